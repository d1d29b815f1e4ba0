"""Synthetic linear programs from a seed."""

from itertools import product

import numpy as np

from legacy_port import LinearProgram, QuadraticProgram
from legacy_port.solvers.simplex import SparseColumns


def column_units(seed, size, spread):
    rng = np.random.default_rng(seed)
    columns = rng.integers(1, size + 1, 2)[1]
    return 10.0 ** rng.integers(-spread, spread + 1, columns)


def random_program(seed, size=8, feasible=None, spread=0):
    """Small whole numbers, which make ties common, and every kind of row and bound.

    Rows and columns are then multiplied by powers of ten up to `spread`.
    """
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, size + 1, 2)
    matrix = rng.integers(-4, 5, (rows, columns)) * (
        rng.random((rows, columns)) < rng.uniform(0.2, 1)
    )
    point = rng.integers(-3, 4, columns)
    feasible = rng.random() < 0.7 if feasible is None else feasible
    activity = matrix @ point + (0 if feasible else rng.integers(-4, 5, rows))

    def bounds_around(values):
        gaps = rng.choice([0, 0, 1, 3, np.inf], (2, len(values)), p=[0.2, 0.1, 0.2, 0.2, 0.3])
        return np.array([values - gaps[0], values + gaps[1]])

    cost = rng.integers(-3, 4, columns)
    row_bounds, bounds = bounds_around(activity), bounds_around(point)
    row_unit = 10.0 ** rng.integers(-spread, spread + 1, rows)
    unit = column_units(seed, size, spread)
    return LinearProgram(
        cost / unit,
        matrix * row_unit[:, None] / unit,
        *(row_bounds * row_unit),
        *(bounds * unit),
        maximize=bool(seed % 2),
        constant=float(seed % 3),
    )


def random_quadratic(seed, size=8, spread=0, rank=None):
    """`random_program` with a convex Hessian of any rank, zero included."""
    lp = random_program(seed, size, spread=spread)
    rng, columns = np.random.default_rng(seed + 1), lp.shape[1]
    rank = rng.integers(0, columns + 1) if rank is None else rank
    root = rng.integers(-2, 3, (rank, columns)) * (rng.random((rank, columns)) < 0.6)
    root = root / column_units(seed, size, spread)
    return QuadraticProgram(lp, root.T @ root * (-1 if lp.maximize else 1))


def image_restoration(side, seed=0, blur=1.5, dark=0.35, noise=1.0):
    """Find the picture whose blurred copy is nearest to a noisy one, in the sum of the errors.

    Each pixel is spread over up to 45 others, so the factors of a basis fill in densely. With a
    `side` of 56 it has the size and the kind of Netlib's maros-r7.
    """
    rng, pixels = np.random.default_rng(seed), side * side
    down, across = np.divmod(np.arange(pixels), side)
    rows, columns, values = [], [], []
    for i, j in product(range(-3, 4), repeat=2):
        inside = (np.minimum(down + i, across + j) >= 0) & (np.maximum(down + i, across + j) < side)
        if abs(i * j) < 9:
            columns.append(inside.nonzero()[0])
            rows.append(columns[-1] + i * side + j)
            values.append(np.full(inside.sum(), np.exp(-(i * i + j * j) / (2 * blur**2))))
    for sign, first in ((1.0, pixels), (-1.0, 2 * pixels)):
        columns.append(first + np.arange(pixels))
        rows.append(np.arange(pixels))
        values.append(np.full(pixels, sign))
    entries = map(np.concatenate, (rows, columns, values))
    matrix = SparseColumns.from_entries(*entries, (pixels, 3 * pixels))
    distance = np.hypot(down - side / 2, across - side / 2)
    picture = rng.uniform(50, 250, pixels) * (distance < np.quantile(distance, 1 - dark))
    seen = matrix.times(np.append(picture, np.zeros(2 * pixels)))
    seen = np.round(seen + noise * np.sqrt(seen) * rng.normal(size=pixels)).clip(0)
    return LinearProgram(np.repeat([0, 1, 1], pixels), matrix, seen, seen)


def robust_fit(points, terms=25, seed=0):
    """Fit a linear model, with a penalty on each error that steepens in steps.

    A few columns are dense, and the others have one entry. With 3,000 `points` it has the size
    and the kind of Netlib's fit2p.
    """
    rng = np.random.default_rng(seed)
    data = rng.integers(1, 100, (points, terms)) * (rng.random((points, terms)) < 0.5)
    seen = np.round(data @ rng.normal(size=terms) + 20 * rng.standard_t(3, points))
    row, column = data.nonzero()
    errors = np.arange(4 * points)
    matrix = SparseColumns.from_entries(
        np.append(row, errors % points),
        np.append(column, terms + errors),
        np.append(data[row, column], np.repeat([1, -1, 1, -1], points)),
        (points, terms + 4 * points),
    )
    counts = [terms, 2 * points, 2 * points]
    bounds = np.repeat([-1000, 0, 0], counts), np.repeat([np.inf, 10, np.inf], counts)
    return LinearProgram(np.repeat([0, 1, 3], counts), matrix, seen, seen, *bounds)
