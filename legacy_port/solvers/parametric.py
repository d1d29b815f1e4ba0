"""Parametric programming (Meier, Helm and Curry 1973, chapters V and VI).

As a parameter theta moves the right-hand side or the costs, the optimum changes in linear pieces.
A ratio test finds where a piece ends. The next piece comes from a small warm-started LP for the
derivative at that point. With no ties that is the textbook's single pivot; with ties it is as many
pivots as they need, so that a degenerate breakpoint cannot stall the path. A quadratic
program is followed by Wolfe's method instead.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf, isfinite
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.solvers.paths import ParametricPath, Segment, extend
from legacy_port.solvers.quadratic import path as quadratic
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, LinearProgram, as_vector
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, FIXED

__all__ = ["parametric_cost", "parametric_rhs"]

# A slack, a reduced cost or a rate this small beside its terms counts as zero.
_ZERO = 1e-9
_MAX_PIECES = 100_000
Program = LinearProgram | QuadraticProgram


class _Piece(NamedTuple):
    """The solve for the derivative, the solution along the piece, and how far that holds."""

    derivative: LpResult
    x: Array
    x_slope: Array
    fun_slope: float
    length: float


def parametric_rhs(
    program: Program, direction: ArrayLike, start: float = 0.0, stop: float = inf
) -> ParametricPath:
    """Follow the optimum as both bounds of each row move by ``theta * direction``."""
    lp = program.linear if isinstance(program, QuadraticProgram) else program
    shift = _checked(direction, lp.shape[0], start, stop)

    def lp_at(theta: float) -> LinearProgram:
        lower, upper = lp.row_lower + theta * shift, lp.row_upper + theta * shift
        return replace(lp, row_lower=lower, row_upper=upper)

    if isinstance(program, QuadraticProgram):
        slope = np.append(np.zeros(lp.shape[1]), shift)
        return quadratic.follow(lambda at: replace(program, linear=lp_at(at)), slope, start, stop)
    return _follow(lp_at, lambda now, point: _rhs_piece(now, point, shift), start, stop)


def parametric_cost(
    program: Program, direction: ArrayLike, start: float = 0.0, stop: float = inf
) -> ParametricPath:
    """Follow the optimum as the linear costs move by ``theta * direction``."""
    lp = program.linear if isinstance(program, QuadraticProgram) else program
    shift, sizes = _checked(direction, lp.shape[1], start, stop), np.abs(lp.cost)

    def lp_at(theta: float) -> LinearProgram:
        return replace(lp, cost=lp.cost + theta * shift)

    if isinstance(program, QuadraticProgram):
        slope = np.append(shift, np.zeros(lp.shape[0]))
        return quadratic.follow(lambda at: replace(program, linear=lp_at(at)), slope, start, stop)
    return _follow(lp_at, lambda now, point: _cost_piece(now, point, shift, sizes), start, stop)


def _checked(direction: ArrayLike, length: int, start: float, stop: float) -> Array:
    shift = as_vector("direction", direction, length)
    if not (np.isfinite(shift).all() and isfinite(start) and start <= stop):
        raise InputError("expected a finite direction, and a finite start that is not past stop")
    return shift


def _follow(
    program_at: Callable[[float], LinearProgram],
    piece_from: Callable[[LinearProgram, LpResult], _Piece],
    theta: float,
    stop: float,
) -> ParametricPath:
    segments: list[Segment] = []
    basis = None
    for _ in range(_MAX_PIECES):
        # Solving again at each breakpoint keeps rounding errors from adding up along the path.
        lp = program_at(theta)
        point = solve_lp(lp, basis=basis)
        if point.fun is None:
            return ParametricPath(tuple(segments), "limit" if segments else point.status)
        piece = piece_from(lp, point)
        if not piece.derivative.success:
            only_point = Segment(theta, theta, point.x, np.zeros_like(point.x), point.fun, 0.0)
            status = "optimal" if theta == stop else piece.derivative.status
            return ParametricPath(tuple(segments) or (only_point,), status)
        end = min(stop, theta + piece.length)
        if isfinite(stop) and stop - end <= 1e-12 * abs(stop):
            end = stop
        extend(segments, Segment(theta, end, piece.x, piece.x_slope, point.fun, piece.fun_slope))
        if end == stop:
            return ParametricPath(tuple(segments), "optimal")
        if end == theta:
            break
        theta, basis = end, piece.derivative.basis
    return ParametricPath(tuple(segments), "limit")


def _with_bounds(lp: LinearProgram, cost: Array, lower: Array, upper: Array) -> LinearProgram:
    """The same matrix and sense, with bounds given for the columns and then the rows."""
    n = len(cost)
    return LinearProgram(
        cost, lp.matrix, lower[n:], upper[n:], lower[:n], upper[:n], maximize=lp.maximize
    )


def _sizes(lp: LinearProgram, x: Array) -> Array:
    """The size of the terms in each column's and each row's value, with a floor for zeros."""
    terms = lp.matrix._replace(value=np.abs(lp.matrix.value)).times(np.abs(x))
    sizes: Array = np.append(np.abs(x), terms) + 1e-3 * np.abs(x).max(initial=0.0)
    return sizes


def _first_to_zero(distance: Array, rate: Array, counts: Array) -> float:
    """The ratio test: the least step at which a distance that counts is used up."""
    return float((distance[counts] / rate[counts]).min(initial=inf))


def _rhs_piece(lp: LinearProgram, point: LpResult, row_shift: Array) -> _Piece:
    """The best direction that respects the bounds which hold now; the others end the piece."""
    arrays = lp.arrays()
    shift = np.append(np.zeros(len(point.x)), row_shift)
    value = np.append(point.x, point.row_activity)
    side = np.concatenate(point.basis)
    above, below = value - arrays.lower, arrays.upper - value
    touching = _ZERO * _sizes(lp, point.x) + 1e-15 * np.abs(shift)
    at_lower = (above <= touching) | (side == AT_LOWER) | (side == FIXED)
    at_upper = (below <= touching) | (side == AT_UPPER) | (side == FIXED)
    cone = _with_bounds(
        lp, lp.cost, np.where(at_lower, shift, -inf), np.where(at_upper, shift, inf)
    )
    derivative = solve_lp(cone, basis=point.basis)

    rate = np.append(derivative.x, derivative.row_activity) - shift
    moves = np.abs(rate) > _ZERO * (_sizes(lp, derivative.x) + np.abs(shift))
    falls = moves & (rate < 0) & ~at_lower & (arrays.lower > -INFINITE_BOUND)
    rises = moves & (rate > 0) & ~at_upper & (arrays.upper < INFINITE_BOUND)
    length = min(_first_to_zero(above, -rate, falls), _first_to_zero(below, rate, rises))
    return _Piece(derivative, point.x, derivative.x, derivative.fun or 0.0, length)


def _price_sizes(lp: LinearProgram, cost_size: Array, duals: Array) -> Array:
    """The size of the terms in each column's reduced cost, and of those that set each dual."""
    matrix = lp.matrix
    column, entry = matrix.column, np.abs(matrix.value)
    by_column = cost_size + np.bincount(column, entry * np.abs(duals[matrix.row]), len(cost_size))
    by_column += 1e-3 * cost_size.max(initial=0.0)
    by_row = np.full(len(duals), inf)
    np.minimum.at(by_row, matrix.row[entry > 0], by_column[column[entry > 0]] / entry[entry > 0])
    return np.append(by_column, by_row)


def _cost_piece(lp: LinearProgram, point: LpResult, shift: Array, cost_size: Array) -> _Piece:
    """Of the points that are optimal now, the best for the change in costs.

    The variables that a reduced cost holds on a bound stay there until it has run down to zero.
    """
    arrays = lp.arrays()
    price = arrays.sense * np.append(point.reduced_costs, point.duals)
    side = np.concatenate(point.basis)
    direction = np.where(side == AT_LOWER, 1.0, np.where(side == AT_UPPER, -1.0, 0.0))
    is_held = direction * price > _ZERO * _price_sizes(lp, cost_size + np.abs(lp.cost), point.duals)
    lower = np.where(is_held & (side == AT_UPPER), arrays.upper, arrays.lower)
    upper = np.where(is_held & (side == AT_LOWER), arrays.lower, arrays.upper)
    derivative = solve_lp(_with_bounds(lp, shift, lower, upper), basis=point.basis)

    rate = -direction * arrays.sense * np.append(derivative.reduced_costs, derivative.duals)
    runs_down = is_held & (rate > _ZERO * _price_sizes(lp, np.abs(shift), derivative.duals))
    length = _first_to_zero(direction * price, rate, runs_down)
    # The held variables were fixed only for that solve; the next needs their true sides.
    sides = np.concatenate(derivative.basis)
    sides = np.where(is_held & (sides == FIXED), side, sides)
    basis = Basis(*np.split(sides, [len(shift)]))
    return _Piece(
        replace(derivative, basis=basis),
        derivative.x,
        np.zeros(len(shift)),
        derivative.fun or 0.0,
        length,
    )
