"""Reads one column of numbers from a CSV file, as spreadsheets write them."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import pairwise
from math import isfinite
from typing import NamedTuple

from legacy_port.errors import InputError
from legacy_port.formats.months import month_text, read_months

_DELIMITERS = (";", "\t", ",", "|")
_TITLE_LINES = 100
_GROUPING = re.compile(r"(?<=[0-9])[ '\u2019\u202f\u2009](?=[0-9]{3}(?![0-9]))")
# A single mark with three digits after it may be a decimal mark, or set off thousands.
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _decimal_mark(cell: str) -> str:
    """The decimal mark that a cell gives away, if it does."""
    text = _GROUPING.sub("", cell)
    marks = re.findall(r"[.,]", text)
    if (
        not marks
        or _EITHER.fullmatch(text)
        or not re.fullmatch(r"[-+(]?[0-9.,]+([eE].*|\))?", text)
    ):
        return ""
    if marks.count(marks[-1]) > 1:
        is_grouped = re.fullmatch(r"[-+(]?[0-9]{1,3}([.,][0-9]{3})+\)?", text)
        return {".": ",", ",": "."}[marks[-1]] if is_grouped else ""
    return str(marks[-1])


class _Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet:
    """The rows under the header that has a given column. Lines above it are a title."""

    def __init__(self, lines: Sequence[str], column: str, decimal: str | None = None) -> None:
        self._column = column
        self._delimiter, at, header = _find_header(lines, column)
        self._names = list(map(_key, header))
        if self._names.count(_key(column)) > 1:
            raise InputError(f"line {at + 1}: found the column {column!r} twice, expected it once")
        self._place = self._names.index(_key(column))
        self._rows: list[_Row] = []
        reader = csv.reader(lines[at + 1 :], delimiter=self._delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                cells = [cell.strip() for cell in cells]
                if any(cells) and not cells[0].startswith("#"):
                    self._rows.append(_Row(at + 1 + reader.line_num, cells))
        except csv.Error as error:
            raise InputError(f"line {at + 1 + reader.line_num}: {error}") from None
        if not self._rows:
            raise InputError(f"line {at + 2}: found no rows under the header, expected numbers")
        named = max(place for place, name in enumerate(self._names) if name) + 1
        for row in self._rows:
            if any(row.cells[named:]):
                raise InputError(
                    f"line {row.line}: found more values than the header's {named}; a number "
                    f"with {self._delimiter!r} in it needs quotes"
                )
        self._decimal = decimal

    def numbers(self, rows: slice = slice(None)) -> list[float]:
        mark = self._decimal or self._find_decimal_mark()
        return [self._number(row, mark) for row in self._rows[rows]]

    def monthly(self, first: int | None, last: int | None) -> tuple[int, list[float]]:
        """The first month, counted from January of year 0, and the values from there to `last`."""
        others = [[*row.cells[: self._place], *row.cells[self._place + 1 :]] for row in self._rows]
        names = [*self._names[: self._place], *self._names[self._place + 1 :]]
        months = read_months(names, others, [row.line for row in self._rows])
        if len(months) > 1 and months[0] > months[-1]:
            months.reverse()
            self._rows.reverse()
        for row, (before, month) in zip(self._rows[1:], pairwise(months), strict=True):
            if month != before + 1:
                found, expected = month_text(month), month_text(before + 1)
                raise InputError(f"line {row.line}: found the month {found}, expected {expected}")
        first, last = months[0] if first is None else first, months[-1] if last is None else last
        if not months[0] <= first <= last <= months[-1]:
            raise InputError(
                f"found the months {month_text(months[0])} to {month_text(months[-1])}, expected "
                f"them to include {month_text(first)} to {month_text(last)}"
            )
        return first, self.numbers(slice(first - months[0], last - months[0] + 1))

    def _cell(self, row: _Row) -> str:
        return row.cells[self._place] if self._place < len(row.cells) else ""

    def _find_decimal_mark(self) -> str:
        """This column decides if it can, and otherwise the others do."""
        own = [self._cell(row) for row in self._rows]
        if mark := next(filter(None, map(_decimal_mark, own)), ""):
            return mark
        doubtful = next((row for row in self._rows if _EITHER.fullmatch(self._cell(row))), None)
        if doubtful is None:
            return "."
        text = self._cell(doubtful)
        marks = {_decimal_mark(cell) for row in self._rows for cell in row.cells[1:]} - {""}
        if len(marks) == 1:
            return marks.pop()
        if "." in text and self._delimiter != ";":
            return "."
        raise InputError(
            f"line {doubtful.line}, column {self._column!r}: found {text!r}, which may be "
            'a decimal or have its thousands set off; give the mark, as decimal = "." or ","'
        )

    def _number(self, row: _Row, mark: str) -> float:
        cell = self._cell(row)
        text, other = _GROUPING.sub("", cell), "," if mark == "." else "."
        text = re.sub(r"^\((.*)\)$", r"-\1", text.replace("\u2013", "-"))
        whole = rf"[0-9]*|[0-9]{{1,3}}(?:[{other}][0-9]{{3}})+"
        if re.fullmatch(rf"[-+]?(?=.?[0-9])(?:{whole})(?:[{mark}][0-9]*)?([eE][-+]?[0-9]+)?", text):
            plain = text.replace(other, "").replace(mark, ".")
            if re.match(r"[-+]?\.?[0-9]", plain) and isfinite(value := float(plain)):
                return value
        raise InputError(
            f"line {row.line}, column {self._column!r}: found {repr(cell) if cell else 'nothing'}, "
            f"expected a number with {mark!r} as its decimal mark"
        )


def _find_header(lines: Sequence[str], column: str) -> tuple[str, int, list[str]]:
    """The widest reading of a line that names the column; a title may name it too."""
    seen: dict[str, str] = {}
    found: list[tuple[str, int, list[str]]] = []
    for at, line in enumerate(lines[:_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            cells = next(
                csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), []
            )
            seen |= {_key(cell): cell.strip() for cell in cells}
            if _key(column) in map(_key, cells):
                found.append((delimiter, at, cells))
    if found:
        return max(found, key=lambda header: sum(map(bool, header[2])))
    near = get_close_matches(_key(column), seen, 1)
    hint = f"; did you mean {seen[near[0]]!r}?" if near else ""
    raise InputError(f"found no header with the column {column!r}{hint}")
