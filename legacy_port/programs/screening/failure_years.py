"""The search over failure years and capacities together, as the branch and bound sees it."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.cuts import Funds
from legacy_port.programs.screening.pooled import pool_for
from legacy_port.programs.screening.proposals import Proposals
from legacy_port.programs.screening.ranges import CapacityRanges, least_dead
from legacy_port.programs.screening.relaxation import Need
from legacy_port.programs.screening.simulation import System
from legacy_port.programs.screening.trials import OperationTrials
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.concave.problem import WHOLE, Box, Nonconvex, Relaxed, WorkingDesign
from legacy_port.solvers.simplex.problem import LinearProgram

# The shares of the effort that go to tests of points that could wait, and to dives.
_SHARE_FOR_TESTS, _SHARE_FOR_DIVES = 0.5, 0.15
# A test that finds no cut counts this many times against that share.
_FOR_NOTHING = 3
# A whole point cannot wait if the chords explain less than this share of its gap.
_NEAR = 0.3
_MOST_ROUNDS_A_DIVE = 6
_LEAST_SAVING = 1e-6
# A dive prices a capacity by the cost of this much more, in the program's unit of volume.
_STRIDE = 0.05
# The effort of setting up a box's LP, and of each coefficient of the cuts.
_FOR_A_BOX, _FOR_A_COEFFICIENT = 2e-4, 1e-8


class YearsAndSizes(Nonconvex[None]):
    """Its rows are cuts, which are found by testing points. The `proposals` keep the designs."""

    keeps_its_shape = False

    def __init__(
        self, s: System, unit: float, ranges: CapacityRanges, proposals: Proposals, effort: Effort
    ) -> None:
        self._system = s
        self._proposals = proposals
        self._effort = effort
        self._sites = len(s.sites)
        self._ceiling = ranges.most / unit
        self._trials = OperationTrials(s, unit, ranges, proposals, effort)
        self._model = self._trials.model
        self._cuts = self._trials.cuts
        self._has_energy = ranges.has_energy
        self._depends_on_box = ranges.has_energy or bool(s.half_loss.any())
        super().__init__(self._cuts.lp, dict(enumerate(self._trials.curves)))
        self._spent_on_tests = 0.0
        self._spent_on_dives = 0.0
        self._dives = 0
        self._pooled_years = self._add_pools()

    def _add_pools(self) -> Array:
        """Return the years in which the greatest target's pool fails, for every target."""
        s, model = self._system, self._model
        fails = np.zeros(model.fails.shape)
        for target in range(len(model.targets)):
            pool = pool_for(s, model, target, self._ceiling * model.unit, self._effort)
            fails[target] = pool.fails
            storage = pool.storage / model.unit
            need = Need(pool.members.astype(float), np.zeros(self._sites), 0 * fails, storage)
            self._cuts.add(need, self.lp.lower, self._ceiling)
            total = storage + s.sites["min_dead"].sum() / model.unit
            self._cuts.least_total = max(self._cuts.least_total, total)
        return fails[model.targets.argsort()[-1:]].repeat(len(fails), axis=0).ravel()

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

    def relaxation(self, box: Box) -> LinearProgram | None:
        self._effort.spent += _FOR_A_BOX + _FOR_A_COEFFICIENT * self._cuts.size
        largest = box.upper[: self._sites] * self._model.unit
        if self._has_energy and not self._model.energy_shares(largest).any():
            return None
        return self._cuts.within(box, self._funds(box))

    def refine(self, relaxed: Relaxed, best: float) -> bool:
        """Look for a cut that the point misses: among the idle ones, and then by a test."""
        if self._cuts.recall(relaxed.box, relaxed.x):
            return True
        is_near = relaxed.cost - relaxed.bound < _NEAR * (best - relaxed.bound)
        is_due = relaxed.is_whole and is_near
        before = self._effort.spent
        if not is_due and self._spent_on_tests > _SHARE_FOR_TESTS * before:
            return False
        is_cut = self._trials.test(relaxed.x)
        if not is_cut and is_near and self._depends_on_box:
            is_cut = self._trials.test(relaxed.x, relaxed.box.upper[: self._sites])
        weight = 1 if is_cut else _FOR_NOTHING
        self._spent_on_tests += weight * (self._effort.spent - before)
        return is_cut

    def design(self, relaxed: Relaxed, best: float) -> WorkingDesign[None] | None:
        before = self._effort.spent
        if self._spent_on_dives <= _SHARE_FOR_DIVES * before:
            self._dives += 1
            failing = self._pooled_years if self._dives == 1 else relaxed.box.lower[self._sites :]
            self._dive(relaxed.x, failing)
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
                    self._trials.test(x)
                    continue
                x = sized
            last_cost = self._trials.cost(x)

    def _made_whole(self, x: Array, failing: Array) -> Array | None:
        """Make one year after another fail, with each cost taken as linear near the last point."""
        box = Box(np.append(self.lp.lower[: self._sites], failing), self.lp.upper)
        while not self._effort.is_spent() and (lp := self.relaxation(box)) is not None:
            result = self._effort.solve(replace(lp, cost=self._marginal_costs(x)))
            if result.status != "optimal":
                break
            x = result.x.clip(box.lower, box.upper)
            if self._cuts.recall(box, x):
                continue
            fractions = np.where(x < 1 - WHOLE, x, 0.0)[self._sites :]
            if fractions.max(initial=0.0) <= WHOLE:
                return x
            self._fail_a_year(box.lower[self._sites :], fractions)
        return None

    def _fail_a_year(self, failing: Array, fractions: Array) -> None:
        """Targets that share water do best to fail together, as they do in two dives of three."""
        model = self._model
        failing = failing.reshape(model.fails.shape)
        weighted = model.targets[:, None] * fractions.reshape(model.fails.shape)
        target, year = np.unravel_index(weighted.argmax(), weighted.shape)
        if self._dives % 3:
            failing[failing.sum(axis=1) < model.failures, year] = 1.0
        failing[target, year] = 1.0

    def _marginal_costs(self, x: Array) -> Array:
        costs = np.zeros(len(x))
        for k, curve in self.curves.items():
            costs[k] = (curve.at(x[k] + _STRIDE) - curve.at(x[k])) / _STRIDE
        return costs

    def errors(self, relaxed: Relaxed) -> Mapping[int, float]:
        """Roughly: the storage for a year's missed evaporation, and for the overstated head."""
        if not self._depends_on_box:
            return {}
        s, model = self._system, self._model
        capacity = relaxed.x[: self._sites] * model.unit
        largest = relaxed.box.upper[: self._sites] * model.unit
        intercept, slope = np.subtract(model.area_chords(capacity), model.area_chords(largest))
        missed_area = intercept + slope * (capacity + least_dead(s, capacity)) / 2
        missed = 2 * s.half_loss.mean(axis=1) * s.fractions.shape[1] * missed_area
        errors = relaxed.cost * missed / (capacity.sum() or 1.0)
        heads = model.energy_shares(largest)
        overstated = (heads - model.energy_shares(capacity)) / (heads.sum() or 1.0)
        at_stake = min(self._proposals.cost, self._trials.cost(self._ceiling)) - relaxed.bound
        errors[model.generating] += overstated * at_stake
        return dict(enumerate(errors.tolist()))
