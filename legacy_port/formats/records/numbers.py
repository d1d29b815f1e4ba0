"""Reads a column of numbers, as spreadsheets of any country write them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import isfinite, nan

import numpy as np

from legacy_port.arithmetic.machines import Array

_GROUPING = re.compile(r"(?<=[0-9])[ '\u2019\u202f\u2009](?=[0-9]{3}(?![0-9]))")
# A single mark with three digits after it may be a decimal mark, or set off thousands.
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NOT_PLAIN = str.maketrans("", "", "0123456789eE+-")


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


def decimal_mark(cells: Sequence[str], others: Iterable[str], delimiter: str) -> str | None:
    """This column decides if it can, and otherwise the others do. None if nothing does."""
    if mark := next(filter(None, map(_mark_of, cells)), ""):
        return mark
    doubtful = first_doubtful(cells)
    if doubtful is None:
        return "."
    marks = set(map(_mark_of, others)) - {""}
    if len(marks) == 1:
        return marks.pop()
    return "." if "." in cells[doubtful] and delimiter != ";" else None


def first_doubtful(cells: Sequence[str]) -> int | None:
    return next((at for at, cell in enumerate(cells) if _EITHER.fullmatch(cell)), None)


def number(cell: str, mark: str) -> float:
    """NaN unless the cell is a finite number."""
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
    """As `number` for each cell. A column of plain numbers takes a faster way."""
    if not "".join(cells).translate(_NOT_PLAIN).strip(mark):
        with suppress(ValueError):
            bare = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
            values = np.array([cell or "nan" for cell in bare], np.float64)
            return np.where(np.isfinite(values), values, nan)
    known = {cell: number(cell, mark) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], np.float64)
