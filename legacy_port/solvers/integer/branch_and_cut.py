"""`branch_and_cut`: runs the search on the whole program."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import Protocol, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.solvers.arguments import flag, real_number
from legacy_port.solvers.integer.director import Director
from legacy_port.solvers.integer.incumbent import Incumbent
from legacy_port.solvers.integer.problem import IntegerProgram, as_minimum
from legacy_port.solvers.integer.relaxations import (
    TOO_LARGE,
    RelaxationSolver,
    SimplexOptions,
    Stopped,
)
from legacy_port.solvers.integer.result import IntegerResult, SearchEnding, audited_result
from legacy_port.solvers.integer.trace import TreeStep
from legacy_port.solvers.integer.tracer import Tracer
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import solve_lp
from legacy_port.solvers.vectors import as_vector

MOST_NODES = 10**7


class Searcher(Protocol):
    incumbent: Incumbent

    @property
    def lower_bound(self) -> float: ...

    def search(self) -> None: ...


SomeSearcher = TypeVar("SomeSearcher", bound=Searcher)


@dataclass(frozen=True, eq=False)
class BranchingResult(IntegerResult):
    """`trace` has the rounds of cuts, the points found and the first nodes, if it was asked for."""

    trace: tuple[TreeStep, ...] = ()


def _ending_of(searcher: Searcher) -> SearchEnding:
    incumbent = searcher.incumbent
    if incumbent.program.has_crossed_bounds:
        return SearchEnding("infeasible", None, inf)
    status, message = "optimal", ""
    try:
        searcher.search()
    except Stopped as stop:
        status, message = stop.status, stop.message
    if status == "infeasible" or (status == "optimal" and incumbent.x is None):
        return SearchEnding("infeasible", None, inf)
    least = searcher.lower_bound + incumbent.program.constant
    has_gap = status == "optimal" and searcher.lower_bound < incumbent.value
    return SearchEnding(status, incumbent.x, least, message, has_gap)


def search(
    minimum: LinearProgram, new_searcher: Callable[[IntegerProgram], SomeSearcher], budget: Budget
) -> tuple[SomeSearcher, SearchEnding]:
    """An unbounded relaxation means an unbounded program, if that has any point at all."""
    searcher = new_searcher(IntegerProgram(minimum, budget))
    ending = _ending_of(searcher)
    if ending.status != "unbounded":
        return searcher, ending
    given = searcher.incumbent.program.given
    if solve_lp(given, time_limit=budget.seconds_left).status in ("optimal", "limit"):
        # The user's own rows do not bear it out.
        message = budget.message if budget.time_is_up() else TOO_LARGE
        return searcher, SearchEnding("limit", searcher.incumbent.x, -inf, message)
    searcher = new_searcher(IntegerProgram(replace(minimum, cost=0.0), budget))
    ending = _ending_of(searcher)
    status = ending.status.replace("optimal", "unbounded")
    return searcher, ending._replace(status=status, least=-inf)


def checked_gap(gap: float | None) -> float:
    return 0.0 if gap is None else real_number("gap", gap, 0)


def checked_start(start: ArrayLike | None, length: int) -> Array | None:
    if start is None:
        return None
    values = as_vector("start", start, length)
    if not np.isfinite(values).all():
        raise InputError("start: expected finite numbers")
    return values


def branch_and_cut(
    lp: LinearProgram,
    *,
    gap: float | None = None,
    start: ArrayLike | None = None,
    maxiter: int | None = None,
    time_limit: float | None = None,
    progress: Observer | None = None,
    second_opinion: bool = True,
    **simplex_options: Unpack[SimplexOptions],
) -> BranchingResult:
    """Solve a linear program with integer columns, by branching on its LP relaxation.

    Parameters
    ----------
    lp : LinearProgram
        The best ``cost @ x + constant`` is sought with each of its `integer_columns` whole.
    gap : float, optional
        Stop once the best point is proved to be within this share of the optimum.
    start : array_like, optional
        A point to try first, with a value for each column. Only those of the integers are used.
    maxiter : int, optional
        The most nodes; by default ten million, or fewer if the search looks endless.
    time_limit : float, optional
        In seconds.
    progress : callable, optional
        Called now and then with the nodes so far, the `bound`, and the `best` objective.
    second_opinion : bool
        Have an exact search check a small program's verdict. On by default.
    **simplex_options
        `method`, `update` and `presolve`, as for `solve_lp`. With ``trace=True`` the steps are
        kept, and presolve is off, so that they are in the user's own columns.

    Returns
    -------
    BranchingResult
        SciPy's `x`, `fun`, `status`, `success`, `message` and `nit`, with `bound`, `row_activity`,
        `audit`, `warnings` and `trace`. At a limit, `x` is the best so far, and none is better
        than `bound`.

    Examples
    --------
    >>> from legacy_port import LinearProgram
    >>> from legacy_port.solvers.integer import branch_and_cut
    >>> lp = LinearProgram([3, 4], [[2, 3]], row_lower=8, integer_columns=[True, True])
    >>> result = branch_and_cut(lp)
    >>> result.x.tolist(), result.fun
    ([1.0, 2.0], 11.0)
    """
    budget = Budget(maxiter, time_limit, MOST_NODES, progress)
    simplex = RelaxationSolver(budget, simplex_options)
    minimum = as_minimum(lp)
    share = checked_gap(gap)
    second_opinion = flag("second_opinion", second_opinion)
    first = checked_start(start, lp.shape[1])
    is_traced = flag("trace", simplex_options.get("trace", False))
    sense = -1.0 if lp.maximize else 1.0

    def new_director(program: IntegerProgram) -> Director:
        incumbent = Incumbent(program, simplex, share)
        tracer = Tracer(incumbent, sense) if is_traced else None
        return Director(incumbent, simplex, sense, first, tracer, may_give_up=maxiter is None)

    director, ending = search(minimum, new_director, budget)
    steps = tuple(director.tracer.steps) if director.tracer else ()
    result = audited_result(lp, ending, budget.iterations, second_opinion)
    return BranchingResult(**vars(result), trace=steps)
