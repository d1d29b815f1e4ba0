"""The two arithmetics behind one interface, so that an algorithm is stated once.

An algorithm applies Python's operators to the elements of REAL and DOUBLE PRECISION arrays, and
calls `single` where Fortran stored a double in a REAL. The elements do the rest: they are
`Short` and `Long` objects under ``s360``, and float32 and float64 under ``ieee``. For compiled
code, ``s360`` has a second form with the same results, `PACKED_S360`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.packed import packed_reals
from legacy_port.arithmetic.s360 import HexFloat, Long, Short
from legacy_port.arrays import Array, Scalar, Shape
from legacy_port.errors import InputError


def single(value: Scalar) -> Scalar:
    """Store a value in a REAL. An exact fraction stays as it is."""
    if isinstance(value, HexFloat):
        return value.to_short()
    return value if type(value) is Fraction else np.float32(value)


@dataclass(frozen=True, eq=False)
class Arithmetic:
    """Makes the arrays of one machine. `reals` rounds decimal input, or raises `OverflowError`."""

    name: str
    reals: Callable[[ArrayLike], Array]
    real_zeros: Callable[[Shape], Array]
    double_zeros: Callable[[Shape], Array]

    def __reduce__(self) -> str:
        """A machine is known by its identity, so a copy or another process finds it by name."""
        return next(name for name, value in globals().items() if value is self)


def _s360_reals(values: ArrayLike) -> Array:
    decimals = np.asarray(values, dtype=np.float64)
    shorts = [Short.nearest(value) for value in decimals.ravel().tolist()]
    return np.array(shorts, dtype=object).reshape(decimals.shape)


_FLOAT32_OVERFLOW = 2.0**128 - 2.0**103
_DROPPED_BITS = (1 << 29) - 1
_HALFWAY = 1 << 28


def _ieee_reals(values: ArrayLike) -> Array:
    decimals = np.array(values, dtype=np.float64, order="C")
    if np.abs(decimals).max(initial=0.0) >= _FLOAT32_OVERFLOW:
        raise OverflowError("a number is past 3.4e38, the largest REAL*4")
    # A decimal that was rounded onto the midpoint of two REALs must not be rounded as a tie.
    flat = decimals.ravel()
    for index in (flat.view(np.int64) & _DROPPED_BITS == _HALFWAY).nonzero()[0]:
        midpoint = float(flat[index])
        side = Decimal(repr(midpoint)).compare(Decimal(midpoint))
        flat[index] += float(side) * np.spacing(abs(midpoint))
    return decimals.astype(np.float32)


S360 = Arithmetic(
    "s360",
    _s360_reals,
    lambda shape: np.full(shape, Short(), dtype=object),
    lambda shape: np.full(shape, Long(), dtype=object),
)
PACKED_S360 = Arithmetic(
    "s360",
    packed_reals,
    lambda shape: np.zeros(shape, np.float64),
    lambda shape: np.zeros(shape, np.uint64),
)
IEEE = Arithmetic(
    "ieee",
    _ieee_reals,
    lambda shape: np.zeros(shape, np.float32),
    lambda shape: np.zeros(shape, np.float64),
)
# For the lessons. No machine had it, so it is not among the choices of a replay.
EXACT = Arithmetic(
    "exact",
    np.vectorize(Fraction, [object]),
    lambda shape: np.full(shape, Fraction(0), dtype=object),
    lambda shape: np.full(shape, Fraction(0), dtype=object),
)
ARITHMETICS = {machine.name: machine for machine in (S360, IEEE)}


def arithmetic_named(name: str) -> Arithmetic:
    """Look up an arithmetic, or say which ones exist."""
    if not isinstance(name, str) or name not in ARITHMETICS:
        raise InputError(f"unknown arithmetic {name!r}: expected {' or '.join(ARITHMETICS)}")
    return ARITHMETICS[name]
