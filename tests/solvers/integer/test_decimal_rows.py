"""A row that holds in the decimals as typed holds for every method. All numbers are invented."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import LinearProgram, solve
from legacy_port.solvers.integer import branch_and_cut
from legacy_port.solvers.integer.audit import audit_point
from legacy_port.solvers.integer.cuts.rows import Cut
from legacy_port.solvers.integer.problem import IntegerProgram, as_minimum
from legacy_port.solvers.integer.tightening import tightened
from legacy_port.solvers.limits import Budget
from tests.support.decimal_rows import enumerated_optimum, is_right, searches, typed_program


def optima(lp):
    """Of each search by itself."""
    return {result.fun for _, result in searches(lp, second_opinion=False)}


def test_every_method_equals_enumeration_in_fractions():
    # The last two have a mixed range with both ends near 1e11, of which only one may be eased.
    for seed in (*range(50), 71950, 75046):
        typed = typed_program(seed)
        lp, optimum = typed.program(), enumerated_optimum(typed)
        for name, result in [*searches(lp, second_opinion=False), ("auto", solve(lp))]:
            assert is_right(typed, result, optimum), (seed, name)


@pytest.mark.parametrize(
    ("entry", "count"), [("0.1", 7), ("-0.1", 3), ("1.1", 3), ("0.1", 1000003), ("0.07", 10**10)]
)
def test_a_row_that_is_tight_at_a_bound_keeps_that_bound(entry, count):
    limit = float(Fraction(entry) * count)
    side = {"row_upper": limit} if limit > 0 else {"row_lower": limit}
    bounds = {"lower": count - 2, "upper": count}
    lp = LinearProgram([1], [[float(entry)]], **side, **bounds, maximize=True, integer_columns=[0])
    assert optima(lp) == {count}


def test_a_range_whose_ends_meet_at_one_multiple_keeps_it():
    lp = LinearProgram([1, 2], [[0.1, 0.1]], 0.25, 0.3, upper=5, integer_columns=[0, 1])
    assert optima(lp) == {3}


def test_a_mixed_row_that_leaves_nothing_over_is_feasible():
    rows = [[0.1, 0.01], [0, 0.5]]
    lp = LinearProgram([1, 1], rows, None, [0.3, 0], [3, 0], [3, 6], integer_columns=[0])
    assert optima(lp) == {3}


def test_a_cut_that_lacks_only_rounding_is_not_tightened():
    cut = Cut(np.array([0]), np.array([-0.1]), -0.3)
    assert tightened(cut, np.zeros(1), np.array([3.0]), np.array([True])) is cut


@pytest.mark.parametrize(
    ("upper", "whole"),
    [(0.3 / 0.1, 3), (0.7 * 3e8, 21 * 10**7), (1e12 - 1e-4, 10**12), (2.9999, 2)],
)
def test_an_integer_bound_obeys_the_rule_for_rows(upper, whole):
    lp = LinearProgram([1], [[1]], 0, upper=upper, maximize=True, integer_columns=[0])
    result = branch_and_cut(lp)
    assert (result.success, result.fun) == (True, whole)


@settings(max_examples=80)
@given(
    st.lists(st.tuples(st.integers(-9999, 9999), st.integers(0, 10**6)), min_size=1, max_size=4),
    st.sampled_from([1, 10, 1000]),
    st.sampled_from([0, 1e-11, 3e-9, 5e-8, 3e-7, 1e-3]),
)
def test_the_audit_and_the_search_hold_a_row_to_the_same_rule(terms, unit, miss):
    entries, counts = np.array(terms).T
    limit = int(entries @ counts) / unit - miss
    lp = LinearProgram(0 * counts, [entries / unit], None, limit, integer_columns=range(len(terms)))
    x = counts.astype(float)
    holds = IntegerProgram(as_minimum(lp), Budget()).allows(x)
    assert holds == audit_point(lp, x, None, None)[1].passed
    assert holds or miss > 0
    assert not (holds and miss == 1e-3)
