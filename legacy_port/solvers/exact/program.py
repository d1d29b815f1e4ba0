"""A linear program as it stands on a blackboard: each constraint has one sense and one limit."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from math import ceil, floor, inf, lcm
from typing import NamedTuple

from legacy_port.conventions import INFINITE_BOUND
from legacy_port.solvers.exact.numbers import Vector, dot, fraction_of, unit_vector
from legacy_port.solvers.simplex.problem import LinearProgram, column_names

AT_MOST, AT_LEAST, EQUAL = "<=", ">=", "="


class Constraint(NamedTuple):
    name: str
    entries: Vector
    sense: str
    limit: Fraction


class Variable(NamedTuple):
    """None is no bound."""

    name: str
    lower: Fraction | None
    upper: Fraction | None
    is_integer: bool = False

    @property
    def is_fixed(self) -> bool:
        return self.lower is not None and self.lower == self.upper

    @property
    def has_no_value(self) -> bool:
        """Whether its bounds cross."""
        return self.lower is not None and self.upper is not None and self.lower > self.upper

    @property
    def sign(self) -> int:
        """1 if it is measured up from 0, and -1 if down from 0. Otherwise 0."""
        if self.lower is None:
            return -1 if self.upper == 0 else 0
        return 1 if self.lower == 0 and not self.is_fixed else 0


@dataclass(frozen=True)
class ExactProgram:
    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    cost: Vector
    constant: Fraction
    maximize: bool

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @property
    def sense(self) -> int:
        """1 for a maximum, and -1 for a minimum."""
        return 1 if self.maximize else -1

    @property
    def objective_name(self) -> str:
        return objective_letter(self.names)

    @property
    def lower(self) -> list[Fraction | float]:
        """Each variable's bound, with an infinity for none."""
        return [-inf if variable.lower is None else variable.lower for variable in self.variables]

    @property
    def upper(self) -> list[Fraction | float]:
        return [inf if variable.upper is None else variable.upper for variable in self.variables]

    def value(self, x: Sequence[Fraction]) -> Fraction:
        return dot(self.cost, x) + self.constant

    def with_bound(self, column: int, sense: str, limit: Fraction) -> "ExactProgram":
        variables = list(self.variables)
        if sense == AT_MOST:
            variables[column] = variables[column]._replace(upper=limit)
        else:
            variables[column] = variables[column]._replace(lower=limit)
        return replace(self, variables=tuple(variables))


def unused_letter(letters: str, names: Collection[str]) -> str:
    """The first of some letters that is no name, either alone or with digits after it."""
    stems = {name.rstrip("0123456789") for name in names}
    candidates = (letter * length for length in count(1) for letter in letters)
    return next(stem for stem in candidates if stem not in stems)


def primed(name: str, taken: set[str]) -> str:
    """A new name, with as many primes as it needs. It is added to those that are `taken`."""
    while name in taken:
        name += "'"
    taken.add(name)
    return name


def objective_letter(names: Collection[str]) -> str:
    return unused_letter("zPZV", names)


def _bound(value: float) -> Fraction | None:
    return fraction_of(value) if abs(value) < INFINITE_BOUND else None


def _constraints_of(lp: LinearProgram) -> Iterator[Constraint]:
    """A row with two different limits is two constraints, and one without any is none."""
    for i, row in enumerate(lp.matrix.dense().tolist()):
        name = lp.row_name(i)
        entries = tuple(map(fraction_of, row))
        lower, upper = _bound(lp.row_lower[i]), _bound(lp.row_upper[i])
        if lower is not None and lower == upper:
            yield Constraint(name, entries, EQUAL, lower)
            continue
        is_range = lower is not None and upper is not None
        if lower is not None:
            yield Constraint(f"{name} (lower)" if is_range else name, entries, AT_LEAST, lower)
        if upper is not None:
            yield Constraint(f"{name} (upper)" if is_range else name, entries, AT_MOST, upper)


def exact_program(lp: LinearProgram, names: Sequence[str] = ()) -> ExactProgram:
    """`names` stand in for those of the columns."""
    integers = set(lp.integer_columns)
    variables = tuple(
        Variable(name, _bound(lp.lower[j]), _bound(lp.upper[j]), j in integers)
        for j, name in enumerate(names or column_names(lp))
    )
    cost = tuple(map(fraction_of, lp.cost))
    constraints = tuple(_constraints_of(lp))
    return ExactProgram(variables, constraints, cost, fraction_of(lp.constant), lp.maximize)


def as_bound(row: Constraint) -> tuple[int, Constraint] | None:
    """The column of a row that has only one, and the row divided by its coefficient."""
    columns = [j for j, entry in enumerate(row.entries) if entry]
    if len(columns) != 1:
        return None
    entry = row.entries[columns[0]]
    turned = {AT_MOST: AT_LEAST, AT_LEAST: AT_MOST, EQUAL: EQUAL}
    sense = row.sense if entry > 0 else turned[row.sense]
    entries = unit_vector(len(row.entries), columns[0])
    return columns[0], Constraint(row.name, entries, sense, row.limit / entry)


def with_rows_as_bounds(program: ExactProgram) -> ExactProgram:
    """Each row of one variable becomes a bound. Of two bounds on one side, the tighter holds."""
    variables = list(program.variables)
    for j, bound in filter(None, map(as_bound, program.constraints)):
        _, lower, upper, _ = variables[j]
        if bound.sense != AT_MOST and (lower is None or bound.limit > lower):
            lower = bound.limit
        if bound.sense != AT_LEAST and (upper is None or bound.limit < upper):
            upper = bound.limit
        variables[j] = variables[j]._replace(lower=lower, upper=upper)
    rows = tuple(row for row in program.constraints if as_bound(row) is None)
    return replace(program, variables=tuple(variables), constraints=rows)


def has_only_integers(program: ExactProgram, constraint: Constraint) -> bool:
    pairs = zip(program.variables, constraint.entries, strict=True)
    return all(variable.is_integer for variable, entry in pairs if entry)


def in_whole_numbers(program: ExactProgram) -> ExactProgram:
    """The same integer points, with whole bounds, and no fractions in the rows of integers."""

    def rounded(variable: Variable) -> Variable:
        _, lower, upper, is_integer = variable
        if not is_integer:
            return variable
        return variable._replace(
            lower=None if lower is None else Fraction(ceil(lower)),
            upper=None if upper is None else Fraction(floor(upper)),
        )

    def cleared(row: Constraint) -> Constraint:
        if not has_only_integers(program, row):
            return row
        factor = lcm(*(number.denominator for number in (*row.entries, row.limit)))
        entries = tuple(factor * entry for entry in row.entries)
        return row._replace(entries=entries, limit=factor * row.limit)

    return replace(
        program,
        variables=tuple(map(rounded, program.variables)),
        constraints=tuple(map(cleared, program.constraints)),
    )
