"""Each field of the planning programs' input, given a value of the wrong kind. All is invented."""

import json
from dataclasses import asdict, fields, is_dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import inf, nan

import numpy as np
import pytest

import legacy_port as lp
from legacy_port import InputError, solve
from legacy_port.api.table import program_for
from legacy_port.arithmetic import Long, Short
from legacy_port.solvers.lpsim import SimplexStepper, lpsim

NOT_NUMBERS = (None, nan, inf, -inf, "text", "", b"12", 1j, object(), {"a": 1}, {1.5, 2.5})
NUMBERS = (1.5, -1, 0, True, 10**400, np.array(1.0), np.float32(1))
LISTS = ([], [None, None], ["a", "b"], (nan, 1.0), [inf, inf], [[1, 2], [3]], [[1], [2]])
ARRAYS = ((np.ones(1), np.ones(1)), np.ones((2, 2)), np.array([1j, 2]))
STRANGER = lp.Crop(income_per_ha_year=1)
WRONG = (*NOT_NUMBERS, *NUMBERS, *LISTS, *ARRAYS, STRANGER, [STRANGER], lp.Build(1, 1, 1))


def lake(**changes):
    given = {
        "demand": [6, 8],
        "inflow_high": [9, 18],
        "inflow_low": [7, 15],
        "capacity": [15, 25],
        "min_pool": [3, 3],
        "max_release": [7, 8],
        "min_release": [1, 1],
        "release_profit": [1, 2],
        "retention": [1, 0.95],
        "initial_storage": 8,
    }
    return lp.Reservoir(**given | changes)


def linked(*lakes, **changes):
    pair = lake(pumps=[lp.Pump(2, [1, 1], [0.5, 0.5])]), lake(releases_from=[1], name="Lower")
    return lp.LinkedReservoirs(lakes or pair, **changes)


def random_lake(inflow):
    return linked(lake(randomness=lp.Randomness(inflow, 0.9, 0.9, lp.Normal([0, 0], [0, 0]))))


def basin():
    crops = [lp.Crop(income_per_ha_year=900)]
    gorge = lp.Node(
        name="Gorge",
        drains_to=2,
        inflow_m3s=[30, 10],
        dam=lp.Dam(max_volume_hm3=90, unit_cost=1e4),
        plant=lp.Plant(max_power_mw=50, elevation_m=90, tailwater_m=[10], price_per_mwh=[30]),
        excavation=lp.Excavation(max_depth_m=2, unit_cost=1e9),
        irrigation=lp.Irrigation(max_area_ha=900, duty_ls_per_ha=[0, 1], crops=crops, returns_to=2),
        channel=lp.Channel(max_flow_m3s=2, to=2),
    )
    year = {"period_days": [182.5, 182.5], "discount_rate": 0.05, "horizon_years": 20}
    return lp.Basin([gorge, lp.Node(name="Mouth")], **year)


def deliveries():
    source = lp.DeliverySite(name="Lake", storage=20, releases_to=2, cost=1)
    town = lp.DeliverySite(name="Town", storage=0, demand=8)
    return lp.Deliveries([source, town], supply_deviate=2, capacity_deviate=1, parameter=(0, 1))


def siting(**changes):
    fork = lp.Site(name="Fork", inflow=[1, 9], cost=2, drains_to=2)
    town = lp.Area(name="Town", demand=[4, 4], served_by=[1], max_yields=[9])
    return lp.Siting([fork, lp.Site(name="Mouth", inflow=[0, 0], cost=1)], [town], **changes)


EXPANSION = lp.CapacityExpansion(
    linked(lake(capacity=[0, 0])),
    [[lp.Segment(30, [5, 4])]],
    initial_plan=[lp.Build(1, 1, 1)],
    expansion_periods=[1, 2],
)
INFLOW = ("reservoirs", 0, "randomness", "inflow")
# For each class, a problem that holds one, and the way to it.
PLACES = {
    "LinkedReservoirs": (linked(), ()),
    "Reservoir": (linked(), ("reservoirs", 0)),
    "Pump": (linked(), ("reservoirs", 0, "pumps", 0)),
    "Penalty": (linked(penalties=[lp.Penalty(0, 0, 1, 2)]), ("penalties", 0)),
    "Parameter": (linked(lake(), parameter=lp.Parameter([1, 0], 0, 5)), ("parameter",)),
    "Randomness": (random_lake(lp.Normal([8, 8], [1, 1])), INFLOW[:-1]),
    "Normal": (random_lake(lp.Normal([8, 8], [1, 1])), INFLOW),
    "Discrete": (random_lake(lp.Discrete([[7, 9]] * 2, [[0.5, 0.5]] * 2)), INFLOW),
    "Record": (random_lake(lp.Record([[7, 8], [9, 8]])), INFLOW),
    "CapacityExpansion": (EXPANSION, ()),
    "Segment": (EXPANSION, ("segments", 0, 0)),
    "Build": (EXPANSION, ("initial_plan", 0)),
    "Deliveries": (deliveries(), ()),
    "DeliverySite": (replace(deliveries(), parameter=None), ("reservoirs", 0)),
    "Basin": (basin(), ()),
    "Node": (basin(), ("nodes", 0)),
    **{
        kind.title(): (basin(), ("nodes", 0, kind))
        for kind in ("dam", "plant", "excavation", "irrigation", "channel")
    },
    "Crop": (basin(), ("nodes", 0, "irrigation", "crops", 0)),
    "Siting": (siting(), ()),
    "Site": (siting(), ("sites", 0)),
    "Area": (siting(), ("areas", 0)),
    "Tradeoff": (siting(tradeoff=lp.Tradeoff("epsilon", [0], 2)), ("tradeoff",)),
}


def at(thing, way):
    for step in way:
        thing = thing[step] if isinstance(step, int) else getattr(thing, step)
    return thing


def with_value(thing, way, value):
    if not way:
        return value
    step, *rest = way
    part = with_value(at(thing, [step]), rest, value)
    if isinstance(step, int):
        return [*thing[:step], part, *thing[step + 1 :]]
    return replace(thing, **{step: part}) if is_dataclass(thing) else thing._replace(**{step: part})


def field_names(thing):
    return [field.name for field in fields(thing)] if is_dataclass(thing) else thing._fields


def solved_and_reported(problem):
    result = solve(problem, samples=50, arithmetic="ieee")
    program = program_for(problem)
    json.dumps(program.json_record(result), default=np.ndarray.tolist)
    assert program.text(result, False) and list(program.csv_rows(result))
    return result


# A value that is sound in itself is blamed on what it then does not fit.
FITS = {
    "retention": "randomness",
    "mean": "variance",
    "traces": "randomness",
    "plant": "excavation",
    "to": "pumps",
    "start": "stop",
    "returns_to": "node 1",
    **dict.fromkeys(("first", "second", "weight"), "non-convex"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PLACES)
def test_a_wrong_value_is_refused_by_name_or_solved(name):
    problem, way = PLACES[name]
    assert type(at(problem, way)).__name__ == name
    unnamed = []
    for field in field_names(at(problem, way)):
        for value in WRONG:
            try:
                changed = with_value(problem, (*way, field), value)
                result = solved_and_reported(changed)
            except InputError as error:
                if field.rstrip("s") not in str(error) and FITS.get(field, field) not in str(error):
                    unnamed.append((field, value, str(error)))
                continue
            assert result.fun is None or np.isfinite(result.fun), (field, value)
    assert not unnamed


def other_spellings(value):
    if isinstance(value, bool):
        return [np.bool_(value)]
    if isinstance(value, int):
        return [float(value), np.int32(value)]
    if isinstance(value, float):
        return [np.float64(value), Fraction(value), Decimal(value), np.array(value)]
    if type(value) is tuple and all(type(item) in (int, float) for item in value):
        return [list(value), np.array(value), tuple(map(Decimal, value)), iter(value)]
    return [list(value)] if type(value) is tuple else []


@pytest.mark.parametrize("name", PLACES)
def test_the_same_value_in_another_type_is_the_same_problem(name):
    problem, way = PLACES[name]
    for field in field_names(at(problem, way)):
        for value in other_spellings(at(problem, (*way, field))):
            changed = with_value(problem, (*way, field), value)
            assert repr(asdict(changed)) == repr(asdict(problem))


@pytest.mark.parametrize(
    ("name", "field", "large"),
    [
        ("Reservoir", "capacity", [1e4, 1e4]),
        ("Reservoir", "max_release", [1e4, 1e4]),
        ("Pump", "capacity", [1e4, 1e4]),
        ("Parameter", "stop", 1e4),
        ("DeliverySite", "max_release", 1e4),
        ("Dam", "max_volume_hm3", 1e4),
        ("Plant", "max_power_mw", 1e4),
        ("Irrigation", "max_area_ha", 1e7),
        ("Channel", "max_flow_m3s", 1e4),
        ("Excavation", "max_depth_m", 1e2),
        ("Site", "max_capacity", 1e4),
        ("Area", "max_yields", [1e4]),
    ],
)
def test_none_or_infinity_is_no_limit(name, field, large):
    problem, way = PLACES[name]
    expected = solve(with_value(problem, (*way, field), large), "corrected")
    each = [[None] * len(large), [inf] * len(large)] if isinstance(large, list) else [inf]
    for absent in (None, *each):
        found = solve(with_value(problem, (*way, field), absent), "corrected")
        assert found.success and found.fun == pytest.approx(expected.fun, rel=1e-5)


CALLS = {
    lp.tradeoff: {
        "problem": siting(),
        "method": "epsilon",
        "values": [0],
        "levels": 2,
        "executor": None,
        "mode": None,
        "time_limit": None,
    },
    lpsim: {
        "cost": [3, 5],
        "matrix": [[1, 0], [3, 2]],
        "rhs": [4, 18],
        "lower": 0,
        "upper": 9,
        "arithmetic": "s360",
        "maxiter": None,
        "trace": False,
    },
    SimplexStepper: {"lp": lp.LinearProgram([1], [[1]]), "rule": "bland"},
    SimplexStepper(lp.LinearProgram([-1], [[1]], row_upper=1)).step: {"entering": None},
    lp.Record.of_months: {"months": range(24), "periods": 2, "months_per_period": 1},
    Short: {"fraction": 16**13, "exponent": 1},
    Long: {"fraction": 16**13, "exponent": 1},
    Short.nearest: {"value": 1},
    Long.truncated: {"integer": 1, "power": 0},
}


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__name__)
def test_a_wrong_argument_is_refused(function):
    refused = 0
    for name in CALLS[function]:
        for value in WRONG:
            try:
                function(**CALLS[function] | {name: value})
            except InputError:
                refused += 1
            except OverflowError as error:
                assert "exponent overflow" in str(error)
    assert refused > len(WRONG) / 3


def test_a_hexadecimal_number_is_not_mistaken_for_its_value():
    with pytest.raises(InputError, match="`nearest` converts"):
        Short(3)
    with pytest.raises(TypeError):
        Short.nearest(3) + 1
    assert Short.nearest(Long.nearest("0.1")) == Short.nearest("0.1")
    assert not Short.nearest("1e-999999999")
