"""The input of chapter V's model. Reservoirs are numbered from 1."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from math import inf
from typing import TYPE_CHECKING

from legacy_port.conventions import NO_LIMIT
from legacy_port.errors import ModelError
from legacy_port.programs.base.checks import check_fields
from legacy_port.programs.base.options import DELIVERY_METHODS
from legacy_port.programs.base.problem import Model
from legacy_port.programs.base.river import upstream_first
from legacy_port.programs.master.terms import checked_range
from legacy_port.solvers.arguments import choice

if TYPE_CHECKING:
    from legacy_port.programs.deliveries.result import DeliveryPlan  # noqa: F401

CONTRACTION, PARAMETRIC = DELIVERY_METHODS
MAX_RESERVOIRS = 1_000


@dataclass(frozen=True, kw_only=True)
class DeliverySite:
    """A reservoir over one period, which must end it between `min_storage` and `capacity`.

    A release x costs ``(cost + theta * cost_slope) * x + penalty * (x - target)**2``. What
    arrives is x times a normal share. Any one unit of volume will do.

    Parameters
    ----------
    name : str
        Its name in reports.
    storage : float
        The volume at the start.
    capacity, min_storage : float
        The limits of the volume at the end. A capacity of None or infinity is no limit.
    demand : float
        The volume that is drawn from it, or if negative an inflow.
    releases_to : int, optional
        The number, from 1, of the reservoir that it releases to. Without it there is no release.
    max_release : float
        A volume. None or infinity is no limit.
    cost, cost_slope : float
        Money for a unit of volume released, and its change for a unit of theta.
    penalty : float
        Money for a unit of volume squared.
    target : float
        The scheduled volume of the release.
    mean, variance : float
        Of the share of the release that arrives.

    Examples
    --------
    >>> from legacy_port import DeliverySite
    >>> DeliverySite(name="Upper", storage=9, releases_to=2, mean=0.9, capacity=None).capacity
    1e+30
    """

    name: str
    storage: float
    capacity: float = NO_LIMIT
    min_storage: float = 0.0
    demand: float = 0.0
    releases_to: int | None = None
    max_release: float = NO_LIMIT
    cost: float = 0.0
    cost_slope: float = 0.0
    penalty: float = 0.0
    target: float = 0.0
    mean: float = 1.0
    variance: float = 0.0

    def __post_init__(self) -> None:
        owner = f"reservoir {self.name!r}"
        check_fields(self, owner, signed=("demand", "cost", "cost_slope", "target"))
        if self.min_storage > self.capacity:
            cause = f"found {self.min_storage:g}, expected at most the capacity, {self.capacity:g}"
            raise ModelError(owner, "min_storage", 0, cause)


@dataclass(frozen=True)
class Deliveries(Model["DeliveryPlan"]):
    """The cheapest releases that keep each reservoir within its limits, as surely as asked.

    For each limit, ``mean storage`` must clear it by ``K * sqrt(sum(variance * x**2))``, summed
    over the releases that arrive there (5.7, 5.8).

    Parameters
    ----------
    reservoirs : sequence of DeliverySite
        They are numbered from 1 in this order, and form a tree.
    supply_deviate, capacity_deviate : float
        K for the lower and the upper limits, in standard deviations from 0 to 10.
    method : {"contraction", "parametric"}, optional
        A 1973 method. Naming one makes original mode the default.
    tolerance : float
        The change in cost and in margin at which the contraction stops.
    parameter : (float, float), optional
        The range of theta, for `cost_slope`. It needs variances of 0.
    mode : {"original", "corrected"}, optional
        The mode to use unless `solve` is given one.
    title : str, optional
        The name of the study, which heads its report, its page and its plots.

    Examples
    --------
    >>> from legacy_port import Deliveries, DeliverySite, solve
    >>> lake = DeliverySite(name="Lake", storage=20, releases_to=2, cost=1, variance=0.01)
    >>> town = DeliverySite(name="Town", storage=0, demand=8)
    >>> solve(Deliveries([lake, town], supply_deviate=2, capacity_deviate=0)).x.round(6).tolist()
    [10.0]
    """

    program_name = "deliveries"

    reservoirs: Sequence[DeliverySite]
    _: KW_ONLY
    supply_deviate: float
    capacity_deviate: float
    method: str | None = None
    tolerance: float = 1e-4
    parameter: tuple[float, float] | None = None
    mode: str | None = None
    title: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.parameter, tuple | list):
            ends = [inf if at and end is None else end for at, end in enumerate(self.parameter)]
            vars(self).update(parameter=ends)
        check_fields(self, "deliveries", signed=("parameter",), most={"parameter": inf})
        if not 1 <= len(self.reservoirs) <= MAX_RESERVOIRS:
            cause = f"found {len(self.reservoirs)} reservoirs, expected 1 to {MAX_RESERVOIRS}"
            raise ModelError("deliveries", "reservoir", 0, cause)
        upstream_first([site.releases_to for site in self.reservoirs], "releases_to")
        for name in ("supply_deviate", "capacity_deviate"):
            if (deviate := getattr(self, name)) > 10:
                raise ModelError("deliveries", name, 0, f"found {deviate:g}, expected 0 to 10")
        if self.method is not None:
            choice("method", self.method, DELIVERY_METHODS)
        if self.parameter is not None:
            vars(self).update(parameter=self._checked_range(self.parameter))

    def _checked_range(self, given: Sequence[float]) -> tuple[float, float]:
        if len(given) != 2:
            raise ModelError("deliveries", "parameter", 0, "expected a start and a stop")
        if any(site.variance for site in self.releasing):
            cause = "a parameter in the costs needs certain deliveries: expected no variance"
            raise ModelError("deliveries", "parameter", 0, cause)
        start, stop = given
        return checked_range(start, inf if stop >= NO_LIMIT else stop)

    @property
    def releasing(self) -> list[DeliverySite]:
        """The reservoirs that have a release, in the order of x."""
        return [site for site in self.reservoirs if site.releases_to is not None]
