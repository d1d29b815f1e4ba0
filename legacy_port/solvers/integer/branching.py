"""`branch_and_cut`: runs the search on the whole program."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import TypeVar, Unpack

import numpy as np

from legacy_port.solvers.integer.problem import IntegerProgram, as_minimum
from legacy_port.solvers.integer.relaxations import TOO_LARGE, Simplex, SimplexOptions
from legacy_port.solvers.integer.result import Ending, IntegerResult, audited_result
from legacy_port.solvers.integer.tree import BranchAndCut
from legacy_port.solvers.limits import Budget, Observer
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import solve_lp

MOST_ITERATIONS = 10**6
Tree = TypeVar("Tree", bound=BranchAndCut)


@dataclass(frozen=True, eq=False)
class BranchingResult(IntegerResult):
    """Branch and cut keeps no steps, so its `trace` is empty."""

    trace: tuple[()] = ()


def search(
    minimum: LinearProgram, new_tree: Callable[[IntegerProgram], Tree], budget: Budget
) -> tuple[Tree, Ending]:
    """An unbounded relaxation means an unbounded program, if that has any point at all."""
    tree = new_tree(IntegerProgram(minimum, budget))
    ending = tree.search()
    if ending.status != "unbounded":
        return tree, ending
    if solve_lp(tree.program.given, time_limit=budget.seconds_left).status in ("optimal", "limit"):
        # The user's own rows do not bear it out.
        message = budget.message if budget.time_is_up() else TOO_LARGE
        return tree, Ending("limit", tree.best_x, -inf, message)
    tree = new_tree(IntegerProgram(replace(minimum, cost=0.0), budget))
    ending = tree.search()
    return tree, ending._replace(status=ending.status.replace("optimal", "unbounded"), least=-inf)


def branch_and_cut(
    lp: LinearProgram,
    *,
    maxiter: int | None = None,
    time_limit: float | None = None,
    progress: Observer | None = None,
    **simplex_options: Unpack[SimplexOptions],
) -> BranchingResult:
    """Solve a linear program with integer columns, by branching on its LP relaxation.

    Parameters
    ----------
    lp : LinearProgram
        The best ``cost @ x + constant`` is sought with each of its `integer_columns` whole.
    maxiter : int, optional
        The most nodes; by default a million.
    time_limit : float, optional
        In seconds.
    progress : callable, optional
        Called at each node.
    **simplex_options
        `method` and `update`, as for `solve_lp`.

    Returns
    -------
    IntegerResult
        SciPy's `x`, `fun`, `status`, `success`, `message` and `nit`, with `bound`, `row_activity`,
        `audit` and `warnings`. At a limit, `x` is the best so far, and none is better than `bound`.

    Examples
    --------
    >>> from legacy_port import LinearProgram
    >>> from legacy_port.solvers.integer import branch_and_cut
    >>> lp = LinearProgram([3, 4], [[2, 3]], row_lower=8, integer_columns=[True, True])
    >>> result = branch_and_cut(lp)
    >>> result.x.tolist(), result.fun
    ([1.0, 2.0], 11.0)
    """
    budget = Budget(maxiter, time_limit, MOST_ITERATIONS, progress)
    simplex = Simplex(budget, simplex_options)

    def new_tree(program: IntegerProgram) -> BranchAndCut:
        return BranchAndCut(program, program.relaxed, np.flatnonzero(program.is_integer), simplex)

    _, ending = search(as_minimum(lp), new_tree, budget)
    return BranchingResult(**vars(audited_result(lp, ending, budget.iterations)))
