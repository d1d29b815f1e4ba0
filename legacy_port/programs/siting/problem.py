"""The input of the siting model (chapter 3). Sites and areas are numbered from 1."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from legacy_port.conventions import LARGEST, NO_LIMIT
from legacy_port.errors import InputError, ModelError
from legacy_port.formats.records.alignment import align
from legacy_port.formats.records.span import Span
from legacy_port.formats.records.steps import common_days
from legacy_port.programs.base.checks import Held, as_items, check_fields
from legacy_port.programs.base.dated import FieldSeries, align_records, entry_for, settings_in
from legacy_port.programs.base.lake import check_evaporation
from legacy_port.programs.base.problem import Model
from legacy_port.programs.base.river import path_down, upstream_first
from legacy_port.programs.base.study import check_pattern, in_each_period
from legacy_port.programs.siting.parts import OUTFLOW, QUANTITIES, Area, Site
from legacy_port.solvers.arguments import choice, real_number, whole_number

if TYPE_CHECKING:
    from legacy_port.programs.siting.result import SitingDesign  # noqa: F401

METHODS = ("pslp-oct", "oct-1", "oct-2", "oct-3", "oct-1-barrier")
PSLP_OCT, OCT_1, OCT_2, OCT_3, OCT_1_BARRIER = METHODS
WORST_PERIOD = "worst-period"
SUPPLY_CONSTRAINTS = (WORST_PERIOD, "whole-record")
MEET_DEMAND, LEAST_DEFICIT = GOALS = ("meet-demand", "least-deficit")
FULL, CYCLIC, FREE = FINAL_STORAGES = ("full", "cyclic", "free")
TRADEOFFS = ("epsilon", "weighting")
MAX_SITE_PERIODS = 1_000_000
MAX_LEVELS = 1_000
NO_TRADEOFF = "a table of cost against supply chooses the sizes, so give no site a capacity"


class Tradeoff(NamedTuple):
    """Asks a `Siting` for a table of cost against supply. The `Siting` checks it.

    Parameters
    ----------
    method : {"epsilon", "weighting"}
        Whether to allow set deficits, or to put a value on supply.
    values : sequence of float
        The deficits as volumes a year, or the values as money for a unit of volume a year.
    levels : int
        With no `values`, the deficits are this many even steps up to that of building nothing.

    Examples
    --------
    >>> from legacy_port import Area, Site, Siting, Tradeoff, solve
    >>> fork = Site(name="Fork", inflow=[1, 9], cost=2)
    >>> town = Area(name="Town", demand=[4, 4], served_by=[1])
    >>> problem = Siting([fork], [town], periods_per_year=2, tradeoff=Tradeoff(values=[0, 4]))
    >>> [round(point.cost, 6) for point in solve(problem).tradeoff]
    [6.0, 2.0]
    """

    method: str = "epsilon"
    values: Sequence[float] = ()
    levels: int = 4


def checked_tradeoff(plan: Tradeoff) -> Tradeoff:
    method = choice("method", plan.method, TRADEOFFS)
    given = () if plan.values is None else as_items(plan.values, "tradeoff", "values")
    values = tuple(real_number("tradeoff, values", value, 0, LARGEST) for value in given)
    if not values and method != "epsilon":
        raise InputError("tradeoff, values: expected the weights to try")
    levels = whole_number("tradeoff, levels", plan.levels, 0 if values else 2, MAX_LEVELS)
    return Tradeoff(method, values, levels)


@dataclass(frozen=True)
class Siting(Model["SitingDesign"]):
    """Which reservoirs to build, and how large, to meet several demands at the least cost (3.2).

    Storage follows continuity (3.3), and stays between the dead storage and the capacity (3.6).
    If the sites have a `capacity`, that design is audited and nothing is optimised.

    Parameters
    ----------
    sites : sequence of Site
        They are numbered from 1 in this order.
    areas : sequence of Area
        The demands.
    final_storage : {"full", "cyclic", "free"}
        Reservoirs start full and end full, as in the thesis; or end as they start, at the best
        level; or start full and end at any level. Original mode takes only the first.
    periods_per_year : int, optional
        It turns totals into volumes a year. By default the records' own, or 12 without dates.
    step : {"day", "week", "month", "year"}, optional
        Says the same as `periods_per_year`. A finer record is added up.
    volumes : str, optional
        The unit that records with a unit are converted to. By default "hm3".
    year_starts : int or str, optional
        The first month of a year. By default the record's first.
    volume_unit : float
        One unit of volume, in the units of the law of the surface.
    goal : {"meet-demand", "least-deficit"}
        Whether a deficit makes the problem infeasible, or is only kept as small as it can be.
    supply_value : float, optional
        Lets all demands be cut back evenly, at this cost for a unit of volume a year.
    tradeoff : Tradeoff, optional
        Adds a table of cost against supply.
    method : {"pslp-oct", "oct-1", "oct-2", "oct-3", "oct-1-barrier"}
        The thesis's model for original mode.
    supply_constraint : {"worst-period", "whole-record"}
        The deficit that PSLP-OCT drives to zero: the largest in a period (6.3), or their sum.
    max_penalty : float
        Original mode's last weight on the storage limits.
    cost_limit : float
        The money under which OCT-I holds the total cost.
    tolerance : float
        The largest miss that a given policy may have, as a share of the largest size or flow.
    mode : {"original", "corrected"}, optional
        The mode to use unless `solve` is given one.
    title : str, optional
        The name of the study, which heads its report, its page and its plots.
    record, notes
        Filled in: the dates of the periods, or None, and what was done to the records.

    Examples
    --------
    >>> from legacy_port import Area, Site, Siting, solve
    >>> fork = Site(name="Fork", inflow=[1, 9], cost=2)
    >>> town = Area(name="Town", demand=[4, 4], served_by=[1])
    >>> solve(Siting([fork], [town])).capacities.tolist()
    [3.0]
    """

    program_name = "siting"

    sites: Sequence[Site]
    areas: Sequence[Area]
    _: KW_ONLY
    final_storage: str = FULL
    periods_per_year: int | None = None
    step: str | None = None
    volumes: str | None = None
    year_starts: int | str | None = None
    volume_unit: float = 1.0
    goal: str = MEET_DEMAND
    supply_value: float | None = None
    tradeoff: Tradeoff | None = None
    method: str = PSLP_OCT
    supply_constraint: str = WORST_PERIOD
    max_penalty: float = 100.0
    cost_limit: float = NO_LIMIT
    tolerance: float = 1e-3
    mode: str | None = None
    record: Span | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    title: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        check_fields(self, "siting")
        per_year = align_records(self, "siting", QUANTITIES, settings_in(self, "siting"))
        vars(self).update(periods_per_year=per_year)
        self._align_yields()
        if not (self.sites and self.areas):
            raise InputError("siting: expected one or more sites, and one or more areas")
        if not 0 < self.periods * len(self.sites) <= MAX_SITE_PERIODS:
            raise InputError(
                f"siting: expected an inflow, for 1 to {MAX_SITE_PERIODS:,} site-periods"
            )
        choice("goal", self.goal, GOALS)
        choice("method", self.method, METHODS)
        choice("supply_constraint", self.supply_constraint, SUPPLY_CONSTRAINTS)
        choice("final_storage", self.final_storage, FINAL_STORAGES)
        for name in ("volume_unit", "max_penalty"):
            if not getattr(self, name) > 0:
                raise ModelError("siting", name, 0, "expected a value above 0")
        if self.tradeoff is not None:
            vars(self).update(tradeoff=checked_tradeoff(self.tradeoff))
        upstream_first(self.downstream, "drains_to")
        if self.record and self.record.periods != self.periods:
            # The dates are those of a pattern, and the inflows have none.
            vars(self).update(record=None)
        self._repeat_patterns(per_year)
        for site in self.sites:
            self._check_site(site, per_year)
        for area in self.areas:
            self._check_area(area)
        self._check_given()

    def _align_yields(self) -> None:
        """An area's yields are a list of records, which `align_records` does not look into."""
        settings = settings_in(self, "siting")
        areas = []
        for area in self.areas:
            yields = list(area.yields)
            for at, series in enumerate(yields):
                if isinstance(series, Held):
                    found = FieldSeries(area, "yields", series, f"area {area.name!r}", OUTFLOW)
                    aligned = align([entry_for(found)], settings, self.record)
                    yields[at] = aligned.values[0].tolist()
                    vars(self).update(notes=tuple(dict.fromkeys((*self.notes, *aligned.notes))))
            areas.append(replace(area, yields=yields) if yields else area)
        vars(self).update(areas=tuple(areas))

    def _repeat_patterns(self, per_year: int) -> None:
        """A year's evaporation, demand, release or yield stands for every year."""

        def is_pattern(series: Sequence[float]) -> bool:
            return len(series) == per_year != self.periods

        def whole(series: Sequence[float]) -> Sequence[float]:
            if is_pattern(series):
                return tuple(in_each_period(series, self.record, self.periods).tolist())
            return series

        sites = list(self.sites)
        for k, site in enumerate(sites):
            if len(site.evaporation) == 1:
                sites[k] = site = replace(site, evaporation=[*site.evaporation] * self.periods)
            if is_pattern(site.evaporation) or is_pattern(site.release):
                evaporation = whole(site.evaporation)
                sites[k] = replace(site, evaporation=evaporation, release=whole(site.release))
        areas = list(self.areas)
        for j, area in enumerate(areas):
            if any(map(is_pattern, (area.demand, *area.yields))):
                yields = [whole(series) for series in area.yields]
                areas[j] = replace(area, demand=whole(area.demand), yields=yields)
        vars(self).update(sites=tuple(sites), areas=tuple(areas))

    @property
    def _extent(self) -> str:
        return f" ({self.record.between(1, self.periods)})" if self.record else ""

    def _check_site(self, site: Site, per_year: int) -> None:
        owner = f"site {site.name!r}"
        if len(site.inflow) != self.periods or len(site.evaporation) not in (0, self.periods):
            raise InputError(
                f"{owner}: expected {self.periods} inflows and depths of evaporation{self._extent}"
            )
        check_pattern(site, owner, "environmental_flow", self.periods, per_year)
        if min(site.evaporation, default=0.0) < 0:
            check_evaporation(site, owner, self.volume_unit ** (site.area_exponent - 1))
        if len(site.yield_weights) not in (1, len(self.areas)):
            raise InputError(f"{owner}, yield_weights: expected one yield weight, or one an area")

    def _check_area(self, area: Area) -> None:
        owner = f"area {area.name!r}"
        if len(area.demand) != self.periods:
            raise InputError(
                f"{owner}: expected {self.periods} demands, one for each inflow{self._extent}, "
                f"or the {self.periods_per_year} of a year"
            )
        receivers = () if area.returns_to is None else (area.returns_to,)
        for name, numbers in (("served_by", area.served_by), ("returns_to", receivers)):
            for number in numbers:
                if not 1 <= number <= len(self.sites):
                    raise InputError(f"{owner}, {name}: site {number} does not exist")
        if area.returns_to and any(area.return_fractions):
            reached = {k for route in self.routes(area) for k in route}
            if not reached.isdisjoint(path_down(self.downstream, area.returns_to - 1)):
                raise InputError(
                    f"{owner}, returns_to: its return flow runs upstream, which is a loop"
                )

    def _check_given(self) -> None:
        """A design is given whole, so that nothing left out is filled in or optimised unasked."""
        if not (self.has_policy or any(site.capacity is not None for site in self.sites)):
            return
        if self.tradeoff is not None:
            raise ModelError("siting", "tradeoff", 0, NO_TRADEOFF)
        for site in self.sites:
            owner = f"site {site.name!r}"
            if site.capacity is None:
                raise InputError(
                    f"{owner}, capacity: once a capacity, release, yields, storage or "
                    "first_storage is given, every site needs one, with 0 if it is not built; to "
                    "fix one size and optimise the rest, use min_capacity and max_capacity"
                )
            if site.first_storage is not None and self.final_storage != CYCLIC:
                raise InputError(
                    f'{owner}, first_storage: reservoirs start full unless final_storage = "cyclic"'
                )
            self._check_length(f"{owner}, release", site.release)
            self._check_length(f"{owner}, storage at the end of each period", site.storage)
        for area in self.areas:
            if self.has_policy and not area.yields:
                raise InputError(f"area {area.name!r}, yields: a given policy needs every area's")
            for series in area.yields:
                self._check_length(f"area {area.name!r}, yields", series)

    def _check_length(self, place: str, series: Sequence[float]) -> None:
        if len(series) not in (0, self.periods):
            raise InputError(
                f"{place}: found {len(series)} values, expected {self.periods}{self._extent}"
            )

    @property
    def may_fall_short(self) -> bool:
        """Whether a design need not meet all of the demand."""
        return self.goal == LEAST_DEFICIT or self.supply_value is not None

    @property
    def is_given(self) -> bool:
        """Whether the sizes are given, to be audited and not optimised."""
        return self.sites[0].capacity is not None

    @property
    def has_policy(self) -> bool:
        """Whether the operation is given as well, to be simulated."""
        return any(area.yields for area in self.areas) or any(
            site.release or site.storage or site.first_storage is not None for site in self.sites
        )

    def period_name(self, t: int) -> str:
        """What a message calls a period, which is counted from 0."""
        return self.record.label(t + 1) if self.record else f"period {t + 1}"

    @property
    def periods(self) -> int:
        """How many periods each series covers."""
        return len(self.sites[0].inflow)

    @property
    def years(self) -> float:
        """The length of the record. Days and weeks are counted by the calendar."""
        if self.record and self.record.step.seconds:
            first, last = common_days(self.record.edges[[0, -1]]).tolist()
            # A record of one leap day is a day long too.
            return float(last - first or self.record.days.sum()) / 365
        assert self.periods_per_year is not None
        return self.periods / self.periods_per_year

    @property
    def annual_demand(self) -> float:
        """The volume that all areas ask for in a mean year."""
        return sum(sum(area.demand) for area in self.areas) / self.years

    @property
    def downstream(self) -> list[int | None]:
        """Each site's `drains_to`."""
        return [site.drains_to for site in self.sites]

    def above(self, sites: set[int]) -> set[int]:
        """These sites, from 0, and all that drain to them."""
        return {k for k in range(len(self.sites)) if sites & set(path_down(self.downstream, k))}

    def route(self, site: int, area: Area) -> list[int]:
        """The sites, from 0, whose channels carry a yield from a site to an area (3.4)."""
        return self._routes((site, *area.served_by))[0]

    def routes(self, area: Area) -> list[list[int]]:
        """The `route` from each of an area's suppliers."""
        return self._routes(area.served_by)

    def _routes(self, sites: Sequence[int]) -> list[list[int]]:
        downstream = self.downstream
        paths = [path_down(downstream, site - 1) for site in sites]
        # What they share is the end of each path, and its first site is the intake.
        shared = len(set.intersection(*map(set, paths)))
        return [path[: len(path) - shared + 1] for path in paths]

    def with_share_of_demand(self, share: float) -> "Siting":
        """The same problem, with every demand multiplied by a share."""
        areas = [replace(a, demand=[share * value for value in a.demand]) for a in self.areas]
        return replace(self, areas=areas)
