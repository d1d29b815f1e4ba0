"""Which optional works to build: branch and bound, depth first."""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.programs.basin.formulation import Decisions, Formulation, WorkKey
from legacy_port.programs.basin.linearisation import Outcome, Passes
from legacy_port.programs.basin.operation import true_levels
from legacy_port.programs.basin.problem import Basin
from legacy_port.programs.basin.result import Pass
from legacy_port.programs.basin.tangents import Tangents
from legacy_port.programs.options import Options
from legacy_port.solvers.limits import Budget

_NEEDS = {"plant": "dam", "excavation": "plant"}
# A local optimum is lowered by this share before it serves as a bound.
_BOUND_MARGIN = 1e-5


class Choice(NamedTuple):
    """No choice that was tried has a first LP below `relaxed_cost`."""

    model: Formulation
    outcome: Outcome
    relaxed_cost: float


def _implied(decisions: Decisions) -> dict[WorkKey, bool | None] | None:
    """A plant needs the dam at its node, and an excavation the plant. None if that cannot be."""
    found = dict(decisions)
    for _ in _NEEDS:
        for k, kind in found:
            needed = k, _NEEDS.get(kind, "")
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
    found = []
    for k, node in enumerate(basin.nodes):
        if plant := node.plant:
            tailwater = max(plant.tailwater_m)
            if plant.backwater_m and node.drains_to:
                tailwater = max(tailwater, highest[node.drains_to - 1, 0] + max(plant.backwater_m))
            if lowest[k, 0] < tailwater:
                found.append((k, "plant"))
    return found


class Search:
    """A work that is left open pays its fixed cost in proportion to its size."""

    def __init__(
        self, basin: Basin, options: Options, budget: Budget, trace: list[Pass], dearness: float
    ) -> None:
        self._basin = basin
        self._options = options
        self._budget = budget
        self._trace = trace
        self._dearness = dearness
        self._works = {(k, w.kind): w for k, node in enumerate(basin.nodes) for w in node.works}
        self._binding_plants = binding_plants(basin)
        self._stack: list[tuple[float, Decisions]] = [(-inf, first_decisions(basin))]
        self._best: tuple[Formulation, Outcome] | None = None
        self._latest: tuple[Formulation, Outcome] | None = None
        self._least = inf
        self._relaxed_cost = inf
        # Each choice that was not solved to its end: a bound on its cost, and why.
        self._doubts: list[tuple[float, str]] = []

    def run(self) -> Choice:
        while self._stack:
            bound, decisions = self._stack.pop()
            if bound >= self._least:
                continue
            if self._budget.is_spent():
                self._doubts.append((-inf, self._budget.message))
                if self._best is None and self._latest and self._budget.time_is_up():
                    # No time is left for another LP, and one with open works is no design.
                    model, outcome = self._latest
                    self._best = model, outcome._replace(cost=None)
                elif self._best is None:
                    self._visit(
                        bound, {key: built is not False for key, built in decisions.items()}
                    )
                break
            self._visit(bound, decisions)
        assert self._best is not None
        model, outcome = self._best
        for bound, message in self._doubts:
            if bound < self._least:
                outcome = outcome._replace(status="limit", message=message)
        return Choice(model, outcome, self._relaxed_cost)

    def _visit(self, bound: float, decisions: Decisions) -> None:
        for key in self._binding_plants:
            if decisions[key] is None:
                self._branch(bound, decisions, key, first=True)
                return
        model = Formulation(self._basin, decisions, self._dearness)
        tangents = Tangents(Passes(model, self._options, self._budget, self._trace))
        outcome = tangents.run()
        self._latest = model, outcome
        undecided = [key for key, built in decisions.items() if built is None]
        if outcome.status == "infeasible" or not undecided:
            self._offer(model, outcome, tangents.relaxed_cost)
            return
        if outcome.status == "optimal" and outcome.cost is not None:
            bound = outcome.cost - _BOUND_MARGIN * abs(outcome.cost)
        used = {}
        for key in undecided:
            _, most = self._works[key].size_range
            used[key] = outcome.operation.sizes[key] / (most or 1.0)
        key = max(undecided, key=lambda key: self._unpaid(key, used[key]))
        self._branch(bound, decisions, key, first=used[key] > 1e-9)

    def _unpaid(self, key: WorkKey, used: float) -> float:
        """The part of a fixed cost that a work in use has been spared."""
        return (1 - used) * self._works[key].fixed_cost if used > 1e-9 else 0.0

    def _branch(self, bound: float, decisions: Decisions, key: WorkKey, first: bool) -> None:
        for built in (not first, first):
            if (implied := _implied({**decisions, key: built})) is not None:
                self._stack.append((bound, implied))

    def _offer(self, model: Formulation, outcome: Outcome, relaxed_cost: float) -> None:
        cost = inf if outcome.cost is None else outcome.cost
        if outcome.status == "unbounded":
            cost = -inf
        if outcome.status != "infeasible":
            self._relaxed_cost = min(self._relaxed_cost, relaxed_cost)
        if outcome.status == "limit":
            self._doubts.append((relaxed_cost, outcome.message))
        if self._best is None or cost < self._least:
            self._best = model, outcome
            self._least = cost
