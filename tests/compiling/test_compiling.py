"""Kernels give the same bits compiled and not, and are compiled only when it pays."""

import os
import subprocess
import sys

import pytest

from legacy_port.compiling.entries import POLICY_VARIABLE
from tests.support.decks import DEFECT, KINDS, LINKED, random_problem, stack
from tests.support.oracles import ROOT

CALLEE = """
from legacy_port.compiling.entries import kernel

@kernel
def factor():
    return {}
"""
CALLER = """
import logging
from callee import factor
from legacy_port.compiling.entries import Entry, kernel

@kernel
def scaled(x):
    return factor() * x

logging.basicConfig(level=logging.INFO)
print(Entry(scaled, "a toy").compiled()(7))
"""


def python(*arguments, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != POLICY_VARIABLE}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, env=inherited | environment, capture_output=True, text=True, cwd=ROOT
    )


def output_never_and_always_compiled(command):
    never, always = (python(*command, **{POLICY_VARIABLE: p}) for p in ("never", "always"))
    # A kernel that Numba refuses would run uncompiled, and agree with itself.
    assert "uncompiled, and slowly" not in always.stderr
    return never.stdout, always.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        "--arithmetic ieee",
        "--mode corrected",
        "--mode corrected --method primal --update product-form",
    ],
)
def test_compiled_and_uncompiled_give_the_same_bits(tmp_path, options):
    problems = [random_problem(seed, kind) for seed in range(20) for kind in KINDS]
    problems.append(random_problem(1, reservoirs=3, periods=12, unit=1000))
    path = tmp_path / "stack.deck"
    path.write_text(stack(problems))
    command = ["-m", "legacy_port", "run", path, "--json", *options.split()]
    never, always = output_never_and_always_compiled(command)
    assert len(never.splitlines()) == len(problems)
    assert never == always


def test_the_simplex_gives_the_same_bits_on_netlib(public):
    paths = [public / "netlib" / f"{name}.mps" for name in ("kb2", "boeing2", "brandy", "capri")]
    paths.append(public / "netlib-infeasible" / "klein1.mps")
    command = ["-m", "legacy_port", "run", *paths, "--json"]
    never, always = output_never_and_always_compiled(command)
    assert len(never.splitlines()) == len(paths)
    assert never == always


@pytest.mark.parametrize("options", ["", "--arithmetic ieee", "--mode corrected"])
def test_a_published_deck_does_not_import_numba(options):
    done = python("-X", "importtime", "-m", "legacy_port", "run", LINKED, DEFECT, *options.split())
    assert done.stdout and "numpy" in done.stderr
    assert "numba" not in done.stderr


def test_compiling_is_announced_once_and_again_after_an_edit_to_a_callee(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    outcomes = []
    for factor in (2, 2, 30):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor))
        done = python(tmp_path / "caller.py", NUMBA_CACHE_DIR=str(tmp_path), PYTHONPATH=str(ROOT))
        outcomes.append((done.stdout.strip(), "compiling a toy" in done.stderr))
    assert outcomes == [("14", True), ("14", False), ("210", True)]


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    # No folder can be made under a file, not even by root.
    unwritable = (
        "from pathlib import Path\nfrom legacy_port.compiling import cache\n"
        "cache._roots = lambda: [Path(__file__)]\n"
    )
    (tmp_path / "caller.py").write_text(unwritable + CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(3))
    done = python(tmp_path / "caller.py", PYTHONPATH=str(ROOT))
    assert done.stdout == "21\n"
    assert "no cache folder is writable" in done.stderr
