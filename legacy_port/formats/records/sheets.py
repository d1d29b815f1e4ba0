"""Splits lines of text into a heading and columns of cells."""

import csv
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from itertools import islice, takewhile
from typing import TypeVar, cast

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.cells import (
    even_columns,
    kept,
    lines_starting,
    with_quotes_closed,
    words_in_columns,
)
from legacy_port.formats.records.dates import readings
from legacy_port.formats.records.months import (
    day_places,
    month_of_year,
    month_places,
    months_headed,
    plain,
)
from legacy_port.formats.records.numbers import is_number
from legacy_port.formats.records.units import unit_named

BLANKS = " "
_DELIMITERS = (";", "\t", ",", "|")
_WORD = re.compile(r"[^\W\d_]{3,}")
_LETTER = re.compile(r"[^\x00-`{-\x7f]")
_STATION = re.compile(r"\b(station|site|gauge|gage|stn|location|basin|id\b)")
_TITLE_LINES = 200
_SAMPLE_LINES = 15
_MOST_CELLS = 50_000_000
# The row under an RDB heading gives each column's width and type.
_RDB_FORMAT = re.compile(r"[0-9]*[sdn](\t[0-9]*[sdn])+")


Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class _Remembering:
    """A model may take hundreds of columns from one file. What they share is found once."""

    _known: dict[Hashable, object] = field(default_factory=dict, init=False, repr=False)

    def once(self, question: Hashable, find: Callable[[], Found]) -> Found:
        if question not in self._known:
            self._known[question] = find()
        return cast(Found, self._known[question])


@dataclass(frozen=True, eq=False)
class Parsed(_Remembering):
    """A file's `text`, line by line, with its `delimiter` and `decimal` mark where those are known.

    `copies` are the rows and columns, from 0, of cells that only repeat a merged one's number.
    """

    text: Sequence[str]
    delimiter: str | None = None
    decimal: str | None = None
    copies: Sequence[tuple[int, int]] = ()

    @cached_property
    def lines(self) -> Sequence[str]:
        return with_quotes_closed(self.text)

    def sheet(self, delimiter: str, heading: int | None, units: int | None, first: int) -> "Sheet":
        layout = delimiter, heading, units, first
        return self.once(layout, lambda: _sheet(self.lines, *layout))


@dataclass(frozen=True, eq=False)
class Sheet(_Remembering):
    """`names` and `units` have a text for each column, which may be empty. `lines` has the line of
    each row, and `title` is the text above the heading.
    """

    names: list[str]
    units: list[str]
    columns: list[Sequence[str]]
    lines: Array
    delimiter: str
    title: str

    def only(self, is_kept: Sequence[bool] | Array) -> "Sheet":
        mask = np.array(is_kept, np.bool_)
        if mask.all():
            return self
        columns = [kept(column, mask) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[mask])

    def called(self, place: int) -> str:
        return repr(self.names[place]) if self.names[place] else str(place + 1)

    @cached_property
    def station_places(self) -> list[int]:
        return [at for at, name in enumerate(self.names) if _STATION.search(plain(name))]

    def places_of(self, name: str) -> list[int]:
        return self._places.get(key(name), [])

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for at, name in enumerate(self.names):
            places.setdefault(key(name), []).append(at)
        return places


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A column's name as it is matched."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().lstrip("#").split())


def read_sheets(parsed: Parsed, column: str | None) -> list[Sheet]:
    """The tables, of which one at least has the `column`. Only RDB has several, one a site."""
    sheets = parsed.once("rdb", lambda: _rdb_sheets(parsed.lines))
    if not sheets:
        return [parsed.once(("sheet", column), lambda: _only_sheet(parsed, column))]
    if column is not None and not any(sheet.places_of(column) for sheet in sheets):
        raise _no_column(column, [name for sheet in sheets for name in sheet.names])
    return sheets


def _rdb_sheets(lines: Sequence[str]) -> list[Sheet]:
    if not any(_is_rdb_format(line) for _, line in islice(_filled(lines), 2)):
        return []
    places = lines_starting(lines, "0123456789sdn")
    formats = [at for at in places if at and _is_rdb_format(lines[at])]
    ends = [*(at - 1 for at in formats[1:]), len(lines)]
    return [
        _sheet(lines[:end], "\t", at - 1, None, at + 1)
        for at, end in zip(formats, ends, strict=False)
    ]


def _is_rdb_format(line: str) -> bool:
    return line.endswith(("s", "d", "n")) and bool(_RDB_FORMAT.fullmatch(line))


def _filled(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """The lines that are neither empty nor comments, with their places."""
    for at, line in enumerate(lines):
        bare = line.lstrip(' \t,;|"')
        if bare and not bare.startswith(("#", "sep=")):
            yield at, line


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line[:100_000])]
    reader = csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def _is_datum(cell: str) -> bool:
    """Whether a cell may be a number or a date, unlike a name or a unit."""
    words = _WORD.findall(cell)
    if words:
        return len(cell) < 40 and month_of_year(cell) is not None and len(words) <= 3
    is_a_unit = "m3" in cell and unit_named(cell) is not None
    return bool(re.match(r"[-+(.,\u2013]*[0-9]|WY ?[0-9]", cell)) and not is_a_unit


def _only_sheet(parsed: Parsed, column: str | None) -> Sheet:
    lines, delimiter = parsed.lines, parsed.delimiter
    if column is not None:
        delimiter, named = _named_heading(parsed, column)
        units = _units_under(parsed, delimiter, named, column)
        return parsed.sheet(delimiter, named, units, 1 + (units or named))
    opening = list(islice(_filled(lines), _TITLE_LINES))
    if not opening:
        raise InputError("line 1: found no rows, expected numbers")
    sample = _sample([line for _, line in opening])
    delimiter = delimiter or _delimiter_of(sample, opening[-1][0])
    # The commas of a printed table set off its thousands.
    for mark in (delimiter, BLANKS) if delimiter == "," else (delimiter,):
        for at, line in opening:
            if line.count(mark) >= 11 and _heads_a_grid(line, mark):
                return parsed.sheet(mark, at, None, at + 1)
    first = _first_row(_past_the_preamble(opening, delimiter), sample, delimiter)
    heading, units = _heading_above(lines, delimiter, first)
    return parsed.sheet(delimiter, heading, units, first)


def _heads_a_grid(line: str, delimiter: str) -> bool:
    """Whether a line has the months of a year or the days of a month, and no row of values."""
    cells = _cells(line, delimiter)
    if delimiter == BLANKS and _opens_with_months(cells):
        return True
    if places := month_places(cells):
        return not _is_datum(cells[places[0] - 1]) or cells[places[0]].isalpha()
    return bool(cells) and not _is_datum(cells[0]) and bool(day_places(cells))


def _opens_with_months(names: Sequence[str]) -> bool:
    """Between blanks, a heading's empty corner leaves no trace."""
    return bool(months_headed(names[:12])) and names[0].isalpha()


def _past_the_preamble(opening: list[tuple[int, str]], delimiter: str) -> list[tuple[int, str]]:
    """A title may have dated lines, such as a gauge's history. Words part them from the table,
    which is longer, and none of them is one step of the table from the next.
    """
    rows = [at for at, (_, line) in enumerate(opening) if re.match(r'[\s"]*[0-9]', line)]
    runs = np.split(np.arange(len(rows)), 1 + np.flatnonzero(np.diff(rows) > 1))
    table = max(runs, key=len)
    if not len(table) or not 0 < table[0] < len(table):
        return opening
    first_cells = [_cells(opening[at][1], delimiter)[0] for at in rows[: table[-1] + 1]]
    between = opening[rows[table[0] - 1] + 1 : rows[table[0]]]
    are_rows = all(any(map(is_number, _cells(line, delimiter))) for _, line in between)
    # A flow of 1.26 would read as a month.
    if are_rows or re.fullmatch(r"[0-9]+[.,][0-9]+", first_cells[-1]):
        return opening
    is_alike = np.array(
        [(":" in cell) == (":" in first_cells[-1]) for cell in first_cells[: table[0]]]
    )
    is_dated = False
    for dates in readings(first_cells).values():
        seconds = np.where(np.isnat(dates.days), np.nan, dates.days.view(np.int64) + dates.clock)
        spacing = np.diff(seconds)
        step = np.median(spacing[table[0] :])
        is_dated |= bool(abs(step) > 0)
        if (is_alike & (np.abs(spacing[: table[0]] - step) <= 0.11 * abs(step))).any():
            return opening
    return opening[rows[table[0] - 1] + 1 :] if is_dated else opening


def _sample(lines: Sequence[str]) -> list[str]:
    """The last lines with digits. A title is no guide to the rows, and neither is a footnote."""
    with_digits = (line for line in reversed(lines) if re.search("[0-9]", line))
    last = list(islice(with_digits, _SAMPLE_LINES)) or [lines[-1]]
    return [line for line in last if not re.search(r"[^\W\d]{4} ", line)] or last


def _opening(lines: Sequence[str]) -> list[tuple[int, str]]:
    """The lines among which a heading may be, in lower case, with their places."""
    last = max((at for at, _ in islice(_filled(lines), _TITLE_LINES)), default=0)
    return list(enumerate(map(str.lower, lines[: last + 1])))


def _keys(parsed: Parsed, at: int, delimiter: str) -> list[str]:
    """The cells of a line, as names are matched."""
    return parsed.once((at, delimiter), lambda: list(map(key, _cells(parsed.lines[at], delimiter))))


def _named_heading(parsed: Parsed, column: str) -> tuple[str, int]:
    """The widest reading of a line that names the column; a title may name it too."""
    wanted = key(column)
    lines, delimiter = parsed.lines, parsed.delimiter
    opening = parsed.once("opening", lambda: _opening(lines))
    word = re.split(r'[ "]', wanted)[0]
    # Rows of numbers are most of a wide file, and hold no name that has a letter.
    worded = parsed.once("worded", lambda: [one for one in opening if _LETTER.search(one[1])])
    searched = worded if _LETTER.search(word) else opening
    naming = [(at, line) for at, line in searched if not line.isascii() or word in line]
    for marks in [(delimiter,)] if delimiter else [_DELIMITERS, (BLANKS,)]:
        found = []
        for at, line in naming:
            for mark in marks:
                cells = _keys(parsed, at, mark)
                if wanted in cells and (mark != BLANKS or _heads_blanks(lines, at)):
                    is_comment = line.startswith("#")
                    found.append(((sum(map(bool, cells)), not is_comment), mark, at))
        if found:
            return max(found, key=lambda heading: heading[0])[1:]
    marks = (*_DELIMITERS, BLANKS)
    seen = [
        cell
        for line in lines[: min(len(opening), 100)]
        for mark in marks
        for cell in _cells(line, mark)
    ]
    raise _no_column(column, seen)


def _heads_blanks(lines: Sequence[str], at: int) -> bool:
    """Whether one of the next rows has a cell under each word, as a title's would not."""
    width = len(_cells(lines[at].lstrip("#"), BLANKS))
    rows = [_cells(line, BLANKS) for _, line in islice(_filled(lines[at + 1 : at + 50]), 2)]
    return any(len(row) >= width and any(map(_is_datum, row)) for row in rows)


def _no_column(column: str, seen: Sequence[str]) -> InputError:
    names = {key(name): name for name in seen}
    near = get_close_matches(key(column), names, 1)
    hint = f"; did you mean {names[near[0]]!r}?" if near else ""
    return InputError(f"found no header with the column {column!r}{hint}")


def _units_under(parsed: Parsed, delimiter: str, heading: int, column: str) -> int | None:
    """The line of a row of units, or of a rule, if one follows the heading."""
    place = _keys(parsed, heading, delimiter).index(key(column))
    below = _filled(parsed.lines[heading + 1 : heading + 50])
    for at, line in parsed.once(("below", heading), lambda: list(islice(below, 1))):
        cells = _cells(line, delimiter)
        cell = "".join(cells[place : place + 1])
        is_unit = unit_named(cell) or re.fullmatch(r"[(\[].*[)\]]|.*\w/\w\w+|[-=]{4,}", cell)
        if is_unit and not any(map(_is_datum, cells)):
            return heading + 1 + at
    return None


def _delimiter_of(sample: Sequence[str], at: int) -> str:
    for mark in ("\t", ";", "|", ","):
        if 2 * sum(mark in line for line in sample) <= len(sample):
            continue
        # After a time of day and a blank, the comma can only be a decimal mark.
        timed = sum(bool(re.fullmatch(r"[0-9./ -]+:[0-9:]+ +-?[0-9]+,[0-9]+", s)) for s in sample)
        if mark == "," and 2 * timed > len(sample):
            break
        if mark == "," and all(re.fullmatch(r"[0-9./ -]+ -?[0-9]{1,3},[0-9]+", s) for s in sample):
            raise InputError(
                f"line {at + 1}: found a comma that may part two cells or be a decimal mark; give "
                "the file a header, and name the column"
            )
        return mark
    return BLANKS


def _first_row(opening: Sequence[tuple[int, str]], sample: Sequence[str], delimiter: str) -> int:
    """The first line that has numbers or dates where most lines of the sample have them."""

    def data_places(line: str) -> set[int]:
        return {at for at, cell in enumerate(_cells(line, delimiter)) if _is_datum(cell)}

    counts = np.bincount([at for line in sample for at in data_places(line)], minlength=1)
    usual = set(np.flatnonzero(2 * counts >= len(sample)).tolist())
    for (at, line), (_, below) in zip(opening, [*opening[1:], opening[-1]], strict=True):
        places = data_places(line)
        has_room = len(_cells(line, delimiter)) > min(len(usual) - 1, 1)
        if usual and min(usual) in places and has_room:
            # A title such as "October 1961" stands alone above a heading.
            is_title = len(places) == 1 < len(usual) and min(usual) not in data_places(below)
            if not is_title:
                return at
    raise InputError(f"line {opening[0][0] + 1}: found no rows of numbers from here on")


def _heading_above(lines: Sequence[str], mark: str, first: int) -> tuple[int | None, int | None]:
    """The lines of the heading and of the row of units, if there are such."""
    above = [at for at in range(first) if re.search(r"\w", lines[at])]
    # Some agencies put a last remark, or the heading itself, in a comment.
    is_remark = {at: lines[at].lstrip('" ').startswith("#") for at in above}
    rows = {at: _cells(lines[at].lstrip("# "), mark) for at in above[-4:]}
    width = len(_cells(lines[first], mark))
    fitting = [at for at, row in rows.items() if len(row) == width or not is_remark[at]]
    if not fitting:
        return None, None
    last = fitting[-1]
    names_dates = re.search(r"date|month|year|time|\bwy\b", plain(lines[last]))
    has_units = any(map(unit_named, rows[last])) and not names_dates
    if has_units and len(fitting) > 1 and sum(map(bool, rows[fitting[-2]])) >= max(width, 2):
        return fitting[-2], last
    is_title = any(map(_is_datum, rows[last][-1:])) and len(rows[last]) != width
    is_title |= len(rows[last]) == 1 < width and rows[last][0].endswith(":")
    if is_title or (mark == BLANKS and len(rows[last]) != width):
        return None, None
    # Under a short heading, commas may be decimal marks. Keeping it has such rows refused.
    if len(rows[last]) < width and mark != ",":
        return None, None
    return last, None


def _sheet(
    lines: Sequence[str], delimiter: str, heading: int | None, units: int | None, first: int
) -> Sheet:
    def texts(at: int | None) -> list[str]:
        line = "" if at is None else lines[at]
        return _cells(line.lstrip("# ") if line.startswith("# ") else line, delimiter)

    names = texts(heading)
    columns, numbers = _columns(lines, first, delimiter)
    if not len(numbers):
        raise InputError(f"line {first + 1}: found no rows under the header, expected numbers")
    if delimiter == BLANKS and len(columns) > len(names) and _opens_with_months(names):
        names = ["", *names]
    named = max((place + 1 for place, name in enumerate(names) if name), default=len(columns))
    # The words between the pages of a yearbook belong to no column.
    has_pages = delimiter == BLANKS and bool(month_places(names))
    for column in columns[named:]:
        for row in (row for row, cell in enumerate(column) if cell):
            if has_pages and not _is_datum(columns[0][row]):
                continue
            remedy = f"a number with {delimiter!r} in it needs quotes"
            if delimiter not in (",", BLANKS) or not _is_datum(column[row]):
                remedy = f"delete {column[row][:40]!r}, or give its column a heading"
            raise InputError(
                f"line {numbers[row]}: found more values than the header's {named}; {remedy}"
            )
    columns = columns[:named]
    columns += [[""] * len(numbers) for _ in range(named - len(columns))]
    return Sheet(
        names=(names + [""] * named)[:named],
        units=(texts(units) + [""] * named)[:named],
        columns=columns,
        lines=numbers,
        delimiter=delimiter,
        title="\n".join(lines[: first if heading is None else heading][-_TITLE_LINES:]),
    )


def _columns(lines: Sequence[str], first: int, delimiter: str) -> tuple[list[Sequence[str]], Array]:
    """The cells from a line on, and the number of each row's line."""
    body = lines[first:]
    remarks = takewhile(
        lambda line: not line or line.startswith("# ") or line == "#", reversed(body)
    )
    body = body[: len(body) - len(list(remarks))]
    if delimiter == BLANKS:
        if words := words_in_columns(body):
            return list(words), first + 1 + np.arange(len(body))
        body = [line if '"' in line else BLANKS.join(line.split()) for line in body]
    if even := even_columns(body, delimiter):
        return list(even), first + 1 + np.arange(len(body))
    rows, numbers = _rows(body, first, delimiter)
    width = max(map(len, rows), default=0)
    if width * len(rows) > _MOST_CELLS:
        raise InputError(f"line {first + 1}: found more than the limit of {_MOST_CELLS:,} cells")
    columns = [[row[at] if at < len(row) else "" for row in rows] for at in range(width)]
    return list(columns), np.array(numbers, np.int64)


def _rows(body: Sequence[str], first: int, delimiter: str) -> tuple[list[list[str]], list[int]]:
    rows, numbers = [], []
    if delimiter == BLANKS:
        body = [line.strip().replace("\t", BLANKS) for line in body]
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            # A spreadsheet's #N/A is no comment.
            if any(cells) and not re.match(r"#(?!N/A$|[A-Z/0]+[!?]$)", cells[0]):
                rows.append(cells)
                numbers.append(first + reader.line_num)
    except csv.Error as error:
        raise InputError(f"line {first + reader.line_num}: {error}") from None
    return rows, numbers
