"""What the last tableau says: an optimum with its duals, a ray, or a contradiction."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from legacy_port import sums
from legacy_port.reports import algebra
from legacy_port.reports.algebra import exact, with_decimal
from legacy_port.reports.document import Block, Table
from legacy_port.solvers.exact import simplex
from legacy_port.solvers.exact.numbers import Vector, dot
from legacy_port.solvers.exact.program import AT_MOST, EQUAL, Constraint, unused_letter
from legacy_port.solvers.exact.simplex import SimplexRun
from legacy_port.solvers.exact.standard import DECISION
from legacy_port.solvers.exact.tableau import Tableau
from legacy_port.teaching.story import Scene, listed, point_in_words, the
from legacy_port.teaching.textbook import duality
from legacy_port.teaching.textbook.displays import Display, Marks
from legacy_port.teaching.textbook.pivots import improves, position
from legacy_port.teaching.textbook.statement import stated

_MOST_SENTENCES = 8


def values_table(names: Sequence[str], full_names: Sequence[str], x: Vector) -> Table:
    """It is empty where a sentence says as much."""
    is_needed = list(names) != list(full_names) or len(names) > 6
    rows = [
        [name if name == full else f"{name}: {full}", with_decimal(value)]
        for name, full, value in zip(names, full_names, x, strict=True)
    ]
    return Table(("Variable", "Value"), rows if is_needed else [], left=(0,))


def _rows_with_a_bound(last: Tableau) -> dict[int, Fraction]:
    """How far each basic variable that has an upper bound is below it."""
    uppers = (last.form.columns[j].upper for j in last.basis)
    return {i: upper - last.rhs[i] for i, upper in enumerate(uppers) if upper is not None}


def _edge_length(last: Tableau, column: int) -> Fraction | None:
    rates = last.column(column)
    lengths = [
        *simplex.ratios(last, column).values(),
        *(room / -rates[i] for i, room in _rows_with_a_bound(last).items() if rates[i] < 0),
        last.form.columns[column].upper,
    ]
    return min((length for length in lengths if length is not None), default=None)


def _other_optima(last: Tableau) -> str:
    """The second part of a free variable has a reduced cost of 0, but moves nothing."""
    names = last.form.program.names
    level = [j for j in last.may_enter if not last.gain(j) and any(last.edge(j))]
    for j in level:
        start = f"Raising {last.form.names[j]} leaves {last.objective.name} as it is"
        length = _edge_length(last, j)
        if any(last.rows[i][j] for i in last.artificial_rows) or length == 0:
            continue
        if length is None:
            return f"{start}, and nothing stops it, so there is a whole ray of optimal points."
        other = [a + length * b for a, b in zip(last.x, last.edge(j), strict=True)]
        return (
            f"{start}, so the point {point_in_words(names, other)} is optimal too. So is every "
            "point between the two."
        )
    if level:
        bound = "0" if all(_rows_with_a_bound(last).values()) else "a bound"
        return (
            f"Raising {last.form.names[level[0]]} would leave {last.objective.name} as it is, but "
            f"a basic variable at {bound} blocks it. So this tableau does not show whether other "
            "points are optimal too."
        )
    return f"Every move away makes {last.objective.name} worse, so no other point is optimal."


def _read_back(last: Tableau) -> str:
    """The variables that the tableau has under other names, from those that stand for them."""
    form = last.form
    found = []
    for j, name in enumerate(form.program.names):
        parts = [k for k in form.of_kind(DECISION) if form.columns[k].source == j]
        if parts and form.names[parts[0]] != name:
            known = listed(f"{form.names[k]} = {exact(last.values[k])}" for k in parts)
            sizes = [
                sums.term(("-" if form.columns[k].sign < 0 else "") + exact(last.values[k]), "")
                for k in parts
            ]
            total = " ".join([exact(form.origin[j]), *sizes]).removeprefix("0 + ")
            found.append(f"{known}, so {name} = {total} = {exact(last.x[j])}")
    return f"We undo the substitutions: {'; '.join(found)}." if found else ""


def _optimum(run: SimplexRun, display: Display, full_names: Sequence[str]) -> Scene:
    last = run.last
    program = last.form.program
    value = with_decimal(last.value.plain)
    text: list[Block] = [
        *display(last, Marks()),
        f"This basis is feasible, and no variable {improves(last)}. So it is optimal.",
        _read_back(last),
        f"The best point is {point_in_words(program.names, last.x)}, where "
        f"{last.objective.name} = {value}.",
        values_table(program.names, full_names, last.x),
        _other_optima(last),
    ]
    return Scene("The optimum", text)


def _change(name: str, amount: Fraction) -> str:
    return f"{'raises' if amount > 0 else 'lowers'} {name} by {exact(abs(amount))}"


def _meaning(row: Constraint, used: Fraction, dual: Fraction, objective: str) -> str:
    if dual:
        return f"Each unit added to the right side of {the(row.name)} {_change(objective, dual)}."
    if used == row.limit:
        return f"There is nothing to spare in {the(row.name)}, but its dual is still 0."
    spare = exact(abs(row.limit - used))
    return f"There is {spare} to spare in {the(row.name)}, so its dual is 0."


def _duals(last: Tableau, duals: Vector) -> Scene:
    form = last.form
    program = form.program
    name = last.objective.name
    used = [dot(row.entries, last.x) for row in form.constraints]
    triples = list(zip(form.constraints, used, duals, strict=True))
    rows = [
        [row.name, exact(left), algebra.SIGNS[row.sense], exact(row.limit), exact(dual)]
        for row, left, dual in triples
    ]
    own = len(program.constraints)
    meanings = [_meaning(row, left, dual, name) for row, left, dual in triples[:own]]
    meanings += [
        f"Each unit added to the {row.name} {_change(name, dual)}."
        for row, _, dual in triples[own:]
        if dual
    ]
    text: list[Block] = [
        f"The dual of a constraint, or its shadow price, is the change in the best {name} for each "
        "unit added to its right-hand side.",
        Table(("Constraint", "Left side", "", "Right side", "Dual"), rows, left=(0,)),
        *meanings[:_MOST_SENTENCES],
    ]
    charged, _ = duality.combined(form, duals)
    reduced = zip(program.names, program.cost, charged, strict=True)
    text += [
        f"{variable} stays at 0. Its reduced cost is {exact(cost - charge)}, so each unit that it "
        f"was forced away from 0 would make {name} worse by {exact(abs(cost - charge))}."
        for variable, cost, charge in reduced
        if cost != charge
    ][:_MOST_SENTENCES]
    if all(last.rhs) and all(_rows_with_a_bound(last).values()):
        text.append(
            "These rates hold until the basis changes. The option --ranging of legacy-port run "
            "shows how far that is."
        )
    else:
        where = "at its upper bound" if all(last.rhs) else "0"
        text.append(
            f"A basic variable is {where}, so this optimum is degenerate. Other duals may fit it "
            "too, and even a small change may then be worth less, or cost more, than these rates "
            "say."
        )
    if size_of_m := duality.least_m(last):
        text.append(
            f"An artificial is still basic at 0, so these duals take M = {exact(size_of_m)}."
        )
    return Scene("The duals, and what they mean", text)


def _dual_problem(last: Tableau, duals: Vector) -> Scene:
    dual = duality.dual_program(last.form)
    own = last.objective.name
    name = unused_letter("wvW", [*last.form.names, *dual.names])
    owners = (
        f"{y} for {the(row.name)}" for y, row in zip(dual.names, last.form.constraints, strict=True)
    )
    side = "an upper" if last.objective.sense > 0 else "a lower"
    text = [
        f"The dual problem has a variable for each constraint: {listed(owners, 12)}. It has a "
        "constraint for each of our variables.",
        *stated(dual, name),
        f"Each feasible point of the dual gives {side} bound {name} on {own}. The duals "
        f"{point_in_words(dual.names, duals)} are such a point, and give {name} = "
        f"{exact(dual.value(duals))}. Our point reaches that bound, which proves that both are "
        "optimal.",
    ]
    return Scene("The dual problem", text)


def _unbounded(run: SimplexRun, column: int, display: Display) -> Scene:
    last = run.last
    program = last.form.program
    name = last.form.names[column]
    letter = unused_letter("tr", program.names)
    edge = last.edge(column)
    lines = [
        f"{variable} = {algebra.linear([start, rate], ['', letter])}"
        for variable, start, rate in zip(program.names, last.x, edge, strict=True)
    ]
    value = algebra.linear([program.value(last.x), dot(program.cost, edge)], ["", letter])
    reason = f"no basic variable falls as {name} rises"
    if any(other.upper is not None for other in last.form.columns):
        reason += f", none that rises has an upper bound, and neither has {name} itself"
    text: list[Block] = [
        *display(last, Marks(column=column)),
        f"Each unit of {name} {improves(last)} by {exact(last.gain(column))}. But {reason}, "
        "so there is no ratio to stop it.",
        f"Setting {name} = {letter} gives the ray {listed(lines, len(lines))}.",
        f"Its points are feasible for every {letter} ≥ 0, and along it {last.objective.name} = "
        f"{value}. So the problem is unbounded, and its dual has no feasible point.",
    ]
    return Scene("The problem is unbounded", text)


def why_no_point(run: SimplexRun) -> str:
    last = run.last
    names = last.form.names
    if (row := run.impossible_row) is not None:
        return (
            f"{names[last.basis[row]]} is {exact(last.rhs[row])}, and no variable that may enter "
            "would move it towards 0. So this row can never be met."
        )
    left = [
        f"{names[last.basis[i]]} = {exact(last.rhs[i])}"
        for i in last.artificial_rows
        if last.rhs[i]
    ]
    return (
        f"No variable can lower the sum of the artificials any further, yet {listed(left)}. A "
        "feasible point would have them all at 0, so there is none."
    )


def _contradiction(run: SimplexRun) -> Iterator[Block]:
    form = run.last.form
    names = form.program.names
    weights = duality.contradiction(run)
    entries, limit = duality.combined(form, weights)
    rows = []
    for weight, row in zip(weights, form.constraints, strict=True):
        if weight:
            scaled = tuple(weight * entry for entry in row.entries)
            sense = EQUAL if row.sense == EQUAL else AT_MOST
            multiple = Constraint("", scaled, sense, weight * row.limit)
            rows.append([row.name, exact(weight), algebra.inequality(multiple, names)])
    total = algebra.inequality(Constraint("", entries, AT_MOST, limit), names)
    yield (
        "The last basis also shows why. Multiply these constraints, turning an inequality round "
        "where the multiplier is negative, and add them up."
    )
    rows.append(["The sum", "", total])
    yield Table(("Constraint", "Times", "Gives"), rows, marked=len(rows) - 1, left=(0,))
    signs = [
        f"{variable.name} {'≥' if variable.sign > 0 else '≤'} 0"
        for variable, entry in zip(form.program.variables, entries, strict=True)
        if entry
    ]
    reason = f"With {listed(signs)}, the left side cannot be negative" if signs else "That is false"
    yield f"Any feasible point would have {total}. {reason}, so no point is feasible."


def closing_scenes(run: SimplexRun, display: Display, full_names: Sequence[str]) -> list[Scene]:
    if run.status == "optimal":
        scenes = [_optimum(run, display, full_names)]
        if duals := duality.duals(run.last):
            scenes += [_duals(run.last, duals), _dual_problem(run.last, duals)]
        return scenes
    if run.ray is not None:
        return [_unbounded(run, run.ray, display)]
    if run.status == "infeasible":
        text: list[Block] = [*display(run.last, Marks(run.impossible_row)), why_no_point(run)]
        return [Scene("The problem is infeasible", [*text, *_contradiction(run)])]
    stop = f"After {simplex.MOST_PIVOTS:,} pivots the walk stops, at {position(run.last)}."
    return [Scene("The walk is cut short", [stop])]
