"""Exact numbers: the fraction that a float stands for, and costs that hold a symbolic M."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

ZERO = Fraction(0)
ONE = Fraction(1)
Vector = tuple[Fraction, ...]
# A float that needs more digits than this was computed, and not typed.
_MOST_DIGITS_TYPED = 13
_ROUNDING = Fraction(1, 10**14)
# Of a numerator times its denominator. A longer fraction could fit a float by chance.
_LONGEST_RECOVERED = 10**11


def fraction_of(value: float) -> Fraction:
    """0.1 is 1/10, and 0.3333333333333333 is 1/3. Failing those, the shortest decimal."""
    value = float(value)
    decimal = Fraction(repr(value))
    if value.is_integer() or float(f"{value:.{_MOST_DIGITS_TYPED}g}") == value:
        return decimal
    for digits in range(1, 7):
        simple = decimal.limit_denominator(10**digits)
        is_short = abs(simple.numerator) * simple.denominator <= _LONGEST_RECOVERED
        if is_short and abs(simple - decimal) <= _ROUNDING * abs(decimal):
            return simple
    return decimal


def dot(first: Iterable[Fraction], second: Iterable[Fraction]) -> Fraction:
    return sum((a * b for a, b in zip(first, second, strict=True) if a and b), ZERO)


def unit_vector(size: int, place: int) -> Vector:
    return tuple(ONE if at == place else ZERO for at in range(size))


@dataclass(frozen=True, order=True)
class Cost:
    """``m * M + plain``, where M is greater than any number. So `m` is compared first."""

    m: Fraction = ZERO
    plain: Fraction = ZERO

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.m + other.m, self.plain + other.plain)

    def __sub__(self, other: "Cost") -> "Cost":
        return Cost(self.m - other.m, self.plain - other.plain)

    def __mul__(self, factor: Fraction | int) -> "Cost":
        return Cost(self.m * factor, self.plain * factor)

    def __bool__(self) -> bool:
        return bool(self.m or self.plain)

    def at(self, size_of_m: Fraction) -> Fraction:
        return self.m * size_of_m + self.plain


NO_COST = Cost()
