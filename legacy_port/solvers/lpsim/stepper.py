"""The simplex method one step at a time, in exact fractions, on LPSIM's own steps."""

from collections.abc import Iterator
from fractions import Fraction
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.machines import EXACT
from legacy_port.arrays import Array
from legacy_port.conventions import ENTERING_RULES, INFINITE_BOUND
from legacy_port.errors import InputError
from legacy_port.methods import bounded_simplex
from legacy_port.methods.bounded_simplex import SimplexRules
from legacy_port.solvers.arguments import choice, instance, whole_number
from legacy_port.solvers.exact.numbers import fraction_of
from legacy_port.solvers.lpsim.driver import tableau_for
from legacy_port.solvers.lpsim.trace import LpsimStep, public_step
from legacy_port.solvers.simplex.audit import check_program
from legacy_port.solvers.simplex.problem import LinearProgram

MAX_SIZE = 150
_zeros = EXACT.real_zeros


def _exact(values: ArrayLike) -> Array:
    """As the decimals or the fractions were written."""
    numbers = [
        fraction_of(v) if abs(v) < INFINITE_BOUND else v * inf for v in np.ravel(values).tolist()
    ]
    return np.array(numbers, object).reshape(np.shape(values))


def _sides(lp: LinearProgram, row: int) -> list[tuple[str, int, float]]:
    """The name, sign and bound of each side on which a row has a limit."""
    name = lp.row_name(row)
    lower, upper = float(lp.row_lower[row]), float(lp.row_upper[row])
    has_lower, has_upper = abs(lower) < INFINITE_BOUND, abs(upper) < INFINITE_BOUND
    if has_lower and has_upper:
        return [(f"{name} (upper)", 1, upper), (f"{name} (lower)", -1, lower)]
    if has_upper:
        return [(name, 1, upper)]
    return [(name, -1, lower)] if has_lower else []


class SimplexStepper:
    """A textbook simplex in two phases, one step at a time and in exact fractions.

    Call `step`, or iterate to let the rule choose until the end.

    Parameters
    ----------
    lp : LinearProgram
        At most 150 rows and columns in all. Integer columns count as continuous.
    rule : {"dantzig", "bland"}
        What enters unless `step` is told: the greatest gain, or the first variable that gains.

    Attributes
    ----------
    names : list of str
        The columns, then a slack and an artificial for each side of each row.
    status : str
        ``"running"``, ``"optimal"``, ``"infeasible"`` or ``"unbounded"``.
    phase : int
        1 while an artificial is above zero, and then 2.
    steps : list of Step
        Those taken so far.

    Examples
    --------
    >>> from legacy_port import LinearProgram
    >>> from legacy_port.solvers.lpsim import SimplexStepper
    >>> walk = SimplexStepper(LinearProgram([3, 2], [[2, 1]], row_upper=5, maximize=True))
    >>> len(list(walk)), walk.status, walk.objective
    (2, 'optimal', Fraction(10, 1))
    """

    def __init__(self, lp: LinearProgram, rule: str = "dantzig") -> None:
        self.lp = instance("lp", lp, LinearProgram)
        self.rule = choice("rule", rule, ENTERING_RULES)
        if sum(lp.shape) > MAX_SIZE:
            raise InputError(f"exact steps are for at most {MAX_SIZE} rows and columns in all")
        if crossed := check_program(lp, lp.arrays()):
            raise InputError(crossed)
        self.steps: list[LpsimStep] = []
        self.status = "running"
        program = self._standard_form(lp)
        self._rules = SimplexRules(is_bland=self.rule == "bland")
        self.tableau = t = tableau_for(program, EXACT)
        bounded_simplex.start(program, t, self._rules)
        self._columns = len(program.cost)
        self._profit = t.cost.copy()
        self._artificials = range(self._columns + 1, len(t.cost), 2)
        self.phase = 1
        bounded_simplex.begin_phase_1(t, self._artificials)
        self._settle()

    def _standard_form(self, lp: LinearProgram) -> bounded_simplex.BoundedProgram:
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
        self.names = [
            lp.column_name(j) if sign > 0 else f"minus {lp.column_name(j)}" for j, sign in parts
        ]
        self.row_names: list[str] = []
        rows = []
        limits = []
        for i, row in enumerate(_exact(lp.matrix.dense())):
            for name, sign, bound in _sides(lp, i):
                self.row_names.append(name)
                self.names += f"slack of {name}", f"artificial of {name}"
                rows.append(sign * row @ self._parts)
                limits.append(sign * (fraction_of(bound) - row @ self._origin))
        return bounded_simplex.BoundedProgram(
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
            bounded_simplex.begin_phase_2(t, self._profit, self._artificials)
        bounded_simplex.price(t, self._rules)
        if not self.candidates:
            self.status = "optimal" if self.phase == 2 else "infeasible"

    @property
    def state(self) -> LpsimStep:
        """The tableau as it stands, with the prices for the next step."""
        return public_step(bounded_simplex.last_step(self.tableau))

    @property
    def candidates(self) -> dict[str, Fraction]:
        """The variables that would gain, each with its gain for a unit of movement."""
        t = self.tableau
        return {
            self.names[j]: -cost for j, cost in enumerate(t.reduced_cost) if cost < 0 < t.upper[j]
        }

    @property
    def basis(self) -> dict[str, Fraction]:
        """The basic variables by name, with their values."""
        x = self.state.x
        return {self.names[j]: x[j] for j in self.tableau.basis}

    @property
    def x(self) -> list[Fraction]:
        """The present value of each of the program's own columns."""
        return list(self._origin + self._parts @ self.state.x[: self._columns])

    @property
    def objective(self) -> Fraction:
        """The present objective, in the program's own sense."""
        return Fraction(
            _exact(self.lp.cost) @ np.array(self.x, object) + fraction_of(self.lp.constant)
        )

    def step(self, entering: str | int | None = None) -> LpsimStep | None:
        """Bring one of the `candidates` in, as far as it can go.

        Parameters
        ----------
        entering : str or int, optional
            Its name, or its place in `names`. The default is the rule's choice.

        Returns
        -------
        Step or None
            None if nothing blocks it, so that the program is unbounded.

        Examples
        --------
        >>> from legacy_port import LinearProgram
        >>> from legacy_port.solvers.lpsim import SimplexStepper
        >>> walk = SimplexStepper(LinearProgram([3, 2], [[2, 1]], row_upper=5, maximize=True))
        >>> walk.step("C2").kind, walk.status
        ('leaves at lower bound', 'optimal')
        """
        gains = self.candidates
        if self.status != "running":
            raise InputError(f"there is no step to take: the program is {self.status}")
        if entering is None:
            entering = bounded_simplex.choose_entering(self.tableau, self._rules)
        if isinstance(entering, str):
            name = entering
        else:
            name = self.names[whole_number("entering", entering, 0, len(self.names) - 1)]
        if name not in gains:
            raise InputError(
                f"{entering!r} would gain nothing; the candidates are {', '.join(gains)}"
            )
        if (
            bounded_simplex.enter(self.tableau, self.names.index(name), self._rules)
            == bounded_simplex.UNBOUNDED
        ):
            self.status = "unbounded"
            return None
        self.steps.append(self.state)
        self._settle()
        return self.steps[-1]

    def __iter__(self) -> Iterator[LpsimStep]:
        """Step by the rule until it ends, or a basis comes round again."""
        seen = set()
        while self.status == "running":
            if (key := (self.phase, *self.tableau.basis, *self.state.complemented)) in seen:
                return
            seen.add(key)
            if (step := self.step()) is not None:
                yield step
