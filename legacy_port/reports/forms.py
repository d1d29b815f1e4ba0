"""Fortran's FORMAT statement for many numbers at once: records with gaps, which a kernel fills.

`line_printer.Editor.fixed` states the F format for any one number. A replay prints a thousand
REALs a deck, and this gives the same characters for those.
"""

import re
from collections.abc import Iterable
from functools import cache
from math import copysign, floor
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.reports.line_printer import Editor

_GAP = re.compile(r"@#*(?:\.(#+))?")
_STAR, _MINUS, _POINT, _ZERO = b"*-.0"
# No gap is wide enough for this many units of its last place.
_TOO_MANY_UNITS = 1e17


class Form(NamedTuple):
    """The characters of some records, and the start, end and decimals of each gap in them."""

    characters: bytes
    gaps: Array


def gap(width: int, decimals: int = 0) -> str:
    """The picture of a field: ``@##.##`` is F6.2, and ``@##`` is I3. At most F16.4."""
    fraction = "." + "#" * decimals if decimals else ""
    return "@".ljust(width - len(fraction), "#") + fraction


def form_of(records: Iterable[str]) -> Form:
    text = "".join(record + "\n" for record in records)
    gaps = [(found.start(), found.end(), len(found[1] or "")) for found in _GAP.finditer(text)]
    blanked = _GAP.sub(lambda found: " " * len(found[0]), text)
    return Form(blanked.encode("ascii"), np.array(gaps, np.int64))


@kernel
def _edit(
    value: float, decimals: int, ties_go_up: bool, field: Array, start: int, end: int
) -> bool:
    """Write the digits from the right. False if they do not fit."""
    # A REAL has 24 bits, so this product is exact, and so is the test for a tie.
    scaled = abs(value) * 10**decimals
    if not scaled < _TOO_MANY_UNITS:
        return False
    units = floor(scaled)
    rest = scaled - units
    if rest > 0.5 or (rest == 0.5 and (ties_go_up or units % 2 == 1)):
        units += 1
    first = start + 1 if copysign(1.0, value) < 0 else start
    at = end
    digits = 0
    while units or digits <= decimals:
        if digits and digits == decimals:
            at -= 1
            field[at] = _POINT
        at -= 1
        if at < first:
            return False
        field[at] = _ZERO + units % 10
        units //= 10
        digits += 1
    if first > start:
        field[at - 1] = _MINUS
    return True


@kernel
def _fill(gaps: Array, values: Array, ties_go_up: bool, pages: Array) -> None:
    """Each row of `pages` is a copy of the form, and takes one row of `values`."""
    for row in range(len(values)):
        page = pages[row]
        for column in range(len(gaps)):
            start = gaps[column, 0]
            end = gaps[column, 1]
            if not _edit(values[row, column], gaps[column, 2], ties_go_up, page, start, end):
                for at in range(start, end):
                    page[at] = _STAR


FILL = Entry(_fill, compile_seconds=1)


def filled(edit: Editor, form: Form, reals: Array) -> list[str]:
    """The records of a form with REALs in its gaps. It is used again until they are all written."""
    values = np.ascontiguousarray(reals, np.float64).reshape(-1, len(form.gaps))
    text = bytearray(form.characters * len(values))
    pages = np.ndarray((len(values), len(form.characters)), np.uint8, text)
    FILL.for_work(3e-6 * values.size)(form.gaps, values, edit.ties_go_up, pages)
    return text.decode("ascii").split("\n")[:-1]


@cache
def _one_field(width: int, decimals: int) -> Form:
    return form_of([gap(width, decimals)])


def fixed_fields(edit: Editor, reals: Array, width: int, decimals: int) -> list[str]:
    """Each REAL under one F format."""
    return filled(edit, _one_field(width, decimals), reals)
