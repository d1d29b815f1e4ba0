"""Timing, and the line that reports a result beside its target."""

import os
import subprocess
import sys
from time import perf_counter

COMMAND = [sys.executable, "-m", "legacy_port"]
# A child's peak memory includes that of the process it was forked from, so fork from a small one.
_MEASURED_RUN = """
import resource, subprocess, sys, time
output = open(sys.argv[1], "wb")
started = time.perf_counter()
status = subprocess.run(sys.argv[2:], stdout=output, stderr=output).returncode
print(status, time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def seconds(action):
    started = perf_counter()
    action()
    return perf_counter() - started


def fastest(action, repeats=3):
    return min(seconds(action) for _ in range(repeats))


def process(command, stdin=os.devnull, output=os.devnull, **options):
    """Run a whole process. Return its seconds and its peak megabytes."""
    with open(stdin) as stream:
        measured = [sys.executable, "-c", _MEASURED_RUN, output, *map(str, command)]
        done = subprocess.run(measured, stdin=stream, capture_output=True, check=True, **options)
    status, elapsed, peak = map(float, done.stdout.split())
    if status not in (0, 1):
        raise RuntimeError(f"{command} ended with status {status:.0f}")
    return elapsed, peak / (2**20 if sys.platform == "darwin" else 2**10)


def require(condition, what):
    if not condition:
        sys.exit(f"WRONG ANSWER: {what}")


def report(name, value, at_most=None, detail=""):
    verdict = (
        "" if at_most is None else f"{'met' if value <= at_most else 'MISSED'}: <= {at_most:g}"
    )
    print(f"{name:62} {value:8.2f}  {verdict:16} {detail}", flush=True)


def report_ratio(name, ours, peers, at_most=None):
    report(name, ours / peers, at_most, f"{1e3 * ours:.4g} ms / {1e3 * peers:.4g} ms")
