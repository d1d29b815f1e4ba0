"""The primal simplex, started in two phases or with a big M, and the dual simplex."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from legacy_port.solvers.exact.numbers import NO_COST, ONE, ZERO, Cost
from legacy_port.solvers.exact.program import ExactProgram, unused_letter
from legacy_port.solvers.exact.standard import ARTIFICIAL, standard_form
from legacy_port.solvers.exact.tableau import (
    Tableau,
    sum_of_artificials,
    true_objective,
    with_big_m,
)

DANTZIG, BLAND = "dantzig", "bland"
# Why a pivot is made.
PRIMAL, DUAL, DRIVING_OUT, BOUNDING = "primal", "dual", "driving out", "bounding"
MOST_PIVOTS = 5000


class ExactPivot(NamedTuple):
    """If this pivot closes a cycle, `cycle` is the number of pivots in it."""

    kind: str
    rule: str
    before: Tableau
    row: int
    column: int
    after: Tableau
    cycle: int = 0


class SimplexRun:
    """The pivots from a `first` tableau to the `last`.

    Attributes
    ----------
    status : str
        "optimal", "infeasible", "unbounded", or "limit" after `MOST_PIVOTS`.
    ray : int or None
        The column that nothing blocks, if the program is unbounded.
    impossible_row : int or None
        The row by which the dual simplex found the program infeasible.
    phase_1 : tuple of int and Tableau, or None
        The pivots of a phase 1 that succeeded, and its last tableau.
    """

    def __init__(self, first: Tableau, rule: str) -> None:
        self.first = self.last = first
        self.first_rule = self.rule = rule
        self.pivots: list[ExactPivot] = []
        self.status = "limit"
        self.ray: int | None = None
        self.impossible_row: int | None = None
        self.phase_1: tuple[int, Tableau] | None = None

    def pivot(self, kind: str, row: int, column: int) -> None:
        after = self.last.pivot(row, column)
        self.pivots.append(ExactPivot(kind, self.rule, self.last, row, column, after))
        self.last = after

    def repeat(self, step: Callable[["SimplexRun"], str | None]) -> None:
        """Step until there is a status. If a tableau comes round again, go on by Bland's rule."""
        seen: dict[tuple[int, ...], int] = {}
        self.status = "limit"
        while len(self.pivots) < MOST_PIVOTS:
            if self.last.basis in seen and self.rule != BLAND:
                length = len(self.pivots) - seen[self.last.basis]
                self.pivots[-1] = self.pivots[-1]._replace(cycle=length)
                self.rule = BLAND
            seen[self.last.basis] = len(self.pivots)
            if status := step(self):
                self.status = status
                return


def candidates(tableau: Tableau) -> dict[int, Cost]:
    """The columns that would improve the objective, with their gains.

    M outweighs all else, so while an artificial is above 0 only a gain with M in it counts.
    """
    gains = {j: gain for j in tableau.may_enter if (gain := tableau.gain(j)) > NO_COST}
    with_m = {j: gain for j, gain in gains.items() if gain.m}
    return with_m if with_m or tableau.value.m else gains


def ratios(tableau: Tableau, column: int) -> dict[int, Fraction]:
    """For each row whose basic variable falls, how far the column may rise until that is 0."""
    entries = enumerate(tableau.column(column))
    return {i: tableau.rhs[i] / entry for i, entry in entries if entry > 0}


def leaving_row(tableau: Tableau, column: int, rule: str) -> int | None:
    """The least ratio. A tie goes to the upper row, or by Bland's rule to the first variable."""
    found = ratios(tableau, column)
    if rule == BLAND:
        return min(found, key=lambda i: (found[i], tableau.basis[i]), default=None)
    return min(found, key=found.__getitem__, default=None)


def primal_step(run: SimplexRun) -> str | None:
    gains = candidates(run.last)
    if not gains:
        return "infeasible" if run.last.value.m else "optimal"
    column = min(gains) if run.rule == BLAND else max(gains, key=gains.__getitem__)
    row = leaving_row(run.last, column, run.rule)
    if row is None:
        run.ray = column
        return "unbounded"
    run.pivot(PRIMAL, row, column)
    return None


def _drive_out_artificials(run: SimplexRun) -> None:
    """They are at 0, so any pivot will do. A row that offers none is redundant."""
    for row in run.last.artificial_rows:
        columns = [j for j in run.last.may_enter if run.last.rows[row][j]]
        if columns:
            run.pivot(DRIVING_OUT, row, columns[0])


def two_phase(program: ExactProgram, rule: str = DANTZIG) -> SimplexRun:
    """Phase 1 is left out if the slacks are a feasible basis."""
    form = standard_form(program)
    has_phase_1 = bool(form.of_kind(ARTIFICIAL))
    objective = sum_of_artificials(form) if has_phase_1 else true_objective(form)
    run = SimplexRun(Tableau.first(form, objective), rule)
    if has_phase_1:
        run.repeat(primal_step)
        if run.status == "limit":
            return run
        if run.last.value:
            run.status = "infeasible"
            return run
        _drive_out_artificials(run)
        run.phase_1 = len(run.pivots), run.last
        run.last = replace(run.last, objective=true_objective(form))
    run.repeat(primal_step)
    return run


def big_m(program: ExactProgram, rule: str = DANTZIG) -> SimplexRun:
    form = standard_form(program)
    run = SimplexRun(Tableau.first(form, with_big_m(form)), rule)
    run.repeat(primal_step)
    return run


def violations(tableau: Tableau) -> dict[int, Fraction]:
    """The rows whose basic variable is negative, or is an artificial other than 0."""
    artificial = tableau.artificial_rows
    rows = enumerate(tableau.rhs)
    return {i: abs(value) for i, value in rows if value < 0 or (value and i in artificial)}


def dual_ratios(tableau: Tableau, row: int) -> dict[int, Fraction]:
    """For each column that moves the row's variable towards 0, the loss for a unit of that."""
    entries = tableau.rows[row]
    helping = (j for j in tableau.may_enter if entries[j] * tableau.rhs[row] > 0)
    return {j: abs(tableau.gain(j).plain / entries[j]) for j in helping}


def dual_step(run: SimplexRun) -> str | None:
    missed = violations(run.last)
    if not missed:
        return "optimal"
    if run.rule == BLAND:
        row = min(missed, key=run.last.basis.__getitem__)
    else:
        row = max(missed, key=missed.__getitem__)
    losses = dual_ratios(run.last, row)
    if not losses:
        run.impossible_row = row
        return "infeasible"
    run.pivot(DUAL, row, min(losses, key=losses.__getitem__))
    return None


def _under_a_bounding_row(first: Tableau, limit: Fraction, rule: str) -> SimplexRun:
    """Limit the sum of the columns that gain. One pivot in that row leaves none that gains."""
    gains = candidates(first)
    entries = tuple(ONE if j in gains else ZERO for j in range(len(first.form.columns)))
    slack = unused_letter("stu", first.form.program.names) + "0"
    run = SimplexRun(first.with_row(entries, limit, slack), rule)
    run.pivot(BOUNDING, len(first.rows), max(gains, key=gains.__getitem__))
    run.repeat(dual_step)
    return run


def _rests_on_the_bounding_row(run: SimplexRun) -> bool:
    if run.impossible_row is not None:
        return bool(run.last.rows[run.impossible_row][-1])
    return run.status == "optimal" and bool(run.last.objective_row[-1])


def dual_simplex(program: ExactProgram, rule: str = DANTZIG) -> SimplexRun | None:
    """None if the program is unbounded, for then no tableau is fit to start from."""
    form = standard_form(program, for_dual=True)
    first = Tableau.first(form, true_objective(form))
    if not candidates(first):
        run = SimplexRun(first, rule)
        run.repeat(dual_step)
        return run
    if two_phase(program).status in ("unbounded", "limit"):
        return None
    limit = Fraction(10)
    while _rests_on_the_bounding_row(run := _under_a_bounding_row(first, limit, rule)):
        limit *= 10
    return run
