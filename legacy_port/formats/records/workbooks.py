"""Turns a sheet of an .xlsx, .xls or .ods workbook into lines of cells between tabs."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from legacy_port.errors import InputError
from legacy_port.formats.records.numbers import is_number
from legacy_port.formats.records.surveys import (
    UNCALCULATED,
    Place,
    Survey,
    cell_name,
    ods_surveys,
    without_cells,
    xlsx_survey,
)
from legacy_port.formats.text import MAX_FILE_BYTES

_MOST_CELLS = 20_000_000
# The stream that holds a locked .xlsx, and the record FILEPASS after the first of a locked .xls.
_LOCKED = re.compile(
    re.escape("EncryptedPackage".encode("utf-16-le"))
    + rb"|\x09\x08\x10\x00\x00\x06\x05\x00.{12}(\x86\x00\x00\x00)?\x2f\x00",
    re.DOTALL,
)


class WorkbookPage(NamedTuple):
    """`decimal` is the mark that its numbers were written with, or None if all cells are text.

    `copies` are the cells that repeat a merged one's number. `faults` tells of those that show
    an error or were never calculated, and is "" if there are none.
    """

    name: str
    lines: list[str]
    decimal: str | None
    copies: list[Place]
    faults: str
    notes: tuple[str, ...]


class _Loaded(NamedTuple):
    name: str
    rows: list[list[object]]
    survey: Survey

    def has_numbers(self, or_as_text: bool = False) -> bool:
        def counts(cell: object) -> bool:
            if isinstance(cell, str):
                return or_as_text and is_number(cell)
            return isinstance(cell, int | float)

        having = (row for row in self.rows if any(map(counts, row)))
        return next(having, None) is not None and next(having, None) is not None


class _Book:
    """Loads a sheet only once its extent is known to be within the limit."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        is_zipped = content.startswith(b"PK")
        self._archive = zipfile.ZipFile(io.BytesIO(content)) if is_zipped else None
        parts = self._archive.infolist() if self._archive else []
        if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
        self._parts = {part.filename for part in parts}
        if self._is_locked(content):
            raise InputError("is locked with a password; save a copy without one")
        self._ods: list[Survey] = []
        if self._archive and "content.xml" in self._parts:
            # The library loads all the sheets of this format on opening it.
            self._ods = ods_surveys(self._archive, _MOST_CELLS)
            for number, survey in enumerate(self._ods, 1):
                _check_extent(number, survey)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names = self._book.sheet_names
        sheets = self._book.sheets_metadata
        self.hidden = [one.name for one in sheets if one.visible != SheetVisibleEnum.Visible]

    def _is_locked(self, content: bytes) -> bool:
        if self._archive is None:
            return bool(_LOCKED.search(content))
        manifest = "META-INF/manifest.xml"
        return manifest in self._parts and b"encryption-data" in self._archive.read(manifest)

    def load(self, name: str) -> _Loaded:
        survey = self._ods[self.names.index(name)] if self._ods else Survey()
        if self._archive and {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= self._parts:
            survey = xlsx_survey(self._archive, name)
        _check_extent(name, survey)
        book = self._book
        if self._archive and survey.strays:
            book = book.from_filelike(io.BytesIO(without_cells(self._archive, name, survey.strays)))
        sheet = book.get_sheet_by_name(name)
        survey.reach(sheet.end or (0, 0))
        _check_extent(name, survey)
        survey.merged += sheet.merged_cell_ranges or []
        rows = [_trimmed(row) for row in sheet.to_python(skip_empty_area=False)]
        return _Loaded(name, rows, survey)


def read_page(content: bytes, sheet: str | int | None, decimal: str | None) -> WorkbookPage:
    """Line n is row n. A `sheet` is a name or a place from 1; None is the one that has numbers."""
    try:
        book = _Book(content)
        chosen, notes = _only_sheet(book) if sheet is None else (_named_sheet(book, sheet), ())
    except ImportError:
        raise InputError("a workbook needs python-calamine: pip install python-calamine") from None
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    # A panic of the library's Rust is no Exception.
    except BaseException as error:
        raise InputError(f"cannot be read as a workbook: {error}") from None
    name, rows, survey = chosen
    if survey.strays:
        strays = ", ".join(map(cell_name, survey.strays))
        notes += (f"passed over what stands far from the rest: {strays}",)
    for place, text in survey.faults.items():
        _put(rows, place, text)
    copies = _unmerge(rows, survey)
    mark = decimal or "."
    has_fractions = any(isinstance(cell, float) and cell % 1 for row in rows for cell in row)
    lines = ["\t".join(_text(cell, mark) for cell in row).rstrip() for row in rows]
    return WorkbookPage(
        name, lines, mark if has_fractions else decimal, copies, _faults(survey), notes
    )


def _check_extent(sheet: str | int, survey: Survey) -> None:
    if survey.cells > _MOST_CELLS:
        ends = " and ".join(dict.fromkeys(map(cell_name, (survey.lowest, survey.rightmost))))
        raise InputError(
            f"sheet {sheet!r}: reaches to {ends}, which is more than the limit of "
            f"{_MOST_CELLS:,} cells; delete any stray cell there"
        )


def _trimmed(row: Sequence[object]) -> list[object]:
    return [] if row.count("") == len(row) else list(row)


def _named_sheet(book: _Book, sheet: str | int) -> _Loaded:
    matches = [name for name in book.names if name.strip().lower() == str(sheet).strip().lower()]
    if isinstance(sheet, int) and 1 <= sheet <= len(book.names):
        matches = [book.names[sheet - 1]]
    if not matches:
        listed = ", ".join(map(repr, book.names))
        raise InputError(f"found no sheet {sheet!r}, expected one of {listed}")
    return book.load(matches[0])


def _only_sheet(book: _Book) -> tuple[_Loaded, tuple[str, ...]]:
    """The one visible sheet with numbers, or else the one hidden. A note names any rival."""
    for names in ([name for name in book.names if name not in book.hidden], book.hidden):
        sheets = [book.load(name) for name in names]
        having = [one for one in sheets if len(book.names) == 1 or one.has_numbers(or_as_text=True)]
        having += [one for one in sheets if one.survey.faults and one not in having]
        if having:
            break
    best = [one for one in having if one.has_numbers()] or having
    if len(best) != 1:
        listed = ", ".join(map(repr, book.names))
        example = best[0].name if best else book.names[0]
        raise InputError(f"found the sheets {listed}; say which, as sheet = {example!r}")
    (chosen,) = best
    rivals = [repr(one.name) for one in having if one is not chosen]
    rivals += [f"the hidden {name!r}" for name in book.hidden if name not in names]
    read = f"read the {'hidden ' if chosen.name in book.hidden else ''}sheet {chosen.name!r}"
    if rivals:
        return chosen, (f"{read}, and not {' or '.join(rivals)}; `sheet` says which to read",)
    return chosen, (f"{read}, as no other has numbers",) if chosen.name in book.hidden else ()


def _put(rows: list[list[object]], place: Place, cell: object) -> None:
    row, column = place
    rows += [[] for _ in range(row + 1 - len(rows))]
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = cell


def _is_a_datum(cell: object) -> bool:
    return isinstance(cell, int | float | date) or str(cell)[:1].isdigit()


def _unmerge(rows: list[list[object]], survey: Survey) -> list[Place]:
    """A cell that is merged down, such as a station or a year, holds for each row of data."""
    copies = []
    for (top, column), (bottom, _) in survey.merged:
        cell = rows[top][column] if top < len(rows) and column < len(rows[top]) else ""
        for row in range(top + 1, min(bottom + 1, len(rows))):
            if cell != "" and any(map(_is_a_datum, rows[row])):
                _put(rows, (row, column), cell)
                if is_number(str(cell)):
                    copies.append((row, column))
    return copies


def _faults(survey: Survey) -> str:
    uncalculated = [place for place, text in survey.faults.items() if text == UNCALCULATED]
    if uncalculated:
        return (
            f"the sheet has formulas without values ({len(uncalculated)}, from "
            f"{cell_name(min(uncalculated))}); open it in a spreadsheet and save it, to store them"
        )
    if survey.faults:
        first = min(survey.faults)
        return (
            f"the sheet has error cells ({len(survey.faults)}, from {survey.faults[first]} in "
            f"{cell_name(first)})"
        )
    return ""


def _text(cell: object, mark: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", mark)
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "milliseconds")
    return " ".join(str(cell).replace('"', "'").split())
