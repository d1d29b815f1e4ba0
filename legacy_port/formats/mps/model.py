"""Builds a linear program from the fields of MPS data lines."""

from dataclasses import replace
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND, LARGEST_COEFFICIENT
from legacy_port.formats.mps.bounds import ColumnBounds, bounds_set_by
from legacy_port.formats.mps.comments import LP_SOLVE, PULP, Header
from legacy_port.formats.mps.entries import OBJECTIVE, Entries, EntryBlock
from legacy_port.formats.mps.lines import (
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
from legacy_port.formats.mps.runs import LineRun, is_blank, looked_up, plain_numbers, require
from legacy_port.solvers.reasons import doubt
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns

_BOUND_TYPES = ("UP", "LO", "FX", "LI", "UI", *BOUNDS_WITHOUT_VALUE)


def _named_fields(fields: Fields) -> tuple[int, ...]:
    """The places of a line's one or two names. Each has its value in the next place."""
    if fields[CODE]:
        refuse_extra(fields, CODE)
    has_two = fields[SECOND_NAME] or fields[SECOND_VALUE]
    return (FIRST_NAME, SECOND_NAME) if has_two else (FIRST_NAME,)


def _numbered(names: list[str], known: dict[str, int], first: int) -> dict[str, int]:
    """An index for each name of a run, all of which must be new."""
    new = dict(zip(names, range(first, first + len(names)), strict=True))
    require(len(new) == len(names) and "" not in new and known.keys().isdisjoint(new.keys()))
    return new


def _filled(vector: Array, by_row: dict[int, float]) -> Array:
    rows = [row for row in by_row if row != OBJECTIVE]
    vector[rows] = [by_row[row] for row in rows]
    return vector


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

    def continues_first(self, names: Array) -> bool:
        """Whether the line above and these are all of the first set."""
        return self._current == self._first and set(names.tolist()) <= {self._first, ""}

    def note_difference(self, line: int, notes: list[str]) -> None:
        """Some solvers merge the sets, which matters only if a later one says something new."""
        if self._current not in self._noted:
            self._noted.add(self._current)
            notes.append(
                f"line {line}: the {self._section} set {self._current!r} is not used; "
                "only the first is"
            )


class ModelBuilder:
    """Has one method for a data line of each section, and one for a run of plain lines.

    A run starts at `line`. It is added whole, or raises `Irregular` and changes nothing.
    """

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
        self._entries = Entries()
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
            self.rows[name] = OBJECTIVE
        else:
            self.rows[name] = len(self._row_types)
            self._row_types.append(kind)

    def add_run_of_rows(self, run: LineRun) -> None:
        kinds = run.code.tolist()
        require(set(kinds) <= {"L", "G", "E"})
        require(is_blank(run.first_name, run.first_value, run.second_name, run.second_value))
        self.rows.update(_numbered(run.name.tolist(), self.rows, len(self._row_types)))
        self._row_types += kinds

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
        self.columns[name] = len(self.columns)

    def add_entries(self, fields: Fields) -> None:
        if "'" in fields[FIRST_NAME] + fields[FIRST_VALUE] and self._read_marker(fields):
            return
        column = self.add_column(fields[NAME])
        for field in _named_fields(fields):
            row = self._row(fields, field)
            value = number_in(fields, field + 1)
            if not self._entries.add(column, row, value):
                raise LineError(
                    f"column {self._last_column!r} has a second entry in row {fields[field]!r}; "
                    "some solvers add the two and some keep the first, so give just one",
                    field,
                )

    def add_run_of_entries(self, run: LineRun) -> None:
        """Each column is new, but the first may go on from the line above."""
        lines, row_names, values = run.pairs()
        rows = looked_up(row_names, self.rows)
        numbers = plain_numbers(values, LARGEST_COEFFICIENT)
        is_opening = run.name != ""
        is_opening[0] &= run.name[0] != self._last_column
        is_opening[1:] &= run.name[1:] != run.name[:-1]
        known = len(self.columns)
        require(is_opening[0] or self.columns.get(self._last_column) == known - 1)
        names = run.name[is_opening].tolist()
        new = _numbered(names, self.columns, known)
        column_of_line = known - 1 + is_opening.cumsum()
        require(
            self._entries.add_block(EntryBlock.sorted_from(column_of_line[lines], rows, numbers))
        )
        self.columns.update(new)
        if names:
            self._last_column = names[-1]
        if self._in_integer_block:
            for line, column in enumerate(column_of_line.tolist(), self.line):
                self._bounds.marked.setdefault(column, line)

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
            value = number_in(fields, field + 1, may_be_infinite=row != OBJECTIVE)
            if not is_used:
                if value != values.get(row, 0.0 if section == "RHS" else None):
                    self._sets[section].note_difference(self.line, self.notes)
            elif values.setdefault(row, value) != value:
                raise LineError(f"row {fields[field]!r} has a second {section} value", field)
            elif row == OBJECTIVE and section == "RHS":
                self._constant_line = self.line

    def add_run_of_row_values(self, section: str, run: LineRun) -> None:
        require(self._sets[section].continues_first(run.name))
        _, names, values = run.pairs()
        rows = looked_up(names, self.rows).tolist()
        new = dict(zip(rows, plain_numbers(values, inf).tolist(), strict=True))
        require(len(new) == len(rows) and OBJECTIVE not in new)
        require(self._by_row[section].keys().isdisjoint(new.keys()))
        self._by_row[section].update(new)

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

    def add_run_of_bounds(self, run: LineRun) -> None:
        require(self._sets["BOUNDS"].continues_first(run.name))
        require(set(run.code.tolist()) <= {"LO", "UP", "FX"})
        require(is_blank(run.second_name, run.second_value))
        columns = looked_up(run.first_name.tolist(), self.columns)
        values = plain_numbers(run.first_value.tolist(), inf)
        require(self._bounds.add_many(self.line, run.code, columns, values))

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

    def _row_bounds(self) -> tuple[Array, Array]:
        kind = np.array(self._row_types, "U1")
        rhs = _filled(np.zeros(len(kind)), self._by_row["RHS"])
        width = _filled(np.where(kind == "E", 0.0, inf), self._by_row["RANGES"])
        reaches_down = (kind == "L") | ((kind == "E") & (width < 0))
        is_open = np.abs(width) >= INFINITE_BOUND
        reach = np.where(is_open, 0.0, np.abs(width))
        lower = np.where(reaches_down, np.where(is_open, -inf, rhs - reach), rhs)
        upper = np.where(reaches_down, rhs, np.where(is_open, inf, rhs + reach))
        return np.where(kind == "N", -inf, lower), np.where(kind == "N", inf, upper)

    def program(self, header: Header) -> LinearProgram:
        """The finished program, whose notes say where other solvers would read another."""
        if self.objective_name and self.rows.get(self.objective_name) != OBJECTIVE:
            raise LineError(f"OBJNAME names {self.objective_name!r}, which is not an N row")
        cost, matrix = self._entries.cost_and_matrix(len(self._row_types), len(self.columns))
        row_lower, row_upper = self._row_bounds()
        lower, upper = self._bounds.vectors(len(self.columns))
        self._refuse_crossed_bounds(lower, upper)
        lp = LinearProgram(
            cost,
            matrix,
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            maximize=header.sense(self.maximize, self.notes),
            constant=0.0 - self._by_row["RHS"].get(OBJECTIVE, 0.0),
            integer_columns=tuple(sorted(self._integers.union(self._bounds.marked))),
            name=self.name,
            row_names=tuple(name for name, row in self.rows.items() if row != OBJECTIVE),
            column_names=tuple(self.columns),
        )
        header.note_constant(self._constant_line, lp.constant, self.notes)
        self.notes += self._bounds.notes(lp, header.writer() in (PULP, LP_SOLVE))
        self._note_stray_columns()
        return replace(lp, notes=tuple(map(doubt, self.notes))) if self.notes else lp

    def _refuse_crossed_bounds(self, lower: Array, upper: Array) -> None:
        is_crossed = lower > upper
        if is_crossed.any():
            column = int(is_crossed.argmax())
            self.line = self._bounds.lines[column]
            raise LineError(
                f"column {list(self.columns)[column]!r} has a lower bound of {lower[column]:g}, "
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
