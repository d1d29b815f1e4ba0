"""The ledger's verdicts come from computation, and `verify` notices a change."""

import json
import re
import shutil

import numpy as np
import pytest

from legacy_port import read
from legacy_port.cli.manual import recorded_verdicts
from legacy_port.ledger import shipped
from legacy_port.ledger.printed import Printed
from legacy_port.ledger.verdicts import verify
from tests.support.decks import DATA, LINKED, random_problem, stack
from tests.support.oracles import ROOT
from tests.support.resaved import copy_examples


@pytest.fixture(scope="module")
def all_rows():
    return list(verify())


@pytest.fixture
def report(run, all_rows, monkeypatch):
    """Runs `verify` on the whole ledger, which is slow and so is computed once."""

    def call(flag):
        with monkeypatch.context() as patch:
            patch.setattr("legacy_port.cli.verify.verify", lambda only: all_rows)
            return run("verify", flag)

    return call


def verdicts(output):
    return {row["id"]: row for row in map(json.loads, output.splitlines())}


def assert_storages_agree_until_a_site_runs_empty(row):
    """As the notes of Appendices C-1 to C-3 say."""
    published = np.reshape(row["published"], (6, 24))
    low, high = np.reshape(np.transpose(row["reached"]), (2, 6, 24))
    has_run_empty = np.cumsum(published == 0, axis=1) > 0
    assert np.all(has_run_empty | ((low < published + 0.001) & (published - 0.0005 <= high)))
    assert row["computed"] == pytest.approx(row["published"], abs=1)


@pytest.mark.slow
def test_the_1997_replays_are_checked(report):
    rows = verdicts(report("--json")[1])

    def computed(name, mode):
        assert rows[f"mousavi-1997-case-{name}"]["mode"] == mode
        return rows[f"mousavi-1997-case-{name}"]["computed"]

    cost, *sizes, iterations = computed("1-whole-record", "original")
    assert cost == pytest.approx(160.83, abs=0.005)
    assert sizes == pytest.approx([395.4, 24747.8], abs=1.5) and 16 <= iterations <= 20
    assert "our reading" in rows["mousavi-1997-case-1-whole-record"]["note"]
    assert computed("1-worst-month", "original")[1] < 380
    assert computed("1-iterations", "original") > 2 * iterations
    assert "section 5.6.4" in rows["mousavi-1997-case-1-iterations"]["note"]
    assert computed("2", "original")[0] > computed("2-together", "corrected")
    assert computed("4-site-4-replay", "original") > 615 > computed("4-site-4", "corrected")


@pytest.mark.slow
def test_every_verdict_is_the_recorded_one(run, report):
    status, output, errors = report("--json")
    rows = verdicts(output)
    for appendix in ("c1", "c2", "c3"):
        assert_storages_agree_until_a_site_runs_empty(rows[f"mousavi-1997-appendix-{appendix}"])
    for case in ("1-optimum", "2-together", "4-site-4", "5-site-4"):
        note = rows[f"mousavi-1997-case-{case}"]["note"]
        cost, bound = map(
            float, re.search(r"objective of (\S+) .* bound of (\S+)\.$", note).groups()
        )
        assert 0.999 * cost <= bound <= cost
    assert (status, errors) == (0, "")
    assert len(rows) == len(output.splitlines())
    assert all(row["note"] for row in rows.values() if row["verdict"] != "reproduced")
    assert rows["meier-1973-example-1"]["computed"] == pytest.approx([6.0526, 3.0526, 3], abs=1e-4)
    assert rows["meier-1973-linked-least-cost"]["computed"] == pytest.approx(-49.98, abs=0.005)
    assert "meier-1973-printout-objective: reproduced" in run("verify", "--only", "Appendix A")[1]


def test_no_shipped_row_has_a_tolerance_or_a_typed_answer():
    known = {"id", "where", "published", "labels", "note", "verdict"}
    recipes = {"compute", "stand_in", "erratum", "contradiction"}
    for _, ledger in shipped.tables("ledger.toml"):
        for claim in ledger["claim"]:
            assert set(claim) <= known | recipes, claim["id"]
            assert not {"compute", "stand_in"} <= set(claim)


def test_sinhas_ranges_are_those_of_the_closed_form(run):
    rows = verdicts(run("verify", "--only", "sinha", "--json")[1])
    least = 9.58305 * 205.095**0.72805
    most = 9.5832 * 205.11**0.7282
    assert rows["sinha-1999-table-2-storage-cost"]["reached"][0] == pytest.approx([least, most])
    assert "rule out 6 values" in rows["sinha-1999-table-2-net-benefit"]["note"]


def test_only_rounding_is_called_rounding(run):
    rows = verdicts(run("verify", "--only", "sinha-1999-table-2", "--json")[1])
    areas = rows["sinha-1999-table-2-submergence"]
    assert areas["published"][-1] - sum(areas["published"][:-1]) == pytest.approx(0.71)
    generators = rows["sinha-1999-table-2-generator-cost"]
    tenths = np.divide(generators["computed"], 10)
    assert generators["published"] == pytest.approx(tenths, rel=0.005)
    assert (areas["verdict"], generators["verdict"]) == ("differs", "differs")
    assert "Another reading" in rows["sinha-1999-table-2-land-cost"]["note"]


def test_a_fault_of_the_scan_is_no_erratum(run):
    rows = verdicts(run("verify", "--only", "expansion-lp-", "--json")[1])
    assert rows["meier-1973-expansion-lp-1"]["verdict"] == "not_checkable"
    for name in ("3", "4", "5", "6-solution"):
        row = rows[f"meier-1973-expansion-lp-{name}"]
        assert row["published"] == row["computed"] and row["mode"] == "original"


@pytest.mark.parametrize("flags", [(), ("--html",), ("--markdown",)])
def test_the_errata_lead_and_each_row_names_its_mode(run, flags):
    only = ("jacovkis-1989-monthly", "meier-1973-report-labels", "meier-1973-printout-objective")
    text = run("verify", *(f"--only={name}" for name in only), *flags)[1]
    assert text.index("report for period 1") < text.index("some 45,000")
    modes = re.findall(r"(\w+)\s+mode\b", text)
    assert modes[-3:] == ["corrected", "neither", "original"]


def test_the_readme_says_what_is_not_the_authors_own():
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    for words in ("1973 printed its Fortran", "SQP that runs here is ours", "stop elsewhere"):
        assert words in readme


def test_a_changed_input_changes_the_verdicts(run, tmp_path, monkeypatch):
    folder = shutil.copytree(DATA, tmp_path / DATA.name)
    deck = folder / "linked-reservoirs.deck"
    deck.write_text(deck.read_text().replace("-0.750", "-0.760"))
    monkeypatch.setattr(shipped, "data_folder", lambda: tmp_path)
    status, output, errors = run("verify", "--json")
    rows = verdicts(output)
    assert status == 1 and "but reproduced is recorded" in errors
    assert "a difference of -0.04" in rows["meier-1973-linked-optimum"]["note"]
    assert rows["meier-1973-linked-least-cost"]["verdict"] == "differs"
    assert rows["meier-1973-example-2"]["verdict"] == "reproduced"


def test_agreement_is_to_the_digits_printed():
    def agrees(printed, computed):
        return Printed(printed).stands_for(computed)

    assert agrees("4.347", 4.34737) and not agrees("4.3470", 4.34737)
    assert agrees("-0.1611002E 02", -16.110016) and not agrees("-0.1611002E 02", -16.11001)
    assert not agrees("infeasible", "optimal") and not agrees("4", None)


@pytest.mark.slow
def test_the_manuals_table_has_the_computed_verdicts(report):
    def without_last_column(text):
        return [line.rsplit(" | ", 1)[0] for line in text.splitlines() if line.startswith("|")]

    computed = without_last_column(report("--markdown")[1])
    assert len(computed) > 100
    assert sorted(without_last_column(recorded_verdicts())) == sorted(computed)


def test_a_users_own_claims(run, tmp_path):
    copy_examples(tmp_path)
    (tmp_path / "stack.deck").write_text(stack([random_problem(0), read(LINKED)]))

    def claims(*rows):
        text = "".join(
            f'[[claim]]\ninput = "{a}"\nquantity = "{b}"\npublished = {c}\n' for a, b, c in rows
        )
        (tmp_path / "claims.toml").write_text(text)
        status, output, errors = run("verify", tmp_path / "claims.toml", "--json")
        return status, [row["verdict"] for row in verdicts(output).values()], errors + output

    deck = "linked-reservoirs.deck"
    good = [
        (deck, "objective", '"-0.1611002E 02"'),
        (deck, "x.9-10", "[4.85, 0.1]"),
        ("stack.deck", "objective", "-16.1\nproblem = 2"),
        ("two-crops.mps", "x.WHEAT", 4),
        ("ce646-case3.toml", "annual_deficit", '"19,300.86"'),
        ("carrenleufu.toml", "nodes.Node 1.name", '"Node"\nverdict = "differs"'),
    ]
    assert claims(*good)[:2] == (0, ["reproduced"] * 5 + ["differs"])
    assert claims((deck, "objective", "-16.10"))[:2] == (1, ["differs"])
    assert "not a sound optimum" in claims(("complement-defect.deck", "objective", -9.75))[2]
    status, found, errors = claims(
        (deck, "objectve", 1), (deck, "x.1", '"7,0"'), ("no", "x", 1), good[0]
    )
    assert (status, found) == (2, ["reproduced"])
    assert "line 1, claim 1: " in errors and "did you mean 'objective'" in errors
    assert "line 8, claim 2, key published" in errors and "cannot be read" in errors
