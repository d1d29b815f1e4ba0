"""The input of SUPERVISOR: linked reservoirs, and segments of capacity that can be added."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.programs.master.problem import (
    LinkedReservoirs,
    freeze_series,
    refuse_huge,
    refuse_negative,
)
from legacy_port.programs.problem import Model

if TYPE_CHECKING:
    from legacy_port.programs.supervisor.result import ExpansionPlan  # noqa: F401


@dataclass(frozen=True)
class Segment:
    """`cost` is that of building it in each period, and of keeping it from then on."""

    size: float
    cost: Sequence[float]

    def __post_init__(self) -> None:
        refuse_huge((self.size,), "segment", "size")
        refuse_negative((self.size,), "segment", "size")
        freeze_series(self, "segment", ("cost",))


class Build(NamedTuple):
    """Y(period, reservoir, segment) = 1, each numbered from 1."""

    period: int
    reservoir: int
    segment: int


def fault_in_plan(
    earlier: Sequence[Build], build: Build, periods: int, counts: Sequence[int]
) -> tuple[int, str] | None:
    """Which part of a plan's next entry is wrong, and why. `counts` has each site's segments."""
    for part, name in enumerate(Build._fields):
        most = (periods, len(counts))[part] if part < 2 else counts[build.reservoir - 1]
        if not 1 <= build[part] <= most:
            return part, f"{name} {build[part]} does not exist: expected a number from 1 to {most}"
    for other in earlier:
        if other[1:] == build[1:] and other != build:
            return 0, f"this segment is built in period {other.period} already: expected it once"
    return None


@dataclass(frozen=True)
class CapacityExpansion(Model["ExpansionPlan"]):
    """`segments` has a list for each reservoir; they add to the capacity that it has.

    `expansion_periods` are those in which building is allowed, by default all. `iteration_limit`
    is the deck's, and holds in original mode only.
    """

    program_name = "supervisor"

    system: LinkedReservoirs
    segments: Sequence[Sequence[Segment]]
    _: KW_ONLY
    initial_plan: Sequence[Build] | None = None
    expansion_periods: Sequence[int] | None = None
    iteration_limit: int = 100
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        periods, reservoirs = self.system.periods, len(self.system.reservoirs)
        object.__setattr__(self, "segments", tuple(map(tuple, self.segments)))
        if self.system.penalties or self.system.parameter:
            raise InputError("capacity expansion takes only a plain linear objective")
        if len(self.segments) != reservoirs:
            raise InputError(f"segments: found {len(self.segments)} lists, expected {reservoirs}")
        for k, segments in enumerate(self.segments, 1):
            for s, segment in enumerate(segments, 1):
                if (found := len(segment.cost)) != periods:
                    raise InputError(
                        f"reservoir {k}, segment {s}: found {found} costs, expected {periods}"
                    )
        if self.initial_plan is not None:
            plan = tuple(Build(*build) for build in self.initial_plan)
            object.__setattr__(self, "initial_plan", plan)
            counts = list(map(len, self.segments))
            for at, build in enumerate(plan):
                if fault := fault_in_plan(plan[:at], build, periods, counts):
                    raise InputError(f"initial_plan, entry {at + 1}: {fault[1]}")
        if self.expansion_periods is not None:
            allowed = tuple(sorted(set(self.expansion_periods)))
            object.__setattr__(self, "expansion_periods", allowed)
            for period in set(allowed) - set(range(1, periods + 1)):
                raise InputError(f"expansion period {period}: expected one from 1 to {periods}")

    @property
    def building_periods(self) -> Sequence[int]:
        everyone = range(1, self.system.periods + 1)
        return everyone if self.expansion_periods is None else self.expansion_periods

    def builds(self, periods: Sequence[int] | None = None) -> list[Build]:
        """The 0-1 variables in the 1973 order: by reservoir, then segment, then period."""
        return [
            Build(period, k, s)
            for k, segments in enumerate(self.segments, 1)
            for s in range(1, len(segments) + 1)
            for period in (range(1, self.system.periods + 1) if periods is None else periods)
        ]

    def segment_of(self, build: Build) -> Segment:
        return self.segments[build.reservoir - 1][build.segment - 1]

    def cost_of(self, build: Build) -> float:
        return self.segment_of(build).cost[build.period - 1]

    def added_capacity(self, schedule: Iterable[Build]) -> Array:
        """Indexed [reservoir, period], from 0."""
        added = np.zeros((len(self.segments), self.system.periods))
        for build in schedule:
            added[build.reservoir - 1, build.period - 1 :] += self.segment_of(build).size
        return added
