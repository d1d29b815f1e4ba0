"""The 1973 replay against starting numpy, and against the Fortran reference."""

import shutil
import subprocess
import sys
from itertools import product
from statistics import median

from legacy_port.arithmetic.machines import IEEE
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.replay import build_program
from legacy_port.solvers.lpsim import driver
from tests.benchmarks.measuring import COMMAND, process, report, report_ratio, require, seconds
from tests.support.decks import LINKED, random_problem, stack
from tests.support.oracles import REFERENCE, ROOT, fortran
from tests.support.resaved import huge_claims


def first_replay(scratch):
    """Each sample is the first run after pip has installed the package afresh."""
    source = shutil.copytree(
        ROOT, scratch / "source", ignore=shutil.ignore_patterns(".*", "build", "__pycache__")
    )
    python = scratch / "venv" / "bin" / "python"
    subprocess.run([sys.executable, "-m", "venv", python.parents[1]], check=True)
    install = [python, "-m", "pip", "install", "-qqq", "--disable-pip-version-check", source]
    ours, peers = [], []
    for again in ([], *[["--force-reinstall", "--no-deps"]] * 2):
        subprocess.run([*install, *again], check=True)
        ours.append(process([python.with_name("legacy-port"), "run", LINKED], cwd=scratch)[0])
        peers.append(process([python, "-c", "import numpy"], cwd=scratch)[0])
    report_ratio("first replay / import numpy", median(ours), median(peers), 3)


def stacked_decks(scratch):
    if not (REFERENCE / "master").exists():
        print("SKIPPED the comparisons with the Fortran reference: gfortran is not installed")
        return
    problems = [random_problem(seed, reservoirs=4, periods=3) for seed in range(5000)]
    path = scratch / "stack.deck"
    path.write_text(stack(problems))

    programs = [build_program(NetworkTable(p).network(IEEE.reals), IEEE) for p in problems]
    advance, constants = driver.ADVANCE.compiled(), driver.constants_of(IEEE)

    def in_kernel(program):
        tableau = driver.empty_tableau(*program.matrix.shape, IEEE)
        limit = driver.iteration_limit(*program.matrix.shape)
        return seconds(lambda: advance(program, tableau, constants, limit))

    ours = min(sum(map(in_kernel, programs)) for _ in range(3))
    peers = min(float(fortran("master", path.read_text(), "time")) for _ in range(3))
    report_ratio("ieee kernel / reference kernel, 5,000 decks", ours, peers, 1)

    command = [*COMMAND, "run", path, "--arithmetic", "ieee", "--json"]
    process(command)
    ours, megabytes = min(process(command) for _ in range(3))
    printing, brief = (
        min(process([REFERENCE / "master", *mode], path)[0] for _ in range(3))
        for mode in ([], ["brief"])
    )
    report_ratio("5,000 decks to JSON / reference with its printout", ours, printing, 3)
    report_ratio("5,000 decks to JSON / reference writing only the answers", ours, brief)
    report("5,000 decks, peak MB", megabytes, 300)


def archive(scratch):
    """Whole processes, as a user runs them: on decks of the published size, with JSON to a pipe."""
    decks = [stack([random_problem(seed, reservoirs=3, periods=2)]) for seed in range(10_000)]
    (folder := scratch / "decks").mkdir()
    for number, deck in enumerate(decks):
        (folder / f"{number:05}.deck").write_text(deck)
    (scratch / "stack.deck").write_text("".join(decks))
    layouts = (("files", folder), ("stacked decks", scratch / "stack.deck"))
    for (what, path), arithmetic in product(layouts, ("s360", "ieee")):
        outputs, target = [], 1 / 1.6 if arithmetic == "s360" else None

        def run(jobs, path=path, outputs=outputs, arithmetic=arithmetic):
            command = [
                *COMMAND,
                "run",
                path,
                "--json",
                f"--jobs={jobs}",
                f"--arithmetic={arithmetic}",
            ]
            outputs.append(subprocess.run(command, capture_output=True).stdout)

        two, one = seconds(lambda: run(2)), seconds(lambda: run(1))
        require(outputs[0] == outputs[1] and outputs[0].count(b"\n") == 10_000, "two jobs")
        report_ratio(f"10,000 {what}, {arithmetic}, two jobs / one", two, one, target)


def refusals(scratch):
    def refuse(path):
        require(subprocess.run([*COMMAND, "run", path], capture_output=True).returncode == 2, path)

    slowest = max(seconds(lambda path=path: refuse(path)) for path, _ in huge_claims(scratch))
    report("refusing a huge count, seconds", slowest, 1)
