"""Turns the integer program's annual releases into designs that really work."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.options import Options
from legacy_port.programs.screening.costs import has_a_step
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.intervals import Targets
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.ranges import least_capacities, least_dead, may_generate
from legacy_port.programs.screening.search import STALLED, SearchBudget, SearchEnd, settle
from legacy_port.programs.screening.starts import with_sizes
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear.points import FEASIBLE
from legacy_port.solvers.reasons import Message, Reason

# Yields are raised by this share, which covers the rounding of the LP.
_MARGIN = 1e-10
# The SQP is not started for a smaller share of the cost.
_WORTH_A_START = 1e-4
_TYPICAL_STEPS = 60
_EFFORT_OF_A_FEW = 1.0
_SHARE_FOR_SQP = 0.3
# A design that works is near its local optimum, and takes about this share of a start.
_SHARE_TO_SETTLE = 0.1
_NOT_CHECKED = Message(
    "stopped at a design that works, but is not checked; try more starts with --starts",
    Reason.NOT_CHECKED,
)


class Proposal(NamedTuple):
    """A point of the relaxation. `releases` is indexed [link, year].

    Proposals of one `kind` have the same failure years and build at the same sites.
    """

    cost: float
    capacity: Array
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


def within_steps(
    search: Callable[[Budget], SearchEnd], problem: Screening, options: Options, steps: Budget
) -> SearchEnd:
    """Each search has the steps of a first one, unless the user has limited all the `steps`."""
    left = None if options.maxiter is None else max(steps.iterations_left, 0)
    budget = SearchBudget(problem, replace(options, maxiter=left, starts=1))
    found = search(budget)
    steps.iterations += budget.iterations
    return found


class Proposals:
    """Keeps the cheapest design. A proposal that does not work as it is waits for the SQP."""

    def __init__(
        self,
        program: Formulation,
        first: SearchEnd,
        options: Options,
        steps: Budget,
        effort: Effort,
    ) -> None:
        """`steps` counts those of the SQP."""
        self._program = program
        self._options = options
        self._steps = steps
        self._effort = effort
        self.cheapest = first
        # A design that has passed the local check wins a near tie.
        self.best = first
        self._waiting: dict[bytes, Proposal] = {}
        self._tried: dict[bytes, float] = {}
        self._spent = 0.0
        self.effort_of_a_start = effort_of_a_start(program.problem)

    @property
    def cost(self) -> float:
        return self.cheapest.cost if self.cheapest.is_feasible else inf

    @property
    def is_settled(self) -> bool:
        """Whether the SQP has had its turn at the best design."""
        return self.best.reason is not Reason.NOT_CHECKED

    def failure_years(self, targets: Targets) -> Array:
        """By target and year, whether the cheapest design falls short."""
        chosen = self._program.decisions(self.cheapest.x)
        annual = chosen.yields[:, None] * (1 - chosen.failure[self._program.system.link_site])
        is_short: Array = targets.links @ annual < (1 - 1e-6) * targets.volumes[:, None]
        return is_short

    def offer(self, proposal: Proposal, may_wait: bool) -> bool:
        """Tell whether it promised a saving, but a reservoir did not refill.

        It is kept at once if it works as it is, and for the SQP if it `may_wait`.
        """
        if proposal.cost >= self.cost:
            return False
        self._effort.spent += _effort_of_a_simulation(self._program.problem)
        self._keep(self._as_it_is(proposal))
        rival = self._waiting.get(proposal.kind, proposal)
        # Another of a kind that has been tried must promise clearly more.
        is_promising = proposal.cost <= min(rival.cost, 0.99 * self._tried.get(proposal.kind, inf))
        if may_wait and is_promising:
            self._waiting[proposal.kind] = proposal
        return bool(self._program.values(self._program.places.refill).max() > FEASIBLE)

    def try_one_if_due(self) -> None:
        """The SQP gets a share of the effort. The best design has the first claim on it."""
        saved = _SHARE_FOR_SQP * self._effort.spent - self._spent
        if not self.is_settled and saved >= _SHARE_TO_SETTLE * self.effort_of_a_start:
            self.settle_the_best()
        elif saved >= self.effort_of_a_start / 2:
            self._try_the_cheapest()

    def settle_the_best(self) -> None:
        if not self.is_settled:
            settled = self._from(self.best, self._program.decisions(self.best.x).capacity)
            is_no_worse = settled.is_feasible and settled.rank <= self.best.rank
            self.best = settled if is_no_worse else self.best._replace(message=STALLED)
            self._keep(self.best)

    def try_a_few(self) -> None:
        for _ in range(ceil(_EFFORT_OF_A_FEW / self.effort_of_a_start)):
            self._try_the_cheapest()

    def _keep(self, found: SearchEnd) -> None:
        if found.is_feasible and found.cost < self.cost:
            self.cheapest = found
        if found.is_feasible and found.rank < self.best.rank:
            self.best = found

    def _try_the_cheapest(self) -> None:
        proposal = min(self._waiting.values(), key=lambda waiting: waiting.cost, default=None)
        if proposal is None or proposal.cost >= (1 - _WORTH_A_START) * self.cost:
            return
        if self._steps.time_is_up():
            return
        del self._waiting[proposal.kind]
        self._tried[proposal.kind] = proposal.cost
        self._keep(self._from(self._as_it_is(proposal), proposal.capacity))

    def _from(self, start: SearchEnd, capacity: Array) -> SearchEnd:
        """No slope shows the SQP a step in the cost, so such a site stays shut if it is so now."""
        s = self._program.system
        program = copy(self._program)
        program.upper = program.upper.copy()
        is_shut = has_a_step(s) & (capacity <= s.least_built) & (least_capacities(s) == 0)
        most = program.decisions(program.upper)
        most.capacity[is_shut] = most.dead[is_shut] = 0.0

        def search(budget: Budget) -> SearchEnd:
            return settle(program, start.x.clip(max=program.upper), start.cost or 1.0, budget)[0]

        before = self._steps.iterations
        found = within_steps(search, self._program.problem, self._options, self._steps)
        spent = (1 + self._steps.iterations - before) * self.effort_of_a_start / _TYPICAL_STEPS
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
        chosen.dead[:] = least_dead(s, proposal.capacity)
        chosen.share[:] = 1.0
        with_sizes(program.problem, x)
        chosen.capacity[:] = np.maximum(chosen.capacity, least_capacities(s))
        if s.firm_energy:
            # Storage that the releases do not need is there for its head, and may be dead.
            spare = (proposal.capacity - chosen.capacity).clip(0) * may_generate(s)
            chosen.capacity[:] += spare
            most = np.minimum(s.sites["max_dead"], s.sites["max_dead_ratio"] * chosen.capacity)
            chosen.dead[:] = np.maximum(chosen.dead, np.minimum(chosen.dead + spare, most))
            program.simulate(x)
            chosen.firm[:] = program.run.firm.real
        return unchecked(program, x)
