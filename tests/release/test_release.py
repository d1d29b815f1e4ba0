"""What each release offered and stored still opens and works. Its files are never edited."""

import csv
import hashlib
import inspect
import json
import shutil
import tomllib
from ast import literal_eval
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import legacy_port as lp
from legacy_port import LinearProgram
from legacy_port.cli.arguments import parser
from legacy_port.solvers.concave.curves import Powers
from legacy_port.solvers.concave.problem import Separable
from legacy_port.solvers.concave.tree import branch_and_bound
from legacy_port.solvers.descent import double_sweep, line_minimum, polak_ribiere
from legacy_port.solvers.integer import balas, benders, branch_and_cut
from legacy_port.solvers.lpsim import lpsim
from legacy_port.solvers.parametric import parametric_cost, parametric_rhs
from legacy_port.solvers.presolve.reduction import presolve
from legacy_port.solvers.pslp import pslp
from legacy_port.solvers.quadratic import wolfe
from legacy_port.solvers.simplex import solve_lp
from legacy_port.solvers.sqp import feasible_sqp


class Release(NamedTuple):
    folder: Path
    interface: dict


RELEASES = {
    path.parent.name: Release(path.parent, json.loads(path.read_text()))
    for path in sorted(Path(__file__).parent.glob("*/interface.json"))
}
# Their searches are local, so a later release may end at a better design, but never a worse one.
LOCAL_SEARCHES = {"siting": 1, "screening": 1, "basin": -1}


def bowl(x):
    return (x - 1) @ (x - 1), 2 * (x - 1)


def knapsack(**more):
    return LinearProgram([-3, -4], [[2, 3]], row_upper=4, upper=1, **more)


SOLVER_CALLS = {
    "solve_lp": lambda: solve_lp(knapsack(), trace=True),
    "balas": lambda: balas(knapsack(integer_columns=[0, 1]), trace=True),
    "branch_and_cut": lambda: branch_and_cut(knapsack(integer_columns=[0, 1]), trace=True),
    "benders": lambda: benders(knapsack(integer_columns=[0])),
    "wolfe": lambda: wolfe(lp.QuadraticProgram(knapsack(), 9 * np.eye(2)), trace=True),
    "parametric_cost": lambda: parametric_cost(knapsack(), [1, 0], 0, 5),
    "parametric_rhs": lambda: parametric_rhs(knapsack(), [1], 0, 5),
    "lpsim": lambda: lpsim([3, 4], [[2, 3]], [4], trace=True),
    "pslp": lambda: pslp(bowl, [0.0, 0.0]),
    "feasible_sqp": lambda: feasible_sqp(bowl, [0.0, 0.0]),
    "polak_ribiere": lambda: polak_ribiere(
        lambda x: bowl(x)[0], lambda x: bowl(x)[1], [0.0, 0.0], trace=True
    ),
    "line_minimum": lambda: line_minimum(lambda x: (x - 3) ** 2),
    "double_sweep": lambda: double_sweep(
        lambda t, s, u: s + u, lambda t, s, u: u @ u, lambda s: s @ s, 3, [0, 0], trace=True
    ),
    "branch_and_bound": lambda: branch_and_bound(Separable(knapsack(), {0: Powers((1, 0.5))})),
    "presolve": lambda: presolve(knapsack()),
}


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def key_paths(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            # Its keys are file names.
            if key != "series_sha256":
                yield from key_paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, path)


def missing_from(thing, names):
    return [name for name in names if not hasattr(thing, name)]


def entries(section, ending=""):
    """Each release, with each key of that section of its interface."""
    return [
        (commit, key)
        for commit, release in RELEASES.items()
        for key in release.interface.get(section, ())
        if key.endswith(ending)
    ]


def assert_same_answer(old, new):
    """The labels `optimality`, `bound` and `gap` must be there, but may have been corrected."""
    assert set(key_paths(old)) - {".settings"} <= set(key_paths(new))
    for key in ("program", "mode", "status", "file", "problem", "input_sha256"):
        assert new[key] == old[key]
    assert old.get("record", {}).items() <= new.get("record", {}).items()
    assert new["audit"]["passed"] == old["audit"]["passed"]
    if old["objective"] is None:
        assert new["objective"] is None
    elif sense := LOCAL_SEARCHES.get(old["program"]):
        assert sense * (new["objective"] - old["objective"]) <= 1e-4 * abs(old["objective"])
    else:
        assert new["objective"] == pytest.approx(old["objective"], rel=1e-9)
        assert new["x"] == pytest.approx(old["x"], rel=1e-6, abs=1e-9)


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


@pytest.fixture
def study(release, tmp_path, monkeypatch, brief_bound):
    shutil.copytree(release.folder, tmp_path / "study")
    monkeypatch.chdir(tmp_path / "study")


def test_the_frozen_files_are_unedited(release):
    listing = release.folder.with_suffix(".sha256").read_text().splitlines()
    found = {
        path.relative_to(release.folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in release.folder.rglob("*")
        if path.is_file()
    }
    assert found == {name: digest for digest, name in map(str.split, listing)}


@pytest.mark.parametrize(("release", "place"), entries("names"), indirect=["release"])
def test_a_public_name_keeps_its_arguments_and_attributes(release, place):
    module_name, name = place.split(":")
    module, frozen = import_module(module_name), release.interface["names"][place]
    assert name in module.__all__
    thing = getattr(module, name)
    assert not missing_from(thing, frozen.get("attributes", ()))
    if "arguments" not in frozen:
        return
    now = inspect.signature(thing).parameters
    positional = [old["name"] for old in frozen["arguments"] if old["positional"]]
    still = [new.name for new in now.values() if new.kind <= new.POSITIONAL_OR_KEYWORD]
    assert still[: len(positional)] == positional
    for old in frozen["arguments"]:
        default = now[old["name"]].default
        # None may take over a default, and leave it to the problem.
        assert old["default"] in (None, repr(default)) or default is None, old
    named = [new for new in now.values() if new.kind not in (new.VAR_POSITIONAL, new.VAR_KEYWORD)]
    required = {new.name for new in named if new.default is new.empty}
    assert required <= {old["name"] for old in frozen["arguments"] if old["default"] is None}


def test_solve_takes_every_option(release):
    (path,) = release.folder.glob("inputs/two-crops.*")
    options = {
        name: literal_eval(default) for name, default in release.interface["options"].items()
    }
    assert lp.solve(lp.read(path), **options).fun == 41
    assert lp.run_batch(path, **options)[0].objective == 41


@pytest.mark.parametrize(("release", "command"), entries("flags"), indirect=["release"])
def test_a_command_keeps_its_flags_and_choices(release, command):
    (commands,) = (action.choices for action in parser()._actions if action.dest == "command")
    actions = commands[command]._option_string_actions
    for flag, choices in release.interface["flags"][command].items():
        assert set(choices or ()) <= set(actions[flag].choices or ())


@pytest.mark.parametrize(("release", "solver"), entries("solver_results"), indirect=["release"])
def test_a_solver_keeps_the_fields_of_its_result_and_trace(release, solver):
    frozen, result = release.interface["solver_results"][solver], SOLVER_CALLS[solver]()
    assert not missing_from(result, frozen["result"])
    if frozen["step"]:
        assert list(result.trace[0]._fields) == frozen["step"]


@pytest.mark.slow
@pytest.mark.parametrize(("release", "name"), entries("results"), indirect=["release"])
def test_a_stored_input_keeps_its_answer_keys_and_fields(release, name, run, study):
    stored = json_lines(Path(f"results/{name}.json").read_text())
    records = json_lines(run("run", f"inputs/{name}", "--json")[1])
    for old, new in zip(stored, records, strict=True):
        assert_same_answer(old, new)
    # Only the fields matter here, so a wide gap saves a second search.
    result = lp.solve(next(lp.read_all(f"inputs/{name}")), gap=0.5)
    frozen = release.interface["results"][name]
    assert not missing_from(result, frozen["result"])
    assert not missing_from(result.audit, frozen["audit"])
    assert not missing_from(result, records[0].keys() - {"file", "input_sha256", "series_sha256"})


@pytest.mark.parametrize(("release", "name"), entries("results", ".deck"), indirect=["release"])
def test_a_stored_deck_keeps_its_printout(release, name, run, study):
    assert run("run", f"inputs/{name}")[1] == Path(f"results/{name}.txt").read_text()


@pytest.mark.parametrize(("release", "command"), entries("commands"), indirect=["release"])
def test_a_stored_command_keeps_its_answer_and_keys(release, command, run, study):
    status, output, _ = run(*command.split())
    assert status == 0
    assert_same_answer(release.interface["commands"][command], json.loads(output))


@pytest.mark.parametrize(("release", "arguments"), entries("csv"), indirect=["release"])
def test_a_stored_command_keeps_its_csv_columns(release, arguments, run, study):
    header = run("run", *arguments.split(), "--csv")[1].splitlines()[0]
    assert header == release.interface["csv"][arguments]


def test_stored_claims_keep_their_verdicts(run, study):
    status, output, _ = run("verify", "claims.toml", "--json")
    assert status == 0
    claims = tomllib.loads(Path("claims.toml").read_text())["claim"]
    stored = json_lines(Path("claims.jsonl").read_text())
    for claim, old, new in zip(claims, stored, json_lines(output), strict=True):
        assert set(key_paths(old)) <= set(key_paths(new))
        for key in ("id", "source", "published", "verdict", "recorded_verdict"):
            assert new[key] == old[key]
        assert new["computed"] == old["computed"] or np.allclose(
            new["computed"], old["computed"], rtol=1e-9, atol=0
        )
        # The sentences that explain a verdict may be reworded, but the user's own note stays.
        assert claim.get("note", "") in new["note"]


@pytest.mark.slow
def test_a_stored_results_folder_is_taken_up_again(run, study):
    def verdicts():
        with open("results/summary.csv") as summary:
            return [(row["file"], row["problem"], row["result"]) for row in csv.DictReader(summary)]

    def files():
        return {path.name: path.read_bytes() for path in Path("results").glob("[!.]*")}

    old_verdicts, old_files = verdicts(), files()
    # Each folder has an input that is infeasible, or that exposes a 1973 defect.
    assert run("run", "inputs", "--output-dir", "results")[0] == 1
    assert verdicts() == old_verdicts and old_files.keys() <= files().keys()
    reports = [content for name, content in old_files.items() if name.endswith(".txt")]
    assert set(reports) <= set(files().values())
    summary = run("run", "inputs", "--output-dir", "results")[1]
    assert f"{len(old_verdicts)} kept from an earlier run" in summary


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("linked-reservoirs.deck", "period,kind,reservoir,name,to,value"),
        ("capacity-expansion.deck", "period,kind,reservoir,name,to,value,segment,cost"),
        ("carrenleufu.toml", "node,quantity,period,value"),
        ("ce646-case1.toml", "kind,site,area,period,value"),
        ("storage-for-yield.toml", "capacity,annual_yield,period,needed,storage,supplied,spill"),
    ],
)
def test_an_input_without_dates_keeps_its_csv_columns(name, columns, run):
    header = run("run", RELEASES["91df08c"].folder / "inputs" / name, "--csv")[1].splitlines()[0]
    assert header == f"file,problem,status,objective,audit_passed,{columns}"
