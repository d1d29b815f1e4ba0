"""Numbers as a publication prints them, and the intervals that they stand for."""

import re
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

# A computed value: a number, a word such as "infeasible", or None where the result has a null.
Figure = float | str | None

# The System/360 prints a blank for the plus sign of an exponent.
_ONE_FIGURE = r"\S*\d[DE] [0-9]{2}\b|\S+"
_FIGURE = re.compile(rf"(?:{_ONE_FIGURE})(?: to [-+.\d]\S*)?")
# An interval that is cut off has an open end: 40.9999999999 is the computer's 41, and no 40.
_OPEN_END = Decimal("1e-6")
# Past these digits a computed value is noise: a solve may give 1.5 as 1.4999999999999998.
DIGITS_ABOVE_NOISE = 12


def as_number(figure: Figure) -> Decimal | None:
    try:
        number = Decimal(re.sub(r"(?<=[\d.])[DE] ?", "E", str(figure)))
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) < 300 else None


def last_unit(number: Decimal) -> Decimal:
    """What a 1 in the last printed place is worth."""
    return Decimal(1).scaleb(int(number.as_tuple().exponent))


def _interval(number: Decimal, cut_off: bool) -> tuple[Decimal, Decimal]:
    unit = last_unit(number)
    rounded = unit / 2
    outward = unit * (1 - _OPEN_END) if cut_off else rounded
    below = outward if number <= 0 else rounded
    above = outward if number >= 0 else rounded
    return number - below, number + above


class Printed(NamedTuple):
    """One number, a range such as "570 to 615", or a word."""

    text: str

    @property
    def number(self) -> Decimal | None:
        return as_number(self.text)

    def interval(self, cut_off: bool = False) -> tuple[Decimal, Decimal] | None:
        """The values that round to these digits; with `cut_off`, also those that start with them.

        2.5 stands for 2.45 to 2.55, or up to 2.6 with `cut_off`. A word has no interval.
        """
        first, _, last = self.text.partition(" to ")
        low, high = as_number(first), as_number(last or first)
        if low is None or high is None:
            return None
        low, high = sorted((low, high))
        return _interval(low, cut_off)[0], _interval(high, cut_off)[1]

    def meets(self, low: Figure, high: Figure, cut_off: bool = False) -> bool:
        """Whether the figure stands for some value from `low` to `high`."""
        interval, least, most = self.interval(cut_off), as_number(low), as_number(high)
        if interval is None or least is None or most is None:
            words = ("null", "none") if low is None else (str(low).lower(),)
            return self.text.lower() in words
        return least <= interval[1] and interval[0] <= most

    def stands_for(self, value: Figure, cut_off: bool = False) -> bool:
        if self.meets(value, value, cut_off):
            return True
        if not isinstance(value, float):
            return False
        # A value that is halfway may be rounded either way, whichever side its noise falls on.
        clean = float(f"{value:.{DIGITS_ABOVE_NOISE}g}")
        return as_number(clean) in (self.interval() or ())

    def difference(self, value: Figure) -> Decimal | None:
        """The value less the figure, or less the nearest point of a range."""
        first, _, last = self.text.partition(" to ")
        start, end, found = as_number(first), as_number(last or first), as_number(value)
        if start is None or end is None or found is None:
            return None
        nearest = sorted((start, found, end))[1]
        return found - nearest


def figures_in(text: str) -> list[Printed]:
    return [Printed(figure) for figure in _FIGURE.findall(text)]


class Tolerance(NamedTuple):
    """What a user's claim allows: an amount, or a percentage of the published figure."""

    size: Decimal
    is_percentage: bool

    def around(self, published: float) -> float:
        """The difference that is allowed from this figure."""
        return float(self.size) * abs(published) / 100 if self.is_percentage else float(self.size)

    def allows(self, printed: Printed, value: Figure) -> bool:
        difference, found = printed.difference(value), as_number(value)
        if difference is None or found is None:
            return False
        published = found - difference
        most = self.size * abs(published) / 100 if self.is_percentage else self.size
        return abs(difference) <= most

    def __str__(self) -> str:
        return f"{self.size:g}%" if self.is_percentage else f"{self.size:g}"
