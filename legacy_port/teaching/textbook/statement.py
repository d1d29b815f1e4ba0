"""The problem as it is written on a blackboard, and how it comes to its standard form."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from legacy_port.reports import algebra
from legacy_port.reports.algebra import SIGNS, exact
from legacy_port.reports.document import FORMULAS, Block, Table
from legacy_port.solvers.exact.program import EQUAL, Constraint, ExactProgram, Variable, as_bound
from legacy_port.solvers.exact.quadratic import ExactQuadratic
from legacy_port.solvers.exact.standard import (
    ADDED,
    ARTIFICIAL,
    DECISION,
    SLACK,
    SURPLUS,
    StandardForm,
)
from legacy_port.teaching.story import MOST_COLUMNS, Scene, listed, the

_LONGEST_LINE = 48


def _in_columns(entries: Sequence[algebra.Exact], names: Sequence[str]) -> list[str]:
    """A cell for each term, or one for all if there are many."""
    if len(names) > MOST_COLUMNS or not names:
        return [algebra.linear(entries, names)]
    return algebra.terms(entries, names)


def listing(
    goal: str,
    cost: Sequence[algebra.Exact],
    constant: Fraction,
    rows: Sequence[Constraint],
    names: Sequence[str],
    right_sides: Sequence[str] = (),
) -> Table:
    """`goal` is such as "maximise z". Any `right_sides` are shown in the place of the limits."""
    offset = algebra.term(constant, "", is_first=False)
    lines = [[f"{goal} =", *_in_columns(cost, names), offset[:1], offset[2:], ""]]
    for i, row in enumerate(rows):
        lead = "" if i else "subject to"
        right = right_sides[i] if right_sides else exact(row.limit)
        name = f"  ({row.name})" if row.name else ""
        lines.append([lead, *_in_columns(row.entries, names), SIGNS[row.sense], right, name])
    if len(names) > MOST_COLUMNS:
        # In columns, a long objective would push each limit far from its sum.
        lines = [[lead, " ".join(filter(None, cells))] for lead, *cells in lines]
    return Table((), lines, kind=FORMULAS, left=(0, len(lines[0]) - 1))


def verb_of(program: ExactProgram) -> str:
    return "maximise" if program.maximize else "minimise"


def _goal(program: ExactProgram, name: str = "") -> str:
    return f"{verb_of(program)} {name or program.objective_name}"


def range_of(variable: Variable) -> str:
    name, lower, upper, _ = variable
    if lower is None:
        return f"{name} of either sign" if upper is None else f"{name} ≤ {exact(upper)}"
    if upper is None:
        return f"{name} ≥ {exact(lower)}"
    if lower == upper:
        return f"{name} = {exact(lower)}"
    return f"{exact(lower)} ≤ {name} ≤ {exact(upper)}"


def stated(
    program: ExactProgram, objective: str = "", right_sides: Sequence[str] = ()
) -> Iterator[Block]:
    names = program.names
    goal = _goal(program, objective)
    yield listing(goal, program.cost, program.constant, program.constraints, names, right_sides)
    if names:
        yield f"with {listed(map(range_of, program.variables), len(names))}."
    if integers := [variable.name for variable in program.variables if variable.is_integer]:
        noun = "a whole number" if len(integers) == 1 else "whole numbers"
        yield f"Also, {listed(integers, len(integers))} must be {noun}."


def problem_scene(program: ExactProgram, full_names: Sequence[str]) -> Scene:
    text = list(stated(program))
    if program.names != list(full_names):
        rows = [list(pair) for pair in zip(program.names, full_names, strict=True)]
        text.append(Table(("Symbol", "Stands for"), rows, "The variables"))
    return Scene("The problem", text)


def formulas_table(rows: Sequence[Constraint], names: Sequence[str]) -> Table:
    lines = [
        [*_in_columns(entries, names), SIGNS[sense], exact(limit), name and f"  ({name})"]
        for name, entries, sense, limit in rows
    ]
    return Table((), lines, kind=FORMULAS, left=(len(lines[0]) - 1,) if lines else ())


def long_equation(left: str, terms: Iterable[str]) -> Table:
    """An equation with a sum on its right, broken between terms into lines that fit a phone."""
    lines = [f"{left} ="]
    for term in filter(None, terms):
        if len(lines[-1]) + len(term) < _LONGEST_LINE:
            lines[-1] += f" {term}"
        else:
            lines.append(term)
    return Table((), [[line] for line in lines], kind=FORMULAS, left=())


def polynomial(
    linear: Sequence[Fraction],
    hessian: Sequence[Sequence[Fraction]],
    constant: Fraction,
    names: Sequence[str],
) -> list[str]:
    factors = list(linear)
    products = list(names)
    for i, name in enumerate(names):
        factors += [hessian[i][i] / 2, *hessian[i][i + 1 :]]
        products += [f"{name}^2", *(f"{name} {other}" for other in names[i + 1 :])]
    return algebra.terms([*factors, constant], [*products, ""])


def quadratic_scene(quadratic: ExactQuadratic, letter: str, full_names: Sequence[str]) -> Scene:
    """As that of a linear program, with the objective on a line of its own."""
    program = quadratic.program
    formula = polynomial(program.cost, quadratic.hessian, program.constant, program.names)
    scene = problem_scene(program, full_names)
    text: list[Block] = [
        f"We are to {verb_of(program)}",
        long_equation(letter, formula),
        "subject to" if program.constraints else "",
        formulas_table(program.constraints, program.names),
        *scene.text[1:],
    ]
    return scene._replace(text=text)


def rows_that_are_bounds(program: ExactProgram) -> str:
    """What `with_rows_as_bounds` does, if anything."""
    bounds = [
        f"{the(bound.name)} gives {algebra.inequality(bound, program.names)}"
        for _, bound in filter(None, map(as_bound, program.constraints))
    ]
    if not bounds:
        return ""
    return (
        "A constraint on a single variable is treated as a bound, and not as a row: "
        f"{listed(bounds, len(bounds))}."
    )


def substitutions(form: StandardForm) -> Iterator[str]:
    found: dict[str, list[str]] = {}
    for j, variable in enumerate(form.program.variables):
        parts = [c for c in form.columns if c.kind == DECISION and c.source == j]
        if variable.is_fixed:
            reason = "A fixed variable is replaced by its value"
        elif len(parts) == 2:
            reason = "A variable of either sign is the difference of two new ones"
        elif parts[0].sign < 0:
            reason = "A variable with only an upper bound is measured down from it"
        elif form.origin[j]:
            reason = "A variable whose lower bound is not 0 is measured up from it"
        else:
            continue
        signs = [Fraction(column.sign) for column in parts]
        formula = algebra.linear([form.origin[j], *signs], ["", *(c.name for c in parts)])
        found.setdefault(reason, []).append(f"{variable.name} = {formula}")
    for reason, formulas in found.items():
        yield f"{reason}: {listed(formulas, len(formulas))}."


def _equation_name(form: StandardForm, i: int) -> str:
    source = form.equations[i].source
    return "added" if source == ADDED else form.constraints[source].name


def changes_to_rows(form: StandardForm, for_dual: bool) -> Iterator[str]:
    own = len(form.program.constraints)
    if any(equation.source >= own for equation in form.equations):
        yield "An upper bound counts as one more constraint."
    if any(equation.source == ADDED for equation in form.equations):
        yield "The last constraint is added to start the dual simplex, as is explained next."
    if any(form.origin):
        yield "The constants move to the right-hand sides."
    turned = [the(_equation_name(form, i)) for i, row in enumerate(form.equations) if row.sign < 0]
    if turned and for_dual:
        yield f"We multiply {listed(turned)} by -1, so that every inequality is an upper limit."
    elif turned:
        yield (
            f"We multiply {listed(turned)} by -1, so that no right-hand side is negative and no "
            "artificial variable is added without need."
        )


def _added_variables(form: StandardForm, for_dual: bool) -> Iterator[str]:
    def names(kind: str) -> str:
        return listed(form.names[j] for j in form.of_kind(kind))

    if form.of_kind(SLACK):
        yield f"Each ≤ constraint gains a slack, which is what it leaves unused: {names(SLACK)}."
    if form.of_kind(SURPLUS):
        yield (
            "From each ≥ constraint we subtract a surplus, which is how far it is exceeded: "
            f"{names(SURPLUS)}."
        )
    for i, j in enumerate(form.basis):
        if form.columns[j].kind == DECISION:
            yield f"{form.names[j]} already serves {the(_equation_name(form, i))} as a slack."
    if form.of_kind(ARTIFICIAL):
        yield (
            "An equation that has no slack to start the basis with gains an artificial variable: "
            f"{names(ARTIFICIAL)}. An artificial is no part of the problem, so it must end at 0."
        )
    elif not for_dual:
        yield "The slacks alone give a feasible start, so no artificial variable is needed."


def standard_scene(form: StandardForm, for_dual: bool = False) -> Scene:
    rows = [
        Constraint(_equation_name(form, i), equation.entries, EQUAL, equation.rhs)
        for i, equation in enumerate(form.equations)
    ]
    bounds = [f"{c.name} ≤ {exact(c.upper)}" for c in form.columns if c.upper is not None]
    kept = f", and with {listed(bounds, len(bounds))}" if bounds else ""
    text: list[Block] = [
        "The simplex method works on equations, in variables that cannot be negative.",
        " ".join(substitutions(form)),
        " ".join(changes_to_rows(form, for_dual)),
        " ".join(_added_variables(form, for_dual)),
        listing(_goal(form.program), form.cost, form.constant, rows, form.names),
        f"with every variable ≥ 0{kept}.",
    ]
    return Scene("The standard form", text, frame=0)
