"""The river basin: cash flows, hand calculations, HiGHS, enumeration, and its model file."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import Basin, Channel, Crop, Dam, InputError, Irrigation, Node, Plant, read, solve
from legacy_port.formats.mps.writer import mps_text
from legacy_port.programs.basin.discounting import account, factors
from legacy_port.programs.basin.report import report
from tests.support.basin_oracles import each_choice
from tests.support.basins import PAPER, colorado_basin, random_basin
from tests.support.oracles import new_highs, verdict

HALF_YEAR_HOURS, HM3_PER_M3S = 4380, 15.768
# A gap this wide ends corrected mode at its first design.
ANY_GAP = 1e9


def small(*nodes, **changes):
    """One year to build and ten to earn, undiscounted."""
    given = {"period_days": [182.5, 182.5], "discount_rate": 0, "horizon_years": 11}
    return Basin(nodes, **given | changes)


def farm(**changes):
    crops = [Crop(income_per_ha_year=100)]
    return Irrigation(**{"max_area_ha": 1e6, "duty_ls_per_ha": [0, 1], "crops": crops} | changes)


def weir(**changes):
    """A head of 100 m and no losses: 0.981 MW for each m³/s."""
    given = {"max_power_mw": 500, "elevation_m": 100, "tailwater_m": [0], "efficiency": 1}
    return Plant(**given | changes)


@pytest.mark.parametrize("rate", [0, 0.07])
def test_discount_factors_equal_cash_flows_year_by_year(rate):
    costs = {"fixed_cost": 1000, "unit_cost": 30, "operation_cost": 2, "rebuild_cost": 5}
    costs |= {"rebuild_years": 8, "schedule": [0.2, 0.5, 0.3], "life_years": 40}
    basin, size = small(Node(name="a"), discount_rate=rate, horizon_years=25), 10

    def net(work, sales, income_in, last_year, salvage=0.0):
        cash = np.zeros(60)
        cash[1:4] -= 1300 * np.array(costs["schedule"])
        cash[4 : last_year + 1] -= 2 * size
        cash[[11, 19]] -= 5 * size
        cash[25] += salvage
        cash[: last_year + 1] += [income_in(year) for year in range(last_year + 1)]
        present = cash @ (1 + rate) ** -np.arange(60.0)
        assert account(work, factors(work, basin), size, sales).net == pytest.approx(present)

    net(weir(**costs), 400, lambda year: 400 * (year > 3), 43)
    crops = [Crop(income_per_ha_year=50, share=0.6, growing_years=4)]
    planted = np.cumsum([0, 0.2, 0.5, 0.3] + [0] * 60)
    net(farm(crops=crops, **costs), 0, lambda year: 300 * planted[max(year - 5, 0)], 43)
    deposits = (1 + rate) ** np.arange(40.0)
    book_value = 1300 * (1 - deposits[:22].sum() / deposits.sum())
    net(Dam(max_volume_hm3=50, **costs), 0, lambda year: 0, 25, book_value)


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_storage_for_irrigation_by_hand(mode):
    dam = Dam(max_volume_hm3=1000, unit_cost=1e4, loss=[0, 0.1])
    node = Node(name="a", inflow_m3s=[30, 10], min_flow_m3s=[2], dam=dam, irrigation=farm())
    design, stored = solve(small(node), mode), 28 * HM3_PER_M3S
    area = 1000 * (8 + 0.9 * 28)
    assert design.success and design.x == pytest.approx([stored, area])
    assert design.fun == pytest.approx(1000 * area - 1e4 * stored)
    dry_value = 1e6 / HM3_PER_M3S
    assert design.water_value[0] == pytest.approx([0.9 * dry_value - 1e4, dry_value])


def test_lagged_returns_and_a_channel_by_hand():
    upper = farm(max_area_ha=4000, returns_to=2, return_fraction=[0.5], return_lag=1)
    channel = Channel(max_flow_m3s=3, to=2, loss=[0.2], unit_cost=1000)
    design = solve(
        small(
            Node(name="a", inflow_m3s=[10], irrigation=upper, channel=channel),
            Node(name="b", irrigation=farm(duty_ls_per_ha=[1, 0])),
        )
    )
    assert design.x == pytest.approx([4000, 3, 1000 * (0.5 * 4 + 0.8 * 3)])


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_a_plant_by_hand_under_both_goals(mode):
    plant = weir(price_per_mwh=[10], firm_price_per_mw_year=1000, unit_cost=5e5)
    design = solve(small(Node(name="a", inflow_m3s=[100, 40], plant=plant)), mode)
    power = 0.981 * 40
    assert design.x == pytest.approx([power]) and design.operation.firm_mw == pytest.approx([power])
    assert design.fun == pytest.approx(power * (10 * (8760 * 10 + 1000) - 5e5))

    node = Node(name="a", inflow_m3s=[100, 40], plant=weir(unit_cost=5e5))
    basin = small(node, goal="least-cost", energy_demand_mwh=[60 * HALF_YEAR_HOURS])
    design = solve(replace(basin, thermal_price_per_mwh=50), mode)
    assert design.fun == pytest.approx(60 * 5e5 + 10 * 50 * (60 - power) * HALF_YEAR_HOURS)
    short = solve(basin, mode)
    assert short.status == "infeasible" and "90928.8 MWh in period 2" in short.message


def test_backwater_takes_head_from_the_plant_above():
    above = Node(
        name="a", drains_to=2, inflow_m3s=[10], plant=weir(price_per_mwh=[1], backwater_m=[2])
    )
    dam = Dam(max_volume_hm3=10, volumes_hm3=[0, 10], elevations_m=[30, 31])
    energy = solve(small(above, Node(name="b", dam=dam))).operation.energy_mwh[0]
    assert energy == pytest.approx([9.81e-3 * 10 * 68 * HALF_YEAR_HOURS] * 2)


def test_too_little_water_is_located():
    nodes = Node(name="a", drains_to=2, inflow_m3s=[9, 3]), Node(name="b", min_flow_m3s=[5])
    assert "at b around period 2" in solve(small(*nodes)).message


def test_a_record_is_run_as_it_is_or_averaged():
    node = Node(name="a", inflow_m3s=[9, 10, 9, 30, 9, 20], irrigation=farm())
    assert solve(small(node)).x == pytest.approx([10_000])
    assert solve(small(node, mean_year=True)).x == pytest.approx([20_000])
    assert small(node, mean_year=True, firm_probability=1).firm_ratio(0) == pytest.approx([1, 0.5])


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_corrected_designs_keep_water_energy_and_levels(seed):
    basin = random_basin(seed)
    design = solve(basin, gap=ANY_GAP)
    run, lost = design.operation, 0.0
    assert design.success
    for k, node in enumerate(basin.nodes):
        flow = run.outflow_m3s[k] * (0.02 if node.drains_to else 1)
        if node.channel:
            flow = flow + run.diverted_m3s[k] * (0.1 if node.channel.to else 1)
        taken = 0.0
        if work := node.irrigation:
            taken = run.sizes[k, "irrigation"] * np.array(work.duty_ls_per_ha) / 1000
            flow = flow + taken * (1 - work.return_fraction[0])
        lost += flow @ basin.hm3_per_m3s + run.volume_hm3[k] @ node.dam.loss
        level = np.interp(run.volume_hm3[k], node.dam.volumes_hm3, node.dam.elevations_m)
        assert run.elevation_m[k] == pytest.approx(level)
        if plant := node.plant:
            head = level - plant.tailwater_m[0] + run.sizes.get((k, "excavation"), 0)
            passing = run.outflow_m3s[k] + taken * plant.turbines_irrigation
            assert (run.energy_mwh[k] <= 9.81e-3 * 0.85 * basin.hours * passing * head + 0.5).all()
    assert lost == pytest.approx(sum(node.inflow_m3s @ basin.hm3_per_m3s for node in basin.nodes))


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["original", "corrected"])
@pytest.mark.parametrize("name", ["carrenleufu", "fifteen-nodes"])
def test_each_lp_equals_highs_through_mps(name, mode, tmp_path):
    design = solve(read(PAPER / f"{name}.toml"), mode, trace=True, gap=0.1)
    assert len(design.trace) >= 3
    for step in design.trace:
        (path := tmp_path / "pass.mps").write_text(mps_text(step.program, False)[0])
        (highs := new_highs()).readModel(str(path))
        assert verdict(highs) == ("optimal", pytest.approx(-step.objective, rel=1e-6))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_build_or_not_equals_enumeration(seed):
    basin = random_basin(seed, optional=True)
    designs = [solve(choice, gap=ANY_GAP) for choice in each_choice(basin)]
    best = max(design.fun for design in designs if design.success)
    assert solve(basin, gap=ANY_GAP).fun == pytest.approx(best, rel=1e-4)


def test_the_rows_are_those_of_the_papers_formula_and_the_stated_extras():
    basin = read(PAPER / "carrenleufu.toml")
    periods, nodes, dams, plants, backwaters = 2, 6, 6, 5, 1
    formula = periods * (nodes - 1 + dams + 4 * plants) + plants
    extras = periods * (1 + backwaters) + (periods - 1) * plants
    assert solve(basin, "original").lp_shape[0] == formula + extras


def test_two_years_on_the_colorado(public, tmp_path, run):
    (path := tmp_path / "colorado.toml").write_text(colorado_basin(public, years=2))
    status, output, _ = run("run", path, "--json")
    record = json.loads(output)
    assert status == 0 and len(record["nodes"][0]["water_value_per_hm3"]) == 24
    assert sum(work["net"] for work in record["works"]) == pytest.approx(record["objective"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_power_mw", "max_power_kw", "line 35, node 'Node 2', plant, key max_power_kw: .*_mw"),
        ("[120, 245]", "[120, 120]", "line 6, key period_days: found 240 days"),
        ("[62, 31]", "[62, 31, 5]", "inflow_m3s: found 3 values"),
        ("[62, 31]", "[62, 31]\ninflow_cfs = 9", "in two units"),
        ('drains_to = "Node 6"', 'drains_to = "Node 2"', "a loop in the river: 2 -> 3"),
        ("load_factor = 0.6", "load_factor = 60", "found 60, expected 0 to 1"),
        ("discount_rate = 0.08", "discount_rate = 8", "found 8, expected 0 to 0.99"),
    ],
)
def test_nonsense_is_refused_by_name(old, new, message, tmp_path):
    text = (PAPER / "carrenleufu.toml").read_text()
    (path := tmp_path / "basin.toml").write_text(text.replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read(path)


def test_inflows_in_other_units(tmp_path):
    text = (PAPER / "carrenleufu.toml").read_text()
    volumes = f"inflow_hm3 = [{62 * 120 * 0.0864}, {31 * 245 * 0.0864}]"
    (path := tmp_path / "basin.toml").write_text(text.replace("inflow_m3s = [62, 31]", volumes))
    assert read(path).nodes[0].inflow_m3s == pytest.approx([62, 31])


def test_firm_power_without_a_price_is_the_least_power_of_any_period():
    plant = Plant(max_power_mw=40, elevation_m=50, tailwater_m=[0], unit_cost=1, price_per_mwh=[50])
    design = solve(small(Node(name="Falls", inflow_m3s=[40, 10], plant=plant)))
    assert design.success
    assert design.plants[0]["firm_mw"] == pytest.approx(9.81 * 0.85 * 10 * 50 / 1000, rel=1e-3)


def test_the_ratio_of_benefits_to_costs_is_of_present_values():
    crops = [Crop(income_per_ha_year=500)]
    money = {"fixed_cost": 1e5, "unit_cost": 900, "operation_cost": 20, "life_years": 3}
    farm = Irrigation(max_area_ha=1000, duty_ls_per_ha=[1], crops=crops, **money)
    node = Node(name="a", inflow_m3s=[10], irrigation=farm)
    design = solve(Basin([node], period_days=[365], discount_rate=0.1, horizon_years=3))
    running = 1.1**-2 + 1.1**-3
    benefits, costs = 5e5 * running + 4.8e5 * 1.1**-4, 1e6 / 1.1 + 2e4 * running
    assert design.benefit_cost_ratio == pytest.approx(benefits / costs)
    assert f"benefits to costs is {benefits / costs:.2f}." in report(design).blocks[0]


@pytest.mark.parametrize(
    ("fixed_cost", "words"),
    [(1e9, "nothing is built"), (0, "the works cost nothing")],
)
def test_without_costs_there_is_no_ratio_of_benefits_to_costs(fixed_cost, words):
    crops = [Crop(income_per_ha_year=500)]
    farm = Irrigation(
        max_area_ha=1000, duty_ls_per_ha=[1], crops=crops, fixed_cost=fixed_cost, optional=True
    )
    node = Node(name="a", inflow_m3s=[10], irrigation=farm)
    design = solve(Basin([node], period_days=[365], discount_rate=0.1, horizon_years=3))
    assert design.benefit_cost_ratio is None and words in report(design).blocks[0]


def test_the_least_cost_has_no_ratio_of_benefits_to_costs():
    design = solve(random_basin(0, goal="least-cost"))
    assert design.fun > 0 and design.benefit_cost_ratio is None
    assert not any(isinstance(block, str) for block in report(design).blocks)
