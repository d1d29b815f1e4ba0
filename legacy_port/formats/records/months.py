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


def is_a_year_of(months: Sequence[int | None]) -> bool:
    """Whether these are the twelve months in their order, from any one of them."""
    first = months[0] if months else None
    return first is not None and list(months) == [(first + k - 1) % 12 + 1 for k in range(12)]
