"""What plots and pages draw."""

from xml.etree import ElementTree

import numpy as np
import pytest

from legacy_port.api.table import program_for
from legacy_port.reports.figures.charts import Bars, Chart, bars, over_time, worth_drawing
from legacy_port.reports.figures.graphs import chart_drawing
from legacy_port.reports.figures.rivers import RESERVOIR, UNBUILT, River
from legacy_port.reports.figures.storage import CRITICAL, DEEPEST, MOST_PANELS, LakeLevels, shading
from tests.support.studies import DOLLARS, MARKUP, STUDIES, solved


def figures(name, **options):
    result = solved(name, **options)
    return {one.title: one for one in worth_drawing(program_for(result.problem).figures(result))}


@pytest.mark.parametrize("options", [{}, {"time_limit": 0}])
@pytest.mark.parametrize("name", STUDIES)
def test_no_panel_is_empty_and_each_axis_has_a_name(name, options):
    for title, one in figures(name, **options).items():
        assert "path" not in title
        if isinstance(one, Chart):
            assert one.x_label and one.y_label and one.lines
            assert all(len(line) == len(one.x) for line in one.lines.values())
            assert all(np.isfinite(line).any() for line in one.lines.values())
        elif isinstance(one, Bars):
            assert one.x_label and len(one.labels) == len(one.ends) > 0


def test_storage_lies_between_its_limits_with_the_critical_period_marked():
    chart = figures("siting")[f"Storage in {MARKUP}"]
    capacity, pool = chart.limits
    assert chart.lines[MARKUP] == pytest.approx([8, 8, 5, 2, 8])
    assert capacity.values == pytest.approx([8] * 5) and pool.values == pytest.approx([2] * 5)
    assert chart.shades == [(CRITICAL, 1, 3)]
    sizing = solved("storage-for-yield.toml")
    first, last = sizing.critical_period
    assert figures("storage-for-yield.toml")["Active storage"].shades == [
        (CRITICAL, first - 1, last)
    ]


@pytest.mark.parametrize(
    ("storage", "is_cyclic", "shades"),
    [
        ([9, 0, 9, 9, 4, 6, 0, 0, 9], False, [(CRITICAL, 3, 6)]),
        ([4, 0, 9, 9, 4], True, [(CRITICAL, 3, 4), (CRITICAL, 0, 1)]),
        ([5, 7, 7, 3, 4], False, [(DEEPEST, 2, 3)]),
        ([9, 9, 9], True, []),
    ],
)
def test_the_shaded_fall(storage, is_cyclic, shades):
    assert shading(LakeLevels("", np.array(storage, float), 9.0), is_cyclic) == shades


@pytest.mark.parametrize("name", ["siting", "screening", "basin"])
def test_an_unbuilt_dam_looks_unbuilt_and_leaves_the_legends(name):
    river, *charts = figures(name).values()
    assert list(river.kinds[:2]) == [RESERVOIR, UNBUILT]
    assert river.labels[1] == f"{DOLLARS}: not built"
    assert any(MARKUP in chart.lines for chart in charts)
    assert not any(DOLLARS in chart.lines or DOLLARS in chart.title for chart in charts)


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_an_expansion_shows_what_is_built_when(mode):
    drawn = figures("capacity-expansion.deck", mode=mode)
    timeline = drawn["What is built, and when"]
    assert timeline.labels[-1] == "RESERVOIR ONE, segment 3: +15 in period 2"
    assert timeline.starts.tolist() == [0.5] * 5 + [1.5]
    capacity, _ = drawn["Storage in RESERVOIR ONE, if inflow is low"].limits
    assert capacity.values.tolist() == [10, 10, 25]


def test_many_sites_have_a_total_and_names_that_stay_apart():
    drawn = figures("many sites")
    storages = [title for title in drawn if title.startswith("Storage in")]
    assert len(storages) == MOST_PANELS and "all 12 reservoirs" in storages[0]
    assert drawn[storages[0]].lines["All reservoirs"] == pytest.approx([12, 0, 12])


def test_each_site_has_a_row_even_with_loops_and_forks():
    links = [(0, 1), (1, 2), (2, 0), (0, 3), (4, 2)]
    layout = River("", "abcde", [RESERVOIR] * 5, links).layout()
    assert sorted(layout.places[:, 1]) == [0, 1, 2, 3, 4]
    assert all(reach[0, 1] < reach[-1, 1] for reach in layout.reaches)
    assert len(layout.reaches) + len(layout.side_links) == len(links)


def test_too_many_bars_or_lines_are_cut_and_the_title_says_so():
    values = np.append(np.zeros(40), [3, -7])
    cut = bars("X", "Value", [f"x{k}" for k in range(42)], values)
    assert (cut.title, cut.labels) == ("X (the 2 largest of 42)", ["x40: 3", "x41: -7"])
    (chart,) = worth_drawing([over_time("Y", "y", "abcdefghij", [[0, k] for k in range(10)])])
    assert (chart.title, "".join(chart.lines)) == ("Y (the 8 of 10 that vary most)", "cdefghij")


def test_a_long_record_keeps_its_one_dry_day_on_the_page():
    days = np.datetime64("1960-01-01") + np.arange(20_000)
    storage = np.where(np.arange(20_000) == 12_345, 1.0, 5.0)
    marks = chart_drawing(over_time("", "", ["Held"], [storage], dates=days)).marks
    (line,) = (mark.points for mark in marks if mark.style == "series")
    assert len(line) < 2100 and len(set(line[:, 1])) == 2


def test_names_stay_text_in_a_plot(tmp_path):
    solved("siting").plot(tmp_path / "plot.svg")
    texts = {text.text for text in ElementTree.parse(tmp_path / "plot.svg").iterfind(".//{*}text")}
    assert {MARKUP, f"{DOLLARS}: not built", "Capacity", "Minimum pool", CRITICAL} <= texts


def test_a_run_without_an_answer_says_so_in_its_plot():
    sheet = solved("classic.lp", time_limit=0).plot()
    assert not sheet.axes and "There is no answer to draw." in [t.get_text() for t in sheet.texts]
