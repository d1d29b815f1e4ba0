"""A pivot in words: what enters, what leaves, and why."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from legacy_port.reports import algebra
from legacy_port.reports.algebra import exact
from legacy_port.reports.digits import counted
from legacy_port.reports.document import Block
from legacy_port.solvers.exact import simplex
from legacy_port.solvers.exact.numbers import NO_COST, Cost
from legacy_port.solvers.exact.simplex import BLAND, ExactPivot
from legacy_port.solvers.exact.tableau import Tableau
from legacy_port.teaching.story import Scene, listed, point_in_words, table
from legacy_port.teaching.textbook.displays import Display, Marks, as_dictionary, as_tableau

_MOST_ROW_OPERATIONS = 6


def improves(tableau: Tableau) -> str:
    """Such as "raises z"."""
    return f"{'raises' if tableau.objective.sense > 0 else 'lowers'} {tableau.objective.name}"


def position(tableau: Tableau) -> str:
    """Such as "x = 0 and y = 6, where z = 30"."""
    point = point_in_words(tableau.form.program.names, tableau.x)
    return f"{point}, where {tableau.objective.name} = {exact(tableau.value)}"


def why_it_enters(tableau: Tableau, column: int, rule: str, enters: str = "enters") -> str:
    """`enters` is the verb, for a method in which the chosen variable may stay out of the basis."""
    names = tableau.form.names
    name = names[column]
    gains = simplex.candidates(tableau)
    start = f"Each unit of {name} {improves(tableau)} by {exact(gains[column])}."
    tied = [names[j] for j, gain in gains.items() if gain == gains[column] and j != column]
    helps = "lowers the artificials" if gains[column].m else improves(tableau)
    in_full = "enters the basis" if enters == "enters" else enters
    if len(gains) == 1:
        return f"{start} No other variable {helps}, so {name} {in_full}."
    if rule == BLAND:
        return f"{start} It is the first variable that {helps}, so by Bland's rule it {enters}."
    if tied:
        return f"{start} It ties with {listed(tied)} for the best rate, and {enters} as the first."
    return f"{start} That is the best rate of all, so {name} {in_full}."


def _why_it_leaves(pivot: ExactPivot) -> str:
    before = pivot.before
    names = before.form.names
    entering, leaving = names[pivot.column], names[before.basis[pivot.row]]
    ratios = simplex.ratios(before, pivot.column)
    least = ratios[pivot.row]
    tied = [names[before.basis[i]] for i, ratio in ratios.items() if ratio == least]
    if len(ratios) == 1:
        return (
            f"Only {leaving} falls as {entering} rises. It reaches 0 at {entering} = "
            f"{exact(least)}, so it leaves."
        )
    start = f"A ratio shows how far {entering} can rise before that row's variable falls to 0."
    if len(tied) == 1:
        return f"{start} The least is {exact(least)}, so {leaving} leaves."
    which = (
        "Bland's rule takes the first variable" if pivot.rule == BLAND else "We take the upper row"
    )
    others = [name for name in tied if name != leaving]
    return (
        f"{start} The least is {exact(least)}, and {listed(tied)} tie for it. {which}, so "
        f"{leaving} leaves, while {listed(others)} will stay in the basis at 0."
    )


def row_operations(
    leaving: str, entering: str, entry: Fraction, factors: Iterable[tuple[str, Cost]]
) -> Iterator[str]:
    """`entry` is the pivot, and `factors` has each other row's name and entry in its column."""
    old, new = f"row {leaving}", f"row {entering}"
    if entry != 1:
        yield f"Divide {old} by the pivot, {exact(entry)}, and call it {new}."
    else:
        yield f"The pivot is 1, so {old} becomes {new} as it is."
    changes = []
    for name, factor in factors:
        size = exact(factor * -1 if factor < NO_COST else factor)
        size = f"({size})" if " " in size else size
        multiple = new if size == "1" else f"{size} times {new}"
        if factor < NO_COST:
            changes.append(f"add {multiple} to row {name}")
        elif factor:
            changes.append(f"subtract {multiple} from row {name}")
    if len(changes) > _MOST_ROW_OPERATIONS:
        yield f"Then clear the rest of the pivot's column with multiples of {new}."
    elif changes:
        yield f"Then {listed(changes)}."


def _row_operations(pivot: ExactPivot) -> Iterator[str]:
    before = pivot.before
    names = before.form.names
    factors = [
        (names[j], Cost(plain=before.rows[i][pivot.column]))
        for i, j in enumerate(before.basis)
        if i != pivot.row
    ]
    factors.append((before.objective.name, before.objective_row[pivot.column]))
    entry = before.rows[pivot.row][pivot.column]
    return row_operations(names[before.basis[pivot.row]], names[pivot.column], entry, factors)


def how_to_pivot(pivot: ExactPivot, display: Display) -> str:
    names = pivot.before.form.names
    if display is as_tableau:
        return " ".join(_row_operations(pivot))
    if display is as_dictionary:
        return (
            f"Solve the equation of {names[pivot.before.basis[pivot.row]]} for "
            f"{names[pivot.column]}, and put the result into the other equations."
        )
    return "The row operations of this pivot are applied to the inverse and the values alone."


def _outcome(pivot: ExactPivot) -> Iterator[str]:
    if not pivot.before.rhs[pivot.row]:
        yield "The step is degenerate: the basis changes, but the point does not move."
    elif pivot.after.x == pivot.before.x:
        yield f"The point stays at {position(pivot.after)}."
    else:
        yield f"The point moves to {position(pivot.after)}."
    if pivot.cycle:
        yield f"We are back at the basis that we had {counted(pivot.cycle, 'step')} ago."
        yield (
            "Dantzig's rule would repeat these pivots, and cycle for ever. Bland's rule cannot "
            "cycle, so we follow it from here on."
        )


def _primal(pivot: ExactPivot, display: Display) -> Iterator[Block]:
    before = pivot.before
    ratios = {
        i: algebra.quotient(before.rhs[i], before.rows[i][pivot.column])
        for i in simplex.ratios(before, pivot.column)
    }
    yield from display(before, Marks(pivot.row, pivot.column, ratios))
    yield why_it_enters(before, pivot.column, pivot.rule)
    yield _why_it_leaves(pivot)


def _why_it_must_leave(tableau: Tableau, row: int, rule: str) -> str:
    name = tableau.form.names[tableau.basis[row]]
    missed = simplex.violations(tableau)
    allowed = "must be 0" if row in tableau.artificial_rows else "may not be negative"
    start = f"{name} is {exact(tableau.rhs[row])}, but {allowed}"
    if len(missed) == 1:
        return f"{start}, so it leaves the basis."
    if rule == BLAND:
        return f"{start}. It is the first such variable, so by Bland's rule it leaves the basis."
    if list(missed.values()).count(missed[row]) > 1:
        return f"{start}. It ties for the worst such value, and leaves because its row is first."
    return f"{start}. That is the worst such value, so {name} leaves the basis."


def _dual(pivot: ExactPivot, display: Display) -> Iterator[Block]:
    before = pivot.before
    names = before.form.names
    entering, leaving = names[pivot.column], names[before.basis[pivot.row]]
    yield from display(before, Marks(pivot.row, pivot.column))
    yield _why_it_must_leave(before, pivot.row, pivot.rule)
    ratios = simplex.dual_ratios(before, pivot.row)
    rows: list[tuple[str, Fraction, Fraction, str]] = []
    for j in ratios:
        loss, rate = abs(before.gain(j).plain), abs(before.rows[pivot.row][j])
        rows.append((names[j], loss, rate, algebra.quotient(loss, rate)))
    header = ("Variable", f"Worsens {before.objective.name} by", f"Mends {leaving} by", "Ratio")
    yield table(
        "The ratio test, for a unit of each", header, rows, list(ratios).index(pivot.column)
    )
    tied = [names[j] for j, ratio in ratios.items() if ratio == ratios[pivot.column]]
    if len(ratios) == 1:
        yield f"Only {entering} can bring {leaving} to 0, so it enters."
    elif len(tied) > 1:
        yield f"{listed(tied)} tie for the least ratio, and the first of them enters."
    else:
        yield f"{entering} has the least ratio, so it mends {leaving} most cheaply, and enters."


def pivot_scene(pivot: ExactPivot, display: Display) -> Scene:
    names = pivot.before.form.names
    entering, leaving = names[pivot.column], names[pivot.before.basis[pivot.row]]
    if pivot.kind == simplex.PRIMAL:
        text = list(_primal(pivot, display))
    elif pivot.kind == simplex.DUAL:
        text = list(_dual(pivot, display))
    else:
        reason = (
            f"The artificial {leaving} is 0, but is still in the basis. Any entry of its row that "
            f"is not 0 can be the pivot, so {entering} takes its place."
        )
        if pivot.kind == simplex.BOUNDING:
            reason = (
                f"{entering} has the best rate, so it enters in the added row. After that no "
                f"variable {improves(pivot.before)}, and the dual simplex can begin."
            )
        text = [*display(pivot.before, Marks(pivot.row, pivot.column)), reason]
    text += [how_to_pivot(pivot, display), " ".join(_outcome(pivot))]
    return Scene(f"{entering} enters, and {leaving} leaves", text)
