"""The two ways of making flow times head, and a dam's curve, linear: the paper's and a sound
one.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.basin.formulation import Approximation, Formulation, Plane
from legacy_port.programs.basin.result import (
    Operation,
    Pass,
    energy_residual,
    flow_and_head,
    read_operation,
    true_levels,
)
from legacy_port.programs.options import Options
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp

# The paper gives no test of convergence. Its passes end when energy and objective are this settled.
PAPER_TOLERANCE, PAPER_PASSES = 1e-4, 20
_SETTLED, _MOST_TANGENTS = 1e-6, 60
Point = dict[int, tuple[Array, Array]]


class Outcome(NamedTuple):
    """`lp` is the last LP's result, and `duals` those that best value the water."""

    status: str
    message: str
    lp: LpResult
    operation: Operation
    duals: Array


def _least_head(model: Formulation, k: int) -> Array:
    plant = model.basin.nodes[k].plant
    return np.full(
        model.basin.periods, plant.min_head_m if plant and model.decisions[k, "plant"] else 0.0
    )


def _papers_approximation(model: Formulation, point: Point) -> Approximation:
    """(13') and (13''): each holds one factor where it was. The weights may be any at all."""
    zero, basin = np.zeros(model.basin.periods), model.basin
    curves = {
        k: np.tile(node.dam.elevations_m, (basin.periods, 1))
        for k, node in enumerate(basin.nodes)
        if node.dam and node.has_curve
    }
    return Approximation(
        {
            k: (Plane(zero, flow, zero), Plane(head.clip(0), zero, zero))
            for k, (flow, head) in point.items()
        },
        {k: (_least_head(model, k), zero + inf) for k in point},
        {k: (points, points) for k, points in curves.items()},
    )


def first_approximation(model: Formulation) -> Approximation:
    """From flows and heads that no solution can exceed."""
    basin, point = model.basin, {}
    water = sum(basin.series(node.inflow_m3s).clip(0) for node in basin.nodes) * basin.hm3_per_m3s
    stored = sum(min(node.dam.max_volume_hm3, 1e9) for node in basin.nodes if node.dam)
    returned = (
        water.sum()
        / basin.years
        * any(n.irrigation and n.irrigation.return_lag for n in basin.nodes)
    )
    for k, node in enumerate(basin.nodes):
        if node.plant:
            full = np.full((len(basin.nodes), 1), node.dam.max_volume_hm3 if node.dam else 0.0)
            depth = min(node.excavation.max_depth_m, 1e4) if node.excavation else 0.0
            head = true_levels(basin, full)[k] - basin.series(node.plant.tailwater_m) + depth
            point[k] = (water + stored + returned) / basin.hm3_per_m3s, head
    return _papers_approximation(model, point)


def _curve_bounds(
    volumes: Array, elevations: Array, at: Array, moved: Array
) -> tuple[Array, Array]:
    """A concave curve below the dam's and a convex one above it, both exact on the present segment.

    Whatever the weights, the first then never overstates the level, nor the second understates it.
    """
    slopes = np.diff(elevations) / np.diff(volumes)
    # At a corner, take the segment that the volume was heading for.
    ahead = at + np.where(moved < 0, -1e-9, 1e-9) * volumes[-1]
    segment = (np.searchsorted(volumes, ahead) - 1).clip(0, len(slopes) - 1)
    bounds = []
    for inward, outward in ((np.maximum, np.minimum), (np.minimum, np.maximum)):
        curves = np.zeros((len(slopes), len(volumes)))
        for i, curve in enumerate(curves):
            bent = np.append(
                inward.accumulate(slopes[i::-1])[:0:-1], outward.accumulate(slopes[i:])
            )
            curve[1:] = np.cumsum(bent * np.diff(volumes))
            curve += elevations[i] - curve[i]
        bounds.append(curves[segment])
    return bounds[0], bounds[1]


class Passes:
    def __init__(
        self, model: Formulation, options: Options, budget: Budget, trace: list[Pass]
    ) -> None:
        self._model, self._options, self._budget, self._trace = model, options, budget, trace
        self._basis: Basis | None = None

    def _solve(self, approximation: Approximation) -> Outcome:
        model, budget = self._model, self._budget
        lp = model.program(approximation)
        inner = replace(self._options, maxiter=None, time_limit=budget.seconds_left, trace=False)
        found = solve_lp(lp, basis=self._basis, **inner.for_simplex())
        budget.iterations += 1
        self._basis, operation = found.basis, read_operation(model, found.x)
        if found.fun is not None:
            residual = energy_residual(model.basin, operation)
            self._trace.append(
                Pass(found.fun, residual, found.nit, lp if self._options.trace else None)
            )
            budget.report("LPs", budget.iterations, net_cost=found.fun, energy_residual=residual)
        message = (
            budget.message if found.status == "limit" and budget.time_is_up() else found.message
        )
        return Outcome(found.status, message, found, operation, found.duals)

    def _point(self, operation: Operation, levels: Array) -> Point:
        return {k: flow_and_head(self._model.basin, operation, levels, k) for k in self._model.head}

    def as_in_the_paper(self) -> Outcome:
        now, before = self._solve(first_approximation(self._model)), inf
        while now.lp.fun is not None:
            claimed = now.operation
            is_settled = abs(now.lp.fun - before) <= PAPER_TOLERANCE * abs(now.lp.fun)
            if not self._model.head or is_settled:
                return now._replace(
                    message=f"the objective has settled after {len(self._trace)} passes"
                )
            if self._budget.is_spent():
                return now._replace(status="limit", message=self._budget.message)
            before = now.lp.fun
            now = self._solve(
                _papers_approximation(self._model, self._point(claimed, claimed.elevation_m))
            )
        return now

    def _tangent(
        self, operation: Operation, moved: Array, radius: dict[int, Array], is_safe: bool
    ) -> Approximation:
        """The tangent plane errs by the change of flow times that of head. If `is_safe`, the most
        that this can be is taken off, so that the true equation holds.
        """
        model, basin = self._model, self._model.basin
        planes, heads = {}, {}
        for k, (flow, head) in self._point(
            operation, true_levels(basin, operation.volume_hm3)
        ).items():
            least = _least_head(model, k)
            centre = np.maximum(head, least)
            heads[k] = np.maximum(least, np.minimum(centre - radius[k], head)), centre + radius[k]
            slopes = heads[k] if is_safe else (centre, centre)
            planes[k] = [Plane(slope, flow, -slope * flow) for slope in slopes]
        levels = {
            k: _curve_bounds(
                np.array(node.dam.volumes_hm3),
                np.array(node.dam.elevations_m),
                operation.volume_hm3[k],
                moved[k],
            )
            for k, node in enumerate(basin.nodes)
            if node.dam and node.has_curve
        }
        return Approximation(dict(planes), heads, levels)

    def soundly(self) -> Outcome:
        """Successive LP on tangent planes. Each head has a trust region, which halves as it
        turns.
        """
        model, basin = self._model, self._model.basin
        first = first_approximation(model)
        now = self._solve(first)
        radius = {k: 0.5 * planes[1].per_flow + 1e-6 for k, planes in first.planes.items()}
        last_move = {k: 0 * values for k, values in radius.items()}
        moved, before = 0 * now.operation.volume_hm3, inf
        for _ in range(_MOST_TANGENTS if model.head else 0):
            if now.lp.fun is None or self._budget.is_spent():
                break
            change, before = abs(now.lp.fun - before), now.lp.fun
            if change <= _SETTLED * abs(before) and self._trace[-1].energy_residual <= _SETTLED:
                break
            old, now = now, self._solve(self._tangent(now.operation, moved, radius, False))
            moved = now.operation.volume_hm3 - old.operation.volume_hm3
            points = (
                self._point(o.operation, true_levels(basin, o.operation.volume_hm3))
                for o in (old, now)
            )
            for (k, (_, was)), (_, head) in zip(
                next(points).items(), next(points).values(), strict=True
            ):
                radius[k] = radius[k] * np.where((head - was) * last_move[k] < 0, 0.4, 0.85)
                last_move[k] = np.where(np.abs(head - was) > 1e-9, head - was, last_move[k])
        is_cut_short = self._budget.is_spent() and bool(model.head)
        if now.lp.fun is not None and model.head:
            tiny = {k: np.minimum(values, 1e-5) for k, values in radius.items()}
            now = self._solve(self._tangent(now.operation, moved, tiny, True))._replace(
                duals=now.duals
            )
        if now.lp.fun is None:
            return now
        exact = now.operation._replace(elevation_m=true_levels(basin, now.operation.volume_hm3))
        if is_cut_short:
            return now._replace(status="limit", message=self._budget.message, operation=exact)
        return now._replace(
            message="a local optimum, with the true energy and levels", operation=exact
        )
