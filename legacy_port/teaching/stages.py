"""A long run told in a few stages, in place of its steps."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.digits import counted
from legacy_port.reports.document import Block, Table
from legacy_port.teaching.story import Scene, shown, table

# A run of no more steps than this is told one step at a time.
SHORT_RUN = 20
_MOST_AIMS = 12
# A stage ends where no more than these shares of the whole change are left.
_SHARES_LEFT = (0.1, 0.01)
_MOST_MOVES_SHOWN = 6


class Move(NamedTuple):
    """A step, with the `value` and the point that it tried. `aim` says what it is for."""

    value: float
    aim: str = ""
    is_taken: bool = True
    x: Array | None = None
    # The lowest and the highest corner of its trust region.
    box: Array | None = None


def moves_table(names: Sequence[str], before: Array | None, after: Array | None) -> Table:
    """The variables that changed most."""
    if after is None:
        return table("", (), ())
    if before is None:
        first = list(zip(names, after, strict=False))[:_MOST_MOVES_SHOWN]
        caption = "The point" if len(first) == len(names) else "Some of the variables"
        return table(caption, ("Variable", "Value"), first)
    changes = np.abs(after - before)[: len(names)]
    largest = sorted(np.argsort(-changes, kind="stable")[:_MOST_MOVES_SHOWN])
    caption = "The move" if len(largest) == len(names) else "The largest moves"
    rows = [(names[j], before[j], after[j]) for j in largest]
    return table(caption, ("Variable", "From", "To"), rows)


def _spans(moves: Sequence[Move]) -> Iterator[tuple[int, int]]:
    """Each aim is a stage. A long one is parted where its gains die away."""
    sizes = [len(list(group)) for _, group in groupby(move.aim for move in moves)]
    edges = np.cumsum([0, *sizes]).tolist()
    if len(sizes) > _MOST_AIMS:
        edges = [*edges[: -1 : 1 + len(sizes) // _MOST_AIMS], len(moves)]
    for start, stop in pairwise(edges):
        taken = [k for k in range(start, stop) if moves[k].is_taken]
        cuts = {start, stop}
        if len(sizes) <= 3 and len(taken) > SHORT_RUN // 2:
            left = np.abs(np.array([moves[k].value for k in taken]) - moves[taken[-1]].value)
            for share in _SHARES_LEFT:
                still_far = np.flatnonzero(left > share * left.max())
                cuts.add(taken[still_far[-1] + 1] + 1 if len(still_far) else stop)
        yield from pairwise(sorted(cuts))


def stage_scenes(
    moves: Sequence[Move], noun: str, names: Sequence[str] = (), start: Move | None = None
) -> list[Scene]:
    """Nothing for a short run. `noun` is what the values are, such as "the cost"."""
    if len(moves) <= SHORT_RUN:
        return []
    scenes = []
    last = start
    for first, stop in _spans(moves):
        part = moves[first:stop]
        taken = [move for move in part if move.is_taken]
        is_new_aim = first == 0 or moves[first - 1].aim != part[0].aim
        text: list[Block] = [part[0].aim if is_new_aim else ""]
        if taken:
            before = taken[0] if last is None or (first and is_new_aim) else last
            change = f"goes from {shown(before.value)} to" if before is not taken[-1] else "is"
            text.append(f"{noun.capitalize()} {change} {shown(taken[-1].value)}.")
        if rejected := len(part) - len(taken):
            text.append(f"In this stage the solver rejects {counted(rejected, 'step')}.")
        if taken:
            text.append(moves_table(names, (last or taken[0]).x, taken[-1].x))
            last = taken[-1]
        title = f"steps {first + 1:,} to {stop:,}" if len(part) > 1 else f"step {stop:,}"
        scenes.append(Scene(title, text, frame=stop))
    return scenes
