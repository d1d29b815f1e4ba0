"""Writes a linear program as MPS, and a quadratic one as QPS."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from legacy_port.conventions import INFINITE_BOUND
from legacy_port.errors import InputError
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.audit import check_program
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns

_NAME_WIDTH = 8
_NUMBER_WIDTH = 12
# A first character that would start a comment or a marker, and what a name cannot hold.
_UNFIT_FOR_FIXED = re.compile(r"^[$*']|[^ -~]")
_UNFIT_FOR_FREE = re.compile(r"^[$*']|\s")
# The zero before a point, and the plus sign and leading zeros of an exponent.
_NEEDLESS_CHARACTERS = re.compile(r"(?<![0-9])0(?=\.)|(?<=e)\+0*|(?<=e-)0+")


class _MpsRow(NamedTuple):
    name: str
    kind: str
    rhs: float
    width: float = 0.0


def mps_text(
    program: LinearProgram | QuadraticProgram, fixed: bool = False
) -> tuple[str, list[str]]:
    """Return the file's text, and warnings about what did not fit.

    Free MPS keeps every digit, but has no blanks in names. Fixed MPS has both limited in width.
    """
    lp = program.linear if isinstance(program, QuadraticProgram) else program
    hessian = program.hessian if isinstance(program, QuadraticProgram) else None
    if crossed := check_program(lp, lp.arrays()):
        raise InputError(f"MPS cannot hold this program, which is {crossed}")
    writer = _MpsWriter(lp, fixed)
    text = "".join(line.rstrip() + "\n" for line in writer.lines(hessian))
    warnings = []
    if writer.renamed:
        old, new = writer.renamed[0]
        warnings.append(
            f"{len(writer.renamed)} names were changed to fit, first {old!r} to {new!r}"
        )
    if writer.rounded:
        warnings.append(f"{writer.rounded} numbers were rounded to fit {_NUMBER_WIDTH} columns")
    return text, warnings


class _MpsWriter:
    def __init__(self, lp: LinearProgram, fixed: bool) -> None:
        self.lp = lp
        self.fixed = fixed
        self.renamed: list[tuple[str, str]] = []
        self.rounded = 0
        rows, columns = lp.shape
        self.rows = self._usable([lp.row_name(i) for i in range(rows)], "R")
        self.columns = self._usable([lp.column_name(j) for j in range(columns)], "C")
        self.objective = _unused("OBJ", set(self.rows))
        # Some readers take a set's name for a row's or a column's if they can.
        self.rhs_set = _unused("RHS", set(self.rows))
        self.bound_set = _unused("BND", set(self.columns))

    def _usable(self, names: Sequence[str], prefix: str) -> list[str]:
        unfit = _UNFIT_FOR_FIXED if self.fixed else _UNFIT_FOR_FREE
        taken = set(names)
        written = set()
        usable: list[str] = []
        for name in names:
            new = unfit.sub("_", name.strip())
            is_too_long = self.fixed and len(new) > _NAME_WIDTH
            if not new or is_too_long or new in written or (new != name and new in taken):
                new = _unused(f"{prefix}{len(usable) + 1}", taken)
            if new != name:
                self.renamed.append((name, new))
            taken.add(new)
            written.add(new)
            usable.append(new)
        return usable

    def _number(self, value: float) -> str:
        text = repr(float(value)).removesuffix(".0")
        digits = _NUMBER_WIDTH
        while self.fixed and len(text) > _NUMBER_WIDTH:
            text = _NEEDLESS_CHARACTERS.sub("", f"{value:.{digits}g}")
            digits -= 1
        if float(text) != value:
            self.rounded += 1
        return text

    def _line(self, code: str, first: str, second: str = "", value: float | None = None) -> str:
        number = "" if value is None else self._number(value)
        return f" {code:2} {first:8}  {second:8}  {number:>12}"

    def lines(self, hessian: SparseColumns | None) -> Iterator[str]:
        lp = self.lp
        yield f"NAME          {' '.join(lp.name.split())[:56]}"
        if lp.maximize:
            yield from ("OBJSENSE", "    MAX")
        rows = list(map(_row_form, self.rows, lp.row_lower, lp.row_upper))
        yield from ("ROWS", self._line("N", self.objective))
        yield from (self._line(row.kind, row.name) for row in rows)
        yield "COLUMNS"
        yield from self._entries()
        yield "RHS"
        if lp.constant:
            yield self._line("", self.rhs_set, self.objective, -lp.constant)
        yield from (self._line("", self.rhs_set, row.name, row.rhs) for row in rows if row.rhs)
        if ranged := [row for row in rows if row.width]:
            yield "RANGES"
            yield from (self._line("", self.rhs_set, row.name, row.width) for row in ranged)
        if bounds := list(self._bounds()):
            yield from ("BOUNDS", *bounds)
        if hessian is not None:
            yield "QUADOBJ"
            for i, j, value in zip(hessian.row, hessian.column, hessian.value, strict=True):
                if i >= j:
                    yield self._line("", self.columns[j], self.columns[i], value)
        yield "ENDATA"

    def _entries(self) -> Iterator[str]:
        lp = self.lp
        start = lp.matrix.start.tolist()
        row = lp.matrix.row.tolist()
        value = lp.matrix.value.tolist()
        integers = set(lp.integer_columns)
        for j, name in enumerate(self.columns):
            if j in integers and j - 1 not in integers:
                yield _marker("INTORG")
            if lp.cost[j] or start[j] == start[j + 1]:
                yield self._line("", name, self.objective, lp.cost[j])
            for p in range(start[j], start[j + 1]):
                yield self._line("", name, self.rows[row[p]], value[p])
            if j in integers and j + 1 not in integers:
                yield _marker("INTEND")

    def _bounds(self) -> Iterator[str]:
        integers = set(self.lp.integer_columns)
        for j, name in enumerate(self.columns):
            for kind, value in _bound_forms(self.lp.lower[j], self.lp.upper[j], j in integers):
                yield self._line(kind, self.bound_set, name, value)


def _bound_forms(
    lower: float, upper: float, is_integer: bool
) -> Iterator[tuple[str, float | None]]:
    """The type and value of each line that a column's bounds need."""
    if lower == upper:
        yield "FX", lower
        return
    has_lower = lower > -INFINITE_BOUND
    has_upper = upper < INFINITE_BOUND
    if not has_lower:
        yield ("MI" if has_upper else "FR"), None
    elif lower:
        yield "LO", lower
    if has_upper:
        yield "UP", upper
    elif has_lower and is_integer:
        # Left without bounds, an integer column would be read as binary.
        yield "PL", None


def _row_form(name: str, lower: float, upper: float) -> _MpsRow:
    if lower == upper:
        return _MpsRow(name, "E", lower)
    if lower <= -INFINITE_BOUND:
        return _MpsRow(name, "L", upper) if upper < INFINITE_BOUND else _MpsRow(name, "N", 0.0)
    if upper >= INFINITE_BOUND:
        return _MpsRow(name, "G", lower)
    # The bound nearer to zero is written as it is, so that it does not drown in the other.
    if abs(lower) <= abs(upper):
        return _MpsRow(name, "G", lower, upper - lower)
    return _MpsRow(name, "L", upper, upper - lower)


def _marker(kind: str) -> str:
    return f"    MARKER    'MARKER'                 '{kind}'"


def _unused(name: str, taken: set[str]) -> str:
    number = len(taken)
    while name in taken:
        number += 1
        name = f"{name[0]}{number}"
    return name
