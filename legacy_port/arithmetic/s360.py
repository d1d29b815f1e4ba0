"""IBM System/360 hexadecimal floating point, computed in integers.

A number is ``0.ffffff * 16**exponent``, with 6 hexadecimal digits (`Short`, Fortran's REAL) or 14
(`Long`, DOUBLE PRECISION). Every operation truncates toward zero. As in Fortran, an operation on
two shorts is short and any other is long. A result below 16**-65 becomes zero, and one of 16**63
or more raises `OverflowError`, where the machine took an interrupt.
"""

from decimal import Decimal, InvalidOperation
from fractions import Fraction
from math import isfinite, ldexp
from numbers import Integral
from typing import ClassVar, Self

from legacy_port.errors import InputError

__all__ = ["Long", "Short"]

MIN_EXPONENT = -64
MAX_EXPONENT = 63
# Both lengths are held in 14 digits, so that a short is also a valid long.
_HELD_DIGITS = 14
_new = object.__new__
_OVERFLOW = "exponent overflow: the result is past 7.2e75"
# No number of either length lies outside ten to the power of plus or minus this.
_DECIMAL_RANGE = 100


def _whole(name: str, value: object) -> int:
    if not isinstance(value, Integral):
        raise InputError(
            f"{name}: found {repr(value)[:40]}, expected a whole number; `nearest` converts a value"
        )
    return int(value)


def _as_ratio(value: object) -> tuple[int, int]:
    """A number's numerator and denominator, by its decimal spelling."""
    if type(value) is float and isfinite(value):
        return Decimal(repr(value)).as_integer_ratio()
    if isinstance(value, Fraction):
        return value.as_integer_ratio()
    if isinstance(value, HexFloat):
        return value.as_fraction().as_integer_ratio()
    try:
        decimal = Decimal(value if type(value) is int else str(value))
    except InvalidOperation:
        decimal = Decimal("NaN")
    if decimal.is_nan():
        raise InputError(f"value: found {repr(value)[:40]}, expected a number")
    if not decimal or decimal.adjusted() < -_DECIMAL_RANGE:
        return 0, 1
    if decimal.is_infinite() or decimal.adjusted() > _DECIMAL_RANGE:
        raise OverflowError(_OVERFLOW)
    return decimal.as_integer_ratio()


class HexFloat:
    """What the two lengths share. `fraction` carries the sign, and is normalised or zero."""

    __slots__ = ("exponent", "fraction")
    digits: ClassVar[int]
    # The number of low bits of the held fraction that this length lacks.
    _unused_bits: ClassVar[int]

    def __init__(self, fraction: int = 0, exponent: int = 0) -> None:
        self.fraction = _whole("fraction", fraction)
        self.exponent = _whole("exponent", exponent)
        size = abs(self.fraction)
        is_normalised = 16 ** (_HELD_DIGITS - 1) <= size < 16**_HELD_DIGITS
        if size and (not is_normalised or size % 2**self._unused_bits):
            raise InputError(
                f"fraction: found {self.fraction:#x}, expected 0, or {_HELD_DIGITS} hexadecimal "
                f"digits of which only the first {self.digits} are used; `nearest` converts a value"
            )
        if not MIN_EXPONENT <= self.exponent <= MAX_EXPONENT:
            raise InputError(
                f"exponent: found {self.exponent}, expected {MIN_EXPONENT} to {MAX_EXPONENT}"
            )

    @classmethod
    def _of(cls, fraction: int, exponent: int) -> Self:
        """Without the checks, which the result of an operation does not need."""
        number = _new(cls)
        number.fraction = fraction
        number.exponent = exponent
        return number

    @classmethod
    def _cut(cls, integer: int, power: int) -> Self:
        if not integer:
            return cls._of(0, 0)
        length = (integer.bit_length() + 3) >> 2
        exponent = power + length
        if exponent > MAX_EXPONENT:
            raise OverflowError(_OVERFLOW)
        if exponent < MIN_EXPONENT:
            return cls._of(0, 0)
        kept = (abs(integer) << 4 * cls.digits >> 4 * length) << cls._unused_bits
        # As `_of`, without the call: nearly every operation ends here.
        number = _new(cls)
        number.fraction = kept if integer > 0 else -kept
        number.exponent = exponent
        return number

    @classmethod
    def truncated(cls, integer: int, power: int) -> Self:
        """Return ``integer * 16**power``, normalised and cut to this length.

        Examples
        --------
        >>> from legacy_port.arithmetic import Short
        >>> float(Short.truncated(0x1000001, -6))
        1.0
        """
        return cls._cut(_whole("integer", integer), _whole("power", power))

    @classmethod
    def nearest(cls, value: str | float | Fraction) -> Self:
        """Round a number as formatted input did, halves away from zero.

        Parameters
        ----------
        value : str, float or Fraction
            A float stands for its shortest decimal spelling, which is what was on the card.

        Returns
        -------
        Short or Long
            The nearest number of this length.

        Examples
        --------
        >>> from legacy_port.arithmetic import Short
        >>> Short.nearest("0.1")
        <Short 0.19999A * 16**0 = 0.10000002384185791>
        """
        numerator, denominator = _as_ratio(value)
        # Enough extra digits for the quotient to hold the whole fraction and one digit more.
        extra = cls.digits + 2 + denominator.bit_length() // 4
        quotient = (abs(numerator) << 4 * extra) // denominator
        if quotient:
            dropped_digits = (quotient.bit_length() + 3) // 4 - cls.digits
            quotient += 1 << (4 * dropped_digits - 1)
        return cls._cut(quotient if numerator > 0 else -quotient, -extra)

    def to_short(self) -> "Short":
        """Store in a REAL, which drops the last eight digits."""
        return Short._cut(self.fraction, self.exponent - _HELD_DIGITS)

    def as_fraction(self) -> Fraction:
        """Return the exact value."""
        return self.fraction * Fraction(16) ** (self.exponent - _HELD_DIGITS)

    def __add__(self, other: "HexFloat") -> "HexFloat":
        if not isinstance(other, HexFloat):
            return NotImplemented
        length = type(self) if type(self) is type(other) else Long
        if not other.fraction:
            return self if type(self) is length else length._of(self.fraction, self.exponent)
        if not self.fraction:
            return length._of(other.fraction, other.exponent)
        large, small = (self, other) if self.exponent >= other.exponent else (other, self)
        # The smaller operand is shifted right; of the digits that fall off, one guard digit stays.
        shift = 4 * (large.exponent - small.exponent) + length._unused_bits
        aligned = abs(small.fraction) << 4 >> shift
        total = large.fraction << 4 >> length._unused_bits
        total += aligned if small.fraction > 0 else -aligned
        return length._cut(total, large.exponent - length.digits - 1)

    def __sub__(self, other: "HexFloat") -> "HexFloat":
        if not isinstance(other, HexFloat):
            return NotImplemented
        return self + other._of(-other.fraction, other.exponent)

    def __mul__(self, other: "HexFloat") -> "HexFloat":
        if not isinstance(other, HexFloat):
            return NotImplemented
        length = type(self) if type(self) is type(other) else Long
        if not (self.fraction and other.fraction):
            return _ZEROS[length]
        power = self.exponent + other.exponent - 2 * _HELD_DIGITS
        return length._cut(self.fraction * other.fraction, power)

    def __truediv__(self, other: "HexFloat") -> "HexFloat":
        if not isinstance(other, HexFloat):
            return NotImplemented
        length = type(self) if type(self) is type(other) else Long
        quotient = (abs(self.fraction) << 4 * _HELD_DIGITS) // abs(other.fraction)
        if (self.fraction < 0) != (other.fraction < 0):
            quotient = -quotient
        return length._cut(quotient, self.exponent - other.exponent - _HELD_DIGITS)

    def __neg__(self) -> Self:
        return self._of(-self.fraction, self.exponent)

    def __abs__(self) -> Self:
        return self if self.fraction >= 0 else -self

    def __bool__(self) -> bool:
        return self.fraction != 0

    def _word(self) -> int:
        """Return the exponent and the digits as one integer, which sorts as the values do."""
        if not self.fraction:
            return 0
        biased = (self.exponent - MIN_EXPONENT) << 4 * _HELD_DIGITS
        return self.fraction + (biased if self.fraction > 0 else -biased)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, HexFloat) and self._word() == other._word()

    def __lt__(self, other: "HexFloat") -> bool:
        if not isinstance(other, HexFloat):
            return NotImplemented
        return self._word() < other._word()

    def __le__(self, other: "HexFloat") -> bool:
        if not isinstance(other, HexFloat):
            return NotImplemented
        return self._word() <= other._word()

    def __hash__(self) -> int:
        return hash(self._word())

    def __float__(self) -> float:
        """Exact for a short; a long may lose its last three bits."""
        return ldexp(self.fraction, 4 * (self.exponent - _HELD_DIGITS))

    def __repr__(self) -> str:
        sign = "-" if self.fraction < 0 else ""
        digits = f"{abs(self.fraction) >> self._unused_bits:0{self.digits}X}"
        return f"<{type(self).__name__} {sign}0.{digits} * 16**{self.exponent} = {float(self)!r}>"


class Short(HexFloat):
    """REAL: a number of six hexadecimal digits, with System/360 arithmetic.

    Make one with `nearest`. It has ``+ - * /`` and comparisons with a `Short` or a `Long`.

    Parameters
    ----------
    fraction : int
        Zero, or 14 hexadecimal digits with a sign. The first is not 0, and the last eight are.
    exponent : int
        From -64 to 63. The value is ``fraction * 16**(exponent - 14)``.

    Examples
    --------
    >>> from legacy_port.arithmetic import Short
    >>> one, three = Short.nearest(1), Short.nearest(3)
    >>> 1 - (one / three * three).as_fraction()
    Fraction(1, 16777216)
    """

    __slots__ = ()
    digits = 6
    _unused_bits = 32


class Long(HexFloat):
    """DOUBLE PRECISION: a number of fourteen hexadecimal digits, with System/360 arithmetic.

    Make one with `nearest`. It has ``+ - * /`` and comparisons with a `Short` or a `Long`.

    Parameters
    ----------
    fraction : int
        Zero, or 14 hexadecimal digits with a sign. The first is not 0.
    exponent : int
        From -64 to 63. The value is ``fraction * 16**(exponent - 14)``.

    Examples
    --------
    >>> from legacy_port.arithmetic import Long
    >>> one, three = Long.nearest(1), Long.nearest(3)
    >>> 1 - (one / three * three).as_fraction()
    Fraction(1, 72057594037927936)
    """

    __slots__ = ()
    digits = 14
    _unused_bits = 0


# Most products in a tableau are zero, and these save making a new one for each.
_ZEROS: dict[type[HexFloat], HexFloat] = {Short: Short(), Long: Long()}
