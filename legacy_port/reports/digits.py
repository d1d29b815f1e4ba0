"""How figures and counts are written. JSON and CSV keep all their digits."""

from collections.abc import Sequence
from math import floor, isfinite, log10

# The significant digits of a column's largest figure, and the fewest of any other.
DIGITS = 6
_FEWEST_DIGITS = 4
# Sizes outside this range are written with an exponent.
_SMALLEST, _LARGEST = 1e-5, 1e15
# A figure is only rounding error if it is under the first, and under this share of the largest.
_NOISE, _NOISE_SHARE = 1e-7, 1e-10


def _decimals(value: float, digits: int) -> int:
    """The places that show so many significant digits, without those that would be zeros."""
    places = max(digits - 1 - floor(log10(abs(value))), 0) if value else 0
    return _places_used(value, places)


def _places_used(value: float, places: int) -> int:
    return len(f"{value:.{places}f}".partition(".")[2].rstrip("0"))


def _is_plain(value: float) -> bool:
    return value == 0 or _SMALLEST <= abs(value) < _LARGEST


def figure(value: float, digits: int = DIGITS) -> str:
    """One figure by itself. Its whole part is never rounded away."""
    if not _is_plain(value):
        return number(value, digits)
    return f"{value + 0.0:.{_decimals(value, digits)}f}"


def number(value: float, digits: int = 7) -> str:
    """So many significant digits, with an exponent if the whole part has more."""
    return f"{float(value) + 0.0:.{digits}g}"


def percent(share: float) -> str:
    """With all the digits that were given, as in "99.95%"."""
    return f"{100 * share:.10g}%"


def counted(count: int, noun: str, plural: str = "") -> str:
    """Such as "1 step" or "2 branches". Any other kind of `plural` must be given."""
    if count == 1:
        return f"1 {noun}"
    regular = f"{noun}es" if noun.endswith("ch") else f"{noun}s"
    return f"{count:,} {plural or regular}"


def column(values: Sequence[float], groups_thousands: bool = False) -> list[str]:
    """Figures with the same decimal places, but for small ones that need more.

    Blanks are added on the right, so that the decimal points line up when the figures are set
    flush right.
    """
    largest = max((abs(value) for value in values if abs(value) < _LARGEST), default=0.0)
    noise = min(_NOISE, _NOISE_SHARE * largest)
    values = [0.0 if abs(value) <= noise else value for value in values]
    most = max(DIGITS - 1 - floor(log10(largest)), 0) if largest >= _SMALLEST else 0
    shared = max((_places_used(value, most) for value in values if isfinite(value)), default=0)
    comma = "," if groups_thousands else ""

    def written(value: float) -> str:
        if not _is_plain(value):
            return number(value, _FEWEST_DIGITS)
        return f"{value:{comma}.{max(shared, _decimals(value, _FEWEST_DIGITS))}f}"

    texts = list(map(written, values))
    tails = [len(text) - len(text.partition(".")[0]) for text in texts]
    longest = max(tails, default=0)
    return [
        text + " " * (longest - tail) if isfinite(value) else text
        for value, text, tail in zip(values, texts, tails, strict=True)
    ]
