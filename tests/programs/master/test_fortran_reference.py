"""The port under IEEE arithmetic against gfortran: fields, pivots and printout."""

import random
import struct

import numpy as np
import pytest

from legacy_port import read, solve
from legacy_port.arithmetic.machines import IEEE
from legacy_port.formats.cards.fields import FieldError, read_integer, read_real
from legacy_port.programs.master import printout as master_printout
from legacy_port.reports import line_printer
from tests.support import expansions
from tests.support.decks import DEFECT, KINDS, LINKED, random_problem, stack, with_site
from tests.support.oracles import fortran

pytestmark = pytest.mark.usefixtures("reference")

STEP_KINDS = ("bound flip", "leaves at lower bound", "leaves at upper bound")
STATES = {"limit": 0, "optimal": 1, "unbounded": 2}


def bits(values, width):
    # Adding zero merges the two zeros, which the port's skipping of zero terms may swap.
    return (np.asarray(values) + 0.0).astype(f">f{width}").tobytes()


def fortran_bits(text, width):
    return bits(np.frombuffer(bytes.fromhex(text), f">f{width}"), width)


def odd_problems():
    """Negative lower bounds, missing upper bounds, and decks past the 1973 sizes."""
    for seed in range(40):
        problem = random_problem(seed)
        yield with_site(problem, 1, min_release=[-1.5] * problem.periods)
        for number in range(1, len(problem.reservoirs) + 1):
            problem = with_site(problem, number, max_release=[1e30] * problem.periods)
        yield problem
    for periods in (8, 9, 10, 11, 20, 21, 25):
        yield random_problem(periods, reservoirs=2, periods=periods)
    yield random_problem(0, reservoirs=1, periods=110)
    yield read(LINKED)
    yield read(DEFECT)


@pytest.mark.slow
def test_every_pivot_has_the_same_bits():
    problems = [random_problem(seed, kind) for seed in range(400) for kind in KINDS]
    problems += odd_problems()
    lines = iter(fortran("master", stack(problems), "trace").splitlines())
    kinds_seen = set()
    for problem in problems:
        solution = solve(problem, arithmetic="ieee", trace=True).replay.solution
        for step in solution.trace:
            word, *choices, values = next(lines).split()
            kind = STEP_KINDS.index(step.kind)
            assert word == "STEP"
            assert list(map(int, choices)) == [
                step.entering + 1,
                step.leaving + 1,
                step.row + 1,
                kind,
            ]
            assert fortran_bits(values, 4) == bits(step.basic_values, 4)
            assert fortran_bits(next(lines).split()[1], 8) == bits(step.basis_inverse.T, 8)
            kinds_seen.add(step.kind)
        word, state, steps, answer = next(lines).split()
        assert (word, int(state), int(steps)) == ("END", STATES[solution.status], solution.nit)
        assert fortran_bits(answer, 4) == bits([solution.fun or 0.0, *solution.tableau.x], 4)
    assert next(lines, None) is None
    assert kinds_seen == set(STEP_KINDS)


def test_the_printout_is_the_same():
    problems = [random_problem(seed, kind) for seed in range(25) for kind in KINDS]
    problems += [random_problem(seed, unit=1000) for seed in range(5)] + list(odd_problems())
    records = []
    for problem in problems:
        replay = solve(problem, arithmetic="ieee").replay
        for section in master_printout.printout_of(problem, replay).sections().values():
            records += section
    expected = line_printer.raw(fortran("master", stack(problems)).splitlines())
    assert line_printer.raw(records).splitlines() == expected.splitlines()


def random_field(rng):
    digits = "".join(rng.choices("0123456789", k=rng.randint(1, 6)))
    point = rng.randint(0, len(digits))
    mantissa = rng.choice([digits, f"{digits[:point]}.{digits[point:]}"])
    exponent = rng.choice(["", "", "", "E", "e-", "D+", "d", "+", "-", "E "])
    text = (
        rng.choice(["", "", "-", "+"])
        + mantissa
        + (exponent and exponent + str(rng.randint(0, 25)))
    )
    return (" " * rng.randint(0, max(0, 10 - len(text))) + text)[:10].ljust(10)


def test_fields_are_read_as_gfortran_reads_them():
    rng = random.Random(1973)
    fields = [random_field(rng) for _ in range(6000)] + [" " * 10, "7038531-29", "  3.14-114"]
    lines = fortran("fields", "\n".join(fields) + "\n").splitlines()
    reals = integers = 0
    for text, line in zip(fields, lines, strict=True):
        real_status, single, double, integer_status, whole = line.split()
        try:
            value, _ = read_real(text, 3)
            if real_status != "0" and value == 0 and text.endswith("   "):
                continue  # gfortran refuses an exponent of five digits, even on a zero.
            assert (real_status, value) == ("0", *struct.unpack(">d", bytes.fromhex(double))), text
            if abs(value) < 1e38:
                assert bits(IEEE.reals([value]), 4) == fortran_bits(single, 4), text
            reals += 1
        except FieldError:
            # Refused: past the 360's range, or cut off inside its exponent.
            cut_off = text.rstrip()[-1] in "EeDd+-"
            assert cut_off or real_status != "0" or int(double, 16) % 2**63 >= 0x4FB << 52, text
        try:
            assert (integer_status, read_integer(text[:5])[0]) == ("0", int(whole)), text
            integers += 1
        except FieldError:
            assert integer_status != "0" or not text[:5].strip(" +-") or " " in text[:5].strip(), (
                text
            )
    assert reals > 4000 and integers > 2000


def supervisor_lines(problem):
    run = solve(problem, arithmetic="ieee").replay
    for step in run.rounds:
        if step.solution.fun is not None:
            yield "LP", [step.solution.fun, *step.solution.tableau.x]
        if step.cost is not None:
            yield "COST", [step.cost, step.error]
        if step.objective is not None:
            row = run.cuts[step.cuts - 1] if step.violation else step.objective
            yield "CUT" if step.violation else "NET", [*row.entries, row.constant]
        if step.next_plan is not None:
            yield "PLAN", [*(build in step.next_plan for build in problem.builds()), step.estimate]
    yield "END", run.ending


@pytest.mark.slow
def test_supervisor_has_the_same_lps_cuts_and_plans():
    problems = [read(expansions.EXPANSION)]
    problems += [expansions.random_expansion(seed, enough=seed % 5 > 0) for seed in range(300)]
    lines = iter(fortran("supervisor", expansions.stack(problems)).splitlines())
    endings = set()
    for number, problem in enumerate(problems):
        for word, values in supervisor_lines(problem):
            found_word, text = next(lines).split()
            assert found_word == word, number
            if word == "END":
                assert int(text) == values
                endings.add(values)
            else:
                assert fortran_bits(text, 4) == bits(values, 4), (number, word)
    assert next(lines, None) is None
    assert endings >= {0, 1, 2}
