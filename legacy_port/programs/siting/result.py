"""A design, and a row of its table of trade-offs."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.result import Result
from legacy_port.programs.siting.audit import DesignAudit
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.system import Operation


class TradeoffPoint(NamedTuple):
    setting: float
    status: str
    annual_supply: float
    annual_deficit: float
    cost: float | None
    capacities: Array
    audit_passed: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class SitingDesign(Result):
    """`fun` is the total cost, and `deficits` is indexed [period, area]."""

    problem: Siting
    method: str
    operation: Operation
    deficits: Array
    audit: DesignAudit
    trace: tuple[Any, ...] = ()
    tradeoff: tuple[TradeoffPoint, ...] = ()

    @property
    def x(self) -> Array:
        return self.operation.capacities

    @property
    def capacities(self) -> Array:
        return self.operation.capacities

    @property
    def annual_deficit(self) -> float:
        return float(self.deficits.sum()) / self.problem.years
