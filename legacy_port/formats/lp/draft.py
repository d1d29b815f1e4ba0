"""A program as it is being read. Both forms of the LP format fill one in."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import copysign, inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND, LARGEST_COEFFICIENT
from legacy_port.formats.lp.tokens import LpError, Token, unexpected
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.reasons import doubt
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns

MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}
NOT_LINEAR = "a linear row: only the objective may have squares and products"


@dataclass
class DraftRow:
    """`terms` has a coefficient for each column's index. A row without a label has no `name`."""

    start: Token
    name: str
    terms: dict[int, float]
    lower: float = -inf
    upper: float = inf


def limits(relation: str, value: float, place: Token) -> tuple[float, float]:
    """The lower and upper limits that ``... relation value`` sets."""
    if abs(value) >= INFINITE_BOUND:
        value = copysign(inf, value)
    lower = -inf if relation == "<=" else value + 0.0
    upper = inf if relation == ">=" else value + 0.0
    if lower == inf or upper == -inf:
        raise LpError(place, f"nothing can be {relation} {value}; 1e20 or more counts as infinite")
    return lower, upper


def refuse_section(first_entry: Token, section: str) -> LpError:
    return LpError(first_entry, f"found {section}, which cannot be solved here")


class Draft:
    """Columns are numbered as they first appear. Those not in `lower` are 0 or more."""

    def __init__(self) -> None:
        self.name = ""
        self.maximize = False
        self.constant = 0.0
        self.columns: dict[str, int] = {}
        self.cost: dict[int, float] = {}
        # The objective's coefficient of each product of two columns.
        self.products: dict[tuple[int, int], float] = {}
        self.rows: list[DraftRow] = []
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integers: set[int] = set()
        self.notes: list[str] = []
        self._binaries: dict[int, Token] = {}
        self._bounded_at: dict[int, Token] = {}
        self._labels: set[str] = set()

    def column(self, name: str) -> int:
        return self.columns.setdefault(name, len(self.columns))

    def note(self, token: Token, words: str) -> None:
        self.notes.append(f"line {token.line}: {words}")

    def add_row(self, row: DraftRow) -> None:
        if row.name in self._labels:
            raise LpError(row.start, f"found {row.name!r} again, expected a new name for each row")
        if row.lower > row.upper:
            raise _crossed(row.start, "the row", row.lower, row.upper)
        if not all(abs(value) <= LARGEST_COEFFICIENT for value in row.terms.values()):
            raise unexpected(row.start, "a row whose coefficients are at most 1e100")
        if row.name:
            self._labels.add(row.name)
        self.rows.append(row)

    def set_bound(self, variable: Token, relation: str, value: float) -> None:
        """An entry of the Bounds section, where the last one counts."""
        column = self.column(variable.text)
        lower, upper = limits(relation, value, variable)
        self._bounded_at[column] = variable
        for other, given, new in (("<=", self.lower, lower), (">=", self.upper, upper)):
            if relation != other:
                if given.get(column, new) != new:
                    self.note(variable, f"{variable.text} is bounded again, and the last counts")
                given[column] = new

    def narrow(self, variable: Token, lower: float | None, upper: float | None) -> None:
        """Bounds that stand among the rows, and so hold together with all others."""
        column = self.column(variable.text)
        self._bounded_at[column] = variable
        if lower is not None:
            self.lower[column] = max(lower, self.lower.get(column, -inf))
        if upper is not None:
            self.upper[column] = min(upper, self.upper.get(column, inf))

    def make_integer(self, variable: Token, is_binary: bool) -> None:
        column = self.column(variable.text)
        self.integers.add(column)
        if is_binary:
            self._binaries[column] = variable

    def close_bounds(self) -> None:
        """Keep binary columns within 0 and 1, and refuse bounds that cross."""
        for column, variable in self._binaries.items():
            if self.lower.get(column, 0) < 0 or self.upper.get(column, 1) > 1:
                self.note(variable, f"{variable.text} is binary, so its wider bounds are not used")
            self.narrow(variable, 0.0, 1.0)
        for column, variable in self._bounded_at.items():
            lower = self.lower.get(column, 0.0)
            upper = self.upper.get(column, inf)
            if lower > upper:
                hint = "" if column in self.lower else f"; write -inf <= {variable.text} <= ..."
                raise _crossed(variable, variable.text, lower, upper, hint)

    def _row_names(self) -> list[str]:
        """A row without a label is R and its place, as in a program built from arrays."""
        taken = {row.name for row in self.rows}
        names = []
        for place, row in enumerate(self.rows, 1):
            name = row.name or f"R{place}"
            while not row.name and name in taken:
                name += "_"
            names.append(name)
        return names

    def _vector(self, values: Mapping[int, float], default: float) -> Array:
        vector = np.full(len(self.columns), default)
        vector[list(values)] = list(values.values())
        return vector

    def _matrix(self) -> SparseColumns:
        rows = np.repeat(np.arange(len(self.rows)), [len(row.terms) for row in self.rows])
        columns = np.array([column for row in self.rows for column in row.terms], np.int64)
        values = np.array([value for row in self.rows for value in row.terms.values()], float)
        kept = values != 0
        shape = len(self.rows), len(self.columns)
        return SparseColumns.from_entries(rows[kept], columns[kept], values[kept], shape)

    def program(self, is_typed: bool) -> LinearProgram | QuadraticProgram:
        lp = LinearProgram(
            self._vector(self.cost, 0.0),
            self._matrix(),
            row_lower=[row.lower for row in self.rows],
            row_upper=[row.upper for row in self.rows],
            lower=self._vector(self.lower, 0.0),
            upper=self._vector(self.upper, inf),
            maximize=self.maximize,
            constant=self.constant,
            integer_columns=tuple(sorted(self.integers)),
            name=self.name,
            row_names=self._row_names(),
            column_names=tuple(self.columns),
            notes=tuple(map(doubt, dict.fromkeys(self.notes))),
            is_typed=is_typed,
        )
        entries = [(*pair, value) for pair, value in self.products.items() if value]
        if not entries:
            return lp
        # The objective has x'Hx / 2, so H is these coefficients plus their mirror image.
        first, second, values = zip(*entries, strict=True)
        shape = len(self.columns), len(self.columns)
        hessian = SparseColumns.from_entries(first + second, second + first, values + values, shape)
        return QuadraticProgram(lp, hessian)


def _crossed(place: Token, owner: str, lower: float, upper: float, hint: str = "") -> LpError:
    return LpError(
        place, f"{owner} has a lower bound of {lower:g}, above its upper bound of {upper:g}{hint}"
    )
