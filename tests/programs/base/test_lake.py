"""The lake and the environmental flow, which three programs share."""

from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

from legacy_port import InputError
from legacy_port.programs.base.lake import lake_of, past_the_table, shape_at, shapes_of, table_at
from legacy_port.programs.base.study import (
    check_study,
    environmental_flows,
    refuse_in_original_mode,
)


def keys(**given):
    law = {"evaporation": (), "area_coefficient": 0.0, "area_exponent": 1.0}
    table = {"table_volumes": (), "table_areas": ()}
    river = {"environmental_flow": (), "environmental_rule": "always"}
    return SimpleNamespace(**law | table | river | given)


def seeded_lake(rng):
    if rng.random() < 0.3:
        return lake_of(keys(area_coefficient=2.0, area_exponent=rng.choice([0, 0.3, 0.7, 1])))
    volumes = rng.choice([0, 3]) + np.append(0, rng.integers(1, 20, 5).cumsum())
    areas = rng.integers(0, 9, 6).cumsum()
    return lake_of(keys(table_volumes=volumes.tolist(), table_areas=areas.tolist()))


def test_a_table_is_joined_to_an_empty_lake_and_is_level_past_its_end():
    site = keys(table_volumes=(2, 4), table_areas=(1, 5))
    assert lake_of(site).area(np.array([0, 1, 3, 9])).tolist() == [0, 0.5, 3, 5]
    assert lake_of(site).slope(np.array([0, 2, 4])).tolist() == [0.5, 2, 0]
    assert not past_the_table(site, 4)
    assert "ends at 4" in past_the_table(site, 4.1)[0]


def test_a_site_that_is_not_built_has_no_lake():
    lake = lake_of(keys(area_coefficient=3.0, area_exponent=0))
    assert (lake.area(0.0, capacity=5), lake.area(0.0, capacity=0)) == (3, 0)


def test_kernels_see_the_same_lake():
    rng = np.random.default_rng(0)
    lakes = [seeded_lake(rng) for _ in range(30)]
    for lake, shape in zip(lakes, shapes_of(lakes), strict=True):
        for volume in rng.integers(0, 90, 20).astype(float):
            assert lake.coefficient * shape_at(shape, volume) == pytest.approx(lake.area(volume))
            if lake.volumes:
                assert table_at(shape, volume)[1] == pytest.approx(lake.slope(volume))


def test_lines_lie_under_and_over_the_area_and_touch_it():
    rng = np.random.default_rng(1)
    for _ in range(200):
        lake = seeded_lake(rng)
        low = float(rng.choice([0, 5, 30]))
        high = low + rng.choice([0, 1, 40, 200, inf])
        volumes = np.union1d(np.linspace(low, min(high, 1e4), 2001), lake.volumes).clip(low, high)
        for side, lines in ((-1, lake.lines_under(low, high)), (1, lake.lines_over(low, high))):
            for intercept, slope in lines:
                room = side * (intercept + slope * volumes - lake.area(volumes))
                assert room.min() >= -1e-9
                assert room.min() <= 1e-3 or high == inf


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"table_volumes": (0, 1)}, "expected table_areas"),
        ({"table_volumes": (0, 1), "table_areas": (0, 1, 2)}, "found 3 areas"),
        ({"table_volumes": (0, 2, 2), "table_areas": (0, 1, 2)}, "value 3: .* rising volumes"),
        ({"table_volumes": (0, 1), "table_areas": (2, 1)}, "value 2: found 1 after 2"),
        ({"table_volumes": (0, 1), "table_areas": (0, 1), "area_coefficient": 1}, "one or the"),
        ({"environmental_rule": "never"}, "always or natural-if-less"),
    ],
)
def test_bad_keys_are_refused(given, words):
    with pytest.raises(InputError, match=words):
        check_study(keys(**given), "site")


def test_the_natural_flow_is_the_sum_of_the_inflows_above_and_never_negative():
    inflows = np.array([[1, 1, -4, 9], [1, -3, 5, 0]])
    lower = keys(environmental_flow=(3, 4), environmental_rule="natural-if-less")
    flows = environmental_flows([keys(environmental_flow=(2,)), lower], inflows, [2, None], None)
    assert flows.tolist() == [[2, 2, 2, 2], [2, 0, 1, 4]]


def test_original_mode_names_what_it_lacks():
    refuse_in_original_mode(keys(evaporation=(1,), environmental_flow=(0,)), 0, "site 'A'")
    with pytest.raises(InputError, match="site 'A': found negative evaporation and fixed_cost"):
        refuse_in_original_mode(keys(evaporation=(1, -1)), 5, "site 'A'")
