"""The search over failure years and capacities together, as the branch and bound sees it.

A box's LP at first has only the cuts, which makes it small. The cuts hold for every design, so
they cannot tell a lake that spills early or evaporates too little from one that does not. Once the
lowest box passes them all, each LP holds the whole operation, within the intervals of its own box.
The search then also narrows and splits each site's yearly supply, and the room that it carries
into the next year, since those two fix the year's volumes and spills.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.cuts import DroughtCuts, Funds
from legacy_port.programs.screening.intervals import HIGH, Intervals, Propagation
from legacy_port.programs.screening.pooled import pool_for
from legacy_port.programs.screening.proposals import Proposals
from legacy_port.programs.screening.ranges import is_exact
from legacy_port.programs.screening.relaxation import Relaxation
from legacy_port.programs.screening.runs import DearRuns
from legacy_port.programs.screening.simulation import System
from legacy_port.programs.screening.trials import OperationTrials
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.concave.problem import WHOLE, Box, Nonconvex, Relaxed, WorkingDesign
from legacy_port.solvers.simplex.problem import LinearProgram

# The shares of the effort that go to tests of points that could wait, to dives, and to runs.
_SHARE_FOR_TESTS, _SHARE_FOR_DIVES, _SHARE_FOR_RUNS = 0.5, 0.15, 0.3
# A test that finds no cut counts this many times against that share.
_FOR_NOTHING = 3
# A whole point cannot wait if the chords explain less than this share of its gap.
_NEAR = 0.3
_MOST_ROUNDS_A_DIVE = 6
_LEAST_SAVING = 1e-6
# A dive prices a capacity by the cost of this much more, in the program's unit of volume.
_STRIDE = 0.05
# The effort of setting up a box's LP, of each coefficient of the cuts, and of each site's period.
_FOR_A_BOX, _FOR_A_COEFFICIENT, _FOR_A_PERIOD = 2e-4, 1e-8, 1e-5
# So many columns of a box are narrowed at a time, if their errors explain this share of its gap.
_MOST_NARROWED, _WORTH_NARROWING = 6, 0.3
# A search that ends within this effort has no need of runs.
_EFFORT_BEFORE_RUNS = 1.0
# A box is not tested again once a test has closed less than this share of its gap.
_TAILING_OFF = 0.02


def _lesser_targets(rivers: Propagation) -> Array:
    """Whether a greater target draws on the same sites.

    Most tests let such a target fail in every year. Otherwise each drought would give a cut for
    every way of sharing its shortage among the targets.
    """
    volumes = rivers.targets.volumes
    has_same_sites = (rivers.serves[:, None] == rivers.serves).all(axis=2)
    return np.asarray((has_same_sites & (volumes[:, None] < volumes)).any(axis=1))


class YearsAndSizes(Nonconvex[None]):
    """The `proposals` keep the designs. The `widest` intervals hold for all of them."""

    keeps_its_shape = False

    def __init__(
        self,
        s: System,
        unit: float,
        rivers: Propagation,
        widest: Intervals,
        has_energy: bool,
        proposals: Proposals,
        effort: Effort,
    ) -> None:
        self._system = s
        self._rivers = rivers
        self._widest = widest
        self._proposals = proposals
        self._effort = effort
        self._sites = len(s.sites)
        self._targets = rivers.targets
        years = widest.supply.shape[2]
        model_of = partial(Relaxation, s, unit, rivers, has_energy)
        self._model = model = model_of(range(years))
        most = widest.capacity[HIGH] / unit
        self._cuts = DroughtCuts(most, len(model.fails), years, self._targets.failures)
        self._trials = OperationTrials(s, model, widest, self._cuts, proposals, effort)
        self._is_exact = is_exact(s)
        by_year = np.zeros(0, int) if self._is_exact else np.append(model.supply, model.carried)
        count = self._sites + model.fails.size + len(by_year)
        lp = LinearProgram(
            0.0,
            np.zeros((0, count)),
            lower=self._trials.program.lower[:count],
            upper=self._trials.program.upper[:count],
            integer_columns=np.isin(np.arange(count), model.fails),
        )
        super().__init__(lp, dict(enumerate(self._trials.curves)), by_year)
        self._is_lesser = _lesser_targets(rivers)
        self._runs = DearRuns(model_of, rivers, widest, self.curves, effort)
        self._spent_on_tests = 0.0
        self._spent_on_dives = 0.0
        self._dives = 0
        self._last_tested: tuple[Box | None, float] = None, -inf
        self._pooled_years = self._add_pools()

    @property
    def _holds_operation(self) -> bool:
        """No cut comes or goes from then on, so a box can start from its parent's basis."""
        return self.keeps_its_shape

    def _add_pools(self) -> Array:
        """Return the years in which the greatest target's pool fails, for every target."""
        s, model = self._system, self._model
        fails = np.zeros(model.fails.shape)
        for target in range(len(fails)):
            pool = pool_for(s, self._targets, target, self._widest.capacity, self._effort)
            fails[target] = pool.fails
            # A site's active storage is at most C - min_dead, and (1 - min_dead_ratio) C.
            for shares, dead in ((1.0, s.sites["min_dead"]), (1 - s.sites["min_dead_ratio"], 0.0)):
                least = (pool.storage + (pool.members * dead).sum()) / model.unit
                self._cuts.add(np.append(pool.members * shares, 0 * fails), least, self.lp.lower)
            total = (pool.storage + s.sites["min_dead"].sum()) / model.unit
            self._cuts.least_total = max(self._cuts.least_total, total)
        return fails[self._targets.volumes.argsort()[-1:]].repeat(len(fails), axis=0)

    def _funds(self, box: Box) -> Funds | None:
        best = self._proposals.cost
        if best == inf:
            return None
        low, high = box.lower.tolist(), box.upper.tolist()
        lines = [
            c.line_under(low[k], high[k], (low[k] + high[k]) / 2) for k, c in self.curves.items()
        ]
        committed = sum(line.at(low[k]) for k, line in enumerate(lines))
        return Funds(np.array([line.slope for line in lines]), best - committed)

    def _intervals(self, box: Box) -> Intervals | None:
        model = self._model
        self._effort.spent += _FOR_A_PERIOD * self._system.inflow.size
        ends = np.array(box)
        room = self._widest.room.copy()
        per_year = self._system.fractions.shape[1]
        room[:, :, per_year::per_year] = ends[:, model.carried] * model.unit
        given = self._widest._replace(
            capacity=ends[:, model.capacity] * model.unit,
            fails=ends[:, model.fails],
            supply=ends[:, model.supply] * model.unit,
            room=room,
        )
        return self._rivers.narrowed(given)

    def relaxation(self, box: Box) -> LinearProgram | None:
        if not self._holds_operation:
            return self._of_cuts(box)
        known = self._intervals(box)
        return None if known is None else self._with_cuts(self._model.program(known), box)

    def _of_cuts(self, box: Box) -> LinearProgram:
        return self._with_cuts(replace(self.lp, lower=box.lower, upper=box.upper), box)

    def _with_cuts(self, lp: LinearProgram, box: Box) -> LinearProgram:
        self._effort.spent += _FOR_A_BOX + _FOR_A_COEFFICIENT * self._cuts.size
        rows = self._cuts.within(box, self._funds(box), lp.shape[1], lp.shape[0] > 0)
        return lp.with_rows(*rows)

    def refine(self, relaxed: Relaxed, best: float) -> bool:
        """Look for a cut that the point misses: among the idle ones, in a run, and by a test."""
        if self._holds_operation:
            return False
        if self._cuts.recall(relaxed.box, relaxed.x) or self._add_a_run(relaxed.x):
            return True
        is_near = relaxed.cost - relaxed.bound < _NEAR * (best - relaxed.bound)
        is_due = relaxed.is_whole and is_near
        before = self._effort.spent
        box, bound = self._last_tested
        has_tailed_off = box is relaxed.box and relaxed.bound - bound < _TAILING_OFF * (
            best - bound
        )
        if not is_due and (has_tailed_off or self._spent_on_tests > _SHARE_FOR_TESTS * before):
            return False
        self._last_tested = relaxed.box, relaxed.bound
        x = relaxed.x.copy()
        if not is_due:
            excused = self._model.fails[self._is_lesser]
            x[excused] = self.lp.upper[excused]
        is_cut = self._trials.test(x, is_whole=relaxed.is_whole and np.array_equal(x, relaxed.x))
        weight = 1 if is_cut else _FOR_NOTHING
        self._spent_on_tests += weight * (self._effort.spent - before)
        self.keeps_its_shape = is_due and not is_cut and not self._is_exact
        return is_cut or self._holds_operation

    def _add_a_run(self, x: Array) -> bool:
        """Cost one more run if it is due. Tell whether the point misses the cut of any."""
        best, fails = self._proposals.cost, self._model.fails
        if best == inf or not self._targets.failures or self._effort.spent < _EFFORT_BEFORE_RUNS:
            return False
        if self._runs.spent <= _SHARE_FOR_RUNS * self._effort.spent:
            best_fails = self._proposals.failure_years(self._targets)
            for target in np.flatnonzero(~self._is_lesser)[::-1].tolist():
                if run := self._runs.next_run(target, x[fails[target]], best_fails[target], best):
                    self._runs.find_cost(run, best)
                    break
        added = []
        for run in self._runs.dearer_than(best):
            row = np.zeros(self._sites + fails.size)
            row[fails[run.target, run.years]] = 1.0
            added.append(self._cuts.add(row, 1.0, x))
        return any(added)

    def _is_operated(self, relaxed: Relaxed) -> bool:
        return len(relaxed.x) > len(self.lp.cost)

    def errors(self, relaxed: Relaxed) -> Mapping[int, float]:
        """Each year's error is shared among the columns that decide it, by their widths."""
        if not self._is_operated(relaxed) or (known := self._intervals(relaxed.box)) is None:
            return {}
        model = self._model
        cost = relaxed.cost or self._trials.cost(relaxed.box.upper)
        by_year = model.errors(known, relaxed.x, relaxed.duals, cost)
        per_year = self._system.fractions.shape[1]
        supply = np.diff(known.supply, axis=0)[0]
        room = np.diff(known.room[:, :, ::per_year], axis=0)[0]
        capacity = np.diff(known.capacity, axis=0)[0]
        width = supply + room[:, :-1] + room[:, 1:] + capacity[:, None]
        rate = by_year / width.clip(1e-30)
        errors = np.zeros(len(self.lp.cost))
        errors[model.supply] = rate * supply
        errors[model.carried] = rate * room[:, 1:]
        errors[model.carried[:, :-1]] += rate[:, 1:] * room[:, 1:-1]
        errors[model.capacity] = rate.sum(axis=1) * capacity
        return {column: errors[column] for column in np.flatnonzero(errors).tolist()}

    def to_narrow(self, relaxed: Relaxed, is_root: bool) -> Array:
        errors = self.errors(relaxed)
        if not errors:
            return self._model.capacity if is_root else self._model.capacity[:0]
        if sum(errors.values()) < _WORTH_NARROWING * (self._proposals.cost - relaxed.bound):
            return self._model.capacity[:0]
        worst = sorted(errors, key=errors.__getitem__)[::-1][:_MOST_NARROWED]
        return np.sort(worst)

    def design(self, relaxed: Relaxed, best: float) -> WorkingDesign[None] | None:
        if self._effort.is_spent():
            return None
        before = self._effort.spent
        if self._is_operated(relaxed):
            if relaxed.is_whole:
                self._trials.realise(relaxed.x, self._marginal_costs(relaxed.x)[: self._sites])
                # What the point itself promises is too hopeful to be ranked for the SQP.
                self._trials.propose(relaxed.x, may_wait=False)
        elif not self._holds_operation and self._spent_on_dives <= _SHARE_FOR_DIVES * before:
            self._dives += 1
            failing = relaxed.box.lower[self._model.fails]
            self._dive(relaxed.x, self._pooled_years if self._dives == 1 else failing)
            self._spent_on_dives += self._effort.spent - before
        self._proposals.try_one_if_due()
        cost = self._proposals.cost
        return WorkingDesign(cost, None) if cost < best else None

    def _dive(self, x: Array, failing: Array) -> None:
        """From a point and some years that fail, look for a design by ever better prices."""
        last_cost = inf
        for _ in range(_MOST_ROUNDS_A_DIVE):
            whole = self._made_whole(x, failing)
            if whole is None or self._trials.cost(whole) >= last_cost * (1 - _LEAST_SAVING):
                return
            x = whole
            # The cuts ask less than the operation does, so a dear point needs no sizing.
            if self._trials.cost(x) < self._proposals.cost * (1 - _LEAST_SAVING):
                sized = self._trials.size(x, self._marginal_costs(x)[: self._sites])
                if sized is None:
                    self._trials.test(x, is_whole=True)
                    continue
                x = sized
            last_cost = self._trials.cost(x)

    def _made_whole(self, x: Array, failing: Array) -> Array | None:
        """Make one year after another fail, with each cost taken as linear near the last point."""
        fails = self._model.fails
        box = Box(self.lp.lower.copy(), self.lp.upper)
        box.lower[fails] = np.maximum(box.lower[fails], failing)
        while not self._effort.is_spent():
            lp = self._of_cuts(box)
            result = self._effort.solve(replace(lp, cost=self._marginal_costs(x)))
            if result.status != "optimal":
                break
            x = result.x.clip(box.lower, box.upper)
            if self._cuts.recall(box, x):
                continue
            fractions = np.where(x < 1 - WHOLE, x, 0.0)[fails]
            if fractions.max(initial=0.0) <= WHOLE:
                return x
            box.lower[fails] = self._with_one_more(box.lower[fails], fractions)
        return None

    def _with_one_more(self, failing: Array, fractions: Array) -> Array:
        """Targets that share water do best to fail together, as they do in two dives of three."""
        weighted = self._targets.volumes[:, None] * fractions
        target, year = np.unravel_index(weighted.argmax(), weighted.shape)
        if self._dives % 3:
            failing[failing.sum(axis=1) < self._targets.failures, year] = 1.0
        failing[target, year] = 1.0
        return failing

    def _marginal_costs(self, x: Array) -> Array:
        costs = np.zeros(len(x))
        for k, curve in self.curves.items():
            costs[k] = (curve.at(x[k] + _STRIDE) - curve.at(x[k])) / _STRIDE
        return costs
