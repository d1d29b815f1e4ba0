"""Problems and results show briefly and truthfully, at a prompt, in a notebook and in a plot."""

import pickle
import re
import subprocess
import sys
from dataclasses import replace
from functools import cache
from html import unescape

import numpy as np
import pytest

from legacy_port import (
    InputError,
    LinearProgram,
    QuadraticProgram,
    StorageYield,
    example,
    read,
    solve,
)
from legacy_port.api.table import PROGRAMS
from legacy_port.solvers.descent import double_sweep, line_minimum, polak_ribiere
from legacy_port.solvers.integer import balas, benders, branch_and_cut
from legacy_port.solvers.lpsim import lpsim
from legacy_port.solvers.parametric import parametric_rhs
from legacy_port.solvers.quadratic import wolfe
from legacy_port.solvers.simplex import solve_lp
from tests.support.oracles import ROOT
from tests.support.resaved import SHIPPED

MODELS = [name for name in SHIPPED if not name.endswith((".csv", ".dat"))]
# A search of these takes seconds, so they are shown as a limit of no time leaves them.
SLOW = re.compile("ce646-(?!appendix)|fifteen-nodes|par-tapi|carrenleufu")
ONE_OF_EACH = {
    "master": "linked-reservoirs.deck",
    "supervisor": "capacity-expansion.deck",
    "deliveries": "cypress-creek-linear.toml",
    "basin": "carrenleufu.toml",
    "siting": "ce646-appendix-c4.toml",
    "screening": "par-tapi-narmada.toml",
    "storage-yield": "storage-for-yield.toml",
    "mps": "classic.lp",
    "qps": "nearest-plan.lp",
}
MARKUP = "<b>$a$ & \x1b</b>"
PNG = b"\x89PNG"


@cache
def solved(name):
    return solve(read(example(name)), time_limit=0 if SLOW.match(name) else None)


def lines_of(thing):
    """The text of each paragraph and each row of a table."""
    marked = re.sub("</(p|tr)>", "\n", thing._repr_html_())
    text = unescape(re.sub("<[^>]*>", " ", marked))
    return [" ".join(line.split()) for line in text.splitlines()]


def assert_is_short(thing):
    assert re.fullmatch(f"<{type(thing).__name__}.*: .+>", repr(thing))
    assert len(repr(thing)) <= 200
    assert type(thing).__name__ in lines_of(thing)[0]
    assert len(thing._repr_html_()) < 40_000


@pytest.mark.parametrize("name", MODELS)
def test_every_shipped_problem_and_its_result_are_short(name):
    result = solved(name)
    assert_is_short(result.problem)
    assert_is_short(result)
    assert result.status in repr(result)


def test_the_solvers_own_results_are_short():
    lp = read(example("classic.lp"))
    dams = read(example("choose-dams.lp"))
    results = [
        solve_lp(lp, trace=True),
        solve_lp(read(example("infeasible.lp"))),
        wolfe(read(example("nearest-plan.lp")), trace=True),
        balas(dams, trace=True),
        benders(dams),
        branch_and_cut(dams),
        lpsim([3, 5], [[1, 0], [0, 2], [3, 2]], [4, 12, 18], trace=True),
        line_minimum(lambda x: (x - 3) ** 2),
        polak_ribiere(lambda x: x @ x, np.ones(20), trace=True),
        double_sweep(lambda t, s, u: s + u, lambda t, s, u: u @ u, lambda s: s @ s, 3, [0, 0]),
        parametric_rhs(lp, [0, 0, -1]),
    ]
    for result in results:
        assert_is_short(result)
        assert result.status in repr(result)
    assert repr(results[0]).startswith("<LpResult: optimal, fun=36, x=[2, 6]")
    assert repr(results[-1]) == "<ParametricPath: 2 segments, theta from 0 to 18, then infeasible>"


def test_size_does_not_lengthen_a_display():
    wide = LinearProgram(np.ones(3000), None, name="long" * 999, notes=("note" * 999,) * 99)
    long = StorageYield(inflow=np.tile([1.0, 5.0], 1500), annual_yield=24)
    for problem in (wide, long):
        assert_is_short(problem)
        assert_is_short(solve(problem))
    assert repr(long).startswith("<StorageYield: 3,000 periods, annual_yield=24")
    assert "inflow 1, 5, 1, 5, ... (3,000 values)" in lines_of(long)
    assert "These are the first 16 rows; to_frame() has them all." in lines_of(solve(wide))


def test_a_wrong_replay_says_so_wherever_it_shows():
    wrong = solved("complement-defect.deck")
    verdict = "OperatingPlan: optimal, but failed its audit"
    assert repr(wrong).startswith(f"<{verdict}, original mode, 1 warning, fun=-9.752378")
    assert wrong.plot().get_suptitle() == verdict
    assert {verdict, f"Warning: {wrong.warnings[0]}", "Audit FAILED"} <= set(lines_of(wrong))


def test_a_result_without_an_answer_shows_no_point():
    result = solved("infeasible.lp")
    assert "x=" not in repr(result)
    assert not any(line.startswith(("Objective", "column")) for line in lines_of(result))


def test_a_small_program_shows_as_its_mathematics():
    lp = LinearProgram(
        [-1, 0.35, 0],
        [[1 / 3, -1, 0], [0, 0, 0], [0, 2, 1], [1, 1, 1]],
        row_lower=[None, 0, 1, 4],
        row_upper=[5, None, 2, 4],
        lower=[0, None, 0],
        upper=[None, None, 1],
        constant=-7,
        maximize=True,
        integer_columns=[2],
        column_names=["x", "y", "2"],
    )
    assert lines_of(lp)[:9] == [
        "LinearProgram: maximise, 4 rows, 3 columns (1 integer)",
        "maximise -x + 0.35 y - 7",
        "subject to 1/3 x - y ≤ 5 (R1)",
        "0 ≥ 0 (R2)",
        '2 y + "2" from 1 to 2 (R3)',
        'x + y + "2" = 4 (R4)',
        "with x ≥ 0",
        "y free",
        '"2" from 0 to 1, integer',
    ]


def test_a_quadratic_objective_shows_half_its_hessian():
    qp = QuadraticProgram(LinearProgram([1, 0], None, column_names=["x", "y"]), [[2, -3], [-3, 8]])
    assert lines_of(qp)[1] == "minimise x + x² - 3 x·y + 4 y²"


def test_names_stay_text():
    lp = LinearProgram(
        [1], [[1]], 1, name=MARKUP, row_names=[MARKUP], column_names=[MARKUP], notes=(MARKUP,)
    )
    system = read(example("linked-reservoirs.deck"))
    system = replace(system, reservoirs=[replace(r, name=MARKUP) for r in system.reservoirs])
    for thing in (lp, solve(lp), system, solve(system), solve(system, "corrected")):
        html = thing._repr_html_()
        assert "&lt;b&gt;$a$ &amp;" in html and "mathjax_ignore" in html
        assert "<b>" not in html and "\x1b" not in html + repr(thing)


@pytest.mark.parametrize("program", PROGRAMS)
def test_every_program_plots(program):
    result = solved(ONE_OF_EACH[program])
    titles = [figure.title for figure in PROGRAMS[program].load().figures(result)]
    assert result.program == program
    assert titles and [axes.get_title() for axes in result.plot().axes] == titles


def test_a_plot_is_what_the_command_line_draws(run, tmp_path):
    run("run", example("classic.lp"), "--plot", tmp_path / "command.png")
    result = solved("classic.lp")
    figure = result.plot(tmp_path / "python.svg")
    assert "The feasible region" in (tmp_path / "python.svg").read_text()
    assert pickle.loads(pickle.dumps(figure))._repr_png_().startswith(PNG)
    figure = result.plot()
    figure.suptitle("classic.lp: optimal, proved the best")
    assert figure._repr_png_() == (tmp_path / "command.png").read_bytes()
    # A figure that pyplot manages would be shown a second time, at the end of its cell.
    assert figure.canvas.manager is None


@pytest.mark.parametrize(
    ("path", "cause"), [("a.gif", "ends in .png"), ("no/a.png", "folder"), (3, "a file's name")]
)
def test_a_plot_refuses_a_bad_path(path, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        solved("classic.lp").plot(path)
    assert not list(tmp_path.iterdir())


def test_a_plot_says_how_to_install_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        solved("classic.lp").plot()


def test_an_unknown_example_suggests_the_nearest():
    with pytest.raises(InputError, match=r"did you mean 'classic\.lp'"):
        example("clasic.lp")
    with pytest.raises(InputError, match="legacy-port examples"):
        example(None)


def test_a_deck_imports_nothing_that_displays():
    script = "import sys; from legacy_port.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "run", example("linked-reservoirs.deck")]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True)
    modules = done.stdout.splitlines()[-1]
    assert "legacy_port.programs.master" in modules
    assert not re.search("display|plot|html", modules)
