"""Many files: order, jobs, executors, the output folder, and resuming."""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from legacy_port import run_batch, tradeoff
from legacy_port.batch.outcomes import Job, outcomes_of
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.program import Program
from tests.support.decks import LINKED, random_problem, stack
from tests.support.resaved import SHIPPED
from tests.support.rivers import case

COMMAND = [sys.executable, "-m", "legacy_port", "run"]


@pytest.fixture
def archive(tmp_path):
    folder = tmp_path / "archive"
    (folder / "box").mkdir(parents=True)
    for seed in range(6):
        (folder / f"{seed}.deck").write_text(stack([random_problem(seed)]))
    (folder / "3-torn.deck").write_text(LINKED.read_text() + LINKED.read_text()[:300])
    (folder / "box" / "0.deck").write_text(stack(map(random_problem, range(60))))
    (folder / ".hidden").write_text("no deck")
    for name in (
        "yield-for-storage.toml",
        "monsoon-synthetic.csv",
        "ce646-case3.toml",
        "ce646.dat",
    ):
        shutil.copy(SHIPPED[name], folder)
    return folder


@pytest.mark.slow
def test_two_jobs_give_what_one_does_and_a_bad_file_stops_nothing(archive):
    one, two = (
        subprocess.run([*COMMAND, archive, "--json", "--jobs", n], capture_output=True, text=True)
        for n in "12"
    )
    records = [json.loads(line) for line in one.stdout.splitlines()]
    assert (one.returncode, two.returncode, len(records)) == (2, 2, 69) and one.stdout == two.stdout
    assert (
        "3-torn.deck: " in two.stderr and "Problems: 70 (" in two.stderr and "1 error" in two.stderr
    )
    for record in records:
        with open(record["file"], "rb") as stream:
            assert record["input_sha256"] == hashlib.sha256(stream.read()).hexdigest()


def test_a_run_resumes_and_redoes_only_what_changed(archive, run):
    out = archive / "results"

    def redone(**options):
        outcomes = run_batch(archive, output_dir=out, **options)
        return {os.path.relpath(o.file, archive) for o in outcomes if not o.is_resumed}

    assert len(redone()) == 10 and redone() == {"3-torn.deck"}
    assert "card" in (out / "3-torn.deck.error").read_text()
    shutil.copy(LINKED, archive / "3-torn.deck")
    with open(archive / "monsoon-synthetic.csv", "a") as series:
        series.write("\n")
    (out / "1.deck.json").write_text('{"cut')
    assert redone() == {"3-torn.deck", "yield-for-storage.toml", "1.deck"}
    assert not (out / "3-torn.deck.error").exists() and len(redone(arithmetic="ieee")) == 10

    first, again = (run("run", archive, "--output-dir", out, "--csv") for _ in range(2))
    assert first[:2] == again[:2] and "69 kept from an earlier run" in again[2]
    assert "Problems: 69" in run("run", archive, "--output-dir", out)[1]
    assert "-0.1611002E 02" in (out / "3-torn.deck.txt").read_text()
    assert len((out / "summary.csv").read_text().splitlines()) == 70


def test_results_never_overwrite_inputs_or_each_other(archive, run, tmp_path):
    assert "another output folder" in run("run", archive, "--output-dir", archive)[2]
    shutil.copy(LINKED, archive / "0.deck.txt")
    assert (
        "would overwrite"
        in run("run", archive / "0.deck", archive / "0.deck.txt", "--output-dir", archive)[2]
    )
    run("run", archive / "0.deck", archive / "box" / "0.deck", "--output-dir", tmp_path / "out")
    assert (tmp_path / "out" / "0.deck.json").exists() and (
        tmp_path / "out" / "box" / "0.deck.json"
    ).exists()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_run_leaves_whole_results_and_resumes(tmp_path, how):
    (folder := tmp_path / "decks").mkdir()
    for number in range(300):
        shutil.copy(LINKED, folder / f"{number}.deck")
    out = tmp_path / "out"
    command = [*COMMAND, folder, "--output-dir", out, "--jobs", "2"]
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(out.glob("*.json")):
            time.sleep(0.005)
        process.send_signal(getattr(signal, how))
        # The pipe closes only when the workers have gone too.
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    kept = list(out.glob("*.json"))
    assert kept and all(json.loads(path.read_text())["audit"]["passed"] for path in kept)
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert f"(300 optimal); {len(kept)} kept" in done.stdout


def test_small_decks_are_grouped_but_none_waits_for_a_larger_problem(tmp_path, monkeypatch):
    small, large = (random_problem(1, reservoirs=2, periods=count) for count in (2, 7))
    (path := tmp_path / "stack.deck").write_text(stack([small] * 3 + [large] * 3) + "rubbish\n")
    events, solve_afresh = [], Program.run

    def solve_and_note(program, problem, options):
        events.append("s")
        return solve_afresh(program, problem, options)

    monkeypatch.setattr(Program, "run", solve_and_note)
    for outcome in outcomes_of([str(path)], Job(Options())):
        events.append("error" if outcome.error else str(outcome.problem))
    assert events == [*"s1ss23s4s5s6", "error"]


@pytest.mark.slow
def test_threads_and_a_dask_cluster_give_the_same(archive):
    from distributed import Client, LocalCluster

    def everything(executor):
        points = tradeoff(case(1), values=[0, 5000], executor=executor)
        return run_batch(archive, executor=executor), [point.cost for point in points]

    expected = everything(None)
    with ThreadPoolExecutor(2) as threads:
        assert everything(threads) == expected
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        Client(cluster) as client,
    ):
        assert everything(client.get_executor()) == expected
