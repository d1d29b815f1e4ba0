"""How often ``run --compare`` errs under scanning noise, and how its time grows.

Run it as ``python -m tests.benchmarks.scanning``. A false alarm is a printout that fails although
no number was changed. A miss is one that agrees although a digit was changed.
"""

import random
import time

from legacy_port.comparing import compare
from tests.support import decks, scanning

# The tests use seeds below these.
SEEDS = range(100, 160)


def error_counts(noise):
    """False alarms without a change; and with one, misses and differences on another line."""
    false_alarms = misses = misplaced = 0
    for seed in SEEDS:
        replay = scanning.random_replay(seed)
        false_alarms += not compare(replay, noise(list(replay.lines), random.Random(seed))).agrees
        lines, number = scanning.changed_and_scanned(replay, noise, seed)
        found = compare(replay, lines)
        if found.agrees:
            misses += 1
        elif number not in [finding.line for finding in found.of_kind("different", "extra")]:
            misplaced += 1
    return false_alarms, misses, misplaced


def stack_replay(seeds):
    return scanning.replay_of_text(decks.stack(map(decks.random_problem, seeds)))


def seconds(replay, lines):
    start = time.process_time()
    compare(replay, lines)
    return f"{time.process_time() - start:.2f} s"


def main():
    print(f"False alarms, misses and misplaced differences, of {len(SEEDS)} printouts each")
    for noise in (*scanning.NOISES, scanning.every_noise):
        print(noise.__name__, *error_counts(noise))
    for count in (40, 160):
        replay = stack_replay(range(count))
        noisy = scanning.every_noise(list(replay.lines), random.Random(0))
        other = stack_replay(range(count, 2 * count)).lines
        print(
            f"{len(replay.lines)} lines: clean {seconds(replay, replay.lines)},",
            f"every noise {seconds(replay, noisy)}, other decks {seconds(replay, other)}",
        )


if __name__ == "__main__":
    main()
