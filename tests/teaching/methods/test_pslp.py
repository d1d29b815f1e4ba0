"""The lesson of PSLP, and the working of PSLP and the SQP on a user's own function."""

import re

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from legacy_port import InputError, LinearProgram, explain
from legacy_port.solvers.pslp import pslp
from legacy_port.solvers.sqp import feasible_sqp
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.methods.pslp import pslp_lesson

WALL = "min x^2 + y^2 - 6x - 4y + 13; x + y <= 4"
NUMBER = r"(-?[\d.]*\d(?:e[-+]\d+)?)"


def said(problem, **choices):
    return " ".join(str(explain(problem, **choices)).split())


def step(text, number):
    return text.split(f"Step {number}:")[1].split(f"Step {number + 1}:")[0]


def figure(text, name):
    return float(re.search(rf"(?<!\w){re.escape(name)} {NUMBER}", text)[1])


def factors(formula, names):
    """Those of a sum such as "-2 dx + p1"."""
    found = dict.fromkeys(names, 0.0)
    for term in formula.replace(" - ", " + -").split(" + "):
        size, name = re.fullmatch(r"(-?[\d.]*(?:e[-+]\d+)?) ?(\S+)", term).groups()
        found[name] = float(size + "1" if size in ("", "-") else size)
    return np.array(list(found.values()))


def printed_program(walk, number, names):
    """The objective, the rows, their limits and the box of a step, read from its text."""
    text = step(str(walk), number)
    objective, *rows = re.search(r"minimise(.*?)\n\s*with", text, re.S)[1].strip().splitlines()
    rows = [re.split(" <?= ", row.replace("subject to", "").strip()) for row in rows]
    box = re.findall(rf"{NUMBER} <= d\S+ <= {NUMBER}", " ".join(text.split()))
    matrix = np.array([factors(left, names) for left, _ in rows])
    return objective, matrix, [float(limit) for _, limit in rows], np.array(box, float).tolist()


def test_a_step_shows_its_lp_its_ratio_and_its_rule():
    text = said(WALL, method="pslp")
    assert "C1 = x + y - 4 <= 0" in text and "P = F + W max(0, C1)" in text
    for phrase in (
        "At x = 1 and y = 1, F = 5 and its gradient is ∇F = (-4, -2).",
        "With ω = 2, the LP is: minimise -4 dx - 2 dy + 10 p1 subject to dx + dy - p1 + n1 = 2",
        "-1 <= dx <= 2, -1 <= dy <= 2 (the variables' own bounds cut the box short)",
        "Its answer is dx = 2, dy = 0.",
        "ΔPl = -3 - 5 = -8 actual change ΔP = 1 - 5 = -4 ratio r = ΔP / ΔPl = 0.5",
        "No rule fires",
    ):
        assert phrase in step(text, 2)
    assert "Rule 6-c-1 fires, since |1 - r| = 0.2" in step(text, 1)
    assert "So this is the optimum." in text and "x = 2.5 and y = 1.5, where z = 0.5" in text


def test_the_start_the_radius_and_the_weight_are_used():
    text = said(WALL + "; y <= 3", method="pslp", start=[5, 3], radius=0.5, weight=0.25)
    assert "P = 5 + 0.25 · 4 = 6." in step(text, 1) and "With ω = 0.5," in step(text, 1)
    assert "10 times the weight" in text
    assert "nearest point within the bounds" in said(WALL, method="pslp", start=[-1, 0])


def test_each_step_has_its_box_over_the_contours():
    drawing = explain(WALL, method="pslp").story.figures[0]
    boxes = [mark for mark in drawing.marks if mark.style == "trust"]
    expected = [[[-1, -1], [1, 1]], [[-1, -1], [3, 3]], [[1, -1], [5, 3]]]
    for frame, (box, corners) in enumerate(zip(boxes, expected, strict=False), 1):
        assert box.frames == (frame, frame)
        assert box.points[[0, 2]] == pytest.approx(drawing.scale.place(np.array(corners)))
    assert len(boxes) >= 6 and any(mark.style == "contour" for mark in drawing.marks)


@pytest.mark.parametrize(
    ("problem", "ending"),
    [
        ("max 30x + 50y + 7; x <= 4; 2y <= 12; 3x + 2y <= 18", "z = 367. The point is feasible"),
        ("min x + y; x + y >= 3; x + y <= 1", "Either no point is feasible"),
        ("min x + y; x + y >= 100000", "A greater --radius"),
        ("max x + y; x - y <= 1", "seems to be unbounded"),
        ("min 3x^2 - 2x; x >= 0", "progress has become slow"),
    ],
)
def test_the_ending_claims_only_what_the_walk_shows(problem, ending):
    text = said(problem, method="pslp", max_steps=1)
    assert ending in text and "disagree" not in text


@pytest.mark.parametrize(
    ("problem", "choices", "reason"),
    [
        ("max x; x <= 2.5; int x", {}, "--relax-integers"),
        ("max x^2; x <= 2", {}, "--method pslp .* trace=True"),
        (WALL, {"start": [1]}, "in the order x, y"),
        (LinearProgram(np.ones(11), None), {}, "1 to 10 variables"),
    ],
)
def test_what_does_not_fit_is_refused(problem, choices, reason):
    with pytest.raises(InputError, match=reason):
        explain(problem, method="pslp", **choices)


def test_an_optimum_is_that_of_highs():
    optima = 0
    for rng in map(np.random.default_rng, range(25)):
        cost, matrix = rng.integers(-9, 10, 3), rng.integers(-4, 5, (3, 3))
        middle = matrix @ rng.integers(0, 3, 3)
        low, high = middle - rng.integers(0, 3, 3), middle + rng.integers(0, 3, 3)
        lp = LinearProgram(cost, matrix, low, high, -2, 5, maximize=True)
        lesson = pslp_lesson(lp, Choices(method="pslp", max_steps=1))
        best = linprog(-cost, np.vstack([matrix, -matrix]), [*high, *-low], bounds=(-2, 5))
        assert lesson.value is None or float(lesson.value) == pytest.approx(-best.fun)
        optima += lesson.status == "optimal"
    assert optima > 20


def hill(x):
    return (x[0] - 200) ** 2 / 50 + 30 * (x[1] - 1) ** 2


def ring(x):
    return [(x[0] / 100) ** 2 + x[1] ** 2 - 1]


@pytest.mark.parametrize("mode", ["corrected", "original"])
@pytest.mark.parametrize("number", [1, 5])
def test_a_step_of_pslp_can_be_redone_from_its_text(mode, number):
    found = pslp(hill, [90, 2], inequalities=ring, mode=mode, trace=True, maxiter=20)
    walk, names = explain(found), ["dx[0]", "dx[1]", "p1", "n1"]
    objective, rows, limits, box = printed_program(walk, number, names)
    cost = factors(objective, names)
    best = linprog(cost, A_eq=rows, b_eq=limits, bounds=[*box, (0, None), (0, None)])
    text = step(" ".join(str(walk).split()), number)
    x = np.array([figure(text, "x[0] ="), figure(text, "x[1] =")])
    assert cost[:2] == pytest.approx([(x[0] - 200) / 25, 60 * (x[1] - 1)], rel=1e-5)
    assert rows[0] == pytest.approx([x[0] / 5000, 2 * x[1], -1, 1], rel=1e-5)
    assert x + best.x[:2] == pytest.approx(found.trace[number - 1].x, rel=1e-5)
    before, after = (hill(at) + cost[2] * max(*ring(at), 0) for at in (x, x + best.x[:2]))
    ratio = (after - before) / (hill(x) + best.fun - before)
    assert figure(text, "ΔP / ΔPl =") == pytest.approx(ratio, rel=1e-3)


@pytest.mark.parametrize("mode", ["corrected", "original"])
@pytest.mark.parametrize("number", [1, 2])
def test_a_step_of_the_sqp_can_be_redone_from_its_text(mode, number):
    found = feasible_sqp(hill, [90, 0.2], inequalities=ring, mode=mode, trace=True)
    walk = explain(found)
    objective, rows, limits, box = printed_program(walk, number, ["dx[0]", "dx[1]", "t"])
    text = step(" ".join(str(walk).split()), number)
    hessian = np.array(re.findall(rf"dx\[\d\] {NUMBER} {NUMBER} ", text)[:2], float)
    softness = figure(objective, "t^2 /")
    best = minimize(
        lambda v: v[2] + v[:2] @ hessian @ v[:2] / 2 + v[2] ** 2 / softness,
        np.zeros(3),
        bounds=[*box, (None, None)],
        constraints={"type": "ineq", "fun": lambda v: limits - rows @ v},
        tol=1e-13,
    )
    move = [figure(text, "dx[0] ="), figure(text, "dx[1] =")]
    assert move == pytest.approx(best.x[:2], rel=1e-3)
    x = np.array([figure(text, "x[0] ="), figure(text, "x[1] =")])
    predicted = best.x[2] + best.x[:2] @ hessian @ best.x[:2] / 2
    actual = hill(found.trace[number - 1].x) - hill(x)
    assert figure(text, "r =") == pytest.approx(actual / predicted, rel=1e-3)
    assert any(mark.style == "trust" for mark in walk.story.figures[0].marks)


def test_the_walk_says_who_did_the_work_and_how_to_see_more():
    assert "the method itself brought the objective to" in said(pslp(hill, [0, 0]))
    alone = said(pslp(hill, [0, 0], mode="original"))
    assert "The method ran alone" in alone and "With trace=True" in alone
