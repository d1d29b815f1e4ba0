"""Lines up a stretch of the printout with one of the replay, in order, by least edit distance.

This is Gotoh's (1982) algorithm: a run of lost fields costs the same however long it is.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_port.comparing.figures import PrintedField, significant_digits

# Costs. A changed figure costs less than the run of lost fields that could explain it away.
_ALIKE = 5
_CHANGED = 10
_CHANGED_FORMAT = 19
_OTHER_KIND = 26
_NEVER = 10**6
_LOST_LINES = 11
_LOST_WITHIN_LINE = 20
# Added at each end of a lost run that cuts a line of the replay.
_CUT_LINE = 1
_LOST_WORD = 1
_EXTRA_FIGURE = 15
_EXTRA_OTHER = 6
# A larger table is cut into pieces, which keeps the time linear in a long stretch.
_MOST_CELLS = 1_000_000
_STRETCHES_KEPT = 64

Costs = NDArray[np.int64]


class Stretch(NamedTuple):
    """Fields, with whether each one starts a line and whether it is to be believed."""

    fields: tuple[PrintedField, ...]
    starts_line: tuple[bool, ...]
    is_clear: tuple[bool, ...]

    def part(self, number: int, parts: int) -> "tuple[int, Stretch]":
        """One of so many equal parts, and where it starts."""
        start, stop = (len(self.fields) * at // parts for at in (number, number + 1))
        cut = slice(start, stop)
        return start, Stretch(self.fields[cut], self.starts_line[cut], self.is_clear[cut])


def _are_equal(scanned: Iterable[Hashable], printed: Iterable[Hashable]) -> NDArray[np.bool_]:
    """Whether each of some things equals each of some others, as a table."""
    numbers: dict[Hashable, int] = {}
    rows = [numbers.setdefault(thing, len(numbers)) for thing in scanned]
    columns = [numbers.get(thing, -1) for thing in printed]
    table: NDArray[np.bool_] = np.equal.outer(rows, columns)
    return table


def _pairing_costs(scanned: Sequence[PrintedField], printed: Sequence[PrintedField]) -> Costs:
    """The cost of pairing each scanned field with each printed one."""

    def same(trait: Callable[[PrintedField], Hashable]) -> NDArray[np.bool_]:
        return _are_equal(map(trait, scanned), map(trait, printed))

    are_figures = np.outer([f.is_figure for f in scanned], [f.is_figure for f in printed])
    has_same_shape = same(lambda field: field.shape)
    # A value may have lost its exponent, its point or its last zeros, and kept its other digits.
    could_be_cut = np.outer([len(f.reading) > 2 for f in scanned], [f.is_real for f in printed])
    has_same_digits = could_be_cut & same(significant_digits)
    lacks_exponent = np.array([[field.lacks_exponent] for field in scanned])
    cases = (
        (same(lambda field: field.key), 0),
        (~are_figures, _NEVER),
        (has_same_digits & has_same_shape & lacks_exponent, _ALIKE),
        (has_same_shape, _CHANGED),
        (has_same_digits, _CHANGED + _ALIKE),
        (same(lambda field: field.is_real), _CHANGED_FORMAT),
    )
    return np.select([where for where, _ in cases], [cost for _, cost in cases], _OTHER_KIND)


def _extra_cost(field: PrintedField, is_clear: bool) -> int:
    return _EXTRA_FIGURE if field.is_real or (is_clear and field.is_figure) else _EXTRA_OTHER


def _least_costly(
    scan: Stretch, replay: Stretch, open_start: bool, open_end: bool
) -> list[int | None]:
    count = len(scan.fields)
    pairing = _pairing_costs(scan.fields, replay.fields)
    extra = list(map(_extra_cost, scan.fields, scan.is_clear))
    cut = np.array([0 if starts else _CUT_LINE for starts in (*replay.starts_line, True)])
    # Labels are often garbled. Losing the words from i to k costs words[k] - words[i].
    words = np.cumsum([0, *(_NEVER if field.is_figure else _LOST_WORD for field in replay.fields)])
    losing = [_LOST_LINES if starts else _LOST_WITHIN_LINE for starts in (*scan.starts_line, True)]
    # What the replay has before the printout starts, or after it ends, is no loss.
    losing[0] = 0 if open_start else _LOST_LINES
    losing[-1] = 0 if open_end else _LOST_LINES

    # least[j, i] is the least cost of the first j scanned fields against the first i printed ones.
    # unbroken[j, i] is the same, for alignments that do not end in a lost run.
    least = np.empty((count + 1, len(cut)), np.int64)
    unbroken = np.full_like(least, _NEVER)
    unbroken[0, 0] = 0
    for j in range(count + 1):
        row = unbroken[j]
        if j:
            np.add(least[j - 1], extra[j - 1], out=row)
            np.minimum(row[1:], least[j - 1, :-1] + pairing[j - 1], out=row[1:])
        after_words = np.minimum.accumulate(row - words) + words
        np.minimum(after_words, np.minimum.accumulate(row + cut) + cut + losing[j], out=least[j])

    partners: list[int | None] = [None] * count
    i = len(replay.fields)
    for j in range(count, 0, -1):
        if least[j, i] < unbroken[j, i]:
            losses = np.minimum(words[i] - words[:i], cut[:i] + cut[i] + losing[j])
            i = int(np.argmin(unbroken[j, :i] + losses))
        if i and unbroken[j, i] == least[j - 1, i - 1] + pairing[j - 1, i - 1]:
            i -= 1
            partners[j - 1] = i
    return partners


@lru_cache(_STRETCHES_KEPT)
def aligned(
    scan: Stretch, replay: Stretch, open_start: bool, open_end: bool
) -> Sequence[int | None]:
    """For each scanned field, the index of its partner among the replay's, if it has one."""
    parts = 1 + int((len(scan.fields) * len(replay.fields) / _MOST_CELLS) ** 0.5)
    partners: list[int | None] = []
    for number in range(parts):
        _, scanned = scan.part(number, parts)
        start, printed = replay.part(number, parts)
        if scanned.fields and printed.fields:
            found = _least_costly(scanned, printed, open_start, open_end)
            partners += [None if at is None else start + at for at in found]
        else:
            partners += [None] * len(scanned.fields)
    return partners
