"""SUPERVISOR: its deck, true Benders against HiGHS, and the audit of the 1973 driver."""

import csv
import io
import json
import re
from collections import Counter
from dataclasses import replace

import highspy
import pytest

from legacy_port import Build, InputError, Pump, Segment, read, read_all, solve
from legacy_port.cli import progress
from legacy_port.programs.supervisor.deck import read_decks
from tests.support.decks import LINKED, with_site
from tests.support.expansions import EXPANSION, cards, chapter_iv_program, random_expansion, stack
from tests.support.oracles import highs_milp_answer, violation

PUBLISHED = read(EXPANSION)
CARDS = EXPANSION.read_text().splitlines()


def test_the_published_deck_in_every_form_of_output(run):
    status, printout, errors = run("run", EXPANSION)
    assert (status, errors) == (0, "")
    assert "CX   31.76  48.00 102.00 111.00  62.00  67.00  52.00  56.00 -67.37" in printout
    assert "AX    0.00   0.00  10.00  10.00   6.00   6.00   5.00   5.00   7.00" in printout
    for flags in ([], ["--arithmetic", "ieee"], ["--mode", "corrected"]):
        record = json.loads(run("run", EXPANSION, "--json", *flags)[1])
        assert record["objective"] == pytest.approx(430.39, abs=1e-3)
        assert (record["program"], record["capacities"]) == ("supervisor", [25, 21, 10])
        rows = list(csv.DictReader(io.StringIO(run("run", EXPANSION, "--csv", *flags)[1])))
        assert sum(float(row["cost"]) for row in rows if row["kind"] == "build") == 416
    assert "430.39" in run("run", EXPANSION, "--mode", "corrected")[1]


def test_stacked_decks_with_and_without_an_initial_plan(run, tmp_path):
    path = tmp_path / "stack.deck"
    without = replace(PUBLISHED, initial_plan=None)
    path.write_text(f"//JOB\n{stack([PUBLISHED, without])}\n{CARDS[0]}\n")
    status, output, errors = run("run", path, "--json")
    first, second = map(json.loads, output.splitlines())
    assert status == 2 and "field RCS" in errors
    assert first["objective"] == pytest.approx(430.39, abs=1e-3)
    assert len(second["history"][0]["plan"]) == 9
    assert (second["audit"]["corrected_objective"] or second["objective"]) == pytest.approx(430.39)
    assert "ARBITRARY VALUES STORED INTO Y" in run("run", path)[1]


def test_wide_decks_and_reservoirs_without_segments_come_back_from_their_cards():
    wide = random_expansion(1, reservoirs=14, periods=1, segments=9)
    wide = replace(wide, segments=[(), *wide.segments[1:]], initial_plan=wide.builds()[9:40])
    assert list(read_decks(cards(wide))) == [wide]
    eleven = random_expansion(1, reservoirs=11, periods=1)
    assert list(read_decks(cards(eleven))) == [eleven]
    sequenced = [f"{card:72}EXP{n:05}" for n, card in enumerate(CARDS)]
    assert list(read_decks(sequenced)) == [PUBLISHED]


def test_a_master_deck_with_more_numbers_on_its_first_cards_is_still_one(tmp_path):
    path = tmp_path / "remarks.deck"
    path.write_text(
        "\n".join(["    2    3    1   10 1973", "1", *LINKED.read_text().split("\n")[2:]])
    )
    assert solve(read(path)).fun == solve(read(LINKED)).fun


@pytest.mark.parametrize(
    ("number", "card", "expected"),
    [
        (1, "    3    0    1   10    3    3    3", "card 1, columns 6-10, field NT"),
        (1, "    3    2    1   1O    3    3    3", "card 1, columns 16-20, field MITER"),
        (1, "    3    2    1   10    3   -3    3", "card 1, columns 26-30, field NRCS"),
        (2, "     5.000    -5.000    15.000", "card 2, columns 11-20, field RCS"),
        (
            6,
            "   102.000   1X2.000    52.000",
            r"card 6, .* CY \(.*reservoir 2, period 1, segment 2",
        ),
        (11, " 3 1 31.", "card 11, columns 1-2, field JT.*period 3 does not exist"),
        (11, " 2 1 31. 1 4 11.", "card 11, columns 11-12, field JK"),
        (11, " 2 1 41.", "card 11, columns 5-6, field JJ"),
        (11, " 2 1 31 ", "card 11, columns 7-8, field YIN.*found 10"),
        (11, " 2 1 31. 1 1 31.", "card 11, columns 9-10.*built in period 2 already"),
        (12, "    2    3", "card 12, columns 1-2.*a blank card must end the plan"),
        (13, "    3    2", "card 13, columns 1-5, field NT.*expected 2"),
    ],
)
def test_a_bad_card_is_named(tmp_path, number, card, expected):
    path = tmp_path / "bad.deck"
    path.write_text("\n".join([*CARDS[: number - 1], card, *CARDS[number:]]))
    with pytest.raises(InputError, match=expected):
        read(path)


def test_every_truncation_is_located(tmp_path):
    path = tmp_path / "short.deck"
    for length in range(1, len(CARDS)):
        path.write_text("\n".join(CARDS[:length]) + "\n")
        with pytest.raises(InputError, match=rf"card {length + 1}, columns"):
            list(read_all(path))


def check_against_highs(problem):
    lp = chapter_iv_program(problem)
    status, optimum = highs_milp_answer(lp)
    plan = solve(problem, "corrected")
    assert (plan.status, plan.audit.passed) == (status, True)
    if optimum is None:
        assert re.search(r"reservoir \d+ .*, period \d+", plan.message)
        return status
    assert plan.fun == pytest.approx(optimum, rel=1e-7, abs=1e-7)
    assert lp.cost @ plan.x == pytest.approx(plan.fun) and violation(lp, plan.x) < 1e-6
    lower, upper = ([step[side] for step in plan.trace] for side in (0, 1))
    assert upper == sorted(upper, reverse=True) and lower == sorted(lower)
    assert lower[-1] == upper[-1] == pytest.approx(plan.fun) and len(lower) == plan.nit
    return status


@pytest.mark.slow
def test_corrected_equals_highs():
    problems = [random_expansion(seed, enough=seed % 5 > 0) for seed in range(260)]
    problems += [random_expansion(seed, None, 4, 4, 3) for seed in range(8)]
    statuses = Counter(map(check_against_highs, problems))
    assert statuses["optimal"] >= 200 and statuses["infeasible"] >= 10


@pytest.mark.parametrize("allowed", [(1,), (1, 3), (2, 3), ()])
def test_expansion_in_some_periods_only(allowed):
    for seed in range(12):
        problem = random_expansion(seed, periods=3)
        site = problem.system.reservoirs[0]
        system = with_site(problem.system, 1, capacity=(30, *site.capacity[1:]))
        check_against_highs(replace(problem, system=system, expansion_periods=allowed))


def test_the_flag_for_expansion_periods(run):
    flags = ("run", EXPANSION, "--json", "--expansion-periods")
    record = json.loads(run(*flags, "1", "--mode", "corrected")[1])
    assert {build["period"] for build in record["schedule"]} == {1}
    assert run(*flags, "3", "--mode", "corrected")[0] == run(*flags, "1")[0] == 2


def test_free_subsidised_and_missing_segments():
    for first in ((), [Segment(30, (0, -5)), Segment(0, (1, 1))]):
        segments = [first, *PUBLISHED.segments[1:]]
        problem = replace(PUBLISHED, segments=segments, initial_plan=None)
        assert check_against_highs(problem) == solve(problem).status
    roomy = replace(PUBLISHED, system=read(LINKED), segments=[(), (), ()], initial_plan=None)
    for mode in ("original", "corrected"):
        assert solve(roomy, mode).fun == pytest.approx(16.11, abs=1e-3)


def test_an_unbounded_deck():
    system = with_site(PUBLISHED.system, 2, pumps=[Pump(1, (1e30, 1e30), (0, 0))])
    problem = replace(PUBLISHED, system=with_site(system, 1, max_release=(1e30, 1e30)))
    for mode in ("original", "corrected"):
        plan = solve(problem, mode)
        assert (plan.status, plan.fun, plan.audit.passed) == ("unbounded", None, True)


def test_a_limit_gives_the_best_plan_so_far():
    problem = random_expansion(2, "cascade", 4, 4, 3)
    optimum, plan = solve(problem, "corrected").fun, solve(problem, "corrected", maxiter=15)
    assert (plan.status, plan.nit, plan.success) == ("limit", 15, False)
    assert plan.lower_bound < optimum < plan.fun
    assert violation(chapter_iv_program(problem), plan.x) < 1e-6
    for mode in ("original", "corrected"):
        assert "time limit" in solve(problem, mode, time_limit=0).message


def test_a_long_run_shows_progress(run, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    assert "Benders iterations" in run("run", EXPANSION, "--mode", "corrected")[2]
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert re.match(
        r"\r.*Benders iterations", run("run", EXPANSION, "--mode", "corrected")[2], re.S
    )


@pytest.mark.slow
@pytest.mark.parametrize(("arithmetic", "decks"), [("ieee", 200), ("s360", 30)])
def test_the_audit_of_the_1973_driver_agrees_with_highs(arithmetic, decks):
    causes = Counter()
    for problem in (random_expansion(seed, enough=seed % 5 > 0) for seed in range(decks)):
        lp = chapter_iv_program(problem)
        status, optimum = highs_milp_answer(lp)
        plan = solve(problem, arithmetic=arithmetic)
        causes[plan.audit.cause] += 1
        if optimum is None:
            assert plan.status == status and plan.shortfalls and not plan.success
            continue
        is_right = plan.fun is not None and abs(plan.fun - optimum) < 5e-3
        assert plan.success == (is_right and violation(lp, plan.x) < 5e-3)
        assert plan.success or plan.audit.corrected_objective == pytest.approx(optimum)
    assert causes[None] and causes["feasibility-cut"] and causes["no-convergence"]


def test_the_iteration_limit_of_the_deck(run):
    status, printout, errors = run("run", EXPANSION, "--max-iterations", 5)
    assert status == 1 and "MAXIMUM NUMBER OF ITERATIONS     5" in printout
    assert "failed to converge" in errors and "430.39" in errors
    assert solve(replace(PUBLISHED, iteration_limit=6)).success


def test_highs_reads_the_converted_deck(run, tmp_path):
    path = tmp_path / "expansion.mps"
    assert run("convert", EXPANSION, path)[0] == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(430.39)
    assert solve(read(path)).fun == pytest.approx(430.39)


def test_nonsense_from_python_is_refused():
    with pytest.raises(InputError, match="segment 4 does not exist"):
        replace(PUBLISHED, initial_plan=[Build(1, 1, 4)])
    with pytest.raises(InputError, match="found 1 costs, expected 2"):
        replace(PUBLISHED, segments=[[Segment(1, [1])], (), ()], initial_plan=None)
