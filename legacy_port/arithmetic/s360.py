"""IBM System/360 hexadecimal floating point, computed in integers.

A number is ``0.ffffff * 16**exponent``, with 6 hexadecimal digits (`Short`, Fortran's REAL) or 14
(`Long`, DOUBLE PRECISION). Every operation truncates toward zero. As in Fortran, an operation on
two shorts is short and any other is long. A result below 16**-65 becomes zero, and one of 16**63
or more raises `OverflowError`, where the machine took an interrupt.
"""

from decimal import Decimal
from fractions import Fraction
from functools import total_ordering
from math import ldexp
from typing import ClassVar, Self

__all__ = ["Long", "Short"]

MIN_EXPONENT = -64
MAX_EXPONENT = 63
# Both lengths are held in 14 digits, so that a short is also a valid long.
_HELD_DIGITS = 14


@total_ordering
class HexFloat:
    """What the two lengths share. `fraction` carries the sign, and is normalised or zero."""

    __slots__ = ("exponent", "fraction")
    digits: ClassVar[int]
    # The number of low bits of the held fraction that this length lacks.
    _unused_bits: ClassVar[int]

    def __init__(self, fraction: int = 0, exponent: int = 0) -> None:
        self.fraction = fraction
        self.exponent = exponent

    @classmethod
    def truncated(cls, integer: int, power: int) -> Self:
        """Return ``integer * 16**power``, normalised and cut to this length."""
        if not integer:
            return cls()
        length = (integer.bit_length() + 3) >> 2
        exponent = power + length
        if exponent > MAX_EXPONENT:
            raise OverflowError("exponent overflow: the result is past 7.2e75")
        if exponent < MIN_EXPONENT:
            return cls()
        kept = (abs(integer) << 4 * cls.digits >> 4 * length) << cls._unused_bits
        return cls(kept if integer > 0 else -kept, exponent)

    @classmethod
    def nearest(cls, value: str | float | Fraction) -> Self:
        """Round a number as formatted input did, halves away from zero.

        A float stands for its shortest decimal spelling, which is what was on the card.
        """
        exact = value if isinstance(value, Fraction) else Decimal(str(value))
        numerator, denominator = exact.as_integer_ratio()
        # Enough extra digits for the quotient to hold the whole fraction and one digit more.
        extra = cls.digits + 2 + denominator.bit_length() // 4
        quotient = (abs(numerator) << 4 * extra) // denominator
        if quotient:
            dropped_digits = (quotient.bit_length() + 3) // 4 - cls.digits
            quotient += 1 << (4 * dropped_digits - 1)
        return cls.truncated(quotient if numerator > 0 else -quotient, -extra)

    def to_short(self) -> "Short":
        """Store in a REAL, which drops the last eight digits."""
        return Short.truncated(self.fraction, self.exponent - _HELD_DIGITS)

    def as_fraction(self) -> Fraction:
        """Return the exact value."""
        return self.fraction * Fraction(16) ** (self.exponent - _HELD_DIGITS)

    def __add__(self, other: "HexFloat") -> "HexFloat":
        length = type(self) if type(self) is type(other) else Long
        if not other.fraction:
            return self if type(self) is length else length(self.fraction, self.exponent)
        if not self.fraction:
            return length(other.fraction, other.exponent)
        large, small = (self, other) if self.exponent >= other.exponent else (other, self)
        # The smaller operand is shifted right; of the digits that fall off, one guard digit stays.
        shift = 4 * (large.exponent - small.exponent) + length._unused_bits
        aligned = abs(small.fraction) << 4 >> shift
        total = large.fraction << 4 >> length._unused_bits
        total += aligned if small.fraction > 0 else -aligned
        return length.truncated(total, large.exponent - length.digits - 1)

    def __sub__(self, other: "HexFloat") -> "HexFloat":
        return self + -other

    def __mul__(self, other: "HexFloat") -> "HexFloat":
        length = type(self) if type(self) is type(other) else Long
        power = self.exponent + other.exponent - 2 * _HELD_DIGITS
        return length.truncated(self.fraction * other.fraction, power)

    def __truediv__(self, other: "HexFloat") -> "HexFloat":
        length = type(self) if type(self) is type(other) else Long
        quotient = (abs(self.fraction) << 4 * _HELD_DIGITS) // abs(other.fraction)
        if (self.fraction < 0) != (other.fraction < 0):
            quotient = -quotient
        return length.truncated(quotient, self.exponent - other.exponent - _HELD_DIGITS)

    def __neg__(self) -> Self:
        return type(self)(-self.fraction, self.exponent)

    def __abs__(self) -> Self:
        return self if self.fraction >= 0 else -self

    def __bool__(self) -> bool:
        return self.fraction != 0

    def _rank(self) -> int:
        """An integer that sorts as the values do."""
        if not self.fraction:
            return 0
        biased = (self.exponent - MIN_EXPONENT) << 4 * _HELD_DIGITS
        return self.fraction + (biased if self.fraction > 0 else -biased)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, HexFloat) and self._rank() == other._rank()

    def __lt__(self, other: "HexFloat") -> bool:
        return self._rank() < other._rank()

    def __hash__(self) -> int:
        return hash(self._rank())

    def __float__(self) -> float:
        """Exact for a short; a long may lose its last three bits."""
        return ldexp(self.fraction, 4 * (self.exponent - _HELD_DIGITS))

    def __repr__(self) -> str:
        sign = "-" if self.fraction < 0 else ""
        digits = f"{abs(self.fraction) >> self._unused_bits:0{self.digits}X}"
        return f"<{type(self).__name__} {sign}0.{digits} * 16**{self.exponent} = {float(self)!r}>"


class Short(HexFloat):
    """REAL: six hexadecimal digits."""

    __slots__ = ()
    digits = 6
    _unused_bits = 32


class Long(HexFloat):
    """DOUBLE PRECISION: fourteen hexadecimal digits."""

    __slots__ = ()
    digits = 14
    _unused_bits = 0
