"""The keys of a study in the yield model's simulation, against a plain one."""

from dataclasses import replace

import numpy as np
import pytest

from legacy_port import Candidate, InputError, Screening, Zone, solve
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.starts import start
from tests.support.study_keys import (
    LAKES,
    area_of,
    kept_in_the_river,
    plain_run,
    seeded_lake,
    seeded_river,
)


def seeded_pair(seed, kind):
    """Two sites in series. Areas are in hectares, so they are a hundred times the lone lake's."""
    rng = np.random.default_rng(seed)
    sites = []
    for name, below in (("Upper", 2), ("Lower", None)):
        keys = seeded_lake(rng, kind) | seeded_river(rng, years=3)
        keys |= {
            key: 100 * np.array(keys[key])[()]
            for key in {"table_areas", "area_coefficient"} & set(keys)
        }
        costs = {"cost": 1, "land_cost": 0.01, "fixed_cost": 4}
        sites.append(
            Candidate(name=name, drains_to=below, spill_passed=0.9, min_dead=1, **keys | costs)
        )
    areas = [Zone(name="Farms", target=110, served_by=[1, 2])]
    return Screening(sites, areas, periods_per_year=4, reliability=1)


@pytest.mark.parametrize("kind", LAKES)
def test_the_simulation_sizes_sites_as_a_plain_run_does(kind):
    problem = seeded_pair(3, kind)
    program = Formulation(problem)
    x, cost = start(program, None)
    program.simulate(x)
    arriving = natural = expected = 0
    for k, site in enumerate(problem.sites):
        natural = natural + np.array(site.inflow)
        river = kept_in_the_river(site, natural)
        flows = np.add(site.inflow, arriving), program.run.release[k].real + river
        full = program.run.capacity[k].real
        shortfall, spill = plain_run(site, *flows, 1, full, full, 0.01)
        assert shortfall.max() < 1e-7 and program.run.spill[k].real == pytest.approx(
            spill, abs=1e-7
        )
        if kind != "steep" and full > 1:
            assert plain_run(site, *flows, 1, 0.999 * full, 0.999 * full, 0.01)[0].max() > 1e-7
        arriving = 0.9 * (spill + river)
        expected += 4 + full + 0.01 * area_of(site, full)
    assert cost == pytest.approx(expected)


@pytest.mark.parametrize("kind", LAKES)
def test_the_derivatives_are_those_of_differences(kind):
    program = Formulation(seeded_pair(4, kind))
    x, _ = start(program, None)
    program.decisions(x).dead[:] = 2.3
    at = program.for_sqp(x, 1.0).at
    z = program.scaled(x)
    for step in 1e-7 * np.eye(len(z))[:4]:
        change = at(z + step).objective - at(z).objective
        assert change == pytest.approx(at(z).gradient @ step, rel=1e-3, abs=1e-11)


def test_a_site_that_is_not_built_has_no_lake_and_no_fixed_cost():
    lake = {"area_coefficient": 100, "area_exponent": 0, "evaporation": 1, "land_cost": 1}
    site = Candidate(name="Weir", inflow=[9, 5], cost=1, fixed_cost=7, **lake)
    problem = Screening([site], [Zone(name="Farms", target=10, served_by=[1])], periods_per_year=2)
    design = solve(problem)
    assert (design.fun, design.capacities[0], design.audit.passed) == (0, 0, True)
    design = solve(replace(problem, sites=[replace(site, environmental_flow=0.5)]))
    assert (design.fun, design.capacities[0]) == pytest.approx((108.5, 1.5)) and design.success


def test_original_mode_refuses_what_the_paper_lacks():
    with pytest.raises(InputError, match="site 'Upper': found environmental_flow and table_vol"):
        solve(seeded_pair(0, "table"), mode="original")
