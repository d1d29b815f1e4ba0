"""Synthetic linear programs from a seed."""

import numpy as np

from legacy_port import LinearProgram, QuadraticProgram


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
