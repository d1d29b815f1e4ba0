"""Model files and their CSV series: conversion both ways, and errors that name the place."""

import json
from dataclasses import replace

import pytest

from legacy_port import InputError, read, solve
from legacy_port.formats.series_csv import Sheet
from tests.support.decks import DATA, LINKED, random_problem, stack, with_site
from tests.support.expansions import EXPANSION

MODEL = (DATA / "linked-reservoirs.toml").read_text()


def model(tmp_path, text):
    path = tmp_path / "model.toml"
    path.write_text(text)
    return read(path)


def test_decks_go_to_toml_and_back_unchanged(run, tmp_path):
    odd = with_site(random_problem(3, reservoirs=3, periods=17), 1, name=' "A" \\ Ñ')
    odd = with_site(with_site(odd, 2, name=""), 3, name='"A" \\ Ñ', max_release=[1e30] * 17)
    (tmp_path / "odd.deck").write_text(stack([odd]))
    toml, deck = tmp_path / "out.toml", tmp_path / "out.deck"
    for source in (LINKED, EXPANSION, tmp_path / "odd.deck"):
        assert run("convert", source, toml) == run("convert", toml, deck) == (0, "", "")
        assert read(source) == read(toml) == read(deck)
        assert run("run", toml, "--mode", "original")[1] == run("run", source)[1]
        assert json.loads(run("run", toml, "--json")[1])["mode"] == "corrected"


def test_a_value_that_does_not_fit_its_field_is_named(run, tmp_path):
    path, deck = tmp_path / "long.toml", tmp_path / "long.deck"
    path.write_text(MODEL.replace("[6.0, 8.0]", "[6.123456789012, 1234567.25]"))
    status, _, errors = run("convert", path, deck)
    assert (
        status == 0
        and errors.count("does not fit") == 1
        and "reservoir 1, demand, value 1" in errors
    )
    assert read(deck).reservoirs[0].demand == (6.12345679, 1234567.25)
    assert run("convert", DATA / "quadratic-release.toml", tmp_path / "lost.deck")[0] == 2
    assert not (tmp_path / "lost.deck").exists()
    assert "quantiles" in run("convert", DATA / "normal-inflow.toml", deck)[2]


def test_the_files_mode_yields_to_the_flag(tmp_path):
    problem = model(tmp_path, 'mode = "original"\n' + MODEL)
    assert (solve(problem).mode, solve(problem, "corrected").mode) == ("original", "corrected")
    assert solve(replace(problem, mode=None)).mode == "original"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "min_pool = [4",
            "minpool = [4",
            "line 27, reservoir 'RESERVOIR TWO', key minpool.*'min_pool'",
        ),
        ("format = 1", "format = 2", "line 2, key format.*upgrade"),
        ("format = 1", "", "key format: found no such key"),
        ('"master"', '"mastr"', "did you mean 'master'"),
        ("periods = 2", "periods = 3", "key inflow_high: found 2 values, expected 3"),
        ("periods = 2", "periods = 1e9", "key periods"),
        ("periods = 2", "periods = 2.5", "whole number"),
        ("[6.0, 8.0]", "[6.0, nan]", "line 9.*value 2: found nan"),
        ("[6.0, 8.0]", '[6.0, "8"]', "value 2: found '8', expected a number"),
        ("[6.0, 8.0]", "[6.0, 8.0", "not valid TOML.*line"),
        ("[6.0, 8.0]", '{ csv = "absent.csv", column = "d" }', "absent.csv: cannot be read"),
        (
            "min_release = [1.0, 3.0]",
            "min_release = [1.0, 9.0]",
            "line 15.*value 2.*maximum release",
        ),
        (
            'to = "RESERVOIR ONE"',
            'to = "RESERVOIR 1"',
            "pump 1, key to.*does not exist; did you mean",
        ),
        ("initial_storage = 8.0", 'initial_storage = 8\nreleases_from = "RESERVOIR TWO"', "loop"),
        ('name = "RESERVOIR THREE"', 'name = "RESERVOIR TWO"', "a name of its own"),
        ("initial_storage = 8.0", "initial_storage = 8\npool_reliability = 0.9", "needs `inflow`"),
    ],
)
def test_a_bad_model_file_is_located(tmp_path, old, new, expected):
    assert old in MODEL
    with pytest.raises(InputError, match=expected):
        model(tmp_path, MODEL.replace(old, new, 1))


def test_a_series_from_a_spreadsheet(tmp_path):
    (tmp_path / "d.csv").write_bytes(
        "Größe\r\n\r\nMonat;Bedarf\r\nOkt 05;3,0\r\n;\r\nNov 05;4\r\n".encode("utf-16")
    )
    text = MODEL.replace("[6.0, 8.0]", '{ csv = "d.csv", column = "bedarf", scale = 2 }')
    assert model(tmp_path, text) == read(LINKED)


@pytest.mark.parametrize(
    "text",
    [
        "month,flow\n1905-11,1234.5\n1905-12,-2\n1906-01,3",
        "flow in acre-feet\n\nMonth;Flow;\n01.11.1905;1.234,5;\n01.12.1905;-2;\n;;\n01.01.1906;3;",
        'sep=,\n"date", "flow"\n11/1/1905,"1,234.5"\n12/1/1905,(2)\n1/1/1906,3.0',
        "flow\tmonth\n3\tJanuary 1906\n-2\tDec-1905\n1 234,5\t1905 NOV",
        "year,month,flow\n1905,11,1.2345e3\n1905,12,-2\n1906,1,+3",
        "Jahr;Monat;flow\n1905;November;1234,5\n1905;Dez.;-2\n1906;Jänner;3",
        "month,flow\n190511,1234.5\n190512,-2\n190601,3",
        "month,flow\n1905-11-30T00:00:00,1234.5\n1905-12-31 00:00,-2\n1906-01-31,3",
    ],
)
def test_spellings_of_months_and_numbers(text):
    assert Sheet(text.splitlines(), "flow").monthly(None, None) == (12 * 1905 + 10, [1234.5, -2, 3])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("month;flow|1905-10;1.234|1905-11;2", "line 2.*decimal ="),
        ("month,flow|1905-10,1,5", "line 2.*needs quotes"),
        ("month,flow|1905-10,1|1905-11,", "line 3.*found nothing"),
        ("month,flow|1905-10,1|1905-11,NaN", "line 3.*'NaN'"),
        ("month,flow|1905-10,1|1905-11,1|1906-01,2", "line 4.*expected 1905-12"),
        ("month,flow|1905-10,1|1905-11,1|Total,2", "line 4.*'Total'"),
        ("month,flows|1905-10,1", "did you mean 'flows'"),
    ],
)
def test_a_doubtful_sheet_is_refused(rows, expected):
    with pytest.raises(InputError, match=expected):
        Sheet(rows.split("|"), "flow").monthly(None, None)
