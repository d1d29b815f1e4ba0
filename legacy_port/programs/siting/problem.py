"""The input of the siting model (chapter 3). Sites and areas are numbered from 1."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from legacy_port.conventions import LARGEST, NO_LIMIT
from legacy_port.errors import InputError, ModelError
from legacy_port.programs.checks import as_items, check_fields, check_order
from legacy_port.programs.problem import Model
from legacy_port.programs.river import path_down, upstream_first
from legacy_port.solvers.arguments import choice, real_number, whole_number

if TYPE_CHECKING:
    from legacy_port.programs.siting.result import SitingDesign  # noqa: F401

PSLP_OCT, OCT_1, OCT_2, OCT_3 = METHODS = ("pslp-oct", "oct-1", "oct-2", "oct-3")
MEET_DEMAND, LEAST_DEFICIT = GOALS = ("meet-demand", "least-deficit")
TRADEOFFS = ("epsilon", "weighting")
MAX_SITE_PERIODS = 1_000_000
MAX_LEVELS = 1_000


@dataclass(frozen=True, kw_only=True)
class Site:
    """A candidate reservoir. A capacity x costs ``cost * x + quadratic_cost * x**2``.

    Any one unit of volume will do. A greatest value of None or infinity is no limit.

    Parameters
    ----------
    name : str
        Its name in reports.
    inflow : sequence of float
        The local volume in each period, which may be negative.
    cost, quadratic_cost : float
        Money for a unit of capacity, and for a unit squared.
    drains_to : int, optional
        The number, from 1, of the next site downstream.
    evaporation : sequence of float
        A depth for each period, or none.
    area_coefficient, area_exponent : float
        Its surface is ``area_coefficient * storage**area_exponent``. The exponent is at most 1.
    min_capacity, max_capacity : float
        The limits of its size.
    dead_ratio, min_dead, max_dead : float
        Dead storage as a share of the capacity, and its limits as a volume (3.7).
    min_flow, max_flow : float
        The limits of the volume in the channel below it in a period (3.4).
    yield_weights : sequence of float
        Original mode's WY: one, or one for each area.
    yield_smoothing, release_smoothing, terminal_weight, cost_weight : float
        Original mode's weights on changes of yield and release, on refilling, and on cost.

    Examples
    --------
    >>> from legacy_port import Site
    >>> Site(name="Fork", inflow=[9, 1], cost=2, quadratic_cost=-0.01).capacity_range
    (0.0, 100.0)
    """

    name: str
    inflow: Sequence[float]
    cost: float
    quadratic_cost: float = 0.0
    drains_to: int | None = None
    evaporation: Sequence[float] = ()
    area_coefficient: float = 0.0
    area_exponent: float = 1.0
    min_capacity: float = 0.0
    max_capacity: float = NO_LIMIT
    dead_ratio: float = 0.0
    min_dead: float = 0.0
    max_dead: float = NO_LIMIT
    min_flow: float = 0.0
    max_flow: float = NO_LIMIT
    yield_weights: Sequence[float] = (1.0,)
    yield_smoothing: float = 0.0
    release_smoothing: float = 0.0
    terminal_weight: float = 0.01
    cost_weight: float = 1.0

    def __post_init__(self) -> None:
        owner = f"site {self.name!r}"
        check_fields(
            self,
            owner,
            signed=("inflow", "quadratic_cost"),
            most={"dead_ratio": 0.99, "area_exponent": 1},
        )
        check_order(self, owner, "capacity", "dead", "flow")
        if self.area_exponent <= 0:
            raise ModelError(owner, "area_exponent", 0, "found 0, expected a number above it")
        if self.min_dead and not self.dead_ratio:
            raise ModelError(owner, "min_dead", 0, "no capacity has it, as dead_ratio is 0")
        least, most = self.capacity_range
        if least > most:
            cause = "no capacity meets its limits, min_dead and max_dead, at a rising cost"
            raise ModelError(owner, "min_capacity", 0, cause)

    @property
    def capacity_range(self) -> tuple[float, float]:
        """Within the limits of the dead storage (3.7), and of the cost curve while it rises."""
        least = self.min_capacity
        most = min(self.max_capacity, NO_LIMIT)
        if self.dead_ratio:
            least = max(least, self.min_dead / self.dead_ratio)
            most = min(most, self.max_dead / self.dead_ratio)
        if self.quadratic_cost < 0:
            most = min(most, self.cost / (-2 * self.quadratic_cost))
        return least, most


@dataclass(frozen=True, kw_only=True)
class Area:
    """A demand, which takes its water below the first site that all its suppliers' water reaches.

    Parameters
    ----------
    name : str
        Its name in reports.
    demand : sequence of float
        A volume for each period.
    served_by : sequence of int
        The numbers, from 1, of the sites that may supply it.
    returns_to : int, optional
        The number of the site that its return flow reaches.
    return_fractions : sequence of float
        The share of what it receives that returns 0, 1, 2... periods later.
    min_yields, max_yields : sequence of float
        For each supplier, the limits of its volume in a period (3.5). None is no greatest value.
    penalty_weight : float
        Original mode's weight on its deficit in PSLP.

    Examples
    --------
    >>> from legacy_port import Area
    >>> Area(name="Town", demand=[4, 4], served_by=[1, 2], max_yields=[3, None]).max_yields
    (3.0, 1e+30)
    """

    name: str
    demand: Sequence[float]
    served_by: Sequence[int]
    returns_to: int | None = None
    return_fractions: Sequence[float] = ()
    min_yields: Sequence[float] = ()
    max_yields: Sequence[float] = ()
    penalty_weight: float = 100.0

    def __post_init__(self) -> None:
        owner = f"area {self.name!r}"
        limits = () if self.max_yields is None else as_items(self.max_yields, owner, "max_yields")
        vars(self).update(max_yields=[NO_LIMIT if most is None else most for most in limits])
        check_fields(self, owner)
        if not self.served_by or len(set(self.served_by)) < len(self.served_by):
            raise ModelError(owner, "served_by", 0, "expected one or more sites, each once")
        for name in ("min_yields", "max_yields"):
            if len(getattr(self, name)) not in (0, len(self.served_by)):
                raise ModelError(owner, name, 0, "expected one value for each site that serves it")
        if any(least > most for least, most in zip(self.min_yields, self.max_yields, strict=False)):
            raise ModelError(owner, "min_yields", 0, "found one above its value in max_yields")
        if (total := sum(self.return_fractions)) > 1 + 1e-9:
            raise ModelError(
                owner, "return_fractions", 0, f"they add up to {total:g}, expected at most 1"
            )
        if total and self.returns_to is None:
            raise ModelError(
                owner, "returns_to", 0, "expected the site that the return flow reaches"
            )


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
    Reservoirs start full and must end full.

    Parameters
    ----------
    sites : sequence of Site
        They are numbered from 1 in this order.
    areas : sequence of Area
        The demands.
    periods_per_year : int
        It turns totals into volumes a year.
    volume_unit : float
        One unit of volume, in the units of the law of the surface.
    goal : {"meet-demand", "least-deficit"}
        Whether a deficit makes the problem infeasible, or is only kept as small as it can be.
    supply_value : float, optional
        Lets all demands be cut back evenly, at this cost for a unit of volume a year.
    tradeoff : Tradeoff, optional
        Adds a table of cost against supply.
    method : {"pslp-oct", "oct-1", "oct-2", "oct-3"}
        The thesis's model for original mode.
    max_penalty : float
        Original mode's last weight on the storage limits.
    cost_limit : float
        The money under which OCT-I holds the total cost.
    mode : {"original", "corrected"}, optional
        The mode to use unless `solve` is given one.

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
    periods_per_year: int = 12
    volume_unit: float = 1.0
    goal: str = MEET_DEMAND
    supply_value: float | None = None
    tradeoff: Tradeoff | None = None
    method: str = PSLP_OCT
    max_penalty: float = 100.0
    cost_limit: float = NO_LIMIT
    mode: str | None = None

    def __post_init__(self) -> None:
        check_fields(self, "siting")
        if not (self.sites and self.areas):
            raise InputError("siting: expected one or more sites, and one or more areas")
        if not 0 < self.periods * len(self.sites) <= MAX_SITE_PERIODS:
            raise InputError(
                f"siting: expected an inflow, for 1 to {MAX_SITE_PERIODS:,} site-periods"
            )
        choice("goal", self.goal, GOALS)
        choice("method", self.method, METHODS)
        for name in ("volume_unit", "max_penalty", "periods_per_year"):
            if not getattr(self, name) > 0:
                raise ModelError("siting", name, 0, "expected a value above 0")
        if self.tradeoff is not None:
            vars(self).update(tradeoff=checked_tradeoff(self.tradeoff))
        upstream_first(self.downstream, "drains_to")
        for site in self.sites:
            self._check_site(site)
        for area in self.areas:
            self._check_area(area)

    def _check_site(self, site: Site) -> None:
        owner = f"site {site.name!r}"
        if len(site.inflow) != self.periods or len(site.evaporation) not in (0, self.periods):
            raise InputError(f"{owner}: expected {self.periods} inflows and depths of evaporation")
        if len(site.yield_weights) not in (1, len(self.areas)):
            raise InputError(f"{owner}, yield_weights: expected one yield weight, or one an area")

    def _check_area(self, area: Area) -> None:
        owner = f"area {area.name!r}"
        if len(area.demand) != self.periods:
            raise InputError(f"{owner}: expected {self.periods} demands, one for each inflow")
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

    @property
    def periods(self) -> int:
        """How many periods each series covers."""
        return len(self.sites[0].inflow)

    @property
    def years(self) -> float:
        """The length of the record."""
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
