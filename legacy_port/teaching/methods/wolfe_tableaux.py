"""The steps of Wolfe's method in words: each stage's start, its pivots, and its end."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from legacy_port.methods import wolfe
from legacy_port.methods.wolfe import (
    THETA,
    Letter,
    Rows,
    Symbol,
    WolfeEnd,
    WolfePivot,
    WolfeStage,
    WolfeStart,
    WolfeStep,
)
from legacy_port.reports import algebra
from legacy_port.reports.algebra import exact
from legacy_port.reports.document import Block, Table
from legacy_port.solvers.exact.numbers import ONE, ZERO, Cost, dot
from legacy_port.teaching.methods.kuhn_tucker import Notation
from legacy_port.teaching.story import Scene, listed
from legacy_port.teaching.textbook.displays import Marks, tableau_table
from legacy_port.teaching.textbook.pivots import row_operations


def _tableau(
    names: Notation, stage: WolfeStage, rows: Rows, step: WolfePivot | None = None
) -> Table:
    """Phase 1 has no columns for the multipliers."""
    variables = {v for row in rows.values() for v, entry in row.terms.items() if entry} | set(rows)
    kinds = (Letter.X, Letter.S) if stage is WolfeStage.PHASE_1 else tuple(Letter)
    columns = wolfe.in_order(variables | {v for v in names.partner if v.letter in kinds})
    named = [(names(basic), row) for basic, row in rows.items()]
    named.append((names.w, wolfe.objective_row(rows)))
    lines = [
        [name, *(exact(row.entry(v)) for v in columns), exact(row.value)] for name, row in named
    ]
    marks = Marks()
    if step:
        ratios = {
            i: algebra.quotient(row.value, row.entry(step.entering))
            for i, (basic, row) in enumerate(rows.items())
            if basic in step.ratios
        }
        marks = Marks(list(rows).index(step.leaving), columns.index(step.entering), ratios)
    return tableau_table(list(map(names, columns)), lines, marks)


# The start of each stage.


def _first_basis(names: Notation, rows: Rows) -> Iterator[Block]:
    artificials = [basic for basic in rows if basic.is_artificial]
    yield names.equations(list(rows.values()))
    basis = f"The first basis is {names.listed(rows)}." if rows else ""
    if not artificials:
        yield f"{basis} No artificial is needed.".strip()
        return
    w = wolfe.objective_row(rows)
    yield (
        f"{basis} We minimise {names.w} = {names.sum(dict.fromkeys(artificials, ONE))}. The sum of "
        f"the artificials' equations gives the tableau's last row, so a unit of a variable lowers "
        f"{names.w} by its entry there. At first {names.w} = {exact(w.value)}. An artificial that "
        "has left the basis is never let back in."
    )


def _how_the_basis_starts(names: Notation, rows: Rows) -> Iterator[str]:
    yield "An equation is multiplied by -1 if that is needed to make its right-hand side 0 or more."
    if own := [basic for basic in rows if basic.letter is Letter.Y]:
        if not all(rows[basic].value for basic in own):
            yield "We may do that to one whose right-hand side is 0, too."
        yield f"That lets {names.listed(own)} start in the basis."
    if any(basic.is_artificial for basic in rows):
        yield "An equation with no basic variable gains an artificial, which must end at 0."


def _start_of_theta(names: Notation) -> list[Block]:
    weights = {Symbol(Letter.Y, j): c for j, c in enumerate(names.problem.c)}
    return [
        "Now the linear part comes back, with the weight theta: the right-hand sides c become "
        f"theta times c. Moved to the left, each stands beside a {names.letters[Letter.Y]}. So "
        f"the column of theta is this sum of their columns: {names.sum(weights)}.",
        f"We add the row theta + rest = 1, in which rest is an artificial, and bring {names.w} = "
        "rest down to 0. Every tableau on the way gives the optimum for its own theta.",
        "Once theta has entered, just one pair is wholly out of the basis. One of the two has just "
        "left, so the other enters, even if it leaves theta as it is. It never lowers theta.",
    ]


def start_scene(names: Notation, start: WolfeStart, after_phase_1: bool) -> Scene:
    stage, rows = start
    feasible = (
        "We take the equations as phase 1 left them, and put those of the derivatives above. Each "
        "variable that is now basic is substituted out of those, by its own equation."
        if after_phase_1
        else ""
    )
    basis = [" ".join(_how_the_basis_starts(names, rows)), *_first_basis(names, rows)]
    if stage is WolfeStage.PHASE_1:
        text = "We set the objective and the multipliers aside, and work on the constraints alone."
        return Scene("Phase 1: find a feasible point", [text, *basis])
    if stage is WolfeStage.PHASE_2:
        text = (
            "The long form multiplies the objective's linear part, c, by a weight theta. It starts "
            "with theta = 0, so the derivatives' equations have 0 in the place of c. Wolfe proved "
            "that restricted entry then cannot stall."
        )
        if not after_phase_1:
            text += " The origin is feasible, so there is no need for a phase 1."
        return Scene("The long form, phase 2: the optimum for theta = 0", [text, feasible, *basis])
    if stage is WolfeStage.PHASE_3:
        return Scene("The long form, phase 3: raise theta to 1", _start_of_theta(names))
    title = "The short form, from a feasible point" if after_phase_1 else "The short form"
    return Scene(title, [feasible, *basis])


# A pivot.


def _barred(names: Notation, variables: Sequence[Symbol]) -> str:
    reasons = (f"{names(v)} (as {names(names.partner[v])} is basic)" for v in variables)
    return f"Restricted entry bars {listed(reasons, 12)}." if variables else ""


def _all_barred(names: Notation, stage: WolfeStage, rows: Rows) -> list[Symbol]:
    """Phase 1 has no multipliers to bar."""
    if stage is WolfeStage.PHASE_1:
        return []
    return wolfe.in_order(
        v for v, partner in names.partner.items() if v not in rows and partner in rows
    )


def _why_it_enters(names: Notation, step: WolfePivot) -> Iterator[str]:
    rows, entering = step.rows, step.entering
    name = names(entering)
    barred = _all_barred(names, step.stage, rows)
    if entering == THETA:
        yield "Every pair has one variable in the basis. Only theta has no partner, so it enters."
        return
    yield _barred(names, barred)
    if step.stage is WolfeStage.PHASE_3:
        yield f"{names(names.partner[entering])} has just left, so its partner {name} enters."
        return
    if not step.ratios:
        yield (
            f"The artificial {names(step.leaving)} is 0, but is still in the basis. Any entry of "
            f"its row that is not 0 can be the pivot, so {name} takes its place."
        )
        return
    w = wolfe.objective_row(rows)
    rate = w.entry(entering)
    if faster := [v for v in barred if w.entry(v) >= rate]:
        yield f"But for that, {names.listed(faster)} would be as good a choice as any, or better."
    rivals = [v for v in wolfe.may_enter(rows, names.partner) if w.entry(v) > 0 and v != entering]
    yield f"Each unit of {name} lowers {names.w} by {exact(rate)}."
    if tied := [v for v in rivals if w.entry(v) == rate]:
        yield f"It ties with {names.listed(tied)} for the best rate, and enters as the first."
    elif rivals:
        yield f"That is the best rate of those that may enter, so {name} enters."
    else:
        yield f"No other variable that may enter lowers {names.w}, so {name} enters."


def _why_it_leaves(names: Notation, step: WolfePivot) -> Iterator[str]:
    if not step.ratios:
        return
    leaving, least = names(step.leaving), step.ratios[step.leaving]
    tied = [v for v, ratio in step.ratios.items() if ratio == least]
    if len(tied) == 1:
        which = "only" if len(step.ratios) == 1 else "least"
        yield f"The {which} ratio is {exact(least)}, so {leaving} leaves."
        return
    yield f"The least ratio is {exact(least)}, and {names.listed(tied)} tie for it."
    if not step.ties:
        yield "We let rest leave, since that ends the method."
        return
    yield (
        "To rule out cycling, the lexicographic rule takes the ratios again with another column "
        "in the place of Value. It tries the columns of this stage's first basis, from the last "
        "to the first, and passes over any that leaves the tie as it is."
    )
    for column, quotients in step.ties.items():
        if len(set(quotients.values())) > 1:
            found = listed((f"{exact(q)} for {names(v)}" for v, q in quotients.items()), 12)
            yield f"The column of {names(column)} gives {found}."
    yield f"The least is that of {leaving}, so it leaves."


def _how_to_pivot(names: Notation, step: WolfePivot) -> str:
    column = {names(v): row.entry(step.entering) for v, row in step.rows.items()}
    column[names.w] = wolfe.objective_row(step.rows).entry(step.entering)
    entry = column.pop(names(step.leaving))
    factors = [(name, Cost(plain=factor)) for name, factor in column.items()]
    return " ".join(row_operations(names(step.leaving), names(step.entering), entry, factors))


def _progress(stage: WolfeStage, rows: Rows) -> Fraction:
    """Theta in phase 3, and otherwise w."""
    if stage is WolfeStage.PHASE_3:
        return wolfe.values(rows).get(THETA, ZERO)
    return wolfe.objective_row(rows).value


def _outcome(names: Notation, step: WolfePivot) -> str:
    if not step.rows[step.leaving].value:
        return "The step is degenerate: the basis changes, but no value does."
    x = names.point(step.after)
    verb = "stays at" if x == names.point(step.rows) else "moves to"
    before, after = _progress(step.stage, step.rows), _progress(step.stage, step.after)
    name = "theta" if step.stage is WolfeStage.PHASE_3 else names.w
    change = "is still" if before == after else "is now"
    return f"The point {verb} {names.in_own_variables(x)}, and {name} {change} {exact(after)}."


def pivot_scene(names: Notation, step: WolfePivot) -> Scene:
    text: list[Block] = [
        _tableau(names, step.stage, step.rows, step),
        " ".join(filter(None, _why_it_enters(names, step))),
        " ".join(_why_it_leaves(names, step)),
        _how_to_pivot(names, step),
        _outcome(names, step),
    ]
    return Scene(f"{names(step.entering)} enters, and {names(step.leaving)} leaves", text)


# The end of each stage.


def as_tuples(names: Sequence[str], entries: Sequence[Fraction]) -> str:
    """Such as ``(x, y) = (0, 1)``."""
    return f"({', '.join(names)}) = ({', '.join(map(exact, entries))})"


def _stall(names: Notation, rows: Rows) -> Iterator[str]:
    w = wolfe.objective_row(rows)
    barred = [v for v in _all_barred(names, WolfeStage.SHORT_FORM, rows) if w.entry(v) > 0]
    yield f"{names.w} is still {exact(w.value)}, but no variable that may enter would lower it."
    yield _barred(names, barred)
    if artificials := [basic for basic in rows if basic.letter is Letter.A]:
        yield (
            f"The basis still holds {names.listed(artificials)}, so no feasible corner has been "
            "reached. Textbooks drive out all the artificials together, and that can "
            "stall. Wolfe's own method finds a feasible point first, so we start again in that way."
        )
        return
    flat = [-w.entry(Symbol(Letter.Y, j)) for j in range(len(names.x))]
    yield (
        "The cause is that Q is only semidefinite. The last row's entries under the "
        f"{names.letters[Letter.Y]} columns, negated, give the direction "
        f"{as_tuples(names.x, flat)}. Q times it is 0, so the objective does not curve that way, "
        f"yet its linear part rises by {exact(dot(names.problem.c, flat))} a unit. The short form "
        "is sure to succeed only if there is no such direction. The long form needs no such "
        "condition, so we start again with that. The option --wolfe-form long goes straight to "
        "it."
    )


def _unbounded(names: Notation, rows: Rows, ray: Symbol) -> Iterator[str]:
    x, direction = names.point(rows), names.direction(rows, ray)
    slope = dot(names.quadratic.gradient(x), direction)
    line = algebra.linear([names.quadratic.value(x), slope], ["", "t"])
    yield (
        f"{names(names.partner[ray])} has just left, so {names(ray)} is to enter. But its column "
        "has no positive entry, so nothing stops it, and it does not raise theta."
    )
    yield (
        f"The point is {names.in_own_variables(x)}. For each unit of {names(ray)} it moves by "
        f"{as_tuples(names.quadratic.program.names, direction)}, and stays feasible. The objective "
        f"does not curve in that direction: after t units, {names.f} = {line}. So there is no "
        "optimum."
    )


def end_scene(names: Notation, end: WolfeEnd) -> Scene:
    stage, rows, status, ray = end
    tableau = _tableau(names, stage, rows)
    point = names.in_own_variables(names.point(rows))
    if status == "stalled":
        return Scene("The short form stalls", [tableau, *_stall(names, rows)])
    if status == "infeasible":
        w = wolfe.objective_row(rows)
        order = wolfe.in_order(v for v in w.terms if not v.is_artificial)
        total = algebra.linear([w.value, *(-w.terms[v] for v in order)], ["", *map(names, order)])
        text = (
            f"No variable lowers {names.w}, and none was barred. With the artificials that have "
            f"left at 0, the last row says that {names.w} = {total}, which is at least "
            f"{exact(w.value)}. A feasible point would have {names.w} = 0, so there is none."
        )
        return Scene("The problem is infeasible", [tableau, text])
    if ray:
        return Scene("The problem is unbounded", [tableau, *_unbounded(names, rows, ray)])
    if stage is WolfeStage.PHASE_3:
        text = "Now theta = 1, so these are the Kuhn-Tucker conditions of the problem itself."
        return Scene("The last tableau", [tableau, text])
    if stage is WolfeStage.SHORT_FORM:
        text = (
            f"{names.w} = 0, so the equations hold without the artificials. Restricted entry has "
            "kept a 0 in every pair. So all the Kuhn-Tucker conditions are met."
        )
        return Scene("The last tableau", [tableau, text])
    found = "feasible" if stage is WolfeStage.PHASE_1 else "optimal for theta = 0"
    words = [f"{names.w} = 0, so the point with {point} is {found}."]
    if wolfe.objective_row(rows).terms:
        words.append("We drop the columns of the artificials that have left.")
    if idle := [basic for basic in rows if basic.is_artificial]:
        words.append(
            f"An equation that follows from the others keeps its artificial at 0 for good: "
            f"{names.listed(idle)}."
        )
    return Scene(f"The end of phase {1 if stage is WolfeStage.PHASE_1 else 2}", [tableau, *words])


def path_of_theta(names: Notation, steps: Sequence[WolfeStep]) -> Iterator[Scene]:
    """The long form has solved the problem for every weight up to 1."""
    corners = dict.fromkeys(
        (_progress(step.stage, step.rows), *names.point(step.rows))
        for step in steps
        if step.stage is WolfeStage.PHASE_3
    )
    if corners:
        rows = [list(map(exact, corner)) for corner in corners]
        text: list[Block] = [
            "Phase 3 has also solved the problem for each smaller weight of c. Between two rows of "
            "this table, the optimum moves in a straight line.",
            Table(["theta", *names.quadratic.program.names], rows, left=()),
        ]
        yield Scene("The optimum for each theta", text)
