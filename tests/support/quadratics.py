"""Invented quadratic programs of any size, and PIQP as their oracle and peer."""

from math import inf

import numpy as np
import piqp
from scipy import sparse

from legacy_port import LinearProgram, QuadraticProgram


def piqp_solver(qp, tolerance=None):
    """A function that sets PIQP up and runs it, and returns x."""
    lp = qp.linear
    sense = -1.0 if lp.maximize else 1.0
    hessian, matrix = (
        sparse.csc_matrix((m.value, m.row, m.start), shape=(m.rows, len(lp.cost)))
        for m in (qp.hessian, lp.matrix)
    )
    is_equation = lp.row_lower == lp.row_upper
    equations = matrix[is_equation], lp.row_lower[is_equation]
    others = matrix[~is_equation], lp.row_lower[~is_equation], lp.row_upper[~is_equation]
    objective = sense * hessian, sense * lp.cost

    def run():
        solver = piqp.SparseSolver()
        if tolerance:
            solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance
        solver.setup(*objective, *equations, *others, lp.lower, lp.upper)
        assert solver.solve() == piqp.PIQP_SOLVED
        return np.array(solver.result.x)

    return run


def cascade(years, reservoirs=5, seed=0):
    """A model file: reservoirs in a line, whose monthly releases are to stay near their targets."""
    rng = np.random.default_rng(seed)
    season = np.array([3, 3, 3, 2, 3, 4, 9, 24, 28, 12, 5, 4]) * 0.12
    needs = np.array([6, 3, 3, 3, 3, 4, 8, 12, 16, 17, 15, 10]) * 0.12
    wetness = rng.lognormal(-0.06, 0.35, years).repeat(12)
    text, river = f'format = 1\nprogram = "master"\nperiods = {12 * years}\n', 0.0
    for k in range(reservoirs):
        mean = 200 / (k + 1)
        river += mean
        inflow = mean * np.tile(season, years) * wetness * rng.lognormal(0, 0.15, 12 * years)
        text += f"""
[[reservoir]]
name = "R{k}"
releases_from = {[f"R{k - 1}"] if k else []}
initial_storage = {3 * river:.1f}
capacity = {6 * river:.1f}
min_pool = {river / 2:.1f}
inflow = {inflow.round(1).tolist()}
demand = 0
min_release = 0
max_release = {30 * river:.1f}
release_profit = 0
release_penalty = {river**-2:.4g}
release_target = {np.tile(river * needs, years).round(1).tolist()}
"""
    return text


def sums_of_three(columns, rows):
    """A singular Hessian with scattered entries, of the kind of Maros and Meszaros's CVXQP."""

    def three_a_row(count, factors, values):
        i = np.arange(1, count + 1)
        places = np.concatenate([(factor * i - 1) % columns for factor in factors])
        entries = np.repeat(values, count), (np.tile(i - 1, 3), places)
        return sparse.csr_matrix(entries, (count, columns))

    root = three_a_row(columns, (1, 2, 3), [1.0, 1.0, 1.0])
    lp = LinearProgram(0, three_a_row(rows, (1, 4, 5), [1.0, 2.0, 3.0]), 6, 6, 0.1, 10)
    return QuadraticProgram(lp, root.T @ sparse.diags(np.arange(1.0, columns + 1)) @ root)


def convex_fit(points):
    """The convex curve nearest to a noisy concave one, as in LISWET. It is a straight line."""
    seen = np.sqrt(np.linspace(0, 1, points)) + 0.01 * np.sin(np.arange(points) * 1.0)
    bends = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (points - 2, points))
    return QuadraticProgram(LinearProgram(-seen, bends, 0, inf, -inf), sparse.eye(points))


def transport(side, seed=0):
    """Whole costs, few of them curved, and one row too many: degenerate in every way."""
    rng = np.random.default_rng(seed)
    ones, each = np.ones((1, side)), sparse.eye(side)
    matrix = sparse.vstack([sparse.kron(each, ones), sparse.kron(ones, each)])
    lp = LinearProgram(rng.integers(1, 4, side**2), matrix, 2, 2)
    return QuadraticProgram(lp, sparse.diags(1.0 * (rng.random(side**2) < 0.1)))
