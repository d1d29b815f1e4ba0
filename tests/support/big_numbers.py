"""Invented integer programs with huge numbers beside small ones, and their exact optima."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np

from legacy_port import LinearProgram

INF = np.inf


def _costs(rng, count, big):
    """Small whole numbers or quarters; some may be huge, and nearly cancel."""
    cost = rng.integers(-6, 7, count) / rng.choice([1, 4])
    if rng.random() < 0.4:
        cost += big * rng.integers(-1, 2, count) * (rng.random(count) < 0.5)
    return cost


def _program(rng, big, rows, lower, upper, integers):
    """Each of `rows` is its coefficients and its two bounds."""
    matrix, row_lower, row_upper = zip(*rows, strict=True)
    return LinearProgram(
        _costs(rng, len(lower), big),
        matrix,
        row_lower,
        row_upper,
        lower,
        upper,
        maximize=bool(rng.integers(2)),
        constant=rng.choice([0, big]),
        integer_columns=range(integers),
    )


def _switched_rows(rng, big, point, switches):
    """Rows near `point`, in which some of the first columns have a huge coefficient."""
    rows = []
    for _ in range(rng.integers(1, 5)):
        row = rng.integers(-3, 4, len(point)) / rng.choice([1, 2])
        for j in rng.integers(0, switches, rng.integers(0, 3)):
            row[j] += big * rng.choice([-1, 1])
        middle = row @ point + rng.integers(-1, 2) * (rng.random() < 0.3)
        below, above = [(0, INF), (INF, 0), (INF, 1), (0, 0), (1, 1)][rng.integers(5)]
        rows.append((row, middle - below, middle + above))
    return rows


def zero_one(rng, big):
    count = rng.integers(2, 7)
    rows = _switched_rows(rng, big, rng.integers(0, 2, count), count)
    return _program(rng, big, rows, np.zeros(count), np.ones(count), count)


def general_integers(rng, big):
    rows = _switched_rows(rng, big, rng.integers(-1, 3, 3), 2)
    return _program(rng, big, rows, np.full(3, -1), np.full(3, 2), 3)


def mixed_rows(rng, big):
    rows = _switched_rows(rng, big, rng.integers(0, 2, 5), 3)
    return _program(rng, big, rows, np.zeros(5), [1, 1, 1, 4, 5], 3)


def fixed_charge(rng, big):
    """Two plants, each of which makes nothing unless it is built, meet a demand."""
    demand = rng.integers(1, 9) / 2
    rows = [
        ([-big, 0, 1, 0], -INF, 0),
        ([0, -big, 0, 1], -INF, 0),
        ([0, 0, *rng.integers(1, 4, 2)], demand, rng.choice([demand, INF])),
    ]
    upper = [*rng.integers(1, 3, 2), *rng.choice([2, 6, INF], 2)]
    lp = _program(rng, big, rows, np.zeros(4), upper, 2)
    # An objective of the size of M squared would have no units left in a float.
    lp.cost[2:] = rng.integers(-2, 5, 2)
    return lp


def either_or(rng, big):
    """Of two jobs, one ends before the other starts; a third integer may impose a deadline."""
    first, second, deadline = rng.integers(1, 9, 3) / 2
    rows = [
        ([big, 0, 1, -1], -INF, big - first),
        ([-big, 0, -1, 1], -INF, -second),
        ([0, big, 1, 1], -INF, big + deadline),
    ]
    lp = _program(rng, big, rows, np.zeros(4), [1, 1, *rng.choice([1, 6, INF], 2)], 2)
    lp.cost[2:] = rng.integers(-2, 5, 2)
    return lp


KINDS = (zero_one, general_integers, mixed_rows, fixed_charge, either_or)


def exact_optimum(lp):
    """By enumeration in fractions; None if infeasible.

    The integers come first. Two bounded continuous columns may follow, whose vertices are tried.
    """
    integers = len(lp.integer_columns)
    matrix = [*lp.matrix.dense().tolist(), *np.eye(lp.shape[1]).tolist()]
    lower, upper = [*lp.row_lower, *lp.lower], [*lp.row_upper, *lp.upper]
    # Each as ``row @ x <= limit``.
    halves = [
        ([sign * Fraction(entry) for entry in row], sign * Fraction(bound))
        for row, *bounds in zip(matrix, lower, upper, strict=True)
        for sign, bound in zip((-1, 1), bounds, strict=True)
        if abs(bound) < INF
    ]
    cost = list(map(Fraction, lp.cost))
    values = []
    for y in product(*(range(int(lp.lower[j]), int(lp.upper[j]) + 1) for j in range(integers))):
        rest = [(row[integers:], limit - _dot(row, y)) for row, limit in halves]
        for x in _crossings(rest) if integers < len(cost) else [()]:
            if all(_dot(row, x) <= limit for row, limit in rest):
                values.append(_dot(cost, (*y, *x)) + Fraction(lp.constant))
    return (max if lp.maximize else min)(values, default=None)


def _dot(row, x):
    return sum(entry * value for entry, value in zip(row, x, strict=False))


def _crossings(lines):
    for ((a, b), e), ((c, d), f) in combinations([line for line in lines if any(line[0])], 2):
        if determinant := a * d - b * c:
            yield (e * d - b * f) / determinant, (a * f - e * c) / determinant


def exact_violation(lp, x):
    """The most by which x misses a row or a bound."""
    x = list(map(Fraction, x))
    values = [*(_dot(map(Fraction, row), x) for row in lp.matrix.dense()), *x]
    lower, upper = [*lp.row_lower, *lp.lower], [*lp.row_upper, *lp.upper]
    return max(
        sign * (value - Fraction(bound))
        for value, *bounds in zip(values, lower, upper, strict=True)
        for sign, bound in zip((-1, 1), bounds, strict=True)
        if abs(bound) < INF
    )
