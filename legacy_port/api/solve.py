"""Solves any problem, by way of the table of programs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Unpack, overload

from legacy_port.api.table import program_for
from legacy_port.programs.base.options import Keywords, Options
from legacy_port.programs.base.problem import AnyProblem, Model
from legacy_port.programs.base.result import Answer, Result
from legacy_port.solvers.limits import Observer

if TYPE_CHECKING:
    from legacy_port.programs.mps.result import LinearResult, QuadraticResult
    from legacy_port.solvers.quadratic.problem import QuadraticProgram
    from legacy_port.solvers.simplex.problem import LinearProgram


@overload
def solve(
    problem: Model[Answer], mode: str | None = None, **options: Unpack[Keywords]
) -> Answer: ...


@overload
def solve(
    problem: "LinearProgram", mode: str | None = None, **options: Unpack[Keywords]
) -> "LinearResult": ...


@overload
def solve(
    problem: "QuadraticProgram", mode: str | None = None, **options: Unpack[Keywords]
) -> "QuadraticResult": ...


def solve(
    problem: AnyProblem,
    mode: str | None = None,
    *,
    arithmetic: str = Options.arithmetic,
    maxiter: int | None = None,
    time_limit: float | None = None,
    trace: bool = False,
    method: str = Options.method,
    update: str = Options.update,
    relax_integers: bool = False,
    integer_method: str = Options.integer_method,
    expansion_periods: Sequence[int] | None = None,
    wolfe_form: str = Options.wolfe_form,
    delivery_method: str | None = None,
    samples: int = Options.samples,
    seed: int = Options.seed,
    starts: int = Options.starts,
    gap: float | None = None,
    presolve: bool = True,
    ranging: bool = False,
    progress: Observer | None = None,
) -> Result:
    """Solve a problem, and audit the answer. A program ignores an option that is not for it.

    Parameters
    ----------
    problem
        What `read` returns, or an input dataclass such as `LinkedReservoirs` or `LinearProgram`.
    mode : {"original", "corrected"}, optional
        The algorithm as published, or with its defects mended. The default is the problem's own
        mode: original for a deck, and corrected for the rest.
    arithmetic : {"s360", "ieee"}
        The machine that a 1973 replay imitates.
    maxiter : int, optional
        The most steps of the program's main loop.
    time_limit : float, optional
        The most seconds to take. Compiling is not counted.
    trace : bool
        Whether to keep the steps in the result's `trace`.
    method : {"auto", "dual", "primal"}
        The simplex method.
    update : {"forrest-tomlin", "product-form"}
        The simplex's update of its basis.
    relax_integers : bool
        Whether to solve integer columns as continuous ones.
    integer_method : {"auto", "balas", "branch-and-cut", "benders"}
        The solver for a `LinearProgram` with integer columns.
    expansion_periods : sequence of int, optional
        The only periods, from 1, in which a `CapacityExpansion` may build.
    wolfe_form : {"short", "long"}
        The form of Wolfe's method, or of Lemke's in corrected mode, for a quadratic objective.
    delivery_method : {"contraction", "parametric"}, optional
        A 1973 method for `Deliveries`.
    samples : int
        The runs of the Monte Carlo check of reliability, or 0 for none.
    seed : int
        The seed of anything random.
    starts : int
        The seeded starts of a local search for a design.
    gap : float, optional
        A search stops once its answer is proved to be within this share of the best possible.
        0.01 is one percent.
    presolve : bool
        Whether to simplify a linear, quadratic or integer program before solving it.
    ranging : bool
        Whether to find how far each cost and right-hand side of an LP can move before the optimal
        basis changes.
    progress : callable, optional
        A long solve calls it with what it has `counted`, how many are `done`, and its `figures`.

    Returns
    -------
    Result
        The program's own kind of it: `OperatingPlan`, `ExpansionPlan`, `DeliveryPlan`,
        `BasinDesign`, `SitingDesign`, `ScreeningDesign`, `Sizing`, `LinearResult` or
        `QuadraticResult`.

    Raises
    ------
    InputError
        If an option cannot be used, or the problem is too large for the mode.

    Examples
    --------
    >>> from legacy_port import example, read, solve
    >>> deck = read(example("linked-reservoirs.deck"))
    >>> round(solve(deck).fun, 5), round(solve(deck, mode="corrected").fun, 5)
    (-16.11002, -16.11)
    """
    options = Options(
        mode=mode,
        arithmetic=arithmetic,
        maxiter=maxiter,
        time_limit=time_limit,
        trace=trace,
        method=method,
        update=update,
        relax_integers=relax_integers,
        integer_method=integer_method,
        expansion_periods=expansion_periods,
        wolfe_form=wolfe_form,
        delivery_method=delivery_method,
        samples=samples,
        seed=seed,
        starts=starts,
        gap=gap,
        presolve=presolve,
        ranging=ranging,
        progress=progress,
    )
    result: Result = program_for(problem).run(problem, options)
    return result
