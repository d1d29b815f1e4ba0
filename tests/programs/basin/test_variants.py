"""The terms that the paper only sketches, against closed forms and SciPy. All are invented."""

from dataclasses import replace

import numpy as np
import pytest

from legacy_port import Basin, Crop, Dam, InputError, Irrigation, Node, Plant, read, solve
from legacy_port.programs.basin.audit import audit_basin
from tests.support.basin_oracles import (
    VARIANTS,
    each_choice,
    two_dams,
    two_dams_best,
    with_variants,
)

YEAR = {"period_days": [182.5, 182.5], "discount_rate": 0, "horizon_years": 11}
HM3_PER_M3S = 15.768
# The hectares that a stored hm³ waters earn this.
STORED_VALUE = 1e6 / HM3_PER_M3S


def farm_below(**dam):
    """All the water comes in the first half of the year, and is needed in the second."""
    farm = Irrigation(max_area_ha=1e6, duty_ls_per_ha=[0, 1], crops=[Crop(income_per_ha_year=100)])
    dam = Dam(**{"max_volume_hm3": 400} | dam)
    return Basin([Node(name="a", inflow_m3s=[30, 0], dam=dam, irrigation=farm)], **YEAR)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(VARIANTS) + 3))
def test_each_variant_and_all_together_equal_differential_evolution(seed):
    basin = with_variants(two_dams(seed), seed, VARIANTS[seed : seed + 1] or VARIANTS)
    design, best = solve(basin), two_dams_best(basin)
    assert design.optimality == "proved" and design.bound >= best
    assert design.fun == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_audit_fails_a_design_that_leaves_a_variant_out(variant):
    plain = two_dams(1)
    design = solve(plain, gap=1)
    basin = with_variants(plain, 1, [variant])
    assert not audit_basin(basin, design.operation, -design.fun, 1e-6).passed


def test_evaporation_by_area_by_hand():
    lake = {"volumes_hm3": [0, 100, 500], "areas_km2": [4, 20, 40], "max_volume_hm3": 500}
    design = solve(farm_below(**lake, evaporation_mm=[250, 500], unit_cost=1))
    stored = 30 * HM3_PER_M3S - 0.25 * 4
    watered = stored - 0.5 * (20 + (stored - 100) / 20)
    assert design.x == pytest.approx([stored, 1000 * watered / HM3_PER_M3S])


def test_only_a_dam_that_is_built_evaporates():
    lake = {"volumes_hm3": [0, 400], "areas_km2": [4, 20], "evaporation_mm": [500]}
    assert solve(farm_below(**lake, optional=True, fixed_cost=1e9)).fun == 0
    cheap = solve(farm_below(**lake, optional=True, fixed_cost=1e6))
    assert cheap.fun == pytest.approx(STORED_VALUE * (400 - 10) - 1e6)


def test_a_convex_cost_ends_where_it_meets_the_value_of_storage():
    design = solve(farm_below(unit_cost=1e4, quadratic_cost=150))
    assert design.optimality == "proved"
    assert design.capacities == pytest.approx([(STORED_VALUE - 1e4) / 300], rel=1e-3)
    assert design.fun == pytest.approx((STORED_VALUE - 1e4) ** 2 / 600, rel=1e-7)


def test_a_cubic_cost_is_not_trapped_at_no_dam():
    cost = np.polynomial.Polynomial([0, 7e4, -300, 0.6])
    design = solve(farm_below(unit_cost=7e4, quadratic_cost=-300, cubic_cost=0.6))
    size = (cost.deriv() - STORED_VALUE).roots().max()
    assert design.fun == pytest.approx(STORED_VALUE * size - cost(size), rel=1e-7)
    assert design.works[0]["construction"] == pytest.approx(cost(design.capacities[0]))


def test_a_tailwater_that_rises_with_the_flow_by_hand():
    """The head is 100 - Q/2, so a turbine's last m³/s adds 100 - Q, and the farm's adds 40."""
    worth = 9.81e-3 * 8760
    rating = {"tailwater_flows_m3s": [0, 10], "tailwater_rises_m": [0, 5]}
    plant = Plant(max_power_mw=None, elevation_m=100, tailwater_m=[0], efficiency=1, **rating)
    crops = [Crop(income_per_ha_year=40 * worth)]
    farm = Irrigation(max_area_ha=None, duty_ls_per_ha=[1000], crops=crops)
    node = Node(name="a", inflow_m3s=[90], plant=replace(plant, price_per_mwh=[1]), irrigation=farm)
    design = solve(Basin([node], **YEAR))
    assert design.fun == pytest.approx(10 * worth * (60 * 70 + 30 * 40), rel=1e-6)


MODEL = """format = 1
program = "basin"
period_days = [182.5, 182.5]
discount_rate = 0
horizon_years = 11
[[node]]
name = "Gorge"
inflow_m3s = [30, 10]
[node.dam]
max_volume_hm3 = 100
volumes_hm3 = [0, 50, 100]
elevations_m = [100, 110, 115]
areas_km2 = [1, 6, 9]
evaporation_mm = [300, 600]
cost_volumes_hm3 = [0, 40, 100]
costs = [0, 4e5, 6e5]
quadratic_cost = -10
[node.plant]
max_power_mw = 50
price_per_mwh = 30
tailwater_m = 60
tailwater_flows_m3s = [0, 20, 50]
tailwater_rises_m = [0, 2, 3]
efficiency_heads_m = [35, 55]
efficiency_by_head = [0.9, 1]
"""


def test_the_model_file_has_the_keys_and_the_original_mode_refuses_them(tmp_path, run):
    (path := tmp_path / "basin.toml").write_text(MODEL)
    assert solve(read(path)).optimality == "proved"
    status, _, errors = run("run", path, "--mode", "original")
    assert status == 2 and "evaporation_mm" in errors and "corrected mode" in errors


def test_evaporation_may_be_a_record_in_another_unit(tmp_path):
    (tmp_path / "pan.csv").write_text("depth\n10\n20\n")
    record = '{ file = "pan.csv", unit = "in" }'
    (path := tmp_path / "basin.toml").write_text(MODEL.replace("[300, 600]", record))
    assert read(path).nodes[0].dam.evaporation_mm == pytest.approx([254, 508])


@pytest.mark.slow
def test_each_feasible_choice_is_searched_where_least_heads_and_backwater_bind():
    basin = with_variants(two_dams(19), 19)
    nodes = [
        replace(
            node,
            dam=replace(node.dam, optional=True, fixed_cost=1e7),
            plant=replace(node.plant, optional=True, min_head_m=42),
        )
        for node in basin.nodes
    ]
    basin = replace(basin, nodes=nodes)
    design = solve(basin)
    best = max(choice.fun for choice in map(solve, each_choice(basin)) if choice.success)
    assert design.optimality == "proved" and design.fun == pytest.approx(best, rel=2e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[1, 6, 9]", "[1, 6]", "line 13.*areas_km2: .*found 2 values, expected 3"),
        ("[1, 6, 9]", "[9, 6, 1]", "areas that never fall"),
        ("areas_km2 = [1, 6, 9]", "", "evaporation_mm: .*expected areas_km2"),
        ("[300, 600]", "[300, 600, 0]", "evaporation_mm: .*found 3 values"),
        ("[0, 40, 100]", "[0, 40, 90]", "cost_volumes_hm3: .*expected a curve from 0"),
        ("[0, 4e5, 6e5]", "[1, 4e5, 6e5]", "use fixed_cost"),
        ("= -10", "= -20", "cost falls as the size passes 100"),
        ("[0, 20, 50]", "[0, 50, 20]", "expected rising flows"),
        ("[0.9, 1]", "[90, 100]", "found 90, expected 0 to 1"),
        ("[0.9, 1]", "[1, 0.5]", "less power at 55 than at 35"),
        ("[35, 55]", "[0, 55]", "a first point above 0"),
    ],
)
def test_a_bad_table_is_refused_by_name(old, new, message, tmp_path):
    (path := tmp_path / "basin.toml").write_text(MODEL.replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read(path)
