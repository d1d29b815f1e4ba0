"""PSLP for the worst period's deficit (6.3), with the rules of step 6 in their printed order.

A unit of capacity is shared by all the periods of a drought, so it gains far less than the unit
that the LP is promised (6.2). Rule 6-c-2 then halves the box at every step. The search reaches the
demand only because rule 6-c-3 comes later, and doubles a box that keeps stopping a size.
"""

from math import inf

import numpy as np

from legacy_port.methods.pslp import Linearised, Rule, Search

_IN_A_ROW = 3
_RHO_1 = 0.25
_RHO_2 = 0.75


def _growth(ratio: float, steps_on_the_box: float) -> float:
    """Step 6-c. Where two rules apply, the later one holds."""
    factor = 1.0
    if abs(1 - ratio) < _RHO_1:
        factor = 2.0
    if abs(1 - ratio) > _RHO_2:
        factor = 0.5
    if steps_on_the_box >= _IN_A_ROW:
        factor = 2.0
    return factor


class WorstPeriodSearch(Search):
    """Takes the general search's steps one at a time. There is one constraint."""

    def minimise(
        self, at: Linearised, weight: float, radius: float, most_steps: float = inf
    ) -> tuple[Linearised, Rule]:
        taken = [at]
        on_the_box = np.zeros(len(at.x))
        while True:
            reached, rule = super().minimise(at, weight, radius, most_steps=1)
            if rule is not Rule.LIMIT or self._budget.is_spent() or len(taken) > most_steps:
                return reached, rule
            if reached is at:
                radius /= 2
                continue
            taken.append(reached)
            if self._has_settled([point.penalised(weight) for point in taken[-1 - _IN_A_ROW :]]):
                return reached, Rule.FLAT_PENALTY
            if self._has_settled([point.objective for point in taken[-1 - _IN_A_ROW :]]):
                return reached, Rule.FLAT_OBJECTIVE
            step = reached.x - at.x
            side = np.sign(step) * (np.abs(step) >= radius * (1 - 1e-9))
            on_the_box = side + np.where(side * on_the_box > 0, on_the_box, 0.0)
            radius *= _growth(_ratio(at, reached, weight), np.abs(on_the_box).max())
            at = reached

    def _has_settled(self, values: list[float]) -> bool:
        """Steps 5-b and 5-c."""
        return len(values) > _IN_A_ROW and all(map(self._is_flat, values[:-1], values[1:]))


def _ratio(at: Linearised, reached: Linearised, weight: float) -> float:
    """The penalty function's actual change over the predicted one (6-b)."""
    step = reached.x - at.x
    predicted = at._replace(
        objective=at.objective + float(at.gradient @ step), values=at.values + at.jacobian @ step
    )
    before = at.penalised(weight)
    return (before - reached.penalised(weight)) / (before - predicted.penalised(weight) or inf)
