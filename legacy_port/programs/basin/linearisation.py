"""Linear stand-ins for flow times head and for the curves, and the LPs that use them."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.options import Options
from legacy_port.programs.basin.approximation import Approximation, EnergyPlane, program
from legacy_port.programs.basin.audit import energy_residual
from legacy_port.programs.basin.curves import useful_flow, useful_head
from legacy_port.programs.basin.formulation import Formulation
from legacy_port.programs.basin.operation import Operation, flow_and_head, read_operation
from legacy_port.programs.basin.ranges import Range, flow_ranges, greatest_head
from legacy_port.programs.basin.relations import FLOW, HEAD, SIZE, VOLUME, Key
from legacy_port.programs.basin.result import Pass
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.reasons import Reason, reason_of
from legacy_port.solvers.simplex.audit import LpAudit
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp

# A value for each period, by the index of a plant's node.
ByPlant = dict[int, Array]
# Each plant's flows and heads.
Point = dict[int, tuple[Array, Array]]
# The first LP takes no head to be greater than this, even if an excavation has no limit.
HIGHEST_HEAD_M = 1e4


class PassOutcome(NamedTuple):
    """`cost` is None without a design. `lp` is the last LP, and `duals` best value the water."""

    status: str
    message: str
    cost: float | None
    lp: LpResult
    operation: Operation
    duals: Array

    @property
    def reason(self) -> Reason | None:
        return reason_of(self.message)


def point_of(model: Formulation, operation: Operation) -> Point:
    """The heads are the greatest that the true levels allow."""
    return {k: flow_and_head(model.basin, operation, operation.elevation_m, k) for k in model.head}


def quantities_of(model: Formulation, operation: Operation) -> dict[Key, Array]:
    """The value of the quantity of each relation."""
    values = {}
    for k, (flow, head) in point_of(model, operation).items():
        values[k, FLOW] = flow
        values[k, HEAD] = np.maximum(head, model.least_head(k))
    for k in model.volume:
        values[k, VOLUME] = operation.volume_hm3[k]
        values[k, SIZE] = np.array([operation.sizes[k, "dam"]])
    return {key: values[key] for key in model.relations}


def papers_approximation(model: Formulation, point: Point) -> Approximation:
    """(13') and (13''): each holds one factor where it was. The curves are the whole tables."""
    zero = np.zeros(model.basin.periods)
    planes = {}
    for k, (flow, head) in point.items():
        plant = model.plants[k]
        at_old_flow = EnergyPlane(zero, useful_flow(plant, flow), zero)
        planes[k] = at_old_flow, EnergyPlane(useful_head(plant, head), zero, zero)
    heads = {k: Range(model.least_head(k), zero + inf) for k in point}
    tables = {
        key: relation.hull(relation.whole(model.periods_of(key)))
        for key, relation in model.relations.items()
    }
    return Approximation(planes, heads, tables)


def greatest_point(model: Formulation) -> Point:
    """Flows and heads that no design exceeds."""
    basin = model.basin
    flows = flow_ranges(basin)
    return {
        k: (flows[k].high, greatest_head(basin, k, model.is_backed_up(k)).clip(0, HIGHEST_HEAD_M))
        for k in model.plants
    }


def first_approximation(model: Formulation) -> Approximation:
    """From the greatest flows and heads, so that with free weights its LP is a relaxation."""
    return papers_approximation(model, greatest_point(model))


def tangent_approximation(
    model: Formulation,
    operation: Operation,
    moved: dict[Key, Array],
    radius: ByPlant,
    is_safe: bool = False,
) -> Approximation:
    """The tangent plane errs by the change of flow times that of head.

    If `is_safe`, there is a plane for each end of the head's range. The lower of the two is never
    above flow times head, so the true equation holds. `moved` is each quantity's last change.
    """
    planes = {}
    heads = {}
    for k, (flow, head) in point_of(model, operation).items():
        plant = model.plants[k]
        least = model.least_head(k)
        centre = np.maximum(head, least)
        lowest = np.maximum(least, np.minimum(centre - radius[k], head))
        heads[k] = Range(lowest, centre + radius[k])
        # Twice the same plane keeps the rows of the LP, and so its basis.
        low, high = heads[k] if is_safe else (centre, centre)
        used = useful_flow(plant, flow)
        planes[k] = (
            EnergyPlane.through(used, useful_head(plant, low)),
            EnergyPlane.through(used, useful_head(plant, high)),
        )
    tables = {}
    for key, at in quantities_of(model, operation).items():
        relation = model.relations[key]
        is_exact = is_safe and relation.must_be_exact
        tables[key] = (relation.exact if is_exact else relation.tangent)(at, moved[key])
    return Approximation(planes, heads, tables)


def not_started(lp: LinearProgram, message: str) -> LpResult:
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
    """Solves one formulation's LPs, each from the basis of the last, and within any `effort`."""

    def __init__(
        self,
        model: Formulation,
        options: Options,
        budget: Budget,
        trace: list[Pass],
        effort: Effort | None = None,
        basis: Basis | None = None,
    ) -> None:
        self.model = model
        self.budget = budget
        self.trace = trace
        self._keeps_programs = options.trace
        self._options = replace(
            options, maxiter=None, time_limit=None, trace=False, relax_integers=True
        )
        self._effort = effort
        self._basis = basis

    def probe(self, lp: LinearProgram) -> LpResult:
        """A solve that only checks something, and so is no step of the method."""
        if self.budget.time_is_up():
            return not_started(lp, self.budget.message)
        if self._effort:
            return self._effort.solve(lp, self._basis)
        return solve_lp(lp, basis=self._basis, **self._options.for_simplex())

    def solve(self, approximation: Approximation) -> PassOutcome:
        lp = program(self.model, approximation)
        found = self.probe(lp)
        return self._recorded(lp, found, found.x)

    def _recorded(self, lp: LinearProgram, found: LpResult, x: Array) -> PassOutcome:
        """Count a step of the method. `x` has the columns of the formulation."""
        self.budget.iterations += 1
        self._basis = found.basis
        operation = read_operation(self.model, x)
        if found.fun is not None:
            residual = energy_residual(self.model.basin, operation)
            kept = lp if self._keeps_programs else None
            self.trace.append(Pass(found.fun, residual, found.nit, kept))
        return PassOutcome(found.status, found.message, found.fun, found, operation, found.duals)
