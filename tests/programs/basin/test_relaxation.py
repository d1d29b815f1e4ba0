"""Every true operation meets the relaxation of any box that holds it. The basins are invented."""

from dataclasses import replace

import numpy as np
import pytest

from legacy_port import Basin, Dam, Node, Plant
from legacy_port.programs.basin.audit import audit_basin
from legacy_port.programs.basin.curves import surface_km2
from legacy_port.programs.basin.operation import (
    flow_and_head,
    irrigating,
    net_cost,
    possible_energy,
    read_operation,
)
from legacy_port.programs.basin.relaxation import Relaxation
from legacy_port.solvers.concave.problem import Box
from tests.support.basin_oracles import VARIANTS, with_variants
from tests.support.basins import hydropower_basin, random_basin
from tests.support.oracles import highs_answer


def odd_node(rng, node, periods, is_first):
    """A node with what `random_basin` never has."""
    dam, plant = node.dam, node.plant
    if not plant:
        return node
    empty, second, third, full = dam.elevations_m
    plant = replace(
        plant,
        load_factor=rng.uniform(0.4, 1, periods),
        power_factor=0.9,
        tailwater_m=plant.tailwater_m[0] + rng.uniform(-3, 3, periods),
        turbines_channel=True,
    )
    kind = rng.choice(["flat", "straight", "drowned", "plain"])
    if is_first and rng.random() < 0.4:
        return replace(node, dam=None, plant=replace(plant, elevation_m=third))
    if kind == "flat":
        dam = replace(dam, elevations_m=[empty, second, second, full])
    if kind == "straight" and not dam.areas_km2:
        dam = replace(dam, volumes_hm3=[0, 500], elevations_m=[empty, full])
    if kind == "drowned":
        plant = replace(plant, tailwater_m=[empty + 1], min_head_m=0, optional=True)
    return replace(node, dam=dam, plant=plant)


def varied_basin(rng, seed):
    if seed % 6 == 0:
        return hydropower_basin(seed, 6)
    basin = random_basin(seed, optional=True)
    basin = with_variants(basin, seed, [name for name in VARIANTS if rng.random() < 0.3])
    nodes = [odd_node(rng, node, basin.periods, k == 0) for k, node in enumerate(basin.nodes)]
    if seed % 6 == 1:
        nodes = [replace(node, inflow_m3s=rng.uniform(2, 80, 2 * basin.periods)) for node in nodes]
    return replace(basin, nodes=nodes)


def share(rng, size=None):
    """The ends of a range are where a row is tight, so they come often."""
    return np.clip(rng.uniform(-0.3, 1.3, size), 0, 1)


def chosen_works(rng, relaxation):
    model = relaxation.model
    built, sizes = dict(model.decisions), {}
    for k, node in enumerate(model.basin.nodes):
        for work in node.works:
            key = k, work.kind
            needed = k, {"plant": "dam", "excavation": "plant"}.get(work.kind)
            if built[key] is None:
                built[key] = built.get(needed, True) and rng.random() < 0.8
            most = relaxation.root.upper[model.size[key]].item()
            most *= 0.05 if work.kind in ("irrigation", "channel") else 1
            sizes[key] = built[key] * most * share(rng)
    return built, sizes


def run_the_water(rng, basin, run):
    """Each lake aims at random volumes, and comes nearer to a steady one until its river flows."""
    per_m3s = basin.hm3_per_m3s
    arriving = np.array([basin.series(node.inflow_m3s) for node in basin.nodes]) * per_m3s
    for k, node in enumerate(basin.nodes):
        run.diverted_m3s[k] = run.sizes.get((k, "channel"), 0) * share(rng, basin.periods)
        diverted, taken = per_m3s * run.diverted_m3s[k], per_m3s * irrigating(basin, run, k)
        aims, steady = share(rng, basin.periods), share(rng)
        for swing in (1, 0.5, 0.2, 0.05, 0):
            volume = run.sizes.get((k, "dam"), 0) * (steady + swing * (aims - steady))
            river = arriving[k] - diverted - taken
            if run.built.get((k, "dam")):
                river += (1 - basin.series(node.dam.loss)) * volume - np.roll(volume, -1)
                river -= basin.hm3_lost_per_km2(node.dam) * surface_km2(node.dam, volume)
            if (river >= per_m3s * basin.series(node.min_flow_m3s)).all():
                break
        run.volume_hm3[k], run.outflow_m3s[k] = volume, river / per_m3s
        if node.drains_to:
            arriving[node.drains_to - 1] += (1 - basin.series(node.reach_loss)) * river
        if node.channel and node.channel.to:
            arriving[node.channel.to - 1] += (1 - basin.series(node.channel.loss)) * diverted
        if (farm := node.irrigation) and farm.returns_to:
            returning = basin.series(farm.return_fraction) * taken
            arriving[farm.returns_to - 1] += np.roll(returning, farm.return_lag)


def true_point(rng, relaxation):
    """The values of an operation's columns, and NaN for the rest. None if it fails its audit."""
    model = relaxation.model
    basin = model.basin
    x = np.zeros(relaxation.root.shape[1])
    built, sizes = chosen_works(rng, relaxation)
    run = read_operation(model, x)._replace(built=built, sizes=sizes)
    run_the_water(rng, basin, run)
    possible = possible_energy(basin, run)
    for k, plant in model.plants.items():
        filled = (possible[k] / basin.full_output(plant)).max()
        sizes[k, "plant"] = min(sizes[k, "plant"], filled * rng.uniform(0.3, 1.3))
        run.energy_mwh[k] = np.minimum(possible[k], sizes[k, "plant"] * basin.full_output(plant))

    x[:] = np.nan
    x[model.outflow] = run.outflow_m3s
    for columns_of, values in (
        (model.size, sizes),
        (model.built, built),
        (model.volume, run.volume_hm3),
        (model.diverted, run.diverted_m3s),
        (model.energy, run.energy_mwh),
    ):
        for key, columns in columns_of.items():
            x[columns] = values[key]
    run = run._replace(elevation_m=read_operation(model, x).elevation_m)
    for k in model.plants:
        flow, head = flow_and_head(basin, run, run.elevation_m, k)
        x[relaxation._flow[k]], x[model.head[k]] = flow, head.clip(0)
        if k in relaxation._water:
            x[relaxation._water[k]] = flow @ basin.hm3_per_m3s
    return x if audit_basin(basin, run, net_cost(basin, run), 1e-10).passed else None


def box_around(rng, relaxation, x):
    root = relaxation.root
    box = Box(root.lower.copy(), root.upper.copy())
    split, reach = relaxation.columns_to_split(), rng.choice([1, 1, 0.3, 0.01])
    for ends in box:
        ends[split] = x[split] + (ends[split] - x[split]) * reach * share(rng, len(split))
    decided = [column for column in root.integer_columns if rng.random() < 0.5]
    box.lower[decided] = box.upper[decided] = x[decided]
    return box


def check_points(seed, count):
    rng = np.random.default_rng([seed, 3])
    relaxation = Relaxation(varied_basin(rng, seed), has_period_hulls=True)
    points = (true_point(rng, relaxation) for _ in range(100 * count))
    true_points = (x for x in points if x is not None)
    for _ in range(count):
        x = next(true_points)
        lp = relaxation.over(box_around(rng, relaxation, x))
        known = ~np.isnan(x)
        rounding = 1e-8 * (1 + np.abs(x[known]))
        lp.lower[known] = np.maximum(lp.lower[known], x[known] - rounding)
        lp.upper[known] = np.minimum(lp.upper[known], x[known] + rounding)
        lp.cost[:] = 0
        assert highs_answer(lp)[0] == "optimal"


@pytest.mark.parametrize("seed", range(24))
def test_a_true_operation_meets_every_row_of_any_box_that_holds_it(seed):
    check_points(seed, count=6)


def most_power(has_period_hulls, dam_hm3, plant_mw, volumes, flows):
    """The mean MW that the relaxation allows a lake whose head is 20 m plus 0.1 m for each hm³."""
    dam = Dam(max_volume_hm3=800, volumes_hm3=[0, 800], elevations_m=[20, 100])
    plant = Plant(max_power_mw=100, tailwater_m=[0], efficiency=1, price_per_mwh=[1])
    node = Node(name="a", inflow_m3s=flows, dam=dam, plant=plant)
    basin = Basin([node], period_days=[182.5, 182.5], discount_rate=0, horizon_years=2)
    relaxation = Relaxation(basin, has_period_hulls)
    model, root = relaxation.model, relaxation.root
    box = Box(root.lower.copy(), root.upper.copy())
    box.upper[model.size[0, "plant"]] = plant_mw
    lp = relaxation.over(box)
    lp.upper[model.size[0, "dam"]] = dam_hm3
    lp.lower[model.volume[0]] = lp.upper[model.volume[0]] = volumes
    return -highs_answer(lp)[1] / 8760


def test_no_water_falls_from_above_the_dam_that_is_paid_for():
    assert most_power(False, 300, 100, 300, [20, 20]) == pytest.approx(9.81e-3 * 20 * 50)


def test_a_plant_that_is_full_gains_nothing_from_a_blend_of_high_and_low_heads():
    true = 9.81e-3 * 20 * 50
    assert most_power(False, 800, 1.1 * true, 300, [20, 20]) == pytest.approx(1.1 * true)
    assert true <= most_power(True, 800, 1.1 * true, 300, [20, 20]) <= 1.05 * true
