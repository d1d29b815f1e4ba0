"""Presolve for a quadratic program.

The rules for rows hold whatever the objective is, and all rules hold for a column that is not in
the Hessian. One that is in it goes only if its bounds or a row fix its value. Its products with
the columns that stay are then part of their costs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.presolve.reduction import Presolved, presolve
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.phases import Outputs
from legacy_port.solvers.simplex.state import BASIC, FIXED


class ReducedQuadratic(NamedTuple):
    """The reduced `program`, less a constant, and the way back to the `given` one."""

    given: QuadraticProgram
    program: QuadraticProgram
    linear: Presolved

    def restore(self, x: Array, prices: Array, side: Array) -> Outputs:
        """An optimum of the given program, from one of the reduced. It can be called only once."""
        bounds = self.linear.reduced
        side = np.where((bounds.lower == bounds.upper) & (side != BASIC), FIXED, side)
        # At x the program has the same prices as the linear one whose costs are its gradient.
        point = self.linear.restore_point(x[: len(bounds.cost)])
        self.linear.add_to_costs(self.given.hessian.times(point))
        nothing = np.zeros(0)
        return self.linear.restore_answer("optimal", Outputs(x, prices, side, nothing, nothing))


def presolve_quadratic(qp: QuadraticProgram, budget: Budget) -> ReducedQuadratic | None:
    """None if little can go, or if there may be no optimum."""
    hessian = qp.hessian
    small = presolve(qp.linear, budget, curved=np.append(hessian.row, hessian.column))
    if small.status != "reduced" or not small.is_worth_solving:
        return None
    is_kept = np.zeros(hessian.rows, bool)
    is_kept[small.kept_columns] = True
    fixed = small.restore_point(np.zeros(is_kept.sum()))
    cost = small.program.cost + hessian.times(np.where(is_kept, 0.0, fixed))[is_kept]
    program = QuadraticProgram(replace(small.program, cost=cost), hessian.part(is_kept, is_kept))
    return ReducedQuadratic(qp, program, small)
