"""Parametric quadratic programming: Wolfe's long form, with any column for the parameter."""

from collections.abc import Callable
from math import inf

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.solvers.paths import ParametricPath, Segment, extend
from legacy_port.solvers.quadratic import steps
from legacy_port.solvers.quadratic.audit import audit_optimum
from legacy_port.solvers.quadratic.driver import Driver
from legacy_port.solvers.quadratic.problem import QuadraticProgram, check_convex
from legacy_port.solvers.quadratic.solve import first_vertex, new_budget, polished


def follow(
    program_at: Callable[[float], QuadraticProgram], slope: Array, start: float, stop: float
) -> ParametricPath:
    """`slope` has the change in each cost and then in each row's bounds, for a unit of theta."""
    qp = program_at(start)
    check_convex(qp)
    lp, columns = qp.linear.arrays(), qp.linear.shape[1]
    budget = new_budget(qp, None, None, None)
    vertex = first_vertex(qp, budget, with_costs=True)
    if vertex.status in ("infeasible", "limit"):
        return ParametricPath((), vertex.status)
    driver = Driver(qp, lp, lp.cost, slope, budget)
    first = polished(qp, lp, driver, driver.begin(np.concatenate(vertex.basis)) or driver.run())
    if first.status != "optimal":
        return ParametricPath((), first.status)

    segments: list[Segment] = []
    driver.drive_parameter(stop - start)
    status, theta, outcome = "optimal", start, steps.GO_ON
    while outcome == steps.GO_ON:
        x, prices = driver.solution()
        now = program_at(theta)
        is_optimum = audit_optimum(now.linear.arrays(), qp.hessian, x, prices)[1].passed
        if budget.is_spent() or not is_optimum:
            status = "limit"
            break
        rates, theta_rate = driver.direction()
        outcome = driver.take(1)
        driver.refine()
        end = {steps.GO_ON: start + driver.theta, steps.ARRIVED: stop}.get(outcome, inf)
        if theta_rate and end - theta > 1e-12 * max(abs(theta), abs(start)):
            x_slope = rates[:columns] / theta_rate + 0.0
            extend(segments, _segment(now, slope[:columns], theta, end, x[:columns], x_slope))
            theta = end
        elif outcome == steps.RAY:
            # Theta can go no further: a price, or x itself, would run off without end.
            status = "unbounded" if slope[:columns].any() else "infeasible"
    if not segments:
        x = first.x[:columns]
        segments = [Segment(start, start, x, np.zeros(columns), qp.objective(x), 0.0)]
    if outcome == steps.ARRIVED:
        segments[-1] = segments[-1]._replace(stop=stop)
    return ParametricPath(tuple(segments), status)


def _segment(
    qp: QuadraticProgram, cost_slope: Array, start: float, stop: float, x: Array, x_slope: Array
) -> Segment:
    gradient = qp.linear.cost + qp.hessian.times(x)
    fun_slope = float(gradient @ x_slope + cost_slope @ x)
    curvature = float((qp.hessian.times(x_slope) + 2 * cost_slope) @ x_slope)
    return Segment(start, stop, x, x_slope, qp.objective(x), fun_slope, curvature)
