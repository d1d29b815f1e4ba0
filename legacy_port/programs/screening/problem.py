"""A system of candidate reservoirs. Sites are numbered from 1."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import NO_LIMIT
from legacy_port.errors import ModelError
from legacy_port.formats.records.settings import RecordSettings
from legacy_port.formats.records.span import Span
from legacy_port.formats.records.units import HM3
from legacy_port.programs.base.checks import check_fields, check_order
from legacy_port.programs.base.dated import align_records, hold_records, settings_in
from legacy_port.programs.base.problem import Model
from legacy_port.programs.base.river import upstream_first
from legacy_port.programs.base.study import ALWAYS, check_pattern, check_study, numbers_as_series
from legacy_port.programs.storage_yield.problem import (
    QUANTITIES,
    check_fractions,
    check_lake,
    check_record,
)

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
    inflow : sequence of float, or pandas.Series
        The local inflow of each period, in hm³. It may be negative. A Series with dates is a
        record, and ``attrs["unit"] = "cfs"`` has it converted.
    cost, cost_exponent : float
        A total storage of V hm³ costs ``cost * V**cost_exponent``.
    drains_to : int, optional
        The next site downstream, counted from 1.
    spill_passed, release_passed : float
        The shares of the spill and of the release that reach that site.
    evaporation : sequence of float, dict or pandas.Series
        The depth lost in each period, or by the months' names, in m. A shorter list repeats.
        It is net of rain, so it may be negative.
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
    table_volumes, table_areas : sequence of float
        The lake's area in ha at each volume in hm³, in place of the law.
    fixed_cost : float
        What it costs a year to have a dam here at all.
    environmental_flow : float, sequence of float, dict, str or pandas.Series
        What must stay in the river below it in each period of every year, in hm³.
    environmental_rule : {"always", "natural-if-less"}
        The second asks no more than would flow there without dams.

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
    table_volumes: Sequence[float] = ()
    table_areas: Sequence[float] = ()
    fixed_cost: float = 0.0
    environmental_flow: Sequence[float] = ()
    environmental_rule: str = ALWAYS

    def __post_init__(self) -> None:
        owner = f"site {self.name!r}"
        numbers_as_series(self, "environmental_flow", "evaporation")
        hold_records(self, owner, QUANTITIES)
        check_fields(self, owner, signed=("inflow", "evaporation", "tailwater"), most=_MOST)
        check_study(self, owner)
        check_order(self, owner, "capacity", "dead", "dead_ratio")
        if self.min_dead > self.max_capacity * self.max_dead_ratio:
            raise ModelError(
                owner, "min_dead", 0, "expected at most max_capacity times max_dead_ratio"
            )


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
    demand_fractions : sequence of float or dict, optional
        Each period's share of a year's supply, from the first period on, or by the months' names.
        By default they are equal.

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
        owner = f"area {self.name!r}"
        hold_records(self, owner, QUANTITIES)
        check_fields(self, owner)
        if not self.served_by or len(set(self.served_by)) < len(self.served_by):
            raise ModelError(owner, "served_by", 0, "expected some sites, each once")


def for_screening(settings: RecordSettings) -> RecordSettings:
    """The yield model needs whole years, in hm³."""
    if settings.volumes not in (None, HM3):
        cause = "expected hm3, which this program's laws are written in"
        raise ModelError("system", "volumes", 0, cause)
    return replace(settings, whole_years=True)


@dataclass(frozen=True)
class Screening(Model["ScreeningDesign"]):
    """The yield model of Sinha, Rao and Lall (1999).

    Minimise the annual cost of storage and land, ``sum(cost(V) + land_cost(area(V)))`` over the
    sites (6), while the irrigation and firm-energy targets are met (7 to 17).

    Parameters
    ----------
    sites : sequence of Candidate
        Their inflows must be of the same whole years. Dated records are cut to those.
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
    periods_per_year : int, optional
        By default the records' own, or 12 without dates.
    step : {"day", "week", "month", "year"}, optional
        Says the same as `periods_per_year`. A finer record is added up.
    volumes : str, optional
        Only "hm3" will do.
    year_starts : int or str, optional
        The first month of a year. By default the record's first.
    mode : str, optional
        ``"original"`` or ``"corrected"``, if `solve` is given none.
    title : str, optional
        The name of the study, which heads its report, its page and its plots.
    record, notes
        Filled in: the dates of the periods, or None, and what was done to the records.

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
    periods_per_year: int | None = None
    step: str | None = None
    volumes: str | None = None
    year_starts: int | str | None = None
    mode: str | None = None
    record: Span | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    title: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        check_fields(self, "system", most=_MOST)
        settings = for_screening(settings_in(self, "system"))
        vars(self).update(periods_per_year=align_records(self, "system", QUANTITIES, settings))
        for name, given in (("site", self.sites), ("area", self.areas)):
            if not given:
                cause = f"found no {name}s, expected at least one site and one area"
                raise ModelError("system", name, 0, cause)
        upstream_first([site.drains_to for site in self.sites], "drains_to")
        check_record(self.periods, self.per_year, "site 1", True)
        if self.record and self.record.periods != self.periods:
            # The dates are those of a pattern, and the inflows have none.
            vars(self).update(record=None)
        for number, site in enumerate(self.sites, 1):
            if len(site.inflow) != self.periods:
                cause = f"found {len(site.inflow)} values, expected {self.periods}"
                if self.record:
                    cause += f" ({self.record.between(1, self.periods)})"
                raise ModelError(f"site {number}", "inflow", 0, cause, number)
            check_lake(site, f"site {site.name!r}", self.periods, HM3_PER_HA_AND_M)
            check_pattern(
                site, f"site {site.name!r}", "environmental_flow", self.periods, self.per_year
            )
        for area in self.areas:
            check_fractions(area.demand_fractions, self.per_year, f"area {area.name!r}")
            if not all(1 <= site <= len(self.sites) for site in area.served_by):
                raise ModelError(f"area {area.name!r}", "served_by", 0, "a site does not exist")
        if self.variables > MAX_VARIABLES:
            cause = f"found {self.variables:,} variables, expected at most {MAX_VARIABLES:,}"
            raise ModelError("system", "site", 0, cause)

    @property
    def per_year(self) -> int:
        """`periods_per_year`, which is never None once the problem is built."""
        assert self.periods_per_year is not None
        return self.periods_per_year

    @property
    def periods(self) -> int:
        """The length of the record."""
        return len(self.sites[0].inflow)

    @property
    def years(self) -> int:
        """The years of the record."""
        return self.periods // self.per_year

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
