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
_LONGEST_HEADING = 24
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


@lru_cache(1024)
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

    Numbers and initials must run in order, from any month. Names may stand in any order, as they
    do when a pivot table sorts them by the alphabet.
    """
    if len(names) != 12 or max(map(len, names)) >= _LONGEST_HEADING:
        return None
    initials = "".join(names).upper()
    if len(initials) == 12 and (start := (2 * _INITIALS).find(initials)) >= 0:
        return year_from(start + 1)
    months = [month_number(name) or 0 for name in names]
    are_named = all(map(month_of_year, names))
    is_a_year = months == year_from(months[0]) or (are_named and sorted(months) == year_from(1))
    return months if is_a_year else None


def year_from(first: int) -> list[int]:
    """The twelve months in their order."""
    return [(first + k - 1) % 12 + 1 for k in range(12)]
