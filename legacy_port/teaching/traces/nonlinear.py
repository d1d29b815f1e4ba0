"""What the walks of the nonlinear solvers share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from legacy_port.document import Block, Table
from legacy_port.reports.figures.charts import by_step
from legacy_port.solvers.nonlinear.result import NonlinearResult
from legacy_port.teaching.stages import Move, stage_scenes
from legacy_port.teaching.story import Scene, Story, table

AnyResult = NonlinearResult[object]


class Run(NamedTuple):
    """A method's part of a walk on a user's own function."""

    method: str
    opening: Sequence[Block]
    moves: Sequence[Move] = ()
    scenes: Sequence[Scene] = ()

    @property
    def has_boxes(self) -> bool:
        """Whether the steps are written out in full, each with its trust region."""
        return any(move.box is not None for move in self.moves)


def values_table(caption: str, names: Sequence[str], x: Iterable[float]) -> Table:
    return table(caption, ("Name", "Value"), zip(names, x, strict=False))


def sequence_story(
    method: str, text: str, scenes: Sequence[Scene], values: Sequence[float], most: int
) -> Story:
    """One scene for each of a sequence of subproblems, with a chart of their `values`."""
    return Story(
        method,
        Scene("Start", [text]),
        scenes[:most],
        len(scenes),
        [by_step("The objective at each step", {"Objective": values})],
        stages=stage_scenes([Move(value) for value in values], "the objective"),
    )
