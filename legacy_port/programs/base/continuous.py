"""Linear and quadratic programs that are a step in a program's own solve."""

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED, ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.problem import MathematicalProgram
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.paths import ParametricPath
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.solve import QpResult, wolfe
from legacy_port.solvers.reasons import reworded
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import LpResult, solve_lp


def solve_continuous(
    program: MathematicalProgram, options: Options, mode: str = CORRECTED
) -> LpResult | QpResult:
    if isinstance(program, LinearProgram):
        return solve_lp(program, **options.for_simplex())
    return solve_qp(program, options, mode)


def solve_qp(program: QuadraticProgram, options: Options, mode: str = CORRECTED) -> QpResult:
    """Original mode runs Wolfe's own method, and corrected mode the engine."""
    form, trace = options.wolfe_form, options.trace
    if mode == ORIGINAL:
        # A deck's run, which has no use for these modules, must not wait for them.
        from legacy_port.solvers.quadratic.original import solve_in_fractions

        return solve_in_fractions(program, form=form, trace=trace, **options.limits())
    return wolfe(program, form=form, trace=trace, presolve=options.presolve, **options.limits())


def cost_path(
    program: MathematicalProgram, direction: Array, start: float, stop: float, mode: str
) -> ParametricPath:
    """The optimum as the costs move. Original mode follows a QP's by Wolfe's long form."""
    from legacy_port.solvers.parametric import parametric_cost
    from legacy_port.solvers.quadratic.original import cost_path_in_fractions

    if mode == ORIGINAL and isinstance(program, QuadraticProgram):
        return cost_path_in_fractions(program, direction, start, stop)
    return parametric_cost(program, direction, start, stop)


def check_path(path: ParametricPath) -> tuple[bool, tuple[str, ...]]:
    """Whether a path was followed to its true end, and its warnings: one if that came early."""
    if path.status == "optimal":
        return True, path.warnings
    # A path that the clock cut short is not blamed on rounding.
    if path.status == "limit" and (budget := Budget()).time_is_up():
        return False, (reworded(budget.message, f"the path is not whole: it {budget.message}"),)
    end = f"past theta = {path.segments[-1].stop:.7g}" if path.segments else "from the start"
    ending = path.message if path.status == "limit" else f"it is {path.status}"
    return path.status != "limit", (*path.warnings, reworded(ending, f"{end}, {ending}"))
