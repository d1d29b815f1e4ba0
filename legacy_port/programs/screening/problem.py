"""A system of candidate reservoirs. Sites are numbered from 1."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.conventions import NO_LIMIT
from legacy_port.errors import ModelError
from legacy_port.programs.checks import check_fields, check_order
from legacy_port.programs.problem import Model
from legacy_port.programs.river import upstream_first
from legacy_port.programs.storage_yield.problem import check_fractions, check_lake, check_record

if TYPE_CHECKING:
    from legacy_port.programs.screening.result import ScreeningDesign  # noqa: F401

MAX_VARIABLES = 4000
HM3_PER_HA_AND_M = 0.01
_SHARES = (
    "reliability",
    "failure_share",
    "area_exponent",
    "efficiency",
    "spill_passed",
    "release_passed",
    "min_dead_ratio",
    "max_dead_ratio",
)
_EXPONENTS = ("cost_exponent", "land_exponent", "generator_exponent", "level_exponent")
_MOST = dict.fromkeys(_SHARES, 1.0) | dict.fromkeys(_EXPONENTS, 5.0)


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A site at which the yield model may build a reservoir, and a generator.

    Each law is a coefficient times a power, as in the paper's Table 1. Costs are for a year, in
    any one currency.

    Parameters
    ----------
    name : str
        For reports.
    inflow : sequence of float
        The local inflow of each period, in hm³. It may be negative.
    cost, cost_exponent : float
        A total storage of V hm³ costs ``cost * V**cost_exponent``.
    drains_to : int, optional
        The next site downstream, counted from 1.
    spill_passed, release_passed : float
        The shares of the spill and of the release that reach that site.
    evaporation : sequence of float
        The depth lost in each period, in m. A shorter list repeats.
    area_coefficient, area_exponent : float
        The lake covers ``area_coefficient * V**area_exponent`` ha.
    land_cost, land_exponent : float
        Flooding A ha costs ``land_cost * A**land_exponent``.
    level_coefficient, level_exponent, tailwater : float
        The head is ``level_coefficient * V**level_exponent - tailwater`` m.
    efficiency : float
        Of the generator, from 0 to 1.
    generator_cost, generator_exponent : float
        A generator of P MW costs ``generator_cost * P**generator_exponent``.
    price_per_mwh : float
        What its energy earns.
    min_capacity, max_capacity : float
        Limits of the total storage, in hm³.
    min_dead, max_dead : float
        Limits of the dead storage, in hm³.
    min_dead_ratio, max_dead_ratio : float
        Limits of the dead storage's share of the total.

    Examples
    --------
    >>> from legacy_port import Candidate
    >>> Candidate(name="dam", inflow=[9, 1], cost=2, cost_exponent=0.7).inflow
    (9.0, 1.0)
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
        check_fields(self, owner, signed=("inflow", "tailwater"), most=_MOST)
        check_order(self, owner, "capacity", "dead", "dead_ratio")
        if self.min_dead > self.max_capacity * self.max_dead_ratio:
            raise ModelError(
                owner, "min_dead", 0, "expected at most max_capacity times max_dead_ratio"
            )
        check_lake(self, owner, len(self.inflow), HM3_PER_HA_AND_M)


@dataclass(frozen=True, kw_only=True)
class Zone:
    """An irrigation area of the yield model.

    Parameters
    ----------
    name : str
        For reports.
    target : float
        What it should receive in a year, in hm³.
    served_by : sequence of int
        The sites that may supply it, counted from 1.
    demand_fractions : sequence of float, optional
        Each period's share of a year's supply. By default they are equal.

    Examples
    --------
    >>> from legacy_port import Zone
    >>> Zone(name="farms", target=8, served_by=[1, 2]).served_by
    (1, 2)
    """

    name: str
    target: float
    served_by: Sequence[int]
    demand_fractions: Sequence[float] = ()

    def __post_init__(self) -> None:
        check_fields(self, f"area {self.name!r}")
        if not self.served_by or len(set(self.served_by)) < len(self.served_by):
            raise ModelError(
                f"area {self.name!r}", "served_by", 0, "expected some sites, each once"
            )


@dataclass(frozen=True)
class Screening(Model["ScreeningDesign"]):
    """The yield model of Sinha, Rao and Lall (1999).

    Minimise the annual cost of storage and land, ``sum(cost(V) + land_cost(area(V)))`` over the
    sites (6), while the irrigation and firm-energy targets are met (7 to 17).

    Parameters
    ----------
    sites : sequence of Candidate
        Their records must be of the same whole years.
    areas : sequence of Zone
        The irrigation areas.
    system_target : float, optional
        What all areas together should receive in a year, in hm³. By default, their targets' sum.
    firm_energy_mwh : float
        The energy a year that the least powers of the sites must add up to.
    reliability : float
        The share of years in which the targets must be met.
    failure_share : float
        The share of each target that is still supplied in the other years.
    periods_per_year : int
        Of the records.
    mode : str, optional
        ``"original"`` or ``"corrected"``, if `solve` is given none.

    Examples
    --------
    >>> from legacy_port import Candidate, Screening, Zone, solve
    >>> site = Candidate(name="dam", inflow=[9, 1, 9, 1], cost=2)
    >>> area = Zone(name="farms", target=8, served_by=[1])
    >>> problem = Screening([site], [area], periods_per_year=2)
    >>> problem.years, solve(problem).status
    (2, 'optimal')
    """

    program_name = "screening"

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
        check_fields(self, "system", most=_MOST)
        for name, given in (("site", self.sites), ("area", self.areas)):
            if not given:
                cause = f"found no {name}s, expected at least one site and one area"
                raise ModelError("system", name, 0, cause)
        upstream_first([site.drains_to for site in self.sites], "drains_to")
        check_record(self.periods, self.periods_per_year, "site 1", True)
        for number, site in enumerate(self.sites, 1):
            if len(site.inflow) != self.periods:
                cause = f"found {len(site.inflow)} values, expected {self.periods}"
                raise ModelError(f"site {number}", "inflow", 0, cause, number)
        for area in self.areas:
            check_fractions(area.demand_fractions, self.periods_per_year, f"area {area.name!r}")
            if not all(1 <= site <= len(self.sites) for site in area.served_by):
                raise ModelError(f"area {area.name!r}", "served_by", 0, "a site does not exist")
        if self.variables > MAX_VARIABLES:
            cause = f"found {self.variables:,} variables, expected at most {MAX_VARIABLES:,}"
            raise ModelError("system", "site", 0, cause)

    @property
    def periods(self) -> int:
        """The length of the record."""
        return len(self.sites[0].inflow)

    @property
    def years(self) -> int:
        """The years of the record."""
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
        """The paper's count: dead storages, yields and failure fractions."""
        return len(self.sites) * (1 + self.years) + len(self.links)
