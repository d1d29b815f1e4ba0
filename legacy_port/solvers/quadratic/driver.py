"""Holds one tableau, and runs the kernels on it within a budget."""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.limits import Budget, steps_per_pause
from legacy_port.solvers.quadratic import steps, tableau
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.tableau import PARAMETER, Equations, LemkeTableau
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, BASIC, FREE

EQUILIBRATE = Entry(tableau.equilibrate)
REFINE = Entry(tableau.refine)
BEGIN = Entry(steps.begin, compile_seconds=1.5)
ADVANCE = Entry(steps.advance, "Lemke's method", compile_seconds=1.5)
_MOST_NUMBERS_TRACED = 10**7


class Exchange(NamedTuple):
    """One step. Pair k is column k, or after the columns a row; `progress` is the driver's value.

    A variable is ``("value", k)``, ``("price", k)``, ``("artificial", 0)`` or ``("parameter", 0)``.
    The pairs' values go from `start` to `values`, and their prices end as `prices`.
    """

    entering: tuple[str, int]
    leaving: tuple[str, int]
    driver: str
    progress: float
    start: Array
    values: Array
    prices: Array


def _equations(qp: QuadraticProgram, lp: Arrays, cost: Array, slope: Array) -> Equations:
    columns, pairs = len(lp.cost), len(lp.lower)
    row, column = lp.row + columns, qp.linear.matrix.column
    return Equations(
        columns=columns,
        equation=np.concatenate((qp.hessian.row, row, column)),
        term=np.concatenate((qp.hessian.column, column, row)),
        entry=np.concatenate((lp.sense * qp.hessian.value, lp.value, -lp.value)),
        constant=np.concatenate((lp.sense * cost, np.zeros(pairs - columns))),
        slope=np.concatenate((lp.sense * slope[:columns], -slope[columns:])),
        scale=np.empty(pairs + 1),
    )


def _empty_tableau(lp: Arrays) -> LemkeTableau:
    pairs = len(lp.lower)
    variables = 2 * pairs + 2
    value, lower, upper, nudge, scratch = np.zeros((5, variables))
    lower[:pairs] = np.where(lp.lower > -INFINITE_BOUND, lp.lower, -np.inf)
    upper[:pairs] = np.where(lp.upper < INFINITE_BOUND, lp.upper, np.inf)
    return LemkeTableau(
        rates=np.empty((pairs, pairs + 2)),
        basic=np.empty(pairs, np.int64),
        nonbasic=np.empty(pairs + 2, np.int64),
        place=np.empty(variables, np.int64),
        value=value,
        lower=lower,
        upper=upper,
        nudge=nudge,
        scratch=scratch,
        counters=np.zeros(5, np.int64),
    )


class Driver:
    """The linear term starts at `cost`. It and the rows' bounds move by theta times `slope`."""

    def __init__(
        self, qp: QuadraticProgram, lp: Arrays, cost: Array, slope: Array, budget: Budget
    ) -> None:
        """`slope` has the costs' part and then the rows'."""
        self._lp = lp
        self._pairs = pairs = len(lp.lower)
        self._budget = budget
        self.trace: list[Exchange] | None = None
        self._equations = e = _equations(qp, lp, cost, slope)
        self._tableau = t = _empty_tableau(lp)
        self._steps_per_call = steps_per_pause(1 + pairs**2)
        EQUILIBRATE.for_work(2e-5 * len(e.entry))(e, t)
        # The parameter is counted in the unit that makes its column's largest entry 1.
        self._unit = float(np.abs(e.slope).max(initial=0.0)) or 1.0
        e.slope[:] /= self._unit
        self._seconds_per_step = 2e-7 * pairs * (pairs + 50)

    @property
    def theta(self) -> float:
        return float(self._tableau.value[-1]) / self._unit

    def solve_from(self, side: Array, values_too: bool = False) -> int:
        """Load a basis, and run. The outcome is LOADING if the time ran out before the run."""
        pairs = self._pairs
        begin = BEGIN.for_work(pairs * self._seconds_per_step)
        for first in range(0, max(pairs, 1), self._steps_per_call):
            stop = min(first + self._steps_per_call, pairs)
            outcome = begin(self._equations, self._tableau, side, values_too, first, stop)
            if outcome != steps.LOADING or self._budget.time_is_up():
                break
        return self.run() if outcome == steps.GO_ON else outcome

    def drive_parameter(self, stop: float) -> None:
        t = self._tableau
        t.lower[-1], t.upper[-1] = -np.inf, stop * self._unit
        steps.drive(t, PARAMETER)

    def run(self) -> int:
        """Step until there is an outcome. It is GO_ON at a limit, or if rounding made a cycle."""
        length = 1 if self.trace is not None else self._steps_per_call
        for count in self._budget.batches(length, most=1000 + 30 * self._pairs):
            if (outcome := self.take(count)) != steps.GO_ON:
                return outcome
        return steps.GO_ON

    def take(self, count: int) -> int:
        t = self._tableau
        before = int(t.counters[steps.STEPS])
        driver = int(t.counters[steps.DRIVER])
        entering = int(t.counters[steps.ENTERING])
        start = self.solution()[0] if self.trace is not None else t.value
        advance = ADVANCE.for_work(min(count, self._pairs) * self._seconds_per_step)
        outcome = advance(self._equations, t, before + count)
        taken = int(t.counters[steps.STEPS]) - before
        self._budget.iterations += taken
        self._budget.report("Lemke steps", self._budget.iterations)
        if self.trace is not None and taken:
            name = self._name(driver)[0]
            progress = self.theta if name == "parameter" else -float(t.value[driver])
            leaving = self._name(int(t.counters[steps.LEAVING]))
            kept = self._pairs if len(self.trace) * self._pairs < _MOST_NUMBERS_TRACED else 0
            pairs = (part[:kept].copy() for part in (start, *self.solution()))
            self.trace.append(Exchange(self._name(entering), leaving, name, progress, *pairs))
        return outcome

    def _name(self, variable: int) -> tuple[str, int]:
        if variable >= 2 * self._pairs:
            return ("artificial", "parameter")[variable - 2 * self._pairs], 0
        return ("value", "price")[variable // self._pairs], variable % self._pairs

    def refine(self) -> None:
        REFINE.for_work(self._seconds_per_step)(self._equations, self._tableau)

    def sides(self) -> Array:
        """The basis, when no driver is in it."""
        t = self._tableau
        pairs = self._pairs
        value = t.value[:pairs]
        side = np.where(value == t.lower[:pairs], AT_LOWER, FREE)
        side = np.where(value == t.upper[:pairs], AT_UPPER, side)
        return np.where(t.place[:pairs] >= 0, BASIC, side)

    def solution(self) -> tuple[Array, Array]:
        """The values and the prices of the columns and then the rows, in the user's units."""
        pairs = self._pairs
        value = self._tableau.value
        scale = self._equations.scale
        prices = value[pairs : 2 * pairs] * (self._lp.sense * scale[-1]) / scale[:-1]
        return value[:pairs] * scale[:-1] + 0.0, prices + 0.0

    def direction(self) -> tuple[Array, float]:
        """How the values and theta move in the coming step."""
        t = self._tableau
        entering, sign = t.counters[steps.ENTERING], t.counters[steps.DIRECTION]
        rates = np.zeros(len(t.value))
        rates[t.basic] = sign * t.rates[:, -1 - t.place[entering]]
        rates[entering] = sign
        noise = steps.SMALLEST_RATE * np.abs(rates).max()
        theta_rate = rates[-1] if rates[-1] > noise else 0.0
        rates[np.abs(rates) <= 1e-3 * noise] = 0.0
        return rates[: self._pairs] * self._equations.scale[:-1], float(theta_rate) / self._unit
