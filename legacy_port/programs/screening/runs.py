"""Runs of one or two years that cannot all succeed at the cost of the best design.

A small search finds the least cost at which a target can be met in each year of a run, with the
rest of the record left out. If that is no less than the best design costs, any better design has

    sum of the run's fails >= 1.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.intervals import HIGH, Intervals, Propagation
from legacy_port.programs.screening.relaxation import Relaxation
from legacy_port.solvers.concave.curves import CostCurve
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.concave.problem import Separable, WorkingDesign
from legacy_port.solvers.concave.tree import branch_and_bound
from legacy_port.solvers.limits import Budget

_GAP = 1e-3
_EFFORT_OF_A_RUN = 1.0


class YearRun(NamedTuple):
    target: int
    years: range


class DearRuns:
    """`model_of` gives the relaxation of some years, and `spent` counts the effort."""

    def __init__(
        self,
        model_of: Callable[[range], Relaxation],
        rivers: Propagation,
        widest: Intervals,
        curves: Mapping[int, CostCurve],
        effort: Effort,
    ) -> None:
        self._model_of = model_of
        self._rivers = rivers
        self._widest = widest
        self._curves = curves
        self._effort = effort
        self._least_costs: dict[YearRun, float] = {}
        self.spent = 0.0

    def dearer_than(self, best: float) -> list[YearRun]:
        return [run for run, cost in self._least_costs.items() if cost >= best]

    def next_run(self, target: int, fails: Array, best_fails: Array, best: float) -> YearRun | None:
        """One not yet tried, in which a point has under one failure and the best design has one."""
        dear = self.dearer_than(best)
        for length in (1, 2):
            for first in range(len(fails) - length + 1):
                run = YearRun(target, range(first, first + length))
                if run in self._least_costs or not best_fails[run.years].any():
                    continue
                is_implied = any(YearRun(target, range(y, y + 1)) in dear for y in run.years)
                if fails[run.years].sum() < 0.99 and not is_implied:
                    return run
        return None

    def find_cost(self, run: YearRun, best: float) -> None:
        """The search stops just above `best`, as it need not know by how much a run is dearer."""
        fails = self._widest.fails.copy()
        fails[HIGH, run.target, run.years] = 0.0
        known = self._rivers.narrowed(self._widest._replace(fails=fails))
        cost = np.inf
        effort = Effort(Budget(seconds=self._effort.budget.seconds_left), _EFFORT_OF_A_RUN)
        if known is not None:
            problem = Separable(self._model_of(run.years).program(known), self._curves)
            start = WorkingDesign((1 + 2 * _GAP) * best, np.zeros(0))
            cost = branch_and_bound(problem, effort, gap=_GAP, start=start).bound
        self._least_costs[run] = cost
        self.spent += effort.spent
        self._effort.spent += effort.spent
