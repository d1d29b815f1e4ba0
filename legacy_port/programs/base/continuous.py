"""Linear and quadratic programs that are a step in a program's own solve."""

from legacy_port.programs.base.options import Options
from legacy_port.programs.base.problem import MathematicalProgram
from legacy_port.solvers.paths import ParametricPath
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.solve import QpResult, wolfe
from legacy_port.solvers.reasons import reworded
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import LpResult, solve_lp


def solve_continuous(program: MathematicalProgram, options: Options) -> LpResult | QpResult:
    if isinstance(program, LinearProgram):
        return solve_lp(program, **options.for_simplex())
    return solve_by_wolfe(program, options)


def solve_by_wolfe(program: QuadraticProgram, options: Options) -> QpResult:
    return wolfe(program, form=options.wolfe_form, trace=options.trace, **options.limits())


def check_path(path: ParametricPath) -> tuple[bool, tuple[str, ...]]:
    """Whether a path was followed to its true end, and its warnings: one if that came early."""
    if path.status == "optimal":
        return True, path.warnings
    end = f"past theta = {path.segments[-1].stop:.7g}" if path.segments else "from the start"
    ending = path.message if path.status == "limit" else f"it is {path.status}"
    return path.status != "limit", (*path.warnings, reworded(ending, f"{end}, {ending}"))
