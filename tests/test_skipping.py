"""A run says once what the machine lacks, and how many tests each lack cost."""

import os
import subprocess
import sys

from tests.support.oracles import ROOT

TESTS = """
import pytest
from tests.support.oracles import published_optima

@pytest.mark.parametrize("name", ["a", "b"])
def test_inflows(public, name):
    (public / "inflows" / name).read_text()

def test_optima():
    published_optima("qps")

def test_netlib(public):
    assert (public / "netlib").is_dir()

def test_fortran(reference):
    pass
"""


def test_each_lack_is_named_once_with_its_count_and_its_remedy(tmp_path):
    (tmp_path / "public" / "netlib").mkdir(parents=True)
    (tmp_path / "test_some.py").write_text(TESTS)
    bare = {
        "PATH": "",
        "CI": "",
        "PYTHONPATH": str(ROOT),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "LEGACY_PORT_PUBLIC_DATA": str(tmp_path / "public"),
    }
    command = [sys.executable, "-m", "pytest", "-p", "tests.conftest", "test_some.py"]
    done = subprocess.run(
        command, env=os.environ | bare, cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "1 passed, 4 skipped" in done.stdout
    for line in (
        "2 skipped: the public data set inflows is absent",
        str(tmp_path / "public" / "inflows"),
        "1 skipped: the public data set qps is absent",
        "1 skipped: gfortran is not installed",
        "apt-get install gfortran",
    ):
        assert done.stdout.count(line) == 1
    assert "netlib" not in done.stdout.lower()
