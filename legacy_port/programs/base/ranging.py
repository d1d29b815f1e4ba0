"""What the programs that answer ``--ranging`` share, and what the others say to it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import inf

from legacy_port.arrays import Array
from legacy_port.programs.base.result import Answer, Result
from legacy_port.reports.document import Table
from legacy_port.solvers.reasons import Message, Reason, reason_of

_NO_RANGES = "there are no ranges of costs and right-hand sides: "
NOT_LINEAR = "they belong to a linear program, and this objective is quadratic"
NO_OPTIMUM = "they belong to an optimum, and none was found"


@dataclass(frozen=True, eq=False)
class Ranging:
    """How far each number of a linear program can move, alone, before the optimal basis changes.

    Attributes
    ----------
    cost : ndarray
        A row of (low, high) for each column's cost. Between the two, `x` stays optimal.
    rhs : ndarray
        A row of (low, high) for each row's right-hand side. Between the two, the duals hold.
        An end without a limit is infinite.

    Examples
    --------
    >>> from legacy_port import example, read, solve
    >>> solve(read(example("classic.lp")), ranging=True).ranging.cost.tolist()
    [[0.0, 7.5], [2.0, inf]]
    """

    cost: Array
    rhs: Array


def without_ranges(result: Answer, reason: str) -> Answer:
    warning = Message(_NO_RANGES + reason, Reason.NO_RANGES)
    return replace(result, warnings=(*result.warnings, warning))


def ranging_field(result: Result) -> dict[str, object]:
    """The JSON's `ranging`. It is there only if it was asked for, and null if there is none."""
    ranging = getattr(result, "ranging", None)
    if ranging is None:
        was_asked = any(reason_of(warning) is Reason.NO_RANGES for warning in result.warnings)
        return {"ranging": None} if was_asked else {}
    return {"ranging": {name: _with_nulls(pairs) for name, pairs in vars(ranging).items()}}


def _with_nulls(pairs: Array) -> list[list[float | None]]:
    return [[None if abs(end) == inf else end for end in pair] for pair in pairs.tolist()]


def range_table(
    title: str,
    header: Sequence[str],
    labels: Iterable[Sequence[object]],
    values: Array,
    pairs: Array,
) -> Table:
    """`header` heads the labels and then the value. Each range follows its value."""
    lines = zip(labels, values.tolist(), pairs.tolist(), strict=True)
    rows = [(*label, value, *pair) for label, value, pair in lines]
    return Table((*header, "Lowest", "Highest"), rows, title)
