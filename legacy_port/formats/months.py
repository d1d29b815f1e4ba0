"""Months as people write them. One is counted from January of year 0."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from itertools import pairwise

from legacy_port.errors import InputError

# How the names start in English, German, French, Spanish, Portuguese, Italian and Dutch.
_STARTS = (
    "jan|ene|gen", "feb|fev", "mar|mae|mrz|mrt|maa", "apr|avr|abr", "may|mai|mag|mei",
    "jun|juin|giu", "jul|juil|lug", "aug|aou|ago", "sep|set",
    "oct|okt|out|ott", "nov", "dec|dez|dic",
)  # fmt: skip
_YEAR_HEADERS = ("year", "yr", "jahr", "annee", "ano", "anno", "jaar")
Reading = Callable[[list[int]], tuple[int | None, int]]


def month_text(month: int) -> str:
    return f"{month // 12:04}-{month % 12 + 1:02}"


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()


def month_of_year(text: str) -> int | None:
    """From 1 to 12, if the text has a month's name."""
    for word in re.findall(r"[a-z]{3,}", _plain(text)):
        for number, starts in enumerate(_STARTS, 1):
            if re.match(starts, word):
                return number
    return None


def _serial(numbers: list[int]) -> tuple[int, int]:
    day = date(1899, 12, 30) + timedelta(numbers[0])
    return day.year, day.month


# Each takes a date's numbers, with a named month first, and returns its year and month.
_NUMERIC_READINGS: dict[int, tuple[Reading, ...]] = {
    1: (
        lambda n: (None, n[0]),
        lambda n: divmod(n[0], 100),
        lambda n: divmod(n[0] // 100, 100),
        _serial,
    ),
    2: (lambda n: (n[0], n[1]), lambda n: (n[1], n[0])),
    3: (lambda n: (n[0], n[1]), lambda n: (n[2], n[1]), lambda n: (n[2], n[0])),
}
_NAMED_READINGS: tuple[Reading, ...] = (
    lambda n: (n[-1] if len(n) > 1 else None, n[0]),
    lambda n: (n[1], n[0]),
)


def _readings(text: str) -> list[tuple[int | None, int] | None]:
    """Every way in which the text could be a month. The list has the same length for any text."""
    without_time = re.sub(r"[ T][0-9]{1,2}:[0-9]{2}.*", "", text)
    numbers = [int(word) for word in re.findall(r"[0-9]+", without_time)]
    named = month_of_year(text)
    ways = [(way, [named, *numbers] if named else None) for way in _NAMED_READINGS]
    for count, readings in _NUMERIC_READINGS.items():
        ways += [
            (way, numbers if len(numbers) == count and not named else None) for way in readings
        ]
    found: list[tuple[int | None, int] | None] = []
    for way, given in ways:
        try:
            year, month = way(given) if given else (None, 0)
        except (IndexError, OverflowError):
            year, month = None, 0
        found.append((year, month) if 1 <= month <= 12 else None)
    return found


def one_month(text: str) -> int | None:
    """A month with its year in four digits, such as 1905-10 or Oct 1905."""
    months = {12 * r[0] + r[1] - 1 for r in _readings(text) if r and r[0] and r[0] >= 1000}
    return months.pop() if len(months) == 1 and not text.strip().isdigit() else None


def _counted(dates: Sequence[tuple[int | None, int]]) -> list[int]:
    """A missing year, or a missing century, is the one that lies nearest the row before."""
    months: list[int] = []
    for year, month in dates:
        count = 12 * (year or 0) + month - 1
        if months and (year is None or year < 100):
            cycle = 12 if year is None else 1200
            count += cycle * round((months[-1] - count) / cycle)
        months.append(count)
    return months


def read_months(
    names: Sequence[str], rows: Sequence[Sequence[str]], lines: Sequence[int]
) -> list[int]:
    """Each row's month, from the column and the reading in which they best follow on."""
    years = next((at for at, name in enumerate(names) if _plain(name) in _YEAR_HEADERS), None)
    best: tuple[int, list[int], int] = (-1, [], 0)
    for place in (at for at in range(min(len(names), 3)) if at != years):
        texts = [row[place] if place < len(row) else "" for row in rows]
        if years is not None and not any(len(re.findall(r"\w+", text)) > 1 for text in texts):
            texts = [
                f"{' '.join(row[years : years + 1])} {t}"
                for row, t in zip(rows, texts, strict=True)
            ]
        for dates in zip(*map(_readings, texts), strict=True):
            readable = dates.index(None) if None in dates else len(dates)
            months = _counted([known for known in dates[:readable] if known])
            in_step = sum(abs(after - before) == 1 for before, after in pairwise(months))
            if readable and in_step > best[0]:
                best = in_step, months, place
    _, months, place = best
    if len(months) < len(rows):
        row = rows[len(months)]
        raise InputError(
            f"line {lines[len(months)]}: found {' '.join(row[place : place + 1])!r}, "
            "expected a month such as 1905-10"
        )
    return months
