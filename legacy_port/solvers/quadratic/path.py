"""Parametric quadratic programming: Lemke's pivots, with a parameter in the artificial's place."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import OutOfTime
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.paths import ParametricPath, PathSegment, extend
from legacy_port.solvers.quadratic import steps
from legacy_port.solvers.quadratic.audit import audit_optimum
from legacy_port.solvers.quadratic.convexity import made_convex
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.solve import check_continuous
from legacy_port.solvers.quadratic.starts import Plan, find_optimum
from legacy_port.solvers.simplex.problem import LinearProgram

LinearPart = Callable[[float], LinearProgram]


def follow(
    given: QuadraticProgram,
    linear_at: LinearPart,
    slope: Array,
    start: float,
    stop: float,
    budget: Budget,
) -> ParametricPath:
    """`slope` has the change in each cost and then in each row's bounds, for a unit of theta."""
    qp = replace(given, linear=linear_at(start))
    check_continuous(qp)
    try:
        qp, warnings = made_convex(qp, budget)
    except OutOfTime:
        return ParametricPath((), "limit")
    path = _follow_convex(qp, linear_at, slope, start, stop, budget)
    if not warnings:
        return path
    # The course is that of the mended Hessian, and the objective that of the given one.
    cost_slope = slope[: qp.linear.shape[1]]
    segments = [
        segment_of(given, linear_at(s.start), cost_slope, s.start, s.stop, s.x, s.x_slope)
        for s in path.segments
    ]
    return replace(path, segments=tuple(segments), warnings=warnings)


def _follow_convex(
    qp: QuadraticProgram,
    linear_at: LinearPart,
    slope: Array,
    start: float,
    stop: float,
    budget: Budget,
) -> ParametricPath:
    columns = qp.linear.shape[1]
    cost_slope = slope[:columns]
    first, driver, _ = find_optimum(qp, slope, budget, Plan(needs_basis=True))
    if driver is None or first.status != "optimal":
        return ParametricPath((), first.status)

    def is_optimum_at(theta: float) -> bool:
        _, audit = audit_optimum(linear_at(theta).arrays(), qp.hessian, *driver.solution())
        return audit.passed

    segments: list[PathSegment] = []
    status = "optimal" if is_optimum_at(start) else "limit"
    theta = start
    outcome = driver.drive_parameter(stop - start, refines_each=True)
    while outcome not in (steps.ARRIVED, steps.RAY) and status == "optimal":
        if outcome != steps.GO_ON or budget.is_spent():
            status = "limit"
            break
        x = driver.solution()[0][:columns]
        rates, theta_rate = driver.direction()
        outcome = driver.take(1)
        if outcome == steps.SINGULAR:
            continue
        end = {steps.GO_ON: start + driver.theta, steps.ARRIVED: stop}.get(outcome, inf)
        # Values and prices are linear along a segment, so it is right if both its ends are.
        if end < inf and not is_optimum_at(end):
            status = "limit"
        elif theta_rate and end - theta > 1e-12 * max(abs(theta), abs(start)):
            x_slope = rates[:columns] / theta_rate + 0.0
            extend(segments, segment_of(qp, linear_at(theta), cost_slope, theta, end, x, x_slope))
            theta = end
        elif outcome == steps.RAY:
            # Theta can go no further: a price, or x itself, would run off without end.
            status = "unbounded" if cost_slope.any() else "infeasible"
    if not segments:
        x = first.x[:columns]
        segments = [PathSegment(start, start, x, np.zeros(columns), qp.objective(x), 0.0)]
    if status != "limit" and segments[-1].stop >= stop:
        # The whole range is covered, even if theta could have gone no further.
        status = "optimal"
    if outcome == steps.ARRIVED and status == "optimal":
        segments[-1] = segments[-1]._replace(stop=stop)
    return ParametricPath(tuple(segments), status)


def segment_of(
    qp: QuadraticProgram,
    linear: LinearProgram,
    cost_slope: Array,
    start: float,
    stop: float,
    x: Array,
    x_slope: Array,
) -> PathSegment:
    """`linear` is the linear part at `start`."""
    curve = qp.hessian.times(x)
    fun = float((linear.cost + 0.5 * curve) @ x) + linear.constant
    fun_slope = float((linear.cost + curve) @ x_slope + cost_slope @ x)
    curvature = float((qp.hessian.times(x_slope) + 2 * cost_slope) @ x_slope)
    return PathSegment(start, stop, x, x_slope, fun, fun_slope, curvature)
