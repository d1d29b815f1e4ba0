"""The ledger's verdicts come from computation, and `verify` notices a change."""

import json
import shutil

import pytest

from legacy_port.ledger import shipped
from legacy_port.ledger.verdicts import agrees
from tests.decks import DATA


def verdicts(output):
    return {row["id"]: row for row in map(json.loads, output.splitlines())}


def test_every_verdict_is_the_recorded_one(run):
    status, output, errors = run("verify", "--json")
    rows = verdicts(output)
    assert (status, errors) == (0, "")
    assert len(rows) == len(output.splitlines())
    assert all(row["note"] for row in rows.values() if row["verdict"] != "reproduced")
    assert rows["meier-1973-example-1"]["computed"] == pytest.approx([6.0526, 3.0526, 3], abs=1e-4)
    assert rows["meier-1973-linked-least-cost"]["computed"] == pytest.approx(-49.98, abs=0.005)
    assert "meier-1973-printout-objective: reproduced" in run("verify", "--only", "Appendix A")[1]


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
    assert agrees("4.347", 4.34737) and not agrees("4.3470", 4.34737)
    assert agrees("-0.1611002E 02", -16.110016) and not agrees("-0.1611002E 02", -16.11001)
    assert not agrees("infeasible", "optimal") and not agrees("4", None)
