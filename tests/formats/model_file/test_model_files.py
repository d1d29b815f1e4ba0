"""Model files and their CSV series: conversion both ways, and errors that name the place."""

import json
from dataclasses import replace

import pytest

from legacy_port import InputError, read, solve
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
