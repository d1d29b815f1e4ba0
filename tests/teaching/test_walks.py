"""`legacy_port.explain`: what the textbook's walks say and draw, and the forms that they take."""

import pickle
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import InputError, LinearProgram, explain, read, solve
from legacy_port.reports.figures.drawing import END
from legacy_port.solvers.descent import line_minimum, polak_ribiere
from legacy_port.solvers.integer.trace import CutRound, FoundPoint, TracedCut, TreeNode
from legacy_port.solvers.pslp import pslp
from legacy_port.solvers.sqp import feasible_sqp
from legacy_port.teaching.text import as_text
from legacy_port.teaching.traces.branch_and_cut import Best, branch_and_cut_story
from tests.support import classroom
from tests.support.classroom import INTEGER, PLAIN, program, rosenbrock
from tests.support.resaved import SHIPPED

STRANGE_NAMES = replace(PLAIN, column_names=["a_b%$#&{}~^\\é", "水<|>"], name="\\input{x} 50%")


def said(problem, **choices):
    return " ".join(str(explain(problem, **choices)).split())


def test_a_step_shows_its_tableau_ratios_and_pivot():
    step = """\
Step 2: x enters, and s3 leaves

    Basis    x  y  s1   s2  s3  Value      Ratio
    --------------------------------------------
    s1       1  0   1    0   0      4  4 / 1 = 4
    y        0  1   0  1/2   0      6
  > s3     [3]  0   0   -1   1      6  6 / 3 = 2
    --------------------------------------------
    z       -3  0   0  5/2   0     30
"""
    assert step in str(explain(PLAIN))


@pytest.mark.parametrize(
    ("problem", "choices", "words"),
    [
        (PLAIN, {}, "maximise z = 3 x + 5 y|no artificial|x = 2 and y = 6, where z = 36"),
        (PLAIN, {}, "R2 raises z by 3/2|minimise w = 4 u1 + 12 u2 + 18 u3|no other point"),
        (PLAIN, {"form": "dictionary"}, "x = 2 + 1/3 s2 - 1/3 s3|z = 36 - 3/2 s2 - s3"),
        (PLAIN, {"form": "revised"}, "The inverse of the basis|Prices 0 3/2 1"),
        (PLAIN, {"method": "dual"}, "added the constraint x + y <= 10|s2 is -8|z = 36"),
        (PLAIN, {"walk": "solver"}, "solver's own simplex|objective is 36"),
        (PLAIN, {"max_steps": 0}, "first 0 of 2 steps|where z = 36"),
        (classroom.TWO_PHASE, {}, "w = a1 + a2|w = 9 - 7 x - 4 y + s2|z = 18/5 - 1/5 s2"),
        (classroom.TWO_PHASE, {"big_m": True}, "z 7M - 4 4M - 1 -M|5M/3 + 1/3|z = 17/5"),
        (classroom.DIET, {"method": "dual"}, "s2 is -6|y has the least ratio|z = 9"),
        (classroom.DEGENERATE, {}, "s1 and s2 tie|does not move|optimum is degenerate"),
        (classroom.UNBOUNDED, {}, "ray x = 20 and y = 10 + t|z = 50 + t"),
        (classroom.UNBOUNDED, {"method": "dual"}, "so the primal simplex is shown"),
        (classroom.INFEASIBLE, {}, "a2 = 4|R1 4 8 x + 4 y <= 8|would have 5 x <= -4"),
        (classroom.INFEASIBLE, {"big_m": True}, "would have 5 x <= -4"),
        ("max x + y; x + y <= 4", {}, "It ties with y|x = 0 and y = 4 is optimal too"),
        ("max x + 2y; x + y = 2; 2x + 2y = 4", {}, "follows from the others"),
        ("max 0.1x + y/3; x + y <= 2/7", {}, "z = 1/10 x + 1/3 y|z = 2/21"),
        ("min x + y; x + y >= 1; 2 <= x <= 5; y free", {}, "x = 2 + x'|y = y' - y''"),
        ("max z + w; z + 2w >= 1; z + w <= 3", {}, "maximise P =|W = a1"),
        (INTEGER, {}, "either x <= 3 or x >= 4|integer optimum is x = 5 and y = 0, where z = 40"),
        (INTEGER, {"rule": "bland"}, "Bland's rule|node 1 branches on x"),
        (INTEGER, {"relax_integers": True}, "z = 165/4 (41.25)"),
        (INTEGER, {"gomory": True}, "3/4 s1 + 1/4 s2 >= 3/4|3 x + 2 y <= 15|x = 5 and y = 0"),
        (replace(INTEGER, integer_columns=[0]), {"gomory": True}, "mixed-integer cut|z = 41"),
        (STRANGE_NAMES, {}, "Stands for|x2 水<|x2 = 6"),
    ],
)
def test_what_a_walk_says(problem, choices, words):
    text = said(problem, **choices)
    assert [word for word in words.split("|") if word not in text] == []


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["tableau", "dictionary", "revised"]), st.data())
def test_any_small_program_is_told_and_agrees_with_the_solver(seed, form, data):
    lp, choices = data.draw(
        st.sampled_from(
            [
                (classroom.random_lp(seed), {}),
                (classroom.random_lp(seed), {"big_m": True}),
                (classroom.random_lp(seed), {"method": "dual"}),
                (classroom.random_integer_program(seed), {}),
                (classroom.random_integer_program(seed, is_mixed=True), {"gomory": True}),
            ]
        )
    )
    walk = explain(lp, form=form, **choices)
    written = str(walk) + walk.to_latex() + walk.to_html().split("<script>")[0]
    assert not re.search(r"disagree|\b(nan|None)\b", written)


def test_a_walk_that_differs_from_the_solver_says_so():
    barely = program("max", [1], [1, "<=", 1], [1, ">=", 1.000000000001])
    assert solve(barely).status == "optimal" and "walk and the solver disagree" in said(barely)


@pytest.mark.parametrize(
    ("choices", "instead"),
    [
        ({}, ""),
        ({"method": "lpsim"}, ", in place of --method lpsim,"),
        ({"method": "pslp", "radius": 2}, ", in place of --method pslp and --radius,"),
        ({"big_m": True}, ", in place of --big-m,"),
    ],
)
def test_the_ending_names_the_flags_that_the_solvers_walk_is_refused_with(choices, instead):
    assert f"--walk solver{instead} shows" in said(PLAIN, **choices)


def test_the_ending_calls_a_replay_a_replay():
    deck = SHIPPED["linked-reservoirs.deck"]
    replayed = said(deck, method="upper-bounding", max_steps=0)
    assert "a replay of the original program has solved" in replayed
    assert "own solver" not in replayed
    assert "own solver" in said(deck, method="upper-bounding", max_steps=0, mode="corrected")


def test_the_solvers_steps_are_the_default_where_the_textbooks_do_not_fit():
    assert "LPSIM" in repr(explain(SHIPPED["linked-reservoirs.deck"]))
    assert "LPSIM" in repr(explain(solve(read(SHIPPED["linked-reservoirs.toml"]), "original")))
    large = LinearProgram(np.ones(20), np.eye(20), row_upper=1, maximize=True)
    assert "solver's own" in repr(explain(large, max_steps=1))
    assert "Pricing" in said(large, walk="textbook", max_steps=1)


@pytest.mark.parametrize(
    ("problem", "choices", "cause"),
    [
        (PLAIN, {"form": "table"}, "unknown form"),
        (PLAIN, {"max_steps": -1}, "max_steps"),
        (PLAIN, {"rules": "bland"}, "unknown option 'rules'"),
        (PLAIN, {"gomory": True}, "integer variables"),
        (PLAIN, {"big_m": True, "method": "dual"}, "primal simplex"),
        (PLAIN, {"walk": "solver", "rule": "bland"}, "not for --walk solver"),
        ("min x^2; x >= 1", {"big_m": True}, "linear or an integer program"),
        (LinearProgram(np.ones(151), None), {"rule": "bland"}, "at most 150"),
        (42, {}, "found 42, expected a problem"),
    ],
)
def test_a_choice_that_does_not_suit_is_refused(problem, choices, cause):
    with pytest.raises(InputError, match=cause):
        explain(problem, **choices)


def test_a_walk_is_short_to_show_and_saves_in_three_forms(tmp_path, run):
    walk = explain(PLAIN)
    assert repr(walk) == "<Walk: the simplex method with Dantzig's rule, 2 steps, optimal>"
    for name, text in (
        ("a.html", walk.to_html()),
        ("a.tex", walk.to_latex()),
        ("a.txt", str(walk)),
    ):
        walk.save(tmp_path / name)
        assert (tmp_path / name).read_text("utf-8") == text
    with pytest.raises(InputError, match="ends in"):
        walk.save(tmp_path / "a.pdf")
    status, output, _ = run("explain", SHIPPED["classic.lp"], "--latex")
    assert status == 0 and r"\fbox{$3$}" in output and r"\tfrac{5}{2}" in output
    assert run("explain", SHIPPED["classic.lp"], "--latex", "--html")[0] == 2


def test_names_are_escaped_for_latex():
    written = explain(STRANGE_NAMES).to_latex()
    assert written.isascii() and r"\input" not in written and r"a\_b\%" in written


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("problem", [STRANGE_NAMES, INTEGER, SHIPPED["three-crops.lp"]])
def test_a_handout_compiles(problem, tmp_path):
    explain(problem).save(tmp_path / "handout.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "handout.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("search", classroom.SEARCHES)
def test_a_handout_draws_a_large_tree_in_parts_that_label_every_branch(search):
    problem, choices = classroom.SEARCHES[search]
    walk = explain(problem, **choices)
    handout = walk.to_latex().replace(r"$\le$", "≤").replace(r"$\ge$", "≥")
    labels = re.findall(r"footnotesize (spillway.*?)}", handout)
    assert sorted(labels) == sorted(classroom.branches_told(walk))
    sizes = np.array(re.findall(r"begin{picture}\((\d+),(\d+)", handout), int)
    assert len(sizes) > 1 and sizes.max() <= 850
    assert handout.count("continued") == handout.count("The tree below node") == len(sizes) - 1


def marked(drawing, shape, style, frame=END):
    """The marks of a frame, with their points in the problem's own units."""
    (low, high), (start, end) = drawing.scale
    return [
        low + (mark.points - start) / (end - start) * (high - low)
        for mark in drawing.marks
        if (mark.shape, mark.style) == (shape, style) and mark.frames[0] <= frame <= mark.frames[1]
    ]


def corners(points):
    return {tuple(point) for point in np.vstack(points).round(3).tolist()}


def test_the_plane_has_the_true_region_and_line_of_equal_profit():
    (drawing,) = explain(PLAIN).story.figures
    assert corners(marked(drawing, "area", "region")) == {(0, 0), (4, 0), (4, 3), (2, 6), (0, 6)}
    for frame, profit in ((1, 0), (2, 30), (END, 36)):
        (ends,) = marked(drawing, "line", "level", frame)
        assert ends @ [3, 5] == pytest.approx([profit, profit], abs=1e-4)
    assert "R3: 3 x + 2 y ≤ 18" in [mark.text for mark in drawing.marks]


def test_the_solid_has_the_cubes_eight_corners():
    (drawing,) = explain(SHIPPED["klee-minty.lp"]).story.figures
    faces = marked(drawing, "area", "face")
    assert len(faces) == 6 and len(corners(faces)) == 8
    assert corners(faces) == corners(marked(drawing, "dot", "path"))


@pytest.mark.parametrize("choices", [{}, {"gomory": True}, {"walk": "solver"}])
def test_an_integer_programs_picture_ends_on_the_integer_optimum(choices):
    drawing = explain(INTEGER, **choices).story.figures[0]
    inside = {(x, y) for x in range(7) for y in range(7) if x + y <= 6 and 9 * x + 5 * y <= 45}
    assert corners(marked(drawing, "dot", "lattice")) == inside
    assert corners(marked(drawing, "dot", "now")) == {(5, 0)}


def test_branch_and_cut_is_told_from_its_trace():
    """The trace is invented."""
    cut = TracedCut("Gomory", np.array([0, 1]), np.array([-2.0, -1]), -10)
    trace = [
        CutRound(np.array([3.75, 2.25]), 41.25, (cut,)),
        TreeNode(-1, -1, "", 0, np.array([3.75, 2.25]), 41.25, "branched"),
        FoundPoint(np.array([5.0, 0]), 40.0, "rounding"),
        TreeNode(0, 0, "<=", 3, np.array([3.0, 3]), 39.0, "pruned"),
        TreeNode(0, 0, ">=", 4, None, None, "pruned"),
    ]
    story = branch_and_cut_story(INTEGER, trace, Best(np.array([5.0, 0]), 40.0), 100)
    text = " ".join(as_text("", story).split())
    assert "Gomory 2 x + y <= 10" in text and "Step 3: rounding finds" in text
    assert (
        "Node 3 is node 1 with x >= 4. No integer point in it can beat the best so far, z = 40"
        in text
    )
    tree = story.figures[1]
    assert tree.link_labels == ["x ≤ 3", "x ≥ 4"] and tree.steps == [2, 4, 5]


def bowl(x):
    return (x[0] - 2) ** 2 + 3 * (x[1] - 1) ** 2


@pytest.mark.parametrize(
    "search",
    [
        lambda: polak_ribiere(bowl, [-1, 3], trace=True),
        lambda: pslp(bowl, [-1, 3], inequalities=lambda x: x[0] + x[1] - 2),
        lambda: feasible_sqp(bowl, [-1, 3], equalities=lambda x: x @ x - 4, upper=5),
    ],
)
def test_a_users_function_gets_its_true_contours_and_path(search):
    result = search()
    drawing = explain(result).story.figures[0]
    heights = [float(m.text) for m in drawing.marks if (m.shape, m.style) == ("text", "contour")]
    curves = marked(drawing, "line", "contour")
    assert len(heights) > 5
    for height, points in zip(heights, curves, strict=True):
        assert bowl(points[::3].T) == pytest.approx(height, abs=0.05)
    path = marked(drawing, "dot", "path")
    assert path[0] == pytest.approx([-1, 3]) and path[-1] == pytest.approx(result.x)


def test_a_long_run_is_told_by_stages_unless_steps_are_asked_for():
    result = polak_ribiere(rosenbrock, [-1.2, 1, -1, 0.5], trace=True)
    text = str(explain(result))
    spans = re.findall(r"^Stage \d+: steps? (\d+)(?: to (\d+))?", text, re.M)
    told = [k for first, last in spans for k in range(int(first), int(last or first) + 1)]
    assert told == list(range(1, len(result.trace) + 1))
    assert text.count("a close look") == 2 and len(text.splitlines()) < 150
    assert said(result, max_steps=3).count("The line search") == 3


def test_a_result_pickles_and_a_changed_function_is_not_drawn():
    centre = [1.0]
    result = pslp(lambda x: (x[0] - centre[0]) ** 2 + x[1] ** 2, [3, 3])
    assert "no contours" in explain(pickle.loads(pickle.dumps(result))).to_html()
    assert "no contours" not in explain(result).to_html()
    centre[0] = 2.0
    assert "no contours" in explain(result).to_html()


def test_searches_in_one_variable_or_without_a_trace():
    assert "Step 1: try x = 0" in said(line_minimum(lambda x: (x - 3) ** 2), max_steps=5)
    assert "The function" in explain(feasible_sqp(lambda x: (x[0] - 3) ** 2, [0])).to_html()
    assert "trace=True" in said(polak_ribiere(bowl, [0, 0]))
