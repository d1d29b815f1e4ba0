"""The input of SUPERVISOR: linked reservoirs, and segments of capacity that can be added."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.programs.base.checks import as_items, check_field
from legacy_port.programs.base.problem import Model
from legacy_port.programs.master.fields import (
    as_instances,
    as_named_tuple,
    as_number,
    as_series,
    as_whole,
    as_wholes,
    has_dates,
    hold_for_dates,
    refuse_negative,
)
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.solvers.arguments import instance, whole_number

if TYPE_CHECKING:
    from legacy_port.programs.supervisor.result import ExpansionPlan  # noqa: F401

_OWNER = "expansion"
# Sets a field of a frozen dataclass.
_set = object.__setattr__


@dataclass(frozen=True)
class Segment:
    """A piece of capacity that can be added to a reservoir, once.

    Parameters
    ----------
    size : float
        The volume that it adds.
    cost : sequence of float
        For each period, the money to build it then, and to keep it from then on. A pandas
        Series or a dict by month name is placed by the system's dates.

    Examples
    --------
    >>> from legacy_port import Segment
    >>> Segment(5, [52, 48])
    Segment(size=5.0, cost=(52.0, 48.0))
    """

    size: float
    cost: Sequence[float]
    awaits_dates = False

    def __post_init__(self) -> None:
        _set(self, "size", as_number(self.size, "segment", "size"))
        if type(self.cost) is not tuple and has_dates(self.cost):
            hold_for_dates(self, "segment")
        else:
            _set(self, "cost", as_series(self.cost, "segment", "cost"))
        refuse_negative((self.size,), "segment", "size")


_Segments = tuple[tuple[Segment, ...], ...]


class Build(NamedTuple):
    """The decision to build one segment in one period: the source's Y(t, k, s) = 1.

    The `CapacityExpansion` that is given it checks it.

    Parameters
    ----------
    period, reservoir : int
        Numbers from 1.
    segment : int
        Its number among the reservoir's segments, from 1.

    Examples
    --------
    >>> from legacy_port import Build, example, read
    >>> read(example("capacity-expansion.deck")).cost_of(Build(2, 1, 3))
    56.0
    """

    period: int
    reservoir: int
    segment: int

    @property
    def which(self) -> tuple[int, int]:
        """The reservoir and the segment, without the period."""
        return self.reservoir, self.segment


def fault_in_plan(
    earlier: Sequence[Build], build: Build, periods: int, counts: Sequence[int]
) -> tuple[int, str] | None:
    """Which part of a plan's next entry is wrong, and why. `counts` has each site's segments."""
    segments = counts[build.reservoir - 1] if 1 <= build.reservoir <= len(counts) else 0
    limits = Build(period=periods, reservoir=len(counts), segment=segments)
    for part, (name, most) in enumerate(limits._asdict().items()):
        if not 1 <= build[part] <= most:
            return part, f"{name} {build[part]} does not exist: expected a number from 1 to {most}"
    for other in earlier:
        if other.which == build.which and other.period != build.period:
            return 0, f"this segment is built in period {other.period} already: expected it once"
    return None


@dataclass(frozen=True)
class CapacityExpansion(Model["ExpansionPlan"]):
    """The problem of SUPERVISOR: which segments of storage to build, and when.

    It minimises the cost of building less the profit of operating (4.11), under MASTER's
    constraints in the reservoirs as built (4.6 to 4.9). Each segment is built at most once (4.12).

    Parameters
    ----------
    system : LinkedReservoirs
        The reservoirs with the capacity that they have already, and a plain linear objective.
    segments : sequence of sequence of Segment
        A list for each reservoir, which may be empty.
    initial_plan : sequence of Build, optional
        Where original mode starts. The default builds everything in period 1.
    expansion_periods : sequence of int, optional
        The only periods, from 1, in which building is allowed. Corrected mode only.
    iteration_limit : int
        The deck's limit, which holds in original mode only.
    notes : tuple of str
        A reader's warnings about its source.
    title : str, optional
        The name of the study, which heads its report, its page and its plots. By default the
        system's.

    Examples
    --------
    >>> from legacy_port import CapacityExpansion, example, read, solve
    >>> deck = read(example("capacity-expansion.deck"))
    >>> at_once = CapacityExpansion(deck.system, deck.segments, expansion_periods=[1])
    >>> round(solve(at_once, "corrected").fun, 2)
    487.41
    """

    program_name = "supervisor"

    system: LinkedReservoirs
    segments: Sequence[Sequence[Segment]]
    _: KW_ONLY
    initial_plan: Sequence[Build] | None = None
    expansion_periods: Sequence[int] | None = None
    iteration_limit: int = 100
    notes: tuple[str, ...] = field(default=(), compare=False)
    title: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        system = instance("system", self.system, LinkedReservoirs)
        if system.penalties or system.parameter:
            raise InputError("system: capacity expansion takes only a plain linear objective")
        check_field(self, _OWNER, "title")
        vars(self).update(
            title=self.title or system.title,
            iteration_limit=whole_number("iteration_limit", self.iteration_limit),
            notes=as_instances(self.notes, str, _OWNER, "notes"),
            record=system.record,
        )
        vars(self).update(segments=self._checked_segments())
        if self.initial_plan is not None:
            vars(self).update(initial_plan=self._checked_plan())
        if self.expansion_periods is not None:
            allowed = sorted(set(as_wholes(self.expansion_periods, _OWNER, "expansion_periods")))
            for period in allowed:
                if not 1 <= period <= system.periods:
                    raise InputError(
                        f"expansion_periods: found expansion period {period}, "
                        f"expected one from 1 to {system.periods}"
                    )
            vars(self).update(expansion_periods=tuple(allowed))

    def _checked_segments(self) -> _Segments:
        lists = as_items(self.segments, _OWNER, "segments")
        sites = tuple(as_instances(site, Segment, _OWNER, "segments") for site in lists)
        if len(sites) != (reservoirs := len(self.system.reservoirs)):
            raise InputError(f"segments: found {len(sites)} lists, expected {reservoirs}")
        periods = self.system.periods
        for k, segments in enumerate(sites, 1):
            for s, segment in enumerate(segments, 1):
                if segment.awaits_dates:
                    return self._dated_segments(sites)
                if (found := len(segment.cost)) != periods:
                    raise InputError(
                        f"reservoir {k}, segment {s}: found {found} costs, expected {periods}"
                    )
        return sites

    def _dated_segments(self, sites: _Segments) -> _Segments:
        """Put the costs on the system's dates. This adds to the notes."""
        from legacy_port.programs.base.dated import settings_in
        from legacy_port.programs.master.dates import filled

        system = self.system
        parts = [
            (f"reservoir {k}, segment {s}", segment)
            for k, segments in enumerate(sites, 1)
            for s, segment in enumerate(segments, 1)
        ]
        found = filled(parts, settings_in(system, "system"), system.record, system.periods)
        if found.periods != system.periods:
            raise InputError(f"segments: found {found.periods} costs, expected {system.periods}")
        vars(self).update(notes=tuple(dict.fromkeys((*self.notes, *found.notes))))
        return tuple(tuple(map(found.rebuilt, segments)) for segments in sites)

    def _checked_plan(self) -> tuple[Build, ...]:
        counts = list(map(len, self.segments))
        plan: list[Build] = []
        for number, entry in enumerate(as_items(self.initial_plan, _OWNER, "initial_plan"), 1):
            owner = f"initial_plan, entry {number}"
            given = as_named_tuple(entry, Build, _OWNER, owner)._asdict()
            build = Build(*(as_whole(value, owner, name) for name, value in given.items()))
            if fault := fault_in_plan(plan, build, self.system.periods, counts):
                _, cause = fault
                raise InputError(f"{owner}: {cause}")
            plan.append(build)
        return tuple(plan)

    @property
    def building_periods(self) -> Sequence[int]:
        """The periods, from 1, in which building is allowed."""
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
        """The segment that a build adds."""
        return self.segments[build.reservoir - 1][build.segment - 1]

    def cost_of(self, build: Build) -> float:
        """The money that a build costs."""
        return self.segment_of(build).cost[build.period - 1]

    def added_capacity(self, schedule: Iterable[Build]) -> Array:
        """The volume that a schedule has added (4.1), indexed [reservoir, period] from 0."""
        added = np.zeros((len(self.segments), self.system.periods))
        for build in schedule:
            added[build.reservoir - 1, build.period - 1 :] += self.segment_of(build).size
        return added
