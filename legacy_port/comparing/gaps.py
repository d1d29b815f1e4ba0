"""The stretches of the printout between its exact blocks, and where in the replay each may lie."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from legacy_port.comparing.blocks import ExactBlock
from legacy_port.comparing.figures import EXPONENTIAL, WORD, has_many_decimals
from legacy_port.comparing.replay import ReplayedPrintout
from legacy_port.comparing.scan import CLEAN, PROSE, Scan

# A gap of n fields is sought among the next and the last 3 n + _MARGIN fields of the replay.
_MARGIN = 120
# At a page's edge, an exact block may have taken this many fields that repeat the next page's.
_OVERLAP = 24
# So many lines in a row that are unlike the replay's mark the start or the end of the job.
_UNLIKE_LINES = 3
# So do more lines of other text than the heading of a page has.
_LONGEST_HEADING = 6


class Gap(NamedTuple):
    """Places of the printout, and the `pool` of the replay's places that they may stand for."""

    places: range
    pool: Sequence[int]
    is_first: bool = False
    is_last: bool = False


def _free_run(places: range, is_taken: Sequence[int], gap_size: int) -> list[int]:
    """The first of some places, up to one that an exact block has."""
    return list(takewhile(lambda place: not is_taken[place], places[: 3 * gap_size + _MARGIN]))


def _pool(before: ExactBlock, after: ExactBlock, is_taken: Sequence[int]) -> list[int]:
    size = after.scan - before.scan_end
    onward = range(before.replay_end, len(is_taken))
    backward = range(after.replay - 1, -1, -1)
    ahead = _free_run(onward, is_taken, size)
    behind = _free_run(backward, is_taken, size)
    between = after.replay - before.replay_end
    if 0 <= between <= max(len(ahead) + len(behind), size + _OVERLAP):
        return list(onward[:between])
    ahead = ahead or list(onward[: min(size, _OVERLAP)])
    behind = behind or list(backward[: min(size, _OVERLAP)])
    return list(dict.fromkeys(ahead + behind[::-1]))


def _rows_outward(scan: Scan, outward: range) -> Iterator[tuple[range, int]]:
    """The rows that some places run through, each with how many of the places it completes."""
    passed = 0
    while passed < len(outward):
        row = scan.row_at(outward[passed])
        far_end = row[-1] if outward.step > 0 else row[0]
        passed = abs(far_end - outward[0]) + 1
        yield row, passed


def _is_unmistakable(scan: Scan, replay: ReplayedPrintout, row: range, adjoins_job: bool) -> bool:
    """Amid other text, one of the job's words or formats is not enough to make a line the job's."""
    fields = scan.fields[row.start : row.stop]
    if any(map(has_many_decimals, fields)):
        return True
    if scan.look_at(row.start) == PROSE:
        # Its label may only be garbled.
        return adjoins_job and scan.lines[scan.line_at(row.start) - 1].isupper()
    return replay.has_row_like(fields)


def _reach(
    scan: Scan, replay: ReplayedPrintout, outward: range, pool: Sequence[int], unseen: int
) -> int:
    """How many fields beyond the outermost block still belong to the job, and not to its log.

    They can hold no more values than are `unseen` in the replay, and they end where a job starts.
    """
    is_onward = outward.step > 0
    # A listing of the cards may come before the job, with values in some of the job's formats.
    nearby = {EXPONENTIAL, *(replay.fields[place].shape for place in pool)}
    shapes = replay.shapes if is_onward else nearby
    opening = replay.opening
    reach = 0
    unlike = 0
    prose = 0
    # The last place that is surely the job's.
    edge = outward.start - outward.step
    follows_label = is_onward
    for row, passed in _rows_outward(scan, outward):
        look = scan.look_at(row.start)
        values = [scan.fields[place] for place in row if scan.fields[place].is_real]
        # Going back, the job has started with the row that was passed last.
        start = row.start if is_onward else row.stop
        is_other_job = bool(opening) and scan.keys[start : start + len(opening)] == opening
        if unlike == _UNLIKE_LINES or (values and unseen <= 0) or is_other_job:
            break
        other_lines = prose + scan.other_text_between(edge, row.start)
        if other_lines > _LONGEST_HEADING:
            break
        has_label = scan.has_label(row) and look != PROSE
        is_its_value = follows_label and len(row) == 1 and look != PROSE and bool(pool)
        is_like = has_label or any(value.shape in shapes for value in values)
        if other_lines or look == PROSE:
            is_like = is_like and _is_unmistakable(scan, replay, row, other_lines == 0)
            is_its_value = is_its_value and scan.fields[outward[reach] - 1].shape == WORD
        prose += look == PROSE
        if is_like or is_its_value:
            reach = passed
            unlike = 0
            unseen -= len(values) if look == CLEAN else 0
            if look != PROSE:
                edge = row.start
                prose = 0
        elif values and look in (CLEAN, PROSE):
            unlike += 1
        follows_label = is_onward and has_label and scan.fields[row[-1]].shape == WORD
    return reach


def _further_results(scan: Scan, start: int) -> int:
    """Where the labelled values end that follow the replay's last line without a break."""
    while start < len(scan.fields):
        row = scan.row_at(start)
        has_value = any(scan.fields[place].is_real for place in row)
        if not (has_value and scan.has_label(row) and scan.look_at(start) == CLEAN):
            break
        if scan.other_text_between(start - 1, start) > _LONGEST_HEADING:
            break
        start = row.stop
    return start


def gaps(
    scan: Scan, replay: ReplayedPrintout, blocks: Sequence[ExactBlock], is_taken: Sequence[int]
) -> Iterator[Gap]:
    """The gap before each block, and the one after the last. They may be empty."""
    unseen = sum(f.is_real for f, taken in zip(replay.fields, is_taken, strict=True) if not taken)
    first = blocks[0]
    pool = _free_run(range(first.replay - 1, -1, -1), is_taken, first.scan)[::-1]
    outward = range(first.scan - 1, -1, -1)
    start = first.scan - _reach(scan, replay, outward, pool, unseen)
    yield Gap(range(start, first.scan), pool, is_first=True)

    for before, after in pairwise(blocks):
        places = range(before.scan_end, after.scan)
        yield Gap(places, _pool(before, after, is_taken) if places else [])

    last = blocks[-1]
    outward = range(last.scan_end, len(scan.fields))
    pool = _free_run(range(last.replay_end, len(is_taken)), is_taken, len(outward))
    stop = _further_results(scan, last.scan_end + _reach(scan, replay, outward, pool, unseen))
    yield Gap(range(last.scan_end, stop), pool, is_last=True)
