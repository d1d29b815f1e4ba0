"""A search over integers without bounds must end. All numbers are invented."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import LinearProgram
from legacy_port.solvers.integer import branch_and_cut, director, drift
from legacy_port.solvers.integer.lattice import triangular_basis

INF = np.inf
PRESOLVE = pytest.mark.parametrize("presolve", [True, False])


def elevens(most, lower=-INF, upper=INF, unit=1.0, spare=0):
    """Minimise a in 11 b - 11 c + 3 a = 2. The least a that fits is 8."""
    row = [3 * unit, 11 * unit, -11 * unit] + [0] * spare
    bounds = [0, lower, lower] + [0] * spare, [most, upper, upper] + [1] * spare
    cost = [1, 0, 0] + [1] * spare
    return LinearProgram(cost, [row], 2 * unit, 2 * unit, *bounds, integer_columns=range(len(row)))


@pytest.mark.slow
@PRESOLVE
@pytest.mark.parametrize("form", [{}, {"lower": 0}, {"lower": 0, "upper": 1e6}, {"unit": 0.1}])
def test_a_divisor_rules_out_values_of_a_bounded_column(presolve, form):
    assert branch_and_cut(elevens(7, **form), presolve=presolve, maxiter=99).status == "infeasible"
    result = branch_and_cut(elevens(20, **form), presolve=presolve, maxiter=99)
    assert (result.success, result.fun) == (True, 8)


@pytest.mark.slow
@PRESOLVE
@pytest.mark.parametrize(
    ("rows", "lower", "upper", "integers"),
    [
        ([[1, -2, 0], [1, 0, -2]], [0, 1], [0, 1], 3),
        ([[2, 0, -1], [0, 2, -1]], [0, 1], [0, 1], 2),
        ([[3, -3, 1], [-6, 6, -2], [0, 0, 1]], [1, -2, -0.5], [INF, INF, 0.5], 2),
    ],
    ids=["even and odd", "through a continuous column", "two inequalities"],
)
def test_rows_that_divisors_rule_out_only_together(presolve, rows, lower, upper, integers):
    lp = LinearProgram([0, 0, 0], rows, lower, upper, None, integer_columns=range(integers))
    assert branch_and_cut(lp, presolve=presolve, maxiter=99).status == "infeasible"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(drift, "_FIRST_LOOK_AT_EFFORT", -(10**6))
    monkeypatch.setattr(drift, "_DOUBLINGS", 2)


def test_a_larger_program_changes_its_variables_once_it_drifts(impatient):
    assert branch_and_cut(elevens(7, spare=20), presolve=False).status == "infeasible"


@PRESOLVE
def test_a_search_that_cannot_end_stops_at_a_limit(impatient, monkeypatch, presolve):
    monkeypatch.setattr(director, "with_changed_integers", lambda lp: None)
    result = branch_and_cut(elevens(7), presolve=presolve)
    assert result.status == "limit" and "give them bounds" in result.message
    assert branch_and_cut(elevens(7), presolve=presolve, maxiter=result.nit + 99).nit > result.nit


def test_tightening_by_turns_within_one_node_ends(monkeypatch):
    monkeypatch.setattr(director, "with_changed_integers", lambda lp: None)
    monkeypatch.setattr(director, "_NODES_A_SIDE_SEARCH", 20)
    rows = [[1, -1, -3, 0], [1, -1, 0, 0.5]]
    bounds = [0, 0, 2, 0], [INF, INF, 8, 1]
    lp = LinearProgram([7, -4, -2, 0], rows, [-6, 1], [-6, 1], *bounds, integer_columns=range(4))
    assert branch_and_cut(lp, time_limit=60).status == "infeasible"


@settings(max_examples=50)
@given(st.lists(st.lists(st.integers(-20, 20), min_size=4, max_size=4), min_size=1, max_size=2))
def test_the_change_of_variables_is_one_to_one_and_triangular(rows):
    basis = triangular_basis([[Fraction(a, 10) for a in row] for row in rows], 4).astype(int)
    assert round(abs(np.linalg.det(basis))) == 1
    for count in range(1, len(rows) + 1):
        assert (np.array(rows[:count]) @ basis).any(axis=0).sum() <= count
