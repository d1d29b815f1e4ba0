"""Gomory's cutting planes: the fractional cut (1958), and the mixed-integer cut (1960)."""

from fractions import Fraction
from typing import NamedTuple

from legacy_port.solvers.exact.numbers import ZERO, Vector, dot
from legacy_port.solvers.exact.program import (
    AT_MOST,
    Constraint,
    ExactProgram,
    has_only_integers,
    in_whole_numbers,
    unused_letter,
)
from legacy_port.solvers.exact.simplex import DANTZIG, SimplexRun, dual_step, two_phase
from legacy_port.solvers.exact.standard import DECISION, SLACK, SURPLUS, StandardForm
from legacy_port.solvers.exact.tableau import Tableau

MOST_CUTS = 30


class GomoryCut(NamedTuple):
    """``entries @ columns >= least``, from a `row` of the tableau `source`.

    `repair` holds the dual simplex's pivots after the cut was added.
    """

    source: Tableau
    row: int
    entries: Vector
    least: Fraction
    is_mixed: bool
    repair: SimplexRun


class Cutting(NamedTuple):
    """`status` is that of the last LP, or "limit" if its point is still not whole."""

    relaxation: SimplexRun
    cuts: list[GomoryCut]
    status: str

    @property
    def last(self) -> Tableau:
        return self.cuts[-1].repair.last if self.cuts else self.relaxation.last


def _whole_columns(form: StandardForm) -> set[int]:
    """The columns that are whole at every integer point."""
    program = form.program
    whole = {
        j for j in form.of_kind(DECISION) if program.variables[form.columns[j].source].is_integer
    }
    for j in form.of_kind(SLACK, SURPLUS):
        constraint = form.constraints[form.equations[form.columns[j].source].source]
        if has_only_integers(program, constraint):
            whole.add(j)
    return whole


def _source_row(tableau: Tableau, whole: set[int]) -> int | None:
    """That of the integer variable with the greatest fractional part."""
    integers = whole.intersection(tableau.form.of_kind(DECISION))
    parts = {i: tableau.rhs[i] % 1 for i, j in enumerate(tableau.basis) if j in integers}
    return max((i for i in parts if parts[i]), key=parts.__getitem__, default=None)


def _mixed_entry(entry: Fraction, is_whole: bool, least: Fraction) -> Fraction:
    """A whole column's entry is first moved by a whole number, so as to weigh the least."""
    if is_whole:
        entry = entry % 1 if entry % 1 <= least else entry % 1 - 1
    return entry if entry >= 0 else -entry * least / (1 - least)


def _cut_from(tableau: Tableau, row: int, whole: set[int], slack: str, rule: str) -> GomoryCut:
    terms = {j: tableau.rows[row][j] for j in tableau.may_enter if tableau.rows[row][j]}
    least = tableau.rhs[row] % 1
    is_mixed = not whole.issuperset(terms)
    if is_mixed:
        weights = {j: _mixed_entry(entry, j in whole, least) for j, entry in terms.items()}
    else:
        weights = {j: entry % 1 for j, entry in terms.items()}
    entries = tuple(weights.get(j, ZERO) for j in range(len(tableau.form.columns)))
    repair = SimplexRun(tableau.with_row(tuple(-entry for entry in entries), -least, slack), rule)
    repair.repeat(dual_step)
    return GomoryCut(tableau, row, entries, least, is_mixed, repair)


def cutting_planes(program: ExactProgram, rule: str = DANTZIG) -> Cutting:
    run = relaxation = two_phase(in_whole_numbers(program), rule)
    whole = _whole_columns(run.last.form)
    letter = unused_letter("gh", program.names)
    cuts: list[GomoryCut] = []
    while run.status == "optimal" and (row := _source_row(run.last, whole)) is not None:
        if len(cuts) == MOST_CUTS:
            return Cutting(relaxation, cuts, "limit")
        cuts.append(_cut_from(run.last, row, whole, f"{letter}{len(cuts) + 1}", rule))
        run = cuts[-1].repair
        if not cuts[-1].is_mixed:
            whole.add(run.last.form.basis[-1])
    return Cutting(relaxation, cuts, run.status)


def in_own_variables(cut: GomoryCut) -> Constraint | None:
    """The cut without slacks. None if it treats the two parts of a free variable differently."""
    form = cut.source.form
    entries = [-entry for entry in cut.entries]
    limit = -cut.least
    # An equation holds only earlier slacks than its own, so the last is taken out first.
    for j in reversed(form.of_kind(SLACK, SURPLUS)):
        equation = form.equations[form.columns[j].source]
        factor = entries[j] / equation.entries[j]
        entries = [a - factor * b for a, b in zip(entries, equation.entries, strict=True)]
        limit -= factor * equation.rhs
    own: dict[int, Fraction] = {}
    for j in form.of_kind(DECISION):
        column = form.columns[j]
        if own.setdefault(column.source, column.sign * entries[j]) != column.sign * entries[j]:
            return None
    found = tuple(own.get(k, ZERO) for k in range(len(form.origin)))
    return Constraint("", found, AT_MOST, limit + dot(found, form.origin))
