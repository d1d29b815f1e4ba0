"""``legacy-port compile`` finds every kernel. Only toy kernels are built."""

import os
import pkgutil
import signal
import subprocess
import sys
import time
from importlib import import_module

import pytest

import legacy_port
from legacy_port.cli.rehearsals import rehearsals
from legacy_port.compiling.ahead import calls_in, merged
from legacy_port.compiling.entries import POLICY_VARIABLE, Entry
from tests.compiling.test_compiling import python
from tests.support.oracles import ROOT

TOYS = """
import os, time
from legacy_port.compiling.entries import Entry, kernel

def make(factor):
    def scaled(x):
        return factor * x
    return scaled

def size_of(thing):
    return thing.no_such_method() if len(thing) > 9 else len(thing)

TRIPLED = Entry(make(3), "a toy")
NEGATED = Entry(lambda x: -x)
SIZE_OF = Entry(size_of, "a hopeless toy")

def integers():
    return TRIPLED.for_work(0)(1) + NEGATED.for_work(0)(1)

def reals():
    return TRIPLED.for_work(0)(0.5)

def hopeless():
    return SIZE_OF.for_work(0)("text")

def endless():
    print(os.getpid(), flush=True)
    time.sleep(100)
"""
COMMAND = """
import multiprocessing, sys, toys
from legacy_port.cli import main, rehearsals

if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv[1])
    rehearsals.rehearsals = lambda: [getattr(toys, name) for name in sys.argv[2:]]
    sys.exit(main(["compile", "--jobs=2"]))
"""
LATER_RUN = """
import toys
print(toys.integers(), toys.reals())
print(sum(entry._compiled.stats.cache_misses.total() for entry in (toys.TRIPLED, toys.NEGATED)))
"""


@pytest.fixture
def setting(tmp_path):
    for name, text in (("toys", TOYS), ("command", COMMAND), ("later", LATER_RUN)):
        (tmp_path / f"{name}.py").write_text(text)
    return {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}


@pytest.mark.slow
def test_every_entry_of_the_package_is_rehearsed():
    names = [module.name for module in pkgutil.walk_packages(legacy_port.__path__, "legacy_port.")]
    modules = [import_module(name) for name in names if not name.endswith("__main__")]
    values = [value for module in modules for value in vars(module).values()]
    declared = {value for value in values if isinstance(value, Entry)}
    rehearsed = set(merged(map(calls_in, rehearsals())))
    assert not declared - rehearsed, "add a problem that calls these to cli/rehearsals.py"
    assert not rehearsed - declared, "an entry needs a name at the top level of its module"


@pytest.mark.slow
def test_each_signature_is_built_once_and_damage_is_mended(tmp_path, setting):
    def compile_toys(start="fork"):
        done = python(tmp_path / "command.py", start, "integers", "reals", **setting)
        assert done.returncode == 0 and done.stdout.startswith("All 2 kernels are built")
        return done.stderr

    assert "2 of 2 kernels done" in compile_toys("spawn")
    later = python(tmp_path / "later.py", **setting, **{POLICY_VARIABLE: "always"})
    assert (later.stdout.split(), later.stderr) == (["2", "1.5", "0"], "")
    assert compile_toys() == ""
    next(tmp_path.rglob("*.nbc")).write_bytes(b"cut")
    assert "2 of 2 kernels done" in compile_toys()
    assert len(list(tmp_path.rglob("*.nbc"))) == 3


def test_a_kernel_that_cannot_be_built_is_named_and_the_others_are_kept(tmp_path, setting):
    done = python(tmp_path / "command.py", "fork", "reals", "hopeless", **setting)
    assert (done.returncode, done.stdout) == (1, "")
    assert "error: a hopeless toy: Numba cannot compile it" in done.stderr
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_without_numba_or_a_folder_it_says_so(run, monkeypatch):
    done = python("-m", "legacy_port", "compile", NUMBA_DISABLE_JIT="1")
    assert done.returncode == 1 and "NUMBA_DISABLE_JIT" in done.stderr
    monkeypatch.setattr("legacy_port.compiling.cache._roots", lambda: [])
    status, _, errors = run("compile")
    assert status == 1 and "no cache folder is writable" in errors


@pytest.mark.slow
def test_ctrl_c_leaves_no_process(tmp_path, setting):
    command = [sys.executable, tmp_path / "command.py", "fork", "endless"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | setting, **pipes) as parent:
        worker = int(parent.stdout.readline())
        time.sleep(0.1)
        parent.send_signal(signal.SIGINT)
        _, errors = parent.communicate(timeout=60)
    assert parent.returncode == 130 and "Traceback" not in errors
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)
