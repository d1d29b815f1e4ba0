"""Writes a linear program as MPS, and a quadratic one as QPS."""

import re
from collections.abc import Iterator, Sequence

from legacy_port.errors import InputError
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.audit import check_program
from legacy_port.solvers.simplex.problem import INFINITE_BOUND, LinearProgram, SparseColumns

_NAME_WIDTH, _NUMBER_WIDTH = 8, 12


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
    writer = _Writer(lp, fixed)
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


class _Writer:
    def __init__(self, lp: LinearProgram, fixed: bool) -> None:
        self.lp, self.fixed = lp, fixed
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
        taken, written = set(names), set()
        usable: list[str] = []
        for name in names:
            new = re.sub(r"^[$*']|[^ -~]" if self.fixed else r"^[$*']|\s", "_", name.strip())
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
            text = re.sub(r"(?<![0-9])0(?=\.)|(?<=e)\+0*|(?<=e-)0+", "", f"{value:.{digits}g}")
            digits -= 1
        self.rounded += float(text) != value
        return text

    def _line(self, code: str, first: str, second: str = "", value: float | None = None) -> str:
        number = "" if value is None else self._number(value)
        return f" {code:2} {first:8}  {second:8}  {number:>12}"

    def lines(self, hessian: SparseColumns | None) -> Iterator[str]:
        lp = self.lp
        yield f"NAME          {' '.join(lp.name.split())[:56]}"
        if lp.maximize:
            yield from ("OBJSENSE", "    MAX")
        rows = [_row_form(*pair) for pair in zip(lp.row_lower, lp.row_upper, strict=True)]
        named = list(zip(self.rows, rows, strict=True))
        yield from ("ROWS", self._line("N", self.objective))
        yield from (self._line(kind, name) for name, (kind, _, _) in named)
        yield "COLUMNS"
        yield from self._entries()
        yield "RHS"
        if lp.constant:
            yield self._line("", self.rhs_set, self.objective, -lp.constant)
        yield from (self._line("", self.rhs_set, name, rhs) for name, (_, rhs, _) in named if rhs)
        if ranges := [(name, width) for name, (_, _, width) in named if width]:
            yield "RANGES"
            yield from (self._line("", self.rhs_set, *pair) for pair in ranges)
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
        start, row, value = (part.tolist() for part in lp.matrix[:3])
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
            lower, upper = self.lp.lower[j], self.lp.upper[j]
            has_lower, has_upper = lower > -INFINITE_BOUND, upper < INFINITE_BOUND
            bounds: list[tuple[str, float | None]] = []
            if lower == upper:
                bounds.append(("FX", lower))
            elif not has_lower:
                bounds.append(("MI" if has_upper else "FR", None))
            elif lower:
                bounds.append(("LO", lower))
            if has_upper and lower != upper:
                bounds.append(("UP", upper))
            elif has_lower and not has_upper and j in integers:
                # Left without bounds, an integer column would be read as binary.
                bounds.append(("PL", None))
            yield from (self._line(kind, self.bound_set, name, value) for kind, value in bounds)


def _row_form(lower: float, upper: float) -> tuple[str, float, float]:
    """A row's type, right-hand side and range."""
    if lower == upper:
        return "E", lower, 0.0
    if lower <= -INFINITE_BOUND:
        return ("L", upper, 0.0) if upper < INFINITE_BOUND else ("N", 0.0, 0.0)
    if upper >= INFINITE_BOUND:
        return "G", lower, 0.0
    # The bound nearer to zero is written as it is, so that it does not drown in the other.
    return ("G", lower, upper - lower) if abs(lower) <= abs(upper) else ("L", upper, upper - lower)


def _marker(kind: str) -> str:
    return f"    MARKER    'MARKER'                 '{kind}'"


def _unused(name: str, taken: set[str]) -> str:
    number = len(taken)
    while name in taken:
        number += 1
        name = f"{name[0]}{number}"
    return name
