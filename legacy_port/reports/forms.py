"""Fortran's WRITE and FORMAT statements: records with gaps, which a kernel fills all at once.

`line_printer.Editor.fixed` states the F format for any one number. A replay prints a thousand
REALs a deck, and this gives the same characters for those.
"""

from collections.abc import Iterable
from itertools import islice, pairwise
from math import copysign, floor
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.reports import line_printer
from legacy_port.reports.line_printer import Editor

_STAR, _MINUS, _POINT, _ZERO, _BLANK = b"*-.0 "
# Ends a gap. No text of a user's has it, since control characters are never printed.
_GAP_MARK = 0
# No gap is wide enough for this many units of its last place.
_TOO_MANY_UNITS = 1e17
_POWERS_OF_TEN = (1.0, 10.0, 100.0, 1000.0, 10000.0)


class Form(NamedTuple):
    """Some records that may have gaps, both with their carriage control and as it prints them."""

    raw: str
    on_paper: str


def gap(width: int, decimals: int = 0) -> str:
    """Room for a number: ``gap(6, 2)`` is F6.2, and ``gap(3)`` is I3. From I3 to F16.4.

    It is blank but for its last three characters, which give its width, its decimals and the mark.
    """
    return (chr(_ZERO + width) + chr(_ZERO + decimals) + chr(_GAP_MARK)).rjust(width)


def form_of(*records: str) -> Form:
    return Form(line_printer.raw(records), line_printer.on_paper(records))


@kernel
def _edit(
    value: float, decimals: int, ties_go_up: bool, field: Array, start: int, end: int
) -> bool:
    """Write the digits from the right. False if they do not fit."""
    # A REAL has 24 bits, so this product is exact, and so is the test for a tie.
    scaled = abs(value) * _POWERS_OF_TEN[decimals]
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
def _fill(characters: Array, marks: Array, values: Array, ties_go_up: bool) -> None:
    """Write each value in the gap that ends with its mark."""
    for number in range(len(marks)):
        end = int(marks[number]) + 1
        start = end - (int(characters[end - 3]) - _ZERO)
        decimals = int(characters[end - 2]) - _ZERO
        characters[end - 3] = characters[end - 2] = _BLANK
        if not _edit(float(values[number]), decimals, ties_go_up, characters, start, end):
            for at in range(start, end):
                characters[at] = _STAR


FILL = Entry(_fill, compile_seconds=1)


class PrinterOutput:
    """The forms that a program has written, and the REALs for their gaps."""

    def __init__(self, edit: Editor) -> None:
        self.edit = edit
        self._forms: list[Form] = []
        self._reals: list[Array | list[float]] = [[]]
        # The name of each section, and how many forms come before it.
        self._starts: list[tuple[str | None, int]] = []

    def begin(self, section: str | None) -> None:
        """Name the records that follow. None is for a remark that the 1973 printout lacks."""
        self._starts.append((section, len(self._forms)))

    def write(self, forms: Iterable[Form], *reals: Array | list[float]) -> None:
        """The REALs go into the gaps in order, and those of a table row by row."""
        self._forms += forms
        self._reals += reals

    def write_records(self, *records: str) -> None:
        """For records without gaps."""
        self._forms.append(form_of(*records))

    def text(self, raw: bool) -> str:
        """`raw` keeps the carriage control in column 1."""
        if raw:
            return self._filled("".join([form.raw for form in self._forms]))
        paper = "".join([form.on_paper for form in self._forms])
        return self._filled(line_printer.without_form_feeds(paper))

    def sections(self) -> dict[str, list[str]]:
        """The records of each named section, in order."""
        records = iter(self.text(raw=True).split("\n"))
        sections = {}
        for (name, start), (_, stop) in pairwise([*self._starts, (None, len(self._forms))]):
            count = sum(form.raw.count("\n") for form in self._forms[start:stop])
            section = list(islice(records, count))
            if name is not None:
                sections[name] = section
        return sections

    def _filled(self, text: str) -> str:
        encoded = bytearray(text, "utf-8")
        characters = np.frombuffer(encoded, np.uint8)
        (marks,) = (characters == _GAP_MARK).nonzero()
        values = np.concatenate(self._reals, axis=None, dtype=np.float64, casting="unsafe")
        assert len(values) == len(marks), "each gap must have one value"
        FILL.for_work(3e-6 * len(values))(characters, marks, values, self.edit.ties_go_up)
        return encoded.decode("utf-8")
