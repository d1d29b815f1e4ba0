"""Every report says how good its answer is, in one place and in the same words."""

from dataclasses import replace

import pytest

from legacy_port import read, solve
from legacy_port.api.table import program_for
from legacy_port.programs.base.optimality import headlines, report_text, standing
from legacy_port.programs.base.page import section_of
from legacy_port.programs.base.remedy import FAILED_AUDIT, unfinished
from legacy_port.solvers.reasons import doubt
from tests.support.studies import STUDIES, solved


def report_of(result):
    return report_text(result, program_for(result.problem).report(result))


@pytest.mark.parametrize("options", [{}, {"time_limit": 0}])
@pytest.mark.parametrize("name", STUDIES)
def test_the_answer_line_follows_the_audit_and_agrees_with_the_keys(name, options):
    result = solved(name, **options)
    lines = report_of(result).splitlines()
    (at,) = (k for k, line in enumerate(lines) if line.startswith("Answer:    "))
    assert lines[at - 1].startswith("Audit:     ")
    assert ("proved the best" in lines[at]) == (result.optimality == "proved")
    assert (standing(result) or "") in lines[at]
    assert (result.gap is None) == (result.fun is None or result.bound is None)
    assert result.success or result.optimality is None


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("complement-defect.deck", "not to be relied on, as it failed its audit"),
        ("ce646-appendix-c1.toml", "not usable, as it breaks a limit"),
        ("infeasible.lp", "none was found that keeps every limit"),
        ("unbounded.lp", "none is the best, as the objective can improve without end"),
    ],
)
def test_an_answer_without_a_standing_says_why(name, words):
    assert headlines(solved(name), None)["Answer"] == words


def test_an_integer_program_that_stops_early_shows_its_bound():
    stopped = replace(solved("choose-dams.lp"), bound=17.5)
    assert "Answer:    at most 8.6% above the best possible\n" in report_of(stopped)
    assert "Bound:     no answer is better than 17.5\n" in report_of(stopped)
    unstarted = solved("choose-dams.lp", time_limit=0)
    assert "Bound:     no answer is better than 0\n" in report_of(unstarted)


def test_a_relaxation_says_that_it_is_one():
    head, _ = report_of(solved("choose-dams.lp", relax_integers=True)).split("\nStatus:")
    assert "relaxed" in head.splitlines()[-1]
    assert "relaxed" not in report_of(solved("choose-dams.lp"))


@pytest.mark.parametrize(
    ("name", "worse"),
    [
        ("choose-dams.lp", 1),
        ("classic.lp", -1),
        ("parametric-profit.toml", -1),
        ("storage-for-yield.toml", 1),
        ("siting", 1),
        ("basin", -1),
    ],
)
def test_an_unfinished_answer_that_beats_its_bound_has_no_standing(name, worse):
    best = solved(name)
    step = worse * 0.1 * abs(best.fun)
    assert "at most" in standing(replace(best, status="limit", fun=best.fun + step))
    too_good = replace(best, status="limit", fun=best.fun - step)
    assert standing(too_good) is None and "must break a limit" in report_of(too_good)


@pytest.mark.parametrize(
    ("name", "worse"),
    [
        ("choose-dams.lp", 1),
        ("classic.lp", -1),
        ("linked-reservoirs.deck", -1),
        ("capacity-expansion.deck", 1),
        ("cypress-creek-linear.toml", 1),
        ("storage-for-yield.toml", 1),
        ("siting", 1),
        ("screening", 1),
        ("basin", -1),
    ],
)
def test_a_bound_proves_only_what_does_not_beat_it(name, worse):
    best = solved(name)
    step = worse * abs(best.fun)
    assert replace(best, bound=best.fun - 5e-5 * step).optimality == "proved"
    assert replace(best, bound=best.fun + 1e-9 * step).optimality == "proved"
    too_good = replace(best, bound=best.fun + 5e-5 * step)
    record = program_for(best.problem).json_record(too_good)
    assert (record["optimality"], record["gap"]) == (None, None)
    assert "Answer:    not proved, as it beats the bound" in report_of(too_good)
    assert "proved the best" not in repr(too_good)


@pytest.mark.parametrize(
    ("name", "residual"),
    [
        ("siting", "shortfall"),
        ("siting", "storage_residual"),
        ("basin", "energy_residual"),
        ("cypress-creek-linear.toml", "storage_residual"),
    ],
)
def test_an_answer_that_misses_a_limit_has_no_standing(name, residual):
    best = solved(name)
    lenient = replace(best, audit=best.audit._replace(**{residual: 5e-5}))
    assert lenient.success and lenient.optimality == "local"
    assert "Answer:    not proved, as it misses a limit" in report_of(lenient)
    assert "Answer:    not usable, as it breaks" in report_of(unfinished(lenient, "stopped"))


def test_a_run_that_stops_for_its_audit_is_not_said_to_be_near_the_best():
    lines = headlines(unfinished(solved("siting"), FAILED_AUDIT), None)
    assert lines["Audit"] == "FAILED"
    assert lines["Answer"] == "not to be relied on, as it failed its audit"


@pytest.mark.parametrize("ending", ["", "\nint x", "\nx >= 9"])
def test_a_readers_doubt_stands_beside_the_verdict(ending):
    result = solve(read(f"max x + y\nx + y < 4{ending}"))
    lines = report_of(result).splitlines()
    assert lines[lines.index("Doubt:     line 2: < is read as <=") - 1].startswith("Answer:")
    page = section_of(result, "a.lp").body
    assert "<dt>Doubt</dt>" in page.partition("What was read")[0]
    assert "Warning: line 2" not in page.partition("What was read")[0]


def test_many_doubts_are_counted_and_other_warnings_are_none():
    warnings = ("a remark", *(doubt(f"guess {number}") for number in range(1, 11)))
    lines = headlines(replace(solved("siting"), warnings=warnings), None)
    assert (lines["Doubt 1"], lines["Doubt 8"]) == ("guess 1", "guess 8")
    assert lines["Doubts"] == "the warnings have 2 more"
