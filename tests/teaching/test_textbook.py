"""The textbook's methods, against tableaux worked out apart from the code, and against HiGHS."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import read
from legacy_port.solvers.exact.branch_and_bound import branch_and_bound
from legacy_port.solvers.exact.numbers import Cost, dot, fraction_of
from legacy_port.solvers.exact.program import exact_program
from legacy_port.solvers.exact.simplex import DRIVING_OUT, big_m, dual_simplex, two_phase
from legacy_port.solvers.exact.standard import standard_form
from legacy_port.teaching.textbook import duality, gomory
from tests.support import classroom
from tests.support.classroom import program, random_integer_program, random_lp
from tests.support.oracles import highs_answer, highs_with, verdict
from tests.support.resaved import SHIPPED

# Worked out by row operations before the code was run. A line is a basic variable or the objective,
# its entries, and its right-hand side. Artificials have no column here once phase 1 is over.
WORKED = {
    "PLAIN": """
        s1 1 0 1 0 0 4 | s2 0 2 0 1 0 12 | s3 3 2 0 0 1 18 | z -3 -5 0 0 0 0
        s1 1 0 1 0 0 4 | y 0 1 0 1/2 0 6 | s3 3 0 0 -1 1 6 | z -3 0 0 5/2 0 30
        s1 0 0 1 1/3 -1/3 2 | y 0 1 0 1/2 0 6 | x 1 0 0 -1/3 1/3 2 | z 0 0 0 3/2 1 36""",
    "TWO_PHASE": """
        a1 3 1 0 0 1 0 3 | a2 4 3 -1 0 0 1 6 | s3 1 2 0 1 0 0 4 | w 7 4 -1 0 0 0 9
        x 1 1/3 0 0 1/3 0 1 | a2 0 5/3 -1 0 -4/3 1 2 | s3 0 5/3 0 1 -1/3 0 3 | w 0 5/3 -1 0 -7/3 0 2
        x 1 0 1/5 0 3/5 -1/5 3/5 | y 0 1 -3/5 0 -4/5 3/5 6/5 | s3 0 0 1 1 1 -1 1 | w 0 0 0 0 -1 -1 0
        x 1 0 1/5 0 3/5 | y 0 1 -3/5 0 6/5 | s3 0 0 1 1 1 | z 0 0 1/5 0 18/5
        x 1 0 0 -1/5 2/5 | y 0 1 0 3/5 9/5 | s2 0 0 1 1 1 | z 0 0 0 -1/5 17/5""",
    "DEGENERATE": """
        s1 1 4 1 0 8 | s2 1 2 0 1 4 | z -3 -9 0 0 0
        y 1/4 1 1/4 0 2 | s2 1/2 0 -1/2 1 0 | z -3/4 0 9/4 0 18
        y 0 1 1/2 -1/2 2 | x 1 0 -1 2 0 | z 0 0 3/2 3/2 18""",
    "UNBOUNDED": """
        s1 1 -1 1 0 10 | s2 2 0 0 1 40 | z -2 -1 0 0 0
        x 1 -1 1 0 10 | s2 0 2 -2 1 20 | z 0 -3 2 0 20
        x 1 0 0 1/2 20 | y 0 1 -1 1/2 10 | z 0 0 -1 3/2 50""",
    "INFEASIBLE": """
        s1 2 1 1 0 0 2 | a2 3 4 0 -1 1 12 | w 3 4 0 -1 0 12
        y 2 1 1 0 0 2 | a2 -5 0 -4 -1 1 4 | w -5 0 -4 -1 0 4""",
}
METHODS = st.sampled_from([two_phase, big_m, dual_simplex])
RULES = st.sampled_from(["dantzig", "bland"])
SEEDS = st.integers(0, 10**6)


def tableaux(run):
    found = [pivot.before for pivot in run.pivots] + [run.last]
    if run.phase_1:
        found.insert(*run.phase_1)
    return found


def written(tableau):
    names, objective = tableau.form.names, tableau.objective.name
    kept = [j for j in range(len(names)) if objective == "w" or not tableau.is_artificial(j)]
    lines = [
        [names[basic], *(row[j] for j in kept), rhs]
        for basic, row, rhs in zip(tableau.basis, tableau.rows, tableau.rhs, strict=True)
    ]
    lines.append([objective, *(tableau.objective_row[j].plain for j in kept), tableau.value.plain])
    return " | ".join(" ".join(map(str, line)) for line in lines)


@pytest.mark.parametrize("name", WORKED)
def test_each_tableau_equals_one_worked_out_independently(name):
    run = two_phase(exact_program(getattr(classroom, name)))
    assert list(map(written, tableaux(run))) == [
        line.strip() for line in WORKED[name].strip().splitlines()
    ]
    assert run.status == (name.lower() if name in ("UNBOUNDED", "INFEASIBLE") else "optimal")


def test_the_dual_simplex_equals_tableaux_worked_out_independently():
    assert list(map(written, tableaux(dual_simplex(exact_program(classroom.DIET))))) == [
        "s1 -1 -1 1 0 -4 | s2 -1 -3 0 1 -6 | z -2 -3 0 0 0",
        "s1 -2/3 0 1 -1/3 -2 | y 1/3 1 0 -1/3 2 | z -1 0 0 -1 6",
        "x 1 0 -3/2 1/2 3 | y 0 1 1/2 -1/2 1 | z 0 0 -3/2 -1/2 9",
    ]


def test_m_stays_a_symbol():
    first, second, *_, last = tableaux(big_m(exact_program(classroom.TWO_PHASE)))
    assert first.objective_row[:3] == (Cost(7, -4), Cost(4, -1), Cost(-1, 0))
    assert second.objective_row[1] == Cost(Fraction(5, 3), Fraction(1, 3))
    assert (second.value, last.value) == (Cost(2, 4), Cost(0, Fraction(17, 5)))


def assert_is_the_inverse_basis_times_the_first(tableau):
    """B T = A says so without an inverse, once B is known to have one."""
    equations = tableau.form.equations
    first = np.array([[*row.entries, row.rhs] for row in equations], object)
    now = np.array([[*r, b] for r, b in zip(tableau.rows, tableau.rhs, strict=True)], object)
    if equations:
        basis = first[:, tableau.basis]
        assert (np.array(tableau.inverse, object) @ basis == np.eye(len(basis), dtype=int)).all()
        assert (basis @ now == first).all()
    for j, cost in enumerate(tableau.objective.costs):
        pairs = zip(tableau.prices, equations, strict=True)
        charged = sum((price * row.entries[j] for price, row in pairs), Cost())
        assert tableau.objective_row[j] == charged - cost


@pytest.mark.slow
@given(SEEDS, METHODS, RULES)
def test_each_tableau_is_the_inverse_basis_times_the_first(seed, method, rule):
    exact = exact_program(random_lp(seed))
    for tableau in tableaux(method(exact, rule) or two_phase(exact, rule)):
        assert_is_the_inverse_basis_times_the_first(tableau)


def holds(constraint, x):
    excess = dot(constraint.entries, x) - constraint.limit
    return {"<=": excess <= 0, "=": excess == 0, ">=": excess >= 0}[constraint.sense]


def is_feasible(exact, x):
    return all(holds(row, x) for row in exact.constraints) and all(
        (v.lower is None or v.lower <= at) and (v.upper is None or at <= v.upper)
        for v, at in zip(exact.variables, x, strict=True)
    )


@settings(max_examples=200)
@given(SEEDS, METHODS, RULES)
def test_each_ending_is_highss_and_has_its_proof(seed, method, rule):
    exact = exact_program(lp := random_lp(seed))
    status, optimum = highs_answer(lp)
    if (run := method(exact, rule)) is None:
        assert status == "unbounded"
        return
    form, x = run.last.form, run.last.x
    assert run.status == status
    if status == "optimal":
        dual, y = duality.dual_program(form), duality.duals(run.last)
        assert is_feasible(exact, x) and is_feasible(dual, y)
        assert exact.value(x) == dual.value(y) == pytest.approx(optimum, abs=1e-9)
    elif status == "unbounded":
        far = [a + 10**9 * b for a, b in zip(x, run.last.edge(run.ray), strict=True)]
        assert is_feasible(exact, x) and is_feasible(exact, far)
        assert exact.sense * (exact.value(far) - exact.value(x)) > 0
    else:
        weights = duality.contradiction(run)
        entries, limit = duality.combined(form, weights)
        for weight, row in zip(weights, form.constraints, strict=True):
            assert {"<=": weight >= 0, "=": True, ">=": weight <= 0}[row.sense]
        assert limit < 0
        assert all(a * v.sign > 0 for a, v in zip(entries, exact.variables, strict=True) if a)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (1 / 3, "1/3"),
        (0.1, "1/10"),
        (0.1 + 0.2, "3/10"),
        (-22 / 7, "-22/7"),
        (0.333333333333333, "1/3"),
        (0.333, "333/1000"),
        (20.89147058792248, "261143382349031/12500000000000"),
        (1e-7, "1/10000000"),
        (2.0**53 - 1, "9007199254740991"),
    ],
)
def test_a_float_gives_back_its_fraction(value, expected):
    assert str(fraction_of(value)) == expected


def test_columns_are_added_only_where_they_are_needed():
    lp = program(
        "min",
        [1, 1, 1, 0, 1],
        [1, 1, 1, 0, 1, "=", 9],
        [1, -1, 0, 1, 0, "=", 5],
        [0, 1, 1, 0, 0, ">=", -2],
        [1, 1, 0, 0, 0, ">=", 8],
        names="pqrst",
        lower=[2, None, None, 0, 3],
        upper=[6, None, 1, None, 3],
    )
    form = standard_form(exact_program(lp))
    assert form.names == ["p'", "q'", "q''", "r'", "s", "u3", "u4", "u5", "a1", "a4"]
    assert [form.names[j] for j in form.basis] == ["a1", "s", "u3", "a4", "u5"]
    assert [row.rhs for row in form.equations] == [3, 3, 3, 6, 4]


def test_beales_cycle_is_seen_and_left_by_blands_rule():
    exact = exact_program(read(SHIPPED["cycling.mps"]))
    run = two_phase(exact)
    assert [pivot.cycle for pivot in run.pivots[:6]] == [0, 0, 0, 0, 0, 6]
    assert run.pivots[6].rule == "bland" and run.last.value.plain == Fraction(-1, 20)
    assert not any(pivot.cycle for pivot in two_phase(exact, "bland").pivots)


def test_an_artificial_at_zero_is_driven_out_unless_its_row_is_redundant():
    twice = two_phase(exact_program(program("max", [1, 2], [1, 1, "=", 2], [2, 2, "=", 4])))
    assert twice.last.artificial_rows == [1] and twice.last.x == (0, 2)
    stuck = two_phase(exact_program(program("max", [1, 2], [-1, -1, "=", 0], [1, 0, "<=", 4])))
    assert stuck.pivots[0].kind == DRIVING_OUT and stuck.last.x == (0, 0)


def test_the_tree_and_the_cut_equal_ones_worked_out_independently():
    exact = exact_program(classroom.INTEGER)
    search = branch_and_bound(exact, 100)
    assert [(str(node.value), node.outcome) for node in search.nodes] == [
        ("165/4", "branched"),
        ("39", "integer"),
        ("41", "branched"),
        ("365/9", "branched"),
        ("37", "pruned"),
        ("40", "integer"),
        ("None", "infeasible"),
    ]
    (cut,) = gomory.cutting_planes(exact).cuts
    assert gomory.in_own_variables(cut)[1:] == ((3, 2), "<=", 15) and cut.repair.last.x == (5, 0)


# Cuts need not end on every program, so these are fixed ones on which they must.
@pytest.mark.parametrize("is_mixed", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_branching_and_cutting_end_at_highss_answer(seed, is_mixed):
    exact = exact_program(lp := random_integer_program(seed, is_mixed))
    highs = highs_with(lp)
    for j in lp.integer_columns:
        highs.changeColIntegrality(j, highspy.HighsVarType.kInteger)
    status, optimum = verdict(highs)
    search, cutting = branch_and_bound(exact, 10**4), gomory.cutting_planes(exact)
    assert search.is_complete and (search.best is None) == (status == "infeasible")
    assert cutting.status == status
    if status == "optimal":
        assert search.nodes[search.best].value == pytest.approx(optimum, abs=1e-5)
        assert exact.value(cutting.last.x) == search.nodes[search.best].value
    assert_is_the_inverse_basis_times_the_first(cutting.last)


@settings(max_examples=40)
@given(SEEDS)
def test_a_cut_removes_the_corner_and_no_integer_point(seed):
    exact = exact_program(replace(random_integer_program(seed), maximize=True))
    lattice = [x for x in product(range(-4, 5), repeat=len(exact.cost)) if is_feasible(exact, x)]
    for cut in gomory.cutting_planes(exact).cuts:
        own = gomory.in_own_variables(cut)
        assert not holds(own, cut.source.x) and all(holds(own, x) for x in lattice)
