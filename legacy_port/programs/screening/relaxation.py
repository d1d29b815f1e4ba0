"""The operation of the reservoirs as an LP that every working design meets.

Each link has a release for each year in place of a yield times a fraction, and each target has a
column for each year, which is 1 if the year may fail. The manual lists what is relaxed.
"""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.ranges import CapacityRanges, may_generate, most_active
from legacy_port.programs.screening.simulation import MWH_PER_HM3_AND_M, System
from legacy_port.solvers.assembly import Assembly
from legacy_port.solvers.simplex.problem import LinearProgram

# Firm power is asked of this share of each year's periods, the driest.
_SHARE_WITH_POWER = 0.25
# Storage is so dear that it is added only where no shortfall of supply would do instead.
_FOR_MORE_STORAGE = 1e3
_NEGLIGIBLE_PRICE = 1e-11
_ROUNDING = 1e-13


class Need(NamedTuple):
    """Every design has ``active @ its active storages + dead @ its dead storages + fails @ its
    failure years >= least``, in the LP's units.
    """

    active: Array
    dead: Array
    fails: Array
    least: float


def _distinct_targets(s: System) -> tuple[Array, Array]:
    """The targets above 0, the system's last, and for each a mask of the links that count."""
    areas = len(s.targets) - 1
    counted = np.vstack([np.arange(areas)[:, None] == s.link_area, np.ones(len(s.link_area), bool)])
    targets = s.targets.copy()
    is_asked = s.targets[:-1] > 0
    if areas == 1:
        targets = np.array([0.0, targets.max()])
    elif is_asked.sum() == 1 and targets[-1] <= targets[:-1].max():
        targets[-1] = 0.0
    return targets[targets > 0], counted[targets > 0]


def _most_arriving(s: System) -> Array:
    """The most water that can reach each site in each period, and at least 0."""
    arriving = s.inflow.copy()
    active = most_active(s)
    for k in s.order:
        arriving[k] = arriving[k].clip(0)
        if s.below[k] >= 0:
            site = s.sites[k]
            passed = max(site["spill_passed"], site["release_passed"]) * arriving[k]
            arriving[s.below[k]] += passed + site["release_passed"] * active[k]
    return arriving


class Relaxation:
    """`active`, `dead`, `release` and `fails` are columns, whose volumes are counted in `unit`."""

    def __init__(self, s: System, unit: float, ranges: CapacityRanges) -> None:
        self._system = s
        self.unit = unit
        sites, periods = s.inflow.shape
        self._per_year = s.fractions.shape[1]
        years = periods // self._per_year
        self.targets, self.counted = _distinct_targets(s)
        self.failures = s.failures if s.failure_share < 1 else 0
        self.generating = np.flatnonzero(may_generate(s) & ranges.has_energy)
        self._lp = lp = Assembly()
        self.active = lp.columns(sites, cost=_FOR_MORE_STORAGE)
        self.dead = lp.columns(sites)
        self.fails = lp.columns((len(self.targets), years))
        self.shortfall = lp.columns(self.fails.shape, cost=1.0)
        self.release = lp.columns((len(s.link_site), years))
        # Above the dead storage, at the start of each period and at the end of the last.
        self._stored = lp.columns((sites, periods + 1))
        self._firm_flow = lp.columns(len(self.generating))
        self._held = lp.rows(self._stored.shape, upper=0)
        lp.add((self._held, self._stored, 1), (self._held, self.active[:, None], -1))
        self._met = self._add_targets()
        self._balance = lp.rows((sites, periods), upper=s.inflow / unit)
        self._add_continuity()
        self._add_spills()
        self._cycle = lp.rows(sites, upper=0.0 if ranges.is_cyclic else inf)
        lp.add((self._cycle, self._stored[:, 0], 1), (self._cycle, self._stored[:, -1], -1))
        # (16), as a share of the target.
        self._energy = lp.rows(1, lower=1.0 if ranges.has_energy else 0.0)

    def _add_targets(self) -> Array:
        """(11) to (14): ``supply + (1 - failure_share) * target * fails >= target``."""
        targets = self.targets[:, None] / self.unit
        met = self._lp.rows(self.fails.shape, lower=targets)
        target, link = self.counted.nonzero()
        self._lp.add((met[target], self.release[link], 1), (met, self.shortfall, 1))
        self._lp.add((met, self.fails, (1 - self._system.failure_share) * targets))
        return met

    def _add_releases(self, rows: Array, k: int, times: Array, share: float) -> None:
        """Add a share of what site k releases in these periods (10) to a row for each."""
        s = self._system
        year, period = np.divmod(times, self._per_year)
        for link in np.flatnonzero(s.link_site == k):
            fractions = s.fractions[s.link_area[link], period]
            self._lp.add((rows, self.release[link, year], share * fractions))

    def _add_continuity(self) -> None:
        """The rise in storage and what leaves are at most what arrives. The slack is lost."""
        s = self._system
        balance = self._balance
        self._lp.add((balance, self._stored[:, 1:], 1), (balance, self._stored[:, :-1], -1))
        times = np.arange(s.inflow.shape[1])
        for k, below in enumerate(s.below):
            self._add_releases(balance[k], k, times, 1.0)
            if below >= 0:
                self._add_releases(balance[below], k, times, -s.sites["release_passed"][k])

    def _add_spills(self) -> None:
        """Only a full lake spills, so a spill is never more than what arrives in its period.

        A spill has a column only if it reaches another site, or counts toward firm power.
        """
        s = self._system
        lp = self._lp
        arriving = _most_arriving(s) / self.unit
        firm_flows = dict(zip(self.generating, self._firm_flow, strict=True))
        for k, below in enumerate(s.below):
            is_passed = below >= 0 and s.sites["spill_passed"][k] > 0
            dry = self._driest(arriving[k]) if k in firm_flows else np.zeros(0, np.int64)
            times = np.arange(s.inflow.shape[1]) if is_passed else dry
            spill = lp.columns(len(times), upper=arriving[k, times])
            lp.add((self._balance[k, times], spill, 1))
            if is_passed:
                lp.add((self._balance[below], spill, -s.sites["spill_passed"][k]))
            if k in firm_flows:
                # (15) and (17)
                flowing = lp.rows(len(dry), lower=0)
                lp.add((flowing, spill[times.searchsorted(dry)], 1), (flowing, firm_flows[k], -1))
                self._add_releases(flowing, k, dry, 1.0)

    def _driest(self, arriving: Array) -> Array:
        by_year = arriving.reshape(-1, self._per_year).argsort(axis=1, kind="stable")
        chosen = by_year[:, : ceil(_SHARE_WITH_POWER * self._per_year)]
        return np.sort(chosen + self._per_year * np.arange(len(chosen))[:, None], axis=None)

    def area_chords(self, largest: Array) -> tuple[Array, Array]:
        """The intercept and the slope of a line under ``volume**area_exponent``, in hm³.

        It holds in a lake whose capacity is `largest` or less.
        """
        low = self._system.sites["min_dead"]
        exponent = self._system.sites["area_exponent"]
        rise = largest**exponent - low**exponent
        is_wide = largest - low > 1e-6 * self.unit
        slope = np.divide(rise, largest - low, out=np.zeros(len(rise)), where=is_wide)
        return low**exponent - slope * low, slope

    def energy_shares(self, capacity: Array) -> Array:
        """The share of the firm energy that a unit of firm flow gives, at a full lake's head."""
        s = self._system
        sites = s.sites[self.generating]
        level = sites["level_coefficient"] * capacity[self.generating] ** sites["level_exponent"]
        a_year = MWH_PER_HM3_AND_M * sites["efficiency"] * self._per_year * self.unit
        shares: Array = a_year * (level - sites["tailwater"]).clip(0) / (s.firm_energy or 1.0)
        return shares

    def program(self, largest: Array) -> LinearProgram:
        """The least shortfall of supply, for capacities up to `largest` hm³.

        The lower those are, the higher is the evaporation and the lower are the heads.
        """
        lp = self._lp.copy()
        half_loss = self._system.half_loss
        intercept, slope = self.area_chords(largest)
        half = slope[:, None] * half_loss
        lp.add((self._balance, self._stored[:, 1:], half))
        lp.add((self._balance, self._stored[:, :-1], half))
        lp.add((self._balance, self.dead[:, None], 2 * half))
        lp.add((self._energy, self._firm_flow, self.energy_shares(largest)))
        program = lp.program()
        program.row_upper[self._balance] -= 2 * half_loss * intercept[:, None] / self.unit
        return program

    def droughts(self, prices: Array) -> list[Array]:
        """Split the rows' prices where no reservoir carries priced water into the next year."""
        is_priced = np.abs(prices) > _NEGLIGIBLE_PRICE * np.abs(prices).max()
        prices = np.where(is_priced, prices, 0.0)
        if is_priced[self._energy].any() or is_priced[self._cycle].any():
            return [prices]
        last = self._balance[:, self._per_year - 1 : -1 : self._per_year]
        is_carried = (is_priced[last] & is_priced[last + 1]).any(axis=0)
        of_year = np.append(0, np.cumsum(~is_carried))
        of_period = of_year.repeat(self._per_year)
        of_row = np.full(len(prices), -1)
        of_row[self._met] = of_year
        of_row[self._balance] = of_period
        of_row[self._held] = np.append(of_period, of_period[-1])
        return [np.where(of_row == k, prices, 0.0) for k in np.unique(of_row[is_priced])]

    def need(self, lp: LinearProgram, prices: Array) -> Need:
        """Add up the rows with these weights, and give each column of the operation its best value.

        That is valid for any weights, so an inexact solve can only weaken it.
        """
        sides = np.where(prices > 0, lp.row_lower, lp.row_upper)
        prices = np.where(np.isfinite(sides), prices, 0.0)
        terms = prices * np.where(np.isfinite(sides), sides, 0.0)
        matrix = lp.matrix
        weights = np.bincount(matrix.column, matrix.value * prices[matrix.row], lp.shape[1])
        # No volume that is stored or released is more than this.
        most = 2 * most_active(self._system).max() / self.unit
        first = self.release[0, 0]
        helped = weights[first:].clip(0) @ np.minimum(lp.upper[first:], most)
        least = terms.sum() - helped - _ROUNDING * np.abs(terms).sum()
        return Need(weights[self.active], weights[self.dead], weights[self.fails], float(least))
