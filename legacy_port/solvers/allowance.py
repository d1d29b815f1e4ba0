"""The one rule for when a row of an integer program holds.

At a whole point x, the row ``a @ x <= b`` holds if it is missed by no more than

    min(1e-9 size, 1e-7, 1e-3 min |a_j|) + 2 eps inexact

`size` is ``|b| + sum |a_j x_j|``, and `inexact` is the part of it whose numbers are not whole.
The second term is the error of storing decimals in binary, where 0.1 * 3 exceeds 0.3. So a row that
holds in the decimals as typed holds here. The first forgives decimals that were cut short, such as
0.3333333333. It is capped so that a big M hides no unit, not even of the smallest coefficient.

Only integer columns count in these sums. Any others may also use the tolerance of their LP.

A point is judged by `allowance`. A step that rules points out has no point in hand, and may work on
a row that was derived from others. It must leave `doubt`, which no allowance exceeds.
"""

from math import floor
from sys import float_info
from typing import TypeVar

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import kernel

TYPING_ERROR, MOST_MISSED, SHARE_OF_A_UNIT = 1e-9, 1e-7, 1e-3
STORAGE_ERROR = 2 * float_info.epsilon
# From here on, floats skip whole numbers.
LARGEST_EXACT = 2.0**53

Size = TypeVar("Size", float, Array)


@kernel
def allowance(size: float, inexact: float, smallest_entry: float) -> float:
    """The most by which a row may be missed."""
    typed = min(TYPING_ERROR * size, MOST_MISSED, SHARE_OF_A_UNIT * smallest_entry)
    return typed + STORAGE_ERROR * inexact


@kernel
def doubt(inexact: Size) -> Size:
    """A miss proves nothing unless it is larger. This covers the rounding of a plain sum too.

    A row's whole size may stand in for its inexact part.
    """
    return MOST_MISSED + 8.0 * STORAGE_ERROR * inexact


@kernel
def inexact_size(number: float, multiple: float) -> float:
    """The size of a number times a whole one, or 0 if that product is stored exactly."""
    size = abs(number * multiple)
    return 0.0 if size < LARGEST_EXACT and number == floor(number) else size


def inexact_sizes(numbers: Array, multiples: Array | float) -> Array:
    """`inexact_size` of many products, whose second factors need not be whole. Infinity gives 0."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(numbers * multiples)
    is_whole = (numbers == np.floor(numbers)) & (multiples == np.floor(multiples))
    return np.where((is_whole & (sizes < LARGEST_EXACT)) | ~np.isfinite(sizes), 0.0, sizes)


def whole_lower_bounds(bounds: Array) -> Array:
    """The least whole x that meets each bound, read as the row ``x >= bound`` of size 1 or more."""
    whole = np.ceil(bounds) + 0.0
    for j in np.flatnonzero(whole != bounds).tolist():
        bound, below = float(bounds[j]), float(whole[j]) - 1.0
        size = max(abs(bound) + abs(below), 1.0)
        if bound - below <= min(allowance(size, abs(bound), 1.0), SHARE_OF_A_UNIT):
            whole[j] = below
    return whole
