"""The LPs of the whole operation. Each gives cuts, and some give a proposal too."""

from dataclasses import replace

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.cuts import DroughtCuts
from legacy_port.programs.screening.proposals import Proposal, Proposals
from legacy_port.programs.screening.ranges import CapacityRanges, cost_curve, least_dead
from legacy_port.programs.screening.relaxation import Relaxation
from legacy_port.programs.screening.simulation import System
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.concave.problem import WHOLE
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult

# A step of the simplex touches about this share of these LPs, as wet years part their droughts.
_REACH = 0.3
# A site counts as built if it has this much more than its least capacity, in the program's unit.
_BUILT = 1e-3


class OperationTrials:
    """A point `x` is of the cuts' program: the capacities, and then the failure years."""

    def __init__(
        self, s: System, unit: float, ranges: CapacityRanges, proposals: Proposals, effort: Effort
    ) -> None:
        self._system = s
        self._proposals = proposals
        self._effort = effort
        self._least = ranges.least / unit
        self._most = ranges.most / unit
        self.model = Relaxation(s, unit, ranges)
        self.cuts = DroughtCuts(s, self.model, self._least, self._most)
        self.curves = [cost_curve(site, unit) for site in s.sites]
        self._widest = self.model.program(ranges.most)
        self._basis_of_tests: Basis | None = None
        self._basis_of_sizings: Basis | None = None

    def cost(self, x: Array) -> float:
        return sum(curve.at(max(x[k], 0.0)) for k, curve in enumerate(self.curves))

    def test(self, x: Array, largest: Array | None = None) -> bool:
        """Find the least shortfall of a point's reservoirs, and tell whether that gave any cut.

        The cuts hold for capacities up to `largest`. A whole point without a cut is proposed.
        """
        model = self.model
        program = self._widest if largest is None else model.program(largest * model.unit)
        lp = self._at(program, x)
        result = self._effort.solve(lp, self._basis_of_tests, _REACH)
        if result.status != "optimal":
            return False
        self._basis_of_tests = result.basis
        if self._add_cuts(program, result, x, self._most if largest is None else largest):
            return True
        fails = x[len(self.curves) :]
        if np.abs(fails - fails.round()).max(initial=0.0) <= WHOLE:
            self._propose(x, result)
        return False

    def size(self, x: Array, prices: Array) -> Array | None:
        """Keep a whole point's failure years, and find the cheapest capacities at these prices.

        Return the new point, which is proposed too.
        """
        model = self.model
        lp = self._at(self._widest, x)
        lp.cost[model.active] = prices
        lp.upper[model.shortfall] = 0.0
        lp.lower[model.active] = self._least - self._dead(self._least)
        lp.upper[model.active] = self._most - self._dead(self._most)
        result = self._effort.solve(lp, self._basis_of_sizings, _REACH)
        if result.status != "optimal":
            return None
        self._basis_of_sizings = result.basis
        self._add_cuts(self._widest, result, x, self._most)
        active = result.x[model.active].clip(0)
        sites = self._system.sites
        active_share = np.maximum(1 - sites["min_dead_ratio"], 1e-9)
        capacity = np.maximum(active + sites["min_dead"] / model.unit, active / active_share)
        sized = np.append(capacity.clip(self._least, self._most), x[len(capacity) :])
        self._propose(sized, result)
        return sized

    def _dead(self, capacity: Array) -> Array:
        return least_dead(self._system, capacity * self.model.unit) / self.model.unit

    def _at(self, program: LinearProgram, x: Array) -> LinearProgram:
        model = self.model
        capacity, fails = np.split(x, [len(self.curves)])
        dead = self._dead(capacity)
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[model.active] = capacity - dead
        lower[model.dead] = upper[model.dead] = dead
        lower[model.fails] = upper[model.fails] = fails.reshape(model.fails.shape)
        return replace(program, cost=program.cost.copy(), lower=lower, upper=upper)

    def _add_cuts(self, program: LinearProgram, result: LpResult, x: Array, largest: Array) -> bool:
        needs = [self.model.need(program, prices) for prices in self.model.droughts(result.duals)]
        kept = [self.cuts.add(need, x, largest) for need in needs]
        return any(kept)

    def _propose(self, x: Array, result: LpResult) -> None:
        unit = self.model.unit
        capacity, fails = np.split(x, [len(self.curves)])
        releases = result.x[self.model.release].clip(0) * unit
        kind = np.append(capacity > self._least + _BUILT, fails > 0.5).tobytes()
        self._proposals.offer(Proposal(self.cost(x), self._dead(capacity) * unit, releases, kind))
