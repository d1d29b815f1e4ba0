"""Fortran's list-directed data, in groups between comment lines that start with an asterisk.

``n*v`` repeats a value, blanks and commas set values apart, and ``/`` ends a READ. A null value
leaves a Fortran variable as it was. What it held is not known here, so every null is refused.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import isfinite

from legacy_port.errors import InputError
from legacy_port.formats.cards.fields import FieldError, parse_real
from legacy_port.formats.patterns import lazy_pattern

MAX_VALUES = 4_000_000
_ITEM = lazy_pattern(r"[^\s,]+|,")
_REPEAT_COUNT = lazy_pattern(r"0*([1-9][0-9]{0,17})")
_JOB_CONTROL = ("//", "/*")


@dataclass
class Group:
    """The values up to a comment line or a slash, and the line where they start."""

    line: int = 0
    values: list[float] = field(default_factory=list)
    # The place of a comma before the first value. It is a null if a READ starts there.
    leading_comma: str = ""
    ends_with_comma: bool = False
    slash_line: int | None = None


def _place(line: int, item: re.Match[str]) -> str:
    return f"line {line}, columns {item.start() + 1}-{item.end()}"


def _null_value(place: str, how: str) -> InputError:
    return InputError(
        f"{place}: found an empty value ({how}), which Fortran would leave unset; expected a number"
    )


def _repeated_value(line: int, item: re.Match[str]) -> tuple[int, float]:
    """The n and v of ``n*v``, or 1 and a plain value."""
    repeat, star, text = item[0].rpartition("*")
    if not text:
        raise _null_value(_place(line, item), "n* with nothing after it")
    try:
        value = parse_real(text)
    except FieldError:
        raise InputError(f"{_place(line, item)}: found {text[:40]!r}, expected a number") from None
    count = _REPEAT_COUNT.fullmatch(repeat if star else "1")
    if count is None or not isfinite(value):
        raise InputError(
            f"{_place(line, item)}: found {item[0][:40]!r}, expected a finite number or n*v"
        )
    return int(count[1]), value


def _add_line(group: Group, number: int, text: str, room: int) -> int:
    """Add a line's values to a group, and return how many more the limit has room for."""
    for item in _ITEM.finditer(text):
        if item[0] == ",":
            if group.ends_with_comma:
                raise _null_value(_place(number, item), "two commas with no value between them")
            if not group.values:
                group.leading_comma = _place(number, item)
            group.ends_with_comma = True
            continue
        count, value = _repeated_value(number, item)
        room -= count
        if room < 0:
            raise InputError(
                f"{_place(number, item)}: found more than the limit of {MAX_VALUES:,} values"
            )
        group.values += [value] * count
        group.ends_with_comma = False
    return room


def groups(lines: Sequence[str]) -> Iterator[Group]:
    group = Group()
    room = MAX_VALUES
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith("*"):
            if group.line:
                yield group
            group = Group()
        elif line.strip() and not line.startswith(_JOB_CONTROL):
            group.line = group.line or number
            text, slash, _ = line.partition("/")
            room = _add_line(group, number, text, room)
            if slash:
                group.slash_line = number
                yield group
                group = Group()
    if group.line:
        yield group


class GroupReader:
    """A READ takes whole groups. A comment in the middle of its values does no harm."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._groups = list(groups(lines))[::-1]
        self._end = len(lines) + 1

    def next_length(self, what: str) -> int:
        """The number of values in the next group, from which a size may follow."""
        if not self._groups:
            raise InputError(f"line {self._end}: found the end of the file, expected {what}")
        return len(self._groups[-1].values)

    def read(self, what: str, count: int) -> list[float]:
        length = self.next_length(what)
        first_line = self._groups[-1].line
        values: list[float] = []
        comma_is_null = True
        while len(values) < count and self._groups:
            group = self._groups.pop()
            if group.leading_comma and comma_is_null:
                raise _null_value(f"{group.leading_comma}, {what}", "a comma with none before it")
            values += group.values
            comma_is_null = group.ends_with_comma
            if group.slash_line is not None and len(values) < count:
                raise InputError(
                    f"line {group.slash_line}, {what}: found a / after {len(values)} values, "
                    f"expected {count}; it ends the READ, and Fortran would leave the rest unset"
                )
        if len(values) != count:
            raise InputError(f"line {first_line}, {what}: found {length} values, expected {count}")
        return values

    def finish(self) -> None:
        for group in reversed(self._groups):
            if group.values:
                raise InputError(
                    f"line {group.line}: found more values, expected the end of the file"
                )
