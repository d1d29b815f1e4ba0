"""The LP format as solvers write and read it. The files are invented, in each writer's layout."""

import re
import shutil
import subprocess
from dataclasses import replace
from math import inf

import highspy
import numpy as np
import pytest

from legacy_port import InputError, LinearProgram, QuadraticProgram, read, solve, write
from tests.support.oracles import highs_answer, highs_with, new_highs, verdict
from tests.support.programs import random_program, random_quadratic
from tests.support.resaved import SHIPPED

PULP = r"""\* farm *\
Maximize
OBJ: 2 gen + 3 x_1_ + 1e-07 y
 - z
Subject To
_C1: x_1_ - y >= -4
_dummy: __dummy = 0
a_row: gen + x_1_ + y
 + z <= 10
Bounds
 -inf <= x_1_ <= 5
 y free
 0 <= z
Generals
gen
z
End
"""
GLPSOL = r"""\* Problem: FARM *\

Minimize
 obj: + a/b - 1.5 X(1,2) + 0 U
\* constant term = -4 *\

Subject To
 R.(5): + X(1,2) + 3 e1 + a/b - ~r_2 = 1
 EMPTY: 0 U <= 0

Bounds
 0 <= ~r_2 <= 4
 -Inf <= X(1,2) <= 4
 e1 free

Generals
 U

End
"""
HIGHS = r"""\ File written by HiGHS .lp file handler
min
 obj: +1 10 -2 2Y +3 1E14  +4
st
 1R: +2 10 +2 2Y <= +10
 EMPTY: <= +0
bounds
 10 <= 1
 -3 <= 2Y
 1E14 free
bin
 10
gen
semi
end
"""


def numbers(program):
    lp = getattr(program, "linear", program)
    rows, columns = lp.shape
    is_kept = lp.matrix.value != 0
    limits = np.concatenate((lp.lower, lp.upper, lp.row_lower, lp.row_upper))
    return {
        "objective": (lp.maximize, lp.cost.tolist(), lp.constant),
        "matrix": [
            part[is_kept].tolist() for part in (lp.matrix.row, lp.matrix.column, lp.matrix.value)
        ],
        "limits": np.clip(limits, -1e20, 1e20).tolist(),
        "integers": sorted(lp.integer_columns),
        "names": [*map(lp.row_name, range(rows)), *map(lp.column_name, range(columns))],
        "hessian": program.hessian.dense().tolist() if lp is not program else None,
    }


def read_by_highs(path):
    highs = new_highs()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def test_the_layout_of_pulp():
    lp = read(PULP)
    assert (lp.name, lp.column_names) == ("farm", ("gen", "x_1_", "y", "z", "__dummy"))
    assert (lp.cost.tolist(), lp.integer_columns) == ([2, 3, 1e-7, -1, 0], (0, 3))
    assert (lp.lower.tolist(), lp.upper[1]) == ([0, -inf, -inf, 0, 0], 5)
    assert (lp.matrix.dense()[2].tolist(), lp.notes) == ([1, 1, 1, 1, 0], ())


def test_the_layout_of_glpsol():
    lp = read(GLPSOL)
    assert (lp.name, lp.column_names) == ("FARM", ("a/b", "X(1,2)", "U", "e1", "~r_2"))
    assert (lp.matrix.dense()[0].tolist(), lp.constant) == ([1, 1, 0, 3, -1], -4)
    assert ["glpsol's comment" in note for note in lp.notes] == [True]


def test_names_that_start_with_a_digit_as_highs_and_pulp_write_them():
    lp = read(HIGHS)
    assert (lp.column_names, lp.cost.tolist(), lp.constant) == (("10", "2Y", "1E14"), [1, -2, 3], 4)
    assert (lp.lower.tolist(), lp.upper.tolist()) == ([0, -3, -inf], [1, inf, inf])
    assert "10 is read as a name" in lp.notes[0]
    bare = "\\* p *\\\nMaximize\nOBJ: 1 + 2\nSubject To\n_C1: 1 + 3 2 <= 6\n"
    assert read(bare + "End").matrix.dense().tolist() == [[1, 3]]
    with pytest.raises(InputError, match="line 7, column 2: either number could be"):
        read(bare + "Bounds\n 1 <= 2\nEnd")


@pytest.mark.parametrize(
    "name",
    [
        "s[-2]",
        "s[Port-Louis]",
        "s[08:30]",
        "s[('a',_1)]",
        "s[[1,2]]",
        "s[<=5]",
        "s(-2)",
        "s-in",
        "s*2",
        "s[a\\b]",
    ],
)
def test_gurobis_names_and_lazy_rows(name):
    lp = read(
        f"\\ LP format - for model browsing.\nMaximize\n  7 {name} + y\nSubject To\n"
        f" c[a:b]: y\n   + {name} <= 9\nLazy Constraints 3\n d: {name} - y <= 1\n"
        f"Bounds\n {name} <= 6\nGenerals\n {name}\nEnd\n"
    )
    assert (lp.column_names, lp.row_names, lp.notes) == ((name, "y"), ["c[a:b]", "d"], ())
    assert (lp.matrix.dense().tolist(), lp.upper[0]) == ([[1, 1], [1, -1]], 6)


def test_what_else_gurobi_may_have():
    opening = "\\ LP format - for model browsing.\nMaximize"
    edited = read(f"{opening}\n x + y\nSubject To\n c: x-y <= 4\nEnd")
    assert edited.matrix.dense().tolist() == [[1, -1]]
    assert "line 5: x-y is read as arithmetic" in edited.notes[0]
    with pytest.raises(InputError, match="line 2, column 10: found several objectives"):
        read(f"{opening} multi-objectives\n A: Priority=1\n x\nSubject To\n c: x <= 4\nEnd")


@pytest.mark.parametrize(("header", "notes"), [("\\Problem name: p\n\n", 0), ("", 1)])
def test_free_keeps_the_upper_bound_that_cbc_writes_before_it(header, notes):
    bounds = " u <= -2\n u Free\n"
    lp = read(f"{header}Minimize\nOBJROW: - u\nSubject To\nc: u <= 9\nBounds\n{bounds}End")
    assert (lp.lower[0], lp.upper[0], len(lp.notes)) == (-inf, -2, notes)


def test_entries_on_a_headings_line_and_bounds_that_share_one():
    lp = read(
        "Maximize\n x + y + z\nSubject To\n x + y + z <= 9\n z <= 0\n"
        "Bounds -1 <= x <= 7 -2 <= y <= 6\nGenerals x\n y\nBinary z\nEnd"
    )
    assert (lp.lower.tolist(), lp.upper.tolist()) == ([-1, -2, 0], [7, 6, 1])
    assert (lp.shape[0], lp.integer_columns) == (2, (0, 1, 2))


def test_a_range_and_a_row_cut_anywhere():
    lp = read("min\n x\nst\n r: -2 <= x + y <= 6\n 3\n x\n - y\n >=\n 1\n x >= 0\nend")
    assert lp.matrix.dense().tolist() == [[1, 1], [3, -1], [1, 0]]
    assert (lp.row_lower.tolist(), lp.row_upper.tolist()) == ([-2, 1, 0], [6, inf, inf])


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ("bounds\n x <= 3\n x <= 2", "line 7: x is bounded again"),
        ("bounds\n w <= 3", "line 6: w is in neither the objective nor a row"),
        ("bounds\n x <= 3\nbinary\n x", "line 8: x is binary, so its wider bounds"),
    ],
)
def test_where_solvers_differ_there_is_a_note(ending, words):
    (note,) = read(f"max\n x + y\nst\n c: x + y <= 4\n{ending}\nend").notes
    assert words in note


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("SOS\n s1: S1:: x:1 y:2\nEnd", "line 7, .*special ordered sets"),
        ("Semi-continuous\n x\nEnd", "line 7, .*semi-continuous"),
        (" d: x = 1 -> y <= 2\nEnd", "line 6, .*indicator"),
        (" d: [ x ^ 2 ] <= 2\nEnd", "line 6, .*a linear row"),
        ("Bounds\n x <= -1\nEnd", "line 7, .*lower bound of 0, above .* write -inf <= x"),
        ("End\nqcp 2", "line 7, .*nothing after End"),
        ("Bounds\n x <= 1", "line 7, .*cut short"),
    ],
)
@pytest.mark.parametrize("header", ["\\* Problem: p *\\", "\\ ours"])
def test_what_cannot_be_solved_is_refused_by_name(header, ending, message):
    text = f"{header}\nMaximize\n x + y\nSubject To\n c: x + y <= 4\n{ending}\n"
    if "cut short" in message and "ours" in header:
        assert read(text).upper[0] == 1
        return
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("name", ["model.lp", "model"])
@pytest.mark.parametrize("opening", ["/* Objective function */\nmax: +3 x +2 y;", "min: ;"])
def test_the_dialect_of_lp_solve_is_refused_by_name(tmp_path, name, opening):
    (tmp_path / name).write_text(f"{opening}\n\n/* Constraints */\nc1: x + y <= 4;\nint x;\n")
    with pytest.raises(InputError, match=r"lp_solve's own LP format.*-wfmps"):
        read(tmp_path / name)


@pytest.mark.parametrize("seed", range(30))
def test_highs_and_we_read_each_other(tmp_path, seed):
    lp = random_program(seed, spread=seed % 3)
    write(lp, tmp_path / "ours.lp")
    assert numbers(read(tmp_path / "ours.lp")) == numbers(lp)
    expected = highs_answer(lp)
    assert verdict(read_by_highs(tmp_path / "ours.lp")) == pytest.approx(expected)
    highs_with(lp).writeModel(str(tmp_path / "theirs.lp"))
    assert highs_answer(read(tmp_path / "theirs.lp")) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(10))
def test_integers_and_squares_are_written(tmp_path, seed):
    qp = random_quadratic(seed, rank=3)
    qp = QuadraticProgram(qp.linear, qp.hessian.dense() + np.eye(qp.linear.shape[1]) / 2)
    qp = replace(qp, linear=replace(qp.linear, integer_columns=[0], constant=0))
    write(qp, tmp_path / "ours.lp")
    assert numbers(read(tmp_path / "ours.lp")) == numbers(qp)
    highs = read_by_highs(tmp_path / "ours.lp")
    theirs = highs.getModel().hessian_
    triangle = np.zeros_like(qp.hessian.dense())
    triangle[theirs.index_, np.repeat(range(theirs.dim_), np.diff(theirs.start_))] = theirs.value_
    assert triangle.tolist() == np.tril(qp.hessian.dense()).tolist()
    assert highs.getLp().integrality_[0] == highspy.HighsVarType.kInteger
    highs.writeModel(str(tmp_path / "theirs.lp"))
    back = read(tmp_path / "theirs.lp")
    order = np.argsort(back.linear.column_names)
    assert back.hessian.dense()[np.ix_(order, order)].tolist() == qp.hessian.dense().tolist()


def test_names_that_the_format_forbids_come_back(tmp_path):
    names = ["1", ".a", "a b", "a_b", "x+y", "end", "st", "free", "inflow", "é", 'q"\\', "obj"]
    names += ["x" * 300, "e1", "a/b", "_1", "x[1]", "max", "two\nlines", "a:", "obj_lo"]
    size = len(names)
    lp = LinearProgram(1, np.eye(size), 1, 2, upper=5, row_names=names, column_names=names)
    renamed, split = write(lp, tmp_path / "names.lp")
    assert "first '1' to '_1_2'" in renamed and "two rows" in split
    assert numbers(read(tmp_path / "names.lp")) == numbers(lp)
    assert verdict(read_by_highs(tmp_path / "names.lp")) == ("optimal", size)


def awkward_program():
    """It has a constant, a row without limits, and names that could pass for exponents."""
    names = ["e1", "E", "Constant", "a/b"]
    matrix = [[1, 1, 1, 1], [1, -1, 0, 0]]
    return LinearProgram(
        [3, 0, 1, 2], matrix, None, [4, None], maximize=True, constant=-2.5, column_names=names
    )


@pytest.mark.parametrize(
    ("lp", "best"), [(awkward_program(), 9.5), (LinearProgram([-2], None, upper=3, constant=1), -5)]
)
def test_what_is_written_is_read_alike(tmp_path, lp, best):
    path = tmp_path / "a.lp"
    write(lp, path)
    back = read(path)
    assert (numbers(back), back.notes) == (numbers(lp), ())
    highs = read_by_highs(path)
    model = highs.getLp()
    assert (model.offset_, model.col_lower_[-1], model.col_upper_[-1]) == (0, 1, 1)
    assert not any(re.match(r"(?i)e\b|e\d|.*/", name) for name in model.col_names_)
    assert (model.num_row_, verdict(highs)) == (1, ("optimal", best))
    if shutil.which("glpsol"):
        command = ["glpsol", "--lp", path, "--write", tmp_path / "answer"]
        subprocess.run(command, check=True, capture_output=True)
        assert f" f f {best}\n" in (tmp_path / "answer").read_text()


def test_a_constants_column_that_has_been_edited_stays_a_column(tmp_path):
    write(read("max x + 5\nx <= 4"), tmp_path / "a.lp")
    edited = read((tmp_path / "a.lp").read_text().replace("Constant = 1", "Constant <= 2"))
    assert (edited.column_names, solve(edited).fun) == (("x", "Constant"), 14)


def test_a_fraction_typed_into_a_written_file_is_noticed(tmp_path):
    write(read("max x + y\nx + y <= 4"), tmp_path / "a.lp")
    edited = (tmp_path / "a.lp").read_text().replace("R1: x", "R1: x/2")
    assert "x/2 is read as one name" in read(edited).notes[0]


@pytest.mark.parametrize("name", ["two-crops.mps", "linked-reservoirs.toml"])
def test_another_format_still_opens_under_this_suffix(tmp_path, name):
    (tmp_path / "a.lp").write_bytes(SHIPPED[name].read_bytes())
    assert solve(read(tmp_path / "a.lp")).fun == solve(read(SHIPPED[name])).fun


def test_an_edited_half_of_a_range_stays_a_row_of_its_own(tmp_path):
    write(read("max x + y\nr: 1 <= x + y <= 4"), tmp_path / "a.lp")
    edited = (tmp_path / "a.lp").read_text().replace("r_up: x", "r_up: 2 x")
    assert read(edited).matrix.dense().tolist() == [[1, 1], [2, 1]]


@pytest.mark.parametrize("name", [name for name in SHIPPED if name.endswith(".lp")])
def test_a_teaching_example_is_the_same_for_highs_and_in_mps(name):
    problem = read(SHIPPED[name])
    result = solve(problem)
    assert not problem.notes
    assert verdict(read_by_highs(SHIPPED[name])) == pytest.approx((result.status, result.fun))
    for twin in {name.replace(".lp", suffix) for suffix in (".mps", ".qps")} & SHIPPED.keys():
        assert numbers(read(SHIPPED[twin])) == numbers(problem)


def test_public_problems_come_back_the_same(public, tmp_path):
    paths = [path for path in public.glob("*/*.[mq]ps") if path.stat().st_size < 60_000]
    assert len(paths) > 30
    for path in paths:
        problem = read(path)
        write(problem, tmp_path / "copy.lp")
        assert numbers(read(tmp_path / "copy.lp")) == numbers(problem), path.name
        read_by_highs(tmp_path / "copy.lp")
