"""Finds the blocks of lines that the printout has exactly as the replay does, in any order.

Each line of the replay that turns up in the printout is a *hit*. The best chain of hits is found
by the Viterbi algorithm: a hit scores, and a jump to another part of the replay costs. A jump
costs more than one changed figure can lose. So a changed line stays in its place, even where it
has become the same as a line elsewhere.

A listing may hold other runs of the same program too, so the replayed job is picked out of it.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from legacy_port.comparing.replay import SEED, ReplayedPrintout

# A hit scores its distinct fields, up to SEED, since a row of zeros turns up anywhere. A changed
# figure spoils its own line's hit, and those of the short lines before it whose seeds reach that
# far: less than 2 * SEED in all.
_SKIP = 2 * SEED + 2
_JUMP = _SKIP + 2
# Skipping a few fields costs less, as lines are often lost.
_FIELDS_PER_POINT = 4
# A line with more copies than this is sought only near the places that a chain has reached.
_MOST_COPIES = 12
_MOST_CHAINS = 24
# In runs.
_LONGEST_DETOUR = 3


class ExactBlock(NamedTuple):
    """`size` fields are the same from place `scan` of the printout and `replay` of the replay."""

    scan: int
    replay: int
    size: int

    @property
    def scan_end(self) -> int:
        return self.scan + self.size

    @property
    def replay_end(self) -> int:
        return self.replay + self.size


class _Chain(NamedTuple):
    """A chain of hits, known by where its last one ends."""

    score: float
    scan_end: int
    replay_end: int
    size: int
    before: "_Chain | None"


def _cost(chain: _Chain, scan: int, replay: int) -> float:
    """Of going on from a chain to a hit. The least term prefers the nearer of two equal places."""
    ahead = replay - chain.replay_end
    slip = abs(ahead - (scan - chain.scan_end))
    nearness = slip / (slip + 1000)
    if chain.before is None or slip == 0:
        return nearness
    if ahead < 0:
        return _JUMP + nearness
    return min(1 + slip / _FIELDS_PER_POINT, _SKIP) + nearness


def _candidates(copies: Sequence[int], chains: Sequence[_Chain]) -> Sequence[int]:
    if len(copies) <= _MOST_COPIES:
        return copies
    nearest = {bisect_left(copies, chain.replay_end) for chain in chains}
    return [copies[min(at, len(copies) - 1)] for at in sorted(nearest)]


def _copies_at(keys: Sequence[str], scan: int, replay: ReplayedPrintout) -> Iterator[list[int]]:
    """For each line of the replay that starts at a place of the printout, where its copies are."""
    for length in sorted(replay.seed_lengths.get(tuple(keys[scan : scan + SEED]), ())):
        if copies := replay.rows_by_seed.get(tuple(keys[scan : scan + length])):
            yield copies


def _contenders(chains: list[_Chain]) -> list[_Chain]:
    """The best chains, without those that a better one could catch up with and still lead."""
    kept: list[_Chain] = []
    for chain in sorted(chains, key=lambda chain: -chain.score):
        if len(kept) == _MOST_CHAINS or (kept and kept[0].score - chain.score >= _JUMP):
            break
        for better in kept:
            slip = (chain.replay_end - chain.scan_end) - (better.replay_end - better.scan_end)
            if 0 <= slip <= (better.score - chain.score) * _FIELDS_PER_POINT:
                break
        else:
            kept.append(chain)
    return kept


def _best_chain(keys: Sequence[str], replay: ReplayedPrintout) -> _Chain:
    chains = [_Chain(0.0, 0, 0, 0, None)]
    for scan in range(len(keys)):
        if tuple(keys[scan : scan + SEED]) not in replay.seed_lengths:
            continue
        ended = _contenders([chain for chain in chains if chain.scan_end <= scan])
        unended = [chain for chain in chains if chain.scan_end > scan]
        chains = ended + unended
        for copies in _copies_at(keys, scan, replay):
            for place in _candidates(copies, ended):
                scores = [chain.score - _cost(chain, scan, place) for chain in ended]
                best = max(scores)
                size = len(replay.row_at(place))
                gain = min(len(set(keys[scan : scan + size])), SEED)
                before = ended[scores.index(best)]
                chains.append(_Chain(best + gain, scan + size, place + size, size, before))
    return max(chains, key=lambda chain: chain.score)


def _blocks_of(chain: _Chain) -> list[ExactBlock]:
    """The hits of a chain, with those that follow each other on both sides made one."""
    blocks: list[ExactBlock] = []
    while chain.before is not None:
        size = chain.size
        if blocks and blocks[-1][:2] == (chain.scan_end, chain.replay_end):
            size += blocks.pop().size
        blocks.append(ExactBlock(chain.scan_end - chain.size, chain.replay_end - chain.size, size))
        chain = chain.before
    return blocks[::-1]


def _runs(blocks: Sequence[ExactBlock]) -> list[list[ExactBlock]]:
    """The blocks, cut into runs at each jump or long skip."""
    runs: list[list[ExactBlock]] = []
    for at, block in enumerate(blocks):
        last = blocks[at - 1]
        ahead = block.replay - last.replay_end
        slip = ahead - (block.scan - last.scan_end)
        if at == 0 or ahead < 0 or slip > _SKIP * _FIELDS_PER_POINT:
            runs.append([])
        runs[-1].append(block)
    return runs


def _extent(run: Sequence[ExactBlock]) -> range:
    return range(run[0].replay, run[-1].replay_end)


def _is_detour(
    before: ExactBlock, away: Sequence[range], after: ExactBlock, uses: Sequence[int]
) -> bool:
    """Whether runs from elsewhere stand just where a part of the replay is otherwise missing.

    They must then be compared with that part, if they are only scraps that agree by chance, or
    if they repeat what the printout has already: one round's solution in the place of another's.
    """
    room = after.scan - before.scan_end
    gap = range(before.replay_end, after.replay)
    if not room / 2 <= len(gap) <= 2 * room:
        return False
    elsewhere = [extent for extent in away if extent.start not in gap]
    inside = sum(len(extent) for extent in away if extent.start in gap)
    unique = sum(uses[extent.start : extent.stop].count(1) for extent in elsewhere)
    is_missing = 2 * (uses[gap.start : gap.stop].count(0) + inside) > len(gap)
    return bool(elsewhere) and is_missing and 2 * (unique + inside) < room


def _without_detours(blocks: list[ExactBlock], places: int) -> list[ExactBlock]:
    runs = _runs(blocks)
    extents = list(map(_extent, runs))
    uses = [0] * places
    for place in (place for extent in extents for place in extent):
        uses[place] += 1
    kept: list[ExactBlock] = []
    at = 0
    while at < len(runs):
        kept += runs[at]
        at += 1
        for back in range(at + 1, min(at + 1 + _LONGEST_DETOUR, len(runs))):
            if _is_detour(kept[-1], extents[at:back], runs[back][0], uses):
                at = back
                break
    return kept


def exact_blocks(keys: Sequence[str], replay: ReplayedPrintout) -> list[ExactBlock]:
    """The blocks in the printout's order. `keys` are those of its fields."""
    return _without_detours(_blocks_of(_best_chain(keys, replay)), len(replay.fields))


def _openings(keys: Sequence[str], replay: ReplayedPrintout) -> list[int]:
    """The places at which a run's printout starts."""
    starts = [at for at, key in enumerate(keys) if key == replay.opening[0]]
    return [at for at in starts if keys[at : at + len(replay.opening)] == replay.opening]


def blocks_of_job(keys: Sequence[str], replay: ReplayedPrintout) -> list[ExactBlock]:
    """The exact blocks, within as many runs in a row as the replay has: those that match best."""
    blocks = exact_blocks(keys, replay)
    if not (blocks and replay.opening):
        return blocks
    runs = len(_openings(replay.keys, replay))
    edges = [*_openings(keys, replay), len(keys)]
    if len(edges) <= runs + 1:
        return blocks
    is_matched = [0] * len(keys)
    for block in blocks:
        is_matched[block.scan : block.scan_end] = [1] * block.size
    matched_before = [0, *accumulate(is_matched)]
    choices = zip(edges, edges[runs:], strict=False)
    start, stop = max(choices, key=lambda job: matched_before[job[1]] - matched_before[job[0]])
    inside = exact_blocks(keys[start:stop], replay)
    return [block._replace(scan=start + block.scan) for block in inside]
