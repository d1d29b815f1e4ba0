"""Turns a sheet of an .xlsx, .xls or .ods workbook into lines of cells between tabs."""

import io
import zipfile
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

from legacy_port.errors import InputError
from legacy_port.formats.text import MAX_FILE_BYTES

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_MOST_CELLS = 20_000_000


class Page(NamedTuple):
    """`decimal` is the mark that its numbers were written with, or None if all cells are text."""

    lines: list[str]
    decimal: str | None


def read_page(content: bytes, sheet: str | int | None, decimal: str | None) -> Page:
    """Line n is row n. A `sheet` is a name or a place from 1; None is the one that has numbers."""
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        raise InputError("a workbook needs python-calamine: pip install python-calamine") from None
    try:
        _check_size(content)
        rows = _chosen_rows(CalamineWorkbook.from_filelike(io.BytesIO(content)), sheet)
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    # A panic of the library's Rust is no Exception.
    except BaseException as error:
        raise InputError(f"cannot be read as a workbook: {error}") from None
    mark = decimal or "."
    has_fractions = any(isinstance(cell, float) and cell % 1 for row in rows for cell in row)
    lines = ["\t".join(_text(cell, mark) for cell in row).rstrip() for row in rows]
    return Page(lines, mark if has_fractions else decimal)


def _check_size(content: bytes) -> None:
    if zipfile.is_zipfile(io.BytesIO(content)):
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if size > MAX_FILE_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB")


def _rows(book: "CalamineWorkbook", name: str) -> Sequence[Sequence[object]]:
    page = book.get_sheet_by_name(name)
    last_row, last_column = page.end or (0, 0)
    if (last_row + 1) * (last_column + 1) > _MOST_CELLS:
        raise InputError(f"sheet {name!r}: found more than the limit of {_MOST_CELLS:,} cells")
    return page.to_python(skip_empty_area=False)


def _chosen_rows(book: "CalamineWorkbook", sheet: str | int | None) -> Sequence[Sequence[object]]:
    names = book.sheet_names
    listed = ", ".join(map(repr, names))
    if sheet is not None:
        matches = [name for name in names if name.strip().lower() == str(sheet).strip().lower()]
        if isinstance(sheet, int) and 1 <= sheet <= len(names):
            matches = [names[sheet - 1]]
        if not matches:
            raise InputError(f"found no sheet {sheet!r}, expected one of {listed}")
        return _rows(book, matches[0])
    pages = [_rows(book, name) for name in names]
    if len(pages) > 1:
        pages = [rows for rows in pages if sum(map(_has_a_number, rows)) > 1]
    if len(pages) != 1:
        raise InputError(f"found the sheets {listed}; say which, as sheet = {names[0]!r}")
    return pages[0]


def _has_a_number(row: Sequence[object]) -> bool:
    return any(isinstance(cell, int | float) for cell in row)


def _text(cell: object, mark: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", mark)
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "milliseconds")
    return " ".join(str(cell).replace('"', "'").split())
