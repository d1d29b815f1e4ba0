"""Cuts a long run of plain data lines into fields all at once, which is how MPS is read quickly.

Nothing here refuses a file or writes a note. Whatever is unusual raises `Irregular` before the
model is changed, and the same lines are then read one by one.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.formats.mps.lines import (
    CODE,
    FIELD_SLICES,
    FIRST_NAME,
    GAPS,
    LAST_COLUMN,
    NAME,
    SEQUENCE_START,
    without_sequence_number,
)

# Fewer lines are read faster one by one. More would take memory and gain nothing.
SHORTEST_RUN = 28
LONGEST_RUN = 4096

_USUAL_OPENINGS = {"ROWS": (" L", " G", " E", "  L", "  G", "  E"), "BOUNDS": (" LO", " UP", " FX")}
_SPLIT_EXPONENT = re.compile(r"\.[0-9]*[EeDd][-+&]? +[0-9]")


class Irregular(Exception):
    """Some line of a run needs more care than the run can give."""


def require(is_regular: object) -> None:
    if not is_regular:
        raise Irregular


class LineRun(NamedTuple):
    """The six fields of many lines. Each is an array of texts, with one text for each line."""

    code: Array
    name: Array
    first_name: Array
    first_value: Array
    second_name: Array
    second_value: Array

    def pairs(self) -> tuple[Array, list[str], list[str]]:
        """The line, name and value of each pair: every line's first, and then the second ones."""
        require(is_blank(self.code))
        has_second = (self.second_name != "") | (self.second_value != "")
        lines = np.concatenate((np.arange(len(has_second)), has_second.nonzero()[0]))
        names = self.first_name.tolist() + self.second_name[has_second].tolist()
        values = self.first_value.tolist() + self.second_value[has_second].tolist()
        return lines, names, values


def is_blank(*fields: Array) -> bool:
    return all((field == "").all() for field in fields)


def end_of_run(lines: Sequence[str], start: int, section: str) -> int:
    """A run stops at a header, a blank line, a comment, a marker, or a rare type of line."""
    openings = _USUAL_OPENINGS.get(section)
    limit = min(start + LONGEST_RUN, len(lines))
    for at in range(start, limit):
        line = lines[at]
        is_usual = line.startswith(openings) if openings else line and line[0] == " "
        if not is_usual or "$" in line or ("'" in line and "'MARKER'" in line.upper()):
            return at
    return limit


def fixed_run(lines: Sequence[str]) -> LineRun:
    """What `fixed_fields` gives for each line."""
    longest = max(map(len, lines))
    if longest > SEQUENCE_START:
        lines = list(map(without_sequence_number, lines))
        longest = max(map(len, lines))
    require(longest <= LAST_COLUMN)
    # One row of character codes for each line, padded with zeros.
    cards = np.array(lines, f"U{LAST_COLUMN}").view(np.uint32).reshape(-1, LAST_COLUMN)
    gaps = cards[:, GAPS]
    require(((gaps == ord(" ")) | (gaps == 0)).all() and not (cards == ord("\t")).any())
    fields = [cards[:, columns] for columns in FIELD_SLICES]
    return LineRun(*(np.strings.strip(field.view(f"U{field.shape[1]}")[:, 0]) for field in fields))


def free_run(lines: Sequence[str], section: str) -> LineRun:
    """What `free_fields` gives for each line."""
    text = "\n".join(lines)
    require(not _SPLIT_EXPONENT.search(text))
    counts = np.array([len(line.split()) for line in lines])
    if section in ("ROWS", "BOUNDS"):
        first_field = np.full(len(lines), CODE)
        # Which field a shorter bound leaves out depends on the columns' names.
        require(section == "ROWS" or (counts == 4).all())
    elif section == "COLUMNS":
        first_field = np.full(len(lines), NAME)
    else:
        first_field = np.where(counts % 2 == 1, NAME, FIRST_NAME)
    end_field = first_field + counts
    field = np.arange(len(LineRun._fields))
    require(end_field.max() <= len(field))
    has_word = (first_field[:, None] <= field) & (field < end_field[:, None])
    table = np.full(has_word.shape, "", object)
    table[has_word] = np.array(text.split(), object)
    return LineRun(*table.T)


def looked_up(names: list[str], indices: Mapping[str, int]) -> Array:
    try:
        return np.fromiter(map(indices.__getitem__, names), np.int64, len(names))
    except KeyError:
        raise Irregular from None


def plain_numbers(texts: list[str], largest: float) -> Array:
    """Numbers as Python spells them. Most come many times, and are converted once."""
    distinct = set(texts)
    characters = "".join(distinct)
    # Python alone takes underscores and other scripts' digits.
    require("_" not in characters and characters.isascii())
    try:
        values = dict(zip(distinct, map(float, distinct), strict=True))
    except ValueError:
        raise Irregular from None
    numbers = np.fromiter(map(values.__getitem__, texts), np.float64, len(texts))
    require((np.abs(numbers) <= largest).all())
    return numbers
