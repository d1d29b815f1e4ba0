"""A linear program as kernels see it."""

from typing import NamedTuple

from legacy_port.arrays import Array


class Arrays(NamedTuple):
    """The matrix by columns, the costs, and the bounds of the columns and then of the rows.

    ``sense * cost`` is to be minimised.
    """

    start: Array
    row: Array
    value: Array
    cost: Array
    lower: Array
    upper: Array
    sense: float
