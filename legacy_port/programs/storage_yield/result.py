"""The storage and yield of one reservoir."""

from dataclasses import dataclass, field

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.balance import WaterBalance
from legacy_port.programs.base.result import JsonKey, JsonObjects, Result
from legacy_port.programs.storage_yield.audit import YieldAudit
from legacy_port.programs.storage_yield.behaviour import Behaviour, Performance
from legacy_port.programs.storage_yield.curve import CurvePoint
from legacy_port.programs.storage_yield.problem import StorageYield
from legacy_port.programs.storage_yield.rates import mean_rate


@dataclass(frozen=True, eq=False, kw_only=True)
class Sizing(Result):
    """The answer to a `StorageYield`. `fun` is the figure that was left out, or the reliability.

    Volumes are active storage, in the problem's unit. Periods and years count from 1.

    Attributes
    ----------
    capacity, annual_yield : float
        As given or found.
    failure_years : tuple of int
        The years that are not supplied in full.
    critical_period : (int, int) or None
        The first and the last period of the fall from full to empty.
    refills : bool
        Whether the reservoir fills again from empty, going once round the record.
    second_cycle : float or None
        What `fun` would be with ``cycles=2``, if that is worse.
    failures_allowed : int or None
        The years or periods that the reliability lets fail. None by volume, and for a simulation.
    curve : tuple of CurvePoint, or None
        Each has `reliability`, `annual_yield`, `capacity`, `audit_passed`, `refills`,
        `second_cycle` and `failures_allowed`.
    net_draw, supplied : ndarray
        Each period's release and environmental flow less its inflow, and its release.
    environmental_flow, evaporation : ndarray
        What each period leaves in the river apart from spill, and what it loses net of rain.
    yield_rate : (float, str) or None
        The yield as a mean flow, and that flow's unit, if the record has dates and a unit.
    needed : ndarray
        The storage needed at the start of each period, and at the end of the last.
    behaviour
        The `volume`, `spill` and `shortfall` of a run from full.
    performance
        The three reliabilities, `resilience` and `vulnerability`. Each is an attribute too.
    balance : list of dict, or None
        As in the JSON, a list of one: the totals `inflow`, `supply`, `evaporation`,
        `environmental_flow`, `spill` and `storage_change`.
    water_balance : WaterBalance or None
        The same totals as a named tuple.
    record : dict or None
        The `first` and `last` date, the `step` and the `periods`.
    critical_dates, failure_year_dates : list of str, or None
        The critical period and the failure years of a dated record.

    Examples
    --------
    >>> from legacy_port import StorageYield, solve
    >>> flows = [1, 3, 3, 5, 8, 6, 7, 2, 1]
    >>> sizing = solve(StorageYield(inflow=flows, periods_per_year=1, annual_yield=3.5))
    >>> sizing.capacity, sizing.critical_period, sizing.second_cycle, sizing.optimality
    (4.0, (8, 9), 7.5, 'proved')
    """

    problem: StorageYield
    capacity: float
    annual_yield: float
    failure_years: tuple[int, ...]
    critical_period: tuple[int, int] | None
    refills: bool
    net_draw: Array
    needed: Array
    behaviour: Behaviour
    supplied: Array
    performance: Performance
    audit: YieldAudit
    second_cycle: float | None = None
    curve: tuple[CurvePoint, ...] | None = None
    nit: int = 1
    water_balance: WaterBalance | None = None
    failures_allowed: int | None = None
    environmental_flow: Array = field(default_factory=lambda: np.zeros(0))
    evaporation: Array = field(default_factory=lambda: np.zeros(0))

    capacities = JsonKey[list[float]]()
    balance = JsonKey[JsonObjects | None]()
    storage = JsonKey[list[float]]()
    spill = JsonKey[list[float]]()
    annual_reliability = JsonKey[float]()
    period_reliability = JsonKey[float]()
    volume_reliability = JsonKey[float]()
    resilience = JsonKey[float]()
    vulnerability = JsonKey[float]()
    record = JsonKey[dict[str, object] | None]()
    critical_dates = JsonKey[list[str] | None]()
    failure_year_dates = JsonKey[list[str] | None]()

    @property
    def x(self) -> Array:
        return np.array([self.capacity, self.annual_yield])

    @property
    def yield_rate(self) -> tuple[float, str] | None:
        return mean_rate(self.annual_yield, self.problem.record)

    @property
    def optimality(self) -> str | None:
        """``"proved"`` by the audit's bound. None for a simulation, which seeks no optimum."""
        return None if self.bound is None else super().optimality
