"""Original mode runs Wolfe's own method, which is also the oracle of the engine."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from legacy_port import LinearProgram, QuadraticProgram, read, solve
from legacy_port.methods import wolfe as method
from legacy_port.solvers.exact.quadratic import exact_quadratic
from legacy_port.solvers.parametric import parametric_cost, parametric_rhs
from legacy_port.solvers.quadratic import original, wolfe
from tests.support.oracles import ROOT
from tests.support.programs import random_quadratic

DATA = ROOT / "data" / "meier-helm-curry-1973"


@pytest.mark.parametrize("form", ["short", "long"])
def test_the_engine_agrees_with_wolfes_method(form):
    for seed in range(100, 140):
        qp = random_quadratic(seed, 5)
        *_, end = method.wolfe_steps(exact_quadratic(qp).problem, form == "long")
        engines, own = wolfe(qp, form=form), original.solve_in_fractions(qp, form=form)
        assert engines.status == own.status == end.status and not own.warnings
        assert engines.fun == pytest.approx(own.fun, abs=1e-9)


@pytest.mark.parametrize("in_costs", [True, False])
def test_the_engines_paths_agree_with_wolfes(in_costs):
    endings = set()
    # The last one's rows can be met up to the very end of its range, and no further.
    for seed in (*range(40), 1425):
        qp = random_quadratic(seed, 4)
        lp = qp.linear
        direction = np.random.default_rng(seed).integers(-2, 3, lp.shape[in_costs]) * 1.0
        ends = -1.0, (inf if seed % 3 else 2.5)
        if in_costs:
            engines = parametric_cost(qp, direction, *ends)
            own = original.cost_path_in_fractions(qp, direction, *ends)
        else:
            direction[lp.row_lower == lp.row_upper] = 0
            engines = parametric_rhs(qp, direction, *ends)
            own = original.rhs_path_in_fractions(qp, direction, *ends)
        assert own.status == engines.status and not own.warnings
        if own.segments:
            endings.add(own.status)
            assert own.segments[-1].stop == pytest.approx(engines.segments[-1].stop)
            last = min(own.segments[-1].stop, engines.segments[-1].stop, 9)
            for theta in np.linspace(-1, last, 7):
                assert own.at(theta)[1] == pytest.approx(engines.at(theta)[1], abs=1e-8)
    assert endings == {"optimal", "unbounded" if in_costs else "infeasible"}


@pytest.mark.parametrize(
    ("name", "options", "objective"),
    [
        ("quadratic-release.toml", {}, 32.2),
        ("cypress-creek-quadratic.toml", {"delivery_method": "contraction"}, 6.134),
        ("cypress-creek-quadratic.toml", {"delivery_method": "parametric"}, 6.134),
        ("cypress-creek-wolfe-form.toml", {}, 10.148),
    ],
)
def test_original_mode_pivots_by_wolfes_method_and_corrected_mode_does_not(
    monkeypatch, name, options, objective
):
    pivot, calls = method.pivot, []
    monkeypatch.setattr(method, "pivot", lambda *given: calls.append(given) or pivot(*given))
    solve(read(DATA / name), "corrected")
    assert not calls
    result = solve(read(DATA / name), "original", **options)
    assert calls and result.mode == "original" and "Lemke" not in " ".join(result.warnings)
    assert result.fun == pytest.approx(objective, abs=5e-4)


def test_the_long_form_gives_the_breakpoints_of_table_6_1():
    path = solve(read(DATA / "cypress-creek-wolfe-form.toml"), "original").path
    assert path.breakpoints == [0, 7 / 9, 2, 3, 5]
    assert path.at(7 / 9)[0].tolist() == [25 / 9, 16 / 9, 13 / 9, 7 / 9]


@pytest.mark.parametrize(
    ("qp", "reason"),
    [
        (QuadraticProgram(LinearProgram(-np.ones(41), None), np.eye(41)), "at most 40"),
        (read("min x^2 + y^2 + 2.0000001x*y - x; x + y <= 4"), "rounding"),
        (read("min x^2; x >= 1.000000000001; 2x <= 2"), "rounding"),
    ],
)
def test_what_fractions_cannot_take_is_left_to_the_engine_with_a_warning(qp, reason):
    found = original.solve_in_fractions(qp)
    assert found.success and found.fun == wolfe(qp).fun
    assert "Lemke's method was used" in found.warnings[-1] and reason in found.warnings[-1]


@pytest.mark.parametrize("name", ["contraction", "parametric"])
def test_a_model_that_is_too_large_says_so_once(monkeypatch, name):
    monkeypatch.setattr("legacy_port.solvers.exact.quadratic.MOST_EQUATIONS", 3)
    plan = solve(replace(read(DATA / "cypress-creek-quadratic.toml"), method=name))
    assert plan.fun == pytest.approx(6.134, abs=5e-4)
    assert " ".join(plan.warnings).count("Lemke's method was used") == 1
    release = solve(read(DATA / "quadratic-release.toml"), "original")
    assert release.mode == "corrected" and "Lemke's method was used" in " ".join(release.warnings)
