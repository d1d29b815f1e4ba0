"""The sites and the demand areas of the siting model (chapter 3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from types import SimpleNamespace

from legacy_port.conventions import NO_LIMIT
from legacy_port.errors import ModelError
from legacy_port.formats.records.quantities import (
    ADDED,
    DEMAND,
    EVAPORATION,
    FRACTIONS,
    INFLOW,
    NEITHER,
    Quantity,
)
from legacy_port.formats.records.units import VOLUME
from legacy_port.programs.base.checks import as_items, check_fields, check_order
from legacy_port.programs.base.dated import hold_records
from legacy_port.programs.base.study import (
    ALWAYS,
    STUDY_QUANTITIES,
    check_study,
    numbers_as_series,
)

OUTFLOW = Quantity(ADDED, VOLUME, may_repeat=True)
QUANTITIES = {
    "inflow": INFLOW,
    "evaporation": EVAPORATION,
    "demand": DEMAND,
    "demand_fractions": FRACTIONS,
    "release": OUTFLOW,
    "storage": Quantity(NEITHER, VOLUME),
    **STUDY_QUANTITIES,
}


@dataclass(frozen=True, kw_only=True)
class Site:
    """A candidate reservoir. A size x > 0 costs ``fixed_cost + cost*x + quadratic_cost*x**2``.

    Any one unit of volume will do. A greatest value of None or infinity is no limit.

    Parameters
    ----------
    name : str
        Its name in reports.
    inflow : sequence of float, or pandas.Series
        The local volume in each period, which may be negative. A Series with dates is a record.
    cost, quadratic_cost : float
        Money for a unit of capacity, and for a unit squared.
    drains_to : int, optional
        The number, from 1, of the next site downstream.
    evaporation : sequence of float, dict or pandas.Series
        A depth for each period of the record or of a year, or by the months' names; or none.
        It is net of rain, so it may be negative.
    area_coefficient, area_exponent : float
        Its surface is ``area_coefficient * storage**area_exponent``. The exponent is from 0 to 1.
    min_capacity, max_capacity : float
        The limits of its size.
    dead_ratio, min_dead, max_dead : float
        Dead storage as a share of the capacity, and its limits as a volume (3.7).
    min_flow, max_flow : float
        The limits of the volume in the channel below it in a period (3.4). That includes yields
        on their way to an area, so `min_flow` is no environmental flow.
    yield_weights : sequence of float
        Original mode's WY: one, or one for each area.
    yield_smoothing, release_smoothing, terminal_weight, cost_weight : float
        Original mode's weights on changes of yield and release, on refilling, and on cost.
    capacity : float, optional
        Its size in a design that is to be audited. Every site has one, or none has.
    release : sequence of float, dict or pandas.Series
        In a given policy, what it lets down the river in each period, apart from its yields.
        Without it, the site releases only what it cannot hold and what the river below needs.
    storage : sequence of float, or pandas.Series
        The policy's published storage at the end of each period, to compare with the simulation.
    first_storage : float, optional
        The policy's storage at the start, if `final_storage` is "cyclic". By default it is full.
    environmental_flow : float, sequence of float, dict or pandas.Series
        The volume that must stay in the river just below it in a period, apart from any yields.
    environmental_rule : {"always", "natural-if-less"}
        The second asks no more than would flow there without dams.
    table_volumes, table_areas : sequence of float
        Its surface at each storage, in place of `area_coefficient` and `area_exponent`.
    fixed_cost : float
        Money that is paid if it is built at all.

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
    capacity: float | None = None
    release: Sequence[float] = ()
    storage: Sequence[float] = ()
    first_storage: float | None = None
    environmental_flow: Sequence[float] = ()
    environmental_rule: str = ALWAYS
    table_volumes: Sequence[float] = ()
    table_areas: Sequence[float] = ()
    fixed_cost: float = 0.0

    def __post_init__(self) -> None:
        owner = f"site {self.name!r}"
        numbers_as_series(self, "environmental_flow", "evaporation")
        hold_records(self, owner, QUANTITIES)
        check_fields(
            self,
            owner,
            signed=("inflow", "quadratic_cost", "storage", "evaporation"),
            most={"dead_ratio": 0.99, "area_exponent": 1},
        )
        check_order(self, owner, "capacity", "dead", "flow")
        check_study(self, owner)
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


def _held(yields: object, owner: str) -> object:
    """One supplier's yields, with their dates if they have any."""
    part = SimpleNamespace(yields=yields)
    hold_records(part, owner, {"yields": OUTFLOW})
    return part.yields


@dataclass(frozen=True, kw_only=True)
class Area:
    """A demand, which takes its water below the first site that all its suppliers' water reaches.

    Parameters
    ----------
    name : str
        Its name in reports.
    demand : sequence of float, dict or pandas.Series
        A volume for each period of the record or of a year, or by the months' names.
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
    yields : sequence of series
        In a given policy, what each supplier sends it in each period, in the order of `served_by`.
        An empty series is nothing.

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
    yields: Sequence[Sequence[float]] = ()

    def __post_init__(self) -> None:
        owner = f"area {self.name!r}"
        limits = () if self.max_yields is None else as_items(self.max_yields, owner, "max_yields")
        vars(self).update(max_yields=[NO_LIMIT if most is None else most for most in limits])
        vars(self).update(
            yields=[_held(one, owner) for one in as_items(self.yields, owner, "yields")]
        )
        hold_records(self, owner, QUANTITIES)
        check_fields(self, owner)
        if not self.served_by or len(set(self.served_by)) < len(self.served_by):
            raise ModelError(owner, "served_by", 0, "expected one or more sites, each once")
        for name in ("min_yields", "max_yields"):
            if len(getattr(self, name)) not in (0, len(self.served_by)):
                raise ModelError(owner, name, 0, "expected one value for each site that serves it")
        if len(self.yields) not in (0, len(self.served_by)):
            raise ModelError(owner, "yields", 0, "expected one series for each site that serves it")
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
