"""Parametric programming (Meier, Helm and Curry 1973, chapters V and VI).

As a parameter theta moves the right-hand side or the costs, the optimum changes in linear pieces.
A ratio test finds where a piece ends. The next piece comes from a small warm-started LP for the
derivative at that point. With no ties that is the textbook's single pivot; with ties it is as many
pivots as they need, so that a degenerate breakpoint cannot stall the path. A quadratic
program is followed by Lemke's pivots instead.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf, isfinite
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.errors import InputError
from legacy_port.solvers.arguments import real_number
from legacy_port.solvers.limits import Budget, shared_time_limit
from legacy_port.solvers.paths import ParametricPath, PathSegment, extend
from legacy_port.solvers.quadratic import path as quadratic
from legacy_port.solvers.quadratic.path import LinearPart
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.solve import wolfe
from legacy_port.solvers.simplex.audit import TOLERANCE, check_program
from legacy_port.solvers.simplex.matrix import sizes_of
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, FIXED
from legacy_port.solvers.vectors import as_vector

__all__ = ["parametric_cost", "parametric_rhs"]

# A slack, a reduced cost or a rate this small beside its terms counts as zero. Terms past the full
# size count only for their rounding, or else a huge one would hide a whole unit.
_ZERO, _FULL_SIZE, _ROUNDING = 1e-9, 1e3, 1e-14
_MAX_PIECES = 100_000
_LOST = "the path is lost to rounding"
Program = LinearProgram | QuadraticProgram


class _PathPiece(NamedTuple):
    """The solve for the derivative, the solution along the piece, and how far that holds."""

    derivative: LpResult
    x: Array
    x_slope: Array
    fun_slope: float
    length: float


def parametric_rhs(
    program: Program,
    direction: ArrayLike,
    start: float = 0.0,
    stop: float = inf,
    *,
    time_limit: float | None = None,
) -> ParametricPath:
    """Follow the optimum as both bounds of each row move by ``theta * direction``.

    Parameters
    ----------
    program : LinearProgram or QuadraticProgram
        The program at theta = 0.
    direction : array_like
        The change in each row's bounds for a unit of theta.
    start, stop : float
        The range of theta. `stop` may be infinite.
    time_limit : float, optional
        In seconds. At the limit, the path so far is returned.

    Returns
    -------
    ParametricPath
        `segments`, `breakpoints`, `at(theta)` for x and the objective, and the `status` of the
        program past the last breakpoint.

    Examples
    --------
    >>> from legacy_port import LinearProgram
    >>> from legacy_port.solvers.parametric import parametric_rhs
    >>> lp = LinearProgram([1, 3], [[1, 1]], row_lower=1, upper=2)
    >>> path = parametric_rhs(lp, [1])
    >>> path.breakpoints, path.status
    ([0.0, 1.0, 3.0], 'infeasible')
    """
    lp = _linear_part(program)
    rows, columns = lp.shape
    shift = _checked_direction(direction, rows)

    def lp_at(theta: float) -> LinearProgram:
        lower, upper = moved(lp.row_lower, theta * shift), moved(lp.row_upper, theta * shift)
        return replace(lp, row_lower=lower, row_upper=upper)

    def piece_from(now: LinearProgram, point: LpResult) -> _PathPiece:
        return _rhs_piece(now, point, shift)

    slope = np.append(np.zeros(columns), shift)
    return _path(program, lp_at, piece_from, slope, start, stop, time_limit)


def parametric_cost(
    program: Program,
    direction: ArrayLike,
    start: float = 0.0,
    stop: float = inf,
    *,
    time_limit: float | None = None,
) -> ParametricPath:
    """Follow the optimum as the linear costs move by ``theta * direction``.

    Parameters
    ----------
    program : LinearProgram or QuadraticProgram
        The program at theta = 0.
    direction : array_like
        The change in each column's cost for a unit of theta.
    start, stop : float
        The range of theta. `stop` may be infinite.
    time_limit : float, optional
        In seconds. At the limit, the path so far is returned.

    Returns
    -------
    ParametricPath
        `segments`, `breakpoints`, `at(theta)` for x and the objective, and the `status` of the
        program past the last breakpoint.

    Examples
    --------
    >>> from legacy_port import LinearProgram
    >>> from legacy_port.solvers.parametric import parametric_cost
    >>> lp = LinearProgram([1, 3], [[1, 1]], row_lower=1, upper=2)
    >>> path = parametric_cost(lp, [1, 0])
    >>> path.breakpoints, path.status
    ([0.0, 2.0], 'optimal')
    """
    lp = _linear_part(program)
    rows, columns = lp.shape
    shift = _checked_direction(direction, columns)

    def lp_at(theta: float) -> LinearProgram:
        return replace(lp, cost=moved(lp.cost, theta * shift))

    def piece_from(now: LinearProgram, point: LpResult) -> _PathPiece:
        return _cost_piece(now, point, shift, np.abs(lp.cost))

    slope = np.append(shift, np.zeros(rows))
    return _path(program, lp_at, piece_from, slope, start, stop, time_limit)


def moved(values: Array, change: Array) -> Array:
    """What cancels is made zero: at a breakpoint, the sign of its noise could decide the status."""
    total = values + change
    return np.where(np.abs(total) <= _ROUNDING * np.abs(change), 0.0, total)


def _linear_part(program: object) -> LinearProgram:
    lp = program.linear if isinstance(program, QuadraticProgram) else program
    if not isinstance(lp, LinearProgram):
        raise InputError(
            f"program: found a {type(lp).__name__}, expected a LinearProgram or a QuadraticProgram"
        )
    check_program(lp, lp.arrays())
    if lp.integer_columns:
        name = lp.column_name(lp.integer_columns[0])
        raise InputError(f"program: column {name} is integer, and a path needs continuous ones")
    return lp


def _checked_direction(direction: ArrayLike, length: int) -> Array:
    shift = as_vector("direction", direction, length)
    if not (np.abs(shift) < INFINITE_BOUND).all():
        raise InputError("direction: expected finite numbers, below 1e20 in size")
    return shift


def _path(
    program: Program,
    lp_at: LinearPart,
    piece_from: Callable[[LinearProgram, LpResult], _PathPiece],
    slope: Array,
    start: float,
    stop: float | None,
    time_limit: float | None,
) -> ParametricPath:
    start = real_number("start", start, -INFINITE_BOUND, INFINITE_BOUND)
    stop = inf if stop is None else real_number("stop", stop, start, may_be_infinite=True)
    with shared_time_limit(time_limit):
        budget = Budget(default_iterations=_MAX_PIECES + 100 * len(slope))
        if isinstance(program, QuadraticProgram):
            path = quadratic.follow(program, lp_at, slope, start, stop, budget)
        else:
            path = _follow(lp_at, piece_from, start, stop, _farthest(slope), budget)
        if not _ending_holds(path, program, lp_at, slope):
            path = replace(path, status="limit")
        if path.status == "limit":
            return replace(path, message=budget.message if budget.is_spent() else _LOST)
    return path


def _farthest(slope: Array) -> float:
    """Past this theta, a moving bound could be taken for a missing one."""
    return 0.01 * INFINITE_BOUND / float(np.abs(slope).max(initial=1e-100))


def _ending_holds(path: ParametricPath, program: Program, lp_at: LinearPart, slope: Array) -> bool:
    """A path that ends early claims that there is no optimum past it. A separate solve checks."""
    if not path.segments or path.status not in ("infeasible", "unbounded"):
        return True
    if not slope.any():
        return False
    end = path.segments[-1].stop
    # Far enough for the change to stand out from the program's own numbers.
    there = lp_at(end)
    x, _ = path.at(end)
    numbers = np.abs(np.concatenate((there.cost, there.row_lower, there.row_upper, x)))
    reach = max(numbers[numbers < INFINITE_BOUND].max(initial=0.0), 1.0) / np.abs(slope).max()
    beyond = lp_at(min(end + 1e-3 * max(abs(end), reach), _farthest(slope)))
    if isinstance(program, QuadraticProgram) and path.status == "unbounded":
        return wolfe(replace(program, linear=beyond)).status == path.status
    return solve_lp(beyond).status == path.status


def _follow(
    program_at: LinearPart,
    piece_from: Callable[[LinearProgram, LpResult], _PathPiece],
    theta: float,
    stop: float,
    farthest: float,
    budget: Budget,
) -> ParametricPath:
    lp = program_at(theta)
    point = solve_lp(lp)
    if point.fun is None:
        return ParametricPath((), point.status)
    only_point = PathSegment(theta, theta, point.x, np.zeros_like(point.x), point.fun, 0.0)
    segments: list[PathSegment] = []
    status = "limit"
    while point.fun is not None and not budget.is_spent():
        budget.iterations += 1
        piece = piece_from(lp, point)
        if not piece.derivative.success:
            status = "optimal" if theta == stop else piece.derivative.status
            break
        end = min(stop, theta + piece.length)
        if isfinite(stop) and stop - end <= _ROUNDING * abs(stop):
            end = stop
        if end == theta < stop:
            break
        segment = PathSegment(theta, end, piece.x, piece.x_slope, point.fun, piece.fun_slope)
        if end < farthest:
            # Solving again at each end checks the piece, and keeps rounding from adding up.
            lp = program_at(end)
            point = solve_lp(lp, basis=piece.derivative.basis)
            if not _arrives(segment, lp, point):
                break
        extend(segments, segment)
        if end == stop:
            status = "optimal"
        if end == stop or end >= farthest:
            break
        theta = end
    return ParametricPath(tuple(segments) or (only_point,), status)


def _arrives(segment: PathSegment, lp: LinearProgram, point: LpResult) -> bool:
    """Whether a segment ends at the optimum that a separate solve has found there."""
    if point.fun is None:
        return False
    x, fun = segment.at(segment.stop)
    size = float(np.abs(lp.cost) @ (np.abs(x) + np.abs(segment.x))) + abs(fun) + abs(segment.fun)
    size += abs(segment.fun_slope) * (abs(segment.start) + abs(segment.stop))
    return abs(fun - point.fun) <= TOLERANCE * (1.0 + size)


def _negligible(size: Array) -> Array:
    """The largest sum that counts as zero, for terms of this size."""
    negligible: Array = _ZERO * np.minimum(size, _FULL_SIZE) + _ROUNDING * size
    return negligible


def _with_bounds(lp: LinearProgram, cost: Array, lower: Array, upper: Array) -> LinearProgram:
    """The same matrix and sense, with bounds given for the columns and then the rows."""
    n = len(cost)
    return LinearProgram(
        cost, lp.matrix, lower[n:], upper[n:], lower[:n], upper[:n], maximize=lp.maximize
    )


def _sizes(lp: LinearProgram, x: Array) -> Array:
    """The size of the terms in each column's and each row's value, with a floor for zeros."""
    terms = sizes_of(lp.matrix).times(np.abs(x))
    sizes: Array = np.append(np.abs(x), terms) + 1e-3 * np.abs(x).max(initial=0.0)
    return sizes


@np.errstate(over="ignore")
def _first_to_zero(distance: Array, rate: Array, counts: Array) -> float:
    """The ratio test: the least step at which a distance that counts is used up."""
    return float((distance[counts] / rate[counts]).min(initial=inf))


def _rhs_piece(lp: LinearProgram, point: LpResult, row_shift: Array) -> _PathPiece:
    """The best direction that respects the bounds which hold now; the others end the piece."""
    arrays = lp.arrays()
    shift = np.append(np.zeros(len(point.x)), row_shift)
    value = np.append(point.x, point.row_activity)
    side = np.concatenate(point.basis)
    above, below = value - arrays.lower, arrays.upper - value
    touching = _negligible(_sizes(lp, point.x)) + 1e-15 * np.abs(shift)
    at_lower = (above <= touching) | (side == AT_LOWER) | (side == FIXED)
    at_upper = (below <= touching) | (side == AT_UPPER) | (side == FIXED)
    cone = _with_bounds(
        lp, lp.cost, np.where(at_lower, shift, -inf), np.where(at_upper, shift, inf)
    )
    derivative = solve_lp(cone, basis=point.basis)

    rate = np.append(derivative.x, derivative.row_activity) - shift
    moves = np.abs(rate) > _negligible(_sizes(lp, derivative.x) + np.abs(shift))
    falls = moves & (rate < 0) & ~at_lower & (arrays.lower > -INFINITE_BOUND)
    rises = moves & (rate > 0) & ~at_upper & (arrays.upper < INFINITE_BOUND)
    length = min(_first_to_zero(above, -rate, falls), _first_to_zero(below, rate, rises))
    return _PathPiece(derivative, point.x, derivative.x, derivative.fun or 0.0, length)


@np.errstate(over="ignore")
def _price_sizes(lp: LinearProgram, cost_size: Array, duals: Array) -> Array:
    """The size of the terms in each column's reduced cost, and of those that set each dual."""
    matrix = lp.matrix
    column, entry = matrix.column, np.abs(matrix.value)
    by_column = cost_size + np.bincount(column, entry * np.abs(duals[matrix.row]), len(cost_size))
    by_column += 1e-3 * cost_size.max(initial=0.0)
    by_row = np.full(len(duals), inf)
    np.minimum.at(by_row, matrix.row[entry > 0], by_column[column[entry > 0]] / entry[entry > 0])
    return np.append(by_column, by_row)


def _cost_piece(lp: LinearProgram, point: LpResult, shift: Array, cost_size: Array) -> _PathPiece:
    """Of the points that are optimal now, the best for the change in costs.

    The variables that a reduced cost holds on a bound stay there until it has run down to zero.
    """
    arrays = lp.arrays()
    price = arrays.sense * np.append(point.reduced_costs, point.duals)
    side = np.concatenate(point.basis)
    direction = np.where(side == AT_LOWER, 1.0, np.where(side == AT_UPPER, -1.0, 0.0))
    price_sizes = _price_sizes(lp, cost_size + np.abs(lp.cost), point.duals)
    is_held = direction * price > _negligible(price_sizes)
    lower = np.where(is_held & (side == AT_UPPER), arrays.upper, arrays.lower)
    upper = np.where(is_held & (side == AT_LOWER), arrays.lower, arrays.upper)
    derivative = solve_lp(_with_bounds(lp, shift, lower, upper), basis=point.basis)

    rate = -direction * arrays.sense * np.append(derivative.reduced_costs, derivative.duals)
    runs_down = is_held & (rate > _negligible(_price_sizes(lp, np.abs(shift), derivative.duals)))
    length = _first_to_zero(direction * price, rate, runs_down)
    # The held variables were fixed only for that solve; the next needs their true sides.
    sides = np.concatenate(derivative.basis)
    sides = np.where(is_held & (sides == FIXED), side, sides)
    basis = Basis(*np.split(sides, [len(shift)]))
    return _PathPiece(
        replace(derivative, basis=basis),
        derivative.x,
        np.zeros(len(shift)),
        derivative.fun or 0.0,
        length,
    )
