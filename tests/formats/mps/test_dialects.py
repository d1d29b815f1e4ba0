"""MPS as other tools write it. All models are invented, and small enough to solve by hand."""

import re
from dataclasses import replace

import numpy as np
import pytest

from legacy_port import InputError, LinearProgram, read_all, solve
from legacy_port.formats.mps.reader import read_mps
from legacy_port.formats.mps.writer import mps_text
from tests.formats.mps.test_mps import highs_reading, numbers, parse
from tests.support.oracles import highs_answer, verdict


def card(*fields):
    code, name, first, value, second, other = (*map(str, fields), "", "", "", "")[:6]
    return f" {code:2} {name:8}  {first:8}  {value:>12}   {second:8}  {other:>12}".rstrip()


# The least of -2 X - Y with X + Y <= 7.5 and X - Y <= 2.5 is -12.5, at (5, 2.5).
X_COST = card("", "X", "COST", -2, "SUM", 1)
X_GAP = card("", "X", "GAP", 1)
Y_COST = card("", "Y", "COST", -1, "SUM", 1)
RHS = card("", "B", "SUM", 7.5, "GAP", 2.5)
BASE = "\n".join(
    [
        *("NAME          TOY", "ROWS", " N  COST", " L  SUM", " L  GAP", "COLUMNS"),
        *(X_COST, X_GAP, Y_COST, card("", "Y", "GAP", -1), "RHS", RHS, "ENDATA\n"),
    ]
)
MARKER = "    M         'MARKER'                 '{}'\n"
INTEGER = BASE.replace(X_COST, MARKER.format("INTORG") + X_COST).replace(
    Y_COST, MARKER.format("INTEND") + Y_COST
)
LP_SOLVE = "*<meta creator='lp_solve v5.5'>\n*<meta origsense='MIN'>\n"
HESSIAN = [card("", "X", "X", 4), card("", "X", "Y", 1), card("", "Y", "Y", 2)]


def free(text):
    return re.sub(" +", " ", text)


def ending(*lines, text=BASE):
    return text.replace("ENDATA", "\n".join([*lines, "ENDATA"]))


def bounds(*given, text=BASE):
    return ending("BOUNDS", *(card(kind, "B", *rest) for kind, *rest in given), text=text)


def with_constant(value):
    return ending(card("", "B", "COST", value))


either_format = pytest.mark.parametrize("form", [str, free], ids=["fixed", "free"])


@either_format
@pytest.mark.parametrize(
    "text",
    [
        "*SENSE:Minimize\n" + BASE,
        "* A maximum flow problem.\n* To maximise profit, its negative is minimised.\n" + BASE,
        LP_SOLVE + BASE,
        ending("SOS"),
        ending("SOS", " S1 SOS       EMPTY     1", "INDICATORS", "QCMATRIX   SUM", "RANGES"),
        BASE.replace(X_GAP, X_GAP + "   $comment here"),
        BASE.replace(X_COST, X_COST + " $ 5"),
        BASE.replace(X_GAP, f"{X_GAP}\n    X         $nothing more\n$ a line\n      $another"),
        BASE.replace(" L  SUM", " L  SUM       $land").replace("COLUMNS", "COLUMNS   $next"),
        "$ before the name\n" + BASE,
        BASE.replace("SUM ", "$SUM").replace(" SUM\n", " $SUM\n").replace(" X ", " $X"),
        BASE.replace("    X    ", " $X      "),
        BASE.replace("      7.5", " 0.75E 01").replace("      2.5", " 25.D- 01"),
        BASE.replace("      7.5", "&0.75E&01"),
        ending(card("", "B", "SUM", 7.5)),
        ending(card("", "OTHER", "SUM", 7.5, "COST", 0)),
        ending("RANGES", card("", "R", "COST", 3)),
        bounds(("PL", "X"), ("UP", "X", "inf"), ("LO", "Y", 0), ("LO", "Y", 0)),
    ],
)
def test_spellings_that_change_nothing_are_read_in_silence(text, form):
    lp = parse(form(text))
    assert (numbers(lp), lp.notes) == (numbers(parse(BASE)), ())


@pytest.mark.parametrize(
    "remark", ["   NOTE", "NOTE", " 17", "   see GAP, and a remark that runs on past column 80"]
)
def test_text_past_column_61_is_ignored(remark):
    lp = parse("".join(f"{line:61}{remark}\n" for line in BASE.splitlines()))
    assert (numbers(lp), lp.notes) == (numbers(parse(BASE)), ())


def test_numbers_and_entries_past_column_61_are_not_lost():
    long_number = parse(BASE.replace(RHS, RHS + "25E+01  NOTE"))
    assert long_number.row_upper[1] == 25.25
    spread_out = BASE.replace(X_COST, f"{card('', 'X', 'COST', -2):70}SUM 1")
    assert numbers(parse(spread_out)) == numbers(parse(BASE))
    third_pair = parse(BASE.replace(f"{X_COST}\n{X_GAP}", f"{X_COST}   GAP 1"))
    assert "line 7: 'GAP 1' looks like an entry" in third_pair.notes[0]
    with pytest.raises(InputError, match="line 12"):
        parse(BASE.replace(RHS, RHS + ",5"))


@either_format
@pytest.mark.parametrize(
    ("text", "optimum", "warning"),
    [
        ("*SENSE:Maximize\n" + BASE, 0, "line 1: the objective is maximised, as the comment"),
        (BASE.replace("ROWS", "* Objective sense: MAX\nROWS"), 0, "line 2: the objective is max"),
        ("*SENSE:Maximize\nOBJSENSE\n MIN\n" + BASE, -12.5, "another sense than OBJSENSE"),
        ("OBJSENSE MIN\nOBJSENSE MAX\n" + BASE, 0, "line 2: the sense is given again"),
        ("* Maximize the profit\n" + BASE, -12.5, "line 1: this line speaks of a maximum"),
        (BASE.replace("TOY", "TOY( MAX)"), -12.5, "line 1: this line speaks of a maximum"),
        (LP_SOLVE.replace("MIN", "MAX") + BASE, -12.5, "line 2: .* opposite sign"),
        (LP_SOLVE + with_constant(-3), -9.5, "line 15: .*lp_solve.* as -3, .* lower by 6"),
        ("* Format:     Free MPS\n" + with_constant(3), -15.5, "GLPK.* higher by 6"),
        (
            BASE.replace("ROWS", "OBJNAME\n    COST\nROWS\n N  SPARE"),
            -12.5,
            "line 6: the objective is 'COST', as OBJNAME says",
        ),
        (
            BASE.replace(f"{X_GAP}\n{Y_COST}", f"{Y_COST}\n{X_GAP}"),
            -12.5,
            "line 9: column 'X' comes again",
        ),
        (INTEGER, -8.5, "line 8: column 'X' is an integer without bounds, and is taken as 0-1"),
        (bounds(("LO", "X", 0), text=INTEGER), -12.5, "only a lower bound.*GLPK"),
        (bounds(("UP", "X", 1), ("UP", "X", 2)), -9.5, "line 15.*second upper bound, 2 after 1"),
        (bounds(("FR", "X"), ("UP", "X", 2)), -9.5, "second upper bound, 2 after inf"),
        (bounds(("UP", "X", -1)), -6.5, "negative upper bound"),
        (bounds(("UP", "Z", 4)), -12.5, "line 14: column 'Z' has a bound but is not in COLUMNS"),
        (ending(card("", "OTHER", "SUM", 1)), -12.5, "line 13: the RHS set 'OTHER' is not used"),
        (
            ending("BOUNDS", card("UP", "B", "X", 9), card("UP", "C", "Y", 1)),
            -12.5,
            "the BOUNDS set 'C' is not used",
        ),
        (BASE + "NAME          TOY\n XU X         SUM\nENDATA\n", -12.5, "line 14: the text after"),
    ],
)
def test_where_solvers_disagree_there_is_one_warning(text, optimum, warning, form):
    result = solve(parse(form(text)))
    assert result.fun == pytest.approx(optimum)
    (note,) = result.warnings
    assert re.search(warning, note)


@pytest.mark.parametrize(
    "text",
    [
        with_constant(-3),
        BASE.replace("ROWS", "OBJSENSE\n    MAX\nROWS"),
        BASE.replace(" L  SUM", " N  SPARE\n L  SUM").replace(X_GAP, X_GAP + "   SPARE     9"),
        ending("RANGES", card("", "R", "GAP", -1), text=BASE.replace(" L  GAP", " E  GAP")),
        bounds(("MI", "X"), ("UI", "Y", 1.5)),
        bounds(("LI", "X", 2)),
        bounds(("PL", "X"), ("UP", "X", "1e30")),
        bounds(("PL", "X"), text=INTEGER),
        "*SENSE:Minimize\n" + bounds(("LO", "X", 0), text=INTEGER),
        # The rows keep this integer below 2, whatever its bounds are taken to be.
        INTEGER.replace("7.5", "1.5"),
        bounds(("UP", "Y", 0.25), text=INTEGER.replace("2.5", "1.5")),
        ending("QUADOBJ", *HESSIAN),
        ending("QMATRIX", *HESSIAN, card("", "Y", "X", 1)),
    ],
)
def test_where_the_answer_is_not_in_doubt_it_is_that_of_highs(tmp_path, text):
    (tmp_path / "toy.mps").write_text(text)
    result = solve(parse(text))
    assert result.warnings == ()
    assert result.fun == pytest.approx(verdict(highs_reading(tmp_path / "toy.mps"))[1], abs=1e-6)


def test_many_columns_of_one_kind_share_a_warning():
    (note,) = parse(bounds(("UP", "X", -1), ("UP", "Y", -1))).notes
    assert note.startswith("line 14: column 'X' (the first of 2) has a negative upper bound")


def test_a_bound_without_a_set_on_a_column_that_only_the_hessian_has():
    qp = parse(free(ending("BOUNDS", " LO Z 3", "QUADOBJ", " Z Z 2")))
    assert (solve(qp).fun, qp.linear.notes) == (pytest.approx(-12.5 + 9), ())


@either_format
@pytest.mark.parametrize(
    ("text", "notes"),
    [
        (BASE + "\n".join(["NAME          TOY", "QUADOBJ", *HESSIAN, "ENDATA\n"]), 1),
        (BASE + "\n".join(["* a remark", "QSECTION", *HESSIAN, "ENDATA\n"]), 1),
        (ending("QSECTION      COST", *HESSIAN), 0),
    ],
)
def test_forms_of_the_hessian(text, notes, form):
    qp, following = read_mps(form(text + BASE).splitlines())
    assert np.array_equal(qp.hessian.dense(), [[4, 1], [1, 2]])
    assert len(qp.linear.notes) == notes
    assert numbers(following) == numbers(parse(BASE))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (BASE + "NAME TOY\nQUADOBJ\n X Z 1\nENDATA\n", "line 16.*'Z', expected a column"),
        (BASE + "NAME TOY\nQUADOBJ\n X X 1\n", "line 17.*truncated"),
        (BASE + "NAME TOY\n", "line 15.*truncated"),
        (BASE + "NAME TOY\nQUADOJB\n X X 1\nENDATA\n", "line 15.*quadratic section"),
        (BASE + "NAME TOY\nBOUNDS\n UP B X 1\nENDATA\n", "line 15: found BOUNDS after"),
        (BASE + "NAME TOY\nQCMATRIX SUM\n X X 1\nENDATA\n", "line 15.*only linear"),
        (ending("SOS", " S1 SOS       PAIR      1", "    PAIR      X    1"), "line 13.*SOS"),
        (ending("SOS", " S1 SOS", " S1 X:1"), "line 13.*SOS"),
        (BASE.replace(" SUM\n", " $SUM\n").replace("SUM ", "$SUN"), r"line 7.*'\$SUN'"),
        (ending("LAZYCONS", " L  MORE"), "line 13.*LAZYCONS"),
        (ending("QUADOBJ", *HESSIAN, card("", "Y", "X", 1)), "line 17.*one triangle"),
        (ending("QSECTION", *HESSIAN, card("", "Y", "X", 1)), "line 17.*one triangle"),
        (ending("QMATRIX", *HESSIAN), "line 15.*not symmetric"),
        (ending(card("", "B", "SUM", 8)), "line 13.*second RHS value"),
        (BASE.replace(X_GAP, f"{X_GAP}\n{X_GAP}"), "line 9.*second entry"),
        (
            "NAME          TOY\n       3       2       3       6       1       2       0       0\n"
            "       0       0       4\n!a#b\n",
            "Netlib's compressed form",
        ),
    ],
)
@pytest.mark.parametrize("program", [None, "mps"])
def test_no_part_of_a_bad_model_is_yielded(tmp_path, text, expected, program):
    (tmp_path / "toy").write_text(text)
    with pytest.raises(InputError, match=expected):
        next(read_all(tmp_path / "toy", program=program))


def test_the_sense_of_one_model_is_not_that_of_the_next():
    stack = f"*SENSE:Maximize\n{BASE}{BASE}*SENSE:Maximize\n{BASE}"
    assert [lp.maximize for lp in read_mps(stack.splitlines())] == [True, False, True]


def test_public_models_get_no_warning_about_a_dialect(public):
    for path in [*public.glob("miplib*/*.mps"), *public.glob("qps/*.qps")]:
        (program,) = read_all(path)
        notes = getattr(program, "linear", program).notes
        assert not [note for note in notes if "the text after ENDATA" not in note], path.name


def test_an_integer_that_gets_no_warning_cannot_reach_two():
    silent = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        matrix = rng.integers(-1, 4, (3, 3))
        lp = LinearProgram([1, 0, 0], matrix, row_upper=rng.integers(0, 5, 3), maximize=True)
        text, _ = mps_text(replace(lp, lower=[0, 0, -rng.integers(2)], integer_columns=[0]))
        if not parse(re.sub(" PL .*\n", "", text)).notes:
            silent += 1
            status, most = highs_answer(parse(text))
            assert status == "optimal" and most < 2 - 1e-9
    assert 0 < silent < 150
