"""Plain inflows, names and dates in MASTER and SUPERVISOR. All numbers are invented."""

import pickle
from dataclasses import replace

import numpy as np
import pandas
import pytest

import legacy_port as lp
from legacy_port.api.table import program_for
from legacy_port.formats.records.months import MONTHS
from legacy_port.programs.base.options import Options
from legacy_port.programs.master.inflows import is_put_off

FLOWS = [float(3 + 7 * t % 11) for t in range(30)]
SERIES = pandas.Series(FLOWS, pandas.date_range("2001-10-01", periods=30, freq="MS"))
PRICES = {name: float(month) for month, name in enumerate(MONTHS, 1)}
BY_PERIOD = [float((9 + t) % 12 + 1) for t in range(30)]
NUMBERS = {"demand": 1, "capacity": 20, "min_pool": 2, "min_release": 0, "max_release": 15}
MODEL = """format = 1
program = "{program}"
volumes = "hm3"
[[reservoir]]
name = "Alder"
inflow = {{ file = "flows.csv", missing = "interpolate" }}
demand = {demand}
capacity = 20
retention = 0.9
release_profit = 1
initial_storage = 5
"""


def lake(periods=None, **changes):
    given = NUMBERS | {"retention": 0.9, "release_profit": 1}
    if periods:
        given = {name: [value] * periods for name, value in given.items()}
    return lp.Reservoir(**{"name": "Alder", "initial_storage": 5} | given | changes)


def model(folder, program, demand=1):
    SERIES.mask(SERIES.index == "2002-01-01").rename("flow").to_csv(folder / "flows.csv")
    (folder / "model.toml").write_text(MODEL.format(program=program, demand=demand))
    return folder / "model.toml"


def test_a_plain_inflow_is_summed_with_retention_and_replace_sums_it_again():
    site = lake(3, inflow=[8, 4, 2], retention=[0.9, 0.5, 0.25])
    assert site.inflow_high == site.inflow_low == (8, 8, 4)
    assert replace(site, retention=[1, 1, 1]).inflow_low == (8, 12, 14)
    assert replace(pickle.loads(pickle.dumps(site)), inflow=[4, 0, 0]).inflow_high == (4, 2, 0.5)
    with pytest.raises(lp.InputError, match=r"inflow_high.*one or the other"):
        replace(site, inflow_high=[9, 9, 9])
    with pytest.raises(lp.InputError, match=r"inflow.*found 2 values, expected 3"):
        replace(site, inflow=[1, 2])
    with pytest.raises(lp.InputError, match=r"inflow .or the cumulative inflow_high.: found 0"):
        lp.LinkedReservoirs([lake(3)])


def test_a_plain_inflow_keeps_the_water_balance():
    plan = lp.solve(lp.LinkedReservoirs([lake(30, inflow=FLOWS)]), "corrected")
    storage, released = 5.0, 0.0
    # At one price, and with evaporation, it pays to release all that can be spared at once.
    for inflow in FLOWS:
        released += 0.9 * storage + inflow - 1 - 2
        storage = 2.0
    assert plan.fun == pytest.approx(released)


def test_convert_keeps_a_plain_inflow(run, tmp_path):
    path = model(tmp_path, "master")
    for name in ("copy.toml", "copy.deck"):
        status, _, warnings = run("convert", path, tmp_path / name)
        assert status == 0 and "without their dates" in warnings
        copy = lp.solve(lp.read(tmp_path / name), "corrected")
        assert copy.fun == pytest.approx(lp.solve(lp.read(path)).fun)
    assert lp.read(tmp_path / "copy.toml").reservoirs == lp.read(path).reservoirs


def test_records_and_tables_by_month_give_the_same_problem_as_lists():
    pump = lp.Pump(2, None, PRICES)
    dated = lp.LinkedReservoirs(
        [lake(inflow=SERIES, release_profit=PRICES, pumps=[pump]), lake(inflow=SERIES.to_frame())]
    )
    first = lake(30, inflow=FLOWS, release_profit=BY_PERIOD, pumps=[lp.Pump(2, None, BY_PERIOD)])
    assert dated == lp.LinkedReservoirs([first, lake(30, inflow=FLOWS)])
    changed = replace(dated, reservoirs=[replace(dated.reservoirs[1], demand=PRICES)])
    assert changed.reservoirs[0].demand == tuple(BY_PERIOD)
    assert changed.record.label(1) == "2001-10"
    assert replace(dated, reservoirs=[lake(2, inflow=[1, 2])]).record is None


def test_a_cut_reaches_the_warnings_and_a_bad_value_is_dated():
    system = lp.LinkedReservoirs([lake(inflow=SERIES), lake(inflow=SERIES["2002":], name="Birch")])
    assert "overlap, 2002-01 to 2004-03" in lp.solve(system, "corrected").warnings[0]
    with pytest.raises(lp.InputError, match=r"retention.*in 2002-03, found 7"):
        lp.LinkedReservoirs(
            [lake(inflow=SERIES, retention=dict.fromkeys(MONTHS, 1) | {"March": 7})]
        )
    with pytest.raises(lp.InputError, match=r"demand: found 2 values.*2001-10 to 2004-03"):
        lp.LinkedReservoirs([lake(inflow=SERIES, demand=[1, 2])])


def test_distributions_take_records():
    randomness = lp.Randomness(lp.Normal(SERIES, 0), 0.9, 0.9)
    (site,) = lp.LinkedReservoirs([lake(randomness=randomness)]).reservoirs
    assert site.inflow_low == pytest.approx(lake(30, inflow=FLOWS).inflow_low)
    days = pandas.Series(1.0, pandas.date_range("2001-01-01", "2002-03-05"))
    history = lp.Record.of_months(days, 2)
    assert history.traces == ((31, 28), (31, 28))
    system = lp.LinkedReservoirs([lake(2, randomness=lp.Randomness(history, 0.9, 0.9))])
    plan = lp.solve(system, "corrected")
    assert plan.record["last"] == "2002-02" and "part month" in plan.warnings[0]
    assert program_for(system).text(plan, False).startswith("History:")


def test_a_segment_takes_costs_by_month():
    system = lp.LinkedReservoirs([lake(inflow=SERIES[:6], capacity=4, max_release=5)])
    plan = lp.solve(lp.CapacityExpansion(system, [[lp.Segment(30, PRICES)]]), "corrected")
    assert plan.problem.segments[0][0].cost == tuple(BY_PERIOD[:6])
    assert plan.to_frame()["date"][0] == SERIES.index[plan.schedule[0].period - 1]


@pytest.mark.parametrize("program", ["master", "supervisor"])
@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_a_dated_file_is_reported_in_dates(program, mode, run, tmp_path):
    path = model(tmp_path, program)
    _, text, warnings = run("run", path, "--mode", mode)
    assert "interpolat" in warnings
    opening = "Record:    2001-10 to 2004-03, by the month"
    if mode == "corrected":
        assert text.startswith(opening) and "2002-02  release from Alder" in text
    else:
        assert opening in text.partition("not part of the 1973 printout: what was read")[2]
    assert run("run", path, "--mode", mode, "--csv")[1].splitlines()[1].endswith(",2001-10")
    plan = lp.solve(lp.read(path), mode)
    own = program_for(plan.problem)
    assert all(hasattr(plan, key) for key in own.json_record(plan))
    assert plan.record["periods"] == 30 and plan.decisions[1]["date"] == "2001-11"
    assert list(own.figures(plan))[1].x[0] == np.datetime64("2001-10-01")


@pytest.mark.parametrize("program", ["master", "supervisor"])
def test_a_shortfall_has_its_name_and_date(program, tmp_path):
    plan = lp.solve(lp.read(model(tmp_path, program, demand=8)))
    assert "(Alder), 2001-10: storage is below its minimum pool by 0.5" in plan.message
    missed = program_for(plan.problem).json_record(plan)["shortfalls"][0]
    assert (missed["reservoir"], missed["date"]) == (1, "2001-10")


@pytest.mark.parametrize("expands", [False, True])
def test_a_convolution_waits_for_the_time_limit(expands):
    inflow = lp.Discrete([[4, 8]] * 2, [[0.5, 0.5]] * 2)
    site = lake(2, retention=[1, 1], randomness=lp.Randomness(inflow, 0.9, 0.9))
    system = lp.LinkedReservoirs([site])
    problem = lp.CapacityExpansion(system, [[]]) if expands else system
    plan = lp.solve(problem, "corrected", time_limit=0)
    assert plan.status == "limit" and "quantiles" in plan.message
    program = program_for(problem)
    assert program.text(plan, False) and program.json_record(plan) and list(program.figures(plan))
    assert program.story(plan, Options(), 5) and is_put_off(site)
    assert (site.inflow_high, site.inflow_low) == ((8, 16), (4, 8))
