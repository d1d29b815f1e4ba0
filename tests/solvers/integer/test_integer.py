"""Balas, branch and cut, and Benders against brute force, HiGHS and MIPLIB."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from legacy_port import InputError, LinearProgram, read, solve
from legacy_port.solvers.integer import balas, benders, branch_and_cut
from tests.support.integer_kinds import knapsacks
from tests.support.oracles import highs_milp_answer, published_optima, violation
from tests.support.programs import random_program

pytestmark = pytest.mark.usefixtures("search_alone")
BY_BALAS = ("--integer-method", "balas")


def random_binary(seed):
    """Small whole numbers, or tenths of them, which make ties common."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(0, 6), rng.integers(1, 11)
    matrix = rng.integers(-4, 7, (rows, columns)) * (rng.random((rows, columns)) < 0.7)
    middle = matrix @ rng.integers(0, 2, columns) + rng.integers(-1, 2, rows) * (seed % 5 == 0)
    below, above = rng.choice([0, 2, np.inf], (2, rows))
    lower = rng.random(columns) < 0.05
    unit = (1, 0.1, 1e7)[seed % 3]
    return LinearProgram(
        rng.integers(-3, 5, columns) * unit,
        matrix * unit,
        (middle - below) * unit,
        (middle + above) * unit,
        lower,
        lower | (rng.random(columns) < 0.95),
        maximize=bool(seed % 2),
        constant=2.0,
        integer_columns=range(columns),
    )


def first_optimum(lp):
    """By brute force, in dictionary order."""
    points = np.array(list(product((0.0, 1.0), repeat=lp.shape[1])))
    dense = np.zeros(lp.shape)
    dense[lp.matrix.row, lp.matrix.column] = lp.matrix.value
    activity = points @ dense.T
    fits = ((activity >= lp.row_lower - 1e-6) & (activity <= lp.row_upper + 1e-6)).all(axis=1)
    points = points[fits & ((points >= lp.lower) & (points <= lp.upper)).all(axis=1)]
    values = (points @ lp.cost).round(6) * (-1 if lp.maximize else 1)
    return points[values.argmin()] if len(points) else None


def test_balas_equals_brute_force_and_breaks_ties_as_stated():
    statuses = set()
    for lp in map(random_binary, range(1500)):
        expected, result = first_optimum(lp), balas(lp)
        statuses.add(result.status)
        assert result.audit.passed
        if expected is None:
            assert (result.status, result.fun) == ("infeasible", None)
        else:
            assert result.x.tolist() == expected.tolist()
            assert result.fun == pytest.approx(lp.cost @ expected + 2)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("solver", [branch_and_cut, benders])
def test_the_lp_based_solvers_equal_brute_force(solver):
    for lp in map(random_binary, range(300)):
        expected, result = first_optimum(lp), solver(lp)
        assert result.status == ("infeasible" if expected is None else "optimal")
        assert expected is None or result.fun == pytest.approx(lp.cost @ expected + 2)


@pytest.mark.slow
@pytest.mark.parametrize("solver", [branch_and_cut, benders])
def test_mixed_programs_agree_with_highs(solver):
    statuses = set()
    for seed in range(300):
        lp = random_program(seed)
        whole = np.random.default_rng(seed).random(lp.shape[1]) < 0.5
        lp = replace(
            lp,
            lower=np.where(whole, lp.lower.clip(-5), lp.lower),
            upper=np.where(whole, lp.upper.clip(None, 5.5), lp.upper),
            row_lower=lp.row_lower + 0.5 * (seed % 4 == 0),
            row_upper=lp.row_upper + 0.5,
            integer_columns=np.flatnonzero(whole),
        )
        status, optimum = highs_milp_answer(replace(lp, upper=np.floor(lp.upper)))
        result = solver(lp)
        statuses.add(result.status)
        assert result.status in status and result.audit.passed, seed
        if optimum is not None:
            assert result.fun == pytest.approx(optimum, abs=1e-6), seed
            assert violation(lp, result.x) < 1e-6
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("name", ["p0033", "stein27", "lseu", "enigma"])
def test_miplib_by_balas(public, run, name):
    status, output, _ = run("run", public / "miplib" / f"{name}.mps", "--json", *BY_BALAS)
    record = json.loads(output)
    assert (status, record["duals"], set(record["x"])) == (0, None, {0, 1})
    assert record["objective"] == pytest.approx(float(published_optima("miplib")[name]))


def test_by_default_balas_has_an_easy_program_and_hands_a_hard_one_on():
    easy, hard = (knapsacks(np.random.default_rng(1), count) for count in (12, 45))
    assert solve(easy).nit == balas(easy).nit
    assert balas(hard, maxiter=20_000).status == "limit"
    result = solve(hard)
    assert result.nit < 20_000 and result.fun == pytest.approx(highs_milp_answer(hard)[1])


@pytest.mark.parametrize("method", ["balas", "branch-and-cut"])
def test_a_limit_gives_the_best_so_far_and_a_true_bound(public, method):
    lp = read(public / "miplib" / "stein27.mps")
    result = solve(lp, maxiter=50, integer_method=method)
    assert (result.status, result.nit, result.success) == ("limit", 50, False)
    assert result.bound <= 18 <= result.fun and violation(lp, result.x) == 0
    assert "time limit" in solve(lp, time_limit=0, integer_method=method).message


def test_balas_traces_its_tree_and_refuses_other_programs():
    lp = LinearProgram([3, 2, 2], [[2, 1, 1]], 2, upper=1, integer_columns=range(3))
    result = balas(lp, trace=True)
    assert [(node.outcome, node.partial.tolist()) for node in result.trace] == [
        ("branched", [-1, -1, -1]),
        ("feasible", [1, -1, -1]),
        ("too dear", [0, -1, -1]),
    ]
    for other in (replace(lp, upper=[1, 2, 1]), replace(lp, integer_columns=[0, 2])):
        with pytest.raises(InputError, match="column C2"):
            balas(other)
