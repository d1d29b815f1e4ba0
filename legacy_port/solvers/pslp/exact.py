"""The LP of a step of PSLP, solved in exact fractions."""

from fractions import Fraction
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.pslp import StepProgram
from legacy_port.solvers.exact.numbers import ZERO, Vector
from legacy_port.solvers.exact.program import EQUAL, Constraint, ExactProgram, Variable
from legacy_port.solvers.exact.simplex import two_phase


def solve_exactly(lp: StepProgram) -> Array | None:
    """Each variable is a rise less a fall, so that one which gains nothing is left at 0."""

    def both_ways(entries: Array) -> Vector:
        return tuple(map(Fraction, [*entries.tolist(), *(-entries).tolist()]))

    variables = tuple(
        Variable(f"v{j}", ZERO, None if most == inf else Fraction(most))
        for j, most in enumerate([*lp.upper.tolist(), *(-lp.lower).tolist()])
    )
    rows = tuple(
        Constraint("", both_ways(row), EQUAL, limit)
        for row, limit in zip(lp.rows, lp.limits, strict=True)
    )
    run = two_phase(ExactProgram(variables, rows, both_ways(lp.cost), ZERO, maximize=False))
    if run.status != "optimal":
        return None
    rises, falls = np.array(run.last.x, object).reshape(2, -1)
    solution: Array = rises - falls
    return solution
