"""The keys of a study mean the same in storage-yield, siting and the yield model."""

import numpy as np
import pytest

from legacy_port import Area, Candidate, Screening, Site, Siting, StorageYield, Zone, solve
from tests.support.study_keys import seeded_river


def lakes(unit):
    """Areas are `unit` times those in km². Siting takes the area at a period's mean volume, and the
    others the mean of its areas, so only a bent table tells them apart.
    """
    return {
        "linear": {"area_coefficient": 0.15 * unit},
        "constant": {"area_coefficient": 5 * unit, "area_exponent": 0},
        "table": {"table_volumes": [0, 200], "table_areas": [2 * unit, 30 * unit]},
        "bent": {"table_volumes": [0, 8, 15, 200], "table_areas": unit * np.array([0, 1, 3, 9])},
    }


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(lakes(1))))
def test_one_site_gets_the_same_capacity_from_each_program(seed, kind):
    keys = seeded_river(np.random.default_rng(seed), years=3)
    keys["evaporation"] = [-0.3, 0.2, 0.6, -0.1]
    lone = solve(StorageYield(annual_yield=64, periods_per_year=4, **keys, **lakes(1)[kind]))
    assert lone.success and lone.refills and lone.capacity > 0

    keys |= {"name": "Tarn", "cost": 1, "fixed_cost": 5}
    town = Area(name="Town", demand=[16] * 4, served_by=[1])
    site = Site(**keys, **lakes(1)[kind])
    sited = solve(Siting([site], [town], periods_per_year=4, final_storage="free"))
    assert sited.fun == pytest.approx(5 + lone.capacity, rel=0.01 if kind == "bent" else 1e-5)

    farms = Zone(name="Farms", target=64, served_by=[1])
    candidate = Candidate(max_dead=0, **keys, **lakes(100)[kind])
    screened = solve(Screening([candidate], [farms], periods_per_year=4, reliability=1))
    assert screened.fun == pytest.approx(5 + lone.capacity, rel=1e-5)
    assert sited.success and screened.success
