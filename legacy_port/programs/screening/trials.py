"""The LPs of the whole operation. Each gives cuts, and some give a proposal too."""

from dataclasses import replace
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.costs import cost_curves
from legacy_port.programs.screening.cuts import DroughtCuts
from legacy_port.programs.screening.intervals import Intervals
from legacy_port.programs.screening.proposals import Proposal, Proposals
from legacy_port.programs.screening.relaxation import Relaxation
from legacy_port.programs.screening.simulation import System
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult

# A step of the simplex touches about this share of these LPs, as wet years part their droughts.
_REACH = 0.3
# A site counts as built if it has this much more than its least capacity, in the program's unit.
_BUILT = 1e-3
# Storage is so dear that a test adds it only where no shortfall of supply would do instead.
_FOR_MORE_STORAGE = 1e3


class OperationTrials:
    """A point `x` begins with the model's first columns: the capacities, and the failure years."""

    def __init__(
        self,
        s: System,
        model: Relaxation,
        widest: Intervals,
        cuts: DroughtCuts,
        proposals: Proposals,
        effort: Effort,
    ) -> None:
        self._model = model
        self._cuts = cuts
        self._proposals = proposals
        self._effort = effort
        self.curves = cost_curves(s, model.unit)
        self.program = model.program(widest)
        self._basis_of_tests: Basis | None = None
        self._basis_of_sizings: Basis | None = None

    def cost(self, x: Array) -> float:
        return sum(curve.at(max(x[k], 0.0)) for k, curve in enumerate(self.curves))

    def test(self, x: Array, is_whole: bool) -> bool:
        """Find the least shortfall of a point's reservoirs, and tell whether that gave any cut.

        A point without a cut is proposed if it `is_whole`, with failure years that are allowed.
        """
        model = self._model
        lp = self._with_years_of(x, _FOR_MORE_STORAGE)
        lp.lower[model.capacity] = x[model.capacity]
        lp.cost[model.shortfall] = 1.0
        lp.upper[model.shortfall] = inf
        result = self._effort.solve(lp, self._basis_of_tests, _REACH)
        if result.status != "optimal":
            return False
        self._basis_of_tests = result.basis
        if self._add_cuts(result, x):
            return True
        if is_whole:
            self.propose(result.x)
        return False

    def size(self, x: Array, prices: Array) -> Array | None:
        """Keep a whole point's failure years, and find the cheapest capacities at these prices.

        Return the new point, which is proposed too.
        """
        lp = self._with_years_of(x, prices)
        result = self._effort.solve(lp, self._basis_of_sizings, _REACH)
        if result.status != "optimal":
            return None
        self._basis_of_sizings = result.basis
        self._add_cuts(result, x)
        if self.propose(result.x):
            cyclic = self._effort.solve(self._cyclic(lp), result.basis, _REACH)
            if cyclic.status == "optimal":
                self.propose(cyclic.x)
        return result.x[: len(x)]

    def realise(self, x: Array, prices: Array) -> None:
        """Propose the cheapest capacities for a whole point's failure years and times of spill."""
        lp = self._with_years_of(x, prices)
        self._model.without_early_spills(lp, x)
        result = self._effort.solve(lp, self._basis_of_sizings, _REACH)
        if result.status == "optimal":
            self._basis_of_sizings = result.basis
            self.propose(result.x)

    def propose(self, x: Array, may_wait: bool = True) -> bool:
        """Offer a point of the model. Tell whether it is cheap, but a reservoir does not refill."""
        model = self._model
        capacity = x[model.capacity].clip(0)
        is_built = capacity > self.program.lower[model.capacity] + _BUILT
        kind = np.append(is_built, x[model.fails] > 0.5).tobytes()
        releases = x[model.release].clip(0) * model.unit
        proposal = Proposal(self.cost(x), capacity * model.unit, releases, kind)
        return self._proposals.offer(proposal, may_wait)

    def _with_years_of(self, x: Array, prices: Array | float) -> LinearProgram:
        model, lp = self._model, self.program
        lp = replace(lp, cost=lp.cost.copy(), lower=lp.lower.copy(), upper=lp.upper.copy())
        lp.cost[model.capacity] = prices
        lp.lower[model.fails] = lp.upper[model.fails] = x[model.fails]
        return lp

    def _cyclic(self, lp: LinearProgram) -> LinearProgram:
        """A lake that ends the record as full as it began refills (8), though that asks more."""
        first, last = self._model.room[:, [0, -1]].T
        rows = np.zeros((len(first), lp.shape[1]))
        rows[np.arange(len(first)), first] = 1.0
        rows[np.arange(len(first)), last] = -1.0
        lp.upper[first] = lp.upper[last]
        return lp.with_rows(rows, row_lower=0.0, row_upper=0.0)

    def _add_cuts(self, result: LpResult, x: Array) -> bool:
        droughts = self._model.droughts(result.duals)
        kept = [self._cuts.add_sum(self.program, prices, x) for prices in droughts]
        return any(kept)
