"""What is kept of each line search: a summary for the trace, and the working for `explain`."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.brent import LinePoint, LineRule, LineTrial
from legacy_port.methods.optimal_control import DoubleSweep
from legacy_port.methods.polak_ribiere import DescentStep
from legacy_port.solvers.nonlinear.scaled import Scaled


class Iteration(NamedTuple):
    """One line search: the `value` that it reached, its theta as `step`, and its beta as `weight`.

    `tries` has each trial's step and value. The first `bracketing` of them found the bracket.
    """

    value: float
    step: float
    weight: float
    tries: Array
    bracketing: int
    penalty: float = 0.0
    multipliers: Array | None = None

    @property
    def beta(self) -> float:
        return self.weight


class Sweeping(NamedTuple):
    """The sweeps that gave a step its gradient, and the terms of the function that it lowered.

    The penalty has a weight for each state. If it `is_shifted`, it starts inside the bounds.
    """

    sweep: DoubleSweep
    weights: Array
    is_shifted: bool = False
    has_costs: bool = True


@dataclass(frozen=True, eq=False)
class LineWorking:
    """A step in the user's units, with the `function` that it lowered.

    A step that was taken in scaled variables has a `metric` M, so that its d is -M g + beta d_old.
    The first step of a run `is_fresh`.
    """

    step: DescentStep
    function: Callable[[Array], float] | None
    is_fresh: bool
    metric: Array | None = None
    sweeping: Sweeping | None = None

    def __getstate__(self) -> dict[str, object]:
        """A result can be pickled even if the user's functions cannot."""
        return vars(self) | {"function": None}

    def __deepcopy__(self, memo: dict[int, object]) -> "LineWorking":
        """A copy in the same process keeps the function, which `__getstate__` would drop."""
        return LineWorking(**deepcopy(vars(self), memo))

    @property
    def summary(self) -> Iteration:
        step, sweeping = self.step, self.sweeping
        tries = np.array([(probe.step, value) for probe, value in step.trials])
        bracketing = sum(probe.rule < LineRule.PARABOLA for probe, _ in step.trials)
        summary = Iteration(step.value, step.theta, step.beta, tries, bracketing)
        if sweeping is None:
            return summary
        penalty = float(sweeping.weights.max())
        return summary._replace(penalty=penalty, multipliers=sweeping.sweep.costates)


def in_users_units(step: DescentStep, scaled: Scaled) -> DescentStep:
    """Theta and beta are the same in both."""
    lengths, size = scaled.scales.lengths, scaled.scales.sizes[0]

    def point(given: LinePoint) -> LinePoint:
        return LinePoint(given.step, scaled.objective(given.value))

    def trial(given: LineTrial) -> LineTrial:
        a, b, c = map(point, given.probe.points)
        return LineTrial(given.probe._replace(points=(a, b, c)), scaled.objective(given.value))

    return step._replace(
        start=scaled.x(step.start),
        start_value=scaled.objective(step.start_value),
        whole_gradient=step.whole_gradient * size / lengths,
        gradient=step.gradient * size / lengths,
        last_gradient=step.last_gradient * size / lengths,
        last_direction=step.last_direction * lengths,
        direction=step.direction * lengths,
        trials=tuple(map(trial, step.trials)),
        x=scaled.x(step.x),
        value=scaled.objective(step.value),
    )
