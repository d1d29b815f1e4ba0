"""The time that a large model keeps back for a step that cannot be interrupted."""

from dataclasses import replace

from legacy_port import read
from legacy_port.programs.base.options import Options
from legacy_port.programs.screening.search import SearchBudget
from legacy_port.solvers import limits
from tests.support.monsoon import SINHA


def test_only_a_large_model_ends_early(monkeypatch):
    monkeypatch.setattr(limits, "working_clock", lambda: 0.0)
    small = read(SINHA / "par-tapi-narmada.toml")
    large = replace(small, sites=[replace(site, inflow=site.inflow * 16) for site in small.sites])
    assert SearchBudget(small, Options(time_limit=1)).seconds_left == 1
    assert SearchBudget(large, Options()).seconds_left is None
    budget = SearchBudget(large, Options(time_limit=1))
    assert budget.is_spent() and budget.message == "stopped at the time limit of 1 s"
