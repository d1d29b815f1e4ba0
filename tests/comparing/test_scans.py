"""``run --compare`` on the scans of Meier, Helm and Curry's (1973) Appendices A and B.

The scans are not in the repository, and these tests are skipped without them.
"""

import json
import os
import random
import re

import pytest

from legacy_port.comparing import compare
from tests.support.decks import LINKED
from tests.support.expansions import EXPANSION
from tests.support.oracles import PUBLIC
from tests.support.scanning import replay_of_file, with_digit_changed

SOURCE = PUBLIC / ".." / "sources" / "meier-helm-curry-1973.txt"
LINES = {LINKED: slice(2477, 2625), EXPANSION: slice(3454, 4101)}
DIGITS = re.compile(r"[0-9]+(?:\.[0-9]+)?")
# Each takes a tenth of a second. Appendix B has under a thousand.
MOST_FIGURES = int(os.environ.get("SCANNED_FIGURES", "250"))

pytestmark = pytest.mark.skipif(not SOURCE.exists(), reason="the scan of the 1973 report is absent")


def scan_of(deck):
    return SOURCE.read_text(encoding="utf-8").split("\n")[LINES[deck]]


@pytest.fixture
def held(run, tmp_path):
    def call(deck, lines):
        (path := tmp_path / "scan.txt").write_text("\n".join(lines), encoding="utf-8")
        status, output, _ = run("run", deck, "--compare", path, "--json")
        return status, json.loads(output)["comparison"]

    return call


def test_appendix_a_agrees_and_only_its_tableau_is_illegible(held):
    status, found = held(LINKED, scan_of(LINKED))
    assert (status, found["agrees"], found["illegible"]) == (0, True, 12)
    illegible = [f["printout"] for f in found["findings"] if f["kind"] == "illegible"]
    assert all(re.search("T ?AB", line) for line in illegible)
    lost = {section["section"]: section["lost"] for section in found["sections"]}
    assert lost["objective"] == lost["solution"] == lost["report"] == lost["bounds"] == 0


def test_appendix_b_differs_in_one_misread_digit_and_one_line_of_an_unlisted_routine(held):
    scan = scan_of(EXPANSION)
    status, found = held(EXPANSION, scan)
    first, *others = [f for f in found["findings"] if f["kind"] in ("different", "extra")]
    assert (status, first["section"]) == (1, "solution 1")
    assert (first["printout"], first["replay"]) == ("2.700", "2.000")
    assert "has 2.000 for the same figure" in first["remark"]
    assert len(others) == 11 and all(scan[f["line"] - 1].startswith("UR ") for f in others)


def test_the_prose_and_the_listing_of_each_appendix_add_no_difference(held):
    lines = SOURCE.read_text(encoding="utf-8").split("\n")
    status, found = held(LINKED, lines[2280:3291])
    assert (status, found["same"], found["illegible"]) == (0, 133, 12)
    found = held(EXPANSION, lines[3291:])[1]
    assert (found["different"], found["extra"]) == (1, 11)


def test_neither_scan_agrees_with_the_other_deck(held):
    assert held(LINKED, scan_of(EXPANSION))[0] == held(EXPANSION, scan_of(LINKED))[0] == 1


@pytest.mark.parametrize(
    ("old", "new"),
    [("8997E (", "8897E ("), ("-0.169", "-0.168"), ("= 430.39\t9", "= 480.39\t9")],
)
def test_a_result_in_a_damaged_line_is_still_compared(held, old, new):
    lines = "\n".join(scan_of(EXPANSION)).replace(old, new).split("\n")
    assert new in lines[held(EXPANSION, lines)[1]["first_difference"]["line"] - 1]


def legible_figures(scan, found):
    """Each run of digits, but for those in garbled lines, in misread words or in unknown lines."""
    garbled = {f.line for f in found.of_kind("illegible") if f.remark == "garbled"}
    unknown = {f.line for f in found.of_kind("extra")}
    words = {(f.line, f.column) for f in found.findings if "for the word" in f.remark}
    for number, line in enumerate(scan, 1):
        if number not in garbled | unknown:
            figures = DIGITS.finditer(line)
            yield from ((number, f) for f in figures if (number, f.start() + 1) not in words)


@pytest.mark.slow
@pytest.mark.parametrize(("deck", "fewest"), [(LINKED, 150), (EXPANSION, 850)], ids=("A", "B"))
def test_a_figure_of_a_legible_line_is_shown_first_when_it_is_changed(deck, fewest):
    replay = replay_of_file(deck)
    scan = scan_of(deck)
    unchanged = compare(replay, scan)
    known = unchanged.first_difference
    rng = random.Random(0)
    figures = list(legible_figures(scan, unchanged))
    assert len(figures) > fewest
    changes = [(at, with_digit_changed(scan[at - 1], figure, rng)) for at, figure in figures]
    failures = []
    for number, line in rng.sample(changes, min(len(changes), MOST_FIGURES)):
        found = compare(replay, [*scan[: number - 1], line, *scan[number:]])
        assert not found.agrees, line
        first, *others = found.of_kind("different", "extra")
        # Another X that is one like digit from its twin cannot be told from the scan's own.
        if first == known and "confuse; line" in others[0].remark:
            first = others[0]
        # Among figures that were read out of order, either of two equal ones may be named.
        is_its_equal = first.printout == line.strip().replace("-0.000", "0.000")
        if first.line != number and not (is_its_equal and abs(first.line - number) < 12):
            failures.append((number, line, first))
    assert failures == []
