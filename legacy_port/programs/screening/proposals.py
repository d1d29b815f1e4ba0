"""Turns the integer program's annual releases into designs that really work."""

from dataclasses import replace
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.optimality import PROVED_GAP
from legacy_port.programs.base.options import Options
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.ranges import least_capacities
from legacy_port.programs.screening.search import SearchBudget, SearchEnd, settle
from legacy_port.programs.screening.starts import with_sizes
from legacy_port.solvers.concave.effort import DEFAULT_EFFORT, Effort
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear.points import FEASIBLE
from legacy_port.solvers.reasons import Message, Reason

# Yields are raised by this share, which covers the rounding of the LP.
_MARGIN = 1e-10
# The SQP is not started for a smaller share of the cost.
_WORTH_A_START = 1e-4
_TYPICAL_STEPS = 60
_EFFORT_AT_THE_END = 1.0
_NOT_CHECKED = Message(
    "stopped at a design that works, but is not checked; try more starts with --starts",
    Reason.NOT_CHECKED,
)


class Proposal(NamedTuple):
    """A point of the relaxation. `releases` is indexed [link, year].

    Proposals of one `kind` have the same failure years and build at the same sites.
    """

    cost: float
    dead: Array
    releases: Array
    kind: bytes


def _effort_of_a_simulation(problem: Screening) -> float:
    return 1.5e-3 + 3e-6 * problem.periods * len(problem.sites)


def effort_of_a_start(problem: Screening) -> float:
    """Each step of the SQP simulates, and sets up and factors a dense QP."""
    size = problem.variables
    return _TYPICAL_STEPS * (_effort_of_a_simulation(problem) + 3e-7 * size**2 + 2e-11 * size**3)


def unchecked(program: Formulation, x: Array) -> SearchEnd:
    """Decisions as they are, with no search from them."""
    program.simulate(x)
    violation = float(program.values(program.rows()).max(initial=0.0))
    cost = float(program.run.cost[0].real)
    return SearchEnd(x, cost, violation if np.isfinite(cost) else inf, "limit", _NOT_CHECKED)


class Proposals:
    """Keeps the `best` design. A proposal that does not work as it is waits for the SQP."""

    def __init__(
        self,
        program: Formulation,
        first: SearchEnd,
        options: Options,
        steps: Budget,
        effort: Effort,
    ) -> None:
        """`steps` counts those of the SQP."""
        self.best = first
        self._program = program
        self._options = options
        self._steps = steps
        self._effort = effort
        self._is_settled = first.reason is not Reason.NOT_CHECKED
        self._waiting: dict[bytes, Proposal] = {}
        self._tried: dict[bytes, float] = {}
        self._spent = 0.0
        # The least cost of a proposal in which a reservoir did not refill.
        self.least_unrefilled = inf
        self.effort_of_a_start = effort_of_a_start(program.problem)

    @property
    def cost(self) -> float:
        return self.best.cost if self.best.is_feasible else inf

    def offer(self, proposal: Proposal) -> None:
        if proposal.cost >= self.cost:
            return
        self._effort.spent += _effort_of_a_simulation(self._program.problem)
        found = self._as_it_is(proposal)
        if self._program.values(self._program.places.refill).max() > FEASIBLE:
            self.least_unrefilled = min(self.least_unrefilled, proposal.cost)
        if found.is_feasible and found.cost < self.cost:
            self.best = found
            self._is_settled = False
        rival = self._waiting.get(proposal.kind, proposal)
        # Another of a kind that has been tried must promise clearly more.
        if proposal.cost <= min(rival.cost, 0.99 * self._tried.get(proposal.kind, inf)):
            self._waiting[proposal.kind] = proposal

    def try_one_if_due(self) -> None:
        """The SQP gets at most half of the effort."""
        if 2 * self._spent + self.effort_of_a_start <= self._effort.spent < self._effort.limit:
            self._try_the_cheapest()

    def finish(self, bound: float, is_closed: bool) -> SearchEnd:
        """Give the cheapest proposals their turn, and the best design its local check.

        A model so large that a start would outlast the default effort goes without the turns, and
        without the check if the `bound` proves the design.
        """
        is_affordable = self.effort_of_a_start <= max(self._effort.limit, DEFAULT_EFFORT)
        if is_affordable and not is_closed:
            for _ in range(ceil(_EFFORT_AT_THE_END / self.effort_of_a_start)):
                self._try_the_cheapest()
        is_proved = bound >= (1 - PROVED_GAP) * self.cost
        if not self._is_settled and (is_affordable or not is_proved):
            settled = self._from(self.best.x, self.best.cost)
            self.best = settled if settled.is_feasible else self.best
        return self.best

    def _try_the_cheapest(self) -> None:
        proposal = min(self._waiting.values(), key=lambda waiting: waiting.cost, default=None)
        if proposal is None or proposal.cost >= (1 - _WORTH_A_START) * self.cost:
            return
        if self._steps.time_is_up():
            return
        del self._waiting[proposal.kind]
        self._tried[proposal.kind] = proposal.cost
        start = self._as_it_is(proposal)
        found = self._from(start.x, start.cost)
        if found.is_feasible and found.rank < self.best.rank:
            self.best = found
            self._is_settled = True

    def _from(self, x: Array, cost: float) -> SearchEnd:
        """Each start has the steps of a first one, unless the user has limited them all."""
        left = None if self._options.maxiter is None else max(self._steps.iterations_left, 0)
        options = replace(self._options, maxiter=left, starts=1, progress=None)
        budget = SearchBudget(self._program.problem, options)
        found, _ = settle(self._program, x, cost or 1.0, budget)
        self._steps.iterations += budget.iterations
        spent = (1 + budget.iterations) * self.effort_of_a_start / _TYPICAL_STEPS
        self._spent += spent
        self._effort.spent += spent
        return found

    def _as_it_is(self, proposal: Proposal) -> SearchEnd:
        """A site's yield is its greatest annual release, shared as its links' releases are."""
        program = self._program
        s = program.system
        x = program.lower.copy()
        chosen = program.decisions(x)
        annual = np.zeros(chosen.failure.shape)
        np.add.at(annual, s.link_site, proposal.releases)
        greatest = annual.max(axis=1)
        in_all = annual.sum(axis=1)
        is_used = in_all > 0
        chosen.failure[is_used] = 1 - annual[is_used] / greatest[is_used, None]
        link_shares = proposal.releases.sum(axis=1) / np.where(is_used, in_all, 1.0)[s.link_site]
        chosen.yields[:] = (1 + _MARGIN) * link_shares * greatest[s.link_site]
        chosen.dead[:] = proposal.dead
        chosen.share[:] = 1.0
        with_sizes(program.problem, x)
        chosen.capacity[:] = np.maximum(chosen.capacity, least_capacities(s))
        return unchecked(program, x)
