"""Holds one run of Lemke's method, and calls its kernel within a budget."""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry
from legacy_port.errors import InputError
from legacy_port.solvers.limits import SPARSE_ENTRY, Budget, steps_per_pause
from legacy_port.solvers.quadratic import basis, steps
from legacy_port.solvers.quadratic.basis import Position
from legacy_port.solvers.quadratic.cholesky import MOST_ENTRIES, TOO_FULL
from legacy_port.solvers.quadratic.equations import PARAMETER, Equations, Guess
from legacy_port.solvers.quadratic.steps import Settings
from legacy_port.solvers.simplex.memory import as_needed, new_memory
from legacy_port.solvers.simplex.state import AT_LOWER, AT_UPPER, BASIC, FREE

ADVANCE = Entry(steps.advance, "Lemke's method", compile_seconds=9)
# The `Settings` of a first run. Only a guess has a margin and a least pivot.
TOLERANCE, _MARGIN, _LEAST_PIVOT = 1e-12, 1e-9, 1e-8
_MOST_REPAIRS = 50
# Uncompiled, the kernel pauses about this often.
_PLAIN_SECONDS = 0.1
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


def _empty_position(pairs: int) -> Position:
    value, lower, upper, nudge = np.zeros((4, 2 * pairs + 2))
    rate, pull, cover, error, terms = np.zeros((5, pairs))
    basic, counters = np.zeros(pairs, np.int64), np.zeros(basis.COUNTERS, np.int64)
    return Position(value, lower, upper, nudge, basic, rate, pull, cover, error, terms, counters)


class Driver:
    """Solve from a vertex or a guess, and then drive the parameter if there is one.

    `fill` is a forecast of the entries in the factors.
    """

    def __init__(self, e: Equations, budget: Budget, fill: int = 0) -> None:
        self._pairs = pairs = e.matrix.rows
        self._budget = budget
        self.trace: list[Exchange] | None = None
        # The parameter is counted in the unit that makes its column's largest entry 1.
        self._unit = float(np.abs(e.slope).max(initial=0.0)) or 1.0
        self._equations = e._replace(slope=e.slope / self._unit)
        self._at = _empty_position(pairs)
        self._side = self._at.basic
        space = 100 + 20 * pairs + 3 * len(e.matrix.row) + 6 * fill
        self._settings = Settings(TOLERANCE, 0.0, 0.0, min(space, 2 * MOST_ENTRIES), False)
        # A guess at the memory saves one call. If it is short, the kernel says what it needs.
        words = 11 * self._settings.space + 50 * pairs + 500
        self._memory = new_memory(words, words)
        self._seconds_per_step = 5e-6 * (1 + pairs) + 3e-7 * (len(e.matrix.row) + fill)
        self._steps_expected = 5

    @property
    def theta(self) -> float:
        return float(self._at.value[-1]) / self._unit

    def solve_from_vertex(self, side: Array) -> int:
        """Drive the artificial out, from a feasible basis of the simplex."""
        self._side = side
        self._steps_expected = self._pairs // 4
        self._at.counters[basis.STAGE] = steps.AT_VERTEX
        return self.run()

    def solve_from_guess(self, guess: Guess, most: int | None = None) -> int:
        """Drive the artificial out from any point, in at most so many steps."""
        self._start_at(guess, TOLERANCE, _MARGIN, _LEAST_PIVOT)
        return self.run(most)

    def solve_again(self, tolerance: float) -> int:
        """Start afresh from the point that has been reached, to be rid of its rounding errors."""
        self._start_at(self.here(), tolerance, 0.0, 0.0)
        return self.run()

    def _start_at(self, guess: Guess, tolerance: float, margin: float, least_pivot: float) -> None:
        self._side = guess.side.copy()
        self._at.value[:-2] = np.append(guess.values, guess.prices)
        self._at.counters[basis.STAGE] = steps.AT_GUESS
        self._settings = Settings(tolerance, margin, least_pivot, self._settings.space, False)

    def drive_parameter(self, stop: float, refines_each: bool = False) -> int:
        """Make the parameter the driver, and find the direction of its first step."""
        self._at.lower[-1], self._at.upper[-1] = -np.inf, stop * self._unit
        self._settings = self._settings._replace(refines_each=refines_each)
        steps.drive(self._at, PARAMETER)
        return self.take(0)

    def run(self, most: int | None = None) -> int:
        """Step until there is an outcome. It is GO_ON at a limit, or if rounding made a cycle."""
        work = SPARSE_ENTRY * self._pairs + self._settings.space
        length = 1 if self.trace is not None else steps_per_pause(work)
        if (self.trace is not None or self._budget.is_spent()) and (outcome := self.take(0)):
            return outcome
        for count in self._budget.batches(length, most or 1000 + 30 * self._pairs):
            if (outcome := self.take(count)) != steps.GO_ON:
                return outcome
        return steps.GO_ON

    def take(self, count: int) -> int:
        """Take at most so many steps."""
        at = self._at
        before = int(at.counters[basis.STEPS])
        entering = int(at.counters[basis.ENTERING])
        start = self.solution()[0] if self.trace is not None else at.value
        outcome = self._advance(before, count)
        taken = int(at.counters[basis.STEPS]) - before
        self._budget.iterations += taken
        if self._budget.observer is not None:
            self._budget.report("Lemke steps", self._budget.iterations, **self._way_to_go())
        if self.trace is not None and taken:
            driver = int(at.counters[basis.DRIVER])
            name = self._name(driver)[0]
            progress = self.theta if name == "parameter" else -float(at.value[driver])
            leaving = self._name(int(at.counters[basis.LEAVING]))
            kept = self._pairs if len(self.trace) * self._pairs < _MOST_NUMBERS_TRACED else 0
            pairs = (part[:kept].copy() for part in (start, *self.solution()))
            self.trace.append(Exchange(self._name(entering), leaving, name, progress, *pairs))
        return outcome

    def _advance(self, done: int, count: int) -> int:
        """Call the kernel, and again whenever it has repaired the basis or needs memory."""
        for _ in range(_MOST_REPAIRS):
            advance = ADVANCE.for_work(self._steps_expected * self._seconds_per_step)
            if advance is ADVANCE.uncompiled:
                # Pauses change no result, and each is a chance to switch to compiled code.
                count = min(count, 1 + int(_PLAIN_SECONDS / self._seconds_per_step))
            outcome = advance(
                self._equations, self._at, self._side, self._settings, self._memory, done + count
            )
            if outcome == steps.NEEDS_MEMORY:
                self._enlarge()
            elif outcome != steps.REPAIRED:
                return outcome
            if self._budget.time_is_up():
                break
        return steps.SINGULAR

    def _enlarge(self) -> None:
        memory, space = self._memory, self._settings.space
        if memory.used[0] > len(memory.reals) or memory.used[1] > len(memory.integers):
            self._memory = as_needed(memory)
        elif space >= 2 * MOST_ENTRIES:
            raise InputError(TOO_FULL)
        else:
            self._settings = self._settings._replace(space=min(3 * space, 2 * MOST_ENTRIES))
            self._memory = new_memory()

    def _way_to_go(self) -> dict[str, float]:
        """The share of its way that the driver has still to go, if that way has an end."""
        at, driver = self._at, self._at.counters[basis.DRIVER]
        first = 0.0 if driver == len(at.value) - 1 else float(at.lower[driver])
        last = float(at.upper[driver])
        if not first < last < np.inf:
            return {}
        return {"per_cent_to_go": float(f"{100 * (last - at.value[driver]) / (last - first):.3g}")}

    def _name(self, variable: int) -> tuple[str, int]:
        if variable >= 2 * self._pairs:
            return ("artificial", "parameter")[variable - 2 * self._pairs], 0
        return ("value", "price")[variable // self._pairs], variable % self._pairs

    def is_within_bounds(self) -> bool:
        """Whether no value or price is further past a bound than the ratio test allows."""
        at = self._at
        misses = np.maximum(at.lower - at.value, at.value - at.upper)[:-2]
        if misses.max(initial=0.0) == 0.0:
            return True
        sizes = np.abs(at.value[:-2]).reshape(2, -1).max(axis=1)
        slack = 2 * self._settings.tolerance * np.maximum(sizes, 1e-3 * sizes.max())
        return bool((misses.reshape(2, -1).max(axis=1) <= slack).all())

    def here(self) -> Guess:
        """The point that has been reached, and the sides of its basis."""
        at, pairs = self._at, self._pairs
        values, prices = at.value[:-2].reshape(2, pairs).copy()
        lower, upper = at.lower[:pairs], at.upper[:pairs]
        side = np.where(np.isfinite(lower) | np.isfinite(upper), BASIC, FREE)
        side[values == lower] = AT_LOWER
        side[values == upper] = AT_UPPER
        side[at.basic[at.basic < pairs]] = BASIC
        return Guess(side, values, prices)

    def solution(self) -> tuple[Array, Array]:
        """The values and the prices of the columns and then the rows, in the user's units."""
        at, pairs = self._at, self._pairs
        value = np.minimum(np.maximum(at.value, at.lower), at.upper)
        return self._equations.unscaled(value[:pairs], value[pairs:-2])

    def direction(self) -> tuple[Array, float]:
        """How the values and theta move in the coming step."""
        at = self._at
        rates = np.zeros(len(at.value))
        rates[at.basic] = at.rate
        rates[at.counters[basis.ENTERING]] = at.counters[basis.DIRECTION]
        noise = steps.SMALLEST_RATE * np.abs(rates).max()
        theta_rate = rates[-1] if rates[-1] > noise else 0.0
        rates[np.abs(rates) <= 1e-3 * noise] = 0.0
        return rates[: self._pairs] * self._equations.scale[:-1], float(theta_rate) / self._unit
