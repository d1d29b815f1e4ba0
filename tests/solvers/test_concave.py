"""The spatial branch and bound against brute force. All numbers are invented."""

from dataclasses import replace
from itertools import combinations, product
from math import inf

import numpy as np
import pytest

from legacy_port.errors import InputError
from legacy_port.solvers.concave import effort as efforts
from legacy_port.solvers.concave.branching import Brancher
from legacy_port.solvers.concave.curves import Powers
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.concave.problem import Nonconvex, Separable, WorkingDesign
from legacy_port.solvers.concave.scoreboard import Scoreboard
from legacy_port.solvers.concave.tree import branch_and_bound
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex import LinearProgram


def covering(rng, columns=4, rows=4):
    matrix = rng.uniform(-0.2, 1, (rows, columns))
    needs = matrix @ rng.uniform(1, 6, columns)
    return LinearProgram(rng.uniform(0, 0.1, columns), matrix, row_lower=needs, upper=10)


def concave_case(seed):
    rng = np.random.default_rng(seed)
    curves = {
        j: Powers((rng.uniform(1, 3), rng.uniform(0.3, 0.9)), (-rng.uniform(0, 0.02), 2))
        for j in range(4)
    }
    return covering(rng), curves


def cost_at(lp, curves, x):
    return lp.cost @ x + sum(curve.at(max(x[j], 0.0)) for j, curve in curves.items())


def least_of_vertices(lp, curves):
    columns = lp.shape[1]
    sides = np.vstack([lp.matrix.dense(), np.eye(columns), -np.eye(columns)])
    limits = np.concatenate([lp.row_lower, lp.lower, -lp.upper])
    least = inf
    for active in map(list, combinations(range(len(sides)), columns)):
        if abs(np.linalg.det(sides[active])) > 1e-9:
            x = np.linalg.solve(sides[active], limits[active])
            if (sides @ x >= limits - 1e-9).all():
                least = min(least, cost_at(lp, curves, np.where(x < 1e-9, 0.0, x)))
    return least


def assert_proves(outcome, least):
    assert outcome.ending == "closed"
    assert outcome.best.cost == pytest.approx(least, rel=2e-5)
    assert least - 2e-5 * abs(least) <= outcome.bound <= least + 1e-9 * abs(least)


@pytest.mark.parametrize("narrows_root", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_concave_costs_match_the_best_vertex(seed, narrows_root):
    lp, curves = concave_case(seed)
    outcome = branch_and_bound(Separable(lp, curves), narrows_root=narrows_root)
    assert_proves(outcome, least_of_vertices(lp, curves))
    assert cost_at(lp, curves, outcome.best.design) == pytest.approx(outcome.best.cost)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_fixed_charges_match_every_choice_of_what_to_build(seed):
    lp, curves = concave_case(seed)
    charges = np.random.default_rng(seed).uniform(0, 4, 4)
    least = min(
        charges @ built + least_of_vertices(replace(lp, upper=10.0 * np.array(built)), curves)
        for built in product((0, 1), repeat=4)
    )
    matrix = np.block([[lp.matrix.dense(), np.zeros((4, 4))], [-np.eye(4), 10 * np.eye(4)]])
    charged = LinearProgram(
        np.append(lp.cost, charges),
        matrix,
        row_lower=np.append(lp.row_lower, np.zeros(4)),
        upper=[10] * 4 + [1] * 4,
        integer_columns=range(4, 8),
    )
    assert_proves(branch_and_bound(Separable(charged, curves)), least)


@pytest.mark.parametrize("seed", range(6))
def test_cubic_costs_match_a_fine_grid(seed):
    rng = np.random.default_rng(seed)
    curves = {j: Powers((9, 1), (-rng.uniform(1, 1.6), 2), (0.1, 3)) for j in range(2)}
    total = rng.uniform(4, 16)
    lp = LinearProgram([0, 0], [[1, 1]], total, total, upper=10)
    grid = np.linspace(max(total - 10, 0), min(total, 10), 4001)
    least = min(cost_at(lp, curves, np.array([x, total - x])) for x in grid)
    assert_proves(branch_and_bound(Separable(lp, curves)), least)


@pytest.mark.parametrize(
    "curve",
    [
        Powers((2, 0.5), (-3, 0.7), (0.1, 3), (-0.4, 2), (5, 0)),
        Powers((2, 1.5)),
    ],
)
def test_a_line_is_under_its_curve(curve):
    rng = np.random.default_rng(0)
    for low, near, high in [(0, 0, 0), (0, 0, 10), *np.sort(rng.uniform(0, 10, (50, 3)))]:
        line = curve.line_under(low, high, near)
        assert all(line.at(x) <= curve.at(x) + 1e-9 for x in np.linspace(low, high, 40))


class Rectangle(Nonconvex):
    """The least x + 4y with xy >= 9, which is 12, by McCormick's planes."""

    def __init__(self):
        super().__init__(LinearProgram([1, 4], None, lower=0.5, upper=20), {}, also_split=[0, 1])

    def relaxation(self, box):
        (x_low, y_low), (x_high, y_high) = box
        planes = [[y_high, x_low], [y_low, x_high]]
        return self.lp.with_rows(planes, [9 + x_low * y_high, 9 + x_high * y_low])

    def errors(self, relaxed):
        widths = relaxed.box.upper - relaxed.box.lower
        return {int(widths.argmax()): 4 * (9 / relaxed.x[0] - relaxed.x[1])}

    def design(self, relaxed, best):
        x = relaxed.x[0]
        return WorkingDesign(x + 36 / x, x)


def test_a_program_supplies_its_own_relaxation_and_designs():
    assert_proves(branch_and_bound(Rectangle()), 12)


def test_a_program_refines_its_relaxation():
    lp, curves = concave_case(2)

    class RowByRow(Separable):
        keeps_its_shape = False
        known = ()

        def misses(self, x):
            return lp.row_lower - lp.matrix.times(x)

        def relaxation(self, box):
            rows = list(self.known)
            return self.lp.with_rows(lp.matrix.dense()[rows], lp.row_lower[rows])

        def refine(self, relaxed, best):
            misses = self.misses(relaxed.x)
            if misses.max() > 1e-9:
                self.known += (misses.argmax(),)
            return misses.max() > 1e-9

        def design(self, relaxed, best):
            return super().design(relaxed, best) if self.misses(relaxed.x).max() <= 1e-9 else None

    outcome = branch_and_bound(RowByRow(LinearProgram(lp.cost, None, upper=10), curves))
    assert_proves(outcome, least_of_vertices(lp, curves))


@pytest.mark.parametrize("money", [1e-12, 1e25])
def test_money_may_come_in_any_size(money):
    lp = LinearProgram([0, 0], [[1, 1]], row_lower=6, upper=10)
    curves = {0: Powers((money, 2)), 1: Powers((2 * money, 2))}
    outcome = branch_and_bound(Separable(lp, curves))
    assert_proves(
        outcome._replace(
            bound=outcome.bound / money, best=WorkingDesign(outcome.best.cost / money, None)
        ),
        24,
    )


def test_it_stops_where_branching_cannot_close_the_gap():
    class Loose(Separable):
        def design(self, relaxed, best):
            return WorkingDesign(relaxed.cost + 1, relaxed.x)

    lp, curves = concave_case(1)
    outcome = branch_and_bound(Loose(lp, curves), gap=0)
    least = least_of_vertices(lp, curves)
    assert outcome.ending == "stalled"
    assert least - 0.05 <= outcome.bound <= least


@pytest.mark.parametrize("share", [0.3, 0.7, 1.0])
def test_a_failed_lp_never_prunes(share, monkeypatch):
    rng = np.random.default_rng(0)
    solve = efforts.solve_lp

    def failing(lp, **options):
        result = solve(lp, **options)
        return replace(result, status="limit") if rng.random() < share else result

    monkeypatch.setattr(efforts, "solve_lp", failing)
    for seed in range(4):
        lp, curves = concave_case(seed)
        outcome = branch_and_bound(Separable(lp, curves))
        assert outcome.bound <= least_of_vertices(lp, curves) + 1e-9
        assert outcome.ending in ("closed", "stalled")


def test_limits_keep_a_true_bound_and_progress_is_reported():
    lp, curves = concave_case(1)
    seen = []
    effort = Effort(Budget(observer=seen.append), limit=0.002)
    outcome = branch_and_bound(Separable(lp, curves), effort, narrows_root=False)
    assert outcome.ending == "effort"
    assert -inf < outcome.bound < least_of_vertices(lp, curves) <= outcome.best.cost + 1e-9
    assert seen[-1] == ("nodes", outcome.nodes, {"bound": outcome.bound, "best": outcome.best.cost})
    late = branch_and_bound(Separable(lp, curves), Effort(Budget(seconds=0)))
    assert (late.ending, late.bound) == ("limit", -inf)


def test_every_line_has_the_best_and_the_bound_in_the_reports_sense():
    seen = []
    board = Scoreboard(seen.append, sense=-1.0)
    budget = Budget(observer=board)
    budget.report("simplex iterations", 50)
    board.record(best=-80.0)
    budget.report("LPs", 3, net_cost=-95.0)
    budget.report("nodes", 1, bound=-100.0, best=-90.0)
    budget.report("simplex iterations", 70)
    budget.report("SQP steps", 2, objective=-99.0)
    assert seen[:2] == [("simplex iterations", 50, {"best": -inf}), ("LPs", 3, {"best": 80.0})]
    assert seen[2:] == 3 * [("nodes", 1, {"bound": 100.0, "best": 90.0})]


class NarrowedEverywhere(Separable):
    def to_narrow(self, relaxed, is_root):
        return self.sizes[:0] if is_root else self.sizes


def test_narrowing_below_the_root_keeps_the_optimum_and_saves_splits(monkeypatch):
    splits = []
    choose = Brancher.choose
    monkeypatch.setattr(Brancher, "choose", lambda *given: splits.append(1) or choose(*given))
    cases = [concave_case(seed) for seed in range(6)]
    for lp, curves in cases:
        outcome = branch_and_bound(NarrowedEverywhere(lp, curves))
        least = least_of_vertices(lp, curves)
        assert outcome.bound - 1e-9 <= least == pytest.approx(outcome.best.cost, rel=2e-5)
    narrowed = len(splits)
    for lp, curves in cases:
        branch_and_bound(Separable(lp, curves), narrows_root=False)
    assert narrowed < len(splits) - narrowed


def test_a_gap_or_a_time_limit_lifts_the_default_effort():
    assert Effort.unless_lifted(Budget(), None).limit < inf
    assert Effort.unless_lifted(Budget(), 0.01).limit == inf
    assert Effort.unless_lifted(Budget(seconds=5), None).limit == inf


def test_programs_without_an_optimum():
    root = {0: Powers((1, 0.5))}
    odd = LinearProgram([0, 0], [[0, 2]], 1, 1, upper=5, integer_columns=[1])
    assert branch_and_bound(Separable(odd, root))[:3] == (None, inf, "infeasible")
    open_ended = LinearProgram([0, -1], None, upper=[5, None])
    assert branch_and_bound(Separable(open_ended, root)).ending == "unbounded"
    with pytest.raises(InputError, match="C2: expected finite bounds"):
        Separable(open_ended, {1: root[0]})
