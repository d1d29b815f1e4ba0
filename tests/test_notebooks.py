"""Each notebook runs, and the figures in its text and its answers are the ones computed."""

import ast
import json
from itertools import product

import numpy as np
import pytest

from legacy_port import InputError, StorageYield, explain, read, solve
from legacy_port.arithmetic import Short
from tests.support.manual import page_named
from tests.support.oracles import ROOT

NOTEBOOKS = sorted((ROOT / "docs" / "notebooks").glob("*.ipynb"))


@pytest.fixture(autouse=True)
def away_from_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_cell(source, names):
    """As Jupyter does, display the value of a last expression."""
    tree = ast.parse(source)
    last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "cell", "exec"), names)
    if last is not None:
        value = eval(compile(ast.Expression(last.value), "cell", "eval"), names)
        shows = [getattr(value, name, lambda: None)() for name in ("_repr_html_", "_repr_png_")]
        assert any(shows) or len(repr(value)) < 200


class Lesson:
    """A notebook that has been run, perhaps with an edit. Its variables are attributes."""

    def __init__(self, name, edit=("", "")):
        (path,) = (path for path in NOTEBOOKS if name in path.name)
        names = {}
        prose = []
        for cell in json.loads(path.read_text("utf-8"))["cells"]:
            source = "".join(cell["source"])
            if cell["cell_type"] == "code":
                run_cell(source.replace(*edit), names)
            else:
                prose += source.split()
        vars(self).update(names)
        self._prose = " ".join(prose)

    def says(self, *phrases):
        for phrase in phrases:
            assert phrase in self._prose


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_well_formed_listed_and_without_outputs(path):
    notebook = json.loads(path.read_text("utf-8"))
    assert set(notebook) == {"cells", "metadata", "nbformat", "nbformat_minor"}
    assert notebook["nbformat"] == 4
    assert len({cell["id"] for cell in notebook["cells"]}) == len(notebook["cells"])
    for cell in notebook["cells"]:
        assert cell["cell_type"] in ("code", "markdown") and cell["metadata"] == {}
        if cell["cell_type"] == "code":
            assert cell["outputs"] == [] and cell["execution_count"] is None
    assert f"(../notebooks/{path.name})" in page_named("python.md").read_text()


def test_the_simplex():
    lesson = Lesson("simplex")
    best, text = lesson.best, lesson.text
    rice, wheat = best.x
    low, high = best.ranging.rhs[2]
    assert best.duals[0] == 0
    lesson.says(
        f"After {lesson.walk.story.count} pivots the farm grows {rice:g} hectares of rice and "
        f"{wheat:g} of wheat, for a profit of {best.fun:g}.",
        f"water is {best.duals[2]:g}, and that holds from {low:g} to {high:g} units",
        f"rise to {lesson.wetter.fun:g}.",
    )
    profits = [solve(read(text.replace("18", water))).fun for water in ("24", "30")]
    most = solve(read(text.replace("3x + 5y", "x + y"))).fun
    assert explain(text + "contract: x + y >= 9").result.status == "infeasible"
    lesson.says(
        f"It takes {explain(lesson.farm, rule='bland').story.count} pivots",
        f"It should buy {high - 18:g}.",
        f"is {profits[0]:g} with 24 units, and still {profits[1]:g} with 30",
        f"at most {most:g} hectares. So phase 1 ends with the artificial still at {9 - most:g}",
    )
    titles = [scene.title for scene in lesson.bounded.story.scenes()]
    assert {"Step 1: x flips", "Step 4: s1 enters, and x' leaves at its upper bound"} < set(titles)
    assert "At step 4 it set the flag" in str(lesson.of_1973) and "z = 5." in str(lesson.of_1973)
    lesson.says(f"The best profit is {lesson.bounded.result.fun:g}.", "reports a profit of 5.")


def test_the_last_digits():
    lesson = Lesson("last-digits")
    wrong, right = lesson.wrong, lesson.right
    assert lesson.on_360.success and not wrong.success
    assert np.allclose(wrong.x, lesson.wrong_on_ieee.x, atol=1e-4)
    (pump,) = np.flatnonzero(np.abs(wrong.x - right.x) > 1e-3)
    step_2 = str(lesson.walk).split("Step 2:")[1].split("Prices")[0]
    assert "reservoir 2 in period 2 reaches its upper bound" in " ".join(step_2.split())
    assert "at step 6" in wrong.warnings[0]
    one = Short.nearest(1)
    assert float(one + Short.nearest(16.0**-5)) > 1 == float(one + Short.nearest(0.9 * 16.0**-5))
    lesson.says(
        f"optimum is {lesson.corrected.fun:g}, a loss, but they printed {lesson.on_360.fun:.5f}.",
        f"gaps are {16.0**-5 / np.spacing(np.float32(1)):g} times as wide",
        f"reaches {float(lesson.sum_360):.4f}, and today's machine {lesson.sum_ieee:.4f}.",
        f"They pump {wrong.x[pump]:.2f},",
        f"the best plan pumps {right.x[pump]:g}.",
        "upper bound at step 2, and the flag goes wrong at step 6",
    )
    three = Short.nearest(3)
    assert np.float32(1) / np.float32(3) * np.float32(3) == 1
    lesson.says(
        f"The 360 gives {float(one / three * three):.8f},",
        f"should add {0.15 * wrong.x[pump]:.3f}",
        f"profit is {right.fun - wrong.fun:.3f} too low",
    )


def cheapest_dams(lesson):
    """By trying every plan."""
    plans = product((0, 1), repeat=3)
    return min((lesson.build_cost @ plan + lesson.operate(plan)[0], plan) for plan in plans)


def test_benders():
    lesson = Lesson("benders")
    assert cheapest_dams(lesson) == (lesson.best_cost, (1, 0, 1))
    assert lesson.walk.result.fun == pytest.approx(lesson.best_cost)
    assert "or 9 A + 7 B + 5 C >= 13." in " ".join(str(lesson.walk).split())
    cuts = lesson.master.row_lower - lesson.master.matrix.dense() @ [0, 1, 1, 0]
    lesson.says(
        "the town pays {:g}, and the price is {:g}.".format(*lesson.operate([0, 0, 0])),
        f"or {lesson.master.matrix.dense()[0, 0]:g} in all",
        f"builds A and C, and costs {lesson.best_cost:g}. We ran only {len(cuts)} of the 8",
        "The cuts give {:g}, {:g} and {:g}.".format(*cuts),
        f"The true cost is {lesson.operate([0, 1, 1])[0]:g}.",
    )
    cheap = Lesson("benders", ("import_cost = 12", "import_cost = 6"))
    assert cheapest_dams(cheap) == (cheap.best_cost, (1, 0, 0))
    lesson.says(f"Only A is built, for a total of {cheap.best_cost:g}.")


def test_wolfe():
    lesson = Lesson("wolfe")
    best, farm, limits = lesson.best, lesson.farm, lesson.limits
    assert [*best.x, best.duals[2]] == pytest.approx(lesson.guess)
    assert not best.warnings
    lesson.says(
        "$x = {:g}$ and $y = {:g}$".format(*best.x),
        f"price of labour is {best.duals[2]:g},",
        f"with $f = {best.fun:g}$",
    )
    assert "u3 = 2/5" in str(lesson.walk) and "The short form stalls" in str(lesson.straight)
    assert lesson.straight.result.x[0] == pytest.approx(11 / 6)
    lesson.says("It ends at $x = 11/6$.")
    inside = solve(read("min x^2 + y^2 - 4x - 6y + 13" + limits))
    assert [inside.fun, *inside.duals] == pytest.approx([0, 0, 0, 0])
    eased = solve(read("min x^2 + y^2 - 4x - 14y + 53" + limits.replace("21", "22")))
    with pytest.raises(InputError, match=r"convex|concave"):
        solve(read("max x^2 + y^2 - 4x - 14y + 53" + limits))
    lesson.says(
        f"falls by only {best.fun - eased.fun:g}.",
        f"with $f = {farm.objective([0, 0]):g}$",
        f"$(7, 0)$ has $f = {farm.objective([7, 0]):g}$",
    )


def test_pslp():
    lesson = Lesson("pslp")
    assert "ΔP / ΔPl = 0.8" in str(lesson.walk).split("Step 2:")[0]
    assert lesson.alone.fun == pytest.approx((13**0.5 - 2) ** 2, abs=1e-3)

    def under(weight):
        return Lesson("pslp", ("trace=True", f"weight={weight}, restarts=0")).alone

    assert under(0.75).violation > 0.1 > 0.01 > under(0.85).violation
    lesson.says(
        f"It stops at $F = {lesson.alone.fun:.3f}$.",
        "about $({:.1f}, {:.1f})$".format(*under(0.5).x),
    )


def test_conjugate_gradients():
    lesson = Lesson("conjugate-gradients")
    plan, walk = lesson.plan, " ".join(str(lesson.walk).split())
    assert "(1/3, 1/3)" in walk and "= 2 / 8 = 0.25" in walk and lesson.walk.story.count == 2
    assert "Step 7: try x = 2.068034922, a golden section" in str(explain(lesson.line))
    held = explain(lesson.cost + "; x <= 0.5", method="polak-ribiere")
    assert "saturates at its upper bound of 0.5" in " ".join(str(held).split())
    assert lesson.bent.nit > 20 and "is negative" in " ".join(str(explain(lesson.bent)).split())
    fuller = lesson.double_sweep(*lesson.stages, 3.01, [0, 0, 0])
    lesson.says(
        f"Steepest descent needs {lesson.zigzags} steps",
        f"ln 5 = {lesson.line.x[0]:.3f}",
        "the costates are {:g}, {:g} and {:g}.".format(*plan.trace[0].multipliers.ravel()),
        f"$y = {held.result.x[1]:g}$",
        f"= {6 + plan.multipliers[0, 0]:.3f}$",
        f"rise by about {fuller.fun - plan.fun:.3f}.",
    )


def test_the_size_of_a_reservoir():
    lesson = Lesson("reservoir-size")
    sizing, small = lesson.sizing, lesson.small
    assert max(lesson.need) == sizing.capacity == pytest.approx(lesson.size)
    assert small.success and lesson.enough.fun == pytest.approx(0, abs=1e-8)
    is_critical = np.isin(np.arange(1, 13), range(4, 10))
    assert lesson.shortage == pytest.approx(0.5 * is_critical, abs=1e-4)
    assert small.multipliers[:, 0] == pytest.approx(-1.0 * is_critical, abs=1e-3)
    lesson.says(
        f"brings {np.mean(lesson.inflow):g} on average",
        f"greatest need is {sizing.capacity:g}.",
        "from month {} to month {},".format(*sizing.critical_period),
        f"rises to {lesson.with_losses.capacity:.2f}.",
        "short by 0.5 in every month of the critical period",
        "lower the cost by 1 in any",
        f"add up to {lesson.shortage.sum():.3g},",
        f"arrive at {lesson.size:.4g}.",
    )
    unhedged = solve(
        StorageYield(
            inflow=lesson.inflow, annual_yield=48, capacity=11, reliability_measure="volume"
        )
    )
    misses = 4 - unhedged.supplied
    greedy = solve(StorageYield(inflow=lesson.inflow, annual_yield=12 * 5.5))
    assert greedy.warnings and not greedy.refills
    lesson.says(
        f"short by {misses[7]:g} and {misses[8]:g}.",
        f"That costs {misses @ misses:g}, where hedging costs {small.fun:.3g}.",
        f"It gives {greedy.capacity:g},",
        f"raise the size to {greedy.second_cycle:g}.",
    )
