"""A model's title, from a file and from Python."""

import json
import re
from dataclasses import replace
from html import unescape

import pytest

import legacy_port as lp
from tests.support.resaved import SHIPPED
from tests.support.studies import DOLLARS, MARKUP

TITLE = f"{MARKUP} {DOLLARS} $5"
PROGRAMS = ("master", "supervisor", "deliveries", "basin", "siting", "screening", "storage-yield")
LAKE = lp.StorageYield(inflow=[1, 8, 2, 9], periods_per_year=1, annual_yield=3)


@pytest.fixture
def model(run, tmp_path):
    def titled(program, title=f"title = '{TITLE}'"):
        path = tmp_path / "model.toml"
        path.write_text(re.sub("(?m)^title = .*", title, run("new", program)[1], count=1))
        return path

    return titled


@pytest.mark.parametrize("program", PROGRAMS)
def test_every_program_keeps_its_title(model, program):
    problem = lp.read(model(program))
    assert problem.title == TITLE
    assert replace(problem, title="Another").title == "Another"
    with pytest.raises(lp.InputError, match="title"):
        replace(problem, title=object())


@pytest.mark.parametrize(
    ("line", "heading"),
    [(f"title = '{TITLE}'", TITLE), ("title = 2031", "2031"), ("", "model.toml")],
)
def test_a_title_heads_the_text_the_page_and_the_plot(model, run, tmp_path, line, heading):
    page, plot = tmp_path / "page.html", tmp_path / "plot.svg"
    text = run("run", model("storage-yield", line), "--html", page, "--plot", plot)[1]
    assert text.startswith(heading if line else "Sequent trough")
    assert unescape(re.search("<h1>(.*?)</h1>", page.read_text())[1]) == heading
    assert "<img" not in page.read_text()
    assert f">{heading}" in unescape(plot.read_text())
    record = json.loads(run("run", tmp_path / "model.toml", "--json")[1])
    assert record.get("title", "model.toml") == heading


def test_a_long_title_of_several_lines_leaves_room_for_the_figures():
    heading = lp.solve(replace(LAKE, title="Alder\n\x1bCreek " * 500)).plot().get_suptitle()
    assert heading.startswith("Alder  Creek") and "optimal" in heading
    assert heading.count("\n") < 4


@pytest.mark.parametrize("program", ["master", "supervisor"])
def test_convert_keeps_a_title_or_says_that_it_cannot(model, tmp_path, program):
    problem = lp.read(model(program))
    lp.write(problem, tmp_path / "again.toml")
    lp.write(problem, tmp_path / "again.lp")
    assert lp.read(tmp_path / "again.toml").title == lp.read(tmp_path / "again.lp").name == TITLE
    assert any("title" in warning for warning in lp.write(problem, tmp_path / "again.deck"))


def test_a_title_leaves_a_printout_of_1973_as_it_is(run, tmp_path):
    deck = SHIPPED["linked-reservoirs.deck"]
    lp.write(replace(lp.read(deck), title=TITLE), tmp_path / "titled.toml")
    assert run("run", tmp_path / "titled.toml", "--mode", "original")[1] == run("run", deck)[1]
