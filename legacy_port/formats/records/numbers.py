"""Reads a column of numbers, as spreadsheets of any country write them."""

import re
from collections.abc import Callable, Iterable, Sequence
from math import isfinite, nan

import numpy as np

from legacy_port.arrays import Array
from legacy_port.formats.records.cells import codes_of, has_any

_GROUPING = re.compile(r"(?<=[0-9])[ '\u2019\u202f\u2009](?=[0-9]{3}(?![0-9]))")
# A single mark with three digits after it may be a decimal mark, or set off thousands.
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_FULL_PRECISION = re.compile(r"-?[0-9]+\.[0-9]+([eE][-+]?[0-9]+)?")
_EXACT_DIGITS = 15
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_EXACT_DIGITS + 1)])


def _mark_of(cell: str) -> str:
    """The decimal mark that a cell gives away, if it does."""
    if "." not in cell and "," not in cell:
        return ""
    text = _GROUPING.sub("", cell)
    if _EITHER.fullmatch(text) or not re.fullmatch(r"[-+(]?[0-9.,]+([eE].*|\))?", text):
        return ""
    marks = re.findall(r"[.,]", text)
    if marks.count(marks[-1]) == 1:
        return str(marks[-1])
    if re.fullmatch(r"[-+(]?[0-9]{1,3}([.,][0-9]{3})+\)?", text):
        return "." if marks[-1] == "," else ","
    return ""


def marks_among(cells: Iterable[str]) -> set[str]:
    return set(map(_mark_of, cells)) - {""}


def decimal_mark(
    cells: Sequence[str], other_marks: Callable[[], set[str]], delimiter: str
) -> str | None:
    """This column decides if it can, and otherwise the others do. None if nothing does."""
    if not has_any(cells, ".,"):
        return "."
    if mark := next(filter(None, map(_mark_of, cells)), ""):
        return mark
    doubtful = first_doubtful(cells)
    if doubtful is None:
        return "."
    if len(marks := other_marks()) == 1:
        return min(marks)
    return "." if "." in cells[doubtful] and delimiter != ";" else None


def first_doubtful(cells: Sequence[str]) -> int | None:
    return next((at for at, cell in enumerate(cells) if _EITHER.fullmatch(cell)), None)


def number(cell: str, mark: str) -> float:
    """NaN unless the cell is a finite number."""
    if mark == "." and _FULL_PRECISION.fullmatch(cell):
        return value if isfinite(value := float(cell)) else nan
    other = "," if mark == "." else "."
    text = _GROUPING.sub("", cell).replace("\u2013", "-")
    text = re.sub(r"^\((.*)\)$", r"-\1", text)
    whole = rf"[0-9]*|[0-9]{{1,3}}(?:[{other}][0-9]{{3}})+"
    if not re.fullmatch(rf"[-+]?(?:{whole})(?:[{mark}][0-9]*)?([eE][-+]?[0-9]+)?", text):
        return nan
    bare = text.replace(other, "").replace(mark, ".")
    return value if re.match(r"[-+]?\.?[0-9]", bare) and isfinite(value := float(bare)) else nan


def is_number(cell: str) -> bool:
    return isfinite(number(cell, ".")) or isfinite(number(cell, ","))


def numbers(cells: Sequence[str], mark: str) -> Array:
    """As `number` for each cell. The plain ones, such as -1,234.5, are read together."""
    values = _plain_numbers(codes_of(cells, 40), ord(mark))
    known: dict[str, float] = {}
    for at in np.flatnonzero(np.isnan(values)).tolist():
        if (cell := cells[at]) not in known:
            known[cell] = number(cell, mark)
        values[at] = known[cell]
    return values


def _sets_off_thousands(is_digit: Array, is_grouping: Array, is_mark: Array) -> Array:
    """For each cell, whether its other marks stand as in 12,345,678.9. Indexed [place, cell]."""
    is_right = np.ones(is_digit.shape[1], np.bool_)
    is_past_mark = np.zeros_like(is_right)
    digits_before = np.zeros(len(is_right), np.uint8)
    follows = np.vstack([is_digit, np.zeros((4, len(is_right)), np.bool_)])
    for at, grouping in enumerate(is_grouping):
        has_three_after = follows[at + 1] & follows[at + 2] & follows[at + 3] & ~follows[at + 4]
        fits = has_three_after & (digits_before >= 1) & (digits_before <= 3) & ~is_past_mark
        is_right &= fits | ~grouping
        digits_before = (digits_before + 1) * is_digit[at]
        is_past_mark |= is_mark[at]
    return is_right


def _plain_numbers(codes: Array, mark: int) -> Array:
    """NaN for any other cell. Up to 15 digits over a power of ten is rounded as `float` would."""
    places = np.ascontiguousarray(codes.T)
    is_digit = (places >= ord("0")) & (places <= ord("9"))
    is_mark = places == mark
    is_negative = places[0] == ord("-")
    is_plain = is_digit | is_mark | (places == 0)
    is_plain[0] |= is_negative
    is_grouping = places == (ord(",") if mark == ord(".") else ord("."))
    if is_grouping.any():
        is_plain |= is_grouping & _sets_off_thousands(is_digit, is_grouping, is_mark)
    whole = np.zeros(len(codes))
    decimals = np.zeros(len(codes), np.uint8)
    is_past_mark = np.zeros(len(codes), np.bool_)
    # Horner's rule. A place that has no digit multiplies by 1 and adds 0.
    ones = is_digit.view(np.uint8)
    for place, digit, one, point in zip(places, is_digit, ones, is_mark, strict=True):
        whole *= 1 + 9 * one
        whole += (place - ord("0")) * one
        decimals += digit & is_past_mark
        is_past_mark |= point
    digits = is_digit.sum(axis=0, dtype=np.uint8)
    has_one_mark = is_mark.sum(axis=0, dtype=np.uint8) <= 1
    is_read = is_plain.all(axis=0) & has_one_mark & (digits >= 1) & (digits <= _EXACT_DIGITS)
    values = whole / _POWERS_OF_TEN[np.minimum(decimals, _EXACT_DIGITS)]
    return np.where(is_read, np.where(is_negative, -values, values), nan)
