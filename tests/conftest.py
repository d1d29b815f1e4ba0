import os
import re
import shutil
import subprocess

import pytest
from hypothesis import settings

from legacy_port.cli import main, progress
from legacy_port.compiling import notices
from tests.support.missing import NO_GFORTRAN, PublicData, summary
from tests.support.oracles import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """Builds the Fortran reference. CI must not pass without it."""
    if shutil.which("gfortran") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(NO_GFORTRAN)
    subprocess.run(["make", "-s", "-C", ROOT / "fortran_reference"], check=True)


@pytest.fixture(scope="session")
def public():
    return PublicData()


@pytest.fixture(scope="session", autouse=True)
def own_cache_folder(tmp_path_factory):
    """Keeps the receipts for the tests' files out of the developer's home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def no_kernel_fell_back():
    """A kernel that Numba rejects runs uncompiled, and so would pass its tests unnoticed."""
    yield
    assert "slow" not in notices._topics_raised


@pytest.fixture
def search_alone(monkeypatch):
    """For tests that have an oracle of their own, and would spend their time on second opinions."""
    monkeypatch.setattr("legacy_port.solvers.integer.second_opinion._LARGEST_TABLEAU", 0)


@pytest.fixture
def brief_bound(monkeypatch):
    """For tests of other things than the yield model's bound, which can take half a minute."""
    monkeypatch.setattr("legacy_port.programs.screening.bound._default_effort", lambda program: 0.2)


@pytest.fixture
def run(capsys, monkeypatch):
    """Calls the command line in this process, and returns its status, output and errors.

    Notices of progress and compiling are left out, as they depend on the machine and on test order.
    """
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1e9)

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        output, errors = capsys.readouterr()
        return status, output, re.sub("legacy-port: compiling .*\n", "", errors)

    return call


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    if skipped:
        terminalreporter.section("SKIPPED: WHAT THIS MACHINE LACKS", "!", red=True, bold=True)
        for line in summary([report.longrepr[2].removeprefix("Skipped: ") for report in skipped]):
            terminalreporter.line(line)
