"""The command line's contract: output forms, exit statuses and messages."""

import csv
import io
import json
import subprocess
import sys

import pytest

import legacy_port
from legacy_port import read, solve
from legacy_port.ledger import shipped
from legacy_port.ledger.shipped import examples
from legacy_port.programs.base.program import Program
from tests.support.decks import DATA, DEFECT, LINKED, random_problem, stack, with_site

COMMAND = [sys.executable, "-m", "legacy_port"]


def records(output):
    return [json.loads(line, parse_constant=pytest.fail) for line in output.splitlines()]


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_json(run, mode):
    status, output, errors = run("run", LINKED, "--json", "--mode", mode)
    (record,) = records(output)
    assert (status, errors) == (0, "")
    expected = {"program": "master", "mode": mode, "version": legacy_port.__version__}
    assert record.items() >= (expected | {"status": "optimal", "warnings": []}).items()
    assert record["objective"] == pytest.approx(-16.11, abs=1e-4)
    assert record["x"] == pytest.approx([7, 9, 1, 4, 0, 8, 3, 1, 4.85, 0.1], abs=1e-4)
    assert record["audit"]["passed"] is True
    pumping = {"period": 1, "kind": "pumping", "reservoir": 2, "to": 1, "value": pytest.approx(4)}
    assert record["decisions"][3] == pumping


def test_csv_has_the_right_labels_and_keeps_names_as_text(run, tmp_path):
    path = tmp_path / "formula.deck"
    path.write_text(stack([with_site(read(LINKED), 3, name='=SUM(A1), "X"')] * 2))
    rows = list(csv.DictReader(io.StringIO(run("run", path, "--csv")[1])))
    assert [row["problem"] for row in rows] == ["1"] * 10 + ["2"] * 10
    assert (rows[2]["kind"], rows[2]["name"], rows[2]["value"]) == (
        "release",
        '\'=SUM(A1), "X"',
        "1.0",
    )


def test_decks_before_a_bad_one_and_files_after_it_keep_their_results(run, tmp_path):
    problems = [random_problem(seed) for seed in range(3)]
    path = tmp_path / "stack.deck"
    path.write_text(stack(problems) + LINKED.read_text().replace("20.000", "2O.000", 1))
    (empty := tmp_path / "empty").mkdir()
    status, output, errors = run("run", path, tmp_path / "absent", empty, LINKED, "--json")
    assert status == 2
    assert [r["objective"] for r in records(output)] == [
        solve(p).fun for p in (*problems, read(LINKED))
    ]
    card = stack(problems).count("\n") + 6
    assert f"stack.deck: card {card}, columns 11-20, field RIF" in errors
    assert "absent: cannot be read" in errors and "empty: is a folder with no input files" in errors


def test_exit_statuses(run, tmp_path):
    (tmp_path / "empty").touch()
    assert run("run", LINKED, DEFECT)[0] == 1
    assert run("run", LINKED, DEFECT, "--mode", "corrected")[0] == 0
    assert run("run", DATA / "infeasible-pool.deck", "--mode", "corrected")[0] == 1
    assert run("run", tmp_path / "empty")[0] == 2
    assert run("run", LINKED, "--encoding", "morse")[0] == 2
    assert run("run", LINKED, "--program", "mps")[0] == 2
    with pytest.raises(SystemExit, match="2"):
        run("run", LINKED, "--json", "--csv")


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_a_run_stopped_at_a_limit_says_so(run, mode):
    status, output, errors = run("run", LINKED, "--max-iterations", 1, "--json", "--mode", mode)
    assert (status, records(output)[0]["status"], records(output)[0]["objective"]) == (
        1,
        "limit",
        None,
    )
    assert "iteration limit" in errors


@pytest.mark.parametrize("arithmetic", ["s360", "ieee"])
@pytest.mark.parametrize("field", ["capacity", "max_release", "min_release", "min_pool"])
def test_huge_limits_give_no_traceback_and_no_nan(run, tmp_path, arithmetic, field):
    path = tmp_path / "huge.deck"
    limits = [size * (-1 if "min" in field else 1) for size in (1e25, 3e38, 7e75)]
    path.write_text(stack(with_site(read(LINKED), 2, **{field: (v, v)}) for v in limits))
    for form in ("--raw", "--csv", "--json"):
        status, output, errors = run("run", path, "--arithmetic", arithmetic, form)
        assert status in (0, 1), errors
    assert len(records(output)) == 3


def test_standard_input_and_a_closed_pipe():
    deck = LINKED.read_bytes()
    done = subprocess.run([*COMMAND, "run", "-"], input=deck, capture_output=True, check=True)
    assert b"-0.1611002E 02" in done.stdout
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "run", "-"], **pipes) as process:
        process.stdout.close()
        process.stdin.write(deck * 20)
        process.stdin.close()
        assert process.stderr.read() == b""


def test_examples_are_listed_and_written_without_overwriting(run, tmp_path):
    names = {example.path.name for example in examples()}
    assert names == {path.name for path in DATA.parent.glob("*/*")} - {
        "examples.toml",
        "ledger.toml",
    }
    listing = run("examples")[1]
    assert all(name in listing for name in names)
    folder = tmp_path / "new" / "folder"
    assert run("examples", folder)[0] == run("examples", folder)[0] == 0
    assert {path.name for path in folder.iterdir()} == names | {"manual"}
    (folder / LINKED.name).write_text("my own work")
    assert run("examples", folder)[0] == 2
    assert (folder / LINKED.name).read_text() == "my own work"


# The examples that are meant to end without a good answer. Each other one must be solved.
NOT_SOLVED = {
    **dict.fromkeys(["infeasible.lp", "infeasible-pool.deck"], "infeasible"),
    **{f"ce646-appendix-c{number}.toml": "infeasible" for number in (1, 2, 3)},
    "unbounded.lp": "unbounded",
    # The originals call these optimal, and the audit does not.
    **{f"ce646-{name}.toml": "optimal" for name in ("oct1", "oct1-barrier", "oct2", "oct3")},
    **dict.fromkeys(["complement-defect.deck", "cypress-creek-quadratic.toml"], "optimal"),
}
RUNNABLE = [
    example.path
    for example in shipped.examples()
    if example.path.suffix in (".deck", ".toml", ".mps", ".qps", ".lp")
]


@pytest.mark.slow
@pytest.mark.parametrize("path", RUNNABLE, ids=lambda path: path.name)
def test_every_example_ends_as_it_is_meant_to(run, path, monkeypatch, brief_bound):
    solve_afresh, results = Program.run, []

    def solve_once(program, problem, options):
        if not results:
            results.append(solve_afresh(program, problem, options))
        return results[0]

    monkeypatch.setattr(Program, "run", solve_once)
    for flags in ((), ("--csv",), ("--json",)):
        status, output, errors = run("run", path, *flags)
        assert status == (1 if path.name in NOT_SOLVED else 0)
        assert output and (status == 0 or errors)
    assert records(output)[0]["status"] == NOT_SOLVED.get(path.name, "optimal")
