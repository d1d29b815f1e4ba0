"""Bisection for the least storage or the greatest yield, within the time limit."""

from collections.abc import Callable
from contextlib import suppress
from typing import Generic, NamedTuple, TypeVar

from legacy_port.errors import OutOfTime
from legacy_port.solvers.limits import Budget

Witness = TypeVar("Witness")

PRECISION = 1e-11


class Edge(NamedTuple, Generic[Witness]):
    """The last `value` that worked, and the `witness` that it did."""

    value: float
    witness: Witness
    is_final: bool


def edge(
    works: Callable[[float], Witness | None],
    good: float,
    witness: Witness,
    bad: float,
    volumes: float,
) -> Edge[Witness]:
    """Bisect from a value that works toward one that does not. Near 0, stop before the value is
    lost in the rounding of the `volumes`.
    """
    with suppress(OutOfTime):
        while abs(good - bad) > max(PRECISION * abs(good), 1e-15 * volumes):
            Budget().check_time()
            middle = 0.5 * (good + bad)
            if (found := works(middle)) is None:
                bad = middle
            else:
                good, witness = middle, found
        return Edge(float(good), witness, True)
    return Edge(float(good), witness, False)
