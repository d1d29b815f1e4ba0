"""``run --compare``: archived and scanned printouts against the replay."""

import json
import random
import re

import pytest

from legacy_port.comparing import compare
from tests.support.decks import DATA, LINKED, random_problem, stack


@pytest.fixture
def held(run, tmp_path):
    """Edits the deck's own printout, and returns the status and the comparison."""

    def call(edit, *flags, deck=LINKED):
        (path := tmp_path / "printout.txt").write_text(edit(run("run", deck, *flags)[1]))
        status, output, _ = run("run", deck, "--compare", path, "--json")
        return status, json.loads(output)["comparison"]

    return call


@pytest.mark.parametrize("deck", [LINKED, DATA / "capacity-expansion.deck"])
@pytest.mark.parametrize(
    "edit",
    [
        lambda text: f"JOB 4711 ON 12.03.73\n{text}END OF JOB, 0.41 MINUTES\n",
        lambda text: text.replace("\n", "\r\n").replace("TAB   5", "\n PAGE 2\n TAB   5"),
        lambda text: re.sub(r"E ([0-9]{2})", r"E+\1", text),
    ],
)
def test_the_same_numbers_in_another_dress(held, deck, edit):
    for flags in ((), ("--raw",)):
        status, found = held(edit, *flags, deck=deck)
        assert (status, found["findings"]) == (0, []) and found["same"] > 380


def test_scanning_errors_are_told_from_real_differences(held):
    def scanned(text):
        text = text.replace("0.980", "C.98O").replace("15.850", "l5,85C").replace("19.55", "1955")
        return re.sub(" {2,}", "\n", text)

    status, found = held(scanned)
    assert (status, found["scanning"], found["lost"]) == (0, 3, 0)
    assert found["findings"][0]["remark"] == "C for 0, O for 0"
    status, found = held(lambda text: scanned(text).replace("4.850", "4.350"))
    first = found["first_difference"]
    assert (status, first["printout"], first["replay"]) == (1, "4.350", "4.850")


def test_another_machine_parts_at_the_objective(held, run, tmp_path):
    status, found = held(str, "--arithmetic", "ieee")
    assert status == 1 and found["first_difference"]["remark"] == "in the last digit only"
    output = run("run", LINKED, "--compare", tmp_path / "printout.txt")[1]
    assert re.search(
        r"first part at line \d+.*\n.*-0.1611000E\+02\n +\^{14}\n.*-0.1611002E 02", output
    )


def test_lost_lines_are_counted_and_added_ones_are_differences(held, run):
    status, found = held(lambda text: text[text.index(" OPTIMAL") :])
    assert status == 0 and found["lost"] > 250
    status, found = held(lambda text: text.replace("X(  6)=", "X(  5)=     2.500\nX(  6)="))
    assert (status, found["extra"]) == (1, 2)
    assert held(lambda text: "something else")[0] == 1
    assert (
        "needs a 1973 printout" in run("run", LINKED, "--compare", LINKED, "--mode", "corrected")[2]
    )


def test_any_one_changed_number_is_found_in_its_place(run):
    lines, rng = run("run", DATA / "capacity-expansion.deck")[1].splitlines(), random.Random(0)
    places = [(n, m) for n, line in enumerate(lines) for m in re.finditer(r"\d\.\d", line)]
    for n, match in rng.sample(places, 25):
        line, at = lines[n], match.start()
        changed = line[:at] + str((int(line[at]) + 3) % 10) + line[at + 1 :]
        found = compare(lines, [*lines[:n], changed, *lines[n + 1 :]])
        assert [(f.kind, f.line, f.replay_line) for f in found.findings] == [
            ("different", n + 1, n + 1)
        ]


def test_the_end_of_a_long_listing_is_found(run, tmp_path):
    (path := tmp_path / "stack.deck").write_text(stack(map(random_problem, range(40))))
    lines = run("run", path, "--arithmetic", "ieee")[1].splitlines()
    found = compare(lines, lines[-500:])
    assert found.agrees and found.counts["lost"] > 5 * found.counts["same"] > 0
