"""The keys of a study, the operation that is reported, and the balance. All data are invented."""

import json
from dataclasses import replace

import numpy as np
import pytest

from legacy_port import Area, Site, Siting, read, solve, tradeoff
from legacy_port.errors import InputError
from legacy_port.programs.siting.audit import audit_design
from legacy_port.programs.siting.system import as_system
from tests.support.siting_studies import (
    STUDY_KEYS,
    area_of,
    realistic_river,
    required_flows,
    scip_answer,
    with_study_keys,
    worst_miss,
)

S_SHAPED = {"table_volumes": [0, 4, 8, 30], "table_areas": [0.5, 1, 4, 6]}


def one_site(inflow=(20, 1, 25, 2), demand=(6, 6), final_storage="cyclic", **keys):
    site = Site(name="Fork", inflow=inflow, **{"cost": 1} | keys)
    town = Area(name="Town", demand=demand, served_by=[1])
    return Siting([site], [town], periods_per_year=2, final_storage=final_storage)


def study(seed, keys=STUDY_KEYS):
    return with_study_keys(realistic_river(seed, count=3, years=2, per_year=3), seed, keys)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [*((key,) for key in STUDY_KEYS), STUDY_KEYS, STUDY_KEYS[::-1]])
def test_each_key_alone_and_all_together_against_scip_and_a_simulation(keys):
    problem = study(len(keys[0]), keys)
    design = solve(problem)
    best, bound = scip_answer(problem, seconds=0.7)
    assert design.optimality == "proved" and design.fun > 0 and worst_miss(design) < 1e-3
    assert design.bound <= best * (1 + 1e-5) and design.fun >= bound * (1 - 1e-5)


def test_an_environmental_flow_stays_in_the_river_and_min_flow_need_not():
    assert solve(one_site(environmental_flow=3)).fun == pytest.approx(6 + 3 - 1)
    assert solve(one_site(min_flow=3)).fun == pytest.approx(6 - 1)
    lesser = one_site(environmental_flow=[0, 3], environmental_rule="natural-if-less")
    assert solve(lesser).fun == pytest.approx(6)


def test_an_environmental_flow_that_the_river_cannot_keep_is_named():
    design = solve(one_site(environmental_flow=3, max_capacity=1))
    assert design.status == "infeasible" and design.audit.passed
    assert "environmental flow below Fork cannot be kept around period 2" in design.message


@pytest.mark.parametrize("depth", [1, -1])
def test_a_site_that_is_not_built_has_no_lake_and_no_fixed_cost(depth):
    lake = {"evaporation": depth, "area_coefficient": 0.5, "area_exponent": 0, "fixed_cost": 7}
    spared = solve(one_site(demand=[1, 1], **lake))
    assert (spared.fun, spared.optimality, spared.balance[0]["evaporation"]) == (0, "proved", 0)
    built = solve(one_site(**lake))
    assert built.fun == pytest.approx(7 + 5 + 0.5 * depth) and built.optimality == "proved"
    assert built.balance[0]["evaporation"] == pytest.approx(4 * 0.5 * depth)


def test_a_fixed_cost_alone_decides_between_sites_of_no_largest_size():
    sites = [
        Site(name="Upper", inflow=[9, 0], cost=0, fixed_cost=8, drains_to=2),
        Site(name="Lower", inflow=[1, 0], cost=0, fixed_cost=5),
    ]
    town = Area(name="Town", demand=[4, 4], served_by=[1, 2])
    design = solve(Siting([*sites], [town], final_storage="free"))
    assert (design.fun, design.optimality, design.capacities[0]) == (5, "proved", 0)


def test_a_table_is_in_the_files_volumes_and_its_areas_in_the_laws():
    lake = {"evaporation": [0.1, 0.3], "table_volumes": S_SHAPED["table_volumes"]}
    plain = one_site(**lake, table_areas=S_SHAPED["table_areas"])
    in_m2 = one_site(**lake, table_areas=np.multiply(1e6, S_SHAPED["table_areas"]))
    assert solve(replace(in_m2, volume_unit=1e6)).fun == pytest.approx(solve(plain).fun)


def test_a_lake_past_its_table_is_warned_of():
    design = solve(one_site(evaporation=0.1, table_volumes=[0, 2], table_areas=[0, 1]))
    assert design.fun == pytest.approx(5.1) and "extend the table" in design.warnings[0]


def test_a_size_just_too_small_for_the_true_evaporation_is_proved_so():
    lake = {"evaporation": 0.4, "inflow": [1, 2, 1, 30], **S_SHAPED}
    size = solve(one_site(**lake)).fun
    assert solve(one_site(**lake, capacity=1.001 * size)).success
    for limit in ("capacity", "max_capacity"):
        assert solve(one_site(**lake, **{limit: 0.999 * size})).status == "infeasible"


def held_until_it_spills(problem, size):
    site, storage = problem.sites[0], [size]
    gains = site.inflow - required_flows(problem, 1) - problem.areas[0].demand
    for gain, depth in zip(gains, site.evaporation, strict=True):
        end = start = storage[-1]
        for _ in range(60):
            end = min(start + gain - depth * area_of(site, (start + end) / 2), size)
        storage.append(end)
    return storage


@pytest.mark.parametrize("lake", [S_SHAPED, {"area_coefficient": 0.6, "area_exponent": 0.6}])
def test_one_reservoir_keeps_its_water_until_it_must_spill(lake):
    inflow = [20, 1, 3, 2, 40, 9, 30, 5, 12, 4]
    keys = {"evaporation": [-0.1, 0.3], "environmental_flow": 1, **lake}
    problem = one_site(inflow, final_storage="free", **keys)
    design = solve(problem)
    expected = pytest.approx(held_until_it_spills(problem, design.fun), abs=1e-4)
    assert design.sites[0]["storage"] == expected and design.warnings == ()

    # The same operation, given as a policy, is simulated to the same storages.
    site = replace(problem.sites[0], capacity=design.fun)
    town = replace(problem.areas[0], yields=[[6, 6]])
    given = solve(replace(problem, sites=[site], areas=[town]))
    assert given.success and given.sites[0]["storage"] == expected


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_no_water_leaves_the_river_unneeded_while_a_reservoir_above_has_room(seed):
    problem = study(seed)
    design = solve(problem)
    capacities, _, releases, storage = design.operation
    spills = releases - np.transpose([required_flows(problem, n) for n in (1, 2, 3)])
    assert spills[:, -1].max() > 1
    for k, site in enumerate(problem.sites):
        path = [k] if k == 2 else [k, site.drains_to - 1, 2]
        wasted = spills[:, path].min(axis=1)
        assert np.minimum(wasted, capacities[k] - storage[1:, k]).max() < 1e-2


def test_each_sites_balance_closes_and_the_audit_sees_if_it_does_not():
    problem = study(2)
    design = solve(problem)
    for n, (inflow, *rest) in enumerate(map(dict.values, design.balance), 1):
        assert inflow == pytest.approx(sum(rest))
        assert rest[2] == pytest.approx(required_flows(problem, n).sum())
    demand = sum(sum(area.demand) for area in problem.areas)
    assert sum(site["supply"] for site in design.balance) == pytest.approx(demand)
    leaky = design.operation._replace(releases=0.99 * design.operation.releases)
    audit = audit_design(problem, as_system(problem), leaky, 1e-6, False)
    assert design.audit.water_balance_residual < 1e-7 < 1e-4 < audit.water_balance_residual


def test_a_given_policy_is_held_to_the_environmental_flow_and_pays_the_fixed_cost():
    problem = one_site(environmental_flow=2, fixed_cost=4, capacity=20, final_storage="free")
    site = replace(problem.sites[0], release=[14, 2, 20, 0.5])
    town = replace(problem.areas[0], yields=[[6, 6]])
    design = solve(replace(problem, sites=[site], areas=[town]))
    assert (design.status, design.fun) == ("infeasible", 24)
    assert [one[:4] for one in design.breaches] == [
        ("release below environmental_flow", "Fork", 1.5, 4)
    ]


def test_the_last_row_of_a_tradeoff_builds_nothing_and_pays_nothing():
    problem = one_site(fixed_cost=10, environmental_flow=1)
    costs = [point.cost for point in tradeoff(problem, levels=3)]
    assert costs == pytest.approx([16, 10 + 6 * (1 - 2.75 / 12), 0])


@pytest.mark.parametrize(
    "keys",
    [
        {"environmental_flow": 1},
        {"fixed_cost": 1},
        {"evaporation": 0.1, **S_SHAPED},
        {"evaporation": -0.1, "area_coefficient": 1},
        {"evaporation": 0.1, "area_coefficient": 1, "area_exponent": 0},
    ],
)
def test_original_mode_refuses_what_the_thesis_lacks(keys):
    with pytest.raises(InputError, match=r"Fork.*the published model lacks"):
        solve(one_site(final_storage="full", **keys), "original")


def test_a_model_file_has_the_keys_and_its_report_the_balance(run, tmp_path):
    path = tmp_path / "study.toml"
    path.write_text("""format = 1\nprogram = "siting"\nperiods_per_year = 2\nfinal_storage = "free"
[[site]]\nname = "Fork"\ninflow = [20, 1, 25, 2]\ncost = 1\nfixed_cost = 3\nmin_flow = 2
evaporation = [-0.1, 0.3]\ntable_volumes = [0, 4, 8, 30]\ntable_areas = [0.5, 1, 4, 6]
environmental_flow = [0, 3]\nenvironmental_rule = "natural-if-less"
[[area]]\nname = "Town"\nserved_by = ["Fork"]\ndemand = [6, 6]""")
    keys = {"environmental_flow": [0, 3], "environmental_rule": "natural-if-less", **S_SHAPED}
    same = one_site(final_storage="free", fixed_cost=3, evaporation=[-0.1, 0.3], **keys)
    record = json.loads(run("run", path, "--json")[1])
    assert record["objective"] == pytest.approx(solve(same).fun)
    assert record["balance"][0]["environmental_flow"] == pytest.approx(3)
    text = run("run", path)[1]
    assert "Water balance" in text and "stays in the river in 1 of 4 periods" in text


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            "environmental_flow = [1, 2]",
            "environmental_flow: found 2 values, expected one, or the 4",
        ),
        ("evaporation = -3\narea_coefficient = 1", "evaporation: it would fill a lake"),
    ],
)
def test_a_bad_series_is_refused_at_its_site(lines, words, tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(f"""format = 1\nprogram = "siting"\nperiods_per_year = 4
[[site]]\nname = "Fork"\ninflow = [20, 1, 25, 2]\ncost = 1\n{lines}
[[area]]\nname = "Town"\nserved_by = ["Fork"]\nannual_demand = 24""")
    with pytest.raises(InputError, match=f"line 8, site 'Fork', key {words}"):
        read(path)


def test_evaporation_from_a_lake_of_no_area_is_warned_of():
    (warning,) = solve(one_site(evaporation=0.3)).warnings
    assert warning.startswith("site 'Fork': its evaporation was left out")
    assert not solve(one_site(evaporation=0.3, area_coefficient=0.1)).warnings
