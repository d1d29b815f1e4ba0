"""The pieces from which a step of PSLP or of the SQP is written out, and drawn."""

from collections.abc import Iterable, Sequence

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.digits import number
from legacy_port.reports.document import FORMULAS, Table
from legacy_port.teaching.geometry.shapes import View
from legacy_port.teaching.stages import Move
from legacy_port.teaching.story import listed

# The largest problem whose steps are written out.
MOST_VARIABLES, MOST_CONSTRAINTS = 10, 12
BOX_NOTE = "The violet box is the trust region of the step, and a dashed line is a rejected step."


def vector(values: Iterable[float]) -> str:
    return f"({', '.join(map(number, values))})"


def at_point(names: Sequence[str], x: Iterable[float], as_list: bool = False) -> str:
    pairs = [f"{name} = {number(value)}" for name, value in zip(names, x, strict=True)]
    return ", ".join(pairs) if as_list else listed(pairs, len(pairs))


def equations(objective: str, rows: Sequence[tuple[str, str, str]]) -> Table:
    """Each row has its left side, its sign and its right side."""
    lines = [["minimise", objective]]
    for i, row in enumerate(rows):
        lines.append(["" if i else "subject to", " ".join(row)])
    return Table((), lines, kind=FORMULAS, left=(0, 1))


def ranges(moves: Sequence[str], lower: Array, upper: Array, radii: Array) -> str:
    """The box of a step, and a word on why it is cut short, if it is."""
    limits = zip(moves, lower, upper, strict=False)
    text = ", ".join(f"{number(low)} ≤ {name} ≤ {number(high)}" for name, low, high in limits)
    room = np.minimum(-lower, upper)[: len(moves)]
    is_cut = (room < radii * (1 - 1e-9)).any()
    return f"{text} (the variables' own bounds cut the box short)" if is_cut else text


def views_of(start: Array, moves: Sequence[Move], columns: Sequence[int]) -> list[View]:
    """The opening frame, and then one for each move."""
    views = [View(start[columns], is_joined=True)]
    for move in moves:
        assert move.x is not None
        box = None if move.box is None else move.box[:, columns]
        if move.is_taken:
            views.append(View(move.x[columns], is_joined=True, box=box))
        else:
            here = views[-1].point if box is None else box.mean(axis=0)
            views.append(View(here, ahead=move.x[columns], box=box))
    return views
