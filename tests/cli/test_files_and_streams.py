"""No command destroys a user's file, or fails badly on an odd stream or number of jobs."""

import io
import os
import subprocess
import sys

import pytest

from legacy_port import read
from legacy_port.cli import main
from legacy_port.cli.workers import worker_count
from tests.support.decks import DEFECT, LINKED, stack, with_site

COMMAND = [sys.executable, "-m", "legacy_port"]
WRITERS = {
    "out.toml": ("convert", "{}"),
    "out.deck": ("convert", "{}"),
    "out.mps.gz": ("convert", "{}"),
    "out.html": ("explain", "{}", "--html"),
    "out.png": ("run", "{}", "--plot"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_only_the_products_own_output_is_replaced_without_a_copy(run, tmp_path, name):
    def write(source):
        return run(*(word.format(source) for word in WRITERS[name]), tmp_path / name)[2]

    (tmp_path / name).write_text("my own work")
    assert f"kept as {name}.kept-1" in write(LINKED)
    first = (tmp_path / name).read_bytes()
    assert "kept" not in write(DEFECT)
    edited = (tmp_path / name).read_bytes() + b" "
    (tmp_path / name).write_bytes(edited)
    assert f"kept as {name}.kept-2" in write(LINKED)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        name: first,
        f"{name}.kept-1": b"my own work",
        f"{name}.kept-2": edited,
    }


def test_converting_works_without_a_cache_folder(run, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(LINKED))
    for source in (LINKED, LINKED, DEFECT):
        assert run("convert", source, tmp_path / "out.toml")[0] == 0
    assert read(tmp_path / "out.toml") == read(DEFECT)
    assert read(tmp_path / "out.toml.kept-1") == read(LINKED)


@pytest.mark.slow
@pytest.mark.parametrize("console", ["ascii", "cp1252", "utf-16"])
def test_a_converted_file_on_standard_output_is_utf_8(tmp_path, console):
    deck = tmp_path / "named.deck"
    deck.write_text(stack([with_site(read(LINKED), 1, name="Carrenleufú Δ")]), "utf-8")
    done = subprocess.run(
        [*COMMAND, "convert", deck, "-", "--to", "toml"],
        env=os.environ | {"PYTHONIOENCODING": console},
        capture_output=True,
        check=True,
    )
    assert 'name = "Carrenleufú Δ"' in done.stdout.decode("utf-8")


def test_csv_is_utf_8_whatever_the_code_page(monkeypatch):
    output = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", output)
    assert main(["run", "max maíz + Δ; maíz + Δ <= 4", "--csv"]) == 0
    assert {"maíz", "Δ"} <= set(output.buffer.getvalue().decode("utf-8").split(","))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a shell and /dev/full")
@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("run $0 >&-", 2, "standard output is closed"),
        ("convert $0 - >&-", 2, "standard output is closed"),
        ("run $0 >/dev/full", 2, "No space left"),
        ("run $0 --output-dir $1 >&-", 0, "Problems: 1"),
        ("convert $0 $1/out.mps >&-", 0, ""),
        ("run - <&-", 2, "standard input"),
    ],
)
def test_a_closed_or_full_stream(tmp_path, words, status, message):
    script = f'"$2" -m legacy_port {words}'
    command = ["sh", "-c", script, LINKED, tmp_path, sys.executable]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == status and message in done.stderr
    assert "Traceback" not in done.stderr and "Exception" not in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell")
def test_warnings_stay_out_of_the_results_when_standard_error_is_closed():
    command = ["sh", "-c", '"$1" -m legacy_port run $0 --json 2>&-', DEFECT, sys.executable]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, len(done.stdout.splitlines())) == (1, 1)


def test_any_number_of_jobs_runs(run, monkeypatch):
    assert run("run", LINKED, LINKED, "--jobs", 10**30)[:2] == run("run", LINKED, LINKED)[:2]
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(128), raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert [worker_count(asked) for asked in (0, 2, 62)] == [61, 2, 61]
