"""The siting model: the thesis's cases, the adjoint gradient, real inflows, and its two files."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from legacy_port import Area, InputError, Site, Siting, read, solve, tradeoff
from legacy_port.programs.siting import sweeps
from legacy_port.programs.siting.audit import audit_design
from legacy_port.programs.siting.control import new_sweep
from legacy_port.programs.siting.data_file import read_data
from legacy_port.programs.siting.system import as_system
from tests.support.rivers import THESIS, case, colorado_case

DATA_LINES = (THESIS / "ce646.dat").read_text().splitlines()


def with_sites(problem, **changes):
    """Each change has a value for each site, or None to leave it."""
    sites = [
        replace(
            site, **{key: values[k] for key, values in changes.items() if values[k] is not None}
        )
        for k, site in enumerate(problem.sites)
    ]
    return replace(problem, sites=sites)


def with_everything():
    """Case 5 with invented return flows, dead storage and channel limits."""
    problem = with_sites(
        case(5),
        dead_ratio=[0.1] * 6,
        min_flow=[20, 10, None, 5, None, 50],
        max_flow=[5000, None, 6000, None, None, None],
    )
    returns = {0: (2, [0.2, 0.1]), 2: (6, [0, 0.1, 0.15]), 3: (6, [0.3])}
    areas = [
        replace(area, returns_to=returns[j][0], return_fractions=returns[j][1])
        if j in returns
        else area
        for j, area in enumerate(problem.areas)
    ]
    return replace(problem, areas=areas)


@pytest.mark.slow
@pytest.mark.parametrize(("number", "most"), [(1, 160.84), (2, 185.4), (4, 122.6), (5, 92.5)])
def test_corrected_reaches_the_best_known_costs(number, most):
    design = solve(case(number))
    assert design.success and most - 0.1 < design.fun <= most
    assert 0.999 * design.fun < design.bound < design.fun
    assert design.annual_deficit < 1e-6 and design.audit.final_storage_residual < 1e-8


@pytest.mark.slow
def test_original_lands_beside_the_thesis():
    table_5_4 = with_sites(
        case(1),
        yield_weights=[[1], None, None, [1e-7], None, None],
        release_smoothing=[0, None, None, 1e-3, None, None],
        terminal_weight=[0, None, None, 1e-5, None, None],
    )
    for design in (solve(case(1), "original"), solve(table_5_4, "original")):
        assert design.success and design.fun == pytest.approx(160.83, rel=1e-3)
        assert np.flatnonzero(design.capacities).tolist() == [3, 5]
    second = solve(case(2), "original")
    assert (second.fun, second.audit.cause) == (pytest.approx(187.6, rel=0.015), "not-cheapest")
    for mode in ("original", "corrected"):
        third = solve(case(3), mode)
        assert third.success and third.annual_deficit == pytest.approx(19301.86, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("cost_term", range(5))
def test_the_adjoint_gradient_with_all_terms_on(cost_term):
    system, rng = as_system(with_everything()), np.random.default_rng(cost_term)
    system = system._replace(min_flow=10 * system.min_flow)
    # The barrier's weight is the inverse of the penalty's.
    on_cost = 1e-10 if cost_term == sweeps.BARRIER_ON_TOTAL else 50.0
    weights = sweeps.LagrangianWeights(
        rng.uniform(0.5, 2, 5), *rng.uniform(0.1, 1, (4, 6)), 3.0, on_cost, 100.0, cost_term
    )
    sweep = new_sweep(system, weights, rng.uniform(500, 3000, 6), rng.uniform(2000, 9000, 6))
    controls = rng.uniform(0, 420, 24 * (len(system.link_site) + 6)) * rng.choice(
        [0.02, 1], 24 * 18
    )
    found = np.zeros(len(controls))
    sweeps.lagrangian(sweep, controls)
    sweeps.gradient(sweep, controls, found)
    assert (
        (sweep.storage < 0).any()
        and (sweep.storage > sweep.ceiling).any()
        and (sweep.channel < system.min_flow).any()
    )
    for at in rng.choice(len(controls), 60, replace=False):
        step = 1e-2 * np.eye(len(controls))[at]
        change = sweeps.lagrangian(sweep, controls + step) - sweeps.lagrangian(
            sweep, controls - step
        )
        assert found[at] == pytest.approx(change / 2e-2, rel=1e-5, abs=1e-2)


@pytest.mark.slow
def test_return_flows_dead_storage_and_channels_by_hand():
    problem = with_everything()
    design = solve(problem)
    sizes, yields, releases, storage = design.operation
    assert design.success and (storage >= 0.1 * sizes - 1e-6).all()
    links = [(k, j) for j, area in enumerate(problem.areas) for k in area.served_by]
    second, drawn = problem.sites[1], yields[:, [k == 2 for k, _ in links]].sum(axis=1)
    returned = np.convolve(problem.areas[0].demand, [0.2, 0.1])[:24]
    lost = (
        np.array(second.evaporation) * (1e6 * (storage[1:, 1] + storage[:-1, 1]) / 2) ** 0.64 / 1e6
    )
    assert np.diff(storage[:, 1]) == pytest.approx(
        releases[:, 0] + returned - drawn - releases[:, 1] - lost, abs=1e-4
    )
    assert (releases[:, 5] + problem.areas[4].demand >= 50).all()
    assert (
        solve(replace(problem, supply_constraint="whole-record"), "original").fun
        >= design.fun * 0.999
    )


def test_the_audit_catches_each_kind_of_fault():
    problem = case(1)
    operation = solve(problem).operation

    def failed(**changes):
        audit = audit_design(
            problem, as_system(problem), operation._replace(**changes), 1e-6, False
        )
        return {name for name in audit._fields[2:7] if getattr(audit, name) > 1e-6}

    assert failed() == set() and failed(storage=operation.storage + 1) == {"balance_residual"}
    assert {"shortfall", "storage_residual"} <= failed(yields=0.99 * operation.yields)
    assert "final_storage_residual" in failed(releases=operation.releases + 1)


def test_infeasible_problems_are_named():
    for mode in ("corrected", "original"):
        design = solve(with_sites(case(1), max_capacity=[100] * 6), mode)
        assert (design.status, design.fun) == (
            "infeasible",
            None,
        ) and "at D1 in period" in design.message
    assert "below RES3" in solve(with_sites(case(1), min_flow=[0, 0, 5000, 0, 0, 0])).message
    dry = Siting(
        [Site(name="dry", inflow=[1, -5, 1], cost=1)],
        [Area(name="a", demand=[0] * 3, served_by=[1])],
    )
    assert "dry does not balance around period 2" in solve(dry).message
    assert (
        solve(case(2), maxiter=2).status
        == solve(case(2), "original", time_limit=0).status
        == "limit"
    )


@pytest.mark.slow
def test_cost_against_supply():
    with ThreadPoolExecutor(2) as executor:
        points = tradeoff(case(2), values=[0, 6450, 12900], executor=executor)
    assert [point.cost for point in points] == pytest.approx(
        [solve(case(n)).fun for n in (2, 4, 5)]
    )
    levels = solve(read(THESIS / "ce646-tradeoff.toml")).tradeoff
    assert (levels[-1].cost, levels[-1].annual_deficit) == (0, pytest.approx(19300.86))
    weighted = tradeoff(case(2), "weighting", [0.001, 0.004, 0.007, 0.1])
    supplies = [point.annual_supply for point in weighted]
    assert supplies == sorted(supplies) and supplies[0] < supplies[-1] == pytest.approx(51900)
    (same,) = tradeoff(case(2), values=[weighted[2].annual_deficit])
    assert same.cost == pytest.approx(weighted[2].cost, rel=1e-4)
    light, heavy = tradeoff(read(THESIS / "ce646-oct2.toml"), "weighting", [0.1, 10])
    assert light.annual_supply < heavy.annual_supply and light.cost < heavy.cost


@pytest.mark.slow
def test_fifty_years_of_the_colorado(public, run, tmp_path):
    path = tmp_path / "colorado.toml"
    path.write_text(colorado_case(public / "inflows" / "colorado-natural-intervening-af.csv"))
    assert min(min(site.inflow) for site in read(path).sites) < 0
    status, output, _ = run("run", path, "--json", "--gap", "0.2")
    record = json.loads(output)
    assert (status, len(record["capacities"]), len(record["sites"][0]["release"])) == (0, 12, 600)


@pytest.mark.parametrize("mode", ["corrected", "original"])
def test_one_site_without_evaporation_needs_the_sequent_peak(public, mode):
    record = np.loadtxt(
        public / "inflows" / "feather-oroville-af.csv", delimiter=",", skiprows=1, usecols=1
    )
    # It ends in a wet spring, so that refilling does not bind.
    inflow = record[: 12 * 78 + 8] if mode == "corrected" else record[12 * 68 : 12 * 78 + 8]
    needed = peak = 0.0
    for month in inflow:
        needed = max(needed + 200_000 - month, 0)
        peak = max(peak, needed)
    area = Area(name="town", demand=[200_000] * len(inflow), served_by=[1])
    site = Site(name="Oroville", inflow=inflow, cost=1e-4)
    # By the worst month, PSLP stops 0.5% short in a drought this long.
    design = solve(Siting([site], [area], supply_constraint="whole-record"), mode)
    assert design.success and design.capacities[0] == pytest.approx(
        peak, rel=1e-9 if mode == "corrected" else 1e-3
    )


def test_the_data_file_in_other_spellings_and_on_its_own(run):
    text = (
        "\n".join(DATA_LINES)
        .replace("6*0.", "3*0, 0.D0\n* a remark\n2*0 / ignored")
        .replace(" 0.3737 ", ",3.737-1,")
    )
    assert read_data(
        text.replace("3*0, 0.D0\n* a remark\n2*0 / ignored", "6*0", 1).splitlines()
    ) == read_data(DATA_LINES)
    status, _, errors = run("run", THESIS / "ce646.dat")
    assert status == 2 and "6 sites and 24 months, but no river and no demands" in errors


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("0.410 0.7", "0.41O 0.7", "line 13, columns 1-5: found '0.41O'"),
        ("0.410 0.7", "0.410,,0.7", "line 13.*empty value"),
        ("0.410 0.7", "0.410 0.7 1", "line 13, Ce and Pe of reservoir 1: found 3 values"),
        ("24*0.", "1000000000*0.", "line 67.*limit"),
        ("24*0.", "23*0.", "Q of reservoir 2: found 23 values, expected 24"),
        ("\n100", "\n", "end of the file, expected Pmax"),
    ],
)
def test_a_bad_data_file_is_located(old, new, expected):
    with pytest.raises(InputError, match=expected):
        read_data("\n".join(DATA_LINES).replace(old, new, 1).splitlines())
