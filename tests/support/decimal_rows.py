"""Seeded, invented integer programs whose decimal rows are tight at whole points.

Each is built in exact fractions, and solved by trying every whole point. Nothing of the package
takes part in that answer.
"""

from fractions import Fraction
from itertools import product
from math import ceil, floor, inf
from random import Random
from typing import NamedTuple

from legacy_port import LinearProgram
from legacy_port.solvers.integer import balas, benders, branch_and_cut

MANY_ROWS = 121


class Row(NamedTuple):
    """None is no limit."""

    entries: list
    lower: Fraction | None
    upper: Fraction | None


class Typed(NamedTuple):
    """The first `integers` columns are whole. No row has more than one of the others."""

    cost: list
    rows: list
    lower: list
    upper: list
    integers: int
    maximize: bool

    def program(self):
        return LinearProgram(
            [float(c) for c in self.cost],
            [[float(a) for a in row.entries] for row in self.rows],
            [-inf if row.lower is None else float(row.lower) for row in self.rows],
            [inf if row.upper is None else float(row.upper) for row in self.rows],
            [float(bound) for bound in self.lower],
            [float(bound) for bound in self.upper],
            maximize=self.maximize,
            integer_columns=range(self.integers),
        )


def _decimal(rng, largest):
    """Of 1 to 3 places, and above 0."""
    unit = 10 ** rng.randint(1, 3)
    return Fraction(rng.randint(1, max(1, int(largest * unit))), unit)


def _row(rng, lower, upper, integers, point, is_one_of_many):
    """It is tight at the point or at a corner of the bounds, or else it just misses being so."""
    largest = rng.choice([0.01, 1, 1, 3, 30, 1000])
    entries = [Fraction(0)] * len(point)
    columns = rng.sample(range(integers), rng.randint(1, integers))
    if len(point) > integers and rng.random() < 0.6:
        columns.append(rng.randrange(integers, len(point)))
    for j in columns:
        entries[j] = rng.choice([1, 1, -1]) * _decimal(rng, largest)
    if rng.random() < 0.1:
        entries[columns[0]] *= 1000
    kind = rng.choice(["<=", "<=", ">=", ">=", "=", "range"])
    if is_one_of_many and rng.random() < 0.97:
        kind = rng.choice(["<=", ">="])
    at = point
    if kind in ("<=", ">=") and rng.random() < (0.9 if is_one_of_many else 0.4):
        ends = zip(entries, lower, upper, strict=True)
        at = [high if (a > 0) == (kind == "<=") else low for a, low, high in ends]
    limit = sum(a * x for a, x in zip(entries, at, strict=True))
    if rng.random() < (0.01 if is_one_of_many else 0.2):
        limit += rng.choice([1, -1]) * _decimal(rng, rng.choice([0.001, largest]))
    if kind == "range":
        width = _decimal(rng, largest)
        return Row(entries, *rng.choice([(limit - width, limit), (limit, limit + width)]))
    return Row(entries, None if kind == "<=" else limit, None if kind == ">=" else limit)


def typed_program(seed):
    """A third are 0-1, a third are mixed, and one in 25 has over 120 rows."""
    rng = Random(seed)
    is_binary, is_mixed = seed % 3 == 0, seed % 3 == 1
    integers = rng.randint(2, 7) if is_binary else rng.randint(1, 4)
    farthest = 0 if is_binary else rng.choice([0, 0, 5, 100, 10**4, 10**6])
    lower = [rng.randint(-farthest // 2, farthest) for _ in range(integers)]
    widths = [0, 1, 1, 1, 1, 1] if is_binary else [0, 1, 1, 2, 3, 3, 4]
    upper = [low + rng.choice(widths) for low in lower]
    for _ in range(rng.randint(1, 3) if is_mixed else 0):
        lower.append(rng.choice([0, 0, 1, -1]) * _decimal(rng, 5))
        upper.append(lower[-1] + rng.choice([0, 1, 1, 1]) * _decimal(rng, 9))
    point = [rng.randint(lower[j], upper[j]) for j in range(integers)]
    for low, high in zip(lower[integers:], upper[integers:], strict=True):
        point.append(rng.choice([low, high, min(low + _decimal(rng, 2), high)]))
    has_many = seed % 25 == 24
    count = rng.randint(MANY_ROWS, 150) if has_many else rng.randint(1, 5)
    rows = [_row(rng, lower, upper, integers, point, has_many) for _ in range(count)]
    if rng.random() < 0.2:
        j = rng.randrange(integers)
        lower[j] -= _decimal(rng, 0.9)
        upper[j] += _decimal(rng, 0.9)
    shared = rng.choice([0, 0, 0, 1000])
    cost = [rng.choice([1, 1, -1, 0]) * (shared + _decimal(rng, 9)) for _ in point]
    return Typed(cost, rows, lower, upper, integers, rng.random() < 0.5)


def _best_with(typed, whole):
    """The objective with these integers, or None. Each other column has an interval to itself."""
    lower, upper = list(typed.lower), list(typed.upper)
    for entries, least, most in typed.rows:
        used = sum(a * x for a, x in zip(entries, whole, strict=False) if a)
        j = next((j for j in range(typed.integers, len(entries)) if entries[j]), None)
        for limit, is_upper in ((least, False), (most, True)):
            if limit is None:
                continue
            if j is None:
                if used > limit if is_upper else used < limit:
                    return None
            elif is_upper == (entries[j] > 0):
                upper[j] = min(upper[j], (limit - used) / entries[j])
            else:
                lower[j] = max(lower[j], (limit - used) / entries[j])
    value = sum(c * x for c, x in zip(typed.cost, whole, strict=False))
    best = max if typed.maximize else min
    for j in range(typed.integers, len(typed.cost)):
        if lower[j] > upper[j]:
            return None
        value += best(typed.cost[j] * lower[j], typed.cost[j] * upper[j])
    return value


def enumerated_optimum(typed):
    """None if the program is infeasible."""
    ranges = [range(ceil(typed.lower[j]), floor(typed.upper[j]) + 1) for j in range(typed.integers)]
    values = [
        value for whole in product(*ranges) if (value := _best_with(typed, whole)) is not None
    ]
    return (max if typed.maximize else min)(values, default=None)


def searches(lp, **options):
    """The name and the result of each method that takes the program, with and without presolve."""
    for presolve in (True, False):
        for solver in (branch_and_cut, benders):
            yield f"{solver.__name__}, {presolve=}", solver(lp, presolve=presolve, **options)
    is_binary = (lp.lower > -1).all() and (lp.upper < 2).all()
    if is_binary and len(lp.integer_columns) == lp.shape[1]:
        yield "balas", balas(lp, **options)


def is_right(typed, result, optimum):
    """A `limit` is wrong too, so that neither audit nor second opinion can mask a fault."""
    if optimum is None:
        return result.status == "infeasible"
    rest = zip(typed.cost[typed.integers :], result.x[typed.integers :], strict=True)
    tolerance = 1e-4 + 1e-6 * sum(abs(c * x) for c, x in rest)
    return result.success and abs(result.fun - optimum) <= tolerance
