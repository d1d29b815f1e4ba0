"""Fortran's output editing and the line printer's carriage control.

A record is one printed line. Its first character moves the paper and is not printed.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal
from math import isfinite

NEW_PAGE, SKIP_ONE, SKIP_TWO = "1", "0", "-"
_BLANK_LINES_BEFORE = {NEW_PAGE: 1, SKIP_ONE: 1, SKIP_TWO: 2}
_ALL_DIGITS = 400
# Opens a remark of our own within a replayed printout.
NOTE = "Note, not part of the 1973 printout"


def fitted(text: str, width: int) -> str:
    """Right-justify, or fill the field with asterisks if the text does not fit."""
    return text.rjust(width) if len(text) <= width else "*" * width


def integer(value: int, width: int) -> str:
    """The I format."""
    return fitted(str(value), width)


@dataclass(frozen=True)
class Editor:
    """The F and E formats of one run-time library."""

    rounding: str
    exponent_plus: str

    def fixed(self, value: float, width: int, decimals: int) -> str:
        """The F format."""
        if not isfinite(value):
            return "*" * width
        unit = Decimal(1).scaleb(-decimals)
        rounded = Decimal(value).quantize(unit, context=Context(_ALL_DIGITS, self.rounding))
        return fitted(f"{rounded:f}", width)

    def exponential(self, value: float, width: int, digits: int) -> str:
        """The E format, whose fraction lies between 0.1 and 1."""
        rounded = Context(digits, self.rounding).create_decimal(value)
        exponent = rounded.adjusted() + 1 if rounded else 0
        fraction = "".join(map(str, rounded.as_tuple().digits)).ljust(digits, "0")
        sign = "-" if rounded.is_signed() else ""
        exponent_sign = "-" if exponent < 0 else self.exponent_plus
        return fitted(f"{sign}0.{fraction}E{exponent_sign}{abs(exponent):02}", width)


EDITORS = {"s360": Editor(ROUND_HALF_UP, " "), "ieee": Editor(ROUND_HALF_EVEN, "+")}


def wrapped(
    head: str, fields: Sequence[str], first: int, indent: int, per_line: int, repeats: int = 10
) -> Iterator[str]:
    """The records of ``FORMAT(head, first fields, repeats(/ indent X, per_line fields))``.

    Fortran stops only on reaching a field for which it has no value. So a list that just fills
    its last line is followed by an empty record, and so is each pass through the group.
    """
    yield head + "".join(fields[:first])
    groups = 0
    for start in range(first, len(fields) + 1, per_line):
        if groups == repeats:
            if start == len(fields):
                return
            yield ""
            groups = 0
        yield " " * indent + "".join(fields[start : start + per_line])
        groups += 1


def printable(text: str) -> str:
    """Blank out control characters, so that a title cannot drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def raw(records: Iterable[str]) -> str:
    """The records with their control characters, as the printer received them."""
    return "".join(record.rstrip() + "\n" for record in records)


def rendered(records: Iterable[str]) -> str:
    """The records as they looked on paper. A page break becomes one blank line."""
    lines: list[str] = []
    for record in records:
        control, text = record[:1], record[1:].rstrip()
        if control != NEW_PAGE or (lines and lines[-1]):
            lines += [""] * _BLANK_LINES_BEFORE.get(control, 0)
        if text or control != NEW_PAGE:
            lines.append(text)
    return "".join(line + "\n" for line in lines)
