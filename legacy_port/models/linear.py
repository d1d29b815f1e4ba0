"""A linear program with no reservoirs behind it, such as an MPS file holds."""

from dataclasses import dataclass

from legacy_port.errors import InputError
from legacy_port.models.options import CORRECTED, ORIGINAL, Options
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import LpResult, solve_lp


@dataclass(frozen=True, eq=False)
class LinearResult(LpResult):
    """The solver's result, with what every program's result has besides."""

    problem: LinearProgram
    warnings: tuple[str, ...]
    mode: str = CORRECTED


def solve_linear(problem: LinearProgram, options: Options) -> LinearResult:
    if options.mode == ORIGINAL:
        raise InputError("a plain linear program has no original mode; leave the mode out")
    result = solve_lp(problem, **options.for_simplex())
    warnings = list(problem.notes)
    if count := len(problem.integer_columns):
        warnings.append(f"{count} integer columns were relaxed: this is a bound, not their optimum")
    if not result.success:
        warnings.append(result.message)
    return LinearResult(**vars(result), problem=problem, warnings=tuple(warnings))
