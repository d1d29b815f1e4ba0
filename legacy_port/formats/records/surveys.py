"""Looks through a workbook's XML for what python-calamine would not tell, or only too late.

That library makes room for a sheet's whole rectangle before it says how large that is, and gives
an error or an uncalculated formula as an empty cell. Rows and columns count from 0 here.
"""

import io
import posixpath
import re
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from operator import itemgetter
from xml.etree import ElementTree
from zipfile import ZipFile

UNCALCULATED = "#UNCALCULATED!"

Place = tuple[int, int]

_EMPTY_STRETCH = (10_000, 200)
_MOST_STRAYS = 20
_CELL = re.compile(
    rb'<(?:\w+:)?c ([^>]*?\br="([A-Z]+)([0-9]+)"[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL
)
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_VALUE = re.compile(rb"<(?:\w+:)?[vt]\b[^>]*(?<!/)>([^<]+)")
_ODS_TAG = re.compile(r"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^>]*)>")


@dataclass
class Survey:
    """`faults` has the text for each cell that should hold a value and does not.

    `lowest` and `rightmost` are the cells that set the extent. `merged` has pairs of corners.
    `strays` lie far from all the rest, and do not count towards the extent.
    """

    lowest: Place = (0, 0)
    rightmost: Place = (0, 0)
    faults: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    strays: list[Place] = field(default_factory=list)

    def reach(self, place: Place) -> None:
        if place[0] >= self.lowest[0]:
            self.lowest = place
        if place[1] >= self.rightmost[1]:
            self.rightmost = place

    @property
    def cells(self) -> int:
        return (self.lowest[0] + 1) * (self.rightmost[1] + 1)


def cell_name(place: Place) -> str:
    """Such as B38."""
    letters, number = "", place[1] + 1
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{place[0] + 1}"


def _column_of(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _part_of(archive: ZipFile, name: str) -> str:
    """The file in the archive that holds a sheet."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    sheet = next(
        one for one in book.iter() if one.tag.endswith("}sheet") and one.get("name") == name
    )
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
    path = posixpath.normpath(posixpath.join("/xl", target.removeprefix("xl/")))[1:].lower()
    return next(part for part in archive.namelist() if part.lower() == path)


def _place_of(cell: re.Match[bytes]) -> Place:
    return int(cell[3]) - 1, _column_of(cell[2])


def _is_plain(content: bytes) -> bool:
    """A quick look for the usual sheet, which is compact and has no errors or formulas."""
    if b't="e"' in content or re.search(rb"[<:]f[ >/]", content):
        return False
    columns = set(re.findall(rb' r="([A-Z]+)', content))
    rows = re.findall(rb' r="([0-9]+)"', content)
    width = 1 + max(map(_column_of, columns), default=0)
    height = max(map(int, rows), default=inf)
    return width <= _EMPTY_STRETCH[1] and height <= min(len(rows) + _EMPTY_STRETCH[0], 1e6 / width)


def xlsx_survey(archive: ZipFile, name: str) -> Survey:
    survey = Survey()
    content = archive.read(_part_of(archive, name))
    if _is_plain(content):
        return survey
    places, results = [], {}
    for cell in _CELL.finditer(content):
        attributes, body = cell[1], cell[4]
        value, is_formula = _VALUE.search(body), _FORMULA.search(body)
        if value or is_formula:
            places.append(_place_of(cell))
        if value and b't="e"' in attributes:
            survey.faults[places[-1]] = value[1].decode()
        elif is_formula and b't="str"' not in attributes:
            results[places[-1]] = value[1] if value else None
    # Some libraries store 0 for every formula, and ask the spreadsheet to calculate on opening.
    recalculates = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    are_stand_ins = recalculates and set(results.values()) == {b"0"}
    survey.faults |= {at: UNCALCULATED for at, one in results.items() if are_stand_ins or not one}
    survey.strays = _strays(places)
    for place in survey.strays:
        places.remove(place)
        survey.faults.pop(place, None)
    if places:
        survey.reach(max(places))
        survey.reach(max(places, key=itemgetter(1)))
    return survey


def _strays(places: list[Place]) -> list[Place]:
    """The few cells, if any, that lie beyond a wide stretch of empty rows or columns."""
    ends = []
    for axis, stretch in enumerate(_EMPTY_STRETCH):
        taken = sorted({place[axis] for place in places})
        ends.append(next((one for one, after in pairwise(taken) if after - one > stretch), inf))
    far = [place for place in places if place[0] > ends[0] or place[1] > ends[1]]
    return far if len(far) <= min(_MOST_STRAYS, len(places) // 4) else []


def without_cells(archive: ZipFile, name: str, places: list[Place]) -> bytes:
    """The workbook with these cells taken out of one sheet."""
    sheet, copy = _part_of(archive, name), io.BytesIO()
    with ZipFile(copy, "w") as written:
        for part in archive.namelist():
            content = archive.read(part)
            if part == sheet:
                content = _CELL.sub(lambda c: b"" if _place_of(c) in places else c[0], content)
                content = re.sub(rb"<(?:\w+:)?dimension [^>]*/>", b"", content)
            written.writestr(part, content)
    return copy.getvalue()


def ods_surveys(archive: ZipFile, most_cells: int) -> list[Survey]:
    """One for each sheet. A row or a cell may stand for many like it."""

    def count(what: str, attributes: str) -> int:
        found = re.search(f'number-{what}="([0-9]+)"', attributes)
        return int(found[1]) if found else 1

    content = archive.read("content.xml").decode()
    surveys: list[Survey] = []
    rows = columns = range(0)
    for found in _ODS_TAG.finditer(content):
        tag, attributes = found.groups()
        if tag == "table":
            surveys.append(Survey())
            rows = range(0)
            continue
        if tag == "table-row":
            rows = range(rows.stop, rows.stop + count("rows-repeated", attributes))
            columns = range(0)
            continue
        columns = range(columns.stop, columns.stop + count("columns-repeated", attributes))
        has_value = "value-type=" in attributes
        if not has_value and ":formula=" not in attributes:
            continue
        survey = surveys[-1]
        survey.reach((rows[-1], columns[-1]))
        if (height := count("rows-spanned", attributes)) > 1:
            survey.merged.append(((rows[0], columns[0]), (rows[0] + height - 1, columns[0])))
        is_error = 'value-type="error"' in attributes
        is_uncalculated = not has_value and not content.startswith("<text:p", found.end())
        if (is_error or is_uncalculated) and survey.cells <= most_cells:
            shown = re.match(r"\s*<text:p>(#[^<]+)", content[found.end() : found.end() + 60])
            text = UNCALCULATED if is_uncalculated else shown[1] if shown else "#VALUE!"
            survey.faults |= {(row, column): text for row in rows for column in columns}
    return surveys
