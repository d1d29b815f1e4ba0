"""Problems of Hock and Schittkowski (1981), differentiated by a complex step."""

from typing import NamedTuple

import numpy as np
from numpy import exp, inf, log, pi, sin, sqrt


class Problem(NamedTuple):
    """`at_least_zero` and `zero` each return a list of values."""

    optimum: float
    start: tuple
    objective: object
    at_least_zero: object = None
    lower: object = -inf
    upper: object = inf
    zero: object = None

    def arguments(self, has_derivatives=True):
        """For `pslp` and `feasible_sqp`, whose inequalities are 0 or less."""
        wrapped = differentiated if has_derivatives else values_only
        given = {"objective": wrapped(self.objective), "x0": self.start}
        given |= {"lower": self.lower, "upper": self.upper}
        if self.at_least_zero:
            given["inequalities"] = wrapped(self.at_least_zero, -1)
        return given | ({"equalities": wrapped(self.zero)} if self.zero else {})

    def rescaled(self, x_units, objective_unit, constraint_unit):
        """The same problem in other units."""

        def of_rescaled(function, unit):
            return function and (lambda *x: unit * np.array(function(*(np.array(x) / x_units))))

        return Problem(
            self.optimum * objective_unit,
            np.multiply(self.start, x_units),
            of_rescaled(self.objective, objective_unit),
            of_rescaled(self.at_least_zero, constraint_unit),
            np.multiply(self.lower, x_units),
            np.multiply(self.upper, x_units),
            of_rescaled(self.zero, constraint_unit),
        )


def values_only(function, sign=1):
    return lambda x: sign * np.array(function(*x))


def differentiated(function, sign=1):
    def both(x):
        steps = [np.imag(function(*(x + 1e-30j * unit))) for unit in np.eye(len(x))]
        return sign * np.array(function(*x)), sign * 1e30 * np.array(steps).T

    return both


def _chain(a, b, c):
    return [b - exp(a), c - exp(b)]


PROBLEMS = {
    4: Problem(8 / 3, (1.125, 0.125), lambda a, b: (a + 1) ** 3 / 3 + b, None, (1, 0)),
    5: Problem(
        -sqrt(3) / 2 - pi / 3,
        (0, 0),
        lambda a, b: sin(a + b) + (a - b) ** 2 - 1.5 * a + 2.5 * b + 1,
        None,
        (-1.5, -3),
        (4, 3),
    ),
    7: Problem(
        -sqrt(3),
        (2, 2),
        lambda a, b: log(1 + a * a) - b,
        zero=lambda a, b: [(1 + a * a) ** 2 + b * b - 4],
    ),
    10: Problem(
        -1, (-10, 10), lambda a, b: a - b, lambda a, b: [1 - 3 * a * a + 2 * a * b - b * b]
    ),
    11: Problem(
        -8.498464223, (4.9, 0.1), lambda a, b: (a - 5) ** 2 + b * b - 25, lambda a, b: [b - a * a]
    ),
    12: Problem(
        -30,
        (0, 0),
        lambda a, b: a * a / 2 + b * b - a * b - 7 * a - 7 * b,
        lambda a, b: [25 - 4 * a * a - b * b],
    ),
    14: Problem(
        9 - 2.875 * sqrt(7),
        (2, 2),
        lambda a, b: (a - 2) ** 2 + (b - 1) ** 2,
        lambda a, b: [1 - a * a / 4 - b * b],
        zero=lambda a, b: [a - 2 * b + 1],
    ),
    18: Problem(
        5,
        (2, 2),
        lambda a, b: 0.01 * a * a + b * b,
        lambda a, b: [a * b - 25, a * a + b * b - 25],
        (2, 0),
        50,
    ),
    19: Problem(
        -6961.81388,
        (20.1, 5.84),
        lambda a, b: (a - 10) ** 3 + (b - 20) ** 3,
        lambda a, b: [(a - 5) ** 2 + (b - 5) ** 2 - 100, 82.81 - (b - 5) ** 2 - (a - 6) ** 2],
        (13, 0),
        100,
    ),
    21: Problem(
        -99.96,
        (-1, -1),
        lambda a, b: 0.01 * a * a + b * b - 100,
        lambda a, b: [10 * a - b - 10],
        (2, -50),
        50,
    ),
    22: Problem(
        1, (2, 2), lambda a, b: (a - 2) ** 2 + (b - 1) ** 2, lambda a, b: [2 - a - b, b - a * a]
    ),
    23: Problem(
        2,
        (3, 1),
        lambda a, b: a * a + b * b,
        lambda a, b: [a + b - 1, a * a + b * b - 1, 9 * a * a + b * b - 9, a * a - b, b * b - a],
        -50,
        50,
    ),
    24: Problem(
        -1,
        (1, 0.5),
        lambda a, b: ((a - 3) ** 2 - 9) * b**3 / (27 * sqrt(3)),
        lambda a, b: [a / sqrt(3) - b, a + sqrt(3) * b, 6 - a - sqrt(3) * b],
        0,
    ),
    29: Problem(
        -16 * sqrt(2),
        (1, 1, 1),
        lambda a, b, c: -a * b * c,
        lambda a, b, c: [48 - a * a - 2 * b * b - 4 * c * c],
    ),
    30: Problem(
        1,
        (1, 1, 1),
        lambda a, b, c: a * a + b * b + c * c,
        lambda a, b, c: [a * a + b * b - 1],
        (1, -10, -10),
        10,
    ),
    31: Problem(
        6,
        (1, 1, 1),
        lambda a, b, c: 9 * a * a + b * b + 9 * c * c,
        lambda a, b, c: [a * b - 1],
        (-10, 1, -10),
        (10, 10, 1),
    ),
    34: Problem(-log(log(10)), (0, 1.05, 2.9), lambda a, b, c: -a, _chain, 0, (100, 100, 10)),
    35: Problem(
        1 / 9,
        (0.5, 0.5, 0.5),
        lambda a, b, c: 9 - 8 * a - 6 * b - 4 * c + 2 * (a * a + b * b + a * b + a * c) + c * c,
        lambda a, b, c: [3 - a - b - 2 * c],
        0,
    ),
    36: Problem(
        -3300,
        (10, 10, 10),
        lambda a, b, c: -a * b * c,
        lambda a, b, c: [72 - a - 2 * b - 2 * c],
        0,
        (20, 11, 42),
    ),
    43: Problem(
        -44,
        (0, 0, 0, 0),
        lambda a, b, c, d: a * a + b * b + 2 * c * c + d * d - 5 * (a + b) - 21 * c + 7 * d,
        lambda a, b, c, d: [
            8 - a * a - b * b - c * c - d * d - a + b - c + d,
            10 - a * a - 2 * b * b - c * c - 2 * d * d + a + d,
            5 - 2 * a * a - b * b - c * c - 2 * a + b + d,
        ],
    ),
    65: Problem(
        0.9535288567,
        (-5, 5, 0),
        lambda a, b, c: (a - b) ** 2 + (a + b - 10) ** 2 / 9 + (c - 5) ** 2,
        lambda a, b, c: [48 - a * a - b * b - c * c],
        (-4.5, -4.5, -5),
        (4.5, 4.5, 5),
    ),
    66: Problem(
        0.5181632741, (0, 1.05, 2.9), lambda a, b, c: 0.2 * c - 0.8 * a, _chain, 0, (100, 100, 10)
    ),
    71: Problem(
        17.0140173,
        (1, 5, 5, 1),
        lambda a, b, c, d: a * d * (a + b + c) + c,
        lambda a, b, c, d: [a * b * c * d - 25],
        1,
        5,
        lambda a, b, c, d: [a * a + b * b + c * c + d * d - 40],
    ),
}
