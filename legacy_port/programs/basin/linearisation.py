"""Linear stand-ins for flow times head and for a dam's curve, and the LPs that use them."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.basin.audit import energy_residual
from legacy_port.programs.basin.formulation import Approximation, Formulation, Plane
from legacy_port.programs.basin.operation import (
    Operation,
    flow_and_head,
    read_operation,
    true_levels,
)
from legacy_port.programs.basin.result import Pass
from legacy_port.programs.options import Options
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.audit import LpAudit
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp

# A value for each period, by the index of a plant's node.
ByPlant = dict[int, Array]
# Each plant's flows and heads.
Point = dict[int, tuple[Array, Array]]


class Outcome(NamedTuple):
    """`cost` is None without a design. `lp` is the last LP, and `duals` best value the water."""

    status: str
    message: str
    cost: float | None
    lp: LpResult
    operation: Operation
    duals: Array


def point_of(model: Formulation, operation: Operation, levels: Array | None = None) -> Point:
    """With the true levels, unless others are given."""
    if levels is None:
        levels = true_levels(model.basin, operation.volume_hm3)
    return {k: flow_and_head(model.basin, operation, levels, k) for k in model.head}


def _least_head(model: Formulation, k: int) -> Array:
    plant = model.basin.nodes[k].plant
    least = plant.min_head_m if plant and model.decisions[k, "plant"] else 0.0
    return np.full(model.basin.periods, least)


def papers_approximation(model: Formulation, point: Point) -> Approximation:
    """(13') and (13''): each holds one factor where it was. The weights may be any at all."""
    basin = model.basin
    zero = np.zeros(basin.periods)
    levels = {}
    for k, node in enumerate(basin.nodes):
        if node.dam and node.has_curve:
            curve = np.tile(node.dam.elevations_m, (basin.periods, 1))
            levels[k] = curve, curve
    return Approximation(
        planes={
            k: (Plane(zero, flow, zero), Plane(head.clip(0), zero, zero))
            for k, (flow, head) in point.items()
        },
        head_range={k: (_least_head(model, k), zero + inf) for k in point},
        levels=levels,
    )


def _greatest_flow(model: Formulation) -> Array:
    """All of a period's inflow, with all the water that can have been held back."""
    basin = model.basin
    water = sum(basin.series(node.inflow_m3s).clip(0) for node in basin.nodes) * basin.hm3_per_m3s
    stored = sum(min(node.dam.max_volume_hm3, 1e9) for node in basin.nodes if node.dam)
    districts = [node.irrigation for node in basin.nodes if node.irrigation]
    lagged = [district for district in districts if district.return_lag]
    returned = water.sum() if lagged else 0.0
    year = len(basin.period_days)
    if all(max(len(d.duty_ls_per_ha), len(d.conveyance_loss)) <= year for d in lagged):
        # They take the same in every year.
        returned /= basin.years
    flow: Array = (water + stored + returned) / basin.hm3_per_m3s
    return flow


def first_approximation(model: Formulation) -> Approximation:
    """From flows and heads that no solution can exceed, so that its LP is a relaxation."""
    basin = model.basin
    flow = _greatest_flow(model)
    full = np.array([[node.dam.max_volume_hm3 if node.dam else 0.0] for node in basin.nodes])
    levels = true_levels(basin, full)
    point = {}
    for k, node in enumerate(basin.nodes):
        if node.plant:
            depth = min(node.excavation.max_depth_m, 1e4) if node.excavation else 0.0
            point[k] = flow, levels[k] - basin.series(node.plant.tailwater_m) + depth
    return papers_approximation(model, point)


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


def tangent_approximation(
    model: Formulation, operation: Operation, moved: Array, radius: ByPlant, is_safe: bool = False
) -> Approximation:
    """The tangent plane errs by the change of flow times that of head.

    If `is_safe`, there is a plane for each end of the head's range. The lower of the two is never
    above flow times head, so the true equation holds. `moved` is the last change of each volume.
    """
    planes: dict[int, Sequence[Plane]] = {}
    heads = {}
    for k, (flow, head) in point_of(model, operation).items():
        least = _least_head(model, k)
        centre = np.maximum(head, least)
        heads[k] = np.maximum(least, np.minimum(centre - radius[k], head)), centre + radius[k]
        # Twice the same plane keeps the rows of the LP, and so its basis.
        slopes = heads[k] if is_safe else (centre, centre)
        planes[k] = [Plane(slope, flow, -slope * flow) for slope in slopes]
    levels = {}
    for k, node in enumerate(model.basin.nodes):
        if node.dam and node.has_curve:
            volumes, elevations = np.array(node.dam.volumes_hm3), np.array(node.dam.elevations_m)
            levels[k] = _curve_bounds(volumes, elevations, operation.volume_hm3[k], moved[k])
    return Approximation(planes, heads, levels)


def _not_started(lp: LinearProgram, message: str) -> LpResult:
    """The simplex takes seconds to load a large LP, even if it may take no step."""
    rows, columns = lp.shape
    return LpResult(
        x=np.zeros(columns),
        fun=None,
        status="limit",
        message=message,
        nit=0,
        row_activity=np.zeros(rows),
        duals=np.zeros(rows),
        reduced_costs=np.zeros(columns),
        basis=Basis(np.zeros(columns, np.int64), np.zeros(rows, np.int64)),
        certificate=None,
        audit=LpAudit(passed=False),
        trace=(),
    )


class Passes:
    """Solves one formulation's LPs, each from the basis of the last."""

    def __init__(
        self, model: Formulation, options: Options, budget: Budget, trace: list[Pass]
    ) -> None:
        self.model = model
        self.budget = budget
        self.trace = trace
        self._keeps_programs = options.trace
        self._options = replace(options, maxiter=None, time_limit=None, trace=False)
        self._basis: Basis | None = None

    def probe(self, lp: LinearProgram) -> LpResult:
        """A solve that only checks something, and so is no step of the method."""
        if self.budget.time_is_up():
            return _not_started(lp, self.budget.message)
        return solve_lp(lp, basis=self._basis, **self._options.for_simplex())

    def solve(self, approximation: Approximation) -> Outcome:
        budget = self.budget
        lp = self.model.program(approximation)
        found = self.probe(lp)
        budget.iterations += 1
        self._basis = found.basis
        operation = read_operation(self.model, found.x)
        if found.fun is not None:
            residual = energy_residual(self.model.basin, operation)
            kept = lp if self._keeps_programs else None
            self.trace.append(Pass(found.fun, residual, found.nit, kept))
            budget.report("LPs", budget.iterations, net_cost=found.fun, energy_residual=residual)
        return Outcome(found.status, found.message, found.fun, found, operation, found.duals)
