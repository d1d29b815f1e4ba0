"""Accounts for a reading: what was used, and which dated rows were not.

It knows no layout. It is told which lines were read and which the user's keys left out, and it
looks at the text of all the others.
"""

import re
from collections.abc import Sequence

import numpy as np

from legacy_port.arrays import Array
from legacy_port.formats.records.series import TimeSeries

_YEAR = r"(?:1[3-9]|2[0-3])[0-9]{2}"
_NAME = r"[^\W\d_]{3,9}\.?"
_DATE = re.compile(
    rf"(?:{_YEAR}[-/.M]?[0-9]{{1,2}}|[0-9]{{1,2}}[-/.](?:[0-9]{{1,2}}[-/.][0-9]{{2}}|{_YEAR})"
    rf"|[0-9]{{1,2}}[- ]?{_NAME}[- ]?[0-9]{{2}}|{_NAME}(?:-[0-9]{{2}}|[- ]{_YEAR}))"
    r"[-+0-9:/. TZAPM]*"
)
_NUMBER = re.compile(r"[-+]?[0-9][0-9., ]*")
_MOST_RUNS = 4


def summary(series: TimeSeries, given: Array) -> str:
    """For the line `Read:`. `given` has the values as the source has them, without those filled."""
    unit = f", in {series.unit.in_full}" if series.unit else ""
    count = "1 value" if len(given) == 1 else f"{len(given)} values"
    extremes = f"least {given.min():.7g}, greatest {given.max():.7g}"
    return f"{series.extent} by the {series.step.name}{unit}; {count}, {extremes}"


def listed_lines(numbers: Sequence[int] | Array, word: str = "line") -> str:
    """Such as "lines 5 to 8 and 12"."""
    ordered = np.unique(numbers)
    runs = np.split(ordered, 1 + np.flatnonzero(np.diff(ordered) > 1))
    shown = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_RUNS]]
    if more := sum(map(len, runs[_MOST_RUNS:])):
        shown.append(f"{more} more")
    text = " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))
    return f"{word}s {text}" if len(ordered) > 1 else f"{word} {text}"


def end_notes(lines: Array, word: str = "line") -> tuple[str, ...]:
    """Name the `lines` whose dates lie before the first value or after the last."""
    if not len(lines):
        return ()
    count = "1 date" if len(lines) == 1 else f"{len(lines)} dates"
    return (f"left out {count} without a value at its ends: {listed_lines(lines, word)}",)


def passed_over(lines: Sequence[str], read: Array, set_aside: Array) -> tuple[str, ...]:
    """Name the lines that look like those that were `read`, and were neither read nor set aside."""
    is_left = np.ones(len(lines), np.bool_)
    is_left[read - 1] = False
    is_left[set_aside - 1] = False
    example = lines[read[len(read) // 2] - 1]
    mark = next((mark for mark in "\t;|," if mark in example), None)
    cells = _cells(example, mark)
    place = next((at for at, cell in enumerate(cells) if _is_a_time(cell)), None)
    left = np.flatnonzero(is_left).tolist()
    found = [at + 1 for at in left if _is_a_row(_cells(lines[at], mark), place, len(cells))]
    if not found:
        return ()
    first = " ".join(lines[found[0] - 1].split())[:40]
    return (f"passed over what looks like data in {listed_lines(found)}, such as {first!r}",)


def _cells(line: str, mark: str | None) -> list[str]:
    """The first few. A row may have been made a comment."""
    bare = re.sub(r"^# ?(?=[0-9])", "", line[:300])
    return [cell.strip(' "') for cell in bare.split(mark)[:12]]


def _is_a_time(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell) or re.fullmatch(_YEAR, cell))


def _is_a_row(cells: Sequence[str], place: int | None, width: int) -> bool:
    """Whether a date stands first, or in the `place` of the used rows' dates, with a value."""
    if not cells or cells[0].startswith("#"):
        # A spreadsheet's #REF! is no comment.
        return bool(cells and re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", cells[0]))
    for at in {0, place or 0} & set(range(len(cells))):
        others = [*cells[:at], *cells[at + 1 :]]
        if _is_a_time(cells[at]) and any(map(_NUMBER.fullmatch, others)):
            return True
        is_alike = at == place and len(cells) == width and _DATE.fullmatch(cells[at])
        if is_alike and any(others) and ":" not in others[0]:
            return True
    return False
