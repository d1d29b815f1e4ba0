"""The result of uncertain deliveries, in either mode."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.deliveries.problem import Deliveries
from legacy_port.programs.result import Result
from legacy_port.solvers.paths import ParametricPath


class DeliveryAudit(NamedTuple):
    """Relative residuals: of the chance constraints themselves, and the gap to a lower bound."""

    passed: bool
    tolerance: float
    storage_residual: float | None = None
    objective_residual: float | None = None
    optimality_gap: float | None = None
    cause: str | None = None
    corrected_objective: float | None = None
    corrected_x: Array | None = None


class Iterate(NamedTuple):
    """One solve. `theta` has each reservoir's margin: the larger deviate times its spread."""

    objective: float
    x: Array
    theta: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class DeliveryPlan(Result):
    """`contraction` is the most by which a step of the map was longer than the one before."""

    problem: Deliveries
    method: str
    x: Array
    audit: DeliveryAudit
    trace: tuple[Any, ...] = ()
    path: ParametricPath | None = None
    contraction: float | None = None
