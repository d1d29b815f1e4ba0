"""The simplex method with restricted basis entry.

A piecewise-linear function of x is written with a weight for each of its points, as
``x = sum(w[i] * points[i])``, ``f(x) = sum(w[i] * values[i])`` and ``sum(w) = 1``. That is the
function itself only if the positive weights are those at the two ends of one *segment*.

So a weight may enter the basis only if it is next to the one positive weight of its set. Here the
ordinary simplex makes the pivots, with every weight off the present segments held at 0. Where x
then rests on the end of a segment, the weight beyond that end is priced, and let in if it gains.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp

_ZERO_WEIGHT = 1e-9
# A gain below this share of the objective is rounding.
_LEAST_GAIN = 1e-10
# At a degenerate corner the prices can point back and forth. A set may go there and return.
_MOST_IDLE_MOVES = 2
LOCAL_OPTIMUM = "a local optimum: no weight that may enter the basis gains anything"
NO_START = "stopped without a point whose weights are consecutive, though there may be one"

# For each set, the place of the first of the two weights that may be positive.
Segments = tuple[int, ...]


class WeightSet(NamedTuple):
    """One set: the columns of two or more weights, and the rising points that they stand for."""

    columns: Array
    points: Array


def solve_separable(
    lp: LinearProgram,
    sets: Sequence[WeightSet],
    *,
    basis: Basis | None = None,
    method: str = "auto",
    update: str = "forrest-tomlin",
) -> LpResult:
    """Find a local optimum of an LP in which at most two consecutive weights of a set are positive.

    Parameters
    ----------
    lp : LinearProgram
        Each set's weights have a lower bound of 0, and a row that makes them add up to 1.
    sets : sequence of Weights
        No column is in two of them.
    basis, method, update
        As for `solve_lp`.

    Returns
    -------
    LpResult
        That of the LP on the last segments, with all the pivots in `nit`. It is ``"infeasible"``
        only if even free weights are, and ``"limit"`` if no consecutive weights were found.

    Examples
    --------
    The least of a roof-shaped cost for x from 1.5 to 2. Free weights would cut under the roof.

    >>> lp = LinearProgram([0, 4, 2], [[0, 1, 2], [1, 1, 1]], [1.5, 1], [2, 1])
    >>> solve_lp(lp).fun
    1.5
    >>> solve_separable(lp, [Weights(np.arange(3), np.array([0.0, 1.0, 2.0]))]).fun
    2.0
    """
    simplex = _WarmSimplex(basis, method, update)
    found = simplex.solve(lp)
    if sets and found.status in ("optimal", "unbounded"):
        start = tuple(_segment_of(weights, found.x) for weights in sets)
        segments, found = _phase_1(lp, sets, start, simplex)
        if found.status == "optimal":
            found = _phase_2(lp, sets, segments, found, simplex)
    return replace(found, nit=simplex.pivots)


class _WarmSimplex:
    """Starts each LP from the basis of the last."""

    def __init__(self, basis: Basis | None, method: str, update: str) -> None:
        self._basis = basis
        self._method = method
        self._update = update
        self.pivots = 0

    def solve(self, lp: LinearProgram) -> LpResult:
        found = solve_lp(
            lp, basis=self._basis, method=self._method, update=self._update, presolve=False
        )
        self._basis = found.basis
        self.pivots += found.nit
        return found


def _segment_of(weights: WeightSet, x: Array) -> int:
    """The segment that holds the weighted mean of the points."""
    mean = x[weights.columns] @ weights.points
    return int(np.searchsorted(weights.points[1:-1], mean))


def _distances(weights: WeightSet, segment: int) -> Array:
    """How many places each weight lies after the segment, or if negative before it."""
    places = np.arange(len(weights.columns))
    distances: Array = places - places.clip(segment, segment + 1)
    return distances


def restricted(lp: LinearProgram, sets: Sequence[WeightSet], segments: Segments) -> LinearProgram:
    """The LP with every weight off the segments held at 0."""
    upper = lp.upper.copy()
    for weights, segment in zip(sets, segments, strict=True):
        upper[weights.columns[_distances(weights, segment) != 0]] = 0.0
    return replace(lp, upper=upper)


def _phase_1(
    lp: LinearProgram, sets: Sequence[WeightSet], segments: Segments, simplex: _WarmSimplex
) -> tuple[Segments, LpResult]:
    """Look for feasible segments. The weights off them play the part of artificial variables.

    Where those cannot be driven to 0, the segment moves one place towards them.
    """
    tried = set()
    while segments not in tried:
        tried.add(segments)
        found = simplex.solve(restricted(lp, sets, segments))
        if found.status != "infeasible":
            return segments, found
        distance = np.zeros(len(lp.cost))
        for weights, segment in zip(sets, segments, strict=True):
            distance[weights.columns] = _distances(weights, segment)
        nearest = simplex.solve(replace(lp, cost=np.abs(distance), maximize=False))
        if nearest.status != "optimal":
            return segments, nearest
        pulls = np.array([distance[one.columns] @ nearest.x[one.columns] for one in sets])
        moves = np.where(np.abs(pulls) > _ZERO_WEIGHT, np.sign(pulls), 0).astype(int)
        segments = tuple((segments + moves).tolist())
    failed = found.audit._replace(passed=False)
    return segments, replace(
        found, status="limit", message=NO_START, certificate=None, audit=failed
    )


def entering_side(weights: WeightSet, segment: int, x: Array, gains: Array) -> int:
    """-1 or 1 if the weight before or after the segment may enter and would gain, and else 0."""
    columns = weights.columns
    for side, end, other in ((-1, segment, segment + 1), (1, segment + 1, segment)):
        # If this end has all the weight, it can hand some to the point beyond it.
        may_enter = 0 <= end + side < len(columns) and x[columns[other]] <= _ZERO_WEIGHT
        if may_enter and gains[columns[end + side]] > gains[columns[end]]:
            return side
    return 0


def _phase_2(
    lp: LinearProgram,
    sets: Sequence[WeightSet],
    segments: Segments,
    found: LpResult,
    simplex: _WarmSimplex,
) -> LpResult:
    """Move on to the next segments while that gains. The old point stays feasible each time."""
    sense = 1.0 if lp.maximize else -1.0
    idle_moves = np.zeros(len(sets), int)
    while found.fun is not None:
        gains = sense * found.reduced_costs
        pairs = zip(sets, segments, strict=True)
        moves = np.array([entering_side(*pair, found.x, gains) for pair in pairs])
        moves[idle_moves >= _MOST_IDLE_MOVES] = 0
        if not moves.any():
            return replace(found, message=LOCAL_OPTIMUM)
        segments = tuple((segments + moves).tolist())
        after = simplex.solve(restricted(lp, sets, segments))
        if after.status == "infeasible":
            # A weight that only looked like 0 was needed, so the point was at no corner.
            return replace(found, message=LOCAL_OPTIMUM)
        idle_moves += moves != 0
        if after.fun is not None and sense * (after.fun - found.fun) > _LEAST_GAIN * abs(found.fun):
            idle_moves[:] = 0
        found = after
    return found
