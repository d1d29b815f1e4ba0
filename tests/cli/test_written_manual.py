"""``examples DIR`` writes the manual beside the inputs, and harms nothing by that."""

import configparser
from pathlib import Path

import pytest

from legacy_port.batch.inputs import find_inputs, find_printouts
from legacy_port.cli.manual import manual_files
from tests.support.manual import DOCS, links_in
from tests.support.oracles import ROOT
from tests.support.resaved import SHIPPED, copy_examples


@pytest.fixture
def manual(run, tmp_path):
    status, output, errors = run("examples", tmp_path / "inputs")
    assert status == 0 and str(tmp_path / "inputs" / "manual" / "index.md") in errors
    assert {Path(line).name for line in output.splitlines()} == set(SHIPPED)
    return tmp_path / "inputs" / "manual"


def test_every_page_is_written_and_listed_and_its_links_stay_within(manual):
    pages = set(manual.rglob("*.md"))
    assert len(pages) == len(list(DOCS.rglob("*.md")))
    assert pages - {target for target, _ in links_in(manual / "index.md")} == {manual / "index.md"}
    targets = {target for page in pages for target, _ in links_in(page)}
    assert all(target.is_file() and target.is_relative_to(manual) for target in targets)
    assert {".ipynb", ".png", ".svg"} < {target.suffix for target in targets}
    verdicts = (manual / "reference" / "verdicts.md").read_text("utf-8")
    assert "| erratum | `meier-1973-linked-least-cost` |" in verdicts


def test_the_wheel_takes_every_file_of_the_manual():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    patterns = setup["options.package_data"]["legacy_port.docs"].split(", ")
    shipped = {path.relative_to(DOCS) for pattern in patterns for path in DOCS.glob(pattern)}
    assert shipped == set(manual_files())


def test_a_changed_notebook_is_kept_and_an_older_page_is_replaced(run, manual, monkeypatch):
    notebook, page = Path("notebooks/1-simplex.ipynb"), Path("index.md")
    (manual / notebook).write_text("my answers")
    next_release = {notebook: b"a new notebook", page: b"a new page"}
    monkeypatch.setattr("legacy_port.cli.examples.manual_files", lambda: next_release)
    status, _, errors = run("examples", manual.parent)
    assert status == 0 and f"{manual / notebook} differs" in errors
    assert (manual / notebook).read_text() == "my answers"
    assert (manual / page).read_text() == "a new page"


def test_the_manual_is_taken_for_neither_inputs_nor_printouts(manual, tmp_path):
    bare = tmp_path / "bare"
    bare.mkdir()
    copy_examples(bare)

    def found(folder):
        files = [*find_inputs([str(folder)], None), *find_printouts(str(folder))]
        return [file.name for file in files]

    assert found(manual.parent) == found(bare)
    (manual / "scan.md").write_text("X(  1)=     3.053")
    assert set(found(manual.parent)) - set(found(bare)) == {str(Path("manual/scan.md"))}
