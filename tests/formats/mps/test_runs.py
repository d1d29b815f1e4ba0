"""Reading many lines at once gives what reading them one by one does. All models are invented."""

import random
from dataclasses import fields

import numpy as np
import pytest

from legacy_port import InputError, LinearProgram
from legacy_port.formats.mps import runs, sections
from legacy_port.formats.mps.reader import read_mps
from legacy_port.formats.mps.writer import mps_text
from tests.formats.mps.test_dialects import MARKER, card

ODD_WORDS = (
    *("", "R1", "R2", "C1", "C2", "COST", "NEW", "A B", "$", "$R", "'MARKER'", "é", "RHS", "ROWS"),
    *("N", "l", "UP", "LO", "FX", "FR", "MI", "BV", "SC", "ENDATA", "SET", "OTHER", "1.E", "5"),
    *("-0", "-3", "1D2", "1_0", "nan", "inf", "-1e30", "1e200", "1e999", ".9E 01", "2-1", "\u0663"),
)
ODD_LINES = ("", "* note", " RHS", "BOUNDS", "COLUMNS", "ROWS", " ENDATA")
ODD_CHARACTERS = " \t\u2003$*'x1.-E"


def model_lines(rng, rows=8, columns=8):
    """Each data line is a list of its six fields."""

    def number():
        return str(rng.choice([1, -1, 2.5, rng.randint(1, 999) / 8]))

    def pairs(name, names):
        chosen = rng.sample(names, rng.randint(1, len(names)))
        while chosen:
            second = [chosen.pop(), number()] if chosen[1:] and rng.random() < 0.6 else ["", ""]
            yield ["", name, chosen.pop(), number(), *second]

    names = [f"R{row}" for row in range(rows)]
    lines = ["NAME          TOY", "ROWS", ["N", "COST", "", "", "", ""]]
    lines += [[rng.choice("LGE"), name, "", "", "", ""] for name in names]
    lines.append("COLUMNS")
    for column in range(columns):
        if rng.random() < 0.1:
            lines.append(MARKER.format(rng.choice(["INTORG", "INTEND"])).rstrip())
        lines += pairs(f"C{column}", ["COST", *names])
    lines += ["RHS", *pairs("SET", names), "RANGES", *pairs("SET", names), "BOUNDS"]
    for column in range(columns):
        for kind in rng.choice([["UP"], ["LO"], ["FX"], ["LO", "UP"]]):
            value = "-7" if kind == "LO" else number()
            lines.append([kind, "SET", f"C{column}", value, "", ""])
    return [*lines, "ENDATA"]


def mutated_file(seed, **size):
    rng = random.Random(seed)
    lines = model_lines(rng, **size)
    for _ in range(rng.choice([0, 1, 1, 1, 2, 3])):
        at = rng.randrange(len(lines))
        match rng.randrange(6):
            case 0:
                lines.insert(at + rng.choice([0, 2, 5]), lines[at])
            case 1:
                lines.insert(at + rng.randrange(6), lines.pop(at))
            case 2:
                lines.insert(at, rng.choice(ODD_LINES))
            case 3 if isinstance(lines[at], list):
                lines[at][1] = ""
            case _ if isinstance(lines[at], list):
                lines[at][rng.randrange(6)] = rng.choice(ODD_WORDS)
    texts = [line if isinstance(line, str) else card(*line) for line in lines]
    if rng.random() < 0.4:
        blank = rng.choice(" \t")
        texts = [" " + blank.join(text.split()) if text[:1] == " " else text for text in texts]
    elif rng.random() < 0.2:
        texts = [f"{text:72}{number:08}" for number, text in enumerate(texts)]
    if rng.random() < 0.3:
        at = rng.randrange(len(texts))
        characters = list(texts[at].ljust(70))
        characters[rng.randrange(70)] = rng.choice(ODD_CHARACTERS)
        texts[at] = "".join(characters).rstrip()
    return texts


def in_bits(value):
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.tobytes()
    return [in_bits(part) for part in value] if isinstance(value, tuple) else repr(value)


def outcome(lines):
    try:
        programs = [getattr(program, "linear", program) for program in read_mps(lines)]
    except InputError as error:
        return str(error)
    return [[in_bits(getattr(lp, field.name)) for field in fields(lp)] for lp in programs]


@pytest.fixture
def lines_read_singly(monkeypatch):
    places = []
    read_one = sections.ModelReader._read_one

    def counting(reader, at):
        places.append(at)
        read_one(reader, at)

    monkeypatch.setattr(sections.ModelReader, "_read_one", counting)
    return places


@pytest.mark.slow
@pytest.mark.parametrize("longest", [2, 5, 1000])
def test_runs_change_no_array_name_note_or_error(monkeypatch, longest):
    files = [mutated_file(1000 * longest + seed) for seed in range(500)]
    monkeypatch.setattr(sections, "SHORTEST_RUN", 10**9)
    one_by_one = [outcome(lines) for lines in files]
    monkeypatch.setattr(sections, "SHORTEST_RUN", 2)
    monkeypatch.setattr(runs, "LONGEST_RUN", longest)
    for lines, expected in zip(files, one_by_one, strict=True):
        assert outcome(lines) == expected, "\n".join(lines)
    assert 100 < sum(isinstance(result, str) for result in one_by_one) < 400


@pytest.mark.parametrize("fixed", [True, False])
def test_a_large_plain_file_is_read_in_runs(lines_read_singly, fixed):
    rng = np.random.default_rng(0)
    matrix = rng.integers(1, 9, (5000, 3))
    names = ["x", "y", "z" if fixed else "a_name_too_long_for_a_card"]
    lp = LinearProgram([1, 2, 3], matrix, row_upper=matrix.sum(axis=1), column_names=names)
    (found,) = read_mps(mps_text(lp, fixed)[0].splitlines())
    assert (found.matrix.dense() == matrix).all() and (found.row_upper == lp.row_upper).all()
    assert found.column_names == tuple(names)
    assert len(lines_read_singly) < (50 if fixed else runs.LONGEST_RUN)
