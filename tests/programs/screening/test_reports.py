"""What the yield model's reports say of its supply and its water, on invented flows."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from legacy_port import Candidate, Screening, Zone, solve
from legacy_port.programs.screening.audit import audit_plan
from legacy_port.programs.screening.figures import figures
from tests.support.studies import solved


def text_of(design):
    return " ".join(design._program.text(design, False).split())


@cache
def in_series(mode):
    lake = {"evaporation": [0.5, 1], "area_coefficient": 9, "area_exponent": 0.7}
    passed = {"drains_to": 1, "spill_passed": 0.9, "release_passed": 0.2}
    sites = [
        Candidate(name="Lower", inflow=[5, 1, 4, 0, 6, 1], cost=2, **lake),
        Candidate(name="Upper", inflow=[20, 1, 16, 1, 22, 2], cost=1, **lake, **passed),
    ]
    areas = [
        Zone(name="Hill", target=9, served_by=[2]),
        Zone(name="Plain", target=7, served_by=[1]),
    ]
    return solve(Screening(sites, areas, periods_per_year=2, reliability=0.5), mode)


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_each_site_has_a_balance_that_closes(mode):
    design = in_series(mode)
    lower, upper = design.balance
    assert upper["inflow"] == 62 and upper["evaporation"] > 0
    assert lower["inflow"] == pytest.approx(17 + 0.9 * upper["spill"] + 0.2 * upper["supply"])
    assert upper["supply"] == pytest.approx(design.areas[0]["supply"].sum())
    for totals in design.balance:
        arriving, *leaving = totals.values()
        assert arriving == pytest.approx(sum(leaving))
    assert "Upper 62" in text_of(design).partition("Water balance (hm3)")[2]


def test_a_balance_that_does_not_close_fails_the_audit():
    design = in_series("corrected")
    lower, upper = design.operation.balances
    run = design.operation._replace(balances=(lower, upper._replace(evaporation=0)))
    audit = audit_plan(design.problem, design.system, design.plan, run, design.fun)
    assert design.audit.passed and not audit.passed


def test_there_is_no_balance_without_a_design():
    assert solved("infeasible screening").balance is None


@pytest.fixture
def uneven():
    """The areas get 12, 12, 6 and 4, 8, 12 against 9 and 7, so their sum never falls short."""
    design = in_series("corrected")
    failure = np.array([[0.8, 0.6, 0.4], [0.5, 0.5, 0.75]])
    plan = design.plan._replace(yields=np.array([20.0, 24.0]), failure=failure)
    return replace(design, plan=plan)


def test_the_report_has_what_is_delivered_and_the_json_keeps_the_yields(uneven):
    text = text_of(uneven)
    assert "Hill 9 10 2 6 0.667 3 Plain 7 8 2 4 0.667 1" in text and "Yield (" not in text
    assert [(link["value"], link["delivered"]) for link in uneven.yields] == [(20, 8), (24, 10)]
    assert [site["annual_yield"] for site in uneven.sites] == [20, 24]


def test_a_year_in_which_one_area_goes_short_is_never_shown_as_good(uneven):
    assert uneven.areas[-1]["failure_years"] == [] and uneven.short_years == [1, 3]
    assert "none; but an area goes short in 1 3" in text_of(uneven)
    assert "all of them are met in only 1 of the 3" in text_of(uneven)
    rows = uneven._program.csv_table(uneven)[1]
    assert [row[4] for row in rows if row[0] == "short_year"] == [1, 0, 1]
    assert [row[4] for row in rows if row[0] == "shortfall"] == pytest.approx([0, 0, 3, 3, 0, 0])
    *_, system, by_area = figures(uneven)
    assert [year for year, _ in system.flags[0].points] == [1, 3]
    assert by_area.lines["Hill"][2] == pytest.approx(100 * 6 / 9)


def test_a_reliability_that_allows_no_failure_year_is_noted():
    design = solved("screening")
    words = "reliability of 75% allows no failure year in 2"
    assert words in text_of(design) and words in design.warnings[-1]
    assert "allows no" not in text_of(in_series("corrected"))


def test_a_fixed_cost_and_an_environmental_flow_are_shown():
    dam = Candidate(name="Dam", inflow=[12, 1, 12, 1], cost=2, fixed_cost=5, environmental_flow=1)
    farms = Zone(name="Farms", target=8, served_by=[1])
    design = solve(Screening([dam], [farms], periods_per_year=2))
    assert "Storage Of which fixed Total cost Dam 13 5 13" in text_of(design)
    (chart,) = (chart for chart in figures(design) if chart.title.startswith("Environmental"))
    assert list(chart.lines["Dam"]) == list(design.sites[0]["environmental_flow"]) == [1] * 4
