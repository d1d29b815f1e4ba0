"""The input of the siting model (chapter 3). Sites and areas are numbered from 1."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from legacy_port.conventions import NO_LIMIT
from legacy_port.errors import InputError, ModelError
from legacy_port.programs.checks import check_fields, check_order
from legacy_port.programs.problem import Model
from legacy_port.programs.river import path_down, upstream_first

if TYPE_CHECKING:
    from legacy_port.programs.siting.result import SitingDesign  # noqa: F401

PSLP_OCT, OCT_1, OCT_2, OCT_3 = METHODS = ("pslp-oct", "oct-1", "oct-2", "oct-3")
MEET_DEMAND, LEAST_DEFICIT = GOALS = ("meet-demand", "least-deficit")
TRADEOFFS = ("epsilon", "weighting")
MAX_SITE_PERIODS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Site:
    """A candidate reservoir. A capacity x costs ``cost * x + quadratic_cost * x**2``.

    Its surface is ``area_coefficient * storage**area_exponent``, and `evaporation` a depth for each
    period. The flow limits hold in the channel below it. Only original mode uses the weights.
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
        least, most = self.capacity_range
        if least > most:
            cause = "no capacity meets its limits and those of the dead storage, at a rising cost"
            raise ModelError(owner, "min_capacity", 0, cause)

    @property
    def capacity_range(self) -> tuple[float, float]:
        """Within the limits of the dead storage (3.7), and of the cost curve while it rises."""
        least, most = self.min_capacity, min(self.max_capacity, NO_LIMIT)
        if self.dead_ratio:
            least, most = (
                max(least, self.min_dead / self.dead_ratio),
                min(most, self.max_dead / self.dead_ratio),
            )
        elif self.min_dead:
            least = 2 * NO_LIMIT
        return least, min(
            most, self.cost / (-2 * self.quadratic_cost)
        ) if self.quadratic_cost < 0 else most


@dataclass(frozen=True, kw_only=True)
class Area:
    """A demand, which takes its water below the last site that all its suppliers' water reaches.

    Of what it receives, ``return_fractions[k]`` reaches the site `returns_to` k periods later. The
    limits of the yields have one value for each supplier, or none.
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
        check_fields(self, owner)
        object.__setattr__(self, "served_by", tuple(self.served_by))
        if not self.served_by or len(set(self.served_by)) < len(self.served_by):
            raise ModelError(owner, "served_by", 0, "expected one or more sites, each once")
        for name in ("min_yields", "max_yields"):
            if len(getattr(self, name)) not in (0, len(self.served_by)):
                raise ModelError(owner, name, 0, "expected one value for each site that serves it")
        if any(least > most for least, most in zip(self.min_yields, self.max_yields, strict=False)):
            raise ModelError(owner, "min_yields", 0, "found a minimum above its maximum")
        if (total := sum(self.return_fractions)) > 1 + 1e-9:
            raise ModelError(
                owner, "return_fractions", 0, f"they add up to {total:g}, expected at most 1"
            )
        if total and self.returns_to is None:
            raise ModelError(
                owner, "returns_to", 0, "expected the site that the return flow reaches"
            )


class Tradeoff(NamedTuple):
    """The annual deficits to allow (epsilon), or the weights to put on supply (weighting).

    With no `values`, the deficits are `levels` even steps up to that of building nothing.
    """

    method: str = "epsilon"
    values: Sequence[float] = ()
    levels: int = 4


@dataclass(frozen=True)
class Siting(Model["SitingDesign"]):
    """Reservoirs start full and must end full. `volume_unit` is a unit of volume in the area law's.

    With a `supply_value`, demand may be cut back evenly, at that cost for each unit a year.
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
        vars(self).update(sites=tuple(self.sites), areas=tuple(self.areas))
        check_fields(self, "siting")
        if not (
            self.sites and self.areas and 0 < self.periods * len(self.sites) <= MAX_SITE_PERIODS
        ):
            raise InputError(
                f"expected a site, an area, and 1 to {MAX_SITE_PERIODS:,} site-periods"
            )
        if self.goal not in GOALS or self.method not in METHODS:
            raise InputError(f"expected a goal from {GOALS}, and a method from {METHODS}")
        for name in ("volume_unit", "max_penalty", "periods_per_year"):
            if not getattr(self, name) > 0:
                raise ModelError("siting", name, 0, "expected a value above 0")
        upstream_first(self.downstream, "drains_to")
        for site in self.sites:
            if len(site.inflow) != self.periods or len(site.evaporation) not in (0, self.periods):
                raise InputError(f"site {site.name!r}: expected {self.periods} inflows and depths")
            if len(site.yield_weights) not in (1, len(self.areas)):
                raise InputError(f"site {site.name!r}: expected one yield weight, or one an area")
        for area in self.areas:
            if len(area.demand) != self.periods:
                raise InputError(f"area {area.name!r}: expected {self.periods} demands")
            for number in (*area.served_by, *[area.returns_to] * (area.returns_to is not None)):
                if number not in range(1, len(self.sites) + 1):
                    raise InputError(f"area {area.name!r}: site {number} does not exist")
            reached = {k for site in area.served_by for k in self.route(site, area)}
            if (
                area.returns_to
                and any(area.return_fractions)
                and area.returns_to - 1 in self.above(reached)
            ):
                raise InputError(
                    f"area {area.name!r}: its return flow runs upstream, which is a loop"
                )

    @property
    def periods(self) -> int:
        return len(self.sites[0].inflow)

    @property
    def years(self) -> float:
        return self.periods / self.periods_per_year

    @property
    def annual_demand(self) -> float:
        return sum(sum(area.demand) for area in self.areas) / self.years

    @property
    def downstream(self) -> list[int | None]:
        return [site.drains_to for site in self.sites]

    def above(self, sites: set[int]) -> set[int]:
        """These sites, from 0, and all that drain to them."""
        return {k for k in range(len(self.sites)) if sites & set(path_down(self.downstream, k))}

    def route(self, site: int, area: Area) -> list[int]:
        """The sites, from 0, whose channels carry a yield from a site to an area (3.4)."""
        path, *others = (path_down(self.downstream, k - 1) for k in (site, *area.served_by))
        common = [k for k in path if all(k in other for other in others)]
        return path[: path.index(common[0]) + 1] if common else path

    def with_share_of_demand(self, share: float) -> "Siting":
        areas = [replace(a, demand=[share * value for value in a.demand]) for a in self.areas]
        return replace(self, areas=areas)
