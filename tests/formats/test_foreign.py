"""A file that is no input is named for what it is. All contents are invented."""

import bz2
import gzip
import io
import json
import random
import zipfile

import pytest

from legacy_port import InputError, read
from tests.support.decks import LINKED
from tests.support.oracles import ROOT
from tests.support.resaved import SHIPPED


def zipped(name):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(name, "1 2 3")
    return content.getvalue()


TEXTS = [
    ("Notes\n\nThe dam was built in 1962, and holds 40 hm3.\nSee page 12, or ask.\n", "plain text"),
    ("Name of the river: Alder Creek\n", "plain text"),
    ("date,flow\n2001-01,3.5\n2001-02,4.5\n", "table of data"),
    ("Alder Creek\nyear;flow\n" + "2001;3,5\n" * 20, "table of data"),
    ("1,2\n3,4\n5,6\n", "table of data"),
    ("".join(f"{year:5}{year % 7:5}\n" for year in range(1950, 1970)), "table of data"),
    (json.dumps({"flows": list(range(50))}), "JSON"),
    (json.dumps([{"flow": 1}], indent=1), "JSON"),
    ("Maximum flow was 12 in May.\nThe minimum was not recorded.\n", "plain text"),
    ("min,max\n1,2\n3,4\n5,6\n", "table of data"),
    ("%PDF-1.4\n1 0 obj\n<< >>\nendobj\n", "PDF"),
    ("<!DOCTYPE html>\n<title>404</title>\n", "HTML"),
    ((ROOT / "fortran_reference" / "master.f").read_text(), "Fortran source"),
    ("//RUN JOB 1\n//\n", "control cards"),
    ("", "is empty"),
    ("\n \n\x1a", "is empty"),
]
BINARIES = [
    (b"%PDF-1.7\n\0\1\2", "PDF"),
    (zipped("a.deck"), "zip"),
    (zipped("xl/workbook.xml"), "workbook"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "an image"),
    (b"\xff\xd8\xff\xe0\0\x10JFIF\0", "an image"),
    (bz2.compress(LINKED.read_bytes()) + b"\0", "not by gzip"),
    (random.Random(1).randbytes(3000), "binary data"),
]
FILES = [*((text.encode(), kind) for text, kind in TEXTS), *BINARIES]


@pytest.mark.parametrize("name", ["input", "input.deck", "input.mps", "input.gz"])
@pytest.mark.parametrize(("content", "kind"), FILES, ids=[kind for _, kind in FILES])
def test_the_message_says_what_it_is_and_what_is_accepted(tmp_path, name, content, kind):
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith("gz") else content)
    with pytest.raises(InputError, match=f"{name}: .*{kind}.*; expected .*card deck.*TOML.*MPS"):
        read(tmp_path / name)


@pytest.mark.parametrize("name", ["linked-reservoirs.deck", "capacity-expansion.deck"])
@pytest.mark.parametrize("flags", [[], ["--raw"], ["--mode", "corrected"]])
def test_our_own_output_is_a_printout(run, tmp_path, name, flags):
    (tmp_path / "output").write_text(run("run", SHIPPED[name], *flags)[1])
    status, _, errors = run("run", tmp_path / "output")
    assert status == 2 and "seems to be a printout" in errors


@pytest.mark.parametrize(("content", "kind"), FILES, ids=[kind for _, kind in FILES])
def test_a_named_program_gives_the_place(tmp_path, content, kind):
    (tmp_path / "input").write_bytes(content)
    place = "NUL byte" if b"\0" in content else r"card \d+, columns"
    with pytest.raises(InputError, match=place):
        read(tmp_path / "input", program="master")


@pytest.mark.parametrize(
    "first", ["   2X    3", "MY RUN OF MAY", "{}", "<lost>", "2;3", "date,flow", "    0    0"]
)
@pytest.mark.parametrize("separator", [None, ","])
def test_a_deck_with_a_damaged_first_card_is_still_a_deck(tmp_path, first, separator):
    cards = LINKED.read_text().splitlines()[1:]
    if separator:
        cards = [card if "RES" in card else separator.join(card.split()) for card in cards]
    (tmp_path / "input").write_text("\n".join([first, *cards]))
    with pytest.raises(InputError, match=r"card 1, columns 1-5, field NT"):
        read(tmp_path / "input")


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("$JOB\n" + "      CALL STEP(1)\n" * 300 + "$ENTRY\n   2X    3\n", "card 303, columns"),
        ("* a remark\n" * 300 + "NAME\nROWS\n Q  ROW\n", "line 303, columns"),
        ("   3X    2\n" + "    52.000    52.000\n" * 300 + LINKED.read_text(), "card 1, columns"),
    ],
    ids=["after its program", "after comments", "with a long table of costs"],
)
def test_a_damaged_input_with_a_long_opening_is_still_located(tmp_path, text, place):
    (tmp_path / "input").write_text(text)
    with pytest.raises(InputError, match=place):
        read(tmp_path / "input")
