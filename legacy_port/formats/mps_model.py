"""Builds a linear program from the fields of MPS data lines."""

from dataclasses import replace
from itertools import chain
from math import inf

import numpy as np

from legacy_port.formats.mps_bounds import ColumnBounds, bounds_set_by
from legacy_port.formats.mps_comments import LP_SOLVE, PULP, Header
from legacy_port.formats.mps_lines import (
    BOUNDS_WITHOUT_VALUE,
    CODE,
    FIRST_NAME,
    FIRST_VALUE,
    NAME,
    SECOND_NAME,
    SECOND_VALUE,
    Fields,
    LineError,
    number_in,
    refuse_extra,
)
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, LinearProgram, SparseColumns

_OBJECTIVE = -1
_BOUND_TYPES = ("UP", "LO", "FX", "LI", "UI", *BOUNDS_WITHOUT_VALUE)


def _named_fields(fields: Fields) -> tuple[int, ...]:
    """The places of a line's one or two names. Each has its value in the next place."""
    if fields[CODE]:
        refuse_extra(fields, CODE)
    has_two = fields[SECOND_NAME] or fields[SECOND_VALUE]
    return (FIRST_NAME, SECOND_NAME) if has_two else (FIRST_NAME,)


class _Sets:
    """A file may hold several right-hand sides, ranges or bound sets. The first of each is used."""

    def __init__(self, section: str) -> None:
        self._section = section
        self._first: str | None = None
        self._current = ""
        self._noted: set[str] = set()

    def is_first(self, name: str) -> bool:
        """A blank name repeats the one above."""
        self._current = name or self._current
        if self._first is None:
            self._first = self._current
        return self._current == self._first

    def note_difference(self, line: int, notes: list[str]) -> None:
        """Some solvers merge the sets, which matters only if a later one says something new."""
        if self._current not in self._noted:
            self._noted.add(self._current)
            notes.append(
                f"line {line}: the {self._section} set {self._current!r} is not used; "
                "only the first is"
            )


class ModelBuilder:
    """Has one method for the data lines of each section."""

    def __init__(self) -> None:
        self.name = ""
        self.maximize: bool | None = None
        self.objective_name = ""
        self.rows: dict[str, int] = {}
        self.columns: dict[str, int] = {}
        # Those that BOUNDS names and COLUMNS does not, each with its line.
        self.stray_columns: dict[str, int] = {}
        self.notes: list[str] = []
        # The line being read.
        self.line = 0
        self._row_types: list[str] = []
        # For each column, its values by row.
        self._entries: list[dict[int, float]] = []
        self._products: dict[tuple[int, int], float] = {}
        self._product_lines: dict[tuple[int, int], int] = {}
        self._by_row: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self._sets = {section: _Sets(section) for section in ("RHS", "RANGES", "BOUNDS")}
        self._bounds = ColumnBounds()
        self._integers: set[int] = set()
        self._in_integer_block = False
        self._last_column = ""
        self._constant_line = 0
        self._noted_split_column = False

    def set_sense(self, maximize: bool) -> None:
        if self.maximize not in (None, maximize):
            self.notes.append(f"line {self.line}: the sense is given again, and the last is used")
        self.maximize = maximize

    def add_row(self, fields: Fields) -> None:
        kind = fields[CODE].upper()
        name = fields[NAME]
        if kind not in ("N", "L", "G", "E"):
            raise LineError(f"found {fields[CODE]!r}, expected a row type: N, L, G or E", CODE)
        if not name or name in self.rows:
            raise LineError(f"found {name!r}, expected the name of a new row", NAME)
        refuse_extra(fields, FIRST_NAME, FIRST_VALUE, SECOND_NAME, SECOND_VALUE)
        if kind == "N" and self.objective_name in ("", name):
            if "N" in self._row_types:
                self.notes.append(
                    f"line {self.line}: the objective is {name!r}, as OBJNAME says; solvers that "
                    "pass over OBJNAME take the first N row"
                )
            self.objective_name = name
            self.rows[name] = _OBJECTIVE
        else:
            self.rows[name] = len(self._row_types)
            self._row_types.append(kind)

    def add_column(self, name: str) -> int:
        """On cards, a blank name repeats the one above."""
        name = name or self._last_column
        if not name:
            raise LineError("found nothing, expected a column's name", NAME)
        if name not in self.columns:
            self._new_column(name)
        elif name != self._last_column and not self._noted_split_column:
            self._noted_split_column = True
            self.notes.append(
                f"line {self.line}: column {name!r} comes again after another, and its entries "
                "are joined; some solvers make two columns of it"
            )
        self._last_column = name
        column = self.columns[name]
        if self._in_integer_block:
            self._bounds.marked.setdefault(column, self.line)
        return column

    def _new_column(self, name: str) -> None:
        self.columns[name] = len(self._entries)
        self._entries.append({})

    def add_entries(self, fields: Fields) -> None:
        if "'" in fields[FIRST_NAME] + fields[FIRST_VALUE] and self._read_marker(fields):
            return
        entries = self._entries[self.add_column(fields[NAME])]
        for field in _named_fields(fields):
            row = self._row(fields, field)
            value = number_in(fields, field + 1)
            if row in entries:
                raise LineError(
                    f"column {self._last_column!r} has a second entry in row {fields[field]!r}; "
                    "some solvers add the two and some keep the first, so give just one",
                    field,
                )
            entries[row] = value

    def _read_marker(self, fields: Fields) -> bool:
        marker, *words = [word.upper() for word in fields[FIRST_NAME:] if word]
        if marker != "'MARKER'":
            return False
        if words not in (["'INTORG'"], ["'INTEND'"]):
            raise LineError(f"found the marker {' '.join(words)}, expected 'INTORG' or 'INTEND'")
        self._in_integer_block = words == ["'INTORG'"]
        return True

    def _row(self, fields: Fields, field: int) -> int:
        row = self.rows.get(fields[field])
        if row is None:
            raise LineError(f"found {fields[field]!r}, expected a row named in ROWS", field)
        return row

    def _column(self, fields: Fields, field: int) -> int:
        if fields[field] not in self.columns:
            raise LineError(f"found {fields[field]!r}, expected a column named in COLUMNS", field)
        return self.columns[fields[field]]

    def add_row_values(self, section: str, fields: Fields) -> None:
        """A line of RHS or RANGES."""
        values = self._by_row[section]
        is_used = self._sets[section].is_first(fields[NAME])
        for field in _named_fields(fields):
            row = self._row(fields, field)
            value = number_in(fields, field + 1, may_be_infinite=row != _OBJECTIVE)
            if not is_used:
                if value != values.get(row, 0.0 if section == "RHS" else None):
                    self._sets[section].note_difference(self.line, self.notes)
            elif values.setdefault(row, value) != value:
                raise LineError(f"row {fields[field]!r} has a second {section} value", field)
            elif row == _OBJECTIVE and section == "RHS":
                self._constant_line = self.line

    def add_products(self, fields: Fields, is_triangle: bool) -> None:
        """A line of the Hessian. In a triangle, an entry stands for its mirror image too."""
        places = _named_fields(fields)
        first = self._column(fields, NAME)
        for field in places:
            second = self._column(fields, field)
            value = number_in(fields, field + 1)
            if (first, second) in self._products:
                hint = "; this section holds one triangle, and QMATRIX both" if is_triangle else ""
                raise LineError(f"this pair of columns has a second entry{hint}", field)
            self._products[first, second] = value
            self._product_lines[first, second] = self.line
            if is_triangle:
                self._products[second, first] = value

    def add_bound(self, fields: Fields) -> None:
        kind = fields[CODE].upper()
        if kind in ("SC", "SI"):
            cause = f"found {kind}, a semi-continuous column, which is not a linear program"
            raise LineError(cause, CODE)
        if kind not in _BOUND_TYPES:
            cause = f"found {fields[CODE]!r}, expected one of {', '.join(_BOUND_TYPES)}"
            raise LineError(cause, CODE)
        name = fields[FIRST_NAME]
        if not name:
            raise LineError("found nothing, expected a column's name", FIRST_NAME)
        refuse_extra(fields, SECOND_NAME, SECOND_VALUE)
        has_value = kind not in BOUNDS_WITHOUT_VALUE or fields[FIRST_VALUE]
        value = number_in(fields, FIRST_VALUE, may_be_infinite=True) if has_value else 0.0
        lower, upper = bounds_set_by(kind, value)
        makes_integer = kind in ("LI", "UI", "BV")
        if not self._sets["BOUNDS"].is_first(fields[NAME]):
            if not self._repeats_bound(name, lower, upper, makes_integer):
                self._sets["BOUNDS"].note_difference(self.line, self.notes)
            return
        if name not in self.columns:
            self.stray_columns[name] = self.line
            self._new_column(name)
        column = self.columns[name]
        self._bounds.add(self.line, column, lower, upper)
        if makes_integer:
            self._integers.add(column)

    def _repeats_bound(
        self, name: str, lower: float | None, upper: float | None, makes_integer: bool
    ) -> bool:
        column = self.columns.get(name)
        return (
            column is not None
            and lower in (None, self._bounds.lower.get(column))
            and upper in (None, self._bounds.upper.get(column))
            and (column in self._integers or not makes_integer)
        )

    def hessian(self) -> SparseColumns | None:
        if not self._products:
            return None
        for (first, second), value in self._products.items():
            if self._products.get((second, first), 0.0) != value:
                self.line = self._product_lines.get((first, second), self.line)
                raise LineError("QMATRIX is not symmetric: this entry has no equal mirror image")
        rows, columns = zip(*self._products, strict=True)
        size = len(self.columns)
        values = list(self._products.values())
        return SparseColumns.from_entries(rows, columns, values, (size, size))

    def _matrix(self) -> SparseColumns:
        shape = len(self._row_types), len(self.columns)
        rows = list(chain.from_iterable(self._entries))
        columns = np.arange(len(self.columns)).repeat([len(entries) for entries in self._entries])
        values = list(chain.from_iterable(entries.values() for entries in self._entries))
        return SparseColumns.from_entries(rows, columns, values, shape)

    def _row_bounds(self, row: int) -> tuple[float, float]:
        kind = self._row_types[row]
        if kind == "N":
            return -inf, inf
        rhs = self._by_row["RHS"].get(row, 0.0)
        width = self._by_row["RANGES"].get(row, 0.0 if kind == "E" else inf)
        reaches_down = kind == "L" or (kind == "E" and width < 0)
        if abs(width) >= INFINITE_BOUND:
            return (-inf, rhs) if reaches_down else (rhs, inf)
        return (rhs - abs(width), rhs) if reaches_down else (rhs, rhs + abs(width))

    def program(self, header: Header) -> LinearProgram:
        """The finished program, whose notes say where other solvers would read another."""
        if self.objective_name and self.rows.get(self.objective_name) != _OBJECTIVE:
            raise LineError(f"OBJNAME names {self.objective_name!r}, which is not an N row")
        cost = [entries.pop(_OBJECTIVE, 0.0) for entries in self._entries]
        row_bounds = [self._row_bounds(row) for row in range(len(self._row_types))]
        lower, upper = self._bounds.vectors(len(self.columns))
        self._refuse_crossed_bounds(lower.tolist(), upper.tolist())
        lp = LinearProgram(
            cost,
            self._matrix(),
            row_lower=[low for low, _ in row_bounds],
            row_upper=[high for _, high in row_bounds],
            lower=lower,
            upper=upper,
            maximize=header.sense(self.maximize, self.notes),
            constant=0.0 - self._by_row["RHS"].get(_OBJECTIVE, 0.0),
            integer_columns=tuple(sorted(self._integers.union(self._bounds.marked))),
            name=self.name,
            row_names=tuple(name for name, row in self.rows.items() if row != _OBJECTIVE),
            column_names=tuple(self.columns),
        )
        header.note_constant(self._constant_line, lp.constant, self.notes)
        self.notes += self._bounds.notes(lp, header.writer() in (PULP, LP_SOLVE))
        self._note_stray_columns()
        return replace(lp, notes=tuple(self.notes)) if self.notes else lp

    def _refuse_crossed_bounds(self, lower: list[float], upper: list[float]) -> None:
        for name, column in self.columns.items():
            if lower[column] > upper[column]:
                self.line = self._bounds.lines[column]
                raise LineError(
                    f"column {name!r} has a lower bound of {lower[column]:g}, "
                    f"above its upper bound of {upper[column]:g}"
                )

    def _note_stray_columns(self) -> None:
        """Such a column changes nothing, unless its name is a slip for another's."""
        in_hessian = {column for _, column in self._products}
        unused = [name for name in self.stray_columns if self.columns[name] not in in_hessian]
        if unused:
            others = f", like {len(unused) - 1:,} more" if len(unused) > 1 else ""
            self.notes.append(
                f"line {self.stray_columns[unused[0]]}: column {unused[0]!r} has a bound but is "
                f"not in COLUMNS{others}, so it has no cost and is in no row; is it misspelt?"
            )
