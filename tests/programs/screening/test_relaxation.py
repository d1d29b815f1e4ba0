"""Every working design lies within the intervals of any box around it, and meets that box's LP.

The designs are random, and each model's targets are set to just what its design supplies. The
operation comes from the audit's simulation. All numbers are invented.
"""

from dataclasses import replace

import numpy as np
import pytest

from legacy_port import Candidate, Screening, Zone
from legacy_port.programs.screening.audit import audit_plan, operate_plan
from legacy_port.programs.screening.costs import cost_curves
from legacy_port.programs.screening.formulation import Formulation, as_system
from legacy_port.programs.screening.intervals import HIGH, LOW, Propagation
from legacy_port.programs.screening.pooled import pool_for
from legacy_port.programs.screening.ranges import ranges_of
from legacy_port.programs.screening.relaxation import Relaxation
from legacy_port.programs.screening.result import BuildingPlan, account, cost_of, generated_mw
from legacy_port.programs.screening.starts import with_sizes
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.limits import Budget

YEARS, UNIT = 5, 50.0


def random_site(rng, drains_to):
    lake = [
        {"area_coefficient": rng.uniform(30, 90), "area_exponent": rng.choice([0.5, 0.7, 1])},
        {"area_coefficient": rng.uniform(100, 400), "area_exponent": 0},
        {
            "table_volumes": np.append(0, rng.uniform(8, 30, 4).cumsum()),
            "table_areas": rng.uniform(0, 300, 5).cumsum() * [rng.integers(2), 1, 1, 1, 1],
        },
    ][rng.integers(3)]
    return Candidate(
        name="site",
        inflow=rng.gamma(1.5, 1, 4 * YEARS) * np.tile([40, 20, 6, 3], YEARS) - rng.choice([0, 2]),
        drains_to=drains_to,
        spill_passed=rng.choice([1, 1, 0.7]),
        release_passed=rng.choice([0, 0.3]),
        cost=1,
        cost_exponent=rng.choice([0.7, 1, 1.3]),
        fixed_cost=rng.choice([0, 20]),
        land_cost=0.02,
        land_exponent=rng.choice([0.8, 1, 1.2]),
        evaporation=rng.uniform(rng.choice([0, -0.5]), 0.6, 4),
        environmental_flow=rng.choice([0, 1]) * rng.uniform(0, 3, 4),
        environmental_rule=rng.choice(["always", "natural-if-less"]),
        min_dead=rng.choice([0, 0, 5]),
        max_capacity=900,
        level_coefficient=10,
        level_exponent=0.3,
        tailwater=rng.choice([-2, 5]),
        price_per_mwh=1,
        **lake,
    )


def working_design(rng):
    """A model, its system, a plan and its operation, or None if a reservoir does not refill."""
    sites = [random_site(rng, below) for below in (rng.choice([2, 3]), 3, None)]
    areas = [
        Zone(name="a", target=1, served_by=[1, 2, 3], demand_fractions=rng.dirichlet([9] * 4)),
        Zone(name="b", target=1, served_by=[2, 3]),
    ]
    problem = Screening(sites, areas[: rng.integers(1, 3)], periods_per_year=4, reliability=0.6)
    program = Formulation(problem)
    x = program.lower.copy()
    chosen = program.decisions(x)
    chosen.yields[:] = rng.uniform(0, 45, len(chosen.yields)) * rng.choice(
        [0.02, 1, 1, 1], len(chosen.yields)
    )
    chosen.failure[:] = rng.uniform(0, 0.5, chosen.failure.shape)
    with_sizes(problem, x)
    plan = BuildingPlan(chosen.dead, chosen.yields, chosen.failure, chosen.capacity, np.ones(3))
    operation = operate_plan(problem, program.system, plan)
    plan = plan._replace(generator_mw=operation.power_mw.max(axis=1))
    supply = np.sort(plan.supply(program.system))
    targets = supply[:, program.system.failures]
    problem = replace(
        problem,
        areas=[replace(area, target=targets[i]) for i, area in enumerate(problem.areas)],
        system_target=targets[-1],
        failure_share=(supply[:, 0] / targets).min(),
        firm_energy_mwh=rng.integers(2) * 8760 * generated_mw(plan, operation).min(axis=1).sum(),
    )
    s = as_system(problem, True, False)
    audit = audit_plan(problem, s, plan, operation, cost_of(problem, plan.capacity))
    return (problem, s, plan, operation) if audit.passed else None


def around(rng, value, widest):
    """An interval that may end at the value, near it, or far from it."""
    reach = rng.choice([0, 1e-3, 0.1, 1]) * rng.uniform(0, 1, widest.shape)
    return value + reach * (widest - value)


def check_a_design(rng, problem, s, plan, operation):
    rivers = Propagation(s)
    ranges = ranges_of(s, 1.3 * cost_of(problem, plan.capacity))
    assert (plan.capacity <= ranges.most + 1e-9).all()
    widest = rivers.widest(ranges.least, ranges.most)
    release = plan.yields[:, None] * (1 - plan.failure[s.link_site])
    supply = operation.release.reshape(3, YEARS, 4).sum(axis=2)
    fails = rivers.targets.links @ release < (1 - 1e-12) * rivers.targets.volumes[:, None]
    room = plan.capacity[:, None] - operation.volume
    given = widest._replace(
        capacity=around(rng, plan.capacity, widest.capacity),
        fails=around(rng, fails, widest.fails).round(),
        supply=around(rng, supply, widest.supply),
    )
    given.room[:, :, ::4] = around(rng, room, widest.room)[:, :, ::4]
    known = rivers.narrowed(given)
    true = {"supply": supply, "fails": fails, "room": room} | {
        name: getattr(operation, name) for name in ("volume", "spill")
    }
    for name, value in true.items():
        interval = getattr(known, name)
        assert (interval[LOW] - 1e-5 <= value).all() and (value <= interval[HIGH] + 1e-5).all(), (
            name
        )

    first = rng.choice([0, 0, 2])
    model = Relaxation(s, UNIT, rivers, ranges.has_energy, range(first, YEARS))
    lp = model.program(known)
    x = np.zeros(lp.shape[1])
    x[model.capacity] = plan.capacity / UNIT
    x[model.fails] = fails[:, first:]
    x[model.supply] = supply[:, first:] / UNIT
    x[model.release] = release[:, first:] / UNIT
    x[model.room] = room[:, 4 * first :] / UNIT
    x[model._spill] = operation.spill[model._spilling, 4 * first :] / UNIT
    x[model._firm] = 8760 * operation.power_mw.min(axis=1)[model.generating] / (s.firm_energy or 1)
    rows = lp.matrix.times(x)
    assert (lp.lower - 1e-6 <= x).all() and (x <= lp.upper + 1e-6).all()
    assert (lp.row_lower - 1e-6 <= rows).all() and (rows <= lp.row_upper + 1e-6).all()

    pool = pool_for(s, rivers.targets, -1, known.capacity, Effort(Budget()))
    assert pool.storage <= (plan.capacity - plan.dead)[pool.members].sum() + 1e-5


@pytest.mark.slow
def test_a_working_design_meets_the_relaxation_of_every_box_around_it():
    rng = np.random.default_rng(0)
    designs = [design for _ in range(60) if (design := working_design(rng))]
    assert len(designs) > 30 and any(0 in plan.capacity for _, _, plan, _ in designs)
    for design in designs:
        check_a_design(rng, *design)


@pytest.mark.parametrize("seed", range(3))
def test_each_line_lies_under_the_cost_that_the_report_gives(seed):
    rng = np.random.default_rng(seed)
    sites = [random_site(rng, None) for _ in range(12)]
    problem = Screening(sites, [Zone(name="a", target=9, served_by=[1])], periods_per_year=4)
    for site, curve in zip(sites, cost_curves(as_system(problem, True, False), UNIT), strict=True):
        low = rng.choice([0, rng.uniform(0, 1)])
        sizes = np.linspace(low, low + rng.uniform(0, 3), 25).tolist()
        line = curve.line_under(sizes[0], sizes[-1], rng.choice(sizes))
        for size in sizes:
            books = account(site, size * UNIT)
            assert curve.at(size) == pytest.approx(books.storage_cost + books.land_cost)
            assert line.at(size) <= curve.at(size) + 1e-9
