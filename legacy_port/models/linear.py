"""A linear program with no reservoirs behind it, such as an MPS file holds."""

from dataclasses import dataclass, fields

from legacy_port.errors import InputError
from legacy_port.models.options import CORRECTED, ORIGINAL, Options
from legacy_port.solvers.integer import balas, benders, branch_and_cut
from legacy_port.solvers.integer.additive import not_binary
from legacy_port.solvers.integer.result import IntegerResult
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import LpResult, solve_lp

INTEGER_METHODS = ("auto", "balas", "branch-and-cut", "benders")
# Past this, the bounds that LPs give are worth their cost.
_MOST_COLUMNS_FOR_BALAS = 100


@dataclass(frozen=True, eq=False)
class LinearResult(LpResult):
    """The solver's result, with what every program's result has besides."""

    problem: LinearProgram
    warnings: tuple[str, ...]
    mode: str = CORRECTED


@dataclass(frozen=True, eq=False)
class IntegerProgramResult(IntegerResult):
    problem: LinearProgram
    warnings: tuple[str, ...]
    mode: str = CORRECTED


def _solve_integers(problem: LinearProgram, options: Options) -> IntegerProgramResult:
    method = options.integer_method
    if method not in INTEGER_METHODS:
        raise InputError(f"unknown method {method!r}: expected one of {', '.join(INTEGER_METHODS)}")
    if method == "auto":
        is_small = problem.shape[1] <= _MOST_COLUMNS_FOR_BALAS
        method = "balas" if is_small and not len(not_binary(problem)) else "branch-and-cut"
    if method == "balas":
        result = balas(problem, trace=options.trace, **options.limits())
    else:
        solver = benders if method == "benders" else branch_and_cut
        result = solver(problem, method=options.method, update=options.update, **options.limits())
    warnings = (*problem.notes, *([] if result.success else [result.message]))
    shared = {field.name: getattr(result, field.name) for field in fields(IntegerResult)}
    return IntegerProgramResult(**shared, problem=problem, warnings=warnings)


def solve_linear(problem: LinearProgram, options: Options) -> LinearResult | IntegerProgramResult:
    if options.mode == ORIGINAL:
        raise InputError("a plain linear program has no original mode; leave the mode out")
    if len(problem.integer_columns) and not options.relax_integers:
        return _solve_integers(problem, options)
    result = solve_lp(problem, **options.for_simplex())
    warnings = list(problem.notes)
    if count := len(problem.integer_columns):
        warnings.append(f"{count} integer columns were relaxed: this is a bound, not their optimum")
    if not result.success:
        warnings.append(result.message)
    return LinearResult(**vars(result), problem=problem, warnings=tuple(warnings))
