"""Deals with lines that came through the scanner whole. Their figures keep their order."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence

from legacy_port.comparing.figures import WORD, layout
from legacy_port.comparing.partners import Pairing
from legacy_port.comparing.scan import CLEAN

# A line with fewer fields, and no label, is too short to be recognised away from its place.
_SHORTEST_LINE = 3
# How many rows on each side of its place are tried for a line.
_ROWS_SEARCHED = 60


def _whole_rows(pairing: Pairing, places: Sequence[int]) -> Iterator[range]:
    """The printout's lines of several fields that lie wholly among some places."""
    inside = set(places) - pairing.fixed
    for place in places:
        row = pairing.scan.row_at(place)
        if row.start == place and len(row) > 1 and inside.issuperset(row):
            yield row


def _is_copy(pairing: Pairing, row: range, home: range) -> bool:
    return len(row) == len(home) and all(map(pairing.would_fit, row, home))


def _is_changed_copy(pairing: Pairing, row: range, home: range) -> bool:
    """Whether a line is a row of the replay with one figure changed, or with its figures swapped.

    A line with no label may be a piece of another, so most of its figures must agree. Each value
    counts once for that, since any two rows of a table have zeros in common.
    """
    scanned = pairing.scan.fields[row.start : row.stop]
    printed = pairing.replay.fields[home.start : home.stop]
    if layout(scanned) != layout(printed):
        return False
    agreeing = [p for p, partner in zip(row, home, strict=True) if pairing.would_fit(p, partner)]
    if not pairing.scan.has_label(row):
        return 2 * len({pairing.scan.keys[place] for place in agreeing}) > len(row)
    is_swapped = sorted(f.key for f in scanned) == sorted(f.key for f in printed)
    return is_swapped or len(agreeing) == len(row) - 1


def match_whole_lines(pairing: Pairing, places: Sequence[int], pool: Sequence[int]) -> None:
    """Give each whole line its copy among the pool's rows, or failing that a changed copy.

    Each time the row that it is paired with already comes first, and then the nearest.
    """
    homes = sorted(set(map(pairing.replay.row_at, pool)), key=min)
    holders = {pairing.partner[place]: place for place in places if pairing.fits[place]}
    rows = list(_whole_rows(pairing, places))
    for is_alike in (_is_copy, _is_changed_copy):
        for choices in (_own_home, _homes_nearby):
            for row in rows:
                if row.start in pairing.fixed:
                    continue
                open_homes = (h for h in choices(pairing, row, homes) if not pairing.is_held(h))
                if home := next((h for h in open_homes if is_alike(pairing, row, h)), None):
                    _evict(pairing, home, holders)
                    pairing.fix(row, home)
                    pairing.moved.update(row if choices is _homes_nearby else ())


def _own_home(pairing: Pairing, row: range, homes: Sequence[range]) -> list[range]:
    """The row of the replay that a line is paired with, if that is just one."""
    partners = pairing.partner[row.start : row.stop]
    own = {pairing.replay.row_at(partner) for partner in partners if partner is not None}
    return list(own) if len(own) == 1 else []


def _homes_nearby(pairing: Pairing, row: range, homes: Sequence[range]) -> list[range]:
    if len(row) < _SHORTEST_LINE or pairing.scan.look_at(row.start) != CLEAN:
        return []
    expected = pairing.expected(row.start)
    at = bisect_left(homes, expected, key=min)
    near = homes[max(at - _ROWS_SEARCHED, 0) : at + _ROWS_SEARCHED]
    return sorted((h for h in near if len(h) == len(row)), key=lambda h: abs(h.start - expected))


def _evict(pairing: Pairing, home: range, holders: dict[int | None, int]) -> None:
    for partner in home:
        if partner in holders and pairing.partner[holders[partner]] == partner:
            pairing.unpair(holders[partner])


def match_displaced_lines(pairing: Pairing, places: Sequence[int]) -> None:
    """Find labelled lines that stand by themselves, far from where the replay has them.

    Such a line must be the same as a lost one, or have the layout of one lost line alone.
    """
    scan = pairing.scan
    replay = pairing.replay
    spare = {place for place in places if not pairing.fits[place]}
    # A line that differs from a row which the printout has elsewhere cannot be that row.
    for place in list(spare):
        partner = pairing.partner[place]
        if partner is not None and pairing.is_in_block[partner]:
            spare.update(scan.row_at(place))
    starts = sorted(place for place in spare if scan.fields[place].shape == WORD)
    if not starts:
        return
    lost: dict[tuple[str, ...], list[range]] = defaultdict(list)
    layouts: dict[tuple[str, ...], list[range]] = defaultdict(list)
    for row in replay.rows:
        if len(row) > 1 and not any(pairing.is_taken[row.start : row.stop]):
            lost[tuple(replay.keys[row.start : row.stop])].append(row)
            layouts[layout(replay.fields[row.start : row.stop])].append(row)
    lengths = sorted({len(keys) for keys in lost}, reverse=True)

    def homes_of(run: range) -> list[range]:
        copies = lost.get(tuple(scan.keys[run.start : run.stop]))
        if copies or run != scan.row_at(run.start):
            return copies or []
        alike = layouts.get(layout(scan.fields[run.start : run.stop]), [])
        return alike if len(alike) == 1 else []

    for run in (range(start, start + length) for start in starts for length in lengths):
        if spare.issuperset(run) and (homes := homes_of(run)):
            expected = pairing.expected(run.start)
            pairing.fix(run, homes.pop(min(bisect_left(homes, expected, key=min), len(homes) - 1)))
            pairing.moved.update(run)
            spare.difference_update(run)
