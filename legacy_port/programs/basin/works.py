"""The five kinds of work. Each name ends in its unit, and money is in any one currency.

A series has one value, one for each period of the year, or one for each period of the record.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from legacy_port.errors import ModelError
from legacy_port.programs.checks import check_fields, check_order

_SHARES = dict.fromkeys(
    ("loss", "efficiency", "load_factor", "power_factor", "firm_ratio", "return_fraction", "share"),
    1.0,
) | {"conveyance_loss": 0.99, "discount_rate": 0.99, "life_years": 1000, "rebuild_years": 1000}
_LEVELS = ("elevations_m", "elevation_m", "tailwater_m", "backwater_m")


@dataclass(frozen=True, kw_only=True)
class Work:
    """Costs are for a unit of the work's size. `schedule` is each building year's share of them.

    An `optional` work may be left unbuilt, which saves its fixed cost.
    """

    fixed_cost: float = 0.0
    unit_cost: float = 0.0
    operation_cost: float = 0.0
    rebuild_cost: float = 0.0
    rebuild_years: float = 0.0
    schedule: Sequence[float] = (1.0,)
    life_years: float = 0.0
    discount_rate: float | None = None
    optional: bool = False

    def __post_init__(self) -> None:
        check_fields(self, self.kind, signed=_LEVELS, most=_SHARES)
        if abs(sum(self.schedule) - 1) > 1e-6:
            self._refuse(
                "schedule", f"found shares that add up to {sum(self.schedule):g}, expected 1"
            )
        if self.rebuild_cost and self.rebuild_years < 1:
            self._refuse("rebuild_years", "expected the years between rebuildings, 1 or more")

    @property
    def kind(self) -> str:
        return type(self).__name__.lower()

    @property
    def size_range(self) -> tuple[float, float]:
        raise NotImplementedError

    def _refuse(self, name: str, cause: str) -> None:
        raise ModelError(self.kind, name, 0, cause)


@dataclass(frozen=True, kw_only=True)
class Dam(Work):
    """`loss` is the share of the stored volume lost in a period. The curve starts at 0 hm³."""

    max_volume_hm3: float
    loss: Sequence[float] = (0.0,)
    volumes_hm3: Sequence[float] = ()
    elevations_m: Sequence[float] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        volumes, elevations = self.volumes_hm3, self.elevations_m
        if len(volumes) != len(elevations):
            self._refuse("elevations_m", f"found {len(elevations)} values, expected {len(volumes)}")
        if volumes and (volumes[0] or len(volumes) < 2 or volumes[-1] < self.max_volume_hm3):
            self._refuse("volumes_hm3", "expected a curve from 0 to at least max_volume_hm3")
        if any(a >= b for a, b in pairwise(volumes)):
            self._refuse("volumes_hm3", "expected rising volumes")
        if any(a > b for a, b in pairwise(elevations)):
            self._refuse("elevations_m", "expected elevations that never fall")

    @property
    def size_range(self) -> tuple[float, float]:
        return 0.0, self.max_volume_hm3


@dataclass(frozen=True, kw_only=True)
class Plant(Work):
    """Its water level is the dam's, or `elevation_m`. With `backwater_m`, its tailwater is at least
    that far above the next dam's level. `firm_ratio` is the source's zeta.
    """

    max_power_mw: float
    tailwater_m: Sequence[float]
    elevation_m: float | None = None
    backwater_m: Sequence[float] = ()
    min_head_m: float = 0.0
    efficiency: float = 0.85
    load_factor: Sequence[float] = (1.0,)
    power_factor: float = 1.0
    firm_ratio: Sequence[float] = ()
    price_per_mwh: Sequence[float] = (0.0,)
    firm_price_per_mw_year: float = 0.0
    turbines_irrigation: bool = False
    turbines_channel: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.power_factor and all(self.load_factor)):
            self._refuse("load_factor", "expected it and power_factor to be above 0")

    @property
    def size_range(self) -> tuple[float, float]:
        return 0.0, self.max_power_mw


@dataclass(frozen=True, kw_only=True)
class Excavation(Work):
    """A channel dug below a plant, to lower its tailwater."""

    max_depth_m: float

    @property
    def size_range(self) -> tuple[float, float]:
        return 0.0, self.max_depth_m


@dataclass(frozen=True, kw_only=True)
class Crop:
    """The income is that beyond what the land earns dry, once the crop has come into bearing."""

    income_per_ha_year: float
    share: float = 1.0
    growing_years: float = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "crop", most=_SHARES)


@dataclass(frozen=True, kw_only=True)
class Irrigation(Work):
    """Of the water taken, `return_fraction` reaches the node `returns_to`, `return_lag` periods
    on.
    """

    max_area_ha: float
    duty_ls_per_ha: Sequence[float]
    min_area_ha: float = 0.0
    conveyance_loss: Sequence[float] = (0.0,)
    crops: Sequence[Crop] = ()
    returns_to: int | None = None
    return_fraction: Sequence[float] = (0.0,)
    return_lag: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "crops", tuple(self.crops))
        check_order(self, self.kind, "area_ha")
        if any(self.return_fraction) and self.returns_to is None:
            self._refuse("returns_to", "expected the node that the return flow reaches")
        if sum(crop.share for crop in self.crops) > 1 + 1e-6:
            self._refuse("crop", "expected shares that add up to at most 1")

    @property
    def size_range(self) -> tuple[float, float]:
        return self.min_area_ha, self.max_area_ha


@dataclass(frozen=True, kw_only=True)
class Channel(Work):
    """A diversion to the node `to`, or out of the basin. A natural one has no costs."""

    max_flow_m3s: float
    to: int | None = None
    loss: Sequence[float] = (0.0,)

    @property
    def size_range(self) -> tuple[float, float]:
        return 0.0, self.max_flow_m3s
