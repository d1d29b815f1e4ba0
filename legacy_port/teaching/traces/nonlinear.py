"""What the walks of the nonlinear solvers share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.reports.digits import counted
from legacy_port.reports.document import Block, Table
from legacy_port.reports.figures.charts import by_step
from legacy_port.solvers.nonlinear.result import NonlinearResult
from legacy_port.teaching.stages import Move, stage_scenes
from legacy_port.teaching.story import Scene, Story, shown, table

AnyResult = NonlinearResult[object]


class Run(NamedTuple):
    """A method's part of a walk on a user's own function."""

    method: str
    opening: Sequence[Block]
    moves: Sequence[Move] = ()
    scenes: Sequence[Scene] = ()
    # Whether each scene has all the working of its step.
    is_in_full: bool = False

    @property
    def has_boxes(self) -> bool:
        """Whether the steps are written out in full, each with its trust region."""
        return any(move.box is not None for move in self.moves)


def _standing(fun: float, violation: float) -> str:
    missed = f", with a constraint missed by {violation:.3g}" if violation else ""
    return shown(fun) + missed


def shares_of_the_work(result: AnyResult) -> str:
    """How far the method came, and how far the finish."""
    handover = result.handover
    if handover is None:
        return "The method ran alone, with no finish by Newton's method."
    text = (
        f"In {counted(handover.nit, 'iteration')} the method itself brought the objective to "
        f"{_standing(handover.fun, handover.violation)}."
    )
    if (handover.x == result.x).all():
        return f"{text} Newton's method found nothing to add."
    return (
        f"{text} The finish by Newton's method, which is not shown, changed it by "
        f"{result.fun - handover.fun + 0.0:.3g}, and moved no variable by more than "
        f"{np.abs(result.x - handover.x).max():.3g}."
    )


def close_looks(scenes: Sequence[Scene]) -> list[Scene]:
    """The first two steps, to follow the stages of a long run."""
    return [
        scene._replace(title=f"a close look at step {number}", frame=number)
        for number, scene in enumerate(scenes[:2], 1)
    ]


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
