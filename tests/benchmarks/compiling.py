"""What a user waits for with an empty cache. Each run is a whole process, with default flags."""

import os
import resource
import subprocess
from itertools import count
from math import inf

from legacy_port.compiling.entries import POLICY_VARIABLE
from legacy_port.ledger.shipped import examples
from tests.benchmarks.measuring import COMMAND, report, require, seconds

_folders = count()


def _empty_cache(scratch):
    return scratch / f"cache-{next(_folders)}"


def run_with_cache(words, cache, policy="auto", at_most=None):
    """The processor's seconds, or infinity if they would pass `at_most`; and standard error."""

    def limit():
        resource.setrlimit(resource.RLIMIT_CPU, (int(at_most) + 1,) * 2)

    def used():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    done = subprocess.run(
        [*COMMAND, *words],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache), POLICY_VARIABLE: policy},
        capture_output=True,
        text=True,
        preexec_fn=limit if at_most else None,
    )
    is_cut_short = at_most and done.returncode < 0
    require(is_cut_short or done.returncode in (0, 1), f"{words}: {done.stderr}")
    return inf if is_cut_short else used() - before, done.stderr


def _inputs():
    return [example.path for example in examples() if example.path.suffix not in (".csv", ".dat")]


def _first_run(path, scratch, policy="auto", at_most=None):
    """A run of under a second can vary twofold between tries, so it is the best of three."""
    tries = []
    while not tries or (len(tries) < 3 and min(tries) < 1):
        tries.append(run_with_cache(["run", path], _empty_cache(scratch), policy, at_most)[0])
    return min(tries)


def first_runs(scratch):
    """A peer is stopped once it has taken longer than we did, since it can no longer be better."""
    ratios = {}
    for path in _inputs():
        ours = _first_run(path, scratch)
        # Numba does not start and compile within a second.
        ways = ("never", "always") if ours > 1 else ("never",)
        peers = [_first_run(path, scratch, way, ours) for way in ways]
        ratios[path.name] = ours / min(ours, *peers)
    worst = max(ratios, key=ratios.get)
    name = "first run / the better of uncompiled and compiled, worst"
    report(name, ratios[worst], 1.5, f"{worst}, of {len(ratios)} examples")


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
