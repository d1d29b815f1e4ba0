"""The three rules for the last storage, against a sequent peak and HiGHS. Flows are invented."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from legacy_port import Area, InputError, Site, Siting, solve, tradeoff
from legacy_port.programs.siting import last_storage
from legacy_port.programs.siting.audit import audit_design
from legacy_port.programs.siting.system import as_system
from tests.support.rivers import case

RULES = ("full", "cyclic", "free")
# Loucks and van Beek's record, which ends in a drought that its first year carries on.
FLOWS = [1, 3, 3, 5, 8, 6, 7, 2, 1]


def one_site(inflow, demand, rule="full", **changes):
    site = Site(name="Fork", inflow=inflow, cost=1, **changes)
    area = Area(name="Town", demand=[demand] * len(inflow), served_by=[1])
    return Siting([site], [area], periods_per_year=1, final_storage=rule)


def sequent_peak(inflow, demand):
    needed = peak = 0.0
    for flow in inflow:
        needed = max(needed + demand - flow, 0)
        peak = max(peak, needed)
    return peak


@pytest.mark.parametrize("seed", range(12))
def test_free_is_one_cycle_of_the_sequent_peak_and_cyclic_is_two(seed):
    rng = np.random.default_rng(seed)
    inflow = rng.lognormal(0, 1, rng.integers(1, 20)).tolist()
    demand = rng.uniform(0.6, 1) * np.mean(inflow)
    for rule, cycles in (("free", 1), ("cyclic", 2)):
        design = solve(one_site(inflow, demand, rule))
        assert design.optimality == "proved"
        assert design.fun == pytest.approx(sequent_peak(cycles * inflow, demand), abs=1e-9)


def chain(seed, rule):
    rng = np.random.default_rng(seed)
    sites = [
        Site(
            name=f"site {k}",
            inflow=rng.lognormal(2, 1, 8),
            cost=rng.uniform(1, 3),
            drains_to=2 if k == 1 else None,
            evaporation=rng.uniform(0, 0.05, 8),
            area_coefficient=1,
            dead_ratio=rng.choice([0, 0.2]),
            max_capacity=rng.choice([20, 200]),
        )
        for k in (1, 2)
    ]
    area = Area(name="town", demand=rng.uniform(10, 30, 8), served_by=[1, 2])
    return Siting(sites, [area], final_storage=rule)


def highs_cost(problem):
    """Of a chain of two. Each site has a size, 9 storages, 8 yields and 8 releases."""
    size, storage, given, released = np.split(np.eye(52).reshape(26, 2, 52), [1, 10, 18])
    equal, below = [], []
    for k, site in enumerate(problem.sites):
        for t, depth in enumerate(site.evaporation):
            kept = (1 + depth / 2) * storage[t + 1, k] - (1 - depth / 2) * storage[t, k]
            arriving = released[t, 0] if k else 0
            equal.append((kept + given[t, k] + released[t, k] - arriving, site.inflow[t]))
        for volume in storage[:, k]:
            below += [(volume - size[0, k], 0), (site.dead_ratio * size[0, k] - volume, 0)]
        below.append((size[0, k], site.max_capacity))
        if problem.final_storage != "cyclic":
            equal.append((storage[0, k] - size[0, k], 0))
        if problem.final_storage != "free":
            equal.append((storage[-1, k] - storage[0, k], 0))
    equal += zip(given.sum(axis=1), problem.areas[0].demand, strict=True)
    cost = np.array([site.cost for site in problem.sites]) @ size[0]
    return linprog(cost, *zip(*below, strict=True), *zip(*equal, strict=True)).fun


def test_each_rule_agrees_with_highs_and_is_blamed_only_if_it_is_the_cause():
    seen = set()
    for seed in range(25):
        costs = {rule: highs_cost(chain(seed, rule)) for rule in RULES}
        for rule, cost in costs.items():
            design = solve(chain(seed, rule))
            assert design.status == ("infeasible" if cost is None else "optimal")
            assert design.fun == pytest.approx(cost)
            is_cause = cost is None and costs["free"] is not None
            assert ("The cause is the rule" in design.message) == is_cause
            seen.add((rule, design.status, is_cause))
    assert len(seen) == 8


@pytest.mark.parametrize("mode", ["corrected", "original"])
def test_a_record_that_ends_dry_names_the_rule_and_the_ways_out(mode):
    design = solve(one_site(FLOWS, 3.5), mode)
    assert design.status == "infeasible" and design.warnings == (design.message,)
    assert "the rule that reservoirs end full" in design.message
    assert 'costs 4, and "cyclic" one that costs 7.5' in design.message
    assert "rule" not in solve(one_site(FLOWS, 3.5, max_capacity=3.9), mode).message


def test_a_demand_above_the_mean_flow_is_said_to_live_on_the_first_filling():
    for rule in ("full", "cyclic"):
        assert "lives on its first filling" in solve(one_site(FLOWS, 5, rule)).message


def test_no_rule_is_blamed_unchecked(monkeypatch):
    solve_variant = last_storage.solve_corrected

    def without_time(problem, system, options, effort):
        return solve_variant(problem, system, replace(options, time_limit=0), effort)

    monkeypatch.setattr(last_storage, "solve_corrected", without_time)
    design = solve(one_site(FLOWS, 3.5))
    assert design.status == "infeasible" and "rule" not in design.message
    assert "the search for the cause stopped at the time limit" in design.warnings[1]


def test_the_audit_holds_a_design_to_its_own_rule():
    for made_for, passes in (("free", {"free"}), ("cyclic", {"cyclic"})):
        operation = solve(one_site(FLOWS, 3.5, made_for)).operation
        for rule in RULES:
            problem = one_site(FLOWS, 3.5, rule)
            audit = audit_design(problem, as_system(problem), operation, 1e-6, False)
            assert audit.passed == (rule in passes)


def test_a_looser_rule_costs_no_more_with_curved_evaporation():
    full, cyclic, free = (solve(replace(case(1), final_storage=rule)) for rule in RULES)
    assert cyclic.success and free.success and max(cyclic.fun, free.fun) <= 1.000001 * full.fun


def test_the_tradeoff_keeps_the_rule():
    for rule, cycles in (("free", 1), ("cyclic", 2)):
        points = tradeoff(one_site(FLOWS, 3.5, rule), levels=3)
        demands = [3.5 - point.setting for point in points[:2]]
        expected = [sequent_peak(cycles * FLOWS, demand) for demand in demands]
        assert [point.cost for point in points] == pytest.approx([*expected, 0])


def test_original_mode_refuses_another_rule_than_its_own():
    with pytest.raises(InputError, match=r'found "free", but the thesis.*--mode corrected'):
        solve(one_site(FLOWS, 3.5, "free"), "original")
    with pytest.raises(InputError, match="final_storage"):
        one_site(FLOWS, 3.5, "empty")


def test_original_mode_has_the_corrected_bound():
    design = solve(one_site([1, 9], 4), "original")
    assert (design.bound, design.optimality) == (pytest.approx(3), "proved")


def test_the_rule_in_a_file_and_in_its_report(run, tmp_path):
    path = tmp_path / "fork.toml"
    path.write_text(
        'format = 1\nprogram = "siting"\nperiods_per_year = 1\nfinal_storage = "cyclic"\n'
        f'[[site]]\nname = "Fork"\ncost = 1\ninflow = {FLOWS}\n'
        '[[area]]\nname = "Town"\nannual_demand = 3.5\nserved_by = ["Fork"]\n'
    )
    status, output, _ = run("run", path)
    assert status == 0 and "ends as it starts" in output
    assert ["Fork", "7.5", "7.5", "3.5", "3.5"] in [line.split() for line in output.splitlines()]
    assert json.loads(run("run", path, "--json")[1])["final_storage"] == "cyclic"
