"""MASTER's ranges, checked by changing the model itself and solving it with HiGHS."""

import json
from dataclasses import replace

import numpy as np
import pytest

from legacy_port import LinkedReservoirs, Reservoir, read, solve
from legacy_port.programs.master.corrected import named_program
from tests.solvers.test_ranging import probes
from tests.support.decks import random_problem, with_site
from tests.support.oracles import highs_answer
from tests.support.resaved import SHIPPED

DECK = SHIPPED["linked-reservoirs.deck"]


def best_profit(problem, site, name, period, value):
    series = list(getattr(problem.reservoirs[site], name))
    series[period] = value
    try:
        changed = with_site(problem, site + 1, **{name: series})
    except ValueError:
        return None
    return highs_answer(named_program(changed))[1]


def series_and_ranges(problem, ranging):
    """Each number of a reservoir that has a range, by its place and with that range."""
    sites, flows = len(problem.reservoirs), problem.flows
    for period, site in np.ndindex(problem.periods, sites):
        at = period * sites + site
        release = [(flow.reservoir, flow.to) for flow in flows].index((site + 1, None))
        release += period * len(flows)
        for name, pair in {
            "capacity": ranging.rhs[2 * at],
            "min_pool": ranging.rhs[2 * at + 1],
            "demand": ranging.demand[at],
            "release_profit": ranging.cost[release],
            "max_release": ranging.upper[release],
            "min_release": ranging.lower[release],
        }.items():
            yield (site, name, period), pair


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_profit_is_linear_within_each_range_and_bends_at_its_ends(seed):
    problem = random_problem(seed, reservoirs=2, periods=2)
    plan = solve(problem, "corrected", ranging=True)
    bends = []
    for (site, name, period), pair in series_and_ranges(problem, plan.ranging):
        now = getattr(problem.reservoirs[site], name)[period]
        tried = list(probes(now, *np.clip(pair, [-np.inf, now], [now, np.inf])))
        profits = {value: best_profit(problem, site, name, period, value) for value, _ in tried}
        inside = [value for value, is_inside in tried if is_inside and profits[value] is not None]
        furthest = max(inside, key=lambda value: abs(value - now))
        slope = (profits[furthest] - plan.fun) / (furthest - now)
        for value, is_inside in tried:
            is_on_line = profits[value] == pytest.approx(plan.fun + slope * (value - now), abs=1e-7)
            if value in inside:
                assert is_on_line, (site, name, period)
            elif not is_inside:
                bends.append(not is_on_line)
    assert len(bends) > 20 and all(bends)


@pytest.mark.parametrize("flags", [(), ("--raw",), ("--mode", "corrected")])
def test_the_ranges_follow_the_report_and_leave_its_bytes(run, flags):
    plain = run("run", DECK, *flags)[1]
    status, ranged, _ = run("run", DECK, "--ranging", *flags)
    assert status == 0 and ranged.startswith(plain)
    added = " ".join(ranged[len(plain) :].split())
    assert "1 release from RESERVOIR ONE 1.00 0.75 inf" in added
    assert "2 1 RESERVOIR ONE minimum pool 3 2.85 5.0000" in added


def test_json_and_csv(run):
    record = json.loads(run("run", DECK, "--ranging", "--json", "--mode", "corrected")[1])
    ranging = record["ranging"]
    assert (len(ranging["cost"]), len(ranging["rhs"])) == (len(record["x"]), len(record["duals"]))
    assert ranging["cost"][0] == [pytest.approx(0.75), None]
    assert run("run", DECK, "--ranging", "--csv")[1].splitlines()[0].endswith("low,high")


@pytest.mark.parametrize("seed", [1, 3, 4, 5, 6, 7])
def test_a_replay_has_the_ranges_of_corrected_mode(seed):
    """Each of these decks has only one best plan."""
    problem = random_problem(seed, reservoirs=2, periods=3)
    replayed = solve(problem, "original", ranging=True)
    for name, pairs in vars(solve(problem, "corrected", ranging=True).ranging).items():
        np.testing.assert_allclose(getattr(replayed.ranging, name), pairs, atol=1e-9)


def test_a_wrong_replay_has_none():
    problem = with_site(read(DECK), 3, min_release=[-1, -1])
    replayed = solve(problem, ranging=True)
    assert not replayed.success and replayed.ranging is None
    assert "no ranges" in replayed.warnings[-1] and "--mode corrected" in replayed.warnings[-1]


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_of_two_best_plans_the_one_shown_is_ranged(mode):
    lake = Reservoir(
        demand=[0, 0],
        inflow=[0, 0],
        capacity=[20, 20],
        min_pool=[0, 0],
        max_release=[7, 8],
        min_release=[0, 0],
        release_profit=[1, 1],
        retention=[1, 1],
        initial_storage=10,
    )
    plan = solve(LinkedReservoirs([lake]), mode, ranging=True)
    first_is_full = plan.x[0] == pytest.approx(7)
    assert plan.ranging.cost[0].tolist() == ([1, np.inf] if first_is_full else [0, 1])
    assert not any("differs" in warning for warning in plan.warnings)


def test_with_a_parameter_the_ranges_are_those_at_its_start():
    problem = read(SHIPPED["parametric-profit.toml"])
    problem = replace(problem, parameter=problem.parameter._replace(start=0.0))
    plain = solve(replace(problem, parameter=None), "corrected", ranging=True)
    assert solve(problem, ranging=True).ranging.cost.tolist() == plain.ranging.cost.tolist()
