"""The simplex method one step at a time, in exact fractions, on LPSIM's own steps."""

from collections.abc import Iterator
from fractions import Fraction
from math import inf
from typing import Any

import numpy as np

from legacy_port.arithmetic.machines import Arithmetic, Array
from legacy_port.errors import InputError
from legacy_port.solvers.lpsim import steps
from legacy_port.solvers.lpsim.driver import empty_tableau
from legacy_port.solvers.lpsim.trace import Step, last_step
from legacy_port.solvers.simplex.audit import check_program
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, LinearProgram

RULES = ("dantzig", "bland")
MAX_SIZE = 150
_ZERO, _ONE = Fraction(0), Fraction(1)


def _exact(values: Any) -> Array:
    """As the decimals were written."""
    numbers = [
        Fraction(repr(v)) if abs(v) < INFINITE_BOUND else v * inf for v in np.ravel(values).tolist()
    ]
    return np.array(numbers, object).reshape(np.shape(values))


def _zeros(shape: Any) -> Array:
    return np.full(shape, _ZERO, object)


_EXACT = Arithmetic("exact", _exact, _zeros, _zeros, False)
_CONSTANTS = steps.Constants(
    zero=_ZERO, one=_ONE, big_m=_ONE, no_bound=inf, unbounded_step=inf, price_tolerance=_ZERO,
    pivot_tolerance=Fraction(1, 10**200), largest_real=inf, long_zero=_ZERO, long_one=_ONE,
    negligible=_ZERO,
)  # fmt: skip


class SimplexStepper:
    """A textbook simplex in two phases. Integer columns count as continuous.

    `names` has the columns, then a slack and an artificial for each side of each row. `status` is
    running, optimal, infeasible or unbounded. `rule` chooses when `step` is not told what enters.
    """

    def __init__(self, lp: LinearProgram, rule: str = "dantzig") -> None:
        if rule not in RULES:
            raise InputError(f"unknown rule {rule!r}: expected {' or '.join(RULES)}")
        if sum(lp.shape) > MAX_SIZE:
            raise InputError(f"exact steps are for at most {MAX_SIZE} rows and columns in all")
        if crossed := check_program(lp, lp.arrays()):
            raise InputError(crossed)
        self.lp, self.rule, self.steps, self.status = lp, rule, list[Step](), "running"
        program = self._standard_form(lp)
        self.tableau = t = empty_tableau(len(program.rhs), len(program.cost), _EXACT)
        steps.start(program, t, _CONSTANTS)
        self._columns, self._profit = len(program.cost), program.cost
        self._artificials = np.arange(self._columns + 1, len(t.cost), 2)
        self.phase = 1
        t.cost[: self._columns] = _ZERO
        self._settle()

    def _standard_form(self, lp: LinearProgram) -> steps.Program:
        """A maximum, with rows that have only an upper limit, and columns that start at zero."""
        lower, upper = _exact(lp.lower), _exact(lp.upper)
        self._origin = np.where(
            lower > -inf, lower, np.where(upper < inf, upper, _zeros(len(upper)))
        )
        parts = [(j, 1) for j in range(len(lower)) if lower[j] > -inf or upper[j] == inf]
        parts += [(j, -1) for j in range(len(lower)) if lower[j] == -inf]
        self._parts = _zeros((len(lower), len(parts)))
        for at, (j, sign) in enumerate(parts):
            self._parts[j, at] = Fraction(sign)
        self.names = [f"{'minus ' * (sign < 0)}{lp.column_name(j)}" for j, sign in parts]
        self.row_names, rows, limits = list[str](), [], []
        for i, row in enumerate(_exact(lp.matrix.dense())):
            sides = [
                (s, b)
                for s, b in ((1, lp.row_upper[i]), (-1, lp.row_lower[i]))
                if abs(b) < INFINITE_BOUND
            ]
            for sign, bound in sides:
                name = lp.row_name(i) + (" (upper)" if sign > 0 else " (lower)") * (len(sides) > 1)
                self.row_names.append(name)
                self.names += f"slack of {name}", f"artificial of {name}"
                rows.append(sign * row @ self._parts)
                limits.append(sign * (Fraction(repr(float(bound))) - row @ self._origin))
        return steps.Program(
            np.array(rows, object).reshape(len(rows), len(parts)),
            np.array(limits, object),
            (1 if lp.maximize else -1) * _exact(lp.cost) @ self._parts,
            _zeros(len(parts)),
            np.array([upper[j] - lower[j] for j, _ in parts], object),
        )

    def _settle(self) -> None:
        """Price, and go on to phase 2 once no artificial is above zero."""
        t = self.tableau
        if self.phase == 1 and not any(self.state.x[self._artificials]):
            self.phase = 2
            t.cost[: self._columns] = (
                np.where(self.state.complemented[: self._columns], -1, 1) * self._profit
            )
            t.cost[self._artificials] = t.upper[self._artificials] = _ZERO
        if self.rule == "bland":
            # A tie goes to the earlier row, which Bland wants to be the earlier variable.
            order = t.basis.argsort()
            for part in (t.basis, t.basic_value, t.basis_inverse):
                part[:] = part[order]
        t.basic_cost[:] = t.cost[t.basis]
        steps.price(t, _CONSTANTS)
        if not self.candidates:
            self.status = "optimal" if self.phase == 2 else "infeasible"

    @property
    def state(self) -> Step:
        """The tableau as it stands, with the prices for the next step."""
        return last_step(self.tableau, object)

    @property
    def candidates(self) -> dict[str, Fraction]:
        """The variables that would gain, each with its gain for a unit of movement."""
        t = self.tableau
        return {
            self.names[j]: -cost for j, cost in enumerate(t.reduced_cost) if cost < 0 < t.upper[j]
        }

    @property
    def basis(self) -> dict[str, Fraction]:
        x = self.state.x
        return {self.names[j]: x[j] for j in self.tableau.basis}

    @property
    def x(self) -> list[Fraction]:
        return list(self._origin + self._parts @ self.state.x[: self._columns])

    @property
    def objective(self) -> Fraction:
        return Fraction(
            _exact(self.lp.cost) @ np.array(self.x, object)
            + Fraction(repr(float(self.lp.constant)))
        )

    def step(self, entering: str | int | None = None) -> Step | None:
        """Bring in a candidate, by its name or its place in `names`. None means that nothing
        blocks it.
        """
        gains = self.candidates
        if self.status != "running":
            raise InputError(f"there is no step to take: the program is {self.status}")
        if entering is None:
            entering = (
                next(iter(gains)) if self.rule == "bland" else max(gains, key=gains.__getitem__)
            )
        name = (
            entering if isinstance(entering, str) else dict(enumerate(self.names)).get(entering, "")
        )
        if name not in gains:
            raise InputError(
                f"{entering!r} would gain nothing; the candidates are {', '.join(gains)}"
            )
        if steps.enter(self.tableau, self.names.index(name), _CONSTANTS) == steps.UNBOUNDED:
            self.status = "unbounded"
            return None
        # The 1973 defect is mended here: the flags are the truth.
        self.steps.append((step := self.state)._replace(flags=step.complemented))
        self._settle()
        return self.steps[-1]

    def __iter__(self) -> Iterator[Step]:
        """Step by the rule until it ends, or a basis comes round again."""
        seen = set()
        while self.status == "running":
            if (key := (self.phase, *self.tableau.basis, *self.state.complemented)) in seen:
                return
            seen.add(key)
            if (step := self.step()) is not None:
                yield step
