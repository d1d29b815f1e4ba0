"""System/360 numbers packed into plain numpy arrays, which compiled code can take.

A `Short` is packed as the float64 that equals it. A `Long` has three bits too many for that, so
it is packed as a *word* in a uint64: the exponent plus 64, then the 14 digits, and the whole
negated if the number is negative. Read as signed integers, words sort as their values do.
"""

from collections.abc import Iterable
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from legacy_port.arithmetic.s360 import MIN_EXPONENT, HexFloat, Long, Short

FRACTION_BITS = 56
FRACTION_MASK = 2**FRACTION_BITS - 1
# Input between these sizes is rounded with no fear of underflow or overflow.
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-78, 7e75

# A named tuple of arrays and numbers, such as a tableau. Its integers are left as they are.
Group = TypeVar("Group", bound=tuple[object, ...])
Floats = NDArray[np.float64]
PackedArray = Floats | NDArray[np.uint64]


def packed_reals(values: ArrayLike) -> Floats:
    """Round decimal input as `Short.nearest` does, a whole array at a time."""
    decimals = np.array(values, dtype=np.float64, order="C")
    flat = decimals.ravel()
    sizes = np.abs(flat)
    plain = np.minimum(sizes, _LARGEST_PLAIN)
    exponents = (np.frexp(plain)[1] + 3) >> 2
    last_place = 4 * (exponents - Short.digits)
    digits = np.ldexp(plain, -last_place)
    whole = np.rint(digits)
    # Adding zero turns -0.0 into 0.0, as the machine had only one zero.
    rounded: Floats = np.copysign(np.ldexp(whole, last_place), flat) + 0.0
    # On a midpoint, only the decimal spelling says which way to go.
    is_tie = np.abs(digits - whole) == 0.5
    is_extreme = (sizes != plain) | ((sizes < _SMALLEST_PLAIN) & (sizes > 0))
    for index in (is_tie | is_extreme).nonzero()[0]:
        rounded[index] = float(Short.nearest(float(flat[index])))
    return rounded.reshape(decimals.shape)


def floats(values: NDArray[np.generic]) -> Floats:
    """The values of an array of any arithmetic, packed or not, as a new float64 array."""
    if values.dtype.kind != "u":
        return values.astype(np.float64)
    words = values.view(np.int64)
    sizes = np.abs(words)
    exponents = (sizes >> FRACTION_BITS) + MIN_EXPONENT
    fractions = np.copysign(sizes & FRACTION_MASK, words)
    unpacked: Floats = np.ldexp(fractions, 4 * exponents - FRACTION_BITS)
    return unpacked


def pack_number(number: HexFloat) -> np.float64 | np.uint64:
    if isinstance(number, Short):
        return np.float64(float(number))
    return np.uint64(number._word() % 2**64)


def unpack_number(number: float | np.uint64) -> HexFloat:
    if isinstance(number, float):
        # The denominator is a power of two, so a few digits more make the value whole.
        numerator, denominator = number.as_integer_ratio()
        extra = denominator.bit_length() // 4 + 1
        return Short.truncated((numerator << 4 * extra) // denominator, -extra)
    word = int(number.view(np.int64))
    fraction = abs(word) & FRACTION_MASK
    exponent = (abs(word) >> FRACTION_BITS) + MIN_EXPONENT
    return Long.truncated(fraction if word > 0 else -fraction, exponent - Long.digits)


def _is_packed(value: object) -> bool:
    return isinstance(value, np.ndarray | np.generic) and value.dtype in (np.float64, np.uint64)


def unpack_array(values: PackedArray) -> NDArray[np.object_]:
    """An array of `Short` or `Long` objects. Most entries are equal, and are made only once."""
    distinct, places = np.unique(values, return_inverse=True)
    numbers = np.array([unpack_number(number) for number in distinct], dtype=object)
    return numbers[places].reshape(values.shape)


def _like(group: Group, parts: Iterable[object]) -> Group:
    """A named tuple of the same kind."""
    return tuple.__new__(type(group), parts)


def unpack_group(group: Group) -> Group:
    """A copy of a group of packed arrays, with `Short` and `Long` objects in them."""
    parts = [unpack_array(cast(PackedArray, part)) if _is_packed(part) else part for part in group]
    return _like(group, parts)


class _PackedView:
    """A packed array whose elements are read and written as `Short` or `Long` objects."""

    def __init__(self, array: PackedArray) -> None:
        self._array = array
        self.shape = array.shape

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, index: int | tuple[int, int]) -> HexFloat:
        return unpack_number(self._array[index])

    def __setitem__(self, index: int | tuple[int, int], number: HexFloat) -> None:
        self._array[index] = pack_number(number)


def _viewed(value: object) -> object:
    if isinstance(value, tuple):
        return _like(value, map(_viewed, value))
    if isinstance(value, np.ndarray) and _is_packed(value):
        return _PackedView(value)
    return unpack_number(value) if isinstance(value, np.float64 | np.uint64) else value


def as_s360(values: Group) -> Group:
    """Let a kernel compute on packed numbers, arrays and groups in System/360 arithmetic.

    Compiled, this only changes the types: see `compiling/hexadecimal.py`. Uncompiled, it gives
    views of what is packed, and leaves `Short` and `Long` objects as they are.
    """
    return cast(Group, tuple(map(_viewed, values)))
