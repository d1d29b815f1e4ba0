"""Parametric LP against the published examples and against separate solves."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from legacy_port import InputError, LinearProgram, read
from legacy_port.solvers.parametric import parametric_cost, parametric_rhs
from tests.support.decks import LINKED
from tests.support.oracles import chapter_iii_program, highs_answer, violation
from tests.support.programs import random_program

INF = np.inf


def test_chapter_v_right_hand_side():
    """Problem 5.11 of Meier, Helm and Curry (1973), with the breakpoints of their Table 5.3."""
    matrix = [[1, 0, 0, 0], [0, 1, 0, -1], [0, 0, 1, 0], [0, -1, 0, 1], [1, 1, 1, 0], [1, 1, 1, 0]]
    lp = LinearProgram([1, 2, 3, 4], matrix, [-INF] * 5 + [6], [5, 1, 3, 2, 11, INF])
    path = parametric_rhs(lp, [0, 0, 0, 0, -1, 1])
    assert (path.breakpoints, path.status) == (pytest.approx([0, 2.5]), "infeasible")
    x, cost = path.at(2.017)
    assert [*x, cost] == pytest.approx([5, 1, 2.017, 0, 13.051])
    with pytest.raises(InputError, match="outside"):
        path.at(2.6)


def test_chapter_vi_costs():
    path = parametric_cost(
        chapter_iii_program(read(LINKED)), [0, 1, 0, 0, 0, 0, 1, 0, 0, 0], stop=2.5
    )
    assert path.breakpoints[:3] == pytest.approx([0, 2, 2.1])
    assert [segment.fun for segment in path.segments[:3]] == pytest.approx([-16.11, 7.89, 9.69])
    releases = [segment.x[[1, 6]].tolist() for segment in path.segments[:3]]
    assert np.allclose(releases, [[9, 3], [15, 3], [15, 12]])


def test_a_cost_that_cancels_ends_the_path_cleanly():
    for cost, rate in product(np.arange(1, 10) / 10, repeat=2):
        path = parametric_cost(LinearProgram([cost], None), [-rate])
        assert (path.status, path.breakpoints) == ("unbounded", pytest.approx([0, cost / rate]))


def with_rhs(lp, shift):
    return replace(lp, row_lower=lp.row_lower + shift, row_upper=lp.row_upper + shift)


def with_cost(lp, shift):
    return replace(lp, cost=lp.cost + shift)


KINDS = pytest.mark.parametrize(
    ("follow", "moved", "axis"), [(parametric_rhs, with_rhs, 0), (parametric_cost, with_cost, 1)]
)


def assert_matches_separate_solves(path, program_at, rng, most=1000):
    for segment in path.segments[:: 1 + len(path.segments) // most]:
        theta = rng.uniform(segment.start, min(segment.stop, segment.start + 50))
        lp, (x, fun) = program_at(theta), path.at(theta)
        assert fun == pytest.approx(highs_answer(lp)[1], rel=1e-7, abs=1e-7)
        assert lp.cost @ x + lp.constant == pytest.approx(fun, rel=1e-7, abs=1e-7)
        assert violation(lp, x) < 1e-6
    for before, after in pairwise(path.segments):
        assert before.start < before.stop == after.start
    if path.segments and path.status != "optimal":
        end = path.segments[-1].stop
        assert highs_answer(program_at(end + 1e-2 * (1 + abs(end))))[0] in (path.status, "unknown")


@KINDS
def test_random_degenerate_programs(follow, moved, axis):
    statuses, most_segments = set(), 0
    for seed in range(400):
        lp, rng = random_program(seed, 12, feasible=True), np.random.default_rng(seed)
        direction = rng.integers(-2, 3, lp.shape[axis]) * (rng.random(lp.shape[axis]) < 0.5)
        path = follow(lp, direction, stop=INF if seed % 2 else 3)
        assert path.status != "limit"
        assert_matches_separate_solves(path, lambda t, lp=lp, d=direction: moved(lp, t * d), rng)
        statuses.add(path.status)
        most_segments = max(most_segments, len(path.segments))
    assert {"optimal", "unbounded" if axis else "infeasible"} <= statuses and most_segments > 4


@KINDS
@pytest.mark.parametrize("name", ["afiro", "blend", "share2b", "scagr7"])
def test_netlib_paths(public, follow, moved, axis, name):
    lp, rng = read(public / "netlib" / f"{name}.mps"), np.random.default_rng(1)
    base = lp.cost if axis else np.nan_to_num(lp.row_upper, posinf=0)
    direction = base * rng.uniform(-1, 1, len(base))
    path = follow(lp, direction, start=-0.01, stop=3)
    assert path.segments and path.status != "limit"
    assert_matches_separate_solves(path, lambda theta: moved(lp, theta * direction), rng, most=15)
