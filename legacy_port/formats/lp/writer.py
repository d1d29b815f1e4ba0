"""Writes a linear, integer or quadratic program in the standard form of the LP format.

Neither HiGHS nor glpsol reads a row with two limits, so it is written as two rows. For glpsol's
sake, the objective's constant becomes a fixed column, a row without limits becomes a comment, and a
program without rows gets one that always holds. `comments` undoes each change on reading.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from legacy_port import sums
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.errors import InputError
from legacy_port.formats.lp.comments import (
    FREE_ROW,
    SIGNATURE,
    constant_comment,
    filler_comment,
    true_name_comment,
)
from legacy_port.formats.lp.recognition import SENSE
from legacy_port.formats.lp.tokens import NAME_MARKS, section_of
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.audit import check_program
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns

_WIDTH = 79
_LONGEST_NAME = 240
# The format allows / and | too, but CPLEX does not read them as part of a name.
_FORBIDDEN = re.compile(rf"[^A-Za-z0-9{NAME_MARKS}]|[/|]")
# What some reader takes for a number, an exponent, a sign, a comment or a word of the format.
_MISREAD = re.compile(
    r"[0-9.;(),#!%]|(?i:inf|nan|e(?![a-df-z_]))"
    rf"|(?:{SENSE}|(?i:free|subject|such|lazy|user))$|$"
)

Term = tuple[float, str]


def lp_text(program: LinearProgram | QuadraticProgram) -> tuple[str, list[str]]:
    """Return the file's text, and warnings about what other solvers will see differently."""
    lp = program.linear if isinstance(program, QuadraticProgram) else program
    hessian = program.hessian if isinstance(program, QuadraticProgram) else None
    if crossed := check_program(lp, lp.arrays()):
        raise InputError(f"the LP format cannot hold this program, which is {crossed}")
    writer = _LpWriter(lp)
    text = "".join(f"{line}\n" for line in writer.lines(hessian))
    warnings = []
    if renamed := writer.column_names.changes + writer.row_names.changes:
        old, new = renamed[0]
        warnings.append(f"{len(renamed)} names were changed to fit, first {old!r} to {new!r}")
    if writer.ranged:
        warnings.append(
            f"{len(writer.ranged)} rows with two limits were each written as two rows, "
            f"first {writer.ranged[0]!r}"
        )
    return text, warnings


class _Names:
    """Gives each row, or each column, a name of its own that the format allows."""

    def __init__(self, kind: str, names: Sequence[str]) -> None:
        self._kind = kind
        self._reserved = set(names)
        self._given: set[str] = set()
        self.changes: list[tuple[str, str]] = []
        self.comments: list[str] = []

    def unused(self, name: str, may_be_reserved: bool = False) -> str:
        new = name
        count = 1
        while new in self._given or (new in self._reserved and not may_be_reserved):
            may_be_reserved = False
            count += 1
            new = f"{name}_{count}"
        self._given.add(new)
        return new

    def written(self, name: str, suffix: str = "") -> str:
        new = _FORBIDDEN.sub("_", name[:_LONGEST_NAME])
        if _MISREAD.match(new) or section_of(new):
            new = f"_{new}"
        new = self.unused(new + suffix, may_be_reserved=new + suffix == name)
        if new != name:
            self.comments.append(true_name_comment(self._kind, new, name))
            if not suffix:
                self.changes.append((name, new))
        return new


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _sum(terms: Iterable[Term]) -> list[str]:
    words = [sums.term(_number(value), name) for value, name in terms]
    if words:
        words[0] = words[0].removeprefix("+ ")
    return words


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= _WIDTH:
            yield line
            line = "  "
        line += f" {word}"
    yield line


class _LpWriter:
    def __init__(self, lp: LinearProgram) -> None:
        self.lp = lp
        rows, columns = lp.shape
        given = [lp.column_name(j) for j in range(columns)]
        self.column_names = _Names("column", given)
        self.row_names = _Names("row", [lp.row_name(i) for i in range(rows)])
        self.columns = [self.column_names.written(name) for name in given]
        # glpsol refuses a constant in the objective, and older solvers drop it.
        self.constant_column = self.column_names.unused("Constant") if lp.constant else None
        self.is_free = (lp.row_lower <= -INFINITE_BOUND) & (lp.row_upper >= INFINITE_BOUND)
        self.ranged: list[str] = []
        self.row_terms: list[list[Term]] = [[] for _ in range(rows)]
        matrix = lp.matrix
        entries = zip(matrix.row.tolist(), matrix.column.tolist(), matrix.value, strict=True)
        for i, j, value in entries:
            self.row_terms[i].append((value, self.columns[j]))

    def lines(self, hessian: SparseColumns | None) -> Iterator[str]:
        lp = self.lp
        yield SIGNATURE
        if title := " ".join(lp.name.split()):
            yield f"\\ Problem name: {title}"
        yield "Maximize" if lp.maximize else "Minimize"
        yield from _wrapped([self.row_names.unused("obj") + ":", *self._objective(hessian)])
        yield "Subject To"
        for i in range(lp.shape[0]):
            yield from self._row(i)
        comments = []
        if self.columns and self.is_free.all():
            filler = self.row_names.unused("filler")
            yield f" {filler}: 0 {self.columns[0]} >= 0"
            comments.append(filler_comment(filler))
        binary = {j for j in lp.integer_columns if (lp.lower[j], lp.upper[j]) == (0, 1)}
        bounds = [self._bound(j) for j in range(lp.shape[1]) if j not in binary]
        if self.constant_column:
            bounds.append(f"{self.constant_column} = 1")
            comments.append(constant_comment(self.constant_column))
        if any(bounds):
            yield "Bounds"
            yield from (f" {bound}" for bound in bounds if bound)
        for heading, listed in (("General", set(lp.integer_columns) - binary), ("Binary", binary)):
            if listed:
                yield heading
                yield from _wrapped(self.columns[j] for j in sorted(listed))
        yield from comments + self.column_names.comments + self.row_names.comments
        yield "End"

    def _objective(self, hessian: SparseColumns | None) -> list[str]:
        """Readers number columns as they meet them, so costs of 0 are written if that helps."""
        every = list(zip(self.lp.cost.tolist(), self.columns, strict=True))
        terms = [term for term in every if term[0]]
        met = dict.fromkeys(name for _, name in chain(terms, *self.row_terms))
        if hessian is not None or self.is_free.any() or not terms or list(met) != self.columns:
            terms = every
        if self.constant_column:
            terms = [*every, (self.lp.constant, self.constant_column)]
        if hessian is None or not hessian.value.any():
            return _sum(terms)
        return [*_sum(terms), "+ [", *_sum(self._products(hessian)), "] / 2"]

    def _products(self, hessian: SparseColumns) -> list[Term]:
        """The terms of x'Hx, in which an entry and its mirror image make one."""
        sums: dict[tuple[int, int], float] = {}
        entries = zip(hessian.row.tolist(), hessian.column.tolist(), hessian.value, strict=True)
        for i, j, value in entries:
            pair = min(i, j), max(i, j)
            sums[pair] = sums.get(pair, 0.0) + value
        names = self.columns
        return [
            (value, f"{names[i]} ^ 2" if i == j else f"{names[i]} * {names[j]}")
            for (i, j), value in sorted(sums.items())
        ]

    def _row(self, i: int) -> Iterator[str]:
        name = self.lp.row_name(i)
        lower, upper = self.lp.row_lower[i], self.lp.row_upper[i]
        has_lower = lower > -INFINITE_BOUND
        has_upper = upper < INFINITE_BOUND
        if lower == upper:
            limits = {"": f"= {_number(lower)}"}
        elif has_lower and has_upper:
            # Neither HiGHS nor glpsol reads a row with two limits.
            self.ranged.append(name)
            limits = {"_lo": f">= {_number(lower)}", "_up": f"<= {_number(upper)}"}
        elif has_upper:
            limits = {"": f"<= {_number(upper)}"}
        else:
            limits = {"": f">= {_number(lower)}" if has_lower else ">= -1e30"}
        terms = _sum(self.row_terms[i] or [(0.0, column) for column in self.columns[:1]])
        for suffix, limit in limits.items():
            for line in _wrapped([self.row_names.written(name, suffix) + ":", *terms, limit]):
                yield FREE_ROW + line if self.is_free[i] else line

    def _bound(self, j: int) -> str:
        name = self.columns[j]
        lower, upper = self.lp.lower[j], self.lp.upper[j]
        has_lower = lower > -INFINITE_BOUND
        if lower == upper:
            return f"{name} = {_number(lower)}"
        if upper < INFINITE_BOUND:
            return f"{_number(lower) if has_lower else '-inf'} <= {name} <= {_number(upper)}"
        if not has_lower:
            return f"{name} free"
        return f"{name} >= {_number(lower)}" if lower else ""
