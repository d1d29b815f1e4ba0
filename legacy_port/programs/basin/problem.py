"""A river basin with its projected works. Nodes are numbered from 1."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import LARGEST
from legacy_port.errors import ModelError
from legacy_port.formats.records.span import Span
from legacy_port.programs.base.checks import check_field, check_fields
from legacy_port.programs.base.dated import align_records, hold_records, settings_in
from legacy_port.programs.base.problem import Model
from legacy_port.programs.base.river import upstream_first
from legacy_port.programs.basin.periods import (
    DAYS_BY_MONTH,
    QUANTITIES,
    february_notes,
    mean_days,
    settings_for,
)
from legacy_port.programs.basin.tables import POINTS_OF
from legacy_port.programs.basin.works import Channel, Dam, Excavation, Irrigation, Plant, Work

if TYPE_CHECKING:
    from legacy_port.programs.basin.result import BasinDesign  # noqa: F401

NET_BENEFIT, LEAST_COST = GOALS = ("net-benefit", "least-cost")
KINDS = ("dam", "plant", "irrigation", "channel", "excavation")
MAX_NODE_PERIODS = 500_000
_MW_PER_M3S_AND_M = 9.81e-3
_NOT_BY_PERIOD = ("schedule", "period_days", *POINTS_OF, *POINTS_OF.values())


@dataclass(frozen=True, kw_only=True)
class Node:
    """A place on the river, with the works that are projected there.

    A series has one value, one for each period of the year, or one for each period of the record.
    Here and in its works, it may also be a pandas Series with dates, or a dict by month name.

    Parameters
    ----------
    name : str
        Its name in reports.
    drains_to : int, optional
        The number, from 1, of the next node downstream.
    inflow_m3s : sequence of float
        The lateral inflow, or if negative a fixed withdrawal. A Series may name another unit, as
        ``attrs["unit"] = "cfs"``.
    reach_loss : sequence of float
        The share of its outflow that is lost in the reach below.
    min_flow_m3s : sequence of float
        The least flow in that reach (21).
    dam, plant, irrigation, channel, excavation : optional
        Its `Dam`, `Plant`, `Irrigation`, `Channel` and `Excavation`.

    Examples
    --------
    >>> from legacy_port import Dam, Node
    >>> gorge = Node(name="Gorge", inflow_m3s=[30, 10], dam=Dam(max_volume_hm3=900))
    >>> [work.kind for work in gorge.works]
    ['dam']
    """

    name: str
    drains_to: int | None = None
    inflow_m3s: Sequence[float] = (0.0,)
    reach_loss: Sequence[float] = (0.0,)
    min_flow_m3s: Sequence[float] = (0.0,)
    dam: Dam | None = None
    plant: Plant | None = None
    irrigation: Irrigation | None = None
    channel: Channel | None = None
    excavation: Excavation | None = None

    def __post_init__(self) -> None:
        owner = f"node {self.name!r}"
        hold_records(self, owner, QUANTITIES)
        check_fields(self, owner, signed=("inflow_m3s",), most={"reach_loss": 1})
        if self.excavation and not self.plant:
            raise ModelError(owner, "excavation", 0, "expected a plant for it to serve")
        if self.plant and (self.plant.elevation_m is not None) == self.has_curve:
            cause = "expected its water level from just one of elevation_m and the dam's curve"
            raise ModelError(owner, "plant", 0, cause)
        is_bottomless = self.excavation and self.excavation.max_depth_m >= LARGEST
        if is_bottomless and self.plant and self.plant.efficiency_heads_m:
            cause = "expected a finite max_depth_m, as the plant has efficiency_heads_m"
            raise ModelError(owner, "excavation", 0, cause)

    @property
    def has_curve(self) -> bool:
        """Whether a dam gives its water level."""
        return bool(self.dam and self.dam.elevations_m)

    @property
    def sends_to(self) -> list[int]:
        """The numbers of the nodes that its river, its channel and its return flow reach."""
        channel = self.channel.to if self.channel else None
        returns = self.irrigation.returns_to if self.irrigation else None
        return [number for number in (self.drains_to, channel, returns) if number is not None]

    @property
    def works(self) -> list[Work]:
        """Those that it has, in the order of `x`."""
        return [work for kind in KINDS if (work := getattr(self, kind))]


@dataclass(frozen=True)
class Basin(Model["BasinDesign"]):
    """The sizes of a river's works that give the greatest net benefit (22), or the least cost.

    The periods form a cycle: the last one's storage is carried into the first.

    Parameters
    ----------
    nodes : sequence of Node
        They are numbered from 1 in this order.
    period_days : sequence of float, or dict
        The length of each period of a year. It may be left out if an inflow has dates.
    discount_rate : float
        A share a year, such as 0.08.
    horizon_years : int
        The years over which money is counted.
    goal : {"net-benefit", "least-cost"}
        The second meets the demands below (27, 28).
    mean_year : bool
        Whether to average inflows that span several years, which are otherwise run as they are.
    firm_probability : float, optional
        With `mean_year`, it sets from the record the firm ratio of each plant that has none.
    energy_demand_mwh : sequence of float
        The energy needed in each period.
    firm_demand_mw : float
        The firm power needed.
    thermal_price_per_mwh, thermal_price_per_mw_year : float, optional
        What a substitute costs. Without a price there is none.
    mode : {"original", "corrected"}, optional
        The mode to use unless `solve` is given one.
    step : {"day", "week", "month", "year"}, optional
        Says what a finer record is averaged to, in place of `period_days`.
    year_starts : int or str, optional
        The first month of a year. By default the record's first. Part years are dropped.
    title : str, optional
        The name of the study, which heads its report, its page and its plots.
    record, notes
        Filled in: the dates of the record's periods, or None, and what was done to the records.

    Examples
    --------
    >>> from legacy_port import Basin, Crop, Irrigation, Node, solve
    >>> crops = [Crop(income_per_ha_year=500)]
    >>> farm = Irrigation(max_area_ha=9e4, duty_ls_per_ha=[1], crops=crops)
    >>> node = Node(name="Gorge", inflow_m3s=[30, 10], irrigation=farm)
    >>> basin = Basin([node], period_days=[182.5, 182.5], discount_rate=0.08, horizon_years=25)
    >>> solve(basin).x.round().tolist()
    [10000.0]
    """

    program_name = "basin"

    nodes: Sequence[Node]
    _: KW_ONLY
    period_days: Sequence[float] = ()
    discount_rate: float
    horizon_years: int
    goal: str = NET_BENEFIT
    mean_year: bool = False
    firm_probability: float | None = None
    energy_demand_mwh: Sequence[float] = (0.0,)
    firm_demand_mw: float = 0.0
    thermal_price_per_mwh: float | None = None
    thermal_price_per_mw_year: float | None = None
    mode: str | None = None
    step: str | None = field(default=None, compare=False)
    year_starts: int | str | None = field(default=None, compare=False)
    record: Span | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    title: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        self._align()
        check_fields(self, "basin", most={"discount_rate": 0.99, "firm_probability": 1})
        if not (364 <= sum(self.period_days) <= 367 and all(self.period_days)):
            self._refuse(
                "period_days", f"found {sum(self.period_days):g} days in all, expected a year"
            )
        if self.goal not in GOALS:
            self._refuse("goal", f"found {self.goal!r}, expected {' or '.join(GOALS)}")
        if not 1 <= self.horizon_years <= 1000:
            self._refuse("horizon_years", f"found {self.horizon_years}, expected 1 to 1000")
        if not 0 < len(self.nodes) * self.record_periods <= MAX_NODE_PERIODS:
            self._refuse("node", f"expected nodes times periods from 1 to {MAX_NODE_PERIODS:,}")
        if self.goal == NET_BENEFIT and (any(self.energy_demand_mwh) or self.firm_demand_mw):
            self._refuse(
                "goal",
                "found demands for power, which only the goal least-cost meets: leave out "
                "energy_demand_mwh and firm_demand_mw",
            )
        if self.record and self.record.periods != self.record_periods:
            vars(self).update(record=None)
        self._check_lengths(self, 0)
        upstream_first([node.drains_to for node in self.nodes], "drains_to")
        for number, node in enumerate(self.nodes, 1):
            self._check_node(node, number)
        self._check_no_loop()

    def _align(self) -> None:
        """Put all the records on whole years of the same periods, and find their days."""
        check_field(self, "basin", "nodes")
        by_month = isinstance(self.period_days, Mapping)
        if not by_month:
            check_field(self, "basin", "period_days")
        days = None if by_month else self.period_days or None
        settings = settings_for(settings_in(self, "basin"), days, by_month)
        quantities = QUANTITIES | DAYS_BY_MONTH if by_month else QUANTITIES
        align_records(self, "basin", quantities, settings)
        if self.record and not self.period_days:
            vars(self).update(period_days=mean_days(self.record))
        elif self.record:
            notes = (*self.notes, *february_notes(self.period_days, self.record))
            vars(self).update(notes=tuple(dict.fromkeys(notes)))
        elif not self.period_days:
            self._refuse("period_days", "expected the days of each period, or an inflow with dates")

    def _refuse(self, name: str, cause: str, node: int = 0) -> None:
        raise ModelError(f"node {node}" if node else "basin", name, 0, cause, node)

    def _check_lengths(self, record: "Basin | Node | Work", node: int) -> None:
        year = len(self.period_days)
        whole = self.record_periods
        allowed = (1, year, whole) if whole % year == 0 else (1, year)
        for part in fields(record):
            if part.type != Sequence[float] or part.name in _NOT_BY_PERIOD:
                continue
            found = len(getattr(record, part.name))
            is_left_out = not found and part.default == ()
            if found not in allowed and not is_left_out:
                cause = f"found {found} values, expected 1, {year}, or the record's whole years"
                self._refuse(part.name, cause, node)

    def _check_node(self, node: Node, number: int) -> None:
        self._check_lengths(node, number)
        for work in node.works:
            self._check_lengths(work, number)
            if len(work.schedule) > self.horizon_years:
                self._refuse(work.kind, "its building would last past the horizon", number)
            if work.optional and work.size_range[1] >= 1e15:
                self._refuse(work.kind, "an optional work needs a finite greatest size", number)
        below = self.nodes[node.drains_to - 1] if node.drains_to else None
        if node.plant and node.plant.has_backwater and not (below and below.has_curve):
            key = "backwater_m" if node.plant.backwater_m else "backwater_levels_m"
            self._refuse("plant", f"{key} needs a dam with a curve at the next node", number)

    def _check_no_loop(self) -> None:
        links = {}
        for number, node in enumerate(self.nodes, 1):
            targets = {"drains_to": node.drains_to}
            if node.channel:
                targets["channel"] = node.channel.to
            if node.irrigation:
                targets["irrigation"] = node.irrigation.returns_to
            links[number] = node.sends_to
            for name, target in targets.items():
                if target is not None and not 1 <= target <= len(self.nodes):
                    self._refuse(
                        name, f"it sends water to a node that does not exist: {target}", number
                    )
        try:
            TopologicalSorter(links).prepare()
        except CycleError as error:
            loop = error.args[1][::-1]
            self._refuse(
                "drains_to", f"a loop in the river: {' -> '.join(map(str, loop))}", loop[0]
            )

    @cached_property
    def record_periods(self) -> int:
        """How many periods the longest inflow has, or else a year."""
        return max([len(self.period_days), *(len(node.inflow_m3s) for node in self.nodes)])

    @property
    def periods(self) -> int:
        """How many periods the model runs."""
        return len(self.period_days) if self.mean_year else self.record_periods

    @property
    def years(self) -> int:
        """How many years the model runs."""
        return self.periods // len(self.period_days)

    @property
    def hours(self) -> Array:
        """The length of each period."""
        return 24 * self.series(self.period_days)

    @property
    def hm3_per_m3s(self) -> Array:
        """The volume that a unit of flow carries in each period."""
        return self.hours * 3600e-6

    def series(self, values: Sequence[float] | Array) -> Array:
        """One value for each period of the model."""
        if len(values) == 1:
            return np.full(self.periods, float(values[0]))
        if len(values) == self.periods == self.record_periods:
            return np.array(values, np.float64)
        whole = np.tile(np.array(values, np.float64), self.record_periods // len(values))
        means: Array = whole.reshape(-1, self.periods).mean(axis=0)
        return means

    def intake_per_ha(self, work: Irrigation) -> Array:
        """The m³/s that a hectare takes in each period (6)."""
        duty = 1e-3 * self.series(work.duty_ls_per_ha)
        intake: Array = duty / (1 - self.series(work.conveyance_loss))
        return intake

    def full_output(self, plant: Plant) -> Array:
        """The MWh that one installed MW can give in each period (11)."""
        hours: Array = self.hours * self.series(plant.load_factor) * plant.power_factor
        return hours

    def mwh_per_m3s_and_m(self, plant: Plant) -> Array:
        """The energy that a unit of flow and of head give in each period (13)."""
        return _MW_PER_M3S_AND_M * plant.efficiency * self.hours

    def hm3_lost_per_km2(self, dam: Dam) -> Array:
        """What a unit of the lake's surface loses in each period (1'')."""
        return 1e-3 * self.series(dam.evaporation_mm)

    def backwater_m(self, plant: Plant) -> Array:
        """R of (17) in each period."""
        return self.series(plant.backwater_m or (0.0,))

    def firm_ratio(self, k: int) -> Array:
        """Zeta of (18) at node k, from 0: the firm natural flow, as a share of the mean."""
        plant = self.nodes[k].plant
        year = len(self.period_days)
        if plant and plant.firm_ratio:
            return self.series(plant.firm_ratio)
        if self.firm_probability is None or not self.mean_year:
            return np.ones(self.periods)
        natural = [np.resize(node.inflow_m3s, self.record_periods) for node in self.nodes]
        for above in upstream_first([node.drains_to for node in self.nodes], "drains_to"):
            if (below := self.nodes[above].drains_to) is not None:
                kept = 1 - np.resize(self.nodes[above].reach_loss, self.record_periods)
                natural[below - 1] = natural[below - 1] + kept * natural[above]
        falling = -np.sort(-natural[k].reshape(-1, year), axis=0)
        firm = falling[max(int(np.ceil(self.firm_probability * len(falling) - 1e-9)), 1) - 1]
        ratio: Array = (firm / np.maximum(falling.mean(axis=0), 1e-300)).clip(0, 1)
        return ratio
