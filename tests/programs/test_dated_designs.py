"""Siting and screening on dated records. All flows are invented."""

import json
from dataclasses import replace

import numpy as np
import pytest

from legacy_port import Area, Candidate, InputError, Screening, Site, Siting, Zone, read, solve
from legacy_port.programs.base.options import Options
from legacy_port.programs.screening import SCREENING
from legacy_port.programs.siting import SITING

pandas = pytest.importorskip("pandas")

NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
SHARES = dict(zip(NAMES, np.arange(1, 13) / 78, strict=True))
MONTHS = pandas.date_range("1990-10", periods=48, freq="MS")
# Dry from June to August, and most of all in 1992.
FLOWS = pandas.Series(np.where(MONTHS.month.isin([6, 7, 8]), 2.0, 20.0), MONTHS)
FLOWS["1992-06":"1992-08"] = 0.0


def siting(inflow=FLOWS, demand=(5,) * 12, **keys):
    area = Area(name="Town", demand=demand, served_by=[1])
    return Siting([Site(name="Fork", inflow=inflow, cost=1)], [area], **keys)


def screening(inflow=FLOWS, fractions=(), **keys):
    area = Zone(name="Farms", target=60, served_by=[1], demand_fractions=fractions)
    return Screening([Candidate(name="Dam", inflow=inflow, cost=1)], [area], **keys)


@pytest.mark.parametrize("mode", ["corrected", "original"])
@pytest.mark.parametrize(
    ("program", "demand"), [("siting", "annual_demand"), ("screening", "target")]
)
def test_two_files_are_aligned_with_a_warning(run, tmp_path, program, demand, mode):
    FLOWS["1991-04":].rename("flow").to_csv(tmp_path / "a.csv", index_label="date")
    FLOWS[:"1994-03"].rename("flow").to_csv(tmp_path / "b.csv", index_label="date")
    text = f'format = 1\nprogram = "{program}"\n'
    for name in "ab":
        text += f'[[site]]\nname = "{name}"\ncost = 1\ninflow = {{ file = "{name}.csv" }}\n'
    path = tmp_path / "model.toml"
    path.write_text(text + f'[[area]]\nname = "c"\n{demand} = 120\nserved_by = ["a", "b"]\n')
    record = json.loads(run("run", path, "--json", "--mode", mode)[1])
    assert "their overlap, 1991-04 to 1994-03" in record["warnings"][0]
    assert list(record["record"].values()) == ["1991-04", "1994-03", "month", 36]
    problem = replace(read(path), mode=mode)
    assert problem.sites[0].inflow == problem.sites[1].inflow == tuple(FLOWS["1991-04":"1994-03"])
    assert solve(problem, time_limit=0).warnings[0] == record["warnings"][0]


@pytest.mark.parametrize(("program", "build"), [(SITING, siting), (SCREENING, screening)])
def test_a_frame_is_a_record_and_each_key_an_attribute(program, build):
    design = solve(build(FLOWS.to_frame()))
    plain = solve(build(FLOWS.tolist()))
    assert design.fun == plain.fun and plain.record is None and plain.problem.periods_per_year == 12
    assert program.text(design, False).startswith("Record:    1990-10 to 1994-09, by the month")
    assert "Record" not in program.text(plain, False)
    assert all(hasattr(design, key) for key in program.json_record(design))
    assert design.sites[0]["capacity"] == design.capacities[0]
    charts = list(program.figures(design))[1:]
    assert all(chart.x[0] == np.datetime64("1990-10-01") for chart in charts)
    assert all(len(chart.x) == len(line) for chart in charts for line in chart.lines.values())


def test_siting_places_patterns_by_the_dates():
    problem = siting(demand=SHARES)
    assert problem.areas[0].demand == tuple(SHARES[NAMES[month - 1]] for month in MONTHS.month)
    site = replace(problem.sites[0], evaporation=SHARES)
    assert replace(problem, sites=[site]).sites[0].evaporation == problem.areas[0].demand
    assert siting(FLOWS.tolist(), SHARES, year_starts="Oct").areas == problem.areas
    with pytest.raises(InputError, match=r"48 demands, one for each inflow \(1990-10 to 1994-09\)"):
        siting(demand=[1, 2, 3])


def test_siting_speaks_in_dates():
    frame = solve(siting()).to_frame()
    storage = frame[frame.kind == "storage"].set_index("date").value
    assert storage["1992-05":"1992-08"].tolist() == pytest.approx([15, 10, 5, 0])
    assert "at Town in 1992-06" in solve(siting(FLOWS[:"1992-06"])).message
    losing = FLOWS.where(FLOWS.index != "1993-02-01", -1e4)
    losing.attrs["missing_values"] = []
    assert "does not balance around 1993-02" in solve(siting(losing)).message
    traced = solve(siting(method="oct-2"), "original", trace=True, maxiter=3)
    sweep = SITING.story(traced, Options(), 1).steps[0]
    assert sweep.tables[-1].rows[0][0] == "1990-10" and sweep.figures[-1].x_label == "Date"


def test_siting_by_the_day_and_by_the_year():
    days = pandas.Series(1.0, pandas.date_range("1991-01-01", "1992-12-31"))
    days["1992-02"] = 0.0
    design = solve(siting(days, [0.5] * 365))
    assert design.problem.years == 2 and design.fun == pytest.approx(29 * 0.5)
    assert design.annual_supply == pytest.approx(731 * 0.5 / 2)
    yearly = solve(siting(demand=dict.fromkeys(NAMES, 15.25), step="year"))
    assert (yearly.problem.years, yearly.annual_supply) == (4, pytest.approx(183))
    assert yearly.fun == pytest.approx(183 - 180)


def test_screening_speaks_in_dates():
    problem = screening(reliability=0.6)
    design = solve(problem, trace=True)
    assert design.areas[0]["failure_year_dates"] == ["1991/92"]
    first, last = design.sites[0]["critical_dates"]
    assert (first[5:], last[5:]) == ("06", "08")
    text = SCREENING.text(design, False)
    assert "1991/92" in text and f"Critical period: Dam, {first} to {last}" in text
    assert f"'Dam', '{first}', '{last}'" in str(SCREENING.story(design, Options(), 5))
    frame = design.to_frame()
    failures = frame[frame.quantity == "failure"].set_index("date").value
    assert failures.idxmax() == pandas.Timestamp("1991-10-01")


def test_screening_takes_whole_years_and_patterns_by_name():
    problem = screening(fractions=SHARES, year_starts="January")
    assert (problem.years, problem.record.label(1)) == (3, "1991-01")
    assert problem.areas[0].demand_fractions == pytest.approx(list(SHARES.values()))
    assert "needs whole years" in solve(problem).warnings[0]
    site = Candidate(name="Dam", inflow=FLOWS[:-1], cost=1, evaporation=SHARES, area_coefficient=1)
    assert Screening([site], problem.areas).sites[0].evaporation[0] == pytest.approx(SHARES["Oct"])
    with pytest.raises(InputError, match=r"volumes.*expected hm3"):
        screening(volumes="TAF")


def test_screening_by_the_day_keeps_a_leap_days_water():
    days = pandas.Series(1.0, pandas.date_range("1991-01-01", "1992-12-31"))
    days["1992-07"] = 0.0
    design = solve(screening(days, reliability=1))
    assert design.problem.years == 2 and sum(design.problem.sites[0].inflow) == 700
    assert design.fun == pytest.approx(31 * 60 / 365, rel=1e-5)
    assert design.sites[0]["critical_dates"] == ["1992-07-01", "1992-07-31"]
