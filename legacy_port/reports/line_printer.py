"""Fortran's output editing and the line printer's carriage control.

A record is one printed line. Its first character moves the paper and is not printed.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from math import copysign, isfinite

NEW_PAGE, SKIP_ONE, SKIP_TWO = "1", "0", "-"
_BLANK_LINES_BEFORE = {SKIP_ONE: "\n", SKIP_TWO: "\n\n"}
_FORM_FEED = "\f"
_ALL_DIGITS = 400
# Opens a remark of our own within a replayed printout.
NOTE = "Note, not part of the 1973 printout"


def fitted(text: str, width: int) -> str:
    """Right-justify, or fill the field with asterisks if the text does not fit."""
    return text.rjust(width) if len(text) <= width else "*" * width


def integer(value: int, width: int) -> str:
    """The I format."""
    return fitted(str(value), width)


@dataclass(frozen=True, eq=False)
class Editor:
    """The F and E formats of one run-time library."""

    # A value half-way between two printed ones goes away from zero, or else to the even one.
    ties_go_up: bool
    exponent_plus: str

    def fixed(self, value: float, width: int, decimals: int) -> str:
        """The F format."""
        if not isfinite(value):
            return "*" * width
        # Python rounds exactly, with ties to even. In binary a tie is an odd number of halves here.
        if self.ties_go_up and value * 2**decimals % 1 == 0.5:
            unit = Decimal(1).scaleb(-decimals)
            rounded = Decimal(value).quantize(unit, context=Context(_ALL_DIGITS, ROUND_HALF_UP))
            return fitted(f"{rounded:f}", width)
        return fitted(f"{value:.{decimals}f}", width)

    def exponential(self, value: float, width: int, digits: int) -> str:
        """The E format, whose fraction lies between 0.1 and 1."""
        fraction, exponent = "0" * digits, 0
        if value:
            fraction, exponent = self._leading_digits(abs(value), digits)
        sign = "-" if copysign(1.0, value) < 0 else ""
        exponent_sign = "-" if exponent < 0 else self.exponent_plus
        return fitted(f"{sign}0.{fraction}E{exponent_sign}{abs(exponent):02}", width)

    def _leading_digits(self, size: float, digits: int) -> tuple[str, int]:
        """A number's first digits, rounded, and the power of ten of a point before them."""
        rounded: float | Decimal = size
        # Only a number with few binary places can be a tie.
        if self.ties_go_up and (size * 4**digits).is_integer():
            rounded = Context(digits, ROUND_HALF_UP).create_decimal(size)
        mantissa, _, power = f"{rounded:.{digits - 1}e}".partition("e")
        return mantissa.replace(".", ""), int(power) + 1


EDITORS = {"s360": Editor(True, " "), "ieee": Editor(False, "+")}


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


def raw(records: Iterable[str]) -> str:
    """The records with their control characters, as the printer received them."""
    return "\n".join([*map(str.rstrip, records), ""])


def on_paper(records: Iterable[str]) -> str:
    """The records as they looked on paper, with a form feed before each new page."""
    paper = ""
    for record in records:
        control, text = record[:1], record[1:].rstrip()
        if control != NEW_PAGE:
            paper += f"{_BLANK_LINES_BEFORE.get(control, '')}{text}\n"
        else:
            paper += f"{_FORM_FEED}{text}\n" if text else _FORM_FEED
    return paper


def without_form_feeds(paper: str) -> str:
    """A page break becomes one blank line, unless there is one already."""
    *pages, last = paper.split(_FORM_FEED)
    parts = []
    for page in pages:
        parts.append(page)
        if page not in ("", "\n") and not page.endswith("\n\n"):
            parts.append("\n")
    return "".join([*parts, last])
