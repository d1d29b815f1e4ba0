"""The lesson on Wolfe's method."""

import re
from fractions import Fraction

import numpy as np
import pytest

from legacy_port import InputError, LinearProgram, QuadraticProgram, explain
from tests.support.programs import random_quadratic

HILLIER = "max 15x1 + 30x2 + 4x1*x2 - 2x1^2 - 4x2^2; x1 + 2x2 <= 30"
FLAT = "max 2x + y - x^2; x + y <= 4"


def words(problem, **choices):
    return " ".join(str(explain(problem, **choices)).split())


def assert_in_order(text, *phrases):
    for phrase in phrases:
        assert phrase in text
        text = text.partition(phrase)[2]


@pytest.mark.parametrize("choices", [{}, {"method": "wolfe"}, {"walk": "textbook"}])
def test_hillier_and_liebermans_example_from_the_lagrangian_to_the_check(choices):
    assert_in_order(
        words(HILLIER, **choices),
        "Wolfe's method in its short form",
        "L = f - u1 (x1 + 2 x2 - 30) + y1 x1 + y2 x2",
        "4 x1 - 4 x2 + u1 - y1 = 15 (dL/dx1) -4 x1 + 8 x2 + 2 u1 - y2 = 30 (dL/dx2)",
        "u1 s1 = 0",
        "Step 1: x2 enters, and z2 leaves",
        "> z2 -4 [8] 2 0 -1 0 0 1 30 30 / 8 = 15/4",
        "w 0 4 3 -1 -1 0 0 0 45 Restricted entry bars u1 (as s1 is basic).",
        "Step 2: x1 enters, and s1 leaves",
        "bars u1 (as s1 is basic) and y2 (as x2 is basic). But for that, u1 would",
        "The point moves to x1 = 45/4 and x2 = 75/8, and w is now 15/2.",
        "Step 3: u1 enters, and z1 leaves",
        "The optimum is x1 = 12 and x2 = 9, where f = 270.",
        "R1 s1 = 0 u1 = 3 3",
        "-4 (12) + 8 (9) + 2 (3) - (0) = 30",
    )


def test_a_stall_is_explained_and_the_long_form_follows():
    assert_in_order(
        words(FLAT),
        "The short form stalls",
        "bars u1 (as s1 is basic)",
        "only semidefinite",
        "(x, y) = (0, 1)",
        "their columns: 2 v1 + v2",
        "The column of v2 gives 0 for v1 and 1 for v2.",
        "x = 0 and y = 4, and theta is still 0",
        "theta x y 0 0 0 0 0 4 1 1/2 7/2",
        "An optimum is x = 1/2 and y = 7/2, where f = 17/4",
    )
    assert "stalls" not in words(FLAT, wolfe_form="long")


def test_bounds_free_variables_and_equations_are_brought_to_the_form():
    assert_in_order(
        words("min x^2 + y^2 + x*y - 3y + 7; x + y = 2; x - y >= -1; x free; 1 <= y <= 5"),
        "To minimise f is to maximise -f.",
        "x = x' - x''",
        "y = 1 + y'",
        "-x' + x'' + y' <= 0 (R2) y' <= 4 (upper bound of y)",
        "u1 = u1' - u1''",
        "The optimum is x = 1/2 and y = 3/2, where f = 23/4",
        "R1 u1 = -3/2 3/2 (1.5) R2 s2 = 0 u2 = 1 1",
    )


@pytest.mark.parametrize(
    ("problem", "phrases"),
    [
        ("max x + y - x^2; x - y <= 1", ["The problem is unbounded", "(x, y) = (0, 1)", "f = t."]),
        (
            "max x + y - x^2 - y^2; x + y <= 1; x + 2y >= 5",
            ["Phase 1", "The problem is infeasible", "w = 3 + x + 2 s1 + s2"],
        ),
    ],
)
def test_a_problem_without_an_optimum(problem, phrases):
    assert_in_order(words(problem), *phrases)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        ("max x + y; x + y <= 1", "no square or product"),
        ("min x^2 - x; x <= 3; int x", "x must be whole"),
        ("min x*y; x + y >= 1", r"non-convex.*curves down.*\(x, y\) = \(-1, 1\)"),
        ("max x^2; x <= 1", "concave objective.*curves up"),
        (QuadraticProgram(LinearProgram(np.ones(41), None), np.eye(41)), "at most 40"),
    ],
)
def test_a_problem_that_does_not_fit_is_refused(problem, reason):
    with pytest.raises(InputError, match=reason):
        explain(problem, method="wolfe")


def test_the_engines_steps_are_told_on_request_or_for_a_larger_problem():
    larger = QuadraticProgram(LinearProgram(-np.ones(13), None), np.eye(13))
    assert "Lemke's method" in words(larger) and "Lemke's method" in words(HILLIER, walk="solver")
    assert "Lemke" not in words(larger, method="wolfe", max_steps=1)


def test_max_steps_keeps_the_answer_and_the_page_and_handout_have_the_tableaux():
    text = words(HILLIER, max_steps=1)
    assert "Step 2" not in text and "first 1 of 3" in text and "f = 270" in text
    walk = explain(HILLIER)
    assert "The contours and the path" in walk.to_html() and "75/8" in walk.to_html()
    assert r"\fbox{$8$}" in walk.to_latex() and "x_{1}^2" in walk.to_latex()


@pytest.mark.slow
@pytest.mark.parametrize("form", ["short", "long"])
def test_random_lessons_end_as_the_solver_does(form):
    for seed in range(25):
        walk = explain(random_quadratic(seed, 4), method="wolfe", wolfe_form=form)
        text = " ".join(str(walk).split())
        assert "disagree" not in text
        if walk.result.success:
            value = re.search(r"optimum is .*? where f = (-?[\d/]+)", text)[1]
            assert Fraction(value) == pytest.approx(walk.result.fun, abs=1e-9)
        else:
            assert f"The problem is {walk.result.status}" in text
