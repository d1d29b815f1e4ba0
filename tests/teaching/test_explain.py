"""``explain``, the stepper, and ``run --plot``."""

import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from legacy_port import InputError, read, solve
from legacy_port.api.table import program_for
from legacy_port.reports.figures.charts import region
from legacy_port.solvers.lpsim import SimplexStepper
from legacy_port.solvers.simplex import solve_lp
from legacy_port.solvers.simplex.snapshots import snapshots
from tests.support.classroom import random_lp
from tests.support.oracles import highs_answer
from tests.support.resaved import SHIPPED


def titles(output):
    return re.findall(r"^Step \d+: (.*)", output, re.MULTILINE)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            "linked-reservoirs.deck",
            "the release from reservoir 2 in period 1 enters|Prices|Ratio test|Basis inverse",
        ),
        ("linked-reservoirs.toml --walk solver", "release from reservoir|Ratio test|Basis inverse"),
        ("infeasible-pool.deck --mode corrected", "below its minimum pool"),
        ("capacity-expansion.deck", "estimated cut|values at 430.3899"),
        (
            "capacity-expansion.deck --mode corrected",
            "optimality cut|bound have met, so the optimum is 430.39",
        ),
        ("two-crops.mps --walk solver", "flips RICE to the opposite bound"),
        ("two-crops.mps --rule dantzig", "(upper bound of RICE)|Each unit of s4 raises z by 3"),
        (
            "choose-dams.mps --integer-method balas",
            "branch on CEDAR|fathomed as too dear|is node 1 with CEDAR = 0",
        ),
        ("choose-dams.mps --integer-method branch-and-cut", "branch and cut|objective is 19"),
        ("nearest-plan.qps --walk solver", "Lemke's method|so RICE enters next|Values and prices"),
        ("quadratic-release.toml", "release from reservoir 1 in period 2|Values and prices"),
        ("quadratic-release.toml --mode original", "Wolfe's method|Restricted entry|f = 161/5"),
        ("cypress-creek-linear.toml", "Margins"),
        ("carrenleufu.toml", "more energy than its flows and heads"),
        ("ce646-case1.toml", "Capacities"),
        (
            "ce646-case1.toml --mode original --max-steps 8",
            "PSLP takes|its box|promised|Multipliers|bracket|Brent",
        ),
        (
            "par-tapi-narmada.toml --max-iterations 4",
            "the SQP takes|its box|critical periods of the final design|To period Jheri",
        ),
        ("storage-for-yield.toml", "from period 8 to period 12|period 8 must start with 7.5"),
    ],
)
def test_each_algorithm_in_its_models_words(run, arguments, words):
    name, *flags = arguments.split()
    status, output, _ = run("explain", SHIPPED[name], *flags)
    assert status in (0, 1) and all(word in " ".join(output.split()) for word in words.split("|"))


@pytest.mark.parametrize("mode", ["original", "corrected"])
def test_the_steps_are_the_solvers_own_and_a_cap_is_noted(run, mode):
    path = SHIPPED["linked-reservoirs.deck"]
    count = solve(read(path), mode).nit
    assert len(titles(run("explain", path, "--mode", mode, "--walk", "solver")[1])) == count
    capped = run("explain", path, "--mode", mode, "--walk", "solver", "--max-steps", 1)[1]
    assert len(titles(capped)) == 1 and f"first 1 of {count} steps" in capped


def test_the_1973_defect_is_marked_at_its_step(run):
    status, output, errors = run("explain", SHIPPED["complement-defect.deck"])
    assert status == 1 and output.count("defect strikes here") == 1
    assert len(titles(output.split("defect strikes here")[0])) == 6 and "at step 6" in errors
    assert "strikes" not in run("explain", SHIPPED["linked-reservoirs.deck"])[1]


def test_cycling_degeneracy_and_the_cube(run):
    def walk(name, rule):
        return " ".join(run("explain", SHIPPED[name], "--rule", rule)[1].split())

    before, after = walk("cycling.mps", "dantzig").split("cycle for ever")
    assert "Step 6:" in before and "Step 7:" in after and "had 6 steps ago" in before
    assert "z = -1/20" in after
    assert "cycle" not in walk("cycling.mps", "bland") and "z = -1/20" in walk(
        "cycling.mps", "bland"
    )
    cube = walk("klee-minty.mps", "dantzig")
    assert "z = 125" in cube and len(re.findall(r"Step \d+:", cube)) == 7
    assert walk("degenerate.mps", "dantzig").count("step is degenerate") == 1
    assert "z = -1611/100" in walk("linked-reservoirs.toml", "bland")


def test_a_student_chooses_what_enters():
    walk = SimplexStepper(read(SHIPPED["klee-minty.mps"]))
    assert walk.candidates == {"X1": 4, "X2": 2, "X3": 1}
    with pytest.raises(InputError, match="the candidates are X1, X2, X3"):
        walk.step("slack of R1")
    walk.step("X3")
    assert (walk.status, walk.objective, walk.x) == ("optimal", Fraction(125), [0, 0, 125])


@given(st.integers(0, 10**6))
def test_any_choices_end_at_highss_answer(seed):
    lp, rng = random_lp(seed), np.random.default_rng(seed)
    walk = SimplexStepper(lp, "bland")
    while walk.status == "running":
        walk.step(str(rng.choice(list(walk.candidates))) if len(walk.steps) < 5 else None)
    status, optimum = highs_answer(lp)
    assert walk.status == status and (
        optimum is None or float(walk.objective) == pytest.approx(optimum, abs=1e-9)
    )


@given(st.integers(0, 10**6), st.sampled_from(["dual", "primal"]))
def test_snapshots_follow_the_trace(seed, method):
    lp = random_lp(seed)
    trace = solve_lp(lp, trace=True, method=method).trace
    states = list(snapshots(lp, len(trace), method=method))
    for step, before, after in zip(trace, states, states[1:], strict=False):
        assert set(after.basis) == (set(before.basis) | {step.entering}) - {step.leaving}


def test_the_region_has_the_true_corners():
    (drawn,) = region(read(SHIPPED["two-crops.mps"]), "xy", [[0, 0]])
    assert sorted(drawn.corners.round(9).tolist()) == [
        [0, 0],
        [0, 7],
        [3, 6],
        [5, 4],
        [6, 0],
        [6, 2],
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("parametric-profit.toml", "Solution along the parameter"),
        ("capacity-expansion.deck", "The 1973 iterations"),
        ("cypress-creek-linear.toml", "The river"),
        ("ce646-tradeoff.toml", "Cost against supply"),
        ("carrenleufu.toml", "Value of water"),
        ("storage-for-yield.toml", "Active storage"),
        ("two-crops.mps", "feasible region"),
    ],
)
def test_a_plot_fits_its_model(run, tmp_path, name, words):
    assert run("run", SHIPPED[name], "--plot", tmp_path / "plot.svg")[0] == 0
    assert words in (tmp_path / "plot.svg").read_text()


def test_the_plotted_storage_and_a_wrong_name(run):
    storage = list(figures(solve(read(SHIPPED["linked-reservoirs.toml"]))))[1].lines
    assert storage["RESERVOIR ONE"][:2] == pytest.approx([8, 8 + 6 - 6 - 7 + 4])
    assert run("run", SHIPPED["two-crops.mps"], "--plot", "plot.bmp")[:2] == (2, "")


def figures(result):
    return program_for(result.problem).figures(result)


def test_a_long_run_of_the_thesis_is_told_by_stages(run):
    output = run(
        "explain", SHIPPED["ce646-oct1.toml"], "--mode", "original", "--max-iterations", 60
    )[1]
    assert "Stage 1: OCT raises its penalty" in output and "Weight of the penalty" in output
    assert not titles(output) and len(output.splitlines()) < 100
