"""Runs the integer program from a first design, for a better one and for the bound.

Every run takes the same steps, whatever its options, which only say after which step it stops. So
more time or a smaller gap goes on from where less would have ended, and cannot end worse.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from legacy_port.programs.base.optimality import PROVED_GAP
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.result import ROUNDING
from legacy_port.programs.screening.costs import cost_curves
from legacy_port.programs.screening.failure_years import YearsAndSizes
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.intervals import Propagation
from legacy_port.programs.screening.proposals import Proposals
from legacy_port.programs.screening.ranges import CapacityRanges, is_exact, ranges_of
from legacy_port.programs.screening.search import SearchEnd
from legacy_port.programs.screening.simulation import System
from legacy_port.solvers.concave.effort import DEFAULT_EFFORT, Effort
from legacy_port.solvers.concave.problem import WorkingDesign
from legacy_port.solvers.concave.tree import DEFAULT_GAP, branch_and_bound
from legacy_port.solvers.limits import Budget

# Where the relaxation is not exact the last of the gap closes slowly. The search then gets this
# effort, and less in proportion once its gap is under the small one.
_EFFORT_IF_INEXACT, _SMALL_GAP = 25.0, 0.004
# No bound is sought if a capacity could be this many times the targets, or a cost this great.
_WIDEST, _GREATEST = 1e15, 1e80


def _default_effort(program: Formulation) -> float:
    return DEFAULT_EFFORT if is_exact(program.system) else _EFFORT_IF_INEXACT


def _ranges_if_moderate(s: System, unit: float, cost: float) -> CapacityRanges | None:
    """None if the simplex could not take the numbers."""
    with np.errstate(over="ignore", invalid="ignore"):
        ranges = ranges_of(s, cost)
        largest = np.maximum(ranges.most, ranges.least) + unit
        dearest = sum(curve.at(size) for curve, size in zip(cost_curves(s), largest, strict=True))
        heads = s.sites["level_coefficient"] * largest ** s.sites["level_exponent"]
        energy = unit * heads.max() / s.firm_energy if ranges.has_energy else 0.0
    is_moderate = largest.max() <= _WIDEST * unit and dearest <= _GREATEST and energy <= _GREATEST
    return ranges if is_moderate else None


class BoundSearch:
    """`steps` counts those of the SQP. `at_pause` is called where a default run ends."""

    def __init__(
        self,
        program: Formulation,
        first: SearchEnd,
        options: Options,
        steps: Budget,
        at_pause: Callable[[], None],
    ) -> None:
        self._program = program
        self._at_pause = at_pause
        self._effort = Effort(Budget(seconds=steps.seconds_left, observer=options.progress), inf)
        self.proposals = Proposals(program, first, options, steps, self._effort)
        self._default_effort = _default_effort(program)
        self._is_exact = is_exact(program.system)
        self._default_gap = DEFAULT_GAP if self._is_exact else PROVED_GAP
        self._gap = self._default_gap if options.gap is None else options.gap
        self._goes_on = options.gap is not None or steps.seconds_left is not None
        self._has_paused = False
        self.bound = -inf

    @property
    def is_closed(self) -> bool:
        """Whether the gap is as small as was asked."""
        return self.accepts(self.proposals.cost)

    def accepts(self, cost: float) -> bool:
        return self.bound >= (1 - max(self._gap, ROUNDING)) * cost

    def _is_within(self, gap: float) -> bool:
        return self.bound >= (1 - gap) * self.proposals.cost

    def run(self) -> None:
        s, proposals = self._program.system, self.proposals
        unit = float(self._program.decisions(self._program.unit).capacity[0])
        ranges = _ranges_if_moderate(s, unit, proposals.cost)
        if ranges is not None:
            self._search(s, unit, ranges)
        if not (self._has_paused or self._effort.is_spent()):
            self._pause()
        if not self._is_within(PROVED_GAP) and not self._effort.is_spent():
            proposals.settle_the_best()

    def _search(self, s: System, unit: float, ranges: CapacityRanges) -> None:
        proposals = self.proposals
        rivers = Propagation(s)
        widest = rivers.narrowed(rivers.widest(ranges.least, ranges.most))
        if widest is None:
            self.bound = proposals.cost
            return
        problem = YearsAndSizes(s, unit, rivers, widest, ranges.has_energy, proposals, self._effort)
        start = WorkingDesign(proposals.cost, None) if proposals.cost < inf else None
        outcome = branch_and_bound(problem, self._effort, gap=0.0, start=start, until=self._is_done)
        self.bound = min(max(outcome.bound, self.bound), proposals.cost)

    def _is_done(self, bound: float) -> bool:
        self.bound = max(bound, self.bound)
        share_spent = self._effort.spent / self._default_effort
        is_small = not self._is_exact and self._is_within(share_spent * _SMALL_GAP)
        is_used_up = share_spent >= 1 or is_small
        if not self._has_paused and (is_used_up or self._is_within(self._default_gap)):
            self._pause()
            return self.is_closed or not self._goes_on
        return self.is_closed and (self.proposals.is_settled or self._is_within(PROVED_GAP))

    def _pause(self) -> None:
        """Give the cheapest proposals their turn, and the best design its local check.

        A model so large that a start would outlast the default effort goes without the turns, and
        without the check if the bound proves the design.
        """
        self._has_paused = True
        proposals = self.proposals
        is_affordable = proposals.effort_of_a_start <= DEFAULT_EFFORT
        if is_affordable and not self._is_within(PROVED_GAP):
            proposals.try_a_few()
        if is_affordable or not self._is_within(PROVED_GAP):
            proposals.settle_the_best()
        self._at_pause()
