"""Invented LPs in which a tiny amount is worth a whole unit, and their exact optima."""

from fractions import Fraction

import numpy as np

from legacy_port import LinearProgram

INF = np.inf


def dear_program(seed):
    """Values near 1, beside dear columns that tiny rows and bounds hold. Every column is boxed."""
    rng = np.random.default_rng(seed)
    power = rng.choice([7, 8, 9, 10, 12, 12, 14, 15])
    plain, dear = rng.integers(1, 4), rng.integers(1, 3)
    count = plain + dear

    def tiny(whole):
        return float(f"{whole}e-{power}")

    cost = rng.integers(-4, 6, count).astype(float)
    cost[plain:] = rng.choice([1, 1, 2, 3, -1], dear) * 10.0**power
    lower, upper = np.zeros(count), rng.integers(1, 7, count).astype(float)
    rows = []
    point = np.append(rng.integers(0, 3, plain).clip(max=upper[:plain]), np.zeros(dear))
    for _ in range(rng.integers(1, 4)):
        row = rng.integers(-3, 4, count) * (rng.random(count) < 0.7)
        below, above = [(0, INF), (1, INF), (INF, 0), (INF, 1), (0, 0)][rng.integers(5)]
        rows.append((row, row @ point - below, row @ point + above))
    for j in range(plain, count):
        row = np.zeros(count)
        row[j] = rng.choice([1, 1, 2, 5])
        amount = tiny(rng.integers(1, 4))
        form = rng.integers(5)
        if form == 0:
            row[plain:] += rng.integers(0, 2, dear)
        elif form == 1:
            row[rng.integers(plain)] = tiny(rng.choice([-1, 1]))
        elif form == 2:
            row[rng.integers(plain)] = rng.choice([-1, 1])
        if form == 3 and cost[j] > 0:
            lower[j] = amount
        elif cost[j] > 0:
            rows.append((row, amount, INF))
        elif form in (2, 3):
            upper[j] = amount
        else:
            rows.append((row, -INF, amount))
    matrix, row_lower, row_upper = zip(*rows, strict=True)
    maximize = bool(rng.integers(2))
    cost = -cost if maximize else cost
    return LinearProgram(cost, matrix, row_lower, row_upper, lower, upper, maximize=maximize)


def _inequalities(lp):
    """Each as ``row @ x >= limit``. The columns' lower and upper bounds come first, in turn."""
    rows = [*np.eye(lp.shape[1]), *lp.matrix.dense()]
    lower, upper = [*lp.lower, *lp.row_lower], [*lp.upper, *lp.row_upper]
    return [
        (sign * row, sign * bound)
        for row, *bounds in zip(rows, lower, upper, strict=True)
        for sign, bound in zip((1, -1), bounds, strict=True)
        if abs(bound) < INF
    ]


def _as_typed(values):
    return [Fraction(repr(float(value))) for value in values]


def exact_optimum(lp):
    """By the dual simplex and Bland's rule, in the decimals as typed. None if infeasible."""
    sense = -1 if lp.maximize else 1
    count = lp.shape[1]
    # Each row of the table is the coefficients and the constant of a sum that must be 0 or more.
    halves = [_as_typed([*row, -limit]) for row, limit in _inequalities(lp)]
    table = np.array([*halves, _as_typed([*(sense * lp.cost), 0])])
    nonbasic = [None] * count

    def pivot(i, j):
        row = table[i] / table[i, j]
        row[j] -= 1 / table[i, j]
        table[:] -= np.outer(table[:, j], row)
        nonbasic[j] = i

    for j in range(count):
        pivot(2 * j + (table[-1, j] < 0), j)
    while missed := [i for i, row in enumerate(table[:-1]) if row[-1] < 0]:
        row = table[missed[0]]
        ratios = [(table[-1, j] / row[j], nonbasic[j], j) for j in range(count) if row[j] > 0]
        if not ratios:
            return None
        pivot(missed[0], min(ratios)[2])
    return sense * table[-1, -1]


def dual_of(lp):
    """It has tiny costs and huge limits instead, and the same optimum if `lp` is a minimisation."""
    rows, limits = zip(*_inequalities(lp), strict=True)
    cost = -lp.cost if lp.maximize else lp.cost
    return LinearProgram(limits, np.transpose(rows), cost, cost, maximize=True)
