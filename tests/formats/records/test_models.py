"""Records in each program's model: aligned by date, with patterns by month. All are invented."""

import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas
import pytest

from legacy_port import InputError, StorageYield, read, solve
from legacy_port.formats.records.span import Span
from legacy_port.programs.base.checks import check_fields
from legacy_port.programs.base.dated import align_records, hold_records, settings_in
from legacy_port.programs.storage_yield.problem import QUANTITIES
from tests.support.decks import LINKED
from tests.support.oracles import ROOT
from tests.support.records import MONTHLY, NAMES, days_from, invented, model, months_from

SHARES = [0.02, 0.02, 0.02, 0.08, 0.12, 0.18, 0.2, 0.18, 0.12, 0.02, 0.02, 0.02]
BY_NAME = "{ " + ", ".join(map("{} = {}".format, NAMES, SHARES)) + " }"
FROM_OCTOBER = tuple(SHARES[9:] + SHARES[:9])
FLOWS = invented(60)
DAYS = days_from(date(1963, 10, 1), date(1965, 9, 30))


@pytest.fixture
def load(tmp_path):
    """Reads a model beside records that start in April, in October, a decade on, and daily."""
    files = {
        "april": (months_from(1962, 4, 60), FLOWS),
        "october": (months_from(1962, 10, 60), FLOWS),
        "later": (months_from(1980, 10, 60), FLOWS),
        "one-year": (months_from(2000, 1, 12), SHARES),
        "daily": (DAYS, [1] * len(DAYS)),
    }
    for name, (dates, flows) in files.items():
        (tmp_path / name).write_text("\n".join(MONTHLY["iso"](dates, flows)[0]))
    (tmp_path / "names").write_text("\n".join(map("{},{}".format, NAMES, SHARES)))

    def load(program, text):
        (tmp_path / "m.toml").write_text(f'format = 1\nprogram = "{program}"\n{text}')
        return read(tmp_path / "m.toml")

    return load


def two_sites(first, second, area):
    sites = [f'[[site]]\nname = "{n}"\ncost = 1\ninflow = {q}\n' for n, q in (first, second)]
    return "".join(sites) + f'[[area]]\nname = "Town"\nserved_by = ["A", "B"]\n{area}\n'


APRIL, OCTOBER = ("A", '{ file = "april" }'), ("B", '{ file = "october" }')


def test_siting_pairs_its_sites_by_date(load):
    area = f"annual_demand = 100\ndemand_fractions = {BY_NAME}"
    siting = load("siting", two_sites(APRIL, OCTOBER, area))
    assert [site.inflow for site in siting.sites] == [tuple(FLOWS[6:]), tuple(FLOWS[:54])]
    assert siting.areas[0].demand == pytest.approx(100 * np.resize(FROM_OCTOBER, 54))
    assert "overlap, 1962-10 to 1967-03, which cuts site 'A', inflow" in siting.notes[0]
    with pytest.raises(InputError, match=r"site 'A'.*1980-10 to 1985-09, which do not overlap"):
        load("siting", two_sites(("A", '{ file = "later" }'), OCTOBER, area))


def test_a_demand_for_other_years_is_paired_by_month_with_a_note(load):
    text = two_sites(("A", OCTOBER[1]), OCTOBER, 'demand = { file = "later" }')
    siting = load("siting", text)
    assert siting.areas[0].demand == tuple(FLOWS) and "month by month" in siting.notes[0]


def test_daily_demands_keep_to_their_months_through_a_leap_year(load):
    daily = '{ file = "daily" }'
    area = f"annual_demand = 1\ndemand_fractions = {list(FROM_OCTOBER)}"
    siting = load("siting", two_sites(("A", daily), ("B", daily), area))
    common_days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    expected = [SHARES[day.month - 1] / common_days[day.month - 1] for day in DAYS]
    assert (siting.periods_per_year, siting.areas[0].demand) == (365, pytest.approx(expected))


def test_screening_takes_whole_years_of_the_overlap(load):
    text = f"demand_fractions = {BY_NAME}\n" + two_sites(APRIL, OCTOBER, "target = 5")
    screening = load("screening", text)
    assert screening.sites[0].inflow == tuple(FLOWS[6:54])
    assert screening.areas[0].demand_fractions == FROM_OCTOBER
    assert "uses 1962-10 to 1966-09" in screening.notes[1]
    assert (
        load("screening", "year_starts = 1\n" + text).record.between(1, 48) == "1963-01 to 1966-12"
    )
    daily = '{ file = "daily" }'
    inflow = load("screening", two_sites(("A", daily), ("B", daily), "target = 5")).sites[0].inflow
    assert (len(inflow), sum(inflow), inflow[150]) == (730, 731, 2)


def test_the_basin_averages_rates_and_adds_volumes(load):
    top = "discount_rate = 0.05\nhorizon_years = 20\n"
    nodes = """[[node]]\nname = "A"\ninflow_m3s = { file = "daily", unit = "cfs" }
[[node]]\nname = "B"\ninflow_hm3 = { file = "daily" }
[[node]]\nname = "C"\ninflow_hm3 = { file = "april" }\n"""
    days = [31, 30, 31, 31, 28, 31, 30, 31, 30, 31, 31, 30]
    basin = load("basin", f"{top}period_days = {days}\n{nodes}")
    a, b, c = (np.array(node.inflow_m3s) for node in basin.nodes)
    assert a == pytest.approx(np.full(24, 0.3048**3))
    assert (b * basin.hm3_per_m3s).sum() == pytest.approx(731)
    assert c * basin.hm3_per_m3s == pytest.approx(FLOWS[18:42])
    assert load("basin", top + nodes).period_days[4] == 28.5
    shifted = load("basin", f"{top}period_days = {days[3:] + days[:3]}\n{nodes}")
    assert "28 days fall on November" in shifted.notes[-1]
    seasons = load("basin", f"{top}period_days = [151, 214]\n{nodes}")
    assert seasons.nodes[1].inflow_m3s * seasons.hm3_per_m3s == pytest.approx([152, 214, 151, 214])


def reservoir(name, more):
    return f'[[reservoir]]\nname = "{name}"\ninitial_storage = 5\ncapacity = 1e5\n{more}\n'


def history(file, more=""):
    chances = "capacity_reliability = 0.9\npool_reliability = 0.9\n"
    return f'{chances}inflow = {{ distribution = "record", file = "{file}"{more} }}\n'


def test_masters_traces_all_start_in_one_month(load):
    text = reservoir("A", history("october") + f"demand = {BY_NAME}") + reservoir(
        "B", history("april")
    )
    with pytest.raises(InputError, match="give `year_starts`"):
        load("master", f"periods = 3\n{text}")
    first, second = load("master", f'periods = 3\nyear_starts = "Oct"\n{text}').reservoirs
    assert first.randomness.inflow.traces[1] == tuple(FLOWS[12:15])
    assert second.randomness.inflow.traces[0] == tuple(FLOWS[6:9])
    assert first.demand == FROM_OCTOBER[:3]
    quarters = history("daily", ', first_month = "January", months_per_period = 3')
    (only,) = load(
        "master", "periods = 2\n" + reservoir("A", f"{quarters}demand = {BY_NAME}")
    ).reservoirs
    assert only.randomness.inflow.traces == ((91, 91), (90, 91))
    assert only.demand == pytest.approx((0.06, 0.38))


def test_a_plain_inflow_of_master_is_a_certain_one(load):
    rest = "retention = [0.9, 0.8, 0.7]\n"
    plain = load("master", "periods = 3\n" + reservoir("A", rest + "inflow = [4, 7, 2]"))
    chances = "capacity_reliability = 0.9\npool_reliability = 0.9\n"
    normal = 'inflow = { distribution = "normal", mean = [4, 7, 2], variance = 0 }'
    certain = load("master", "periods = 3\n" + reservoir("A", rest + chances + normal))
    high, low = certain.reservoirs[0].randomness.quantiles([0.9, 0.8, 0.7])
    assert plain.reservoirs[0].inflow_high == pytest.approx(high)
    assert plain.reservoirs[0].inflow_low == pytest.approx(low)


@pytest.mark.parametrize("pattern", [BY_NAME, '{ file = "names" }', '{ file = "one-year" }'])
def test_a_yearly_pattern_is_placed_by_the_dates(load, pattern):
    text = f"capacity = 1\narea_coefficient = 1\nevaporation = {pattern}\n"
    assert load("storage-yield", text + 'inflow = { file = "october" }').evaporation == FROM_OCTOBER
    if "one-year" not in pattern:
        undated = load("storage-yield", text + f"inflow = {FLOWS}\nyear_starts = 10")
        assert undated.evaporation == FROM_OCTOBER


def test_daily_evaporation_does_not_set_the_step_of_an_undated_inflow(load):
    text = f"""capacity = 1\narea_coefficient = 0.01\ninflow = {FLOWS}
evaporation = {{ file = "daily", to = "1964-09" }}"""
    problem = load("storage-yield", text)
    assert (problem.per_year, problem.evaporation[:2], problem.record) == (12, (31, 30), None)


def test_depths_are_converted_to_suit_the_volumes(load):
    text = """capacity = 1\narea_coefficient = 1\ninflow = { file = "october" }
evaporation = { file = "daily", unit = "mm/d" }\n"""
    assert load("storage-yield", text).evaporation[3:5] == pytest.approx((0.031, 0.029))
    in_feet = load("storage-yield", text + 'volumes = "acre-feet"').evaporation
    assert in_feet[3] == pytest.approx(31 / 304.8)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("Feb", "Fbe", "found 'Fbe', expected the name of each month once"),
        ("Feb = 0.02, ", "", "no value for February"),
        ("0.08", '"much"', "Apr: found 'much', expected a number"),
    ],
)
def test_a_bad_table_by_month_is_refused(load, old, new, expected):
    text = f'capacity = 1\ninflow = {{ file = "october" }}\ndemand_fractions = {BY_NAME}'
    with pytest.raises(InputError, match=f"line 5.*{expected}"):
        load("storage-yield", text.replace(old, new))


SERIES = pandas.Series(FLOWS, pandas.date_range("1962-10", periods=60, freq="MS"))


@pytest.mark.parametrize(
    "inflow",
    [
        SERIES,
        SERIES.to_frame("flow"),
        SERIES[::-1],
        SERIES.to_period(),
        SERIES.resample("ME").sum(),
        SERIES.tz_localize("Australia/Sydney"),
        SERIES.astype("Float64"),
        SERIES.reindex(pandas.date_range("1960", "1970", freq="MS")),
        SERIES.set_axis(SERIES.index.strftime("%Y-%m")),
        SERIES.set_axis(SERIES.index.date),
        SERIES.groupby([SERIES.index.year, SERIES.index.month]).sum(),
    ],
)
def test_a_pandas_record_is_the_same_as_a_file(tmp_path, inflow):
    fractions = dict(zip(NAMES, SHARES, strict=True))
    given = StorageYield(inflow=inflow, annual_yield=9000, demand_fractions=fractions)
    text, _ = MONTHLY["iso"](months_from(1962, 10, 60), FLOWS)
    filed = model(tmp_path, text, top=f"annual_yield = 9000\ndemand_fractions = {BY_NAME}")
    assert given == filed and given.record.json() == filed.record.json()


def test_pandas_records_are_converted_aligned_and_checked():
    daily = pandas.Series(1.0, pandas.date_range("1963-09-29", "1965-09-30"))
    daily.attrs["unit"] = "m3/s"
    lake = {"evaporation": SERIES["1964":] / 1e4, "area_coefficient": 1}
    problem = StorageYield(inflow=daily, step="month", capacity=1, **lake)
    assert problem.inflow[:2] == pytest.approx((31 * 0.0864, 29 * 0.0864))
    assert problem.evaporation == pytest.approx(np.array(FLOWS[15:36]) / 1e4)
    assert "overlap, 1964-01 to 1965-09" in solve(problem).warnings[0]
    assert StorageYield(inflow=pandas.Series(FLOWS), capacity=1).record is None
    for bad, expected in (
        (SERIES.drop(SERIES.index[5]), "found 1963-04, expected 1963-03.*attrs"),
        (SERIES.mask(SERIES.index == "1963-03-01"), "row 6, 1963-03: found nan"),
        (pandas.concat([SERIES, SERIES], axis=1), "2 columns"),
        (SERIES.astype(str) + "x", "expected numbers"),
    ):
        with pytest.raises(InputError, match=f"inflow.*{expected}"):
            StorageYield(inflow=bad, capacity=1)


@dataclass(frozen=True)
class Gauge:
    name: str
    inflow: Sequence[float]
    evaporation: Sequence[float] = ()

    def __post_init__(self):
        hold_records(self, self.name, QUANTITIES)
        check_fields(self, self.name)


@dataclass(frozen=True)
class River:
    gauges: Sequence[Gauge]
    record: Span | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self):
        align_records(self, "river", QUANTITIES, settings_in(self, "river"))
        check_fields(self, "river")


def test_the_parts_of_a_problem_are_aligned_with_each_other():
    depths = dict(zip(NAMES, SHARES, strict=True))
    river = River([Gauge("A", SERIES[:"1965-09"], depths), Gauge("B", SERIES["1964":])])
    assert [gauge.inflow for gauge in river.gauges] == [tuple(FLOWS[15:36])] * 2
    assert river.gauges[0].evaporation == tuple(SHARES) and "gauge 'B', inflow" in river.notes[0]
    assert replace(river) == river


def test_replace_keeps_the_dates_while_they_fit():
    problem = StorageYield(inflow=SERIES, annual_yield=9000)
    named = replace(problem, demand_fractions=dict(zip(NAMES, SHARES, strict=True)))
    assert (named.record.label(1), named.demand_fractions) == ("1962-10", FROM_OCTOBER)
    assert replace(problem, inflow=SERIES["1964":]).record.label(1) == "1964-01"
    assert replace(problem, inflow=FLOWS[:24]).record is None
    assert replace(problem, periods_per_year=1).record is None


def test_a_deck_imports_nothing_that_reads_records():
    script = (
        "import sys; from legacy_port.cli import main; main(['run', sys.argv[1]]); "
        "print([name for name in sys.modules if 's.records' in name or name in sys.argv[2:]])"
    )
    command = [sys.executable, "-c", script, LINKED, "csv", "pandas", "python_calamine"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    assert done.stdout.splitlines()[-1] == "[]"
