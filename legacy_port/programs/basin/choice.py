"""A first choice of the optional works, made depth first by comparing local optima.

That gives a good design soon, but proves nothing. A choice that is passed over here stays in the
bound, and `search` returns to it.
"""

from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.programs.base.options import Options
from legacy_port.programs.basin.curves import tailwater_rise_m
from legacy_port.programs.basin.formulation import Decisions, Formulation, WorkKey
from legacy_port.programs.basin.linearisation import Passes, PassOutcome
from legacy_port.programs.basin.operation import Operation, true_levels
from legacy_port.programs.basin.problem import Basin
from legacy_port.programs.basin.ranges import flow_ranges
from legacy_port.programs.basin.result import Pass
from legacy_port.programs.basin.tangents import TangentPasses, Watcher
from legacy_port.solvers.limits import Budget

NEEDS = {"plant": "dam", "excavation": "plant"}
# A local optimum is lowered by this share before it serves as an estimate.
_MARGIN = 1e-5


class Choice(NamedTuple):
    """No design of any choice costs less than `bound`, which comes from first LPs alone."""

    model: Formulation
    outcome: PassOutcome
    bound: float


class _OpenChoices(NamedTuple):
    """Choices with works left open. Their best cost is near `estimate`, and not under `bound`."""

    decisions: Decisions
    estimate: float = -inf
    bound: float = -inf


def _implied(decisions: Decisions) -> dict[WorkKey, bool | None] | None:
    """A plant needs the dam at its node, and an excavation the plant. None if that cannot be."""
    found = dict(decisions)
    for _ in NEEDS:
        for k, kind in found:
            needed = k, NEEDS.get(kind, "")
            if needed not in found:
                continue
            if found[k, kind] and found[needed] is False:
                return None
            if found[k, kind]:
                found[needed] = True
            elif found[needed] is False:
                found[k, kind] = False
    return found


def first_decisions(basin: Basin) -> dict[WorkKey, bool | None]:
    """What must be built, with the rest left open."""
    decisions = _implied(
        {
            (k, work.kind): None if work.optional else True
            for k, node in enumerate(basin.nodes)
            for work in node.works
        }
    )
    assert decisions is not None
    return decisions


def binding_plants(basin: Basin) -> list[WorkKey]:
    """The plants whose head could fall below zero.

    Left open, such a plant still holds its dam's level up, which an unbuilt one does not.
    """
    full = np.array([[node.dam.max_volume_hm3 if node.dam else 0.0] for node in basin.nodes])
    lowest, highest = true_levels(basin, 0 * full), true_levels(basin, full)
    flows = flow_ranges(basin)
    found = []
    for k, node in enumerate(basin.nodes):
        if plant := node.plant:
            tailwater = max(plant.tailwater_m) + tailwater_rise_m(plant, flows[k].high).max()
            if plant.has_backwater and node.drains_to:
                rise = basin.backwater_m(plant).max() + max(plant.backwater_rises_m, default=0.0)
                tailwater = max(tailwater, highest[node.drains_to - 1, 0] + rise)
            if lowest[k, 0] < tailwater:
                found.append((k, "plant"))
    return found


class FirstChoice:
    """A work that is left open pays its fixed cost in proportion to its size."""

    def __init__(
        self,
        basin: Basin,
        options: Options,
        budget: Budget,
        trace: list[Pass],
        dearness: float,
        watcher: Watcher | None = None,
    ) -> None:
        self._basin = basin
        self._options = options
        self._budget = budget
        self._trace = trace
        self._dearness = dearness
        self._watcher = watcher
        self._works = {(k, w.kind): w for k, node in enumerate(basin.nodes) for w in node.works}
        self._binding_plants = binding_plants(basin)
        self._stack = [_OpenChoices(first_decisions(basin))]
        self._best: tuple[Formulation, PassOutcome] | None = None
        self._latest: tuple[Formulation, PassOutcome] | None = None
        self._least = inf
        # The least bound of the choices that have left the stack for good.
        self._bound = inf
        # Each choice that was not solved to its end: a bound on its cost, and why.
        self._doubts: list[tuple[float, str]] = []

    def run(self) -> Choice:
        while self._stack:
            waiting = self._stack.pop()
            if waiting.estimate >= self._least:
                self._bound = min(self._bound, waiting.bound)
            elif self._budget.is_spent():
                self._stack.append(waiting)
                self._stop(waiting)
                break
            else:
                self._visit(waiting)
        assert self._best is not None
        model, outcome = self._best
        for bound, message in self._doubts:
            if bound < self._least:
                outcome = outcome._replace(status="limit", message=message)
        return Choice(model, outcome, self._bound_of_the_rest())

    def _bound_of_the_rest(self) -> float:
        """It holds for every choice but one that is being visited."""
        return min([self._bound, *(left.bound for left in self._stack)])

    def _show(self, visited: _OpenChoices, operation: Operation, relaxed_cost: float) -> None:
        if self._watcher:
            own = max(visited.bound, relaxed_cost)
            self._watcher(operation, min(own, self._bound_of_the_rest()))

    def _stop(self, waiting: _OpenChoices) -> None:
        """Make sure of an outcome to return."""
        self._doubts.append((-inf, self._budget.message))
        if self._best is None and self._latest and self._budget.time_is_up():
            # No time is left for another LP, and one with open works is no design.
            model, outcome = self._latest
            self._best = model, outcome._replace(cost=None)
        elif self._best is None:
            all_built = {key: built is not False for key, built in waiting.decisions.items()}
            self._visit(waiting._replace(decisions=all_built))

    def _visit(self, waiting: _OpenChoices) -> None:
        decisions = waiting.decisions
        for key in self._binding_plants:
            if decisions[key] is None:
                self._branch(waiting, key, first=True)
                return
        model = Formulation(self._basin, decisions, self._dearness)
        passes = Passes(model, self._options, self._budget, self._trace)
        tangents = TangentPasses(passes, partial(self._show, waiting))
        outcome = tangents.run()
        self._latest = model, outcome
        waiting = waiting._replace(bound=max(waiting.bound, tangents.relaxed_cost))
        undecided = [key for key, built in decisions.items() if built is None]
        if outcome.status == "infeasible" or not undecided:
            self._offer(model, outcome, waiting.bound)
            return
        if outcome.status == "optimal" and outcome.cost is not None:
            waiting = waiting._replace(estimate=outcome.cost - _MARGIN * abs(outcome.cost))
        used = {}
        for key in undecided:
            _, most = self._works[key].size_range
            used[key] = outcome.operation.sizes[key] / (most or 1.0)
        key = max(undecided, key=lambda key: self._unpaid(key, used[key]))
        self._branch(waiting, key, first=used[key] > 1e-9)

    def _unpaid(self, key: WorkKey, used: float) -> float:
        """The part of a fixed cost that a work in use has been spared."""
        return (1 - used) * self._works[key].fixed_cost if used > 1e-9 else 0.0

    def _branch(self, waiting: _OpenChoices, key: WorkKey, first: bool) -> None:
        for built in (not first, first):
            if (implied := _implied({**waiting.decisions, key: built})) is not None:
                self._stack.append(waiting._replace(decisions=implied))

    def _offer(self, model: Formulation, outcome: PassOutcome, bound: float) -> None:
        cost = inf if outcome.cost is None else outcome.cost
        if outcome.status == "unbounded":
            cost = -inf
        if outcome.status != "infeasible":
            self._bound = min(self._bound, bound)
        if outcome.status == "limit":
            self._doubts.append((bound, outcome.message))
        if self._best is None or cost < self._least:
            self._best = model, outcome
            self._least = cost
