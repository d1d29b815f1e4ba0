"""The steps of branch and cut, in the user's own columns and sense."""

from typing import NamedTuple

from legacy_port.arrays import Array


class TracedCut(NamedTuple):
    """``values @ x[columns] >= least``. `kind` names the family, such as "Gomory"."""

    kind: str
    columns: Array
    values: Array
    least: float


class CutRound(NamedTuple):
    """The root's LP had its optimum `value` at `x`, which these `cuts` then removed."""

    x: Array
    value: float
    cuts: tuple[TracedCut, ...]


class FoundPoint(NamedTuple):
    """A better integer point. `finder` is "the LP", "rounding", "diving" or another heuristic."""

    x: Array
    value: float
    finder: str


class TreeNode(NamedTuple):
    """A node, numbered from 0 in the order of the trace.

    It is its `parent` with ``x[column] <= limit`` or ``x[column] >= limit``, as `sense` says. The
    root has the parent -1. `x` and `value` are its LP's optimum, or None if it needed no LP or had
    no point. `outcome` is "branched", "integer", "infeasible", or "pruned" by its bound.
    """

    parent: int
    column: int
    sense: str
    limit: float
    x: Array | None
    value: float | None
    outcome: str


TreeStep = CutRound | FoundPoint | TreeNode
