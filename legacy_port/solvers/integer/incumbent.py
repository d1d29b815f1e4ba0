"""The best point so far, and what it rules out.

An LP only gives bounds. A point counts once it has been rounded and judged by the user's own rows.
"""

from math import fsum, inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.integer.problem import IntegerProgram
from legacy_port.solvers.integer.relaxations import RelaxationSolver
from legacy_port.solvers.integer.subproblem import Subproblem
from legacy_port.solvers.integer.sums import EPSILON
from legacy_port.solvers.simplex.solve import LpResult

# The tolerance is this share of the objective, but at most so much, and so much of the least cost.
_TOLERANCE, _LARGEST_TOLERANCE, _SHARE_OF_A_COST = 1e-8, 1e-4, 1e-3


class Incumbent:
    """Its values are those of the minimum, without the constant."""

    def __init__(self, program: IntegerProgram, simplex: RelaxationSolver, gap: float) -> None:
        """`gap` is the share of the objective by which the user lets a better point be missed."""
        self.program = program
        self.subproblem = Subproblem(program, program.given, simplex)
        self.value = inf
        self.x: Array | None = None
        self.rest: LpResult | None = None
        # A node whose bound reaches the cutoff holds no better point.
        self.cutoff = inf
        self.leeway = _largest_tolerance(program.given.cost)
        self._gap = gap
        self._tried: set[bytes] = set()

    @property
    def enough(self) -> float:
        """The bound that would prove this point to be within the user's gap."""
        if self.x is None:
            return inf
        allowed = self._gap * max(abs(self.value + self.program.constant), 1.0)
        return min(self.cutoff, self.value - allowed)

    def is_worth_judging(self, y: Array) -> bool:
        """Whether these whole values are new, and meet the rows that have only integers."""
        if y.tobytes() in self._tried:
            return False
        self._tried.add(y.tobytes())
        return self.program.allows(y)

    def forget_judged_points(self) -> None:
        self._tried.clear()

    def judge(self, values: Array) -> bool:
        """Offer the best point that has these integer values. True if it is the best so far."""
        y = values.round() + 0.0
        return self.is_worth_judging(y) and self.offer(y, self.subproblem.solve_at(y))

    def offer(self, y: Array, rest: LpResult) -> bool:
        """Keep the point of these integers and their subproblem, if it is feasible and the best."""
        if rest.fun is None:
            return False
        lp, is_integer = self.program.given, self.program.is_integer
        x = np.zeros(len(is_integer))
        x[is_integer], x[~is_integer] = y, rest.x
        terms = lp.cost * x
        value = fsum(terms.tolist())
        if value >= self.value:
            return False
        self.value, self.x, self.rest = value, x, rest
        size = float(np.abs(terms).sum())
        tolerance = min(_TOLERANCE * max(abs(value), 1e-2 * size), self.leeway)
        tolerance += 16 * EPSILON * size
        # A better point is better by a whole step, if the objective has one.
        step = self.program.objective_step
        self.cutoff = value - max(tolerance, (1 - 1e-6) * step - tolerance - self.leeway)
        return True


def _largest_tolerance(cost: Array) -> float:
    """However large the objective is, the tolerance hides neither a unit nor the smallest cost."""
    sizes = np.abs(cost)
    smallest = sizes[sizes > EPSILON * sizes.max(initial=0.0)].min(initial=inf)
    return min(_LARGEST_TOLERANCE, _SHARE_OF_A_COST * float(smallest))
