"""The yield model: derivatives, the generator, an LP's optimum, real inflows, and its file."""

import json
import shutil
from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.optimize import linprog

from legacy_port import Candidate, InputError, Screening, Zone, read, solve
from legacy_port.compiling.entries import Entry
from legacy_port.programs.screening import formulation as programs
from legacy_port.programs.screening import search
from legacy_port.programs.screening.audit import audit_plan, operate_plan
from legacy_port.programs.screening.check import MOST_GAIN, TangentRows, bound_on_gain, most_gain
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.simulation import SIMULATE, size_generator
from legacy_port.programs.screening.starts import start
from legacy_port.solvers.limits import Budget
from tests.support.monsoon import SINHA, colorado_screening, monsoon_csv

EXAMPLE = read(SINHA / "par-tapi-narmada.toml")


def shortened(target=450, years=7, **changes):
    """The first three sites, two of them in series."""
    sites = [
        replace(s, inflow=s.inflow[: 12 * years], release_passed=0.1) for s in EXAMPLE.sites[:3]
    ]
    areas = [
        Zone(name="Near", target=40, served_by=[1, 2]),
        Zone(name="Far", target=target, served_by=[1, 2, 3]),
    ]
    return Screening(sites, areas, **{"firm_energy_mwh": 5000} | changes)


def test_the_shipped_record_is_the_seeded_one():
    assert (SINHA / "monsoon-synthetic.csv").read_text() == monsoon_csv()


@pytest.mark.slow
def test_the_seven_reservoirs_beat_sizing_each_alone():
    design = solve(EXAMPLE, gap=0.12)
    assert design.success and len(design.x) == 276
    assert 0.88 * design.fun < design.bound < design.fun < 4871.41
    assert design.fun < 0.95 * design.alone.cost and design.alone.reliability < 0.75
    assert design.plan.reliability(design.system).min() >= 27 / 34


@pytest.mark.parametrize("has_free_sizes", [False, True])
def test_derivatives_equal_central_differences(has_free_sizes):
    program, rng = Formulation(shortened(), has_free_sizes), np.random.default_rng(1)
    x, cost = start(program, rng)
    at = program.for_sqp(x, cost).at
    z = program.scaled(x) + rng.uniform(0.01, 0.1, program.is_free.sum())
    point = at(z)
    for j, step in enumerate(1e-6 * np.eye(len(z))):
        above, below = at(z + step), at(z - step)
        assert (above.objective - below.objective) / 2e-6 == pytest.approx(
            point.gradient[j], abs=1e-7
        )
        assert (above.values - below.values) / 2e-6 == pytest.approx(
            point.jacobian[:, j], rel=1e-5, abs=1e-6
        )


def test_compiled_and_uncompiled_give_the_same_bits(monkeypatch):
    points = []
    for policy, entry in (("always", SIMULATE), ("never", Entry(SIMULATE.uncompiled))):
        monkeypatch.setenv("LEGACY_PORT_COMPILE", policy)
        monkeypatch.setattr(programs, "SIMULATE", entry)
        program = Formulation(shortened(years=3))
        x, cost = start(program, None)
        points.append(program.for_sqp(x, cost).at(program.scaled(x)))
    assert all(np.array_equal(a, b) for a, b in zip(*points, strict=True))


def test_the_generator_by_hand_and_the_papers_early_stop():
    powers, ranks = np.array([10, 1, 10, 1.1], complex), np.zeros(4, np.int64)
    site = {"price_per_mwh": 1 / 8760, "generator_cost": 0.6, "generator_exponent": 1.0}
    assert (
        size_generator(site, powers, ranks, True)
        == size_generator(site, powers, ranks, False)
        == 1.1
    )
    site |= {"generator_cost": 1.6, "generator_exponent": 0.5}
    assert [size_generator(site, powers, ranks, stops) for stops in (True, False)] == [0, 10]


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_a_linear_system_equals_its_lp(mode):
    """Two lakes without evaporation, in which each year's share of the target is free."""
    inflow = np.random.default_rng(3).gamma(1.5, 20, (2, 12))
    sites = [Candidate(name=f"{k}", inflow=inflow[k], cost=1 + 0.3 * k) for k in range(2)]
    problem = Screening(
        sites, [Zone(name="z", target=150, served_by=[1, 2])], reliability=1, periods_per_year=3
    )
    # Columns of a site: capacity, 4 annual releases, and 13 volumes.
    balance = np.hstack(
        [
            np.zeros((12, 1)),
            np.kron(np.eye(4), np.ones((3, 1)) / 3),
            np.eye(12, 13, 1) - np.eye(12, 13),
        ]
    )
    held = np.hstack([-np.ones((13, 1)), np.zeros((13, 4)), np.eye(13)])
    rows = np.vstack(
        [np.kron(np.eye(2), balance), np.kron(np.eye(2), held), -np.tile(np.eye(4, 18, 1), 2)]
    )
    best = linprog(
        np.kron([1, 1.3], np.eye(18)[0]), rows, [*inflow.ravel(), *[0] * 26, *[-150] * 4]
    )
    design = solve(problem, mode)
    assert design.success and design.fun == pytest.approx(best.fun, rel=1e-4)


def test_an_infeasible_target_is_named_with_the_most_there_is(brief_bound):
    design = solve(shortened(target=1200, firm_energy_mwh=0))
    assert (design.status, design.fun) == ("infeasible", None) and "target" in design.message
    within = shortened(target=0.97 * 1200 * design.most_supplied, firm_energy_mwh=0)
    assert 0.3 < design.most_supplied < 0.9 and solve(within).success
    assert "the firm energy (" in solve(shortened(target=100, firm_energy_mwh=1e6)).message


def test_the_bound_on_the_gain_is_never_below_the_lps():
    for rng in map(np.random.default_rng, range(20)):
        tangents = TangentRows(-rng.uniform(0, 1, 7), rng.normal(size=(7, 4)), np.arange(7) < 3)
        rows = np.column_stack([tangents.slopes, np.where(tangents.is_objective, -1, 0)])
        best = linprog(np.eye(5)[4], rows, -tangents.heights, bounds=[(-1, 1)] * 4 + [(None, None)])
        box = -np.ones(4), np.ones(4)
        assert most_gain(tangents, rng.uniform(0, 1, 7), *box) >= -best.fun
        duals = (-best.ineqlin.marginals).clip(0)
        assert most_gain(tangents, duals, *box) == pytest.approx(-best.fun)


def test_the_check_refuses_a_design_that_is_a_few_steps_short():
    program = Formulation(shortened(), has_free_sizes=True)
    x, cost = start(program, None)
    for steps, passes in ((1, False), (3, False), (2000, True)):
        found, _ = search.descend(program, x, cost, Budget(steps))
        problem = program.for_sqp(x, cost)
        assert found.is_feasible
        assert (bound_on_gain(problem, program.scaled(found.x), MOST_GAIN) <= MOST_GAIN) == passes


@pytest.mark.parametrize("mode", ["original", "corrected"])
@pytest.mark.parametrize("target", [450, 1200])
def test_a_stalled_search_is_neither_optimal_nor_infeasible(mode, target, monkeypatch, brief_bound):
    monkeypatch.setattr(search, "_TOLERANCE", 10.0)
    design = solve(shortened(target, firm_energy_mwh=0), mode)
    assert design.status == "limit" and "stalled" in design.message and "--starts" in design.message
    assert (design.fun is None) == (target == 1200)


@pytest.mark.slow
def test_the_search_slides_along_a_change_of_critical_drought(monkeypatch, brief_bound):
    """Invented targets that cannot be met. Without walls the share stalls at a jump."""
    sites = [replace(s, inflow=s.inflow[216:300], max_capacity=None) for s in EXAMPLE.sites[:3]]
    problem = Screening(sites, [Zone(name="z", target=1200, served_by=[1, 2, 3])])
    shares = []
    for has_walls in (True, False):
        if not has_walls:
            monkeypatch.setattr(search, "walls_between", lambda *given: [])
        design = solve(problem)
        assert design.status == ("infeasible" if has_walls else "limit")
        shares.append(design.most_supplied)
    assert shares[0] > shares[1] + 0.005


def test_a_site_that_cannot_refill_is_named():
    site = Candidate(name="Vast", inflow=[9, 1, 9, 1], cost=2, min_capacity=1000, max_dead=0)
    design = solve(Screening([site], [Zone(name="z", target=8, served_by=[1])], periods_per_year=2))
    assert design.status == "infeasible" and "even with no target, Vast" in design.message


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_no_time_leaves_the_start_and_says_so(mode):
    sites = [replace(site, inflow=site.inflow * 10) for site in EXAMPLE.sites[:2]]
    problem = Screening(sites, [Zone(name="z", target=100, served_by=[1, 2])])
    design = solve(problem, mode, time_limit=0, starts=3)
    assert (design.status, design.nit, len(design.start_costs)) == ("limit", 0, 1)
    assert "time limit" in design.message and "driest years" in design.warnings[-1]


@pytest.mark.parametrize("wrong", ["text", np.nan, 1j, [[1, 2], [3]], {"a": 1}])
def test_every_field_refuses_a_wrong_kind_by_name(wrong):
    problem = shortened()
    for record in (problem, problem.sites[0], problem.areas[0]):
        for field in fields(record):
            if field.name not in ("name", "title"):
                with pytest.raises(InputError, match=field.name):
                    replace(record, **{field.name: wrong})


@pytest.mark.slow
def test_starts_are_seeded_and_keep_the_best(brief_bound):
    design, again = (solve(shortened(), starts=3, seed=5) for _ in range(2))
    assert len(set(design.start_costs)) > 1 and design.start_costs == again.start_costs
    assert design.success and design.fun == pytest.approx(min(design.start_costs))


def test_the_audit_notices_each_spoiled_design(brief_bound):
    design = solve(shortened())
    plan, problem, system = design.plan, design.problem, design.system
    for residual, spoiled in (
        ("shortfall", plan._replace(capacity=plan.capacity - 0.01 * (plan.capacity - plan.dead))),
        ("target_residual", plan._replace(yields=0.99 * plan.yields)),
        ("generator_residual", plan._replace(generator_mw=2 * plan.generator_mw)),
        ("limit_residual", plan._replace(dead=0.9 * plan.dead)),
    ):
        audit = audit_plan(
            problem, system, spoiled, operate_plan(problem, system, spoiled), design.fun
        )
        assert not audit.passed and getattr(audit, residual) > 1e-4


@pytest.mark.slow
def test_a_design_on_the_colorado(public, tmp_path, run, brief_bound):
    record = public / "inflows" / "colorado-natural-intervening-af.csv"
    (path := tmp_path / "colorado.toml").write_text(colorado_screening(record))
    status, output, errors = run("run", path, "--json")
    found = json.loads(output)
    assert status == 0 and found["audit"]["passed"], errors
    assert found["firm_energy_mwh"] >= 3e5 - 1 and max(found["capacities"]) > 500
    assert min(area["reliability"] for area in found["areas"]) >= 0.75


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("min_dead = 15", "min_dead = 55", "line 26, site 'Jheri', key min_dead: found 55"),
        ("[0.07, 0.06,", "[0.7, 0.06,", "line 10, key demand_fractions: .*add up to 1.63"),
        ('drains_to = "Mohankavchali"', 'drains_to = "Jheri"', "drains_to: a loop"),
        ('["Jheri",', '["Jhari",', "'Jhari' does not exist; did you mean 'Jheri'"),
        ("reliability = 0.75", "reliability = 75", "key reliability: found 75, expected 0 to 1"),
    ],
)
def test_nonsense_is_refused_by_name(old, new, message, tmp_path):
    path = shutil.copytree(SINHA, tmp_path / "copy") / "par-tapi-narmada.toml"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read(path)
