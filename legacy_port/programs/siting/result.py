"""A design, and a row of its table of trade-offs."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from legacy_port.arrays import Array
from legacy_port.programs.base.optimality import LEAST_COST
from legacy_port.programs.base.result import JsonKey, JsonObjects, Result, is_past_rounding
from legacy_port.programs.siting.audit import DesignAudit
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.system import Operation, cost_to_hold

# The rounds of successive LP, or the trials of PSLP and the line searches of OCT.
Steps = tuple[Any, ...]


class TradeoffPoint(NamedTuple):
    """One row of a table of cost against supply.

    Attributes
    ----------
    setting : float
        The deficit a year that was allowed, or the value that was put on supply.
    status : str
        That of its own solve. Only an ``"optimal"`` row is a point of the curve.
    annual_supply, annual_deficit : float
        Volumes a year.
    cost : float or None
        The total cost, if there is a design.
    capacities : ndarray
        A volume for each site.
    audit_passed : bool
        Whether its own audit confirms it.
    bound : float or None
        No design that supplies as much costs less.

    Examples
    --------
    >>> from legacy_port import example, read, tradeoff
    >>> (point,) = tradeoff(read(example("ce646-case2.toml")), values=[12900])
    >>> point.status, round(point.annual_supply), round(point.cost, 1)
    ('optimal', 39000, 92.4)
    """

    setting: float
    status: str
    annual_supply: float
    annual_deficit: float
    cost: float | None
    capacities: Array
    audit_passed: bool
    bound: float | None = None


class Breach(NamedTuple):
    """One limit that a given design breaks at one place, and by what volume at `worst`.

    Periods count from 1, and are None for a limit that has none. A breach that `is_tolerated` is
    within the audit's tolerance.
    """

    limit: str
    place: str
    worst: float
    worst_period: int | None
    first_period: int | None
    periods: int | None
    is_tolerated: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class SitingDesign(Result):
    """What `solve` returns for a `Siting`.

    `fun` is the total cost. No design that supplies as much costs less than `bound`.

    Attributes
    ----------
    method : str
        The method that ran.
    operation : Operation
        The `capacities`, and by period the `yields` of each link from a site to an area and the
        `releases` and `storage` of each site, all as volumes.
    deficits : ndarray
        The volume not supplied, indexed [period, area].
    trace : tuple
        The steps of the method.
    tradeoff : tuple of TradeoffPoint
        The table that the problem's `tradeoff` asks for.
    nodes : int
        The boxes that the branch and bound has solved.
    is_deficit_in_doubt : bool
        Whether a design with a smaller deficit has not been ruled out, where the least is sought.
    breaches : tuple
        For a given design, each `limit` that it breaks, with the `place`, the `worst` volume, the
        `worst_period`, the `first_period`, the count of `periods`, and whether it `is_tolerated`.
    storage_differences : list of float or None
        For a given policy, each site's largest difference between its stated `storage` and the
        simulated one. None for a site that states none.
    annual_supply : float
        The volume that all areas receive in a mean year.
    sites_built : int
        How many sites have a capacity.
    sites, areas, yields : list of dict
        As in the JSON: each site's `storage` and `release`, each area's `annual_deficit`, and the
        `values` of each link.
    balance : list of dict or None
        Each site's totals over the record: its `inflow`, which equals the sum of its `supply`,
        `evaporation`, `environmental_flow`, `spill` and `storage_change`.
    record : dict or None
        The `first` and `last` date, the `step` and the `periods`.

    Examples
    --------
    >>> from legacy_port import example, read, solve
    >>> design = solve(read(example("ce646-case1.toml")), "corrected")
    >>> round(design.fun, 1), design.optimality
    (160.8, 'proved')
    """

    _least_size = LEAST_COST

    problem: Siting
    method: str
    operation: Operation
    deficits: Array
    audit: DesignAudit
    trace: Steps = ()
    tradeoff: tuple[TradeoffPoint, ...] = ()
    nodes: int = 0
    is_deficit_in_doubt: bool = False
    breaches: tuple[Breach, ...] = ()

    storage_differences = JsonKey[list[float | None] | None]()
    annual_supply = JsonKey[float]()
    sites_built = JsonKey[int]()
    sites = JsonKey[JsonObjects]()
    areas = JsonKey[JsonObjects]()
    yields = JsonKey[JsonObjects]()
    balance = JsonKey[JsonObjects | None]()
    record = JsonKey[dict[str, object] | None]()

    @property
    def final_storage(self) -> str:
        """The problem's rule for the storage at the end of the record."""
        return self.problem.final_storage

    @property
    def x(self) -> Array:
        """The same as `capacities`."""
        return self.operation.capacities

    @property
    def capacities(self) -> Array:
        """A volume for each site."""
        return self.operation.capacities

    @property
    def peak_storages(self) -> Array:
        """The most that each site ever holds."""
        peaks: Array = self.operation.storage.max(axis=0)
        return peaks

    @property
    def cost_at_peaks(self) -> float:
        """The total cost if each site were built to its peak storage."""
        return sum(cost_to_hold(self.problem, self.peak_storages))

    @property
    def _misses_a_limit(self) -> bool:
        if self.problem.is_given:
            return False
        audit = self.audit
        return is_past_rounding(
            audit.balance_residual,
            audit.storage_residual,
            audit.flow_residual,
            audit.final_storage_residual,
            None if self.problem.may_fall_short else audit.shortfall,
        )

    @property
    def optimality(self) -> str | None:
        """``"proved"`` or ``"local"``. None for a given design, as no optimum was sought."""
        optimality = None if self.problem.is_given else super().optimality
        return "local" if optimality and self.is_deficit_in_doubt else optimality

    @property
    def annual_deficit(self) -> float:
        """The volume that all areas lack in a mean year."""
        return float(self.deficits.sum()) / self.problem.years
