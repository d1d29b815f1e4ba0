"""The input of chapter V's model. Reservoirs are numbered from 1."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

from legacy_port.conventions import NO_LIMIT
from legacy_port.errors import InputError, ModelError
from legacy_port.programs.checks import check_fields
from legacy_port.programs.options import DELIVERY_METHODS
from legacy_port.programs.problem import Model
from legacy_port.programs.river import upstream_first

if TYPE_CHECKING:
    from legacy_port.programs.deliveries.result import DeliveryPlan  # noqa: F401

CONTRACTION, PARAMETRIC = DELIVERY_METHODS
MAX_RESERVOIRS = 1_000


@dataclass(frozen=True, kw_only=True)
class DeliverySite:
    """A reservoir over one period, which must end it between `min_storage` and `capacity`.

    If it releases to another, a release x costs ``cost * x + penalty * (x - target)**2``, and what
    arrives is x times a normal share with this `mean` and `variance`.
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
    """The deviates are the source's K: how many standard deviations each limit is kept clear by.

    `method` and `tolerance` are original mode's. `parameter` is the range for `cost_slope`.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "reservoirs", tuple(self.reservoirs))
        if not 1 <= len(self.reservoirs) <= MAX_RESERVOIRS:
            raise ModelError(
                "deliveries", "reservoir", 0, f"expected 1 to {MAX_RESERVOIRS} of them"
            )
        upstream_first([site.releases_to for site in self.reservoirs], "releases_to")
        if not (0 <= self.supply_deviate <= 10 and 0 <= self.capacity_deviate <= 10):
            raise InputError("expected deviates from 0 to 10: below 0 the problem is not convex")
        if self.method not in (None, *DELIVERY_METHODS):
            raise InputError(
                f"unknown method {self.method!r}: expected {' or '.join(DELIVERY_METHODS)}"
            )
        if self.parameter is not None and any(site.variance for site in self.releasing):
            cause = "a parameter in the costs needs certain deliveries: expected no variance"
            raise ModelError("deliveries", "parameter", 0, cause)

    @property
    def releasing(self) -> list[DeliverySite]:
        """The reservoirs that have a release, in the order of x."""
        return [site for site in self.reservoirs if site.releases_to is not None]
