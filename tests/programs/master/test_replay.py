"""Original mode against the 1973 printouts."""

import numpy as np
import pytest

from legacy_port import InputError, read, solve
from legacy_port.arithmetic.machines import S360
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.replay import build_program
from legacy_port.reports.line_printer import EDITORS, on_paper, without_form_feeds
from legacy_port.solvers.lpsim import driver, lpsim
from tests.support.decks import LINKED, random_problem, with_site


def test_appendix_a(run):
    status, printout, errors = run("run", LINKED)
    assert (status, errors) == (0, "")
    lines = [" ".join(line.split()) for line in printout.splitlines()]
    for line in (
        "OBJECTIVE FUNCTION VALUE IS -0.1611002E 02",
        "INFEASIBLE INITIAL RHS FOR CONSTRAINT 9 -4.5500",
        "X( 9)= 4.850 -0.8000000E 00",
        "PUMPING FROM RESERVOIR 2 TO RESERVOIR 1 IS 1.0",
        "RELEASE FROM RESERVOIR 3 INTO CHANNEL BED IS 4.9",
        "period 1: pumping from reservoir 2 to reservoir 1 is 4.0",
    ):
        assert line in lines
    assert solve(read(LINKED)).nit == 7


def test_ieee_has_other_last_digits(run):
    assert "-0.1611000E+02" in run("run", LINKED, "--arithmetic", "ieee")[1]


SEGMENTS = {1: (5, 5, 15), 2: (10, 10, 10), 3: (10, 6, 5)}


@pytest.mark.parametrize(
    ("built", "printed"),
    [
        ("213 111 112 122 123 131", "-0.1438997E 02"),
        ("", "-0.5790654E 11"),
        ("112 213", "-0.3399999E 11"),
        ("111 112 213 123", "-0.1699999E 11"),
        ("111 112 213 123 132", "-0.4999995E 10"),
        ("111 112 213 121 123 131", "-0.1438997E 02"),
    ],
)
def test_the_arithmetic_also_gives_appendix_b_objectives(built, printed):
    """There lower bounds are substituted out first, and segment capacities added after."""
    problem = read(LINKED)
    problem = with_site(problem, 1, inflow_high=(11, 30), inflow_low=(6, 25), capacity=(0, 0))
    problem = with_site(with_site(problem, 2, capacity=(0, 1)), 3, capacity=(1, 0))
    lp = build_program(NetworkTable(problem).network(S360.reals), S360)
    for j, lower in enumerate(lp.lower):
        lp.rhs[:] -= lp.matrix[:, j] * lower
    for period, reservoir, segment in sorted(tuple(map(int, name)) for name in built.split()):
        rows = slice(6 * (period - 1) + 2 * (reservoir - 1), None, 6)
        lp.rhs[rows] += S360.reals([SEGMENTS[reservoir][segment - 1]])
    shifted = lp._replace(lower=S360.real_zeros(10), upper=lp.upper - lp.lower)
    tableau = driver.run(shifted, S360).tableau
    tableau.x[:10] += lp.lower
    assert EDITORS["s360"].exponential(float(np.sum(tableau.cost * tableau.x)), 14, 7) == printed


def test_carriage_control(run):
    paper = on_paper(["1", " A", "0B", "-C", "1D", "1", "1E", "", "1", "", "1F"])
    assert without_form_feeds(paper) == "A\n\nB\n\n\nC\n\nD\n\nE\n\n\nF\n"
    raw = run("run", LINKED, "--raw")[1].splitlines()
    assert {line[:1] for line in raw} == {"1", "0", "-", " ", ""}
    assert "1 OPTIMAL SOLUTION" in raw


def test_each_machine_rounds_output_its_own_way():
    assert [edit.fixed(0.125, 6, 2) for edit in EDITORS.values()] == ["  0.13", "  0.12"]
    assert EDITORS["s360"].fixed(-100.0, 6, 2) == "******"
    assert EDITORS["s360"].exponential(0.099999999, 14, 7) == " 0.1000000E 00"


def test_a_deck_past_the_1973_arrays_runs_with_a_note():
    assert solve(random_problem(0, reservoirs=1, periods=12)).warnings == ()
    plan = solve(random_problem(0, reservoirs=1, periods=13))
    assert plan.status == "optimal"
    assert "past the 1973 array sizes" in plan.warnings[0]


def test_a_tableau_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="corrected mode"):
        solve(random_problem(0, reservoirs=4, periods=1000))


@pytest.mark.parametrize("arithmetic", ["s360", "ieee"])
def test_lpsim_on_plain_arrays(arithmetic):
    result = lpsim([3, 5], [[1, 0], [0, 2], [3, 2]], [4, 12, 18], arithmetic=arithmetic, trace=True)
    assert result.x == pytest.approx([2, 6], abs=1e-5)
    assert result.fun == pytest.approx(36, abs=1e-4)
    assert [step.entering for step in result.trace] == [1, 0]
    assert lpsim([1, 1], [[1, -1]], [1], arithmetic=arithmetic).status == "unbounded"
    with pytest.raises(InputError, match="NaN"):
        lpsim([np.nan], [[1]], [1], arithmetic=arithmetic)


def test_a_cycle_stops_at_the_iteration_limit():
    # Beale's example, on which the most negative reduced cost and the first tied row cycle.
    matrix = [[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]]
    result = lpsim([0.75, -20, 0.5, -6], matrix, [0, 0, 1])
    assert (result.status, result.fun) == ("limit", None)
    assert "iteration limit" in result.message
