"""A quadratic program on the blackboard: Wolfe's form, the Kuhn-Tucker system, and its check."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from legacy_port.methods import wolfe
from legacy_port.methods.wolfe import REST, THETA, Equality, Letter, Symbol
from legacy_port.reports import algebra
from legacy_port.reports.algebra import exact, with_decimal
from legacy_port.reports.document import FORMULAS, Block, Table
from legacy_port.solvers.exact.numbers import ONE, ZERO, Vector, dot
from legacy_port.solvers.exact.program import AT_MOST, EQUAL, Constraint, unused_letter
from legacy_port.solvers.exact.quadratic import ExactQuadratic
from legacy_port.teaching.story import MOST_COLUMNS, Scene, listed, point_in_words
from legacy_port.teaching.textbook.statement import (
    changes_to_rows,
    formulas_table,
    long_equation,
    polynomial,
    substitutions,
)

# The letters for each kind of variable. The first that the problem does not use is taken.
_LETTERS = {
    Letter.U: "umU",
    Letter.Y: "yvY",
    Letter.S: "seS",
    Letter.Z: "zrR",
    Letter.A: "abB",
}


class Notation:
    """What a program's variables, and those that the method adds, are called."""

    def __init__(self, quadratic: ExactQuadratic) -> None:
        self.quadratic = quadratic
        self.problem = problem = quadratic.problem
        self.partner = wolfe.partners(problem)
        self.x = [column.name for column in quadratic.columns]
        form = quadratic.form
        self.rows = [form.constraints[equation.source].name for equation in form.equations]
        taken = [*quadratic.program.names, *self.x]
        self.letters = {kind: unused_letter(letters, taken) for kind, letters in _LETTERS.items()}
        self.f = unused_letter("fgh", taken)
        self.w = unused_letter("wW", taken)
        # What Wolfe's form maximises.
        self.goal = self.f if quadratic.program.maximize else f"-{self.f}"

    def __call__(self, variable: Symbol) -> str:
        letter, number = variable
        if variable in (THETA, REST):
            return letter.name.lower()
        if letter is Letter.X:
            return self.x[number]
        if letter is Letter.U_MINUS:
            return f"{self.multiplier(number)}''"
        is_split = letter is Letter.U and number in self.problem.equations
        return f"{self.letters[letter]}{number + 1}" + ("'" if is_split else "")

    def multiplier(self, row: int) -> str:
        """Before that of an equation is split in two."""
        return f"{self.letters[Letter.U]}{row + 1}"

    def listed(self, variables: Iterable[Symbol]) -> str:
        return listed(map(self, variables), 12)

    def sum(self, terms: Mapping[Symbol, Fraction]) -> str:
        order = wolfe.in_order(terms)
        return algebra.linear([terms[v] for v in order], map(self, order))

    def equations(self, equations: Sequence[Equality], notes: Sequence[str] = ()) -> Table:
        order = wolfe.in_order(
            {v for equation in equations for v, entry in equation.terms.items() if entry}
        )
        rows = [
            Constraint(note, tuple(map(equation.entry, order)), EQUAL, equation.value)
            for equation, note in zip(equations, notes or [""] * len(equations), strict=True)
        ]
        return formulas_table(rows, list(map(self, order)))

    def in_own_variables(self, x: Sequence[Fraction]) -> str:
        return point_in_words(self.quadratic.program.names, x)

    def point(self, rows: wolfe.Rows) -> Vector:
        """A tableau's point, in the program's own variables."""
        return self.quadratic.form.point(wolfe.x_of(self.problem, wolfe.values(rows)))

    def direction(self, rows: wolfe.Rows, entering: Symbol) -> Vector:
        return self.quadratic.form.direction(wolfe.x_of(self.problem, wolfe.edge(rows, entering)))


def _curvature(names: Notation) -> Iterator[Block]:
    q = names.problem.q
    if 0 < len(q) <= MOST_COLUMNS:
        rows = [[name, *map(exact, row)] for name, row in zip(names.x, q, strict=True)]
        yield Table(
            ["Q", *names.x],
            rows,
            f"Q has the second derivatives of {names.goal}, negated",
            left=(0,),
        )
    # A variable that was split, turned round or fixed makes this Q differ from the program's own.
    squares = [square for _, square in names.quadratic.squares()]
    is_same = len(q) == len(squares) == len({c.source for c in names.quadratic.columns})
    source = "Q" if is_same else "the Q of the problem's own variables"
    pivots = f"Gaussian elimination in {source} has the pivots {listed(map(exact, squares), 12)}."
    if len(squares) == 1:
        pivots = f"The only entry of {source} is {exact(squares[0])}."
    if all(squares):
        yield f"{pivots} So it is positive definite: {names.goal} curves down in every direction."
    else:
        yield (
            f"{pivots} None is negative, so {names.goal} is concave. But a pivot of 0 means that "
            "it is only semidefinite: in some direction the objective does not curve."
        )


def form_scene(names: Notation) -> Scene:
    quadratic, problem = names.quadratic, names.problem
    form = quadratic.form
    constant = quadratic.program.sense * quadratic.value(form.origin)
    formula = polynomial(problem.c, [[-e for e in row] for row in problem.q], constant, names.x)
    rows = [
        Constraint(name, tuple(entries), EQUAL if i in problem.equations else AT_MOST, limit)
        for i, (name, entries, limit) in enumerate(
            zip(names.rows, problem.a, problem.b, strict=True)
        )
    ]
    changes = [
        "" if quadratic.program.maximize else f"To minimise {names.f} is to maximise {names.goal}.",
        " ".join(substitutions(form)),
        " ".join(changes_to_rows(form, for_dual=True)),
    ]
    text: list[Block] = [
        "The method maximises a concave objective, cx - xQx/2, over variables that cannot be "
        "negative. Each constraint is an upper limit or an equation."
    ]
    if any(changes):
        text += [*changes, "So we maximise", long_equation(names.goal, formula)]
        text += [
            "subject to" if rows else "",
            formulas_table(rows, names.x),
            "with every variable ≥ 0.",
        ]
    else:
        text.append("The problem has that form already.")
    return Scene("The problem in Wolfe's form", [*text, *_curvature(names)], frame=0)


def _lagrangian(names: Notation) -> Table:
    problem = names.problem
    terms = [names.goal]
    for i, (row, limit) in enumerate(zip(problem.a, problem.b, strict=True)):
        terms.append(f"- {names.multiplier(i)} ({algebra.linear(row, names.x, -limit)})")
    terms += [f"+ {names(Symbol(Letter.Y, j))} {x}" for j, x in enumerate(names.x)]
    return long_equation("L", terms)


def _pairs(names: Notation) -> Table:
    rows = []
    for j, x in enumerate(names.x):
        y = names(Symbol(Letter.Y, j))
        rows.append([f"{x} {y} = 0", f"{x} is 0, or its bound has no price"])
    for i, row in enumerate(names.rows):
        if i not in names.problem.equations:
            product = f"{names(Symbol(Letter.U, i))} {names(Symbol(Letter.S, i))} = 0"
            rows.append([product, f"{row} has no price, or no slack"])
    return Table(("Pair", "Meaning"), rows, "The complementary pairs")


def conditions_scene(names: Notation) -> Scene:
    problem = names.problem
    u, y, s = (names.letters[letter] for letter in (Letter.U, Letter.Y, Letter.S))
    equations = [wolfe.stationarity(problem, j) for j in range(len(problem.c))]
    equations += [wolfe.feasibility(problem, i) for i in range(len(problem.b))]
    splits = [
        f"{names.multiplier(i)} = {names(Symbol(Letter.U, i))} - {names(Symbol(Letter.U_MINUS, i))}"
        for i in sorted(problem.equations)
    ]
    has_slacks = len(problem.equations) < len(problem.b)
    text: list[Block] = [
        f"Give each variable's bound of 0 a multiplier {y}"
        + (f", and each constraint a multiplier {u}." if problem.b else ".")
        + " A multiplier is a price: what it would be worth to ease that limit. The Lagrangian is",
        _lagrangian(names),
        "At an optimum its derivative in each variable is 0. We write each of those equations with "
        "its constant on the right, and its signs changed."
        + (" The constraints follow." if problem.b else "")
        + (f" Each inequality gains a slack {s}." if has_slacks else ""),
        f"The multiplier of an equation may have either sign, so we put {listed(splits, 12)}. "
        "The two parts count as a pair, since only one is ever needed."
        if splits
        else "",
        names.equations(equations, [*(f"dL/d{x}" for x in names.x), *names.rows]),
        "Every variable must be ≥ 0. And a limit that is not reached is worth nothing, so in each "
        "of these pairs at least one must be 0.",
        _pairs(names),
        f"As {names.goal} is concave, a point that meets all these conditions is optimal. Only the "
        "pairs are not linear. The simplex method can keep them by the rule of restricted entry: a "
        "variable may not enter the basis while its partner is in it.",
    ]
    return Scene("The Kuhn-Tucker conditions", text, frame=0)


def _substituted(factors: Sequence[Fraction], numbers: Sequence[Fraction]) -> str:
    """Such as ``4 (12) - 4 (9)``."""
    return algebra.linear(factors, [f"({exact(number)})" for number in numbers])


def _check(names: Notation, known: Mapping[Symbol, Fraction]) -> Iterator[Block]:
    """From the problem's own numbers, and not from the tableau."""
    problem = names.problem
    x, u = wolfe.x_of(problem, known), wolfe.u_of(problem, known)
    rows = []
    for j, name in enumerate(names.x):
        y = known.get(Symbol(Letter.Y, j), ZERO)
        factors = [*problem.q[j], *(row[j] for row in problem.a), -ONE]
        total = exact(dot(factors, [*x, *u, y]))
        rows.append([_substituted(factors, [*x, *u, y]), "=", total, f"  (dL/d{name})"])
    for i, name in enumerate(names.rows):
        factors = [*problem.a[i], ZERO if i in problem.equations else ONE]
        numbers = [*x, known.get(Symbol(Letter.S, i), ZERO)]
        rows.append(
            [_substituted(factors, numbers), "=", exact(dot(factors, numbers)), f"  ({name})"]
        )
    yield "To check, put these values into the Kuhn-Tucker system. Each gives its right-hand side."
    yield Table((), rows, kind=FORMULAS, left=(3,))
    yield "No variable that must be ≥ 0 is negative, and each complementary pair has a 0."


def optimum_scene(names: Notation, rows: wolfe.Rows) -> Scene:
    quadratic, problem = names.quadratic, names.problem
    known = wolfe.values(rows)
    x = names.point(rows)
    is_only = all(square for _, square in quadratic.squares())

    def value(letter: Letter, number: int) -> str:
        variable = Symbol(letter, number)
        return f"{names(variable)} = {exact(known.get(variable, ZERO))}"

    u = wolfe.u_of(problem, known)
    constraints = [
        [
            name,
            "" if i in problem.equations else value(Letter.S, i),
            f"{names.multiplier(i)} = {exact(u[i])}",
            with_decimal(dual),
        ]
        for i, (name, dual) in enumerate(zip(names.rows, quadratic.duals(u), strict=True))
    ]
    variables = [[value(Letter.X, j), value(Letter.Y, j)] for j in range(len(names.x))]
    text: list[Block] = [
        f"{'The' if is_only else 'An'} optimum is {names.in_own_variables(x)}, where {names.f} = "
        f"{with_decimal(quadratic.value(x))}.",
        Table(("Variable", "Multiplier"), variables, left=(0, 1)),
        Table(("Constraint", "Slack", "Multiplier", "Dual"), constraints, left=(0, 1, 2)),
        f"A dual is the rate at which the best {names.f} changes with the constraint's right-hand "
        "side, as it was first written. It is the multiplier, with its sign changed once if we "
        "minimise, and once if the constraint was multiplied by -1."
        if constraints
        else "",
        *_check(names, known),
    ]
    return Scene("The optimum", text)
