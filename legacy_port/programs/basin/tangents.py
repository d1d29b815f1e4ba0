"""Successive LP on tangent planes, for one choice of works, with a check of where it ends."""

from collections.abc import Callable
from math import inf

import numpy as np

from legacy_port.programs.basin.approximation import Approximation, program
from legacy_port.programs.basin.linearisation import (
    HIGHEST_HEAD_M,
    ByPlant,
    Passes,
    PassOutcome,
    first_approximation,
    greatest_point,
    point_of,
    quantities_of,
    tangent_approximation,
)
from legacy_port.programs.basin.operation import (
    Operation,
    made_true,
    net_cost,
    variable_money,
)
from legacy_port.solvers.reasons import Message, Reason

_SETTLED = 1e-6
_MOST_TANGENTS = 60
_MOST_RESTARTS = 8
# A design is stationary if moving each head by the first share of its greatest value gains no more
# than the second share of the variable costs and benefits.
_PROBE, _STATIONARY = 1e-3, 1e-6
_SAFE_RADIUS_M = 1e-5
_LOCAL_OPTIMUM = "a local optimum, with the true energy and levels"
_STALLED = (
    "stopped short of a local optimum: a small change of the heads would still gain; try dam "
    "curves with fewer points, or narrower limits on the sizes"
)
_NO_HEAD = Message(
    "stopped without a design: none that was tried keeps every least head, though that is not "
    "proved impossible; lower min_head_m or backwater_m",
    Reason.NO_HEAD,
)

# Is told of each LP's point, and of a cost that no design can beat.
Watcher = Callable[[Operation, float], None]


class TangentPasses:
    """Each head has a trust region, which shrinks, and fastest where the head turns back."""

    def __init__(self, passes: Passes, watcher: Watcher | None = None) -> None:
        self._passes = passes
        self._watcher = watcher
        self._model = passes.model
        self._first = first_approximation(self._model)
        self._greatest_head = {k: head for k, (_, head) in greatest_point(self._model).items()}
        self._radius = self._share_of_heads(0.5)
        self._moved = {key: np.zeros(self._model.periods_of(key)) for key in self._model.relations}
        # The last outcome that has a design.
        self._latest: PassOutcome | None = None
        # The optimum of the first LP, which no design of these works can beat.
        self.relaxed_cost = -inf

    def _share_of_heads(self, share: float) -> ByPlant:
        return {k: share * heads + 1e-6 for k, heads in self._greatest_head.items()}

    def run(self) -> PassOutcome:
        """The status is infeasible only if a relaxation is."""
        outcome = self._from(self._first)
        if outcome.reason is Reason.NO_HEAD and not self._passes.budget.is_spent():
            # The free weights may have let a dam keep its head with too little water.
            outcome = self._from(self._first._replace(keeps_least_volume=True))
        return outcome

    def _from(self, relaxation: Approximation) -> PassOutcome:
        now = self._passes.solve(relaxation)
        if now.cost is None:
            return now
        # Only an excavation can give a head past the one that the first LP takes as the greatest.
        if all(head.max() < HIGHEST_HEAD_M for head in self._greatest_head.values()):
            self.relaxed_cost = now.cost
        self._show(now)
        if not self._model.head and not self._model.relations:
            return now._replace(message=_LOCAL_OPTIMUM)
        return self._descend(now)

    def run_from(self, start: Operation) -> PassOutcome:
        """Descend from a point that need not meet the true equations."""
        now = self._step(start, self._radius)
        return now if now.cost is None else self._descend(now)

    def _descend(self, now: PassOutcome) -> PassOutcome:
        budget = self._passes.budget
        self._latest = now
        self._radius = self._share_of_heads(0.5)
        for restart in range(_MOST_RESTARTS):
            now = self._settle(now)
            if now.cost is not None and not budget.time_is_up():
                now = self._safely(now)
            if now.cost is None or budget.time_is_up():
                return self._failed(now)
            if self._is_stationary(now):
                return now._replace(message=_LOCAL_OPTIMUM)
            if budget.is_spent():
                return now._replace(status="limit", message=budget.message)
            self._radius = self._share_of_heads(30 * _PROBE * 0.7**restart)
        return now._replace(status="limit", message=_STALLED)

    def _step(self, at: Operation, radius: ByPlant, is_safe: bool = False) -> PassOutcome:
        planes = tangent_approximation(self._model, at, self._moved, radius, is_safe)
        after = self._passes.solve(planes)
        if after.cost is not None:
            self._latest = after
            self._show(after)
        return after

    def _show(self, now: PassOutcome) -> None:
        if self._watcher:
            self._watcher(now.operation, self.relaxed_cost)

    def _settle(self, now: PassOutcome) -> PassOutcome:
        """Step until the cost stops changing. That alone proves nothing, as the steps shrink."""
        passes = self._passes
        last_move = {k: np.zeros(len(radius)) for k, radius in self._radius.items()}
        before = inf
        for _ in range(_MOST_TANGENTS):
            if now.cost is None or passes.budget.is_spent():
                break
            scale = min(abs(now.cost), variable_money(self._model.basin, now.operation))
            is_true = passes.trace[-1].energy_residual <= _SETTLED
            if is_true and abs(now.cost - before) <= _SETTLED * scale:
                break
            before = now.cost
            old = now.operation
            now = self._step(old, self._radius)
            if now.cost is not None:
                self._shrink(old, now.operation, last_move)
        return now

    def _shrink(self, old: Operation, new: Operation, last_move: ByPlant) -> None:
        before = quantities_of(self._model, old)
        self._moved = {key: at - before[key] for key, at in quantities_of(self._model, new).items()}
        old_point = point_of(self._model, old)
        for k, (_, head) in point_of(self._model, new).items():
            _, old_head = old_point[k]
            move = head - old_head
            self._radius[k] = self._radius[k] * np.where(move * last_move[k] < 0, 0.4, 0.85)
            last_move[k] = np.where(np.abs(move) > 1e-9, move, last_move[k])

    def _safely(self, now: PassOutcome) -> PassOutcome:
        """With the heads all but fixed, the best design for which the true equations hold."""
        tiny = {k: np.minimum(radius, _SAFE_RADIUS_M) for k, radius in self._radius.items()}
        safe = self._step(now.operation, tiny, is_safe=True)
        return safe._replace(duals=now.duals)

    def _is_stationary(self, now: PassOutcome) -> bool:
        """Whether the tangent LP at this very design, in a fresh trust region, gains nothing.

        A quantity at a corner of its curve is tried on both sides. `_moved` keeps one that gains.
        """
        assert now.cost is not None
        basin = self._model.basin
        shortage_cost = abs(now.cost - net_cost(basin, now.operation))
        allowed = _STATIONARY * (variable_money(basin, now.operation) + shortage_cost)
        ahead = {key: np.where(moved < 0, -1.0, 1.0) for key, moved in self._moved.items()}
        sides = [ahead]
        if self._is_at_a_corner(now.operation):
            sides.append({key: -side for key, side in ahead.items()})
        for side in sides:
            radius = self._share_of_heads(_PROBE)
            planes = tangent_approximation(self._model, now.operation, side, radius)
            cost = self._passes.probe(program(self._model, planes)).fun
            if cost is None or now.cost - cost > allowed + 1e-13 * abs(cost):
                self._moved = side
                return False
        return True

    def _is_at_a_corner(self, operation: Operation) -> bool:
        quantities = quantities_of(self._model, operation)
        return any(self._model.relations[key].is_at_a_corner(at) for key, at in quantities.items())

    def _failed(self, now: PassOutcome) -> PassOutcome:
        """An LP of tangents proves nothing about the basin. The last design is kept, made true."""
        budget = self._passes.budget
        if now.status == "infeasible":
            return now._replace(status="limit", message=_NO_HEAD)
        message = budget.message if budget.time_is_up() else now.message
        assert self._latest is not None
        basin = self._model.basin
        operation = made_true(basin, self._latest.operation)
        cost = net_cost(basin, operation)
        return self._latest._replace(
            status="limit", message=message, cost=cost, operation=operation
        )
