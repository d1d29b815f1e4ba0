"""The 1973 replay against starting numpy, and against the Fortran reference."""

import os
import shutil
import subprocess
import sys
from itertools import cycle, islice
from operator import truediv
from statistics import median
from time import perf_counter

from legacy_port.arithmetic.machines import IEEE, PACKED_S360
from legacy_port.compiling.entries import POLICY_VARIABLE
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.replay import build_program
from legacy_port.solvers.lpsim import driver
from tests.benchmarks.measuring import COMMAND, process, report, report_ratio, require, seconds
from tests.support.decks import LINKED, random_problem, stack
from tests.support.oracles import REFERENCE, ROOT, fortran
from tests.support.resaved import huge_claims

# A start is so short that single samples differ by a third. Each is held against its neighbour.
_STARTS = 101


def _as_users_have_it():
    """Without the settings that some build machines make."""
    settings = ("PYTHONPATH", "PYTHONUNBUFFERED", "PYTHONDONTWRITEBYTECODE", POLICY_VARIABLE)
    return {name: value for name, value in os.environ.items() if name not in settings}


def first_replay(scratch):
    """The first run after pip has installed the package afresh, and then later ones."""
    source = shutil.copytree(
        ROOT, scratch / "source", ignore=shutil.ignore_patterns(".*", "build", "__pycache__")
    )
    python = scratch / "venv" / "bin" / "python"
    subprocess.run([sys.executable, "-m", "venv", python.parents[1]], check=True)
    install = [python, "-m", "pip", "install", "-qqq", "--disable-pip-version-check", source]
    subprocess.run(install, check=True)
    how = {"output": scratch / "printout.txt", "cwd": scratch, "env": _as_users_have_it()}
    ours, peers = [], []
    for _ in range(_STARTS):
        ours.append(process([python.with_name("legacy-port"), "run", LINKED], **how)[0])
        peers.append(process([python, "-c", "import numpy"], **how)[0])
    report_ratio("first replay after an install / import numpy", ours[0], median(peers))
    detail = f"{1e3 * median(ours):.0f} ms / {1e3 * median(peers):.0f} ms"
    report("one deck / import numpy", median(map(truediv, ours, peers)), 1.5, detail)


def _decks(count, **size):
    """Making a deck takes longer than replaying it, so 2,000 seeds are used over again."""
    distinct = [stack([random_problem(seed, **size)]) for seed in range(2000)]
    return list(islice(cycle(distinct), count))


def _kernel_seconds(problems, arithmetic, entry):
    advance, rules = entry.compiled(), driver.rules_in(arithmetic)
    networks = [NetworkTable(problem).network(arithmetic.reals) for problem in problems]
    programs = [build_program(network, arithmetic) for network in networks]

    def in_kernel(program):
        tableau = driver.tableau_for(program, arithmetic)
        limit = driver.iteration_limit(*program.matrix.shape)
        return seconds(lambda: advance(program, tableau, rules, limit))

    return min(sum(map(in_kernel, programs)) for _ in range(3))


def _has_reference():
    if not (REFERENCE / "master").exists():
        print("SKIPPED a comparison with the Fortran reference: gfortran is not installed")
    return (REFERENCE / "master").exists()


def replay_kernels(scratch):
    if not _has_reference():
        return
    problems = [random_problem(seed, reservoirs=4, periods=3) for seed in range(2000)]
    peers = min(float(fortran("master", stack(problems), "time")) for _ in range(3))
    ieee = _kernel_seconds(problems, IEEE, driver.ADVANCE)
    report_ratio("ieee kernel / reference kernel, 2,000 decks", ieee, peers, 1)
    s360 = _kernel_seconds(problems, PACKED_S360, driver.ADVANCE_S360)
    report_ratio("s360 kernel / reference kernel, 2,000 decks", s360, peers)


def _seconds_to_first_output(command):
    started = perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        require(run.stdout.read(1), "a printout")
        waited = perf_counter() - started
        run.terminate()
    return waited


def stacked_decks(scratch):
    """What a user gets with no flags: System/360 arithmetic, the printout and the audit.

    Both programs write to a file, and take turns.
    """
    if not _has_reference():
        return
    decks = _decks(10_000, reservoirs=4, periods=3)
    (path := scratch / "stack.deck").write_text("".join(decks))
    (few := scratch / "few.deck").write_text("".join(decks[:50]))
    output = scratch / "printout.txt"
    env = _as_users_have_it() | {"PYTHONPATH": str(ROOT)}
    for what, flags, target in (("no flags", [], 1.8), ("ieee", ["--arithmetic", "ieee"], None)):
        process([*COMMAND, "run", few, *flags], env=env | {POLICY_VARIABLE: "always"})
        runs, peers = [], []
        for _ in range(3):
            peers.append(process([REFERENCE / "master"], path, output)[0])
            runs.append(process([*COMMAND, "run", path, *flags], output=output, env=env))
        ours, megabytes = min(runs)
        report_ratio(f"10,000 decks, {what} / reference, both to a file", ours, min(peers), target)
        report(f"10,000 decks, {what}, peak MB", megabytes, 300)
    waited = _seconds_to_first_output([*COMMAND, "run", path])
    report("10,000 decks, seconds to the first printout", waited, 1)


def archive(scratch):
    """Whole processes, as a user runs them: on decks of the published size, printed to a pipe."""
    decks = _decks(10_000, reservoirs=3, periods=2)
    (folder := scratch / "decks").mkdir()
    for number, deck in enumerate(decks):
        (folder / f"{number:05}.deck").write_text(deck)
    (scratch / "stack.deck").write_text("".join(decks))
    (few := scratch / "few.deck").write_text("".join(decks[:50]))
    process([*COMMAND, "run", few], env=os.environ | {POLICY_VARIABLE: "always"})
    for what, path in (("files", folder), ("stacked decks", scratch / "stack.deck")):
        outputs = []

        def run(jobs, path=path, outputs=outputs):
            command = [*COMMAND, "run", path, f"--jobs={jobs}"]
            outputs.append(subprocess.run(command, capture_output=True).stdout)

        two, one = seconds(lambda: run(2)), seconds(lambda: run(1))
        printed = outputs[0].count(b"NUMBER OF TIME PERIODS")
        require(outputs[0] == outputs[1] and printed == 10_000, "two jobs")
        report_ratio(f"10,000 {what}, two jobs / one", two, one, 1 / 1.6)


def refusals(scratch):
    def refuse(path):
        require(subprocess.run([*COMMAND, "run", path], capture_output=True).returncode == 2, path)

    slowest = max(seconds(lambda path=path: refuse(path)) for path, _ in huge_claims(scratch))
    report("refusing a huge count, seconds", slowest, 1)
