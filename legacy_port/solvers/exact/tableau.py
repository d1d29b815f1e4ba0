"""A simplex tableau, and the pivot that leads from one to the next."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from legacy_port.solvers.exact.numbers import NO_COST, ONE, ZERO, Cost, Vector, dot
from legacy_port.solvers.exact.program import unused_letter
from legacy_port.solvers.exact.standard import ARTIFICIAL, StandardForm


class Objective(NamedTuple):
    """`sense` is 1 for a maximum, and -1 for a minimum."""

    name: str
    costs: tuple[Cost, ...]
    constant: Fraction
    sense: int


def true_objective(form: StandardForm) -> Objective:
    costs = tuple(Cost(plain=cost) for cost in form.cost)
    return Objective(form.program.objective_name, costs, form.constant, form.program.sense)


def sum_of_artificials(form: StandardForm) -> Objective:
    """The objective of phase 1."""
    costs = tuple(Cost(plain=ONE) if c.kind == ARTIFICIAL else NO_COST for c in form.columns)
    return Objective(unused_letter("wW", form.program.names), costs, ZERO, -1)


def with_big_m(form: StandardForm) -> Objective:
    """Each unit of an artificial makes the objective worse by M."""
    objective = true_objective(form)
    penalty = Cost(m=Fraction(-objective.sense))
    pairs = zip(form.columns, objective.costs, strict=True)
    costs = tuple(penalty if column.kind == ARTIFICIAL else cost for column, cost in pairs)
    return objective._replace(costs=costs)


@dataclass(frozen=True)
class Tableau:
    """The equations of a `form`, solved for a `basis`: ``rows @ columns = rhs``."""

    form: StandardForm
    objective: Objective
    rows: tuple[Vector, ...]
    rhs: Vector
    basis: tuple[int, ...]

    @classmethod
    def first(cls, form: StandardForm, objective: Objective) -> "Tableau":
        rows = tuple(equation.entries for equation in form.equations)
        rhs = tuple(equation.rhs for equation in form.equations)
        return cls(form, objective, rows, rhs, form.basis)

    def _priced(self, column: Vector) -> Cost:
        """The basic variables' costs times a column."""
        costs = [self.objective.costs[j] for j in self.basis]
        return Cost(dot((c.m for c in costs), column), dot((c.plain for c in costs), column))

    def column(self, j: int) -> Vector:
        return tuple(row[j] for row in self.rows)

    @cached_property
    def objective_row(self) -> tuple[Cost, ...]:
        """``z_j - c_j`` for each column: a unit of it lowers the objective by this much."""
        return tuple(self._priced(self.column(j)) - c for j, c in enumerate(self.objective.costs))

    @property
    def value(self) -> Cost:
        return self._priced(self.rhs) + Cost(plain=self.objective.constant)

    def gain(self, j: int) -> Cost:
        """How much better a unit of a column makes the objective."""
        return self.objective_row[j] * -self.objective.sense

    def is_artificial(self, j: int) -> bool:
        return self.form.columns[j].kind == ARTIFICIAL

    @property
    def may_enter(self) -> list[int]:
        """The nonbasic columns. An artificial that has left never returns."""
        columns = range(len(self.form.columns))
        return [j for j in columns if j not in self.basis and not self.is_artificial(j)]

    @property
    def artificial_rows(self) -> list[int]:
        return [i for i, j in enumerate(self.basis) if self.is_artificial(j)]

    @property
    def values(self) -> Vector:
        """Of every column."""
        basic = dict(zip(self.basis, self.rhs, strict=True))
        return tuple(basic.get(j, ZERO) for j in range(len(self.form.columns)))

    @property
    def x(self) -> Vector:
        """The program's own variables."""
        return self.form.point(self.values)

    @cached_property
    def _identity(self) -> list[tuple[int, Fraction]]:
        """The columns of the first basis, each with its sign, which a flip may have changed."""
        pairs = zip(self.form.basis, self.form.equations, strict=True)
        return [(j, equation.entries[j]) for j, equation in pairs]

    @property
    def inverse(self) -> list[Vector]:
        """The inverse of the basis stands where the first tableau had the identity."""
        return [tuple(sign * row[j] for j, sign in self._identity) for row in self.rows]

    @property
    def prices(self) -> list[Cost]:
        """The basic variables' costs times the inverse: one for each equation."""
        return [self._priced(self.column(j)) * sign for j, sign in self._identity]

    def edge(self, column: int) -> Vector:
        """How the program's own variables change for each unit of a nonbasic column."""
        changes = [ZERO] * len(self.form.columns)
        changes[column] = ONE
        for j, entry in zip(self.basis, self.column(column), strict=True):
            changes[j] = -entry
        return self.form.direction(changes)

    def pivot(self, row: int, column: int) -> "Tableau":
        """Divide the row by the pivot, and clear the rest of the column with it."""
        lines = [(*entries, rhs) for entries, rhs in zip(self.rows, self.rhs, strict=True)]
        divided = tuple(entry / lines[row][column] for entry in lines[row])
        for i, line in enumerate(lines):
            if factor := line[column]:
                pairs = zip(line, divided, strict=True)
                lines[i] = tuple(a - factor * b if b else a for a, b in pairs)
        lines[row] = divided
        return replace(
            self,
            rows=tuple(line[:-1] for line in lines),
            rhs=tuple(line[-1] for line in lines),
            basis=tuple(column if i == row else j for i, j in enumerate(self.basis)),
        )

    def with_row(self, entries: Vector, rhs: Fraction, slack: str) -> "Tableau":
        """Add ``entries @ columns <= rhs``, which must hold no basic variable."""
        form = self.form.with_row(entries, rhs, slack)
        return Tableau(
            form,
            self.objective._replace(costs=(*self.objective.costs, NO_COST)),
            (*((*row, ZERO) for row in self.rows), (*entries, ONE)),
            (*self.rhs, rhs),
            (*self.basis, form.basis[-1]),
        )
