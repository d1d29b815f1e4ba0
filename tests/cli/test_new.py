"""Each template runs as it is, and with each of its optional passages."""

import json
import re
import shutil

import pytest

from legacy_port.api.table import PROGRAMS
from tests.support.oracles import ROOT

OPTIONAL = re.compile(r"(?:^#\S.*\n)+", re.M)
PASSAGES = [
    pytest.param(name, passage, id=f"{name}-{passage[0].split()[0][1:]}")
    for name, row in PROGRAMS.items()
    for passage in OPTIONAL.finditer(row.template())
]


def uncommented(passage):
    """The template as a user leaves it who follows the remark above one optional passage."""
    before, after = passage.string[: passage.start()], passage.string[passage.end() :]
    remark = before.rsplit("\n\n", 1)[-1]
    if replaced := re.search(r"in place of `(\w+)`", remark):
        *_, entry = re.finditer(rf"^{replaced[1]} = (\[[^\]]*\])?.*\n", before, re.M)
        before = before[: entry.start()] + before[entry.end() :]
    return before + re.sub("^#", "", passage[0], flags=re.M) + after


@pytest.fixture
def solved(run, tmp_path):
    shutil.copy(ROOT / "data" / "teaching" / "two-gauges.csv", tmp_path)

    def call(name, text, *flags):
        path = tmp_path / ("mine.lp" if name in ("mps", "qps") else "mine.toml")
        path.write_text(text)
        status, output, errors = run("run", path, "--json", *flags)
        assert (status, errors) == (0, "")
        record = json.loads(output)
        assert (record["program"], record["status"], record["warnings"]) == (name, "optimal", [])
        assert record["audit"]["passed"]
        return record

    return call


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_template_runs_as_it_is(name, run, solved):
    status, text, errors = run("new", name)
    assert (status, errors) == (0, "")
    # ASCII survives a shell's redirection in any encoding.
    assert text.isascii() and "INVENTED" in text and OPTIONAL.search(text)
    assert any(solved(name, text)["x"])


@pytest.mark.parametrize(("name", "passage"), PASSAGES)
def test_an_optional_passage_works_when_uncommented(name, passage, solved):
    # A wide gap spares the search for a proof, which tells nothing more about the keys.
    assert solved(name, uncommented(passage), "--gap", "50%")["objective"] is not None


def test_the_programs_are_listed_with_their_questions(run):
    status, listing, errors = run("new")
    assert (status, errors) == (0, "")
    for name in PROGRAMS:
        assert re.search(rf"^  {name} +[A-Z].*\?$", listing, re.M)


def test_a_wrong_program_gets_the_list_and_prints_no_file(run):
    status, output, errors = run("new", "dam")
    assert (status, output) == (2, "")
    assert "found the program 'dam'" in errors
    assert all(row.question() in errors for row in PROGRAMS.values())


def test_a_program_may_be_spelt_as_in_its_report_or_its_folder(run):
    assert run("new", "MASTER") == run("new", "master")
    assert run("new", "storage_yield") == run("new", "storage-yield")
