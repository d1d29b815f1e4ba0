"""Fortran's list-directed data, in groups between comment lines that start with an asterisk."""

import re
from collections.abc import Iterator, Sequence
from math import isfinite
from typing import NamedTuple

from legacy_port.errors import InputError
from legacy_port.formats.fields import FieldError, parse_real

MAX_VALUES = 4_000_000
_ITEM = re.compile(r"[^\s,]+|,\s*(?=,)")


class Group(NamedTuple):
    """`lines` has the line of each value."""

    values: list[float]
    lines: list[int]


def groups(lines: Sequence[str]) -> Iterator[Group]:
    """``n*v`` repeats a value. Blanks and commas set values apart, and ``/`` ends a line."""
    group, total = Group([], []), 0
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith("*"):
            if group.values:
                yield group
            group = Group([], [])
            continue
        for item in _ITEM.finditer(line.partition("/")[0]):
            place = f"line {number}, columns {item.start() + 1}-{item.end()}"
            repeat, star, text = item[0].rpartition("*")
            if not text.strip(", \t"):
                raise InputError(f"{place}: found an empty value, which Fortran would leave unset")
            try:
                value = parse_real(text[:400]) if len(text) <= 400 else float("inf")
            except FieldError:
                raise InputError(f"{place}: found {text[:40]!r}, expected a number") from None
            if not isfinite(value) or (star and not re.fullmatch(r"0*[1-9][0-9]{0,17}", repeat)):
                raise InputError(
                    f"{place}: found {item[0][:40]!r}, expected a finite number or n*v"
                )
            count = int(repeat.lstrip("0")) if star else 1
            if (total := total + count) > MAX_VALUES:
                raise InputError(f"{place}: found more than the limit of {MAX_VALUES:,} values")
            group.values.extend([value] * count)
            group.lines.extend([number] * count)
    if group.values:
        yield group


class GroupReader:
    """A READ takes whole groups. A comment in the middle of its values does no harm."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._groups = list(groups(lines))[::-1]
        self._end = len(lines) + 1

    def next_length(self, what: str) -> int:
        if not self._groups:
            raise InputError(f"line {self._end}: found the end of the file, expected {what}")
        return len(self._groups[-1].values)

    @property
    def line(self) -> int:
        return self._groups[-1].lines[0] if self._groups else self._end

    def read(self, what: str, count: int) -> list[float]:
        first, length = self.line, self.next_length(what)
        values: list[float] = []
        while len(values) < count and self._groups:
            values += self._groups.pop().values
        if len(values) != count:
            raise InputError(f"line {first}, {what}: found {length} values, expected {count}")
        return values

    def finish(self) -> None:
        if self._groups:
            raise InputError(f"line {self.line}: found more values, expected the end of the file")


def looks_list_directed(lines: Sequence[str]) -> bool:
    """Whether numbers follow a first line that is a comment."""
    filled = [line.lstrip() for line in lines[:1000] if line.strip()]
    data = next((line for line in filled if not line.startswith("*")), "")
    return bool(filled and filled[0].startswith("*") and re.match(r"[-+.0-9]", data))
