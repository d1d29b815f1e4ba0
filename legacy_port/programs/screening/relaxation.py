"""The operation of the reservoirs as an LP that every working design within some intervals meets.

Each link has a release for each year in place of a yield times a fraction, and each target has a
column for each year, which is 1 if the year may fail. The narrower the intervals, the nearer the LP
comes to the simulation. Three things stay relaxed however narrow they are: a site may share its
release among its areas differently each year, it has a generator unless none could pay, and of
refilling (8) only a limit on its active storage is kept.
"""

from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.costs import AreaLines, area_lines, lakes_of
from legacy_port.programs.screening.intervals import HIGH, LOW, Intervals, Propagation
from legacy_port.programs.screening.ranges import may_generate, net_inflow
from legacy_port.programs.screening.simulation import MWH_PER_HM3_AND_M, System
from legacy_port.solvers.assembly import Assembly
from legacy_port.solvers.simplex.problem import LinearProgram

_NEGLIGIBLE_PRICE = 1e-11
_LEAST_PRICE = 0.02
_LEAST_SCALE = 1e-6


class Relaxation:
    """Volumes count in `unit`. The first columns are `capacity`, `fails`, `supply` and `carried`.

    `carried` is the room at the end of each year. Only the `years` are operated, which is a
    relaxation too, since the lakes may begin them as full as their intervals allow.
    """

    def __init__(
        self, s: System, unit: float, rivers: Propagation, has_energy: bool, years: range
    ) -> None:
        self._system = s
        self.unit = unit
        self._rivers = rivers
        self._lakes = lakes_of(s)
        self._per_year = per_year = s.fractions.shape[1]
        self._years = slice(years.start, years.stop)
        self._periods = slice(years.start * per_year, years.stop * per_year)
        self._moments = slice(years.start * per_year, years.stop * per_year + 1)
        self._inflow = net_inflow(s)[:, self._periods]
        sites, periods = len(s.sites), len(years) * per_year
        self._lp = lp = Assembly()
        self.capacity = lp.columns(sites)
        self.fails = lp.columns((len(rivers.targets.volumes), len(years)))
        self.supply = lp.columns((sites, len(years)))
        self.carried = lp.columns((sites, len(years)))
        self.release = lp.columns((len(s.link_site), len(years)))
        self.shortfall = lp.columns(self.fails.shape, upper=0.0)
        within_years = lp.columns((sites, len(years), per_year - 1))
        by_year = np.concatenate([within_years, self.carried[:, :, None]], axis=2)
        self.room = np.hstack([lp.columns((sites, 1)), by_year.reshape(sites, -1)])
        self.generating = np.flatnonzero(may_generate(s) & has_energy)
        # A spill has a column only if it reaches another site, or counts toward firm power.
        is_passed = (s.below >= 0) & (s.sites["spill_passed"] > 0)
        self._spilling = np.union1d(np.flatnonzero(is_passed), self.generating)
        self._spill = lp.columns((len(self._spilling), periods))
        self._firm = lp.columns(len(self.generating), upper=1.0)
        # Blocks of rows, each with the year of every row.
        self._dated: list[tuple[Array, Array]] = []
        self._add_targets()
        self._add_dead_storage()
        self._balance = self._rows(sites, per_year)
        self._add_balances()
        self._only_when_full = self._rows(len(self._spilling), per_year)
        self._never_falling = self._rows(len(self._spilling), per_year)
        self._power = self._rows(len(self.generating), per_year)
        lp.add((self._power, self._firm[:, None], 1))
        # (16), as a share of the target.
        self._energy = lp.rows(1, lower=float(has_energy))
        lp.add((self._energy, self._firm, 1))

    def _rows(
        self, count: int, a_year: int, lower: Array | float = -inf, upper: Array | float = 0.0
    ) -> Array:
        years = np.arange(self.supply.shape[1]).repeat(a_year)
        rows = self._lp.rows((count, len(years)), lower, upper)
        self._dated.append((rows, years))
        return rows

    def _add_targets(self) -> None:
        """(11) to (14): ``supply + (1 - failure_share) * target * fails >= target``."""
        s, lp = self._system, self._lp
        targets = self._rivers.targets.volumes[:, None] / self.unit
        met = self._rows(len(targets), 1, targets, inf)
        target, link = self._rivers.targets.links.nonzero()
        lp.add((met[target], self.release[link], 1), (met, self.shortfall, 1))
        lp.add((met, self.fails, (1 - s.failure_share) * targets))
        summed = self._rows(len(s.sites), 1, lower=0.0)
        lp.add((summed, self.supply, -1), (summed[s.link_site], self.release, 1))

    def _add_dead_storage(self) -> None:
        """``room <= C - min_dead`` and ``room <= (1 - min_dead_ratio) C``, by (9).

        More dead storage than the least would change no volume, so it has no column.
        """
        for k, site in enumerate(self._system.sites):
            limits = [(1 - site["min_dead_ratio"], 0.0)] if site["min_dead_ratio"] else []
            if site["min_dead"] or not limits:
                limits.append((1.0, site["min_dead"] / self.unit))
            for share, dead in limits:
                held = self._rows(1, self._per_year, upper=-dead)
                self._lp.add((held, self.room[k, 1:], 1), (held, self.capacity[k], -share))

    def _add_releases(self, lp: Assembly, rows: Array, k: int, weight: Array | float) -> None:
        """Add a multiple of what site k releases (10) to a row for each period."""
        s = self._system
        year, period = np.divmod(np.arange(len(rows)), self._per_year)
        least, most = self._rivers.fractions[:, k]
        if (least == most).all():
            lp.add((rows, self.supply[k, year], weight * least[period]))
            return
        for link in np.flatnonzero(s.link_site == k):
            lp.add(
                (rows, self.release[link, year], weight * s.fractions[s.link_area[link], period])
            )

    def _add_balances(self) -> None:
        """``room - room' + release + spill + evaporation <= inflow``. The slack is lost."""
        s, lp, balance = self._system, self._lp, self._balance
        lp.add((balance, self.room[:, :-1], 1), (balance, self.room[:, 1:], -1))
        for k, below in enumerate(s.below):
            self._add_releases(lp, balance[k], k, 1.0)
            if below >= 0:
                self._add_releases(lp, balance[below], k, -s.sites["release_passed"][k])
        for k, spill in zip(self._spilling, self._spill, strict=True):
            lp.add((balance[k], spill, 1))
            if s.below[k] >= 0:
                lp.add((balance[s.below[k]], spill, -s.sites["spill_passed"][k]))

    def program(self, known: Intervals) -> LinearProgram:
        """It has no costs, and the same shape for all intervals."""
        lp = self._lp.copy()
        inflow = self._inflow - self._add_evaporation(lp, known)
        room = known.room[:, :, self._moments] / self.unit
        spill = known.spill[:, self._spilling, self._periods] / self.unit
        sides = self._add_spill_rows(lp, known)
        of_environmental_flow = self._add_power(lp, known)
        program = lp.program()
        program.row_upper[self._power] = of_environmental_flow
        program.row_upper[self._balance] = inflow / self.unit
        program.row_upper[self._only_when_full], program.row_upper[self._never_falling] = sides
        supply = known.supply[:, :, self._years] / self.unit
        program.upper[self.release] = supply[HIGH, self._system.link_site]
        for columns, interval in (
            (self.capacity, known.capacity / self.unit),
            (self.fails, known.fails[:, :, self._years]),
            (self.supply, supply),
            (self.room, room),
            (self._spill, spill),
        ):
            program.lower[columns], program.upper[columns] = interval
        return program

    def _add_spill_rows(self, lp: Assembly, known: Intervals) -> tuple[Array, Array]:
        """A lake that spills W has no room left, and so has not fallen:

            W / W_max + room' / room'_max <= 1
            W / W_max + (room' - room + room_min) / (n_max + room_min) <= 1

        If W > 0, then room' is 0 and neither second term is positive. If W = 0, then
        ``room' - room`` is the net draw n, and neither is above 1. Return the right-hand sides.
        """
        spilling = self._spilling
        room = known.room[:, spilling, self._moments] / self.unit
        most_spill = known.spill[HIGH, spilling, self._periods] / self.unit
        most_draw = known.net_draw[HIGH, spilling, self._periods] / self.unit
        most_fall = (most_draw + room[LOW, :, :-1]).clip(0)
        most_room = room[HIGH, :, 1:]
        of_room = self._add_spill_and_room(lp, self._only_when_full, most_spill, most_room)
        of_fall = self._add_spill_and_room(lp, self._never_falling, most_spill, most_fall)
        lp.add((self._never_falling, self.room[spilling, :-1], -of_fall))
        return of_room * most_room, of_fall * (most_fall - room[LOW, :, :-1])

    def _add_spill_and_room(
        self, lp: Assembly, rows: Array, most_spill: Array, most: Array
    ) -> Array:
        """Add ``W / most_spill + room' / most`` to the rows, and return the factor of room'.

        Either divisor may be 0, so a row is multiplied by both, and then divided by the greater.
        """
        scale = np.maximum(most, most_spill).clip(_LEAST_SCALE)
        of_room: Array = most_spill / scale
        lp.add((rows, self._spill, most / scale), (rows, self.room[self._spilling, 1:], of_room))
        return of_room

    def without_early_spills(self, lp: LinearProgram, x: Array) -> None:
        """Hold each lake full where the point's spill exceeds its room, and elsewhere let it not
        spill. That leaves out designs, but what is left obeys the simulation's rule.
        """
        room = self.room[self._spilling, 1:]
        is_full = x[room] <= x[self._spill] + 1e-9
        closed = np.where(is_full, room, self._spill)
        lp.upper[closed] = lp.lower[closed]

    def _lines(self, known: Intervals, k: int) -> AreaLines:
        volume = known.volume[:, k, self._moments]
        return area_lines(self._lakes[k], volume, known.capacity[:, k])

    def _add_evaporation(self, lp: Assembly, known: Intervals) -> Array:
        """A line under the area counts no more evaporation than there is, and one over it no less
        rain. Return the part that does not depend on the volume, in hm³.
        """
        half_loss = self._system.half_loss[:, self._periods]
        constant = np.zeros(half_loss.shape)
        for k in np.flatnonzero(half_loss.any(axis=1)).tolist():
            slope, under, over = self._lines(known, k)
            for end in (slice(None, -1), slice(1, None)):
                lost = half_loss[k] * slope[end]
                lp.add((self._balance[k], self.capacity[k], lost))
                lp.add((self._balance[k], self.room[k, end], -lost))
                constant[k] += half_loss[k] * np.where(half_loss[k] > 0, under[end], over[end])
        return constant

    def _add_power(self, lp: Assembly, known: Intervals) -> Array:
        """(15) and (17): a site's firm energy is at most that of any period's flow, at the greatest
        head that the period can have. Return what the environmental flow gives.
        """
        constant = self._system.environmental[self.generating, self._periods] / self.unit
        for place, k in enumerate(self.generating.tolist()):
            worth = self._worth_of_flow(k, known.volume[HIGH, k, self._moments])
            lp.add((self._power[place], self._spill[self._spilling.searchsorted(k)], -worth))
            self._add_releases(lp, self._power[place], k, -worth)
            constant[place] *= worth
        return np.asarray(constant)

    def _worth_of_flow(self, k: int, volume: Array) -> Array:
        """The share of the firm energy that a unit of flow gives in each period (1)."""
        s = self._system
        site = s.sites[k]
        mean_volume = (volume[:-1] + volume[1:]).clip(0) / 2
        head = site["level_coefficient"] * mean_volume ** site["level_exponent"] - site["tailwater"]
        a_year = MWH_PER_HM3_AND_M * site["efficiency"] * self._per_year * self.unit
        worth: Array = a_year * head.clip(0) / s.firm_energy
        return worth

    def errors(self, known: Intervals, x: Array, duals: Array, cost: float) -> Array:
        """By site and year, what the LP's point gains on the simulation, at the prices of its rows.

        Water that has no price may get one once the LP is tighter, so it counts a little. If a
        bound on a capacity leaves it all without a price, it counts at the mean `cost` of storage.
        """
        s = self._system
        price = np.abs(duals[self._balance])
        of_storage = cost / (x[self.capacity].sum() or 1.0)
        is_priced = price.max() > _LEAST_PRICE * of_storage
        price += _LEAST_PRICE * price.max() if is_priced else of_storage
        volume = (x[self.capacity, None] - x[self.room]).clip(0) * self.unit
        errors = np.zeros(price.shape)
        for k in np.flatnonzero(s.half_loss.any(axis=1)).tolist():
            slope, under, over = self._lines(known, k)
            is_built = known.capacity[LOW, k] > 0 or volume[k].max() > s.least_built
            above = self._lakes[k].area(volume[k], is_built) - slope * volume[k]
            half_loss = s.half_loss[k, self._periods]
            for end in (slice(None, -1), slice(1, None)):
                missed = half_loss * (above[end] - np.where(half_loss > 0, under[end], over[end]))
                errors[k] += price[k] * missed.clip(0) / self.unit
        early = np.minimum(x[self._spill], x[self.room[self._spilling, 1:]])
        for k, spilled in zip(self._spilling, early, strict=True):
            if s.below[k] >= 0:
                errors[k] += price[s.below[k]] * s.sites["spill_passed"][k] * spilled
        for place, k in enumerate(self.generating.tolist()):
            power_price = np.abs(duals[self._power[place]])
            power_price += _LEAST_PRICE * (power_price.max() or cost / len(power_price))
            counted = self._worth_of_flow(k, known.volume[HIGH, k, self._moments])
            overstated = 1 - self._worth_of_flow(k, volume[k]) / counted.clip(1e-30)
            spilled = early[self._spilling.searchsorted(k)]
            errors[k] += power_price * (x[self._firm[place]] * overstated + counted * spilled)
        return np.asarray(errors.reshape(len(errors), -1, self._per_year).sum(axis=2))

    def droughts(self, prices: Array) -> list[Array]:
        """Split the rows' prices where no reservoir carries priced water into the next year."""
        is_priced = np.abs(prices) > _NEGLIGIBLE_PRICE * np.abs(prices).max()
        prices = np.where(is_priced, prices, 0.0)
        if is_priced[self._energy].any():
            return [prices]
        last = self._balance[:, self._per_year - 1 : -1 : self._per_year]
        is_carried = (is_priced[last] & is_priced[last + 1]).any(axis=0)
        of_year = np.append(0, np.cumsum(~is_carried))
        of_row = np.full(len(prices), -1)
        for rows, years in self._dated:
            of_row[rows] = of_year[years]
        return [np.where(of_row == k, prices, 0.0) for k in np.unique(of_row[is_priced])]
