"""An output folder loses no file, resumes no stale answer, and outlives an unwritable one."""

import json
import shutil
from pathlib import Path

import pytest

from legacy_port import InputError, run_batch
from tests.support.decks import DEFECT, LINKED

MODEL = """\
format = 1
program = "storage-yield"
periods_per_year = 1
annual_yield = 4
inflow = {{ csv = "{}", column = "flow" }}
"""


def write_study(folder, series="flows.csv"):
    """Invented flows, which need a storage of 3."""
    folder.mkdir(exist_ok=True)
    (folder / "model.toml").write_text(MODEL.format(series))
    (folder / series).write_text("flow\n9\n1\n9\n")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(LINKED, "DECK")


def test_a_copied_study_resumes_only_while_its_own_data_are_the_same(tmp_path):
    def again(study):
        (outcome,) = run_batch(study / "model.toml", output_dir=study / "results")
        return outcome.objective, outcome.is_resumed, list(outcome.record["series_sha256"])

    first, copy = tmp_path / "first", tmp_path / "copy"
    write_study(first)
    assert again(first) == (3, False, [str(first / "flows.csv")])
    shutil.copytree(first, copy)
    assert again(copy) == (3, True, [str(copy / "flows.csv")])
    (copy / "flows.csv").write_text("flow\n9\n2\n9\n")
    assert again(copy)[:2] == (2, False)
    assert again(first)[:2] == (3, True)
    (first / "flows.csv").unlink()
    assert run_batch(first / "model.toml", output_dir=first / "results")[0].status == "error"


@pytest.mark.parametrize("series", ["summary.csv", "model.toml.csv"])
def test_a_models_own_series_is_never_replaced(run, tmp_path, series):
    write_study(tmp_path, series)
    status, output, errors = run("run", "model.toml", "--output-dir", ".", "--csv")
    assert (status, output) == (2, "") and f"{series} is an input" in errors
    assert Path(series).read_text() == "flow\n9\n1\n9\n"


def test_another_table_under_the_summarys_name_is_left_alone(run):
    Path("summary.csv").write_text("year,flow\n")
    assert "not a summary of legacy-port's" in run("run", "DECK", "--output-dir", ".")[2]
    assert Path("summary.csv").read_text() == "year,flow\n" and not Path("DECK.json").exists()


@pytest.mark.parametrize("name", ["DECK.txt", "DECK.json", "DECK.error"])
@pytest.mark.parametrize("has_run_before", [False, True])
def test_a_file_in_the_way_is_kept_beside_the_result(run, name, has_run_before):
    if has_run_before:
        run("run", "DECK", "--output-dir", ".")
    Path(name).write_text("from the archive")
    status, _, errors = run("run", "DECK", "--output-dir", ".")
    assert status == 0 and f"it is kept as {name}.kept-1" in errors
    assert Path(f"{name}.kept-1").read_text() == "from the archive"
    assert "-0.1611002E 02" in Path("DECK.txt").read_text()
    assert "1 kept from an earlier run" in run("run", "DECK", "--output-dir", ".")[1]


def test_a_bad_input_leaves_the_printout_of_its_name_alone(run):
    Path("DECK").write_text(LINKED.read_text()[:300])
    Path("DECK.txt").write_text("from the archive")
    assert run("run", "DECK", "--output-dir", ".")[0] == 2
    assert Path("DECK.txt").read_text() == "from the archive"


def test_its_own_results_are_replaced_without_a_copy(run):
    for deck in (LINKED, DEFECT, LINKED):
        shutil.copy(deck, "DECK")
        for flags in ((), ("--csv",), ("--mode", "corrected")):
            run("run", "DECK", "--output-dir", "out", *flags)
    names = {path.name for path in Path("out").glob("[!.]*")}
    assert names == {"DECK.csv", "DECK.json", "DECK.txt", "summary.csv"}


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_result_that_cannot_be_written_stops_no_other(run, jobs):
    long_name = "x" * 252
    for name in (long_name, "LAST"):
        shutil.copy(LINKED, name)
    Path("out/DECK.txt").mkdir(parents=True)
    status, output, errors = run(
        "run", "DECK", long_name, "LAST", "--output-dir", "out", "-j", jobs
    )
    assert status == 2 and errors.count("cannot be written") == 2
    assert "Problems: 3 (2 error, 1 optimal)" in output
    assert json.loads(Path("out/LAST.json").read_text())["status"] == "optimal"
    assert not Path("out/DECK.json").exists()


@pytest.mark.parametrize(
    "given",
    [
        {"paths": None},
        {"paths": [3]},
        {"output_dir": 3},
        {"executor": 2},
        {"resume": "no"},
        {"program": "mister"},
        {"encoding": 8},
        {"time_limit": "soon"},
        {"seed": 0.5},
    ],
    ids=str,
)
def test_a_wrong_argument_is_refused_by_name(given):
    with pytest.raises(InputError, match=next(iter(given))):
        run_batch(**{"paths": "DECK"} | given)
