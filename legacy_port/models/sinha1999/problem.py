"""A system of candidate reservoirs, and a single reservoir. Sites are numbered from 1."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from math import ceil
from typing import Any

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import ModelError
from legacy_port.models.checks import NO_LIMIT, check_numbers, check_order
from legacy_port.models.river import upstream_first

MAX_VARIABLES, MAX_PERIODS = 4000, 120_000
HM3_PER_HA_AND_M = 0.01
_SHARES = (
    "reliability",
    "failure_share",
    "area_exponent",
    "efficiency",
    "spill_passed",
    "release_passed",
)
_MOST = dict.fromkeys((*_SHARES, "min_dead_ratio", "max_dead_ratio"), 1.0) | dict.fromkeys(
    ("cost_exponent", "land_exponent", "generator_exponent", "level_exponent"), 5.0
)


def allowed_failures(years: int, reliability: float) -> int:
    """By Weibull's plotting position, as in the paper: 75% is 76 years in 100, and 27 in 34."""
    return max(years - ceil(reliability * (years + 1) - 1e-9), 0)


def shares(fractions: Sequence[float], periods: int) -> Array:
    given = np.array(fractions or [1.0] * periods)
    scaled: Array = given / given.sum()
    return scaled


def _check_fractions(fractions: Sequence[float], periods: int, owner: str) -> None:
    if fractions and (len(fractions) != periods or abs(sum(fractions) - 1) > 0.011):
        cause = (
            f"found {len(fractions)} shares that add up to {sum(fractions):g}, expected "
            f"{periods} that add up to 1"
        )
        raise ModelError(owner, "demand_fractions", 0, cause)


def _check_lake(lake: Any, owner: str, periods: int, volume_per_loss: float) -> None:
    if not lake.evaporation or periods % len(lake.evaporation):
        cause = (
            f"found {len(lake.evaporation)} values, which do not repeat to fill {periods} periods"
        )
        raise ModelError(owner, "evaporation", 0, cause)
    if any(lake.evaporation) and not (lake.area_coefficient and lake.area_exponent):
        raise ModelError(
            owner, "evaporation", 0, "expected area_coefficient and area_exponent with it"
        )
    if max(lake.evaporation) * lake.area_coefficient * volume_per_loss > 1.8 * 1e12 ** (
        1 - lake.area_exponent
    ):
        raise ModelError(owner, "evaporation", 0, "it would empty a lake of any size in one period")


@dataclass(frozen=True, kw_only=True)
class StorageYield:
    """One reservoir, in any consistent units. Of `annual_yield` and the active `capacity`, the one
    that is left out is found. In a failure year `failure_share` of the yield is still supplied.
    """

    inflow: Sequence[float]
    annual_yield: float | None = None
    capacity: float | None = None
    reliability: float = 1.0
    failure_share: float = 0.5
    periods_per_year: int = 12
    demand_fractions: Sequence[float] = ()
    cycles: int = 1
    dead_storage: float = 0.0
    evaporation: Sequence[float] = (0.0,)
    area_coefficient: float = 0.0
    area_exponent: float = 1.0
    mode: str | None = None

    def __post_init__(self) -> None:
        owner = "reservoir"
        check_numbers(self, owner, signed=("inflow",), most=_MOST)
        if self.annual_yield is None and self.capacity is None:
            raise ModelError(owner, "annual_yield", 0, "expected it, or capacity, or both")
        if self.cycles not in (1, 2):
            raise ModelError(owner, "cycles", 0, f"found {self.cycles}, expected 1 or 2")
        if self.cycles > 1 and self.reliability < 1:
            raise ModelError(owner, "cycles", 0, "two cycles need a reliability of 1")
        _check_record(len(self.inflow), self.periods_per_year, owner, self.cycles > 1)
        _check_fractions(self.demand_fractions, self.periods_per_year, owner)
        periods = len(self.inflow)
        _check_lake(
            self,
            owner,
            self.periods_per_year if len(self.evaporation) <= self.periods_per_year else periods,
            1.0,
        )


def _check_record(periods: int, per_year: int, owner: str, needs_whole_years: bool) -> None:
    if not 1 <= per_year <= MAX_PERIODS:
        raise ModelError(
            owner, "periods_per_year", 0, f"found {per_year}, expected 1 to {MAX_PERIODS:,}"
        )
    if not 1 <= periods <= MAX_PERIODS or (needs_whole_years and periods % per_year):
        whole = f", in whole years of periods_per_year = {per_year}" * needs_whole_years
        raise ModelError(
            owner, "inflow", 0, f"found {periods} values, expected 1 to {MAX_PERIODS:,}{whole}"
        )


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """Volumes are in hm³, areas in ha, depths and levels in m, and power in MW.

    Each law is a coefficient times a power, as in the paper's Table 1. Costs are for a year.
    """

    name: str
    inflow: Sequence[float]
    cost: float
    cost_exponent: float = 1.0
    drains_to: int | None = None
    spill_passed: float = 1.0
    release_passed: float = 0.0
    evaporation: Sequence[float] = (0.0,)
    area_coefficient: float = 0.0
    area_exponent: float = 1.0
    land_cost: float = 0.0
    land_exponent: float = 1.0
    level_coefficient: float = 0.0
    level_exponent: float = 1.0
    tailwater: float = 0.0
    efficiency: float = 0.85
    generator_cost: float = 0.0
    generator_exponent: float = 1.0
    price_per_mwh: float = 0.0
    min_capacity: float = 0.0
    max_capacity: float = NO_LIMIT
    min_dead: float = 0.0
    max_dead: float = NO_LIMIT
    min_dead_ratio: float = 0.0
    max_dead_ratio: float = 1.0

    def __post_init__(self) -> None:
        owner = f"site {self.name!r}"
        check_numbers(self, owner, signed=("inflow", "tailwater"), most=_MOST)
        check_order(self, owner, "capacity", "dead", "dead_ratio")
        if self.min_dead > self.max_capacity * self.max_dead_ratio:
            raise ModelError(
                owner, "min_dead", 0, "expected at most max_capacity times max_dead_ratio"
            )
        _check_lake(self, owner, len(self.inflow), HM3_PER_HA_AND_M)


@dataclass(frozen=True, kw_only=True)
class Zone:
    """An irrigation area, with its annual target."""

    name: str
    target: float
    served_by: Sequence[int]
    demand_fractions: Sequence[float] = ()

    def __post_init__(self) -> None:
        check_numbers(self, f"area {self.name!r}")
        object.__setattr__(self, "served_by", tuple(self.served_by))
        if not self.served_by or len(set(self.served_by)) < len(self.served_by):
            raise ModelError(
                f"area {self.name!r}", "served_by", 0, "expected some sites, each once"
            )


@dataclass(frozen=True)
class Screening:
    """`system_target` None means the sum of the areas' targets."""

    sites: Sequence[Candidate]
    areas: Sequence[Zone]
    _: KW_ONLY
    system_target: float | None = None
    firm_energy_mwh: float = 0.0
    reliability: float = 0.75
    failure_share: float = 0.5
    periods_per_year: int = 12
    mode: str | None = None

    def __post_init__(self) -> None:
        vars(self).update(sites=tuple(self.sites), areas=tuple(self.areas))
        check_numbers(self, "system", most=_MOST)
        if not (self.sites and self.areas):
            raise ModelError("system", "site", 0, "expected at least one site and one area")
        upstream_first([site.drains_to for site in self.sites], "drains_to")
        _check_record(self.periods, self.periods_per_year, "site 1", True)
        for number, site in enumerate(self.sites, 1):
            if len(site.inflow) != self.periods:
                cause = f"found {len(site.inflow)} values, expected {self.periods}"
                raise ModelError(f"site {number}", "inflow", 0, cause, number)
        for area in self.areas:
            _check_fractions(area.demand_fractions, self.periods_per_year, f"area {area.name!r}")
            if not all(1 <= site <= len(self.sites) for site in area.served_by):
                raise ModelError(f"area {area.name!r}", "served_by", 0, "a site does not exist")
        if self.variables > MAX_VARIABLES:
            cause = f"found {self.variables:,} variables, expected at most {MAX_VARIABLES:,}"
            raise ModelError("system", "site", 0, cause)

    @property
    def periods(self) -> int:
        return len(self.sites[0].inflow)

    @property
    def years(self) -> int:
        return self.periods // self.periods_per_year

    @property
    def links(self) -> list[tuple[int, int]]:
        """The site and the area of each yield, from 0, site by site."""
        return sorted((k - 1, i) for i, area in enumerate(self.areas) for k in area.served_by)

    @property
    def targets(self) -> Array:
        """Of each area, and then of the system."""
        own = [area.target for area in self.areas]
        return np.array([*own, sum(own) if self.system_target is None else self.system_target])

    @property
    def variables(self) -> int:
        return len(self.sites) * (1 + self.years) + len(self.links)
