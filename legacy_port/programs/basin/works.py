"""The five kinds of work. Each name ends in its unit, and money is in any one currency.

A series has one value, one for each period of the year, or one for each period of the record.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from legacy_port.conventions import NO_LIMIT
from legacy_port.errors import ModelError
from legacy_port.programs.base.checks import check_fields, check_order
from legacy_port.programs.base.dated import hold_records
from legacy_port.programs.basin.periods import QUANTITIES
from legacy_port.programs.basin.tables import check_dam, check_plant

_SHARES = dict.fromkeys(
    ("loss", "efficiency", "load_factor", "power_factor", "firm_ratio", "return_fraction", "share"),
    1.0,
) | {"conveyance_loss": 0.99, "discount_rate": 0.99, "life_years": 1000, "rebuild_years": 1000}
_SHARES |= {"efficiency_by_flow": 1.0, "efficiency_by_head": 1.0}
_LEVELS = ("elevations_m", "elevation_m", "tailwater_m", "backwater_m", "backwater_levels_m")
_SIGNED = (*_LEVELS, "quadratic_cost", "cubic_cost")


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
        for field in fields(self):
            if field.name.startswith("max_") and getattr(self, field.name) is None:
                object.__setattr__(self, field.name, NO_LIMIT)
        hold_records(self, self.kind, QUANTITIES)
        check_fields(self, self.kind, signed=_SIGNED, most=_SHARES)
        if abs(sum(self.schedule) - 1) > 1e-6:
            self._refuse(
                "schedule", f"found shares that add up to {sum(self.schedule):g}, expected 1"
            )
        if self.rebuild_cost and self.rebuild_years < 1:
            self._refuse(
                "rebuild_years",
                "expected the years between rebuildings, 1 or more, for its rebuild_cost",
            )

    @property
    def kind(self) -> str:
        """The name of its field in a `Node`."""
        return type(self).__name__.lower()

    @property
    def size_range(self) -> tuple[float, float]:
        """Its least and greatest size if it is built."""
        raise NotImplementedError

    def _refuse(self, name: str, cause: str) -> None:
        raise ModelError(self.kind, name, 0, cause)


@dataclass(frozen=True, kw_only=True)
class Dam(Work):
    """A reservoir, whose size is its storage in hm³ (4, 5).

    Parameters
    ----------
    max_volume_hm3 : float
        The greatest size. None or infinity is no limit.
    loss : sequence of float
        The share of the stored volume that is lost in a period.
    volumes_hm3, elevations_m : sequence of float
        Its curve, from 0 to at least the greatest size. A plant takes its water level from it.
    areas_km2, evaporation_mm : sequence of float
        The lake's surface at each of `volumes_hm3`, and the depth that it loses in a period (1'').
    quadratic_cost, cubic_cost : float
        Money to build it, for the square and the cube of its size. Either may be negative.
    cost_volumes_hm3, costs : sequence of float
        A table of further money to build it, from a size of 0 to at least the greatest.
    fixed_cost : float
        Money, paid if it is built at all.
    unit_cost, operation_cost, rebuild_cost : float
        Money for each hm³: to build it, to run it for a year, and to rebuild it.
    rebuild_years, life_years : float
        The years between rebuildings, and its life. Without a life it has no residual value.
    schedule : sequence of float
        Each building year's share of the cost.
    discount_rate : float, optional
        Its own rate a year, in place of the basin's.
    optional : bool
        Whether it may be left unbuilt.

    Examples
    --------
    >>> from legacy_port import Dam
    >>> Dam(max_volume_hm3=900, unit_cost=1e4).size_range
    (0.0, 900.0)
    """

    max_volume_hm3: float
    loss: Sequence[float] = (0.0,)
    volumes_hm3: Sequence[float] = ()
    elevations_m: Sequence[float] = ()
    areas_km2: Sequence[float] = ()
    evaporation_mm: Sequence[float] = (0.0,)
    quadratic_cost: float = 0.0
    cubic_cost: float = 0.0
    cost_volumes_hm3: Sequence[float] = ()
    costs: Sequence[float] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_dam(self)

    @property
    def has_curved_cost(self) -> bool:
        """Whether its cost has more terms than (23)."""
        return bool(self.quadratic_cost or self.cubic_cost or self.costs)

    @property
    def size_range(self) -> tuple[float, float]:
        return 0.0, self.max_volume_hm3


@dataclass(frozen=True, kw_only=True)
class Plant(Work):
    """A power plant, whose size is its installed MW (11 to 18).

    A period's energy is at most ``9.81e-3 * efficiency * hours * flow * head`` MWh.

    Parameters
    ----------
    max_power_mw : float
        The greatest size. None or infinity is no limit.
    tailwater_m : sequence of float
        The level below it.
    elevation_m : float, optional
        The level above it, if no dam's curve gives that.
    backwater_m : sequence of float
        If given, the tailwater is at least this far above the next dam's level.
    tailwater_flows_m3s, tailwater_rises_m : sequence of float
        A table of how far its own flow raises the tailwater above `tailwater_m` (15').
    backwater_levels_m, backwater_rises_m : sequence of float
        A table of what each level of the next dam adds to `backwater_m` (17').
    efficiency_flows_m3s, efficiency_by_flow : sequence of float
        A table of the share of `efficiency` that it keeps at each flow.
    efficiency_heads_m, efficiency_by_head : sequence of float
        The same for each head. The two shares are multiplied.
    min_head_m : float
        The least head in every period.
    efficiency, power_factor : float
        The share of the water's energy that it delivers, and of its power that is available.
    load_factor, firm_ratio : sequence of float
        The share of a period that it can run, and of its mean power that is firm (zeta).
    price_per_mwh : sequence of float
        What its energy sells for.
    firm_price_per_mw_year : float
        What its firm power sells for.
    turbines_irrigation, turbines_channel : bool
        Whether the water for its node's irrigation, and channel, passes through it.
    fixed_cost : float
        Money, paid if it is built at all.
    unit_cost, operation_cost, rebuild_cost : float
        Money for each MW: to build it, to run it for a year, and to rebuild it.
    rebuild_years, life_years : float
        The years between rebuildings, and its life. Without a life it has no residual value.
    schedule : sequence of float
        Each building year's share of the cost.
    discount_rate : float, optional
        Its own rate a year, in place of the basin's.
    optional : bool
        Whether it may be left unbuilt.

    Examples
    --------
    >>> from legacy_port import Plant
    >>> Plant(max_power_mw=50, elevation_m=120, tailwater_m=[80], price_per_mwh=[40]).kind
    'plant'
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
    tailwater_flows_m3s: Sequence[float] = ()
    tailwater_rises_m: Sequence[float] = ()
    backwater_levels_m: Sequence[float] = ()
    backwater_rises_m: Sequence[float] = ()
    efficiency_flows_m3s: Sequence[float] = ()
    efficiency_by_flow: Sequence[float] = ()
    efficiency_heads_m: Sequence[float] = ()
    efficiency_by_head: Sequence[float] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_plant(self)
        if not all(self.load_factor):
            self._refuse("load_factor", "found 0, expected a share above 0")
        if not self.power_factor:
            self._refuse("power_factor", "found 0, expected a share above 0")

    @property
    def has_backwater(self) -> bool:
        """Whether the next dam can raise its tailwater (17)."""
        return bool(self.backwater_m or self.backwater_levels_m)

    @property
    def size_range(self) -> tuple[float, float]:
        return 0.0, self.max_power_mw


@dataclass(frozen=True, kw_only=True)
class Excavation(Work):
    """A channel dug below a plant to lower its tailwater, whose size is its depth (15, 16).

    Parameters
    ----------
    max_depth_m : float
        The greatest size. None or infinity is no limit.
    fixed_cost : float
        Money, paid if it is built at all.
    unit_cost, operation_cost, rebuild_cost : float
        Money for each metre: to build it, to run it for a year, and to rebuild it.
    rebuild_years, life_years : float
        The years between rebuildings, and its life. Without a life it has no residual value.
    schedule : sequence of float
        Each building year's share of the cost.
    discount_rate : float, optional
        Its own rate a year, in place of the basin's.
    optional : bool
        Whether it may be left unbuilt.

    Examples
    --------
    >>> from legacy_port import Excavation
    >>> Excavation(max_depth_m=5, unit_cost=2e5).size_range
    (0.0, 5.0)
    """

    max_depth_m: float

    @property
    def size_range(self) -> tuple[float, float]:
        return 0.0, self.max_depth_m


@dataclass(frozen=True, kw_only=True)
class Crop:
    """What an `Irrigation` district grows.

    Parameters
    ----------
    income_per_ha_year : float
        Money beyond what the land earns dry, once the crop has come into bearing.
    share : float
        Its share of the district's area.
    growing_years : float
        The years from planting to bearing.

    Examples
    --------
    >>> from legacy_port import Crop
    >>> Crop(income_per_ha_year=500, growing_years=3).share
    1.0
    """

    income_per_ha_year: float
    share: float = 1.0
    growing_years: float = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "crop", most=_SHARES)


@dataclass(frozen=True, kw_only=True)
class Irrigation(Work):
    """A district, whose size is its area in hectares (6, 7).

    Parameters
    ----------
    max_area_ha, min_area_ha : float
        The limits of its size. A greatest size of None or infinity is no limit.
    duty_ls_per_ha : sequence of float
        The litres a second that a hectare needs.
    conveyance_loss : sequence of float
        The share of the water taken that is lost on the way.
    crops : sequence of Crop
        What it earns.
    returns_to : int, optional
        The number, from 1, of the node that its return flow reaches.
    return_fraction : sequence of float
        The share of the water taken that returns.
    return_lag : int
        The periods that the return takes.
    fixed_cost : float
        Money, paid if it is built at all.
    unit_cost, operation_cost, rebuild_cost : float
        Money for each hectare: to build it, to run it for a year, and to rebuild it.
    rebuild_years, life_years : float
        The years between rebuildings, and its life. Without a life it has no residual value.
    schedule : sequence of float
        Each building year's share of the cost.
    discount_rate : float, optional
        Its own rate a year, in place of the basin's.
    optional : bool
        Whether it may be left unbuilt.

    Examples
    --------
    >>> from legacy_port import Irrigation
    >>> Irrigation(max_area_ha=9e4, min_area_ha=500, duty_ls_per_ha=[0, 1]).size_range
    (500.0, 90000.0)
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
        check_order(self, self.kind, "area_ha")
        if self.return_lag < 0:
            self._refuse("return_lag", f"found {self.return_lag}, expected 0 or more")
        if any(self.return_fraction) and self.returns_to is None:
            self._refuse("returns_to", "expected the node that the return flow reaches")
        if sum(crop.share for crop in self.crops) > 1 + 1e-6:
            self._refuse("crop", "expected crops with shares that add up to at most 1")

    @property
    def size_range(self) -> tuple[float, float]:
        return self.min_area_ha, self.max_area_ha


@dataclass(frozen=True, kw_only=True)
class Channel(Work):
    """A diversion, whose size is its flow in m³/s (19, 20). A natural one has no costs.

    Parameters
    ----------
    max_flow_m3s : float
        The greatest size. None or infinity is no limit.
    to : int, optional
        The number, from 1, of the node that it reaches. Without it the water leaves the basin.
    loss : sequence of float
        The share of its flow that is lost on the way.
    fixed_cost : float
        Money, paid if it is built at all.
    unit_cost, operation_cost, rebuild_cost : float
        Money for each m³/s: to build it, to run it for a year, and to rebuild it.
    rebuild_years, life_years : float
        The years between rebuildings, and its life. Without a life it has no residual value.
    schedule : sequence of float
        Each building year's share of the cost.
    discount_rate : float, optional
        Its own rate a year, in place of the basin's.
    optional : bool
        Whether it may be left unbuilt.

    Examples
    --------
    >>> from legacy_port import Channel
    >>> Channel(max_flow_m3s=20, to=3, loss=[0.1]).loss
    (0.1,)
    """

    max_flow_m3s: float
    to: int | None = None
    loss: Sequence[float] = (0.0,)

    @property
    def size_range(self) -> tuple[float, float]:
        return 0.0, self.max_flow_m3s
