"""A compiled System/360 replay against one on `Short` and `Long` objects, step by step."""

import numpy as np
import pytest

from legacy_port import solve
from legacy_port.api.table import program_for
from legacy_port.arithmetic.machines import PACKED_S360, S360
from legacy_port.programs.master import replay
from legacy_port.solvers.lpsim import driver
from tests.support.decks import KINDS, random_problem
from tests.support.expansions import random_expansion


def solved_in(form, problem, monkeypatch):
    monkeypatch.setattr(driver, "fastest_form", lambda *size: form)
    monkeypatch.setenv("LEGACY_PORT_COMPILE", "never")
    return solve(problem, trace=True)


def assert_same_arrays(ours, theirs):
    for a, b in zip(ours, theirs, strict=True):
        assert np.array_equal(a, b)
        assert list(map(type, np.ravel(a))) == list(map(type, np.ravel(b)))


def assert_same_solve(packed, plain):
    assert (packed.arithmetic, plain.arithmetic) == (PACKED_S360, S360)
    assert (packed.status, packed.real_objective) == (plain.status, plain.real_objective)
    assert_same_arrays(packed.tableau, plain.tableau)
    for steps in zip(packed.trace, plain.trace, strict=True):
        assert_same_arrays(*steps)


def assert_same_reports(packed, plain):
    program = program_for(plain.problem)
    assert program.text(packed, True) == program.text(plain, True)
    assert repr(program.json_record(packed)) == repr(program.json_record(plain))


def assert_same_replay(problem, monkeypatch):
    packed, plain = (solved_in(form, problem, monkeypatch) for form in (PACKED_S360, S360))
    assert_same_arrays(packed.replay.network, plain.replay.network)
    assert_same_arrays(packed.replay.program, plain.replay.program)
    assert_same_solve(packed.replay.solution, plain.replay.solution)
    assert_same_reports(packed, plain)
    return packed


@pytest.mark.parametrize("seed", range(18))
def test_master(seed, monkeypatch):
    entry = replay.FORMULATE_PACKED
    monkeypatch.setattr(entry, "for_work", lambda *work: entry.compiled())
    assert_same_replay(random_problem(seed, KINDS[seed % 3], unit=10 ** (seed % 4)), monkeypatch)


@pytest.mark.parametrize(
    ("cost", "matrix", "rhs"),
    [
        ([1e60], [[0]], [1]),
        ([1e70, 1], [[1e-3, 1e30]], [1]),
        ([1], [[1e-3]], [7e75]),
    ],
    ids=["objective", "price", "ratio"],
)
def test_an_overflow_stops_both_at_the_same_place(cost, matrix, rhs, monkeypatch):
    solutions = []
    for form in (PACKED_S360, S360):
        monkeypatch.setattr(driver, "fastest_form", lambda *size, form=form: form)
        solutions.append(driver.lpsim(cost, matrix, rhs, upper=1e20, trace=True))
    assert_same_solve(*solutions)
    assert solutions[0].overflowed


def test_packed_numbers_still_run_where_nothing_can_be_compiled(monkeypatch):
    for entry in (driver.ADVANCE_S360, replay.FORMULATE_PACKED):
        monkeypatch.setattr(entry, "_compiled", entry.uncompiled)
    assert assert_same_replay(random_problem(2, reservoirs=2, periods=2), monkeypatch).nit


@pytest.mark.parametrize("seed", range(4))
def test_supervisor(seed, monkeypatch):
    problem = random_expansion(seed, reservoirs=2, periods=2)
    packed, plain = (solved_in(form, problem, monkeypatch) for form in (PACKED_S360, S360))
    for ours, theirs in zip(packed.replay.rounds, plain.replay.rounds, strict=True):
        assert_same_solve(ours.solution, theirs.solution)
    assert_same_reports(packed, plain)
