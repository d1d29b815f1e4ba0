"""``run --compare`` with a folder, and with ``--html``. All the decks are invented."""

import html
import json
import re
from pathlib import Path

import pytest

from tests.support import expansions
from tests.support.decks import DEFECT, random_problem, stack, with_site


def study(seed, *titles):
    problem = random_problem(seed, reservoirs=len(titles), periods=2)
    for number, title in enumerate(titles, 1):
        problem = with_site(problem, number, name=title)
    return problem


def changed(printout):
    return re.sub(r"(X\( +\d+\)=).{10}", r"\1   987.654", printout, count=1)


@pytest.fixture
def put(run, tmp_path, monkeypatch):
    """Writes some problems as a deck, and their printout. Either name may be None."""
    monkeypatch.chdir(tmp_path)

    def call(deck, printout, *problems, edit=str):
        cards = problems[0] if isinstance(problems[0], str) else stack(problems)
        Path("scratch").write_text(cards)
        for name, content in ((deck, cards), (printout, edit(run("run", "scratch")[1]))):
            if name:
                Path(name).parent.mkdir(parents=True, exist_ok=True)
                Path(name).write_text(content)

    return call


def table(output):
    """The rows of the closing table, as their result, deck, printout, pairing and remark."""
    header, *rows, _ = output[output.rindex("Result  ") :].splitlines()
    starts = [header.index(name) for name in ("Result", "Deck", "Printout", "Paired by")]
    cuts = [*zip(starts, [*starts[1:], starts[-1] + 9], strict=True), (header.find("Remark"), None)]
    return [tuple(row[start:stop].strip() for start, stop in cuts) for row in rows]


def words_of(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page[page.index("<main") :])).split())


@pytest.fixture
def box(put):
    put("box/a.deck", "box/A.LST", study(1, "ALDER"))
    put("box/b.deck", "box/b.deck.txt", study(2, "BIRCH"), edit=changed)
    put("box/c.dat", "box/scan7.md", study(3, "CEDAR 1"), edit=lambda t: t.replace("CED", "C ED"))
    put("box/d.deck", None, study(4, "CEDAR 10"))
    put(None, "box/e.lst", study(5, "ELM"))
    Path("box/README").write_text("These came from the cellar.\n")
    return "box"


def test_a_box_ends_with_one_table(run, box):
    status, output, errors = run("run", box, "--compare", box)
    assert (status, errors) == (1, "")
    assert table(output) == [
        ("agrees", "box/a.deck", "box/A.LST", "name", ""),
        ("differs", "box/b.deck", "box/b.deck.txt", "name", ""),
        ("agrees", "box/c.dat", "box/scan7.md", "title", ""),
        ("no printout", "box/d.deck", "", "", ""),
        ("no deck", "", "box/e.lst", "", ""),
    ]
    assert "Passed over (seemingly plain text): box/README" in output
    assert run("run", "box/b.deck", "--compare", "box/b.deck.txt")[1] in output
    assert "Printouts that agree: 2 of 3 compared" in output.splitlines()[-1]
    assert run("run", box, "--compare", box, "--jobs", 2) == (status, output, errors)


def test_the_status_is_0_only_if_all_that_was_asked_for_agrees(run, box):
    def status(*decks):
        return run("run", *decks, "--compare", box)[0]

    assert [status(f"box/{name}.deck") for name in "abd"] == [0, 1, 1]
    for name in ("b.deck", "b.deck.txt", "d.deck"):
        Path(box, name).unlink()
    assert status(box) == 1
    Path("box/e.lst").unlink()
    assert status(box) == status(*Path(box).iterdir()) == 0
    Path("box/torn.dat").write_text(stack([study(6, "FIR")])[:90])
    code, output, errors = run("run", box, "--compare", box)
    assert code == 2 and "error: box/torn.dat" in errors
    assert [row[0] for row in table(output)] == ["agrees", "agrees", "error"]
    assert table(output)[-1][-1] in errors


def test_json_has_a_line_for_each_problem(run, box):
    status, output, errors = run("run", box, "--compare", box, "--json")
    found = [json.loads(line)["comparison"] for line in output.splitlines()]
    assert [one and (one["printout"], one["paired_by"], one["agrees"]) for one in found] == [
        ("box/A.LST", "name", True),
        ("box/b.deck.txt", "name", False),
        ("box/scan7.md", "title", True),
        None,
    ]
    assert status == 1 and table(errors)[-1][:3] == ("no deck", "", "box/e.lst")


def test_two_decks_with_one_title_are_not_guessed_between(run, put):
    put("decks/wet.deck", "out/1.txt", study(1, "OAK"))
    put("decks/dry.deck", None, study(2, "OAK"))
    status, output, _ = run("run", "decks", "--compare", "out")
    assert (status, [row[0] for row in table(output)]) == (1, ["ambiguous"] * 3)
    assert "decks/dry.deck, decks/wet.deck" in table(output)[-1][-1]

    put(None, "out/dry.txt", study(2, "OAK"))
    status, output, _ = run("run", "decks", "--compare", "out")
    remark = "its title also fits decks/dry.deck"
    assert (status, table(output)[1][2:]) == (0, ("out/1.txt", "title", remark))
    # The printout of a variant is not held against the deck that has its own.
    status, output, _ = run("run", "decks/dry.deck", "--compare", "out")
    assert (status, [row[0] for row in table(output)]) == (0, ["agrees", "no deck"])


def test_a_deck_that_is_not_run_keeps_its_printout(run, put):
    put("box/wet.deck", "box/wet.lst", study(1, "OAK"))
    put("box/dry.deck", None, study(2, "OAK"))
    output = run("run", "box/dry.deck", "--compare", "box")[1]
    assert [row[0] for row in table(output)] == ["no printout"]


def test_decks_of_one_name_are_told_apart_by_folder_and_by_title(run, put):
    put("decks/1973/run.deck", "out/1973/run.txt", study(1, "OAK"))
    put("decks/1974/run.deck", "out/1974/run.txt", study(2, "OAK"))
    put("decks/1975/run.deck", "out/run.txt", study(3, "YEW"))
    status, output, _ = run("run", "decks", "--compare", "out")
    printouts = [row[2] for row in table(output)]
    assert (status, printouts) == (0, ["out/1973/run.txt", "out/1974/run.txt", "out/run.txt"])


def test_a_printout_is_not_held_against_a_deck_of_the_other_program(run, put):
    expansion = expansions.random_expansion(2, periods=2)
    titles = [site.name for site in expansion.system.reservoirs]
    put("decks/build.deck", "out/1.txt", expansions.stack([expansion]))
    put("decks/operate.deck", "out/2.txt", study(1, *titles))
    rows = table(run("run", "decks", "--compare", "out")[1])
    assert [(row[0], row[2]) for row in rows] == [("agrees", "out/1.txt"), ("agrees", "out/2.txt")]
    rows = table(run("run", "decks/operate.deck", "--compare", "out")[1])
    assert [row[0] for row in rows] == ["agrees", "no deck"]


def test_a_second_run_that_was_skipped_is_named_beside_the_verdict(run, put):
    put("box/a.deck", "box/a.lst", study(1, "OAK"), edit=lambda text: text + changed(text))
    put("box/b.deck", "box/b.lst", study(2, "ASH"))
    output = run("run", "box", "--compare", "box")[1]
    assert [row[-1] for row in table(output)] == ["also holds results that were not compared", ""]
    assert output.count("It also holds results that were not compared, on lines") == 1


def test_one_title_in_common_pairs_nothing(run, put):
    put("box/a.deck", None, study(1, "OAK", "ASH", "ELM"))
    put(None, "box/z.lst", study(2, "OAK", "FIR", "YEW"))
    output = run("run", "box", "--compare", "box")[1]
    assert [row[0] for row in table(output)] == ["no printout", "no deck"]


def test_each_problem_of_a_stack_needs_a_printout(run, put):
    oak, ash, elm = study(1, "OAK"), study(2, "ASH"), study(3, "ELM")
    put("box/stack.deck", None, oak, ash, elm)
    put(None, "box/1.lst", oak, ash)
    status, output, _ = run("run", "box", "--compare", "box")
    rows = [(row[0], row[-1]) for row in table(output)]
    assert (status, rows) == (
        1,
        [("agrees", "shows problems 1-2"), ("no printout", "for problem 3")],
    )
    put(None, "box/2.lst", elm)
    assert run("run", "box", "--compare", "box")[0] == 0
    put(None, "box/2.lst", elm, edit=changed)
    last = json.loads(run("run", "box", "--compare", "box", "--json")[1].splitlines()[2])
    assert (last["comparison"]["agrees"], last["further_comparisons"][0]["agrees"]) == (False, True)


def test_one_printout_may_hold_several_decks_and_their_cards(run, put):
    oak, ash = study(1, "OAK"), study(2, "ASH")
    put("box/a.deck", None, oak)
    put("box/b.deck", None, ash)
    put(None, "box/monday", oak, ash, edit=lambda text: stack([oak]) + text)
    status, output, _ = run("run", "box", "--compare", "box")
    assert (status, [row[2] for row in table(output)]) == (0, ["box/monday"] * 2)


def test_what_spoils_a_pair_is_in_the_table(run, put):
    put("box/defect.deck", "box/defect.lst", DEFECT.read_text())
    put("box/empty.deck", "box/empty.lst", study(1, "OAK"), edit=lambda text: "")
    put("box/plan.deck", "box/x.lst", expansions.stack([expansions.random_expansion(2, periods=2)]))
    Path("box/toy.lp").write_text("max 3x; x <= 4;\n")
    status, output, _ = run("run", "box", "--compare", "box")
    rows = table(output)
    assert (status, [row[0] for row in rows]) == (1, ["agrees", "lacks results", "agrees"])
    assert rows[0][-1] == "the replay fails its audit" and "mode): box/toy.lp" in output


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (("--compare", "box", "--output-dir", "kept"), "takes no --output-dir"),
        (("--compare", "box", "--csv"), "not CSV"),
        (("--compare", "box", "--mode", "corrected"), "in original mode"),
        (("--compare", "box", "--html", "box/e.lst"), "overwrite its own input"),
        (("--compare", "box", "--json", "--html"), "share standard output"),
        (("--compare", "box/e.lst"), "give it a folder"),
        (("--compare", "bx"), "no such folder"),
    ],
)
def test_what_cannot_be_done_is_refused(run, box, flags, reason):
    status, output, errors = run("run", box, *flags)
    assert (status, output) == (2, "") and reason in errors


def test_the_page_leads_with_the_verdict_and_says_all_that_the_text_does(run, put):
    put("a.deck", "a.lst", study(1, "OAK"), edit=lambda t: changed(t).replace("654 ", "654 <b>"))
    status, output, _ = run("run", "a.deck", "--compare", "a.lst", "--html", "page.html")
    page = Path("page.html").read_text()
    shown = words_of(page[: page.index("<details>")])
    assert status == 1 and shown.startswith("The printout does not agree: it has 1 real difference")
    assert "987.654" in shown and "proved" not in shown and "<b>" not in page
    for line in output.splitlines():
        assert " ".join(line.replace(":", "").split()) in shown.replace(":", "")
    assert run("run", "a.deck", "--compare", "a.lst", "--html")[:2] == (1, page)
    assert "overwrite" in run("run", "a.deck", "--compare", "a.lst", "--html", "a.lst")[2]


def test_the_page_of_a_printout_that_agrees_with_a_wrong_answer_warns(run, put):
    put("a.deck", "a.lst", DEFECT.read_text())
    shown = words_of(run("run", "a.deck", "--compare", "a.lst", "--html")[1])
    assert shown.startswith("The printout agrees. No number really differs. Warning, of the replay")


def test_the_page_of_a_box_leads_with_its_table(run, box):
    output = run("run", box, "--compare", box, "--html", "page.html")[1]
    page = Path("page.html").read_text()
    *rows, total = output[output.rindex("Result  ") :].splitlines()
    assert words_of(page).startswith(" ".join(" ".join([total, *rows]).split()))
    assert "987.654" in page
    assert sorted(re.findall('href="#(.*?)"', page)) == sorted(re.findall(' id="(.*?)"', page))
