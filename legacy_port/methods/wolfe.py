"""Wolfe's simplex method for quadratic programming, in exact fractions.

    maximise  c·x - x·Qx / 2   subject to   Ax ≤ b,  x ≥ 0

Q is symmetric and positive semidefinite, and some rows may be equations. The point x is optimal if
and only if there are u, y and s that meet the Kuhn-Tucker conditions:

    Qx + A'u - y = c            stationarity
    Ax + s = b                  feasibility
    x, u, y, s ≥ 0
    x_j y_j = 0,  u_i s_i = 0   complementarity

All but the last are linear, so the simplex method can meet them, by minimising a sum w of
artificial variables. The last is kept by *restricted entry*: a variable may not enter the basis
while its partner is in it.

The *short form* does just that. It is sure to succeed from a feasible x if Q is definite, or if
c = 0. So the *long form*, which takes any semidefinite Q, puts theta c in the place of c. It solves
the problem for theta = 0, and then raises theta to 1.

Symbol  Here        Wolfe's  Meaning
c, Q    c, q        -p, C    the linear and the quadratic part of the objective
A, b    a, b        A, b     the constraints
x       X           x        the variables
u       U, U_MINUS  u        a row's multiplier. That of an equation has either sign: U - U_MINUS
y       Y           v        the multiplier of x ≥ 0
s       S                    a row's slack. An equation has none
z       Z           z        the artificial of a stationarity equation
a       A           w        the artificial of a row
theta   THETA       mu       the weight of c in the long form
        REST                 the artificial of theta + rest = 1

Wolfe (1959), "The simplex method for quadratic programming", Econometrica 27, 382-398. The letters
are mostly those of Hillier and Lieberman's "modified simplex method". Meier, Helm and Curry (1973)
cite the method in chapter III, solve such programs in chapter V, and use the long form in chapter
VI. They list no program for it, so there are no Fortran names.
"""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from enum import Enum, IntEnum, auto
from fractions import Fraction
from typing import NamedTuple

ZERO, ONE = Fraction(0), Fraction(1)


class WolfeProblem(NamedTuple):
    """`equations` has the numbers of the rows that hold with = in place of ≤."""

    c: Sequence[Fraction]
    q: Sequence[Sequence[Fraction]]
    a: Sequence[Sequence[Fraction]]
    b: Sequence[Fraction]
    equations: frozenset[int] = frozenset()


class Letter(IntEnum):
    """The kinds of variable, in the order of the tableau's columns."""

    X = auto()
    U = auto()
    U_MINUS = auto()
    Y = auto()
    S = auto()
    Z = auto()
    A = auto()
    THETA = auto()
    REST = auto()


class Symbol(NamedTuple):
    """One variable, such as x_1. Subscripts count from 0."""

    letter: Letter
    subscript: int = 0

    @property
    def is_artificial(self) -> bool:
        return self.letter in (Letter.Z, Letter.A, Letter.REST)


def in_order(variables: Iterable[Symbol]) -> list[Symbol]:
    """That of the tableau's columns, where an equation's two multipliers are side by side."""

    def place(v: Symbol) -> tuple[int, int, int]:
        return Letter.U if v.letter is Letter.U_MINUS else v.letter, v.subscript, v.letter

    return sorted(variables, key=place)


THETA, REST = Symbol(Letter.THETA), Symbol(Letter.REST)


class Equality(NamedTuple):
    """The sum of each variable times its entry in `terms` equals `value`."""

    terms: Mapping[Symbol, Fraction]
    value: Fraction

    def entry(self, variable: Symbol) -> Fraction:
        return self.terms.get(variable, ZERO)

    def times(self, factor: Fraction) -> "Equality":
        return Equality({v: factor * entry for v, entry in self.terms.items()}, factor * self.value)

    def plus(self, factor: Fraction, other: "Equality") -> "Equality":
        """This equation, with a multiple of the other added."""
        if not factor:
            return self
        terms = dict(self.terms)
        for variable, entry in other.terms.items():
            terms[variable] = self.entry(variable) + factor * entry
        return Equality({v: e for v, e in terms.items() if e}, self.value + factor * other.value)

    def with_term(self, variable: Symbol, entry: Fraction = ONE) -> "Equality":
        return Equality({**self.terms, variable: entry}, self.value)


# The equation of each basic variable, from top to bottom. All other variables are 0.
Rows = Mapping[Symbol, Equality]


# The steps that the method yields. Each stage has a start, any number of pivots, and an end.


class WolfeStage(Enum):
    SHORT_FORM = auto()  # drive out all the artificials
    PHASE_1 = auto()  # find a feasible x, from the constraints alone
    PHASE_2 = auto()  # the long form: meet the conditions for theta = 0
    PHASE_3 = auto()  # the long form: raise theta


class WolfeStart(NamedTuple):
    stage: WolfeStage
    rows: Rows


class WolfePivot(NamedTuple):
    """`ratios` is empty where an artificial that is already 0 is merely put out of the basis.

    `ties` has each column that was consulted to break a tie, with the quotients found in it.
    """

    stage: WolfeStage
    rows: Rows
    entering: Symbol
    leaving: Symbol
    ratios: Mapping[Symbol, Fraction]
    ties: Mapping[Symbol, Mapping[Symbol, Fraction]]
    after: Rows


class WolfeEnd(NamedTuple):
    """`status` is "optimal", "feasible" (phase 1), "stalled", "infeasible" or "unbounded".

    `ray` is a variable that entered in phase 3 and that nothing stopped.
    """

    stage: WolfeStage
    rows: Rows
    status: str
    ray: Symbol | None = None


WolfeStep = WolfeStart | WolfePivot | WolfeEnd


# 1. The Kuhn-Tucker system, and its artificial variables.


def stationarity(problem: WolfeProblem, j: int) -> Equality:
    """Row j of Qx + A'u - y = c."""
    terms = {Symbol(Letter.X, k): entry for k, entry in enumerate(problem.q[j])}
    for i, row in enumerate(problem.a):
        terms[Symbol(Letter.U, i)] = row[j]
        if i in problem.equations:
            terms[Symbol(Letter.U_MINUS, i)] = -row[j]
    terms[Symbol(Letter.Y, j)] = -ONE
    return Equality(terms, problem.c[j])


def feasibility(problem: WolfeProblem, i: int) -> Equality:
    """Row i of Ax + s = b."""
    terms = {Symbol(Letter.X, j): entry for j, entry in enumerate(problem.a[i])}
    if i not in problem.equations:
        terms[Symbol(Letter.S, i)] = ONE
    return Equality(terms, problem.b[i])


def partners(problem: WolfeProblem) -> dict[Symbol, Symbol]:
    """The complementary pairs, both ways round. An equation's two multipliers are a pair too."""
    pairs = [(Symbol(Letter.X, j), Symbol(Letter.Y, j)) for j in range(len(problem.c))]
    for i in range(len(problem.b)):
        letter = Letter.U_MINUS if i in problem.equations else Letter.S
        pairs.append((Symbol(Letter.U, i), Symbol(letter, i)))
    return dict(pairs) | {second: first for first, second in pairs}


def _with_artificial(equation: Equality, artificial: Symbol) -> Equality:
    """The equation is turned round first, if the artificial would otherwise be negative."""
    return equation.times(-ONE if equation.value < 0 else ONE).with_term(artificial)


def constraint_rows(problem: WolfeProblem) -> Rows:
    """A row starts with its slack in the basis, if it has one that is not negative at x = 0."""
    rows = {}
    for i in range(len(problem.b)):
        equation = feasibility(problem, i)
        if i not in problem.equations and equation.value >= 0:
            rows[Symbol(Letter.S, i)] = equation
        else:
            rows[Symbol(Letter.A, i)] = _with_artificial(equation, Symbol(Letter.A, i))
    return rows


def with_stationarity(problem: WolfeProblem, constraints: Rows) -> Rows:
    """Put the stationarity equations on top, with any basic x taken out of them.

    One starts with y_j in the basis, if y_j is not negative and x_j does not bar it. But a y_j of 0
    would itself bar x_j to no purpose while x is not yet feasible, so then an artificial is used.
    """
    is_feasible = not any(basic.is_artificial for basic in constraints)
    rows = {}
    for j in range(len(problem.c)):
        equation = stationarity(problem, j)
        for basic, row in constraints.items():
            equation = equation.plus(-equation.entry(basic), row)
        y_serves = equation.value < 0 or (equation.value == 0 and is_feasible)
        if y_serves and Symbol(Letter.X, j) not in constraints:
            rows[Symbol(Letter.Y, j)] = equation.times(-ONE)
        else:
            rows[Symbol(Letter.Z, j)] = _with_artificial(equation, Symbol(Letter.Z, j))
    return {**rows, **constraints}


# 2. One step of the simplex method under restricted entry.


def objective_row(rows: Rows) -> Equality:
    """The equation w + terms = value, in which a unit of a variable lowers w by its entry.

    It is w - (the sum of the artificials) = 0, with the rows of the basic ones added to clear them.
    """
    artificials = {v for row in rows.values() for v in row.terms if v.is_artificial}
    total = Equality(dict.fromkeys(artificials, -ONE), ZERO)
    for basic, row in rows.items():
        if basic.is_artificial:
            total = total.plus(ONE, row)
    return total


def may_enter(rows: Rows, partner: Mapping[Symbol, Symbol]) -> list[Symbol]:
    """Restricted entry: the variables that are not basic, and whose partners are not either.

    An artificial is in no pair, so one that has left the basis never returns.
    """
    return in_order(v for v in partner if v not in rows and partner[v] not in rows)


def price(rows: Rows, partner: Mapping[Symbol, Symbol]) -> Symbol | None:
    """Of those that may enter, the leftmost of the variables that lower w fastest."""
    w = objective_row(rows)
    return max((v for v in may_enter(rows, partner) if w.entry(v) > 0), key=w.entry, default=None)


def ratio_test(rows: Rows, entering: Symbol) -> dict[Symbol, Fraction]:
    """How far the entering variable can rise before each basic variable falls to 0."""
    return {
        v: row.value / row.entry(entering) for v, row in rows.items() if row.entry(entering) > 0
    }


def _least(quotients: Mapping[Symbol, Fraction]) -> list[Symbol]:
    least = min(quotients.values())
    return [variable for variable, quotient in quotients.items() if quotient == least]


def pivot(rows: Rows, entering: Symbol, leaving: Symbol) -> Rows:
    """Divide the leaving row by the pivot, and clear the rest of the column with it."""
    divided = rows[leaving].times(1 / rows[leaving].entry(entering))
    after = {}
    for basic, row in rows.items():
        if basic == leaving:
            after[entering] = divided
        else:
            after[basic] = row.plus(-row.entry(entering), divided)
    return after


def exchange(stage: WolfeStage, rows: Rows, entering: Symbol, first: Rows) -> WolfePivot:
    """The variable with the least ratio leaves. `first` is the stage's first tableau.

    A tie is broken by the lexicographic rule: the ratio test is repeated among the tied rows, with
    the columns of the first basis, from its last row up, in the place of the values. That is as if
    each first value had been raised by a different trifle, so no basis can come round again.
    Bland's rule would not do, since its proof needs every improving variable to be free to enter.
    """
    ratios = ratio_test(rows, entering)
    tied = _least(ratios)
    if REST in tied:
        # That ends phase 3, so there is no cycle to fear.
        tied = [REST]
    ties = {}
    columns = reversed(list(first))
    while len(tied) > 1:
        column = next(columns)
        ties[column] = {v: rows[v].entry(column) / rows[v].entry(entering) for v in tied}
        tied = _least(ties[column])
    return WolfePivot(stage, rows, entering, tied[0], ratios, ties, pivot(rows, entering, tied[0]))


# 3. Driving out the artificials: the short form, and phases 1 and 2.


def _idle_artificial(rows: Rows, partner: Mapping[Symbol, Symbol]) -> tuple[Symbol, Symbol] | None:
    """A variable that may enter, and an artificial whose place it can take."""
    for entering in may_enter(rows, partner):
        for basic, row in rows.items():
            if basic.is_artificial and row.entry(entering):
                return entering, basic
    return None


def minimise_artificials(
    stage: WolfeStage, first: Rows, partner: Mapping[Symbol, Symbol]
) -> Generator[WolfeStep, None, WolfeEnd]:
    """Pivot until w is 0, or until nothing that may enter would lower it."""
    yield WolfeStart(stage, first)
    rows = first
    while objective_row(rows).value > 0 and (entering := price(rows, partner)):
        step = exchange(stage, rows, entering, first)
        yield step
        rows = step.after

    if objective_row(rows).value > 0:
        # Phase 1 has no multipliers, so nothing was barred, and its minimum is the true one.
        status = "infeasible" if stage is WolfeStage.PHASE_1 else "stalled"
    else:
        status = "feasible" if stage is WolfeStage.PHASE_1 else "optimal"
        # An artificial left in the basis at 0 could rise again in the next stage. It can always be
        # put out, unless its row follows from the others, and then no pivot ever changes it.
        while stage is not WolfeStage.SHORT_FORM and (idle := _idle_artificial(rows, partner)):
            step = WolfePivot(stage, rows, *idle, {}, {}, pivot(rows, *idle))
            yield step
            rows = step.after
    end = WolfeEnd(stage, rows, status)
    yield end
    return end


def _without_spent_artificials(rows: Rows) -> Rows:
    def kept(row: Equality) -> dict[Symbol, Fraction]:
        return {v: e for v, e in row.terms.items() if v in rows or not v.is_artificial}

    return {basic: Equality(kept(row), row.value) for basic, row in rows.items()}


# 4. Raising theta: phase 3 of the long form, and any other parametric change.


def with_theta(rows: Rows, c_slope: Sequence[Fraction], b_slope: Sequence[Fraction]) -> Rows:
    """Add the column with which c rises by theta `c_slope`, and b by theta `b_slope`.

    In the system, a rise in c_j has the same effect as one in y_j, and a rise in b_i as a fall in
    s_i. So the new column is a sum of their columns. The b of an equation cannot be moved.
    """
    weights = {Symbol(Letter.Y, j): slope for j, slope in enumerate(c_slope)}
    weights |= {Symbol(Letter.S, i): -slope for i, slope in enumerate(b_slope)}
    return {
        basic: row.with_term(THETA, sum((k * row.entry(v) for v, k in weights.items()), ZERO))
        for basic, row in _without_spent_artificials(rows).items()
    }


def raise_theta(
    problem: WolfeProblem,
    optimum: Rows,
    c_slope: Sequence[Fraction],
    b_slope: Sequence[Fraction] = (),
    until: Fraction | None = ONE,
) -> Iterator[WolfeStep]:
    """Raise theta from 0 to `until`, or for ever, keeping x optimal all the way.

    `optimum` has one variable of each pair in its basis, and the row theta + rest = until is added.

    Once theta has entered, only one pair is wholly out of the basis, so restricted entry leaves two
    candidates. One has just left, and would undo the last step. So the other, its partner, enters.
    It never lowers theta. It enters even if it leaves theta as it is, which the simplex method's
    usual rule would forbid. That lets x slide along a direction in which Q is flat, and is the move
    that a stalled short form lacks.
    """
    stage = WolfeStage.PHASE_3
    partner = partners(problem)
    first = with_theta(optimum, c_slope, b_slope)
    if until is not None:
        first = {**first, REST: Equality({THETA: ONE, REST: ONE}, until)}
    yield WolfeStart(stage, first)
    rows = first
    entering = THETA
    while ratio_test(rows, entering):
        step = exchange(stage, rows, entering, first)
        yield step
        rows = step.after
        if step.leaving == REST:
            yield WolfeEnd(stage, rows, "optimal")
            return
        entering = partner[step.leaving]

    # Nothing stops the entering variable. If theta rises with it, x is optimal all along that ray.
    # If not, there is no optimum for any greater theta.
    if edge(rows, entering).get(THETA):
        status = "optimal"
    else:
        status = "infeasible" if any(b_slope) else "unbounded"
    yield WolfeEnd(stage, rows, status, entering)


# 5. The whole method.


def wolfe_steps(problem: WolfeProblem, is_long: bool = False) -> Iterator[WolfeStep]:
    """The last step is the `WolfeEnd` that has the answer. A stalled short form is not the last."""
    partner = partners(problem)
    constraints = constraint_rows(problem)

    stalled_before_feasible = False
    if not is_long:
        # The textbooks drive out the artificials of the rows together with the others.
        first = with_stationarity(problem, constraints)
        end = yield from minimise_artificials(WolfeStage.SHORT_FORM, first, partner)
        if end.status == "optimal":
            return
        stalled_before_feasible = any(basic.letter is Letter.A for basic in end.rows)

    if any(basic.is_artificial for basic in constraints):
        end = yield from minimise_artificials(WolfeStage.PHASE_1, constraints, partner)
        if end.status == "infeasible":
            return
        constraints = _without_spent_artificials(end.rows)

    if stalled_before_feasible:
        # Wolfe's own short form starts from a feasible x, as its proof requires.
        first = with_stationarity(problem, constraints)
        end = yield from minimise_artificials(WolfeStage.SHORT_FORM, first, partner)
        if end.status == "optimal":
            return

    # The long form. With c = 0, phase 2 cannot stall.
    first = with_stationarity(problem._replace(c=[ZERO] * len(problem.c)), constraints)
    end = yield from minimise_artificials(WolfeStage.PHASE_2, first, partner)
    yield from raise_theta(problem, end.rows, problem.c)


def parametric_steps(
    problem: WolfeProblem,
    optimum: WolfeEnd,
    c_slope: Sequence[Fraction],
    b_slope: Sequence[Fraction],
    until: Fraction | None,
) -> Iterator[WolfeStep]:
    """Go on from the long form's optimum with a new theta, which moves c or else b."""
    rows = {basic: row for basic, row in optimum.rows.items() if basic != THETA}
    return raise_theta(problem, rows, c_slope, b_slope, until)


# 6. Reading a tableau.


def values(rows: Rows) -> dict[Symbol, Fraction]:
    """Those of the basic variables."""
    return {basic: row.value for basic, row in rows.items()}


def edge(rows: Rows, entering: Symbol) -> dict[Symbol, Fraction]:
    """How the variables change for each unit of one that enters."""
    return {basic: -row.entry(entering) for basic, row in rows.items()} | {entering: ONE}


def x_of(problem: WolfeProblem, known: Mapping[Symbol, Fraction]) -> list[Fraction]:
    """The x in some `values`, or in an `edge`."""
    return [known.get(Symbol(Letter.X, j), ZERO) for j in range(len(problem.c))]


def u_of(problem: WolfeProblem, known: Mapping[Symbol, Fraction]) -> list[Fraction]:
    """The rows' multipliers, likewise."""
    return [
        known.get(Symbol(Letter.U, i), ZERO) - known.get(Symbol(Letter.U_MINUS, i), ZERO)
        for i in range(len(problem.b))
    ]
