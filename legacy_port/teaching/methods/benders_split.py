"""A typed program split for Benders' method, with solvers in fractions for both of its parts.

The method minimises. The parts keep the user's own sense, so what passes between them and the
method is multiplied by `sign`.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import gcd, inf, lcm

import numpy as np

from legacy_port.errors import InputError
from legacy_port.methods.benders import (
    FEASIBILITY,
    INFEASIBLE,
    LIMIT,
    OPTIMAL,
    OPTIMALITY,
    UNBOUNDED,
    BendersCut,
    BendersRound,
    Coupling,
    Offer,
    Reply,
    benders,
)
from legacy_port.solvers.exact.branch_and_bound import branch_and_bound, first_fractional
from legacy_port.solvers.exact.numbers import ONE, ZERO, Vector, dot
from legacy_port.solvers.exact.program import (
    AT_LEAST,
    AT_MOST,
    Constraint,
    ExactProgram,
    Variable,
)
from legacy_port.solvers.exact.simplex import two_phase
from legacy_port.solvers.exact.standard import standard_form
from legacy_port.solvers.integer.branch_and_cut import branch_and_cut
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.teaching.textbook.duality import contradiction, duals

MOST_ROUNDS = 100
_MOST_EXACT_NODES, _MOST_FAST_NODES = 100, 5000
# For all the exact searches of a run. A node counts as the square of its rows and columns.
_MOST_WORK = 10**5

ExactRound = BendersRound[BendersCut]


def _taken(entries: Sequence[Fraction], columns: Sequence[int]) -> Vector:
    return tuple(entries[j] for j in columns)


def _in_lowest_terms(ray: Sequence[Fraction]) -> Vector:
    """Only a ray's direction matters, so it may as well be in small whole numbers."""
    unit = Fraction(gcd(*(a.numerator for a in ray)), lcm(*(a.denominator for a in ray)))
    return tuple(a / unit for a in ray)


def _with_sign_only(variable: Variable) -> Variable:
    lower = ZERO if variable.sign > 0 else None
    upper = ZERO if variable.sign < 0 else None
    return Variable(variable.name, lower, upper)


def _in_floats(program: ExactProgram) -> LinearProgram:
    rows, variables = program.constraints, program.variables
    return LinearProgram(
        np.array(program.cost, np.float64),
        np.array([row.entries for row in rows], np.float64).reshape(len(rows), len(variables)),
        [-inf if row.sense == AT_MOST else float(row.limit) for row in rows],
        [inf if row.sense == AT_LEAST else float(row.limit) for row in rows],
        np.array(program.lower, np.float64),
        np.array(program.upper, np.float64),
        maximize=program.maximize,
        integer_columns=[j for j, variable in enumerate(variables) if variable.is_integer],
    )


def _by_branch_and_cut(master: ExactProgram) -> tuple[str, Vector]:
    """The fast solver chooses the integers, and the other variables are then found exactly."""
    try:
        found = branch_and_cut(_in_floats(master), maxiter=_MOST_FAST_NODES)
    except InputError:
        # A cut's numbers can be beyond what the fast solver takes.
        return LIMIT, ()
    if found.status != OPTIMAL:
        return INFEASIBLE if found.status == INFEASIBLE else LIMIT, ()
    for j, variable in enumerate(master.variables):
        if variable.is_integer:
            whole = Fraction(round(found.x[j]))
            master = master.with_bound(j, AT_LEAST, whole).with_bound(j, AT_MOST, whole)
    run = two_phase(master)
    return (OPTIMAL, run.last.x) if run.status == OPTIMAL else (LIMIT, ())


class SplitProgram:
    """The master has the variables in `master_columns`, and the rows that hold no others.

    `subproblem` has the rest, with y at 0. A bound that is more than a sign is one of its rows,
    so that it has a dual. The variable `theta` stands for the subproblem's optimum.
    """

    def __init__(self, program: ExactProgram, master_columns: Collection[int], theta: str) -> None:
        self.program = program
        self.theta = theta
        self.sign = -program.sense
        self.y_columns = y = sorted(master_columns)
        self.x_columns = x = [j for j in range(len(program.cost)) if j not in master_columns]
        own = [row for row in program.constraints if not any(_taken(row.entries, x))]
        shared = [row for row in program.constraints if any(_taken(row.entries, x))]
        self.bare_master = self._part(y, own, program.constant)
        self.with_bounds = self._part(x, shared, ZERO)
        rows = standard_form(self.with_bounds).constraints
        variables = tuple(map(_with_sign_only, self.with_bounds.variables))
        self.subproblem = replace(self.with_bounds, variables=variables, constraints=rows)
        in_bounds = [ZERO] * (len(rows) - len(shared))
        columns = [[*(row.entries[j] for row in shared), *in_bounds] for j in y]
        self.coupling = Coupling([row.limit for row in rows], columns)
        # The masters whose integers were chosen in floating point.
        self.rounded_masters: set[ExactProgram] = set()
        self._work_left = _MOST_WORK

    def _part(self, columns: list[int], rows: list[Constraint], constant: Fraction) -> ExactProgram:
        program = self.program
        return ExactProgram(
            tuple(program.variables[j] for j in columns),
            tuple(row._replace(entries=_taken(row.entries, columns)) for row in rows),
            _taken(program.cost, columns),
            constant,
            program.maximize,
        )

    def whole_point(self, y: Sequence[Fraction], x: Sequence[Fraction]) -> Vector:
        values = dict(zip([*self.y_columns, *self.x_columns], [*y, *x], strict=True))
        return tuple(values[j] for j in sorted(values))

    def best_within_bounds(self) -> Vector | None:
        """The subproblem's best point if it had no rows, unless a missing bound leaves it none."""
        point = []
        for variable, cost in zip(self.with_bounds.variables, self.subproblem.cost, strict=True):
            bound = variable.lower if self.sign * cost > 0 else variable.upper
            if cost and bound is None:
                return None
            point.append(bound or ZERO)
        return tuple(point)

    def first_cuts(self) -> list[BendersCut]:
        point = self.best_within_bounds()
        if point is None:
            return []
        least = self.sign * self.subproblem.value(point)
        return [BendersCut(OPTIMALITY, least, [ZERO] * len(self.y_columns))]

    def cut_row(self, cut: BendersCut, name: str) -> Constraint:
        """Over y and theta, with the variables on the left."""
        on_theta = ONE if cut.kind == OPTIMALITY else ZERO
        entries = (*(-self.sign * slope for slope in cut.slopes), on_theta)
        sense = AT_MOST if self.program.maximize else AT_LEAST
        return Constraint(name, entries, sense, Fraction(self.sign * cut.constant))

    def master(self, cuts: Sequence[BendersCut], any_will_do: bool) -> ExactProgram:
        """Theta is its last variable, if a cut limits it and the objective still matters."""
        bare = self.bare_master
        first = len(self.first_cuts())
        rows = [
            self.cut_row(cut, f"cut {number}" if number else "first limit")
            for number, cut in enumerate(cuts, 1 - first)
            if cut.kind == FEASIBILITY or not any_will_do
        ]
        if any(row.entries[-1] for row in rows):
            own = [row._replace(entries=(*row.entries, ZERO)) for row in bare.constraints]
            variables = (*bare.variables, Variable(self.theta, None, None))
            cost = (*bare.cost, ONE)
            return replace(bare, variables=variables, constraints=(*own, *rows), cost=cost)
        rows = [row._replace(entries=row.entries[:-1]) for row in rows]
        master = replace(bare, constraints=(*bare.constraints, *rows))
        if any_will_do:
            return replace(master, cost=(ZERO,) * len(bare.cost), constant=ZERO)
        return master

    def _whole_optimum(self, master: ExactProgram) -> tuple[str, Vector] | None:
        """None if exact branch and bound is too slow. On unbounded integers it may never end."""
        work = (len(master.constraints) + len(master.variables)) ** 2
        search = branch_and_bound(master, min(_MOST_EXACT_NODES, self._work_left // work))
        self._work_left -= work * len(search.nodes)
        if not search.is_complete:
            return None
        best = None if search.best is None else search.nodes[search.best].x
        return (INFEASIBLE, ()) if best is None else (OPTIMAL, best)

    def solve_master(self, cuts: Sequence[BendersCut], any_will_do: bool) -> Offer:
        master = self.master(cuts, any_will_do)
        count = len(self.y_columns)
        relaxed = two_phase(master)
        if relaxed.ray is not None:
            return Offer(UNBOUNDED, _in_lowest_terms(relaxed.last.edge(relaxed.ray)[:count]))
        status, point = relaxed.status, relaxed.last.x
        if status == OPTIMAL and first_fractional(master, point) is not None:
            found = self._whole_optimum(master)
            if found is None:
                self.rounded_masters.add(master)
            status, point = found or _by_branch_and_cut(master)
        if status != OPTIMAL:
            return Offer(status)
        has_theta = len(point) > count
        return Offer(OPTIMAL, point[:count], self.sign * master.value(point) if has_theta else None)

    def theta_at(self, offer: Offer) -> Fraction:
        estimate: Fraction = self.sign * offer.estimate
        return estimate - self.bare_master.value(offer.y)

    def subproblem_at(self, offer: Offer) -> ExactProgram:
        pairs = zip(self.subproblem.constraints, self.coupling.right_hand_side(offer), strict=True)
        rows = tuple(row._replace(limit=limit) for row, limit in pairs)
        return replace(self.subproblem, constraints=rows)

    def solve_subproblem(self, offer: Offer) -> Reply:
        """If it is unbounded, the reply's `x` is a direction that shows it."""
        run = two_phase(self.subproblem_at(offer))
        if run.status == INFEASIBLE:
            ray = _in_lowest_terms([-weight for weight in contradiction(run)])
            return Reply(INFEASIBLE, multipliers=ray)
        if run.ray is not None:
            return Reply(UNBOUNDED, x=_in_lowest_terms(run.last.edge(run.ray)))
        if run.status != OPTIMAL:
            return Reply(LIMIT)
        x = run.last.x
        total = dot(self.bare_master.cost, offer.y) + self.subproblem.value(x)
        if offer.status == OPTIMAL:
            total += self.program.constant
        return Reply(OPTIMAL, self.sign * total, x, [self.sign * u for u in duals(run.last)])

    def rounds(self) -> list[ExactRound]:
        """The last has no verdict if `MOST_ROUNDS` were too few."""
        solvers = self.solve_master, self.solve_subproblem
        run = benders(*solvers, self.coupling.cut, first_cuts=self.first_cuts())
        return list(islice(run, MOST_ROUNDS))
