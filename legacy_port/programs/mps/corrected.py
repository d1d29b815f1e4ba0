"""Hands a plain program to the solver that suits it, and finds its ranges if they are asked for.

There is no original mode.
"""

from dataclasses import replace

from legacy_port.conventions import CORRECTED, ORIGINAL
from legacy_port.errors import InputError
from legacy_port.programs.base.continuous import solve_qp
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.ranging import NO_OPTIMUM, NOT_LINEAR, Ranging, without_ranges
from legacy_port.programs.mps.result import LinearResult, QuadraticResult
from legacy_port.solvers.integer import balas, benders, branch_and_cut
from legacy_port.solvers.integer.audit import Opinion
from legacy_port.solvers.integer.balas import BalasResult, not_binary
from legacy_port.solvers.integer.benders import BendersResult
from legacy_port.solvers.integer.branch_and_cut import BranchingResult
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.solve import QpResult
from legacy_port.solvers.ranging.ranges import NoRangesError, find_ranges
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import LpResult, solve_lp

# Balas's nodes cost so little that it wins on an easy 0-1 program, and loses badly on a hard one.
# So it has the first turn, for about as long as branch and cut would take to start.
_MOST_COLUMNS_FOR_BALAS, _NODES_FOR_BALAS = 100, 20_000
_INTEGER = (
    "they belong to a continuous program, and this one has integer columns; "
    "--relax-integers gives those of its relaxation"
)


def _warnings(lp: LinearProgram, found: LpResult | QpResult) -> tuple[str, ...]:
    warnings = list(found.warnings if isinstance(found, QpResult) else lp.notes)
    if count := len(lp.integer_columns):
        warnings.append(f"{count} integer columns were relaxed: this is a bound, not their optimum")
    if not found.success:
        warnings.append(found.message)
    return tuple(warnings)


def solve_quadratic(problem: QuadraticProgram, options: Options) -> QuadraticResult:
    if options.mode == ORIGINAL:
        raise InputError("a plain quadratic program has no original mode; leave the mode out")
    lp = replace(problem.linear, integer_columns=()) if options.relax_integers else problem.linear
    found = solve_qp(replace(problem, linear=lp), options)
    found = replace(found, warnings=_warnings(problem.linear, found))
    result = QuadraticResult(**vars(found), problem=problem, mode=CORRECTED)
    return without_ranges(result, NOT_LINEAR) if options.ranging else result


def _search(
    problem: LinearProgram, options: Options
) -> BalasResult | BendersResult | BranchingResult:
    method = options.integer_method
    if method == "balas":
        return balas(problem, trace=options.trace, **options.limits())
    if method == "benders":
        return benders(problem, gap=options.gap, **options.for_simplex())
    start = None
    is_small = problem.shape[1] <= _MOST_COLUMNS_FOR_BALAS and not len(not_binary(problem))
    if method == "auto" and is_small:
        limits = options.limits()
        if options.maxiter is None or options.maxiter > _NODES_FOR_BALAS:
            limits["maxiter"] = _NODES_FOR_BALAS
        tried = balas(problem, trace=options.trace, **limits)
        is_contradicted = tried.audit.second_opinion == Opinion.DISAGREES
        if tried.status != "limit" or is_contradicted or Budget().time_is_up():
            return tried
        start = None if tried.fun is None else tried.x
    return branch_and_cut(problem, gap=options.gap, start=start, **options.for_simplex())


def _solve_integers(problem: LinearProgram, options: Options) -> LinearResult:
    found = _search(problem, options)
    return LinearResult(
        problem=problem,
        mode=CORRECTED,
        status=found.status,
        message=found.message,
        x=found.x,
        fun=found.fun,
        bound=found.bound,
        nit=found.nit,
        row_activity=found.row_activity,
        audit=found.audit,
        warnings=problem.notes if found.success else (*problem.notes, found.message),
        trace=found.trace,
    )


def solve_linear(problem: LinearProgram, options: Options) -> LinearResult:
    if options.mode == ORIGINAL:
        raise InputError("a plain linear program has no original mode; leave the mode out")
    if len(problem.integer_columns) and not options.relax_integers:
        result = _solve_integers(problem, options)
        return without_ranges(result, _INTEGER) if options.ranging else result
    found = solve_lp(problem, **options.for_simplex())
    warnings = _warnings(problem, found)
    result = LinearResult(
        **vars(found), problem=problem, mode=CORRECTED, bound=found.fun, warnings=warnings
    )
    return _with_ranging(result, options) if options.ranging else result


def _with_ranging(result: LinearResult, options: Options) -> LinearResult:
    if not result.success or result.basis is None:
        return without_ranges(result, NO_OPTIMUM)
    try:
        ranges = find_ranges(result.problem, result.basis, Budget(observer=options.progress))
    except NoRangesError as reason:
        return without_ranges(result, str(reason))
    return replace(result, ranging=Ranging(ranges.cost, ranges.rhs))
