"""What a workbook hides from a plain reading of its cells. All flows are invented."""

import zipfile

import openpyxl
import pytest
import xlwt

from legacy_port import InputError
from tests.support.records import invented, model, months_from

MONTHS, FLOWS = months_from(2001, 1, 12), invented(12)


def xlsx(folder, change, keys=""):
    book = openpyxl.Workbook()
    book.active.title = "Flows"
    for row in [("date", "flow"), *zip(MONTHS, FLOWS, strict=True)]:
        book.active.append(row)
    change(book)
    book.save(folder / "a.xlsx")
    return model(folder, None, keys, name="a.xlsx")


def cells(**values):
    def change(book):
        for place, value in values.items():
            book.active[place] = value

    return change


def ods(folder, rows, manifest=""):
    """As LibreOffice writes it. A cell is a text, a number, or its own XML."""

    def cell(value):
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        text = f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        return value if value.startswith("<") else text + "</table:table-cell>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    body = "".join(
        row if isinstance(row, str) else f"<table:table-row>{''.join(map(cell, row))}{END_OF_ROW}"
        for row in rows
    )
    with zipfile.ZipFile(folder / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest>{manifest}</manifest>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table "
            f'table:name="Flows">{body}{empty_rows(1_000_000)}</table:table></office:spreadsheet>'
            "</office:body></office:document-content>",
        )


END_OF_ROW = '<table:table-cell table:number-columns-repeated="1000"/></table:table-row>'


def empty_rows(count):
    return f'<table:table-row table:number-rows-repeated="{count}">{END_OF_ROW}'


def test_errors_and_formulas_without_values_are_no_empty_cells(tmp_path):
    with pytest.raises(InputError, match=r"row 12, 2001-11: found '#REF!'.*2 are missing"):
        xlsx(tmp_path, cells(B12="#REF!", B13="#N/A"))
    problem = xlsx(tmp_path, cells(B12="#REF!", B13="#N/A"), 'missing = "interpolate"')
    assert "2 dates without a value at its ends: rows 12 to 13" in problem.notes[0]
    with pytest.raises(InputError, match=r"row 13.*formulas without values \(1, from B13\)"):
        xlsx(tmp_path, cells(B13="=B12*2"))
    uncalculated = cells(C1="hm3", **{f"C{row}": f"=B{row}*2.6" for row in range(2, 14)})
    assert "formulas without values (12, from C2)" in xlsx(tmp_path, uncalculated).notes[0]
    assert xlsx(tmp_path, uncalculated, 'column = "flow"').notes == ()


def test_a_hidden_sheet_gives_way_to_a_visible_one(tmp_path):
    def change(book):
        old = book.copy_worksheet(book.active)
        old.title, old.sheet_state, old["B2"] = "old", "hidden", 7
        for (cell,) in book.active["B2:B13"]:
            cell.value = str(cell.value)

    problem = xlsx(tmp_path, change)
    assert problem.inflow == tuple(FLOWS) and "not the hidden 'old'" in problem.notes[0]
    assert "a.xlsx, sheet 'Flows', column 'flow'" in problem.record.sources[0]
    assert xlsx(tmp_path, change, 'sheet = "old"').inflow[0] == 7


def test_a_merged_label_holds_for_its_rows_and_a_merged_flow_is_refused(tmp_path):
    def change(book):
        cells(C1="station", C2="A", C8="B")(book)
        book.active.merge_cells("C2:C7")
        book.active.merge_cells("C8:C13")

    assert xlsx(tmp_path, change, 'where = { station = "B" }').inflow == tuple(FLOWS[6:])
    with pytest.raises(InputError, match="row 4, column 'flow': found a value that is merged"):
        xlsx(tmp_path, lambda book: book.active.merge_cells("B3:B5"))


def test_a_stray_cell_is_named_before_the_sheet_is_loaded(tmp_path):
    problem = xlsx(tmp_path, cells(XFD1="x", A1048576=3))
    assert problem.inflow == tuple(FLOWS) and "the rest: XFD1, A1048576" in problem.notes[0]
    with pytest.raises(InputError, match="sheet 'Flows': reaches to XFD1000029"):
        xlsx(tmp_path, cells(**{f"XFD{1_000_000 + row}": "x" for row in range(30)}))

    def format_only(book):
        book.active["XFD1048576"].number_format = "0.0"

    assert xlsx(tmp_path, format_only).inflow == tuple(FLOWS)
    far = '<table:table-cell table:number-columns-repeated="1023"/>'
    ods(tmp_path, [["flow"], [1.0], [2.0], empty_rows(89_996), [far, "x"]])
    with pytest.raises(InputError, match="sheet 1: reaches to AMJ90000"):
        model(tmp_path, None, name="a.ods")


def test_merged_cells_and_errors_as_libreoffice_saves_them(tmp_path):
    merged = '<table:table-cell office:value-type="float" office:value="7" '
    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value='
        '"" calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    rows = [
        ["site", "month", "flow"],
        [merged + 'table:number-rows-spanned="3"/>', "2001-01", 1.5],
        ["<table:covered-table-cell/>", "2001-02", 2.5],
        ["<table:covered-table-cell/>", "2001-03", error],
    ]
    ods(tmp_path, rows)
    keys = "where = { site = 7 }"
    assert model(tmp_path, None, keys + ', to = "2001-02"', name="a.ods").inflow == (1.5, 2.5)
    with pytest.raises(InputError, match="row 4, 2001-03: found '#DIV/0!'"):
        model(tmp_path, None, keys, name="a.ods")


def test_a_password_is_named(tmp_path):
    ods(tmp_path, [], "<encryption-data/>")
    book = xlwt.Workbook()
    book.add_sheet("Flows")
    book.save(tmp_path / "a.xls")
    plain = (tmp_path / "a.xls").read_bytes()
    # The two marks of a locked file, in the container that Excel uses for both.
    stream = "EncryptedPackage".encode("utf-16-le")
    (tmp_path / "a.xlsx").write_bytes(
        plain.replace("Workbook".encode("utf-16-le") + bytes(16), stream)
    )
    (tmp_path / "a.xls").write_bytes(plain[:532] + b"\x2f\x00" + plain[534:])
    for name in ("a.ods", "a.xlsx", "a.xls"):
        with pytest.raises(InputError, match="is locked with a password"):
            model(tmp_path, None, name=name)
