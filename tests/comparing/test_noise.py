"""``run --compare`` under seeded scanning noise and seeded changes, on invented decks."""

import random
import re

import pytest

from legacy_port.comparing import alignment, blocks, compare
from legacy_port.comparing.report import text
from tests.support import scanning
from tests.support.decks import LINKED, random_problem, stack
from tests.support.expansions import EXPANSION
from tests.support.scanning import NOISES, changed_and_scanned, random_replay, replay_of_file

SEEDS = range(6)
OBJECTIVE = "-0.1611002E 02"


def edited(deck, *changes):
    """Compare a deck's own printout, after replacing the first of each text by the next."""
    replay = replay_of_file(deck)
    printout = "\n".join(replay.lines)
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in printout
        printout = printout.replace(old, new, 1)
    return compare(replay, printout.split("\n"))


def differences(found):
    return [(f.printout, f.replay) for f in found.of_kind("different", "extra")]


def lines_of(replay, *names):
    chosen = [section for section in replay.sections if section.name in names]
    return [replay.lines[number - 1] for section in chosen for number in section.lines]


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISES)
def test_noise_raises_no_alarm(noise):
    for seed in SEEDS:
        replay = random_replay(seed)
        found = compare(replay, noise(list(replay.lines), random.Random(seed)))
        assert found.agrees, (seed, found.first_difference)
        assert found.counts["same"] > 8 * found.counts["lost"]


@pytest.mark.slow
@pytest.mark.parametrize("noise", [*NOISES, scanning.every_noise])
def test_noise_hides_no_change(noise):
    for seed in SEEDS:
        lines, number = changed_and_scanned(random_replay(seed), noise, seed)
        found = compare(random_replay(seed), lines)
        assert number in [f.line for f in found.of_kind("different", "extra")], seed


def test_results_are_reported_before_any_number_of_echoes():
    replay = replay_of_file(LINKED)
    lines = [
        re.sub(r"\.000\b", ".001", line) if at < 56 else line
        for at, line in enumerate(replay.lines)
    ]
    lines = [
        line.replace(OBJECTIVE, "-0.1711002E 02").replace("15.850", "15.950") for line in lines
    ]
    found = compare(replay, lines)
    assert found.counts["different"] > 50
    assert [f.section for f in found.findings[:3]] == ["objective", "solution", "reservoir 1"]
    report = text(found, replay.lines, lines)
    assert report.index("-0.1711002E 02") < report.index("15.950") < report.index("6.001")
    assert "more, which --json lists, are on lines" in report


@pytest.mark.parametrize(
    ("old", "new", "figure"),
    [
        (OBJECTIVE, "-0.1611O82E 02", "-0.1611O82E 02"),
        (OBJECTIVE, "-0.1#11082E 02", "-0.1#11082E 02"),
        (OBJECTIVE, "-0.1611002E 03", "-0.1611002E 03"),
        (OBJECTIVE, "0.1611002E 02", "0.1611002E 02"),
        (OBJECTIVE, "*" * 14, "*" * 14),
        (f"VALUE IS      {OBJECTIVE}", "V@#UE ~ 00.0 ; -0.1611082E 02 •", "-0.1611082E 02"),
        ("=     4.850", "= • 4.350 ;; 0#0", "4.350"),
        ("=     4.850   ", "=\n5\n", "5"),
        ("=     4.850", "=     4.85001", "4.85001"),
        ("DEMANDS     6.000     8.000", "DEMANDS • 6.000 ~ 3.000 ;", "3.000"),
        ("STARTING RESERVOIR QUANTITY      8.000", "SIAKIINO KESFKVUIK OUAHIIIY 9.000", "9.000"),
    ],
)
def test_damage_beside_a_changed_figure_does_not_excuse_it(old, new, figure):
    assert edited(LINKED, old, new).first_difference.printout == figure


def test_figures_that_change_places_are_differences():
    swapped = edited(LINKED, "6.000     8.000", "8.000     6.000")
    assert differences(swapped) == [("8.000", "6.000"), ("6.000", "8.000")]
    swapped = edited(LINKED, "1)=     7.000  ", "1)=\n9.000\n", "2)=     9.000  ", "2)=\n7.000\n")
    assert differences(swapped) == [("9.000", "7.000"), ("7.000", "9.000")]


def test_a_twin_settles_a_doubtful_character_and_never_a_plain_digit():
    settled = edited(LINKED, "4.850 ", "4.8#0 ")
    (finding,) = settled.findings
    assert settled.agrees and finding.kind == "scanning"
    twin = int(finding.remark.split()[-1])
    assert "4.8500" in replay_of_file(LINKED).lines[twin - 1]
    unsettled = edited(LINKED, "4.850 ", "4.8#0 ", "4.8500", "4.8#00")
    assert (unsettled.agrees, unsettled.counts["illegible"], unsettled.counts["lost"]) == (
        True,
        2,
        2,
    )

    misread = edited(EXPANSION, "X( 19)=     4.000", "X( 19)=     4.080")
    assert differences(misread) == [("4.080", "4.000")]
    assert "has 4.000 for the same figure" in misread.first_difference.remark
    both = edited(EXPANSION, "X( 19)=     4.000", "X( 19)=     4.080", "30.000", "31.000")
    assert differences(both) == [("31.000", "30.000"), ("4.080", "4.000")]


def test_one_rounds_solution_in_the_place_of_anothers_differs():
    replay = replay_of_file(EXPANSION)
    third, fourth = ("\n".join(lines_of(replay, f"solution {n}")[1:]) for n in (3, 4))
    assert edited(EXPANSION, fourth, third).first_difference.section == "solution 4"


def test_garbled_lines_are_counted_and_listed():
    row = "TAB   5  0.00  0.00 -1.00  0.00 -1.00  0.00  0.00  0.00  0.00  0.00  7.00"
    found = edited(LINKED, row, "T AB Ţ 00.0 00*0 76.0- 3.00 • 00.0")
    (line,) = [f.line for f in found.of_kind("illegible")]
    assert (found.agrees, found.counts["lost"]) == (True, 12)
    assert f"Illegible lines: {line}\n" in text(found, [], [])


@pytest.mark.parametrize(
    ("old", "new", "remark"),
    [
        ("   3        1.000", "31.000", "two figures joined"),
        ("19.55", "19 55", "a figure cut in two"),
        ("X(  6)=", "X ( 61=", "1 for )"),
        ("VALUE IS", "VALUE 15", "stands for the word IS"),
        ("L     2.000", "L2.000", "joined to a letter"),
    ],
)
def test_each_repair_is_listed(old, new, remark):
    assert [(f.kind, f.remark) for f in edited(LINKED, old, new).findings] == [("scanning", remark)]


def test_a_printout_must_show_its_results():
    replay = replay_of_file(LINKED)
    lines = list(replay.lines)
    before = lines[: lines.index(" OPTIMAL SOLUTION")]
    assert compare(replay, before).missing == ["the objective", "the solution"]
    assert edited(LINKED, OBJECTIVE, "").agrees
    assert edited(LINKED, OBJECTIVE, "", "-16.1100", "").missing == ["the objective"]
    blotted = [re.sub("[0-9]", "#", line) for line in lines]
    other = random_replay(0).lines
    for printout in ([], [""], before, blotted, before + blotted[len(before) :], other):
        assert not compare(replay, printout).agrees
    expansion = replay_of_file(EXPANSION)
    assert "the plan" in compare(expansion, expansion.lines[:200]).missing


def test_each_deck_of_a_stack_that_is_shown_must_show_its_results():
    replay = random_replay(1)
    second = [s for s in replay.sections if s.problem == 2]
    results = {n for section in second if section.role.is_result for n in section.lines}
    found = compare(replay, [line for n, line in enumerate(replay.lines, 1) if n not in results])
    assert found.missing == ["the objective of problem 2", "the solution of problem 2"]
    assert compare(replay, replay.lines[second[0].lines[0] - 1 :]).agrees


def test_the_jobs_before_and_after_are_skipped():
    replay = replay_of_file(LINKED)
    other = list(random_replay(0).lines)
    cards = LINKED.read_text().splitlines()
    for before in (other, cards):
        found = compare(replay, [*before, *replay.lines, *other])
        assert found.agrees and len(found.skipped) > len(other) / 2


def test_what_follows_a_note_is_compared():
    replay = scanning.replay_of_text(stack(random_problem(n, "infeasible", 3, 2) for n in range(3)))
    printout = "\n".join(replay.lines)
    violation = re.search(r"period 2: .*\n\n +TIME.* VIOLATED BY +([0-9.]+)", printout)
    printout = printout[: violation.start(1)] + "1" + printout[violation.start(1) :]
    for given in (replay, replay.lines):
        assert differences(compare(given, printout.split("\n"))) == [
            ("1" + violation[1], violation[1])
        ]


@pytest.mark.slow
@pytest.mark.parametrize("noise", [scanning.every_noise, scanning.columns_apart])
def test_the_work_grows_in_step_with_the_printout(noise, monkeypatch):
    """Counts the steps of the two searches, as one deck is printed more and more often."""
    steps = []

    def count(module, name, size):
        function = getattr(module, name)

        def counted(*arguments):
            steps[-1] += size(*arguments)
            return function(*arguments)

        monkeypatch.setattr(module, name, counted)

    count(blocks, "_cost", lambda *_: 1)
    count(alignment, "_least_costly", lambda a, b, *_: len(a.fields) * len(b.fields) / 100)
    for copies in (8, 32):
        steps.append(0)
        lines = list(replay_of_file(LINKED).lines) * copies
        compare(lines, noise(lines, random.Random(0)))
    assert 0 < steps[1] < 8 * steps[0]
