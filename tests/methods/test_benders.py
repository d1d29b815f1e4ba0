"""Benders' loop. SUPERVISOR's run of it meets the Fortran in test_fortran_reference.py."""

from collections import Counter
from fractions import Fraction as F
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.optimize import linprog

from legacy_port import read, solve
from legacy_port.methods.benders import BendersCut, Coupling, Offer, Reply, benders
from legacy_port.solvers import integer
from tests.support.classroom import random_integer_program
from tests.support.expansions import EXPANSION
from tests.support.splits import highs_verdict, split_of, typed_split

TWO_ROWS = "min 2x1 + 3x2 + 2y; x1 + 2x2 + y >= 3; 2x1 - x2 + 3y >= 4"


def working(rounds):
    """For each round: y, the duals or the ray, the cut, and both bounds."""
    return [
        (*now.offer.y, list(now.reply.multipliers), now.cut, now.lower, now.upper) for now in rounds
    ]


def test_every_step_of_a_continuous_program():
    # The dual is u1 + 2 u2 <= 2 and 2 u1 - u2 <= 3, with corners (8/5, 1/5), (3/2, 0) and (0, 1).
    # Its objective is (3 - y) u1 + (4 - 3 y) u2. The first cut reaches 0 at y = 28/11, and crosses
    # the second at y = 11/7.
    rounds = split_of(TWO_ROWS, ["y"]).rounds()
    assert working(rounds[:2]) == [
        (0, [F(8, 5), F(1, 5)], ("optimality", F(28, 5), [F(-11, 5)]), 0, F(28, 5)),
        (F(28, 11), [F(3, 2), 0], ("optimality", F(9, 2), [F(-3, 2)]), F(56, 11), F(28, 5)),
    ]
    (last,) = rounds[2:]
    assert (last.verdict, last.cut, last.lower, last.upper) == ("optimal", None, F(37, 7), F(37, 7))
    assert (last.best[0].y, last.best[1].x) == ((F(11, 7),), (0, F(5, 7)))


def test_every_step_of_a_mixed_program():
    # y wells yield 3 y, and 6 can be bought, so a demand of 10 needs 3 y >= 4. While water is
    # bought, Q = 3 y + 5 (10 - 3 y), and after that Q = 10.
    text = "min 7y + p + 5b; p + b >= 10; p - 3y <= 0; b <= 6; y <= 5; int y"
    assert working(split_of(text).rounds()) == [
        (0, [1, -1, -1], ("feasibility", 4, [-3]), 0, None),
        (2, [5, -4, 0], ("optimality", 50, [-12]), 14, 40),
        (4, [1, 0, 0], ("optimality", 10, [0]), 30, 38),
        (3, [5, -4, 0], None, 35, 35),
    ]


def test_every_step_from_an_unbounded_master():
    # Q = 2 max(y - 4, 0). A step along y gains 1 and costs 2, which gives theta >= 2 y - 8.
    rounds = split_of("min -y + 2x; x - y >= -4", ["y"]).rounds()
    assert [now.offer.status for now in rounds] == ["unbounded", "optimal"]
    assert working(rounds[:1]) == [(1, [2], ("optimality", -8, [2]), None, None)]
    assert (rounds[1].offer.y, rounds[1].verdict, rounds[1].upper) == ((4,), "optimal", -4)


@pytest.mark.parametrize(
    "text, verdict",
    [
        ("min -3y + 2x; x - y >= -4", "unbounded"),
        ("min y - x; x - y >= 1", "unbounded"),
        # The objective falls for ever along x = y, but no point is feasible.
        ("min -3y + 2x; x - y >= 1; x - y <= 0", "infeasible"),
        ("min y - x + w; x - y >= 1; w + y <= -1", "infeasible"),
        ("min y + x; 2y + x = 3; x <= 0.5; int y", "infeasible"),
    ],
)
def test_problems_without_an_optimum(text, verdict):
    assert split_of(text, ["y"]).rounds()[-1].verdict == verdict


def test_other_solvers_and_another_stopping_rule_can_be_passed():
    coupling = Coupling([3, 4], [[1, 3]])

    def solve_master(cuts, any_will_do):
        rows = [[*cut.slopes, -1] for cut in cuts]
        found = linprog([2, 1], rows, [-cut.constant for cut in cuts])
        return Offer("optimal", found.x[:1], found.fun)

    def solve_subproblem(offer):
        found = linprog([2, 3], [[-1, -2], [-2, 1]], -np.array(coupling.right_hand_side(offer)))
        return Reply("optimal", 2 * offer.y[0] + found.fun, found.x, -found.ineqlin.marginals)

    def uppers(gap):
        def stopping_rule(now):
            return "optimal" if now.upper - now.lower <= gap else None

        first = [BendersCut("optimality", 0, [0])]
        run = benders(solve_master, solve_subproblem, coupling.cut, stopping_rule, first)
        return [now.upper for now in run]

    assert uppers(1e-9) == pytest.approx([28 / 5, 28 / 5, 37 / 7])
    assert uppers(1) == pytest.approx([28 / 5, 28 / 5])


def test_typed_programs_agree_with_highs():
    verdicts = Counter()
    for seed in range(100, 220):
        text, master = typed_split(seed)
        split = split_of(text, master)
        rounds = split.rounds()
        status, optimum = highs_verdict(read(text))
        assert rounds[-1].verdict == status, seed
        verdicts[status] += 1
        cuts = [repr(now.cut) for now in rounds if now.cut]
        assert len(set(cuts)) == len(cuts), seed
        if status == "optimal":
            assert float(split.sign * rounds[-1].upper) == pytest.approx(optimum, abs=1e-6), seed
            lowers = [now.lower for now in rounds if now.lower is not None]
            assert all(a <= b for a, b in pairwise(lowers)) and lowers[-1] == rounds[-1].upper
    assert min(verdicts[status] for status in ("optimal", "infeasible", "unbounded")) >= 10


def test_the_fast_solver_has_the_same_optimum_and_cuts_off_no_true_point():
    checked = 0
    for seed in range(40):
        lp = random_integer_program(seed, is_mixed=True)
        lp.lower[:] = lp.lower.clip(-4)
        split = split_of(lp)
        last = split.rounds()[-1]
        fast = integer.benders(lp)
        assert fast.status == last.verdict, seed
        if not fast.success:
            continue
        assert fast.fun == pytest.approx(float(split.sign * last.upper), abs=1e-6), seed
        ranges = (range(int(v.lower), int(v.upper) + 1) for v in split.bare_master.variables)
        for y in product(*ranges):
            own = split.bare_master.constraints
            misses = (np.dot(row.entries, y) - row.limit for row in own)
            is_allowed = all(
                {"<=": miss <= 0, ">=": miss >= 0, "=": miss == 0}[row.sense]
                for row, miss in zip(own, misses, strict=True)
            )
            reply = split.solve_subproblem(Offer("optimal", y))
            if is_allowed and reply.status == "optimal":
                point = np.array([*y, split.sign * split.subproblem.value(reply.x)], float)
                for cut in (step.row for step in fast.trace):
                    assert cut.values @ point[cut.columns] >= cut.least - 1e-6, seed
                    checked += 1
    assert checked > 200


def test_supervisor_runs_the_loop_to_the_published_estimates():
    # Meier, Helm and Curry (1973), table 4.3.
    rounds = solve(read(EXPANSION)).trace
    estimates = [float(now.estimate) for now in rounds[:-1]]
    assert estimates == pytest.approx([67.37, 169.12, 246.63, 308.63, 390.39, 430.39], abs=0.01)
