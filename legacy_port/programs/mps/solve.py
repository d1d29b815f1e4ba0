"""Solves a plain program and, if that was asked for, finds its ranges."""

from dataclasses import replace

from legacy_port.programs.base.options import Options
from legacy_port.programs.base.ranging import NO_OPTIMUM, NOT_LINEAR, Ranging, without_ranges
from legacy_port.programs.mps import corrected
from legacy_port.programs.mps.result import LinearResult, QuadraticResult
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.ranging.ranges import NoRangesError, find_ranges
from legacy_port.solvers.simplex.problem import LinearProgram

_INTEGER = (
    "they belong to a continuous program, and this one has integer columns; "
    "--relax-integers gives those of its relaxation"
)


def solve_linear(problem: LinearProgram, options: Options) -> LinearResult:
    result = corrected.solve_linear(problem, options)
    if not options.ranging:
        return result
    if len(problem.integer_columns) and not options.relax_integers:
        return without_ranges(result, _INTEGER)
    if not result.success or result.basis is None:
        return without_ranges(result, NO_OPTIMUM)
    try:
        ranges = find_ranges(problem, result.basis, Budget(observer=options.progress))
    except NoRangesError as reason:
        return without_ranges(result, str(reason))
    return replace(result, ranging=Ranging(ranges.cost, ranges.rhs))


def solve_quadratic(problem: QuadraticProgram, options: Options) -> QuadraticResult:
    result = corrected.solve_quadratic(problem, options)
    return without_ranges(result, NOT_LINEAR) if options.ranging else result
