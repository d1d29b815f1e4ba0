"""``run --html``"""

import re
import sys
from dataclasses import replace
from html import unescape

import pytest

from legacy_port.programs.base import page as pages
from legacy_port.programs.base.optimality import how_good
from tests.support.resaved import SHIPPED
from tests.support.studies import DOLLARS, LONG, MARKUP, STUDIES, solved

DECK = SHIPPED["linked-reservoirs.deck"]


def words_of(page):
    return " ".join(unescape(re.sub("<[^>]*>", " ", page.partition("<body")[2])).split())


def page_of(result):
    return pages.results_page([pages.section_of(result, "study")])


@pytest.mark.parametrize("options", [{}, {"time_limit": 0}])
@pytest.mark.parametrize("name", STUDIES)
def test_every_program_and_status_has_a_page(name, options):
    result = solved(name, **options)
    page = page_of(result)
    words = words_of(page)
    assert f"Answer {how_good(result)}" in words
    assert "What was read" in words and "The audit" in words
    assert all(" ".join(warning.split()) in words for warning in result.warnings)
    assert "<svg" in page or result.fun is None
    assert not re.search(r"<img|<script|https?:|\bnan\b", page)


def test_a_page_has_the_design_and_the_model_by_its_names():
    words = words_of(page_of(solved("siting")))
    assert f"{MARKUP} 4, 1, 1, 14 1 {DOLLARS} 0.25" in words
    assert f"{MARKUP} 8 8 yes {DOLLARS} 0 0 no" in words
    assert f"{LONG} 4, 4, 4, 4 {MARKUP}, {DOLLARS}" in words
    assert "Drains to" in words and "drains_to" not in words and "Critical period" in words


def test_a_page_leads_with_the_answer_and_says_the_gap_once():
    result = solved("siting")
    page = page_of(replace(result, bound=0.9 * result.fun))
    marks = ("Answer", "Reservoirs", "<svg", "What was read", "The audit")
    assert sorted(marks, key=page.partition("<body")[2].index) == list(marks)
    assert re.findall(r"[\d.]+%", words_of(page)) == ["12%"]


def test_a_named_page_leaves_the_output_as_it_is_and_needs_no_matplotlib(
    run, tmp_path, monkeypatch
):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    path = tmp_path / "page.html"
    for flags in ((), ("--json",)):
        assert run("run", DECK, *flags, "--html", path) == run("run", DECK, *flags)
    assert run("run", DECK, "--html") == (0, path.read_text(), "")
    assert "OBJECTIVE FUNCTION VALUE IS -0.1611002E 02" in words_of(path.read_text())


def test_a_stack_and_several_files_have_a_section_each(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stack.deck").write_text(DECK.read_text() * 2)
    (tmp_path / "<b>.lp").write_text("max x; x <= 4")
    status, page, _ = run("run", "stack.deck", "<b>.lp", "absent.toml", "--html")
    names = ["stack.deck, problem 1", "stack.deck, problem 2", "&lt;b&gt;.lp", "absent.toml"]
    assert status == 2 and re.findall("<h2>(.*?)</h2>", page) == names
    assert "<b>" not in page and "Error: absent.toml" in page
    monkeypatch.setattr("legacy_port.cli.page.MOST_SECTIONS", 1)
    page = run("run", "stack.deck", "--html")[1]
    assert page.count("<section") == 1 and "stack.deck, problem 2" in page


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--json", "--html"), "share standard output"),
        (("--html", "p.html", "--output-dir", "out"), "no --output-dir"),
        (("--html", "absent/p.html"), "folder does not exist"),
        (("--html", "."), "is a folder"),
        (("--html", "cards"), "overwrite its own input"),
    ],
)
def test_a_page_that_cannot_be_written_is_refused_at_once(run, tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cards").write_text(DECK.read_text())
    status, output, errors = run("run", "cards", *flags)
    assert (status, output) == (2, "") and cause in errors
    assert [path.name for path in tmp_path.iterdir()] == ["cards"]


def test_bad_input_leaves_an_earlier_page(run, tmp_path):
    (path := tmp_path / "page.html").write_text("earlier")
    assert run("run", tmp_path / "absent.toml", "--html", path)[0] == 2
    assert path.read_text() == "earlier"
