"""The LP format as a lecturer types it. All problems are invented, but for the classic one."""

import gzip
import io
import json
import sys
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import InputError, read, solve

CLASSIC = [
    "max 3x + 5y\ns.t.\nx <= 4\n2y <= 12\n3x + 2y <= 18",
    "max 3x+5y; x<=4; 2y<=12; 3x+2y<=18; x,y>=0",
    "max 3x + 5y s.t. x <= 4, 2y <= 12, 3x + 2y <= 18, x >= 0, y >= 0.",
    "Maximize z = 3*x + 5*y\nsubject to: x ≤ 4\n 2·y ≤ 12\n 3x + 2y ≤ 18\n x, y ≥ 0",
    "\n  # plants\n  maximise profit: 3 x + 5 y  // $\n  such that\n  4 >= x\n  12 >= 2y\n"
    "  18 >= 3x + 2y ! last\n  where x and y are nonnegative\n",
    "MAX 3x\n + 5y\nST\n 2) x =< 4\n 3) 2y <= 12\n 4) 3x\n + 2y\n <= 18\nEND",
    "max: 3x +\n 5y\nplant 1: x <= 4\nplant 2: 2y <= 12\nplant 3: 3x <= 18 - 2y\nall vars >= 0",
    "max f(x,y) = 3(x + y) + 2y\nst x + 1 <= 5\n4y/2 <= 2^2*3\n3x - (-2)y <= 1.8e1\n0 <= x\n0 <= y",
    "Maximize total profit = 3x + 5y\nSubject to the constraints:\nx <= 4,\n2y <= 12,\n"
    "man-hours: 3x + 2y <= 18,\nand x, y >= 0",
    "/* two\nlines */ Max. Z = 3 \\cdot x + 5y \\ remark\ns.t. x \\le 4\n2y \\leq 12\n3x+2y ⩽ 18",
]


@pytest.mark.parametrize("text", CLASSIC)
def test_each_way_of_typing_the_classic_problem(text):
    lp = read(text)
    assert (lp.maximize, lp.cost.tolist(), lp.column_names) == (True, [3, 5], ("x", "y"))
    assert lp.matrix.dense().tolist() == [[1, 0], [0, 2], [3, 2]]
    assert (lp.row_lower.tolist(), lp.row_upper.tolist()) == ([-inf] * 3, [4, 12, 18])
    assert (lp.lower.tolist(), lp.upper.tolist(), lp.notes) == ([0, 0], [inf, inf], ())


@pytest.mark.parametrize(
    ("term", "value"),
    [
        *((term, 1 / 3) for term in ("1/3x", "1/3 x", "x/3", "(1/3)x", "(1/3) x", "⅓x", "x ÷ 3")),
        ("x - 2x/3", 1 / 3),
        ("0.1x + 0.2x", 0.3),
        ("2e1x", 20),
        ("1e-2 x", 0.01),
        ("\N{MINUS SIGN}x \N{EN DASH} x", -2),
        ("x*-2", -2),
        ("-2^2x", -4),
    ],
)
def test_arithmetic_is_exact_and_rounded_once(term, value):
    lp = read(f"min {term}\n{term} <= 1/3 + 1/3")
    assert (lp.cost[0], lp.matrix.value[0], lp.row_upper[0]) == (value, value, 2 / 3)


def test_digits_after_a_letter_belong_to_the_name():
    lp = read("max 3x1 + 2x₂ + x_3 + x(4) + x[5,1] + x'\nx1 + x2 <= 4")
    assert lp.column_names == ("x1", "x2", "x_3", "x(4)", "x[5,1]", "x'")
    assert lp.cost.tolist() == [3, 2, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("line", "rows", "lower", "upper", "is_integer"),
    [
        ("x <= 4", 1, 0, inf, False),
        ("x >= 2", 1, 0, inf, False),
        ("x = 0", 1, 0, inf, False),
        ("c: x >= 0", 1, 0, inf, False),
        ("x >= -5", 0, -5, inf, False),
        ("x <= 0", 0, -inf, 0, False),
        ("x <= 0\nx >= 0", 0, 0, 0, False),
        ("-1 <= x <= 4", 0, -1, 4, False),
        ("4 >= x >= -∞", 0, -inf, 4, False),
        ("x, y <= 4", 0, 0, 4, False),
        ("bounds\nx <= 4", 0, 0, 4, False),
        ("x free\nx >= 0", 0, 0, inf, False),
        *((line, 0, -inf, inf, False) for line in ("x free", "free x", "x urs", "x, y ∈ R")),
        ("x is unrestricted in sign", 0, -inf, inf, False),
        *((line, 0, 0, inf, True) for line in ("int x, y", "gin x y", "x, y integer", "x in Z")),
        *((line, 0, 0, inf, True) for line in ("x, y >= 0 and integer", "x >= 0 integer")),
        ("general\ny\nx", 0, 0, inf, True),
        ("0 <= x <= 3, integer", 0, 0, 3, True),
        *((line, 0, 0, 1, True) for line in ("bin x", "x, y ∈ {0, 1}", "x = 0 or 1", "all binary")),
    ],
)
def test_a_line_about_one_variable(line, rows, lower, upper, is_integer):
    lp = read(f"max x + y\nx + y <= 9\n{line}")
    assert (lp.shape[0] - 1, lp.lower[0], lp.upper[0]) == (rows, lower, upper)
    assert (0 in lp.integer_columns) == is_integer


def test_ranges_chains_and_runs():
    lp = read("min x1 + x2 + x3 + 7\n2 <= x1 + x2 + 1 <= 6\nx1 <= x2 <= 2x3\nx1, ..., x3 free")
    assert lp.matrix.dense().tolist() == [[1, 1, 0], [1, -1, 0], [0, 1, -2]]
    assert (lp.row_lower.tolist(), lp.row_upper.tolist()) == ([1, -inf, -inf], [5, 0, 0])
    assert (lp.constant, lp.lower.tolist()) == (7, [-inf] * 3)


def test_a_first_row_that_opens_with_a_minus_is_no_part_of_the_objective():
    lp = read("max x + y\n-x + y <= 1\n-y + 2x <= 3")
    assert (lp.cost.tolist(), lp.matrix.dense().tolist()) == ([1, 1], [[-1, 1], [2, -1]])


@pytest.mark.parametrize(
    "objective",
    ["(x - 1)^2 + x*y + y²", "x**2 - 2x + 1 + y(x + y)", "1 - 2x + [2x^2 + 2x*y + 2y^2] / 2"],
)
def test_a_quadratic_objective(objective):
    qp = read(f"min {objective}\nx, y free")
    assert qp.hessian.dense().tolist() == [[2, 1], [1, 2]]
    assert (qp.linear.cost.tolist(), qp.linear.constant, qp.notes) == ([-2, 0], 1, ())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("max x + y\nx + y\n-x + y <= 1", "line 2: it has no <=, >= or =, so the next line"),
        ("max x + y\nx + y < 4", "line 2: < is read as <="),
        ("max x + y\nx + y <= 4\nx >= 0", "no sign is given for y"),
        ("min x^2 + y^2\nx + y = -1", "no sign is given for x, y"),
        ("max x + y\nc: x >= -5", "line 2: this is a row and not a bound"),
        ("max x + y\nx <= -5", "line 2: this is a row and not a bound"),
        ("max x + y\nst\nx >= -5\nend", "line 3: this is a row and not a bound"),
        ("max x + y\nx + 2e1 <= 30", "line 2: 2e1 is read as the number 20"),
        ("max x + y\nst\nx + 2e1 <= 30\nend", "line 3: 2e1 is read as the number 20"),
        ("max x + y\nX + y <= 4", "x and X are read as two variables"),
        ("max 2xy\nx + y <= 4", "line 1: xy is read as the product x*y"),
        ("max x + y\nxy <= 4", "xy is read as one variable"),
        ("max x + y\nx <= 4 y <= 6", "line 2: it is read as one chain"),
        ("max x + y\nx + y <= 4 (y integer)", "line 2: (y integer) is read as a remark"),
        ("max x + y\nx + y <= 4 (u - v)", "line 2: (u - v) is read as a remark"),
        ("max x + y\nx, y <= 4.5 (whole numbers)", "line 2: (whole numbers) is read as a remark"),
        ("max x + y\nx, y >= 0 (0 or 1)", "line 2: (0 or 1) is read as a remark"),
        ("max x + y\nx + y <= 4 -- land", "line 2: land is read as a variable"),
        ("max x1 + x2\nxj <= 4 (j odd)", "line 2: (j odd) is read as a remark"),
        ("max x1 + x2\nxi + x1 <= 4", "xi is read as one variable"),
        ("max x + y\nx >= 0\ny >= 0 and are integers", "is taken to be said of y"),
        ("max x + y\nst\nx/2 + y <= 4\nend", "line 3: x/2 is taken apart"),
        ("max x + y\nst\nx + y <= 4\nx,y >= 0\nend", "line 4: x,y is taken apart"),
        ("max a/1 + a/2\nst\na/1 + a/2 <= 4\nend", "line 1: a/1 is read as one name"),
        ("max x + w\nx + y <= 4", "no row or bound has w"),
        ("max $3x + y\nst\nx + y <= 4\nend", "line 1: $3x is read as one name"),
        ("max x\nst\nx < 4\ngeneral\nx\nend", "line 3: < is read as <="),
        ("min [ x^2 ]\nst\nx >= 1\nend", "line 1: no / 2 follows"),
    ],
)
def test_a_doubtful_reading_is_said(text, words):
    assert any(words in note for note in read(text).notes)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x + y", "column 6: found the end of the line, expected .*<="),
        ("x + y <=", "column 9: found the end of the line, expected a finite number"),
        ("x y <= 4", "column 3: found 'y', expected"),
        ("x + y <= 1,000", "column 10: found '1,000'"),
        ("x + y <= 1 000", "column 12: found '000'"),
        ("x + y <= 40 hours", "column 13: .*may be a unit"),
        ("x + y <= 4 (2)", "column 12: .*may be a factor or a remark"),
        ("x + y <= 40 man-hours", "column 13: .*may be a unit"),
        ("x + y <= 4 (y)", "column 12: .*may be a factor or a remark"),
        ("0 <= x <= 7 -2 <= y <= 9", "column 13: found a sum of numbers between two relations"),
        ("x[y+1] <= 4", "column 1: .*a product needs its"),
        ("x1 + xj <= 4 for j = 1", "column 6: xj can stand for its family only in a bound"),
        ("x1 <= 1; xj <= 4, j = 2", "column 10: .*a range that holds some variable"),
        ("abs(x) <= 4", "column 1: .*no functions"),
        ("x(y) <= 4", "column 1: .*a product needs its"),
        ("x + bin <= 4", "column 5: found 'bin', .*no word of the format"),
        ("(2) x + y <= 4", "column 1: .*row's number"),
        ("(b) -x + y <= 4", "column 1: .*row's number"),
        ("x + y <= 4 (3-1)", "column 12: .*may be a factor or a remark"),
        ("2. x + y <= 4", "column 1: .*row's number"),
        ("x*y <= 4", "column 1: .*expected a linear row"),
        ("x^3 <= 4", "column 2: .*degree 3"),
        ("1/x <= 4", "column 2: .*division by a variable"),
        ("x/0 <= 4", "column 2: .*division by zero"),
        ("x != 4", "column 3: found '!='"),
        ("1 <= x >= 0", "column 8: .*point the same way"),
        ("2(x + y <= 4", "column 9: .*closes the \\( of line 2, column 2"),
        ("0 <= x, y <= 4", "column 7: it is not clear"),
        ("x >= 0, y >= 0, integer", "column 17: it is not clear"),
        ("int w", "column 5: found 'w', expected a variable of the objective"),
        ("integer", "column 8: .*the variables that are integer"),
        ("3 <= x <= 2", "column 6: x has a lower bound of 3, above"),
        ("3 <= x + y <= 2", "column 1: the row has a lower bound of 3, above"),
        ("x + y >= inf", "column 1: nothing can be >= inf"),
        ("x + nan <= 1", "column 5: found 'nan'"),
        ("1e999999999 x <= 1", "column 1: .*at most 1e100"),
        ("((9^100)^100)^100 x <= 1", "column 9: .*past 1e100"),
        ("(" * 99 + "x <= 1", "column 51: .*50 deep"),
        ("1 <= 2", "column 1: .*a row that has a variable"),
        ("z <= 30", "column 1: found 'z', which names the objective"),
        ("e1 + 2e1 <= 30", "column 6: 2e1 is the number 20, but e1 is also a variable"),
        ("e + 2e+3x <= 30", "column 5: .* but e is also a variable"),
        ("\\frac{1}{2}x <= 3", "column 1: found '..frac"),
        ("a: x <= 1; a: y <= 1", "column 12: found 'a' again"),
    ],
)
def test_an_error_gives_the_place_what_was_found_and_what_was_expected(line, message):
    with pytest.raises(InputError, match=f"^the text: line 2, {message}"):
        read(f"max z = x + y\n{line}\n")


@pytest.mark.parametrize("name", ["a.lp", "a", "a.txt", "a.mps", "a.deck", "a.toml", "a.lp.gz"])
def test_a_file_of_any_name_and_a_folder(run, tmp_path, name):
    content = CLASSIC[3].encode()
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith("gz") else content)
    assert json.loads(run("run", tmp_path, "--json")[1])["objective"] == 36


def test_one_long_line_on_standard_input_is_not_cut_into_cards(run, monkeypatch):
    text = "max 3x + 5y; x <= 4; 2y <= 12; " + "x + y <= 1000; " * 9 + "3x + 2y <= 18\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert json.loads(run("run", "-", "--json")[1])["objective"] == 36


def test_a_program_as_an_argument_of_the_command(run):
    assert json.loads(run("run", CLASSIC[1], "--json")[1])["objective"] == 36


def test_a_string_is_a_file_name_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "max x + y").write_text(CLASSIC[0])
    assert solve(read("max x + y")).fun == 36
    with pytest.raises(InputError, match="cannot be read"):
        read("max x + y.lp")


@pytest.mark.parametrize("name", ["a.lp", "a.txt"])
def test_a_title_above_the_objective_is_located(tmp_path, name):
    (tmp_path / name).write_text("Example one\n" + CLASSIC[0])
    with pytest.raises(InputError, match="line 1, column 1: found 'Example', expected max or min"):
        read(tmp_path / name)


WORDS = (
    "x y e1 2 1/3 2e1 0 inf + - * / ^ ( ) [ ] <= >= = , ; : ... and free int all st bounds bin end "
    "ej for j are gin"
)


@pytest.mark.slow
@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*WORDS.split(), "\n", "\n", "x + y", "<= 4\n"]), max_size=14))
def test_any_words_give_a_program_or_a_located_error(words):
    for ending in ("", "\nend"):
        try:
            assert read("max x + y\nst x <= 1\n" + " ".join(words) + ending).shape[0] >= 1
        except InputError as error:
            assert str(error).startswith("the text: line ")
