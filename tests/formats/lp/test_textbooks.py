"""What textbooks and LINDO print, and texts that lie between the two forms. All are invented."""

from math import inf

import pytest

from legacy_port import InputError, read, solve

THREE = "max 4x1 + 3x2 + x3\nx1 + x2 + x3 <= 11\n"


@pytest.mark.parametrize("product", ["3x1x2", "3 x1 x2", "3x₂x₁", "6x1x2/2"])
@pytest.mark.parametrize("ending", ["", "\nend"])
def test_two_variables_run_together_are_a_product(product, ending):
    qp = read(f"min 2x1^2 + {product} + 2x2^2\nst\nx1 + x2 >= 1\nx1, x2 >= 0{ending}")
    assert (qp.hessian.dense().tolist(), qp.notes) == ([[4, 3], [3, 4]], ())


def test_a_name_that_a_row_has_is_no_product():
    lp = read("min a + b + 2ab\na + b + ab >= 1")
    assert (lp.column_names, lp.cost.tolist()) == (("a", "b", "ab"), [1, 1, 2])


@pytest.mark.parametrize("name", ["f (x) =", "f(x1, ..., x3) =", "Z = f (x1, x2) =", "f(X) ="])
def test_the_objective_as_a_function(name):
    assert read(f"Minimize {name} 4x1 + 3x2 (cost)\nx1 + x2 >= 2").cost.tolist() == [4, 3]


@pytest.mark.parametrize(
    ("line", "limited"),
    [
        *(
            (line, [1, 1, 1])
            for line in ("xi <= 6", "all x_j <= 6", "xⱼ ≤ 6 ∀j", "xj <= 6, j = 1..n")
        ),
        ("0 <= xj <= 6, for j = 1, 2; x3 >= 0", [1, 1, 0]),
        ("xj <= 6 (j = 2, 3)", [0, 1, 1]),
        ("xk <= 6\nfor k = 2 to 3", [0, 1, 1]),
        ("xj <= 6 for all j ∈ {1, 3, ..., 9}.", [1, 0, 1]),
        ("x2, ..., xn <= 6", [0, 1, 1]),
    ],
)
def test_a_name_for_a_family_of_variables(line, limited):
    lp = read(THREE + line)
    assert (lp.shape, (lp.upper == 6).tolist(), lp.notes) == ((1, 3), limited, ())


def test_a_family_with_two_indices():
    lp = read("max x11 + x12 + x21 + y1\nxij <= 6, i = 1, 2; j = 1\nyi binary\nx12 <= 2")
    assert lp.upper.tolist() == [6, inf, 6, 1]


def test_a_variable_that_only_looks_like_a_family():
    lp = read(THREE + "xt = x1 + x2\nxt <= 5")
    assert (lp.column_names[-1], lp.shape, lp.notes) == ("xt", (3, 4), ())


@pytest.mark.parametrize(
    "line",
    [
        "and x1, x2, x3 >= 0 and are integers.",
        "x1 >= 0, x2 >= 0, x3 >= 0 and are integers",
        "x1, x2, x3 >= 0,\nand integer",
        "x1, x2, x3 are non-negative integers",
        "x1, x2, x3 >= 0 and must be whole numbers",
        "x1, x2, x3 >= 0 (integer)",
        "xj >= 0 and integer, j = 1, 2, 3",
        "xj ∈ Z+",
    ],
)
def test_all_are_integers(line):
    assert read(THREE + line).integer_columns == (0, 1, 2)


@pytest.mark.parametrize(
    "remark",
    ["(land)", "(man-hours)", "[Plant 2]", "(limit on x1, weekly)", "   (2.1)", "... (4)", "(ii)."],
)
def test_a_remark_after_a_row(remark):
    lp = read(f"{THREE}x1 <= 2 (x2 + 1) {remark}")
    assert (lp.matrix.dense()[1].tolist(), lp.row_upper[1], lp.notes) == ([1, -2, 0], 2, ())


@pytest.mark.parametrize(
    ("ending", "limit"),
    [("   (3-1)", 6), ("   (2.1.3)", 6), (" (non-negative)", 6), (" (3 - 1)", 12), (" (1-0.5)", 3)],
)
def test_an_equations_number_is_no_factor(ending, limit):
    lp = read(f"{THREE}x1 + x2 <= 6{ending}")
    assert (lp.row_upper[1], lp.notes) == (limit, ())


@pytest.mark.parametrize(
    ("objective", "hessian"),
    [
        ("x1^2 + x2^2 + 3 (x1 x2)", [[2, 3], [3, 2]]),
        ("0.5 (4 x1^2 + 2 x1 x2 + 6 x2^2)", [[4, 1], [1, 6]]),
    ],
)
def test_a_product_in_brackets_is_no_remark(objective, hessian):
    qp = read(f"min {objective}\nx1 + x2 >= 1\nx1, x2 >= 0")
    assert (qp.hessian.dense().tolist(), qp.notes) == (hessian, ())


def test_rows_that_are_numbered_in_turn():
    assert read(f"{THREE}x1 <= 5 (2)\nx2 <= 7 (3)").row_upper.tolist() == [11, 5, 7]


@pytest.mark.parametrize("label", ["", "2) "])
def test_lindos_title_and_declarations(label):
    lp = read(
        f"TITLE Small shop\nMAX 2A + 3B + C + D\nST\n{label}A + B + C + D < 15\nEND\n"
        "INT 1\nGIN b ! whole\nSUB B 4\nSLB C -1.5\nFREE D\nLEAVE"
    )
    assert (lp.lower.tolist(), lp.upper.tolist()) == ([0, 0, -1.5, -inf], [1, 4, inf, inf])
    assert (lp.name, lp.integer_columns, lp.notes) == ("Small shop", (0, 1), ())
    with pytest.raises(InputError, match="line 5, column 5: found 'W', expected a variable"):
        read("MAX 2A\nST\nA < 4\nEND\nGIN W")


@pytest.mark.parametrize(
    "text",
    [
        "Minimize\n x + y\nSubject To\n x >= -4\n y >= 0",
        "min x + y\nst\n x + y >= -4\n x <= 0\n y <= 0\nGeneral\n y",
        "min x + y\nst\n x + y >= -4\n x <= 0",
        "min x + y\nst\n x + y >= -4\n x >= -4\n x, y <= 9\nend",
    ],
)
def test_a_bound_that_the_standard_form_would_take_for_a_row_is_said(text):
    lp = read(text)
    assert lp.lower[0] < 0
    assert any("x may be negative; the standard form differs" in note for note in lp.notes)


def test_a_textbook_that_states_every_sign_is_in_no_doubt():
    assert read("min x - y\ns.t.\nx + y >= 2\nx >= 0\ny <= 0").notes == ()


def test_a_written_file_never_changes_form_in_silence():
    lp = read("\\* p *\\\nMaximize\n x + y\nSubject To\n c: x <= 2 y\n d: y <= 3\nEnd")
    assert "line 5: this is not in the standard form" in lp.notes[0]


@pytest.mark.parametrize(
    ("label", "best", "words"), [("#test", 8, "as a comment"), ("#2", 1, "as a row")]
)
def test_a_row_that_is_switched_off(label, best, words):
    lp = read(f"max x\nst\nx <= 8\n{label}: x <= 1\nend")
    assert solve(lp).fun == best
    assert words in lp.notes[0]


@pytest.mark.parametrize(
    "line", ["X <= 3", "xy <= 3", "x < 3", "x >= 0", "c: x >= -3", "x\n-y <= 1"]
)
def test_a_slip_is_noticed_with_end_as_without(line):
    text = f"max x + y\nst\nx + y <= 9\n{line}"
    assert read(text + "\nend").notes == read(text).notes != ()


def test_the_report_opens_with_the_problem_as_it_was_understood(run):
    text = "max 2(x + y) - x/3 - y^2; cap: 4 >= x + y - 1; x, y >= 0; -1 <= y <= 2"
    assert run("run", text)[1].splitlines()[:5] == [
        "Read as:   maximise   5/3 x + 2 y - y^2",
        "           subject to x + y <= 5   (cap)",
        "           with       x >= 0",
        "                      y from 0 to 2",
        "",
    ]


def test_a_long_problem_is_wrapped_and_a_large_one_only_counted(run):
    def opening(count):
        total = " + ".join(f"2 crop{number}" for number in range(count))
        return run("run", f"max {total}\n{total} <= 4")[1].partition("\n\n")[0]

    assert opening(30).count("2 crop") == 60
    assert max(map(len, opening(30).splitlines())) <= 100
    assert opening(70).startswith("Read as:   maximise, 1 row, 70 columns;")
