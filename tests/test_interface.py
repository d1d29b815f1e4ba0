"""The Python interface is typed, as a user's editor and type checker see it."""

import inspect
import os
import re
import subprocess
import sys
from dataclasses import fields

import pytest

import legacy_port
from legacy_port.api.table import PROGRAMS
from legacy_port.programs.base.options import Keywords, Options
from tests.support.oracles import ROOT

USERS_SCRIPT = """\
from legacy_port import LinearProgram, Siting, read, run_batch, solve

def sizes(siting: Siting) -> None:
    print(solve(siting).capacities, solve(siting, "original", time_limit=2).audit.shortfall)
    print(solve(siting).capacitees)  # wrong
    solve(siting, time_limt=2)  # wrong
    solve(siting, maxiter="many")  # wrong

problem = read("model.toml")
print(solve(problem).fun, solve(LinearProgram([1], [[1]])).duals)
if isinstance(problem, Siting):
    print(solve(problem).capacities)
solve("model.toml")  # wrong
run_batch("decks", mode="corrected", sead=1)  # wrong
"""


@pytest.mark.slow
def test_mypy_checks_a_users_script(tmp_path):
    (tmp_path / "script.py").write_text(USERS_SCRIPT)
    # On Python's path and outside the working folder, the package counts as installed.
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    refused = {int(line) for line in re.findall(r"script.py:(\d+): error", done.stdout)}
    wrong = {n for n, line in enumerate(USERS_SCRIPT.splitlines(), 1) if line.endswith("# wrong")}
    assert refused == wrong, done.stdout


def test_solve_names_every_option():
    defaults = {field.name: field.default for field in fields(Options)}
    _, *keywords = inspect.signature(legacy_port.solve).parameters.values()
    assert {keyword.name: keyword.default for keyword in keywords} == defaults
    assert {"mode", *Keywords.__annotations__} == set(defaults)


def test_each_programs_names_are_exported():
    for row in PROGRAMS.values():
        for export in row.load().exports:
            assert getattr(legacy_port, export.__name__) is export
