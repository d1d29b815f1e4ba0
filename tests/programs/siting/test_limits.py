"""Flood limits and time limits. All flows are invented."""

from unittest.mock import Mock

import numpy as np
import pytest

from legacy_port import Area, Site, Siting, solve
from legacy_port.programs.siting import composite, formulation
from legacy_port.solvers import limits
from tests.support.rivers import case, flood_limited


@pytest.mark.parametrize("seed", [6, 45, 183, 235])
def test_a_tight_flood_limit_is_met_at_an_optimum(seed):
    problem = flood_limited(seed)
    design = solve(problem)
    assert design.success and design.nit < 100
    # The one area draws at the outlet, so a channel carries all the yields from above it.
    channels = design.operation.releases + design.operation.yields.cumsum(axis=1)
    excess = channels - [site.max_flow for site in problem.sites]
    assert excess.max() == pytest.approx(0, abs=1e-4)


def test_an_lp_is_not_begun_without_the_time_to_set_it_up(monkeypatch):
    monkeypatch.setattr(formulation, "_SECONDS_AN_ENTRY", 1.0)
    design = solve(case(1), time_limit=100)
    assert (design.status, design.nit) == ("limit", 0) and "raise --time-limit" in design.message
    assert solve(case(1)).success


@pytest.mark.parametrize("seconds", [1, 3, 4, 8])
def test_original_mode_keeps_a_whole_run_at_the_time_limit(monkeypatch, seconds):
    """OCT takes a second for each reservoir, so a run of both is whole after two."""
    oct_runs = Mock(wraps=composite.optimal_controls)
    monkeypatch.setattr(composite, "optimal_controls", oct_runs)
    monkeypatch.setattr(limits, "working_clock", lambda: oct_runs.call_count)
    sites = [Site(name=name, inflow=[1, 9, 2, 8], cost=1) for name in "ab"]
    problem = Siting(sites, [Area(name="town", demand=[8] * 4, served_by=[1, 2])])
    design = solve(problem, "original", time_limit=seconds)
    assert design.status == "limit" and np.isfinite(design.operation.storage).all()
    assert seconds < 3 or design.audit.balance_residual < 1e-6
