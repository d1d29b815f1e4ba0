"""The names of the months, and names in general as they are compared."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
_INITIALS = "".join(name[0] for name in MONTHS)
_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_ROMAN = {numeral: month for month, numeral in enumerate(_NUMERALS, 1)}
_LONGEST_HEADING = 24
_FLAGS = re.compile("sym|flag|status|qual|code", re.IGNORECASE)
# How the names start in English, German, French, Spanish, Portuguese, Italian and Dutch.
_STARTS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mae|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|out|ott",
    "nov",
    "dec|dez|dic",
)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """In lower case, without accents, and with single blanks between its words."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", letters.lower()))


@lru_cache(1024)
def month_of_year(text: str) -> int | None:
    """From 1 to 12, if the text has a month's name."""
    for word in re.findall(r"[a-z]{3,}", plain(text)):
        for number, starts in enumerate(_STARTS, 1):
            if re.match(starts, word):
                return number
    return None


def month_number(text: str) -> int | None:
    """From 1 to 12, if the text is a month's name or number."""
    if number := re.fullmatch(r"0?(1[0-2]|[1-9])(\.0+)?", text):
        return int(number[1])
    return month_of_year(text)


def months_headed(names: Sequence[str]) -> list[int] | None:
    """The month of each of twelve headings, or None if they are not the months of a year.

    Numbers, Roman numerals and initials must run in order, from any month. Names may stand in any
    order, as they do when a pivot table sorts them by the alphabet.
    """
    if len(names) != 12 or max(map(len, names)) >= _LONGEST_HEADING:
        return None
    initials = "".join(names).upper()
    if len(initials) == 12 and (start := (2 * _INITIALS).find(initials)) >= 0:
        return year_from(start + 1)
    months = [month_number(name) or _ROMAN.get(name, 0) for name in names]
    are_named = all(map(month_of_year, names))
    is_a_year = months == year_from(months[0]) or (are_named and sorted(months) == year_from(1))
    return months if is_a_year else None


def month_places(names: Sequence[str]) -> list[int]:
    """The twelve columns that are headed by the months, if any. Each may have one of flags."""
    for first in range(1, min(len(names) - 11, 8)):
        if months_headed(names[first : first + 12]):
            return list(range(first, first + 12))
        months, flags = names[first : first + 24 : 2], names[first + 1 : first + 23 : 2]
        if all(map(_FLAGS.search, flags)) and months_headed(months):
            return list(range(first, first + 24, 2))
    return []


def day_places(names: Sequence[str]) -> list[int]:
    """The 31 columns whose names differ only by a number from 1 to 31, as Day01 does, if any."""
    if len(names) < 32:
        return []
    families: dict[tuple[str, str], list[tuple[int, int]]] = {}
    for place, name in enumerate(names):
        parts = re.fullmatch(r"(\D*)([0-9]+)(\D*)", name[:_LONGEST_HEADING])
        if parts and not _FLAGS.search(name):
            families.setdefault((parts[1], parts[3]), []).append((int(parts[2]), place))
    whole = [
        [place for _, place in sorted(family)]
        for family in families.values()
        if sorted(day for day, _ in family) == list(range(1, 32))
    ]
    return whole[0] if len(whole) == 1 and 0 not in whole[0] else []


def year_from(first: int) -> list[int]:
    """The twelve months in their order."""
    return [(first + k - 1) % 12 + 1 for k in range(12)]
