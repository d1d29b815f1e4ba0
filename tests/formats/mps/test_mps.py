"""MPS in and out, with HiGHS as the other reader."""

import gzip
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import InputError, LinearProgram, read, solve
from legacy_port.formats.mps.reader import read_mps
from legacy_port.formats.mps.writer import mps_text
from legacy_port.formats.text import decode_lines
from tests.support.decks import LINKED
from tests.support.oracles import highs_answer, new_highs, published_optima, verdict
from tests.support.programs import random_program

INF = np.inf
FIXED = """\
* A synthetic model with every feature.
NAME          ALL KINDS
OBJSENSE
    MAX
ROWS
 L  AT MOST
 N  PROFIT
 G  AT LEAST
 E  UP
 E  DOWN
 N  SPARE
COLUMNS
    MY X      PROFIT              1.   AT MOST             1.
              AT LEAST         1.0D0   SPARE               7.
    Y         PROFIT              2.   UP                  1.
    Z         PROFIT             -1.   DOWN                1.
    FIX       PROFIT              1.
    NEG       PROFIT              1.
    OPEN      PROFIT             -1.   $ a remark
RHS
              AT MOST             4.   AT LEAST            1.
              UP                  3.   DOWN                5.
              PROFIT            -10.
RANGES
    R         AT MOST            -2.   AT LEAST            5.
    R         UP                  2.   DOWN               -2.
BOUNDS
 FR           MY X
 LO           Y                  -1.
 UP           Y                  10.
 MI           Z
 FX           FIX                2.5
 MI           NEG
 UP           NEG                -2.
 PL           OPEN
ENDATA
"""
FREE = """\
NAME free
OBJSENSE MAXIMIZE
ROWS
 N profit
 L a_long_row_name
COLUMNS
 x profit 3 a_long_row_name 1
 y profit 2
 y a_long_row_name 1
RHS
 a_long_row_name 4
BOUNDS
 UP x 3
ENDATA
"""
INTEGER = FREE.replace(" y profit", " m 'MARKER' 'INTORG'\n y profit").replace(
    "RHS", " m 'MARKER' 'INTEND'\nRHS"
)


def parse(text):
    (lp,) = read_mps(decode_lines(text if isinstance(text, bytes) else text.encode()))
    return lp


def numbers(lp):
    return [np.asarray(part).tolist() for part in (*lp.arrays(), lp.constant, lp.integer_columns)]


def highs_reading(path):
    highs = new_highs()
    highs.readModel(str(path))
    return highs


def test_every_feature_of_fixed_mps():
    lp = parse(FIXED)
    assert (lp.name, lp.maximize, lp.constant, lp.notes) == ("ALL KINDS", True, 10, ())
    assert lp.row_names == ("AT MOST", "AT LEAST", "UP", "DOWN", "SPARE")
    assert lp.row_lower.tolist() == [2, 1, 3, 3, -INF]
    assert lp.row_upper.tolist() == [4, 6, 5, 5, INF]
    assert lp.lower.tolist() == [-INF, -1, -INF, 2.5, -INF, 0]
    assert lp.upper.tolist() == [INF, 10, INF, 2.5, -2, INF]
    assert solve(lp).fun == 4 + 10 - 3 + 2.5 - 2 + 10


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(FIXED.encode()),
        FIXED.replace("\n", "\r\n").encode("utf-16"),
        "".join(line.ljust(80) for line in FIXED.splitlines()).encode("cp037"),
        "".join(f"{line:72}LP{n:06}\n" for n, line in enumerate(FIXED.splitlines())),
        f"//RUN JOB\n//SYSIN DD *\n{FIXED}/*\n\x1a",
        FIXED.replace("OBJSENSE\n    MAX", "OBJSENSE    MAX"),
    ],
    ids=["gzip", "utf-16", "ebcdic", "sequence numbers", "jcl", "sense on one line"],
)
def test_archived_forms(content):
    assert numbers(parse(content)) == numbers(parse(FIXED))


@pytest.mark.parametrize(
    "text",
    [
        FREE,
        FREE.replace(" ", "\t"),
        FREE.replace("\n ", "\n"),
        FREE.lower(),
        FREE.replace("NAME free\n", ""),
        "".join(f"  {line}\n" for line in FREE.splitlines()),
        FREE.replace(" UP x", " UP set x").replace("RHS\n", "RHS\nRHS"),
        FREE.replace(" N profit", " N other\n N profit").replace("ROWS", "OBJNAME\n profit\nROWS"),
        FREE + "Some remarks after the end.\n",
    ],
)
def test_free_forms(text):
    assert solve(parse(text)).fun == 11


def test_conventions_that_deserve_a_warning():
    lp = parse(FREE.replace("UP x 3", "UP x -3"))
    assert lp.lower[0] == -INF and "negative upper bound" in lp.notes[0]
    lp = parse(FREE.replace(" a_long_row_name 4", " b1 a_long_row_name 4\n b2 a_long_row_name 9"))
    assert lp.row_upper[0] == 4 and "'b2' is not used" in lp.notes[0]


@pytest.mark.parametrize("bound", ["BV x", "BV set x 1", "UI x 3", "LI x 1"])
def test_integer_bounds_mark_a_column(bound):
    assert parse(FREE.replace("UP x 3", bound)).integer_columns == (0,)


def test_integer_columns_are_relaxed_only_on_request(run, tmp_path):
    path = tmp_path / "integer.mps"
    path.write_text(INTEGER.replace("ENDATA", " BV y\nENDATA"))
    status, output, errors = run("run", path)
    assert (status, errors) == (0, "") and "every better integer point" in output
    status, output, errors = run("run", path, "--relax-integers", "--json")
    assert status == 0 and "relaxed" in json.loads(output)["warnings"][0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (FREE.replace("ENDATA", ""), "expected ENDATA"),
        (FREE.replace("y profit 2", "y porfit 2"), "line 8, columns 4-9, COLUMNS name.*'porfit'"),
        (FREE.replace("y profit 2", "y profit 2,5"), "line 8, columns 11-13.*expected a number"),
        (FREE.replace("y profit 2", "y profit nan"), "line 8.*finite"),
        (FREE.replace("y profit 2", "y profit"), "line 8.*expected a number"),
        (FREE.replace("y profit 2", "x profit 2"), "line 8.*second entry"),
        (FREE.replace(" L a_long", " Q a_long"), "line 5.*row type"),
        (FREE.replace("UP x 3", "UP x 3\nQUADOBJ\n x z 1"), "line 15.*expected a column"),
        (FREE.replace("UP x 3", "SC x 3"), "line 13.*semi-continuous"),
        (FREE.replace("UP x 3", "UP x 3\n LO x 4"), "line 14.*lower bound of 4, above"),
        (FREE.replace("BOUNDS", "SOS"), "line 12.*only linear"),
        (FREE.replace("BOUNDS", "BUONDS"), "line 12.*expected a section"),
        (FREE.replace("MAXIMIZE", "UP"), "line 2.*MAX or MIN"),
        (FIXED.replace("  2.5", "  2.S"), "line 32, columns 25-36, BOUNDS value"),
    ],
)
def test_a_bad_line_is_named(text, expected):
    with pytest.raises(InputError, match=expected):
        parse(text)


@settings(max_examples=500)
@given(
    st.sampled_from([FIXED, FREE, INTEGER]),
    st.integers(0, len(FIXED)),
    st.integers(0, 12),
    st.text(" \t\n.-+019ENx$*'", max_size=8),
)
def test_a_garbled_file_gives_a_result_or_a_located_error(text, at, removed, inserted):
    at %= len(text)
    try:
        lp = parse(text[:at] + inserted + text[at + removed :])
        assert solve(lp, relax_integers=True).audit.passed
    except InputError as error:
        assert re.match(r"(line|row|column) \w+", str(error))


@pytest.mark.parametrize("fixed", [False, True])
def test_written_files_read_back_here_and_in_highs(tmp_path, fixed):
    path = tmp_path / "model.mps"
    for seed in range(100):
        lp = random_program(seed)
        text, warnings = mps_text(lp, fixed)
        path.write_text(text)
        assert (numbers(read(path)), warnings) == (numbers(lp), [])
        status, optimum = highs_answer(lp)
        assert verdict(highs_reading(path)) == (status, pytest.approx(optimum))


def test_what_does_not_fit_is_reported():
    lp = LinearProgram([1 / 3, 1, 1], [[1, 1, 1]], 1, column_names=["a b", "a_b", "far_too_long"])
    text, warnings = mps_text(lp)
    assert numbers(parse(text)) == numbers(lp) and "1 names" in warnings[0]
    text, warnings = mps_text(lp, fixed=True)
    assert parse(text).column_names == ("a b", "a_b", "C3") and "rounded" in warnings[1]
    assert max(map(len, text.splitlines())) <= 36


def test_integer_columns_survive_writing():
    lp = replace(parse(INTEGER), upper=INF)
    assert numbers(parse(mps_text(lp)[0])) == numbers(lp)


def test_convert(run, tmp_path):
    target = tmp_path / "linked.mps.gz"
    assert run("convert", LINKED, target) == (0, "", "")
    assert verdict(highs_reading(target))[1] == pytest.approx(-16.11)
    record = json.loads(run("run", target, "--json")[1])
    assert (record["program"], record["mode"], record["columns"][3]) == (
        "mps",
        "corrected",
        "P2_1_1",
    )
    assert record["x"][:10] == pytest.approx(solve(read(LINKED), "corrected").x)
    assert "Objective: -16.11" in run("run", target)[1]
    assert "column,X2_1,9.0" in run("run", target, "--csv")[1]
    assert run("run", target, "--mode", "original")[0] == 2
    assert run("convert", LINKED, tmp_path / "absent" / "a.mps")[0] == 2
    assert run("convert", LINKED, tmp_path / "a.xls")[0] == 2
    assert [path.name for path in tmp_path.iterdir()] == [target.name]


@pytest.mark.parametrize("name", ["forplan", "blend", "e226", "boeing2", "capri", "seba", "tuff"])
def test_highs_reads_back_converted_netlib(public, run, tmp_path, name):
    target = tmp_path / f"{name}.mps"
    assert run("convert", public / "netlib" / f"{name}.mps", target)[0] == 0
    optimum = float(published_optima("netlib")[name])
    assert verdict(highs_reading(target))[1] == pytest.approx(optimum, rel=1e-9)
