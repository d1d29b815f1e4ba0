"""Programs with no reservoirs behind them, such as MPS and QPS files hold."""

from dataclasses import dataclass, fields, replace

from legacy_port.errors import InputError
from legacy_port.models.options import CORRECTED, ORIGINAL, Options
from legacy_port.solvers.integer import balas, benders, branch_and_cut
from legacy_port.solvers.integer.additive import not_binary
from legacy_port.solvers.integer.result import IntegerResult
from legacy_port.solvers.paths import ParametricPath
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.solve import QpResult, wolfe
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


@dataclass(frozen=True, eq=False)
class QuadraticResult(QpResult):
    problem: QuadraticProgram
    warnings: tuple[str, ...]
    mode: str = CORRECTED


def solve_continuous(
    program: LinearProgram | QuadraticProgram, options: Options
) -> LpResult | QpResult:
    if isinstance(program, LinearProgram):
        return solve_lp(program, **options.for_simplex())
    return wolfe(program, form=options.wolfe_form, trace=options.trace, **options.limits())


def check_path(path: ParametricPath) -> tuple[bool, tuple[str, ...]]:
    """Whether a path was followed to its true end, and a warning if that came early."""
    if path.status == "optimal":
        return True, ()
    end = f"past theta = {path.segments[-1].stop:.7g}" if path.segments else "from the start"
    ending = "the path is lost to rounding" if path.status == "limit" else f"it is {path.status}"
    return path.status != "limit", (f"{end}, {ending}",)


def _warnings(lp: LinearProgram, result: LpResult | QpResult) -> tuple[str, ...]:
    warnings = list(lp.notes)
    if count := len(lp.integer_columns):
        warnings.append(f"{count} integer columns were relaxed: this is a bound, not their optimum")
    return (*warnings, *[result.message] * (not result.success))


def solve_quadratic(problem: QuadraticProgram, options: Options) -> QuadraticResult:
    if options.mode == ORIGINAL:
        raise InputError("a plain quadratic program has no original mode; leave the mode out")
    lp = replace(problem.linear, integer_columns=()) if options.relax_integers else problem.linear
    result = solve_continuous(replace(problem, linear=lp), options)
    return QuadraticResult(
        **vars(result), problem=problem, warnings=_warnings(problem.linear, result)
    )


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
    return LinearResult(**vars(result), problem=problem, warnings=_warnings(problem, result))
