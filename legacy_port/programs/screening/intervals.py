"""The least and the most that the operation can be, for the designs of one box.

A lake's *room* is its capacity less its volume. With the net draw n, which is the release and the
evaporation less the inflow, the simulation is

    room' = max(room + n, 0),    spill = max(-room - n, 0).

Both are monotonic, so the ends of each interval follow from the ends of the others.
"""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.costs import has_a_step, lakes_of
from legacy_port.programs.screening.ranges import least_dead, most_active, net_inflow
from legacy_port.programs.screening.simulation import System

LOW, HIGH = 0, 1
_ROUNDS = 3
# A difference under the first share of the greatest inflow is rounding. It takes a miss of the
# second to rule out a design.
_ROUNDING, _CLEAR_MISS = 1e-9, 1e-6
# A year is cut at so many places at most, to find the spells that limit its supply.
_MOST_PLACES = 13


class Intervals(NamedTuple):
    """Each array is indexed first by LOW or HIGH, and its volumes are in hm³.

    `fails` is then by target and year, `supply` by site and year, and the rest by site and
    period. `room` and `volume` are at the start of each period, and at the end of the last.
    """

    capacity: Array
    fails: Array
    supply: Array
    room: Array
    volume: Array
    spill: Array
    net_draw: Array


class Targets(NamedTuple):
    """Those above 0, the system's last. `links` has a mask of the links that count for each."""

    volumes: Array
    links: Array
    failures: int


def distinct_targets(s: System) -> Targets:
    """With one area, its target and the system's are the same sum, so the greater stands for both.

    If only one of several areas asks for water, a system's target that is no greater adds nothing.
    """
    areas = len(s.targets) - 1
    links = np.vstack([np.arange(areas)[:, None] == s.link_area, np.ones(len(s.link_area), bool)])
    targets = s.targets.copy()
    is_asked = s.targets[:-1] > 0
    if areas == 1:
        targets = np.array([0.0, targets.max()])
    elif is_asked.sum() == 1 and targets[-1] <= targets[:-1].max():
        targets[-1] = 0.0
    failures = s.failures if s.failure_share < 1 else 0
    return Targets(targets[targets > 0], links[targets > 0], failures)


class Propagation:
    """Narrows each interval by the others, from upstream to downstream and back by the targets."""

    def __init__(self, s: System) -> None:
        self._system = s
        self.targets = distinct_targets(s)
        self._lakes = lakes_of(s)
        sites, periods = s.inflow.shape
        self._per_year = s.fractions.shape[1]
        self._years = periods // self._per_year
        of_site = np.arange(sites)[:, None] == s.link_site
        # For each target, a mask of the sites that can supply it.
        self.serves = self.targets.links.astype(int) @ of_site.T > 0
        # The least and the greatest share of a year's supply that a site releases in each period.
        self.fractions = np.zeros((2, sites, self._per_year))
        for k in np.unique(s.link_site):
            patterns = s.fractions[s.link_area[of_site[k]]]
            self.fractions[:, k] = patterns.min(axis=0), patterns.max(axis=0)
        self._inflow = net_inflow(s)
        self._no_dam = np.where(has_a_step(s), s.least_built, 0.0)
        greatest = max(np.abs(s.inflow).max(), s.targets.max())
        self._rounding = _ROUNDING * greatest
        self._clear_miss = _CLEAR_MISS * greatest
        self._places = np.unique(np.linspace(0, self._per_year, _MOST_PLACES).round().astype(int))

    def widest(self, least: Array, most: Array) -> Intervals:
        """What holds for any design with capacities from `least` to `most`, before narrowing."""
        sites, periods = self._system.inflow.shape

        def up_to(high: Array | float, *shape: int) -> Array:
            return np.stack([np.zeros(shape), np.broadcast_to(high, shape)])

        water = most_active(self._system, most)[:, None]
        is_linked = self.fractions[HIGH].any(axis=1)[:, None]
        room = up_to(water, sites, periods + 1)
        room[HIGH, :, 0] = 0.0
        return Intervals(
            capacity=np.stack([least, most]),
            fails=up_to(min(self.targets.failures, 1), len(self.targets.volumes), self._years),
            supply=up_to(2 * water * is_linked, sites, self._years),
            room=room,
            volume=up_to(most[:, None], sites, periods + 1),
            spill=np.zeros((2, sites, periods)),
            net_draw=np.zeros((2, sites, periods)),
        )

    def narrowed(self, given: Intervals) -> Intervals | None:
        """None if no design lies within the `given` intervals."""
        s = self._system
        known = Intervals(*(np.array(part) for part in given))
        known.capacity[:, (known.capacity[LOW] == 0) & (known.capacity[HIGH] <= self._no_dam)] = 0.0
        dead = least_dead(s, known.capacity)
        active = known.capacity[HIGH] - dead[HIGH]
        known.room[HIGH] = np.minimum(known.room[HIGH], active[:, None])
        known.volume[LOW] = np.maximum(known.volume[LOW], dead[LOW, :, None])
        known.volume[HIGH] = np.minimum(known.volume[HIGH], known.capacity[HIGH, :, None])
        for _ in range(_ROUNDS):
            self._narrow_by_targets(known)
            arriving = np.stack([self._inflow, self._inflow])
            for k in s.order:
                release = self.releases(known.supply[:, k], k)
                gain = arriving[:, k] - self._evaporation(known, k)[::-1]
                known.net_draw[:, k] = release - gain[::-1]
                self._narrow_lake(known, k)
                self._narrow_supply(known, k, gain[HIGH])
                if s.below[k] >= 0:
                    arriving[:, s.below[k]] += s.sites["spill_passed"][k] * known.spill[:, k]
                    arriving[:, s.below[k]] += s.sites["release_passed"][k] * release
            if not self._is_possible(known):
                return None
        # A site that must hold water has a lake, so rounding alone must not say that it does.
        known.volume[LOW, known.volume[LOW] < self._clear_miss] = 0.0
        return known

    def releases(self, supply: Array, k: int) -> Array:
        """The interval of site k's release in each period (10), from that of its yearly supply."""
        return np.reshape(supply[:, :, None] * self.fractions[:, k, None, :], (2, -1))

    def _is_possible(self, known: Intervals) -> bool:
        """Ends that have crossed by rounding alone are put in order."""
        if (known.fails[LOW].sum(axis=1) > self.targets.failures).any():
            return False
        if (known.fails[LOW] > known.fails[HIGH]).any():
            return False
        for part in (known.supply, known.room, known.volume, known.spill):
            if (part[LOW] - part[HIGH]).max() > self._clear_miss:
                return False
            part[:] = part.min(axis=0), part.max(axis=0)
            part.clip(0, None, part)
        return True

    def _narrow_by_targets(self, known: Intervals) -> None:
        """A year fails if its sites cannot meet the target. Each gives what the rest cannot."""
        targets = self.targets.volumes[:, None]
        fails, supply = known.fails, known.supply
        most = self.serves @ supply[HIGH]
        fails[LOW, most < targets - self._clear_miss] = 1.0
        is_used_up = fails[LOW].sum(axis=1) >= self.targets.failures
        fails[HIGH, is_used_up] = np.minimum(fails[HIGH], fails[LOW])[is_used_up]
        spare = most - targets * (1 - (1 - self._system.failure_share) * fails[HIGH])
        for serves, its_spare in zip(self.serves, spare, strict=True):
            supply[LOW, serves] = np.maximum(supply[LOW], supply[HIGH] - its_spare)[serves]

    def _evaporation(self, known: Intervals, k: int) -> Array:
        """A fuller lake is no smaller, so it loses no less, or gains no less from rain."""
        half_loss = self._system.half_loss[k]
        if not half_loss.any():
            return np.zeros((2, len(half_loss)))
        area = np.array(
            [
                self._lakes[k].area(known.volume[end, k], known.capacity[end, k])
                for end in (LOW, HIGH)
            ]
        )
        loss = half_loss * (area[:, :-1] + area[:, 1:])
        return np.asarray(np.where(half_loss < 0, loss[::-1], loss))

    def _narrow_lake(self, known: Intervals, k: int) -> None:
        """Forward, ``room' = max(room + n, 0)``. Backward, ``room <= room' - n`` and
        ``V >= V' + n``, and both are equalities where the lake ends the period with room.
        """
        room, volume, spill = known.room[:, k], known.volume[:, k], known.spill[:, k]
        net_draw = known.net_draw[:, k]
        least_draw, most_draw = net_draw.tolist()
        least_room, most_room = room.tolist()
        least_volume = volume[LOW].tolist()
        periods = range(len(least_draw))
        for t in periods:
            if (reached := least_room[t] + least_draw[t]) > least_room[t + 1]:
                least_room[t + 1] = reached
            if (reached := most_room[t] + most_draw[t]) < most_room[t + 1]:
                most_room[t + 1] = reached if reached > 0 else 0.0
        rounding = self._rounding
        for t in reversed(periods):
            if (before := most_room[t + 1] - least_draw[t]) < most_room[t]:
                most_room[t] = before
            if (before := least_volume[t + 1] + least_draw[t]) > least_volume[t]:
                least_volume[t] = before
            before = least_room[t + 1] - most_draw[t]
            if before > least_room[t] and least_room[t + 1] > rounding:
                least_room[t] = before
        room[:] = least_room, most_room
        volume[LOW] = np.maximum(least_volume, known.capacity[LOW, k] - room[HIGH])
        volume[HIGH] = np.minimum(volume[HIGH], known.capacity[HIGH, k] - room[LOW])
        spill[:] = (-room[::-1, :-1] - net_draw[::-1]).clip(0)
        spill[HIGH, room[LOW, 1:] > rounding] = 0.0

    def _narrow_supply(self, known: Intervals, k: int, most_gain: Array) -> None:
        """In any spell of a year, a site releases at most what it gains and what it draws down."""
        places = self._places
        times = self._per_year * np.arange(self._years)[:, None] + places
        gained = np.append(0.0, most_gain.cumsum())[times]
        shares = np.append(0.0, self.fractions[LOW, k].cumsum())[places]
        first, end = np.nonzero(shares - shares[:, None] > 1e-6)
        if len(first):
            room = known.room[:, k, times]
            water = (gained + room[HIGH])[:, end] - (gained + room[LOW])[:, first]
            most = ((water + self._rounding) / (shares[end] - shares[first])).min(axis=1)
            known.supply[HIGH, k] = np.minimum(known.supply[HIGH, k], most)
