"""Picks the replayed job out of a listing that holds other runs of the same program too."""

from collections.abc import Sequence
from itertools import accumulate

from legacy_port.comparing.blocks import Block, exact_blocks
from legacy_port.comparing.replay import Replay


def _openings(keys: Sequence[str], replay: Replay) -> list[int]:
    """The places at which a run's printout starts."""
    starts = [at for at, key in enumerate(keys) if key == replay.opening[0]]
    return [at for at in starts if keys[at : at + len(replay.opening)] == replay.opening]


def blocks_of_job(keys: Sequence[str], replay: Replay) -> list[Block]:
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
