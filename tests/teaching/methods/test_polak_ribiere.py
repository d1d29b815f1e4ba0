"""The walks of the conjugate gradients, the line search and the double sweep."""

import math
import pickle
import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.optimize import lsq_linear, rosen, rosen_der

from legacy_port import InputError, LinearProgram, QuadraticProgram, explain
from legacy_port.cli import main
from legacy_port.reports.document import Table
from legacy_port.reports.figures.drawing import END
from legacy_port.solvers.descent import double_sweep, line_minimum, polak_ribiere
from legacy_port.teaching.choices import Choices
from legacy_port.teaching.methods.polak_ribiere import polak_ribiere_lesson

VALLEY = "min x^2 + 4y^2 + x*y - 2x - 2y"
# Columns that a step may lack, with what they then stand for.
COLUMNS = ("M", 1), ("g_old", 0), ("d_old", 0)
STAGES = lambda t, s, u: s + u, lambda t, s, u: s @ s + u @ u, lambda s: s @ s


def lesson(problem, **choices):
    return explain(problem, method="polak-ribiere", **choices)


def words(walk):
    return " ".join(str(walk).split())


def steps_of(walk):
    return [scene for scene in walk.story.steps if scene.frame is None]


def columns(scene, caption):
    (found,) = (b for b in scene.blocks() if isinstance(b, Table) and b.caption.startswith(caption))
    return dict(zip(found.header, zip(*found.rows, strict=True), strict=True))


def numbers(scene, caption, *names):
    table = columns(scene, caption)
    return [np.array([float(cell) for cell in table[name] if cell]) for name in names]


def test_the_lesson_shows_the_textbooks_two_steps():
    walk = lesson(VALLEY)
    for phrase in (
        "the gradient is (-2, -2)",
        "d = -g = (2, 2), the steepest descent",
        "the line has f = -8 theta + 24 theta^2",
        "In fractions, the point is (1/3, 1/3)",
        "beta = g·(g - g_old) / g_old·g_old = 2 / 8 = 0.25",
        "d = -g + 0.25 d_old = (1.5, -0.5)",
        "The last two directions are conjugate",
        "After 2 steps the method is at x = 14/15 and y = 2/15, where f = -16/15",
        "0 or more, unless it is declared free",
    ):
        assert phrase in words(walk)
    trials = columns(steps_of(walk)[0], "The line search")
    assert trials["θ"][:4] == ("0", "1", "0.2", "0.1666667")
    assert trials["f"][:4] == ("0", "16", "-0.64", "-0.6666667")
    assert (trials["Placed by"][3], trials["Bracket"][3]) == (
        "the parabola through 0, 1 and 2",
        "0 to 1",
    )
    assert "Only the first 1 of 2 steps" in words(lesson(VALLEY, max_steps=1))


def test_the_line_is_drawn_as_the_true_curve_with_its_bracket_and_parabolas():
    result = polak_ribiere(rosen, rosen_der, [-1.2, 1], mode="original", trace=True)
    step = result.course.working[2].step
    (drawing,) = steps_of(explain(result))[2].figures

    def drawn(style):
        marks = [m for m in drawing.marks if (m.shape, m.style) == style]
        return [scale.window[0] + (m.points - scale.box[0]) * rates for m in marks]

    scale = drawing.scale
    rates = (scale.window[1] - scale.window[0]) / (scale.box[1] - scale.box[0])
    theta, heights = drawn(("line", "series"))[0][:-2].T
    assert heights == pytest.approx([rosen(step.start + t * step.direction) for t in theta])
    closing = [probe for probe, _ in step.trials if probe.rule.name in ("PARABOLA", "GOLDEN")]
    assert drawn(("area", "shade"))[0][:2, 0] == pytest.approx([closing[0].left, closing[0].right])
    assert len(drawn(("line", "level"))) == sum(probe.rule.name == "PARABOLA" for probe in closing)
    assert "a golden section" in [name for _, name in drawing.key]


@pytest.mark.parametrize(
    ("problem", "start", "phrases"),
    [
        (VALLEY + "; 2x <= 1", None, ["become a bound", "saturates at its upper bound of 0.5"]),
        (VALLEY + "; -2x >= -1", [9, 0], ["nearest point within", "x is on its upper bound"]),
        ("max 7 - x^2 - 6x; x free", None, ["f = -z", "x = -3, where z = 16"]),
        ("min x^2 + 6x", None, ["After 0 steps", "a bound is in the way", "this is the optimum"]),
        ("max 3x + y; x <= 2; y <= 5", None, ["x = 2 and y = 5, where z = 11"]),
        ("min x^2 - 2x - y", None, ["Step 1", "r = (0, 1)", "the problem is unbounded"]),
        ("min x^2 - 2x*y + y^2 - 2x + 2y", None, ["f = -1", "this is the optimum"]),
    ],
)
def test_bounds_senses_and_endings(problem, start, phrases):
    text = words(lesson(problem, start=start))
    assert [phrase for phrase in phrases if phrase not in text] == [] and "disagree" not in text


@pytest.mark.parametrize(
    ("problem", "start", "reason"),
    [
        (
            VALLEY + "; x + y <= 1",
            None,
            r"x \+ y ≤ 1 is not one; use --method pslp, or --method wolfe",
        ),
        (VALLEY + "; 2x >= 4; 3x <= 3", None, "no x is both at least 2 and at most 1"),
        ("max x^2; x <= 1", None, "convex"),
        ("max x; x <= 1.5; int x", None, "--relax-integers"),
        ("min " + " + ".join(f"x{j}^2" for j in range(11)), None, "1 to 10 variables"),
        (VALLEY, [1], "in the order x, y"),
    ],
)
def test_what_does_not_fit_is_refused(problem, start, reason):
    with pytest.raises(InputError, match=reason):
        lesson(problem, start=start)


def test_the_lessons_optimum_is_scipys():
    for rng in map(np.random.default_rng, range(15)):
        size = rng.integers(1, 6)
        a, b = rng.integers(-4, 5, (8, size)), rng.integers(-9, 10, 8)
        lp = LinearProgram(-2 * b @ a, None, lower=-0.5, upper=1, constant=b @ b)
        told = polak_ribiere_lesson(QuadraticProgram(lp, 2 * a.T @ a), Choices(max_steps=0))
        assert told.status == "optimal"
        assert told.value == pytest.approx(2 * lsq_linear(a, b, (-0.5, 1), "bvls").cost)


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_each_step_on_a_users_function_follows_from_its_table(mode):
    walk = explain(polak_ribiere(rosen, rosen_der, [-1.2, 1], mode=mode, trace=True))
    assert ("This run is scaled" in words(walk)) == (mode == "corrected")
    assert (", the steepest descent" in words(walk)) == (mode == "original")
    assert "is negative, so the method restarts" in words(walk)
    for scene, step in zip(steps_of(walk)[:12], walk.result.trace, strict=False):
        table = columns(scene, "The gradient and")
        x, g, d = numbers(scene, "The gradient and", "Value", "g", "d")
        metric, old, last = (np.array(table.get(name, fill), float) for name, fill in COLUMNS)
        assert g == pytest.approx(rosen_der(x), rel=1e-3, abs=1e-3)
        if step.beta:
            assert step.beta == pytest.approx(
                g @ (metric * (g - old)) / (old @ (metric * old)), 1e-4
            )
        assert d == pytest.approx(-metric * g + step.beta * last, rel=1e-4)
        theta, values = numbers(scene, "The line search", "θ", "f")
        assert values == pytest.approx([rosen(x + t * d) for t in theta], rel=1e-3)


def test_each_trial_of_line_minimum_shows_its_rule():
    text = words(explain(line_minimum(lambda x: np.exp(x) - 5 * x, 0, 0.5)))
    assert "Step 3: try x = 1.309016994, a stride downhill" in text
    assert (
        "Step 5: try x = 1.415066518, a parabola's vertex The bracket runs from 0.5 to 2.618"
        in text
    )
    assert "f[1,2] = -2.46135 and f[1,2,3] = 2.410451" in text
    assert "(vertex 1.6091 is over 0.05302 away). So the trial goes 0.381966 of the way" in text


def test_the_double_sweep_by_period():
    walk = explain(double_sweep(*STAGES, 1, [0, 0], mode="original", trace=True))
    second = steps_of(walk)[1]
    table = np.concatenate(numbers(second, "States", "s", "u", "λ", "g"))
    expected = [1, 4 / 9, 1 / 6, -5 / 9, -5 / 18, 11 / 9, 1 / 3, 1 / 9, -2 / 9]
    assert table == pytest.approx(expected, rel=1e-5)
    terms = np.concatenate(numbers(second, "The backward", "dF/ds", "λ dG/ds"))
    assert terms == pytest.approx([1 / 3, 8 / 9, 0, 1 / 3], rel=1e-5)
    pictures = walk.story.figures[:4]
    assert [one.title for one in pictures] == ["States", "Controls", "Costates", "The gradient"]
    for picture in pictures:
        assert {(0, 0), (1, 1), (2, 2), (END, END)} <= {mark.frames for mark in picture.marks}
    assert "The method ran alone" in words(walk)


def test_the_double_sweep_under_a_penalty_or_without_a_trace():
    held = double_sweep(*STAGES, 1, [0, 0, 0], state_bounds=(0.5, None), trace=True)
    text = words(explain(held, max_steps=1000))
    assert "2 p eta" in text and "method of multipliers" in text and "the method itself" in text
    bare = words(explain(double_sweep(*STAGES, 1, [0, 0])))
    assert "trace=True" in bare and re.search(r"The answer .* 0 1 -0\.6 1\.2 ", bare)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("function", [math.sqrt, lambda x: math.exp(-x), lambda x: -x, lambda x: 5])
def test_a_line_with_an_edge_a_tail_or_no_dip_is_told(function):
    for result in (
        line_minimum(function, 1.7),
        polak_ribiere(lambda x: function(x[0]), [1.7], mode="original", trace=True),
    ):
        walk = explain(result, max_steps=20)
        assert "nan" not in str(walk).split() and "nan" not in re.findall("[a-z]+", walk.to_html())


def test_a_result_is_told_after_its_function_is_gone():
    for result in (
        double_sweep(*STAGES, 1, [0, 0], trace=True),
        polak_ribiere(lambda x: rosen(x), [0, 0], trace=True),
        line_minimum(lambda x: np.cosh(x - 2)),
    ):
        assert "function is gone" not in explain(result).to_html()
        assert "function is gone" in explain(pickle.loads(pickle.dumps(result))).to_html()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_handout_draws_each_line_and_compiles(tmp_path):
    written = lesson(VALLEY).to_latex()
    assert written.count("Along the line") == 2 and "U+" not in written
    (tmp_path / "handout.tex").write_text(written)
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "handout.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout


def test_a_start_may_open_with_a_minus(capsys):
    problem = f"{VALLEY}; x free; y free"
    assert main(["explain", problem, "--method", "polak-ribiere", "--start", "-3,2"]) == 0
    assert "The start is x = -3 and y = 2." in capsys.readouterr().out


def test_a_far_start_does_not_loosen_the_ending():
    problem = "min x^2 + 4y^2 + x*y + 2x - 2y; x free; y free"
    assert re.search(r"where f = (-8/5 \()?-1\.6", words(lesson(problem, start=[1e9, 1])))
    assert "stopped short" in words(lesson(problem, start=[1e19, 1]))
    with pytest.raises(InputError, match=r"start: .*counts as infinite"):
        lesson(problem, start=[1e20, 1])
