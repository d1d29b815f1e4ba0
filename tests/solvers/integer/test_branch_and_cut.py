"""The parts of branch and cut, on invented programs, against enumeration and HiGHS."""

import json
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from legacy_port import InputError, LinearProgram, read, solve
from legacy_port.compiling.entries import Entry
from legacy_port.solvers.integer import benders, branch_and_cut, director
from legacy_port.solvers.integer.cuts.pool import CutPool
from legacy_port.solvers.integer.cuts.rows import BENDERS, KINDS, Cut, gathered
from legacy_port.solvers.integer.node_loop import NodeLoop
from legacy_port.solvers.integer.nodes import state
from legacy_port.solvers.integer.problem import as_minimum
from legacy_port.solvers.integer.reduction import reduced
from legacy_port.solvers.integer.trace import CutRound, FoundPoint, TreeNode
from legacy_port.solvers.integer.tree import BranchAndCut
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex import solve_lp
from tests.support import integer_kinds as kinds
from tests.support.oracles import highs_milp, highs_milp_answer, published_optima, violation

pytestmark = pytest.mark.usefixtures("search_alone")
INF = np.inf
SMALL = {
    "lots": lambda rng: kinds.lot_sizing(rng, 6, 2),
    "network": lambda rng: kinds.fixed_charge_network(rng, 9),
    "facilities": lambda rng: kinds.facilities(rng, 5),
    "knapsacks": lambda rng: kinds.knapsacks(rng, 14),
    "general": lambda rng: kinds.knapsacks(rng, 9, 4),
    "partition": lambda rng: kinds.sets(rng, 9, partition=True),
    "assignment": lambda rng: kinds.assignment(rng, 9),
    "jobs": lambda rng: kinds.job_shop(rng, 3),
    "modules": lambda rng: kinds.modules(rng, 5),
}
MIXED = "bell5 blend2 dcmulti egout flugpl gesa2 gt2 khb05250 misc03 p0201 p0548 pp08a rgn vpm1"


@pytest.fixture(autouse=True)
def compiled(monkeypatch):
    monkeypatch.setenv("LEGACY_PORT_COMPILE", "always")


def knapsack(count=30, seed=1):
    return kinds.knapsacks(np.random.default_rng(seed), count)


@pytest.mark.slow
@pytest.mark.parametrize("kind", SMALL)
def test_each_kind_agrees_with_highs_with_presolve_on_and_off(kind):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        lp = kinds.shuffled(SMALL[kind](rng), rng)
        status, optimum = highs_milp_answer(lp)
        for presolve in (True, False):
            result = branch_and_cut(lp, presolve=presolve)
            assert result.status in status and result.audit.passed, seed
            assert optimum is None or result.fun == pytest.approx(optimum, abs=1e-5), seed


@pytest.mark.slow
def test_no_cut_removes_a_known_optimum(monkeypatch):
    """Every cut that is found is held to it, whether or not the pool takes it."""
    found = []
    best_of = CutPool.best_of
    monkeypatch.setattr(
        CutPool, "best_of", lambda pool, new, x: found.append(new) or best_of(pool, new, x)
    )
    # With no point in hand, nothing may be cut off for being no better than it.
    monkeypatch.setattr(BranchAndCut, "judge", lambda tree, x: None)
    counts = Counter()
    for make, seed in product(SMALL.values(), range(6)):
        lp = as_minimum(make(np.random.default_rng(seed)))
        # Probing gives the implications. The reduced program is kept as it is, to be solved twice.
        smaller = reduced(lp, Budget())
        if smaller is None or not smaller.program.integer_columns:
            continue
        monkeypatch.setattr(director, "reduced", lambda *_, known=smaller: known)
        highs = highs_milp(smaller.program)
        highs.run()
        optimum = np.array(highs.getSolution().col_value)
        found.clear()
        branch_and_cut(lp, maxiter=1)
        for cuts in found if highs.getSolution().value_valid else ():
            assert cuts.distances(optimum).max(initial=0) < 1e-5, seed
            counts.update(KINDS[kind] for kind in cuts.kind)
    assert all(counts[kind] >= 10 for kind in KINDS[:BENDERS]), counts


@pytest.mark.slow
def test_no_cut_removes_any_point_of_a_mixed_row():
    """For each whole point, an LP finds the continuous values that the cut likes least."""
    checked = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        capacity = rng.integers(2, 15, 3)
        rows = [*np.c_[-np.diag(capacity), np.zeros(3), np.eye(3)], rng.integers(-9, 12, 7) / 2]
        need = rng.integers(-8, 20) / 2
        lower = [-INF] * 3 + [need - rng.choice([0, INF])]
        lp = LinearProgram(
            rng.normal(0.3, 1, 7) * [9, 9, 9, 3, -1, -1, -1], rows, lower, [0, 0, 0, need]
        )
        lp = replace(lp, upper=[1, 1, 1, 3, INF, INF, INF], integer_columns=range(4))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(BranchAndCut, "judge", lambda tree, x: None)
            trace = branch_and_cut(lp, maxiter=1, trace=True).trace
        for cut in (cut for step in trace if isinstance(step, CutRound) for cut in step.cuts):
            cost = np.bincount(cut.columns, cut.values, 7)
            for y in product(range(2), range(2), range(2), range(4)):
                fixed = replace(lp, cost=cost, lower=[*y, 0, 0, 0], upper=[*y, INF, INF, INF])
                least = solve_lp(fixed, relax_integers=True).fun
                assert least is None or least >= cut.least - 1e-7, (seed, cut)
            checked += 1
    assert checked > 100


def test_the_pool_drops_idle_cuts_and_passes_over_parallel_ones():
    pool, origin = CutPool(), np.zeros(2)
    both = np.arange(2)
    new = [
        Cut(both, np.array(values), 1.0) for values in ([1, 1.0], [1, 1.01], [1, -3.0], [-1, 0.5])
    ]
    new[3] = new[3]._replace(least=-1.0)
    chosen = pool.best_of(gathered(new, 0), origin)
    assert chosen.value.tolist() == [1, 1, 1, -3]
    pool.add_to_lp(chosen)
    assert pool.retire(np.array([True, False])).all()
    assert pool.retire(np.array([True, False])).tolist() == [False, True]
    assert pool.best_of(gathered([], 0), origin).value.tolist() == [1, 1]
    for _ in range(6):
        pool.best_of(gathered([], 0), np.array([9.0, 9.0]))
    assert pool.best_of(gathered([], 0), origin).size == 0


def test_presolve_probes_and_tightens_coefficients():
    # If the first were 1, both of the next would be, and they exclude each other.
    rows = [[1, -1, 0, 0, 0], [1, 0, -1, 0, 0], [0, 1, 1, 0, 0], [0, 7, 2, 9, 3], [0, 2, 5, 1, 9]]
    lp = LinearProgram([-9, -1, -2, -2, -3], rows, None, [0, 0, 1, 16, 13], 0, 1)
    lp = replace(lp, integer_columns=range(5))
    smaller = reduced(lp, Budget())
    assert 0 not in smaller.kept_columns
    assert np.abs(smaller.program.matrix.value).max(initial=0) < 9
    found = branch_and_cut(smaller.program, presolve=False)
    assert lp.cost @ smaller.restore_point(found.x) == found.fun == highs_milp_answer(lp)[1]
    assert reduced(replace(lp, lower=[1, 0, 0, 0, 0]), Budget()) is None


def test_a_presolve_that_wrongly_finds_no_point_is_overruled(monkeypatch):
    lp = knapsack()
    monkeypatch.setattr(director, "reduced", lambda *_: None)
    assert branch_and_cut(lp).fun == pytest.approx(highs_milp_answer(lp)[1])


@pytest.mark.parametrize("big", [None, 1e6])
def test_forty_periods_of_lot_sizing_equal_dynamic_programming(big):
    lp = kinds.lot_sizing(np.random.default_rng(3), 40, big=big)
    making, set_up, holding = lp.cost.reshape(40, 3).T
    demand = lp.row_lower[::2]
    least = [0.0]
    for last in range(40):
        lots = (
            least[t]
            + set_up[t]
            + sum(demand[k] * (making[t] + holding[t:k].sum()) for k in range(t, last + 1))
            for t in range(last + 1)
        )
        least.append(min(lots))
    result = branch_and_cut(lp, maxiter=500)
    assert (result.status, result.fun) == ("optimal", pytest.approx(least[-1]))
    assert branch_and_cut(lp, maxiter=1).fun < 1.05 * least[-1]


@pytest.mark.parametrize("method", ["branch-and-cut", "benders"])
def test_a_gap_ends_the_search_early_with_a_true_bound(method):
    lp = knapsack()
    exact, near = (solve(lp, integer_method=method, gap=gap) for gap in (None, 0.05))
    assert (exact.optimality, exact.gap) == ("proved", 0)
    assert (near.status, near.success, near.optimality) == ("optimal", True, "local")
    assert near.fun <= exact.fun <= near.bound and 0 < near.gap <= 0.05
    assert "within the gap" in near.message


def test_progress_has_the_bound_and_the_best_in_the_users_sense():
    reports = []
    result = branch_and_cut(replace(knapsack(), constant=7), progress=reports.append)
    bounds, best = (np.array([r.figures[name] for r in reports]) for name in ("bound", "best"))
    assert (best <= result.fun).all() and (bounds >= result.fun - 1e-9).all()
    assert best[-1] == bounds[-1] == result.fun and reports[-1].done == result.nit


def test_a_start_is_tried_first_and_a_bad_one_is_passed_over():
    lp = knapsack()
    optimum = branch_and_cut(lp)
    assert branch_and_cut(lp, start=optimum.x, maxiter=0).fun == optimum.fun
    assert branch_and_cut(lp, start=1).fun == optimum.fun
    for arguments in ({"start": [1]}, {"start": np.nan}, {"gap": -1}, {"presolve": "no"}):
        with pytest.raises(InputError, match=next(iter(arguments))):
            branch_and_cut(lp, **arguments)


@pytest.mark.parametrize("seed", range(4))
def test_the_trace_is_a_whole_tree_whose_nodes_keep_to_their_branches(seed):
    lp = knapsack(26, seed)
    result = branch_and_cut(lp, trace=True)
    nodes = [step for step in result.trace if isinstance(step, TreeNode)]
    children = Counter(node.parent for node in nodes)
    assert len(nodes) > 10 and children[-1] == 1
    for number, node in enumerate(nodes):
        assert children[number] == (2 if node.outcome == "branched" else 0)
        if node.parent >= 0 and node.x is not None:
            side = 1 if node.sense == "<=" else -1
            assert side * (node.x[node.column] - node.limit) < 1e-6
            assert node.value == pytest.approx(lp.cost @ node.x)
            assert node.value <= nodes[node.parent].value + 1e-3
    points = [step for step in result.trace if isinstance(step, FoundPoint)]
    assert points[-1].value == result.fun == branch_and_cut(lp).fun
    assert all(violation(lp, point.x) == 0 for point in points)


@pytest.mark.slow
def test_compiled_and_uncompiled_searches_take_the_same_steps(monkeypatch):
    lp = knapsack(18)
    compiled = branch_and_cut(lp)
    monkeypatch.setattr(Entry, "for_work", lambda entry, *_: entry.uncompiled)
    plain = branch_and_cut(lp)
    assert plain.nit > 1 and (plain.nit, plain.x.tolist()) == (compiled.nit, compiled.x.tolist())


def test_a_search_whose_own_lps_all_fail_falls_back_on_the_audited_simplex(monkeypatch):
    advance = NodeLoop.advance

    def failing(loop, controls):
        event = advance(loop, controls)
        is_unaudited = event == state.FRACTIONAL and not loop.search.node.is_audited[0]
        if is_unaudited:
            loop.search.stage[0] = state.DECIDING
            loop.search.order.status[0], loop.search.order.bound[0] = state.FAILED, -INF
        return state.PAUSED if is_unaudited else event

    lp = kinds.facilities(np.random.default_rng(2), 5)
    monkeypatch.setattr(NodeLoop, "advance", failing)
    for solver in (branch_and_cut, benders):
        assert solver(lp).fun == pytest.approx(highs_milp_answer(lp)[1])


@pytest.mark.slow
@pytest.mark.parametrize("name", MIXED.split())
def test_miplib_is_proved(public, run, name):
    path = public / "miplib-mixed" / f"{name}.mps"
    status, output, _ = run("run", path, "--json", "--max-iterations", 500_000)
    record = json.loads(output)
    assert (status, record["optimality"]) == (0, "proved")
    optimum = float(published_optima("miplib-mixed")[name])
    assert record["objective"] == pytest.approx(optimum, rel=1e-7)
    assert violation(read(path), np.array(record["x"])) < 1e-6
