"""Seeded scanning noise and seeded changes, for the printouts of invented decks.

Each kind of noise takes lines and a `random.Random`, and gives lines. None changes a value.
"""

import random
import re
import tempfile
from functools import cache
from pathlib import Path

from legacy_port.batch.outcomes import JSON, TEXT, Job, run_chunk
from legacy_port.cli.compare import replay_of
from legacy_port.programs.base.options import Options
from tests.support import decks, expansions

PAGE = 55
LOOKALIKES = {"0": "COo", "1": "lI", "2": "Z", "5": "S", "8": "B", "6": "G"}
MISSPELLINGS = {"O": "0UC", "I": "1l", "S": "5", "B": "8", "E": "F", "R": "K", "M": "N"}
FIGURE = re.compile(r"(?<![\w.])-?[0-9]+(?:\.[0-9]+(?:E[-+ ][0-9]{2})?)?(?![\w.])")
# A changed digit is followed through the noise as a character that no noise touches.
_TRACERS = "".join(chr(0xE000 + digit) for digit in range(10))


@cache
def replay_of_file(path):
    return replay_of(run_chunk([str(path)], Job(Options(), (JSON, TEXT), keeps_results=True)))


def replay_of_text(text):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "invented.deck").write_text(text)
        return replay_of_file(path)


@cache
def random_replay(seed):
    """By turns: one MASTER deck, a stack of them, and a SUPERVISOR deck."""
    if seed % 3 == 2:
        return replay_of_text(expansions.stack([expansions.random_expansion(seed, periods=2)]))
    numbers = range(10 * seed, 10 * seed + (4 if seed % 3 else 1))
    return replay_of_text(
        decks.stack(decks.random_problem(n, decks.KINDS[n // 10 % 2]) for n in numbers)
    )


def confused(lines, rng, rate=0.01):
    """Digits become letters that look like them, and letters of labels are misread."""

    def misread(found):
        choices = LOOKALIKES.get(found[0]) or MISSPELLINGS.get(found[0])
        return rng.choice(choices) if choices and rng.random() < rate else found[0]

    return [re.sub(r"[0-9]|(?<=[A-Z])[A-Z]|[A-Z](?=[A-Z])", misread, line) for line in lines]


def lost(lines, rng, rate=0.03):
    return [line for line in lines if rng.random() >= rate or _is_traced(line)]


def split(lines, rng, rate=0.15):
    """Some lines come as one field a line."""
    return [
        piece
        for line in lines
        for piece in (re.split(" {2,}", line.strip()) if rng.random() < rate else [line])
    ]


def joined(lines, rng, rate=0.04):
    """Some lines run into the next, and some fields into theirs."""
    result = [""]
    for line in lines:
        blanks = list(re.finditer(r"(?<=\S) {2,}(?=\S)", line))
        if blanks and rng.random() < rate:
            blank = rng.choice(blanks)
            line = line[: blank.start()] + line[blank.end() :]
        if rng.random() < rate:
            result[-1] += " " + line
        else:
            result.append(line)
    return result


def shuffled(lines, rng):
    pages = [lines[at : at + PAGE] for at in range(0, len(lines), PAGE)]
    rng.shuffle(pages)
    return [line for page in pages for line in page]


def columns_apart(lines, rng, rate=0.02):
    """Of some runs of lines, the left part is read first and then the right."""
    result = []
    at = 0
    while at < len(lines):
        count = rng.randint(4, 14) if rng.random() < rate else 1
        column = rng.randint(12, 40) if count > 1 else 200
        run = lines[at : at + count]
        cuts = [re.compile("  |$").search(line, min(column, len(line))).start() for line in run]
        result += [line[:cut] for line, cut in zip(run, cuts, strict=True)]
        result += [line[cut:] for line, cut in zip(run, cuts, strict=True) if line[cut:]]
        at += count
    return result


def headed(lines, rng):
    """A job's log comes before and after, and each page has a heading or a number."""
    heading = rng.choice(("PAGE {}", "- {} -", "{}", "WATER STUDY  12/03/73  14.32.05  PAGE {}"))
    result = ["JOB 4711 STARTED AT 14.31 ON 12.03.73"]
    for number, at in enumerate(range(0, len(lines), PAGE), 1):
        result += [heading.format(number).rjust(60), *lines[at : at + PAGE]]
    return [*result, "END OF JOB, 0.41 MINUTES, 128 K USED"]


NOISES = (columns_apart, lost, confused, joined, split, shuffled, headed)


def every_noise(lines, rng):
    for noise in NOISES:
        lines = noise(lines, rng)
    return lines


def with_digit_changed(line, figure, rng, digits="0123456789"):
    """The line with another digit somewhere in one figure, which keeps its format."""
    at = rng.choice([at for at in range(*figure.span()) if line[at] in "0123456789"])
    is_leading = not line[figure.start() : at].strip("-") and line[at + 1 : at + 2].isdigit()
    digit = rng.choice([d for d in range(int(is_leading), 10) if str(d) != line[at]])
    return line[:at] + digits[digit] + line[at + 1 :]


def _is_traced(line):
    return any(tracer in line for tracer in _TRACERS)


def changed_and_scanned(replay, noise, seed):
    """A noisy printout with one figure changed, and the number of the line that it is on."""
    rng = random.Random(seed)
    lines = list(replay.lines)
    numbers = [number for section in replay.sections for number in section.lines]
    at = rng.choice([number - 1 for number in numbers if FIGURE.search(lines[number - 1])])
    figure = rng.choice(list(FIGURE.finditer(lines[at])))
    lines[at] = with_digit_changed(lines[at], figure, rng, _TRACERS)
    lines = noise(lines, rng)
    number = next(number for number, line in enumerate(lines, 1) if _is_traced(line))
    return [line.translate(str.maketrans(_TRACERS, "0123456789")) for line in lines], number
