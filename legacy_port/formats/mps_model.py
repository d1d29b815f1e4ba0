"""Builds a linear program from the fields of MPS data lines."""

from math import inf, isfinite

from legacy_port.formats.fields import FieldError, parse_real
from legacy_port.formats.mps_lines import BOUNDS_WITHOUT_VALUE, Fields, LineError
from legacy_port.solvers.simplex.certificates import LARGEST_COEFFICIENT
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, LinearProgram, SparseColumns

_OBJECTIVE = -1
_BOUND_TYPES = ("UP", "LO", "FX", "LI", "UI", *BOUNDS_WITHOUT_VALUE)


def _number(fields: Fields, field: int, may_be_infinite: bool = False) -> float:
    text = fields[field]
    try:
        value = float(text) if "_" not in text and text.isascii() else parse_real(text)
    except ValueError:
        try:
            value = parse_real(text)
        except FieldError:
            raise LineError(f"found {text!r}, expected a number", field) from None
    if not isfinite(value) and not (may_be_infinite and abs(value) == inf):
        raise LineError(f"found {text!r}, expected a finite number", field)
    if abs(value) > LARGEST_COEFFICIENT and not may_be_infinite:
        raise LineError(
            f"found {text!r}, expected a size of at most {LARGEST_COEFFICIENT:g}", field
        )
    return value


def _refuse_extra(fields: Fields, *unused: int) -> None:
    for field in unused:
        if fields[field]:
            raise LineError(f"found {fields[field]!r}, expected nothing here", field)


class ModelBuilder:
    """Has one method for the data lines of each section."""

    def __init__(self) -> None:
        self.name = ""
        self.maximize = False
        self.objective_name = ""
        self.columns: dict[str, int] = {}
        self.notes: list[str] = []
        # The line being read, and the last one that set each column's bounds.
        self.line = 0
        self.bound_lines: dict[int, int] = {}
        self._rows: dict[str, int] = {}
        self._row_types: list[str] = []
        self._entries: dict[tuple[int, int], float] = {}
        self._products: dict[tuple[int, int], tuple[float, int]] = {}
        self._by_row: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self._lower: dict[int, float] = {}
        self._upper: dict[int, float] = {}
        self._integers: set[int] = set()
        self._in_integer_block = False
        self._last_column = self._set_name = ""
        self._set_names: dict[str, list[str]] = {}

    def add_row(self, fields: Fields) -> None:
        kind, name = fields[0].upper(), fields[1]
        if kind not in ("N", "L", "G", "E"):
            raise LineError(f"found {fields[0]!r}, expected a row type: N, L, G or E", 0)
        if not name or name in self._rows:
            raise LineError(f"found {name!r}, expected the name of a new row", 1)
        _refuse_extra(fields, 2, 3, 4, 5)
        if kind == "N" and self.objective_name in ("", name):
            self.objective_name = name
            self._rows[name] = _OBJECTIVE
        else:
            self._rows[name] = len(self._row_types)
            self._row_types.append(kind)

    def add_entries(self, fields: Fields) -> None:
        if "'" in fields[2] + fields[3] and self._read_marker(fields):
            return
        # On cards, a blank name repeats the one above.
        name = self._last_column = fields[1] or self._last_column
        if not name:
            raise LineError("found nothing, expected a column's name", 1)
        column = self.columns.setdefault(name, len(self.columns))
        if self._in_integer_block:
            self._integers.add(column)
        for field, row, value in self._pairs(fields, may_be_infinite=False):
            if (row, column) in self._entries:
                raise LineError(
                    f"column {name!r} has a second entry in row {fields[field]!r}", field
                )
            self._entries[row, column] = value

    def _read_marker(self, fields: Fields) -> bool:
        words = [word.upper() for word in fields[2:] if word]
        if words[0] != "'MARKER'":
            return False
        if words[1:] not in (["'INTORG'"], ["'INTEND'"]):
            raise LineError(
                f"found the marker {' '.join(words[1:])}, expected 'INTORG' or 'INTEND'"
            )
        self._in_integer_block = words[1] == "'INTORG'"
        return True

    def _pairs(self, fields: Fields, may_be_infinite: bool) -> list[tuple[int, int, float]]:
        if fields[0]:
            _refuse_extra(fields, 0)
        pairs = []
        for field in (2, 4) if fields[4] or fields[5] else (2,):
            row = self._rows.get(fields[field])
            if row is None:
                raise LineError(f"found {fields[field]!r}, expected a row named in ROWS", field)
            value = _number(fields, field + 1, may_be_infinite and row != _OBJECTIVE)
            pairs.append((field, row, value))
        return pairs

    def _is_in_first_set(self, section: str, name: str) -> bool:
        """A file may hold several right-hand sides, ranges or bound sets; the first is used."""
        names = self._set_names.setdefault(section, [name])
        # A blank name repeats the one above.
        self._set_name = name or (self._set_name if len(names) > 1 else names[0])
        if self._set_name not in names:
            names.append(name)
            self.notes.append(
                f"line {self.line}: the {section} set {name!r} is not used; only the first is"
            )
        return self._set_name == names[0]

    def add_row_values(self, section: str, fields: Fields) -> None:
        """A line of RHS or RANGES."""
        pairs = self._pairs(fields, may_be_infinite=True)
        if not self._is_in_first_set(section, fields[1]):
            return
        for field, row, value in pairs:
            if row in self._by_row[section]:
                raise LineError(f"row {fields[field]!r} has a second {section} value", field)
            self._by_row[section][row] = value

    def _column(self, fields: Fields, field: int) -> int:
        if fields[field] not in self.columns:
            raise LineError(f"found {fields[field]!r}, expected a column named in COLUMNS", field)
        return self.columns[fields[field]]

    def add_products(self, fields: Fields, is_triangle: bool) -> None:
        """A line of the Hessian. In a triangle, an entry stands for its mirror image too."""
        _refuse_extra(fields, 0)
        first = self._column(fields, 1)
        for field in (2, 4) if fields[4] or fields[5] else (2,):
            second = self._column(fields, field)
            if (first, second) in self._products:
                hint = "; this section holds one triangle, and QMATRIX both" * is_triangle
                raise LineError(f"this pair of columns has a second entry{hint}", field)
            self._products[first, second] = _number(fields, field + 1), self.line
            if is_triangle:
                self._products[second, first] = self._products[first, second]

    def hessian(self) -> SparseColumns | None:
        if not self._products:
            return None
        for (first, second), (value, line) in self._products.items():
            if self._products.get((second, first), (0.0, 0))[0] != value:
                self.line = line
                raise LineError("QMATRIX is not symmetric: this entry has no equal mirror image")
        row, column = zip(*self._products, strict=True)
        values = [value for value, _ in self._products.values()]
        return SparseColumns.from_entries(row, column, values, (len(self.columns),) * 2)

    def add_bound(self, fields: Fields) -> None:
        kind = fields[0].upper()
        if kind == "SC":
            raise LineError("found SC, a semi-continuous column, which is not a linear program", 0)
        if kind not in _BOUND_TYPES:
            raise LineError(f"found {fields[0]!r}, expected one of {', '.join(_BOUND_TYPES)}", 0)
        column = self._column(fields, 2)
        _refuse_extra(fields, 4, 5)
        has_value = kind not in BOUNDS_WITHOUT_VALUE or fields[3]
        value = _number(fields, 3, may_be_infinite=True) if has_value else 0.0
        if not self._is_in_first_set("BOUNDS", fields[1]):
            return
        self.bound_lines[column] = self.line
        if kind in ("LI", "UI", "BV"):
            self._integers.add(column)
        if kind not in ("UP", "UI", "PL"):
            self._lower[column] = {"FR": -inf, "MI": -inf, "BV": 0.0}.get(kind, value)
        if kind not in ("LO", "LI", "MI"):
            self._upper[column] = {"FR": inf, "PL": inf, "BV": 1.0}.get(kind, value)

    def _row_bounds(self, row: int) -> tuple[float, float]:
        kind, rhs = self._row_types[row], self._by_row["RHS"].get(row, 0.0)
        width = self._by_row["RANGES"].get(row, 0.0 if kind == "E" else inf)
        if kind == "N":
            return -inf, inf
        reaches_down = kind == "L" or (kind == "E" and width < 0)
        if abs(width) >= INFINITE_BOUND:
            return (-inf, rhs) if reaches_down else (rhs, inf)
        return (rhs - abs(width), rhs) if reaches_down else (rhs, rhs + abs(width))

    def _column_bounds(self, name: str, column: int) -> tuple[float, float]:
        if column in self._integers and column not in self.bound_lines:
            return 0.0, 1.0
        upper = self._upper.get(column, inf)
        if upper < 0 and column not in self._lower:
            self.notes.append(
                f"line {self.bound_lines[column]}: column {name!r} has a negative upper bound and "
                "no lower one, so by the MPS convention it is not bounded below"
            )
            return -inf, upper
        return self._lower.get(column, 0.0), upper

    def program(self) -> LinearProgram:
        if self.objective_name and self._rows.get(self.objective_name) != _OBJECTIVE:
            raise LineError(f"OBJNAME names {self.objective_name!r}, which is not an N row")
        rows, columns = len(self._row_types), len(self.columns)
        cost = [self._entries.pop((_OBJECTIVE, column), 0.0) for column in range(columns)]
        matrix = SparseColumns.from_entries(
            [row for row, _ in self._entries],
            [column for _, column in self._entries],
            list(self._entries.values()),
            (rows, columns),
        )
        row_bounds = [self._row_bounds(row) for row in range(rows)]
        bounds = [self._column_bounds(*item) for item in self.columns.items()]
        return LinearProgram(
            cost,
            matrix,
            *([pair[side] for pair in pairs] for pairs in (row_bounds, bounds) for side in (0, 1)),
            maximize=self.maximize,
            constant=0.0 - self._by_row["RHS"].get(_OBJECTIVE, 0.0),
            integer_columns=tuple(sorted(self._integers)),
            name=self.name,
            row_names=tuple(name for name, row in self._rows.items() if row != _OBJECTIVE),
            column_names=tuple(self.columns),
            notes=tuple(self.notes),
        )
