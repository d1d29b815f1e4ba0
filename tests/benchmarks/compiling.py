"""What a user waits for with an empty cache. Each run is a whole process, with default flags.

The times are by the wall clock, on all of the machine's cores.
"""

import os
import subprocess
from itertools import count
from math import inf
from statistics import median
from time import perf_counter

from legacy_port.compiling.entries import POLICY_VARIABLE
from legacy_port.ledger.shipped import examples
from tests.benchmarks.measuring import COMMAND, report, report_ratio, require, seconds
from tests.support.oracles import PUBLIC, ROOT

# The last release that stopped a solve to compile each kernel.
_EARLIER = "54dd0a5"

_folders = count()


def _empty_cache(scratch):
    return scratch / f"cache-{next(_folders)}"


def run_with_cache(words, cache, policy="auto", at_most=None, source=ROOT):
    """The seconds, or infinity if they would pass `at_most`; and standard error."""
    started = perf_counter()
    try:
        done = subprocess.run(
            [*COMMAND, *words],
            env=os.environ | {"NUMBA_CACHE_DIR": str(cache), POLICY_VARIABLE: policy},
            capture_output=True,
            text=True,
            timeout=at_most,
            cwd=source,
        )
    except subprocess.TimeoutExpired:
        return inf, ""
    require(done.returncode in (0, 1), f"{words}: {done.stderr}")
    return perf_counter() - started, done.stderr


def _inputs():
    return [example.path for example in examples() if example.path.suffix not in (".csv", ".dat")]


def _one_round(path, scratch):
    """Our seconds, and their ratio to the better peer's, or 1 if neither is faster.

    A peer is stopped once it has taken longer than we did, since it can no longer be better.
    """
    ours, _ = run_with_cache(["run", path], _empty_cache(scratch))
    # Numba does not start and compile within a second.
    ways = ("never", "always") if ours > 1 else ("never",)
    peers = [run_with_cache(["run", path], _empty_cache(scratch), way, ours)[0] for way in ways]
    return ours, ours / min(ours, *peers)


def first_runs(scratch):
    """A short run can vary by half between tries, so its ratio is the median of several rounds."""
    ratios = {}
    for path in _inputs():
        rounds = [_one_round(path, scratch)]
        more = 14 if rounds[0][0] < 1 else 6 if rounds[0][0] < 12 else 0
        rounds += [_one_round(path, scratch) for _ in range(more)]
        ours, ratios[path.name] = map(median, zip(*rounds, strict=True))
        if ours > 1:
            report(f"  {path.name}, seconds", ours, detail=f"ratio {ratios[path.name]:.2f}")
    worst = max(ratios, key=ratios.get)
    name = "first run / the better of uncompiled and compiled, worst"
    report(name, ratios[worst], 1.2, f"{worst}, of {len(ratios)} examples")


def first_search(scratch):
    """Integer programs that need the loop over nodes compiled. The second needs the simplex too."""
    paths = [PUBLIC / "miplib-mixed" / f"{name}.mps" for name in ("misc03", "gesa2")]
    archive = subprocess.run(["git", "archive", _EARLIER], cwd=ROOT, capture_output=True)
    if archive.returncode or not all(path.exists() for path in paths):
        print("SKIPPED the first search: it needs the git history and the public data")
        return
    (earlier := scratch / _EARLIER).mkdir()
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=earlier, check=True)
    subprocess.run([COMMAND[0], "-m", "compileall", "-q", earlier / "legacy_port"], check=True)
    for path in paths:
        ours, _ = run_with_cache(["run", path], _empty_cache(scratch))
        peers, _ = run_with_cache(["run", path], _empty_cache(scratch), source=earlier)
        report_ratio(f"first run of {path.stem} / the same at {_EARLIER}", ours, peers, 0.6)


def first_verify(scratch):
    cache = _empty_cache(scratch)
    report("first verify, seconds", run_with_cache(["verify"], cache)[0], 45)


def compile_ahead(scratch):
    cache = _empty_cache(scratch)
    report("legacy-port compile, seconds", seconds(lambda: run_with_cache(["compile"], cache)))
    report(
        "legacy-port compile again, seconds", seconds(lambda: run_with_cache(["compile"], cache)), 1
    )
    built = sorted(cache.rglob("*.nbc"))
    for words in (["run", *_inputs()], ["verify"]):
        _, errors = run_with_cache(words, cache, "always")
        require("compiling" not in errors and sorted(cache.rglob("*.nbc")) == built, words[0])
