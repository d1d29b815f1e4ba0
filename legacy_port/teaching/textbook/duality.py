"""What a last tableau proves: the duals, the dual program, or why there is no feasible point."""

from collections.abc import Sequence
from fractions import Fraction

from legacy_port.solvers.exact.numbers import ZERO, Vector, dot
from legacy_port.solvers.exact.program import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    Constraint,
    ExactProgram,
    Variable,
    unused_letter,
)
from legacy_port.solvers.exact.simplex import SimplexRun
from legacy_port.solvers.exact.standard import ADDED, StandardForm
from legacy_port.solvers.exact.tableau import Tableau


def combined(form: StandardForm, weights: Sequence[Fraction]) -> tuple[Vector, Fraction]:
    """The entries and the limit of the constraints' weighted sum."""
    entries = tuple(
        dot(weights, (row.entries[j] for row in form.constraints)) for j in range(len(form.origin))
    )
    return entries, dot(weights, (row.limit for row in form.constraints))


def _for_constraints(form: StandardForm, prices: Sequence[Fraction], cost: Vector) -> Vector:
    """From the equations' prices to the constraints'. An anchor takes the cost that is left."""
    weights = [ZERO] * len(form.constraints)
    for equation, price in zip(form.equations, prices, strict=True):
        if equation.source != ADDED:
            weights[equation.source] = equation.sign * price
    charged, _ = combined(form, weights)
    for j, anchor in form.anchors.items():
        weights[anchor] = cost[j] - charged[j]
    return tuple(weights)


def least_m(tableau: Tableau) -> Fraction:
    """The least M, and at least 0, at which an optimal tableau of the big-M method is optimal."""
    gains = map(tableau.gain, tableau.may_enter)
    return max([ZERO, *(gain.plain / -gain.m for gain in gains if gain.m)])


def duals(optimal: Tableau) -> Vector:
    """For each of the form's constraints, the objective's change for a unit rise in its limit."""
    size_of_m = least_m(optimal)
    prices = [price.at(size_of_m) for price in optimal.prices]
    return _for_constraints(optimal.form, prices, optimal.form.program.cost)


def contradiction(run: SimplexRun) -> Vector:
    """Weights that add the constraints up to an upper limit that no point can meet (Farkas)."""
    last = run.last
    if run.impossible_row is not None:
        sign = 1 if last.rhs[run.impossible_row] < 0 else -1
        prices = [sign * entry for entry in last.inverse[run.impossible_row]]
    elif last.value.m:
        prices = [last.objective.sense * price.m for price in last.prices]
    else:
        prices = [-price.plain for price in last.prices]
    return _for_constraints(last.form, prices, (ZERO,) * len(last.form.origin))


def dual_program(form: StandardForm) -> ExactProgram:
    """It has a variable for each constraint, and a constraint for each variable."""
    primal = form.program
    letter = unused_letter("yuvp", [*primal.names, *form.names])
    variables = []
    for i, row in enumerate(form.constraints, 1):
        sign = primal.sense * {AT_MOST: 1, EQUAL: 0, AT_LEAST: -1}[row.sense]
        lower = ZERO if sign > 0 else None
        upper = ZERO if sign < 0 else None
        variables.append(Variable(f"{letter}{i}", lower, upper))
    constraints = []
    for j, variable in enumerate(primal.variables):
        sense = {1: AT_LEAST, 0: EQUAL, -1: AT_MOST}[primal.sense * variable.sign]
        entries = tuple(row.entries[j] for row in form.constraints)
        constraints.append(Constraint(variable.name, entries, sense, primal.cost[j]))
    cost = tuple(row.limit for row in form.constraints)
    return ExactProgram(
        tuple(variables), tuple(constraints), cost, primal.constant, not primal.maximize
    )
