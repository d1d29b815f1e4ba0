"""Reading a long record against pandas, a storage-yield curve, and growth with length.

All flows are invented.
"""

import tracemalloc
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas

from legacy_port import Curve, StorageYield, read, solve
from tests.benchmarks.measuring import fastest, report, report_ratio, require
from tests.support.records import DAILY, days_from, invented, model, rows

_LAKE = {"evaporation": [0.1] * 12, "area_coefficient": 2, "area_exponent": 0.67}
_RDB_HEADING = [
    "# Invented",
    "agency_cd\tsite_no\tdatetime\t11_00060_00003\t11_00060_00003_cd",
    "5s\t15s\t20d\t14n\t10s",
]
_LAYOUTS = DAILY | {"rdb": rows(_RDB_HEADING, lambda d, q: f"USGS\t01440000\t{d}\t{q}\tA")}
_PANDAS_KEYS = {
    "iso": {"parse_dates": [0]},
    "named column": {"parse_dates": [0]},
    "british": {"parse_dates": [0], "dayfirst": True},
    "american": {"parse_dates": [0], "thousands": ","},
    "between blanks": {"parse_dates": [0], "sep": r"\s+", "skiprows": 1},
    "rdb": {"parse_dates": [2], "sep": "\t", "skiprows": [0, 2]},
}


def _daily_model(folder, years, layout="iso"):
    folder.mkdir()
    dates = days_from(date(1821, 1, 1), date(1821, 1, 1) + timedelta(int(365.25 * years)))
    flows = invented(len(dates))
    # A dry last day has every record run a second cycle, so that all do the same kind of work.
    flows[-1] = 0.5
    problem = model(folder, *_LAYOUTS[layout](dates, flows), top="annual_yield = 3e5")
    require(problem.inflow == tuple(flows), f"{years} years of days, {layout}")
    return folder / "model.toml"


def _peak_bytes(action):
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _reading(scratch):
    for layout, keys in _PANDAS_KEYS.items():
        path = _daily_model(scratch / layout, 100, layout)
        flows = path.with_name("flows.txt")
        ours = fastest(lambda path=path: read(path), 25)
        peers = fastest(lambda flows=flows, keys=keys: pandas.read_csv(flows, **keys), 25)
        report_ratio(f"100 years of days ({layout}) / pandas.read_csv", ours, peers, 2.5)


def _wide_file(scratch):
    """A basin that takes each of 290 nodes' 300 months from its own column of one file."""
    gauges = [f"g{k}" for k in range(290)]
    flows = np.reshape(invented(300 * len(gauges)), (300, -1))
    months = pandas.period_range("1950-01", periods=300, freq="M", name="month")
    pandas.DataFrame(flows, months, gauges).to_csv(scratch / "wide.csv")
    lines = ["format = 1", 'program = "basin"', "discount_rate = 0.08", "horizon_years = 40"]
    for gauge in gauges:
        inflow = f'inflow_m3s = {{ file = "wide.csv", column = "{gauge}" }}'
        lines += "[[node]]", f'name = "{gauge}"', inflow
    path = scratch / "wide.toml"
    path.write_text("\n".join(lines))
    require(read(path).nodes[-1].inflow_m3s == tuple(flows[:, -1]), "the last of 290 columns")
    report("290 columns of 300 months, s", fastest(lambda: read(path), 3), 1)


def _curves():
    seasons = np.tile(1 + 0.8 * np.sin(np.arange(12) * np.pi / 6), 100)
    wetness = np.random.default_rng(1).lognormal(0, 0.4, 100).repeat(12)
    plain = StorageYield(inflow=invented(1200) * seasons * wetness, curve=Curve())
    for measure in ("years", "periods", "volume"):
        for lake, words in (({}, ""), (_LAKE, ", evaporating")):
            problem = replace(plain, reliability_measure=measure, **lake)
            sizing = solve(problem)
            require(sizing.success and len(sizing.curve) == 80, f"the curve by {measure}")
            seconds = fastest(lambda problem=problem: solve(problem), 2)
            report(f"curve of 20 by 4 on 1200 months, by {measure}{words}, s", seconds, 2)


def _growth(scratch):
    paths = [_daily_model(scratch / str(years), years) for years in (30, 300)]
    runs = [lambda path=path: solve(read(path)) for path in paths]
    short, long = (fastest(run, 5) for run in runs)
    report_ratio("reading and sizing, 300 years of days / 30 years", long, short, 12)
    short, long = map(_peak_bytes, runs)
    report("  their memory", long / short, 12, f"{long / 2**20:.1f} MiB / {short / 2**20:.1f} MiB")


def records(scratch):
    _reading(scratch)
    _wide_file(scratch)
    _curves()
    _growth(scratch)
