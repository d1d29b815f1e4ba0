"""Newton's method with a Hessian by differences, which takes a method's answer to full accuracy.

The same Hessian shows the way down from a maximum or a saddle, where the gradient shows none.
"""

from collections.abc import Iterable, Iterator
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.nonlinear.differences import ROUNDING
from legacy_port.solvers.nonlinear.points import Point, SmoothProblem, restore
from legacy_port.solvers.nonlinear.scaled import Scaled
from legacy_port.solvers.nonlinear.subproblem import least_quadratic

_STEPS_A_ROUND = 30
# Steps, in lengths: one that is only rounding, and one after which the next would be.
_NO_STEP, _LAST_STEP = 1e-14, 1e-10
# The last steps are finer than the QP's own tolerance, so they are magnified.
_ZOOM = 1e3
_RANDOM_DIRECTIONS = 8
_KRYLOV_VECTORS = 30


class Newton:
    """Works from a feasible point, `at`, and keeps it feasible."""

    def __init__(self, scaled: Scaled, at: Point) -> None:
        self._scaled = scaled
        self._problem = scaled.problem
        self.at = at
        # Of the last QP: its multipliers, and the normals of the constraints and bounds that held.
        self._multipliers = np.zeros(len(at.values))
        self._normals: Array | None = None
        # The directions along those constraints in which the Lagrangian curves down.
        self._downward = np.zeros((0, len(at.x)))
        self.has_seen_change = False

    def _hessian(self) -> Array:
        """Of the Lagrangian."""
        at, scaled = self.at, self._scaled
        functions, scales = scaled.functions, scaled.scales
        steps = scales.reach / scales.lengths
        if functions.is_differenced.any():
            steps = np.maximum(np.minimum(functions.steps / scales.lengths, 1e-2), steps)
        here = self._slopes(at)
        hessian = np.zeros((len(at.x), len(at.x)))
        for j, step in enumerate(steps):
            sides = min(step, scaled.upper[j] - at.x[j]), max(-step, scaled.lower[j] - at.x[j])
            for side in sorted(filter(None, sides), key=abs, reverse=True):
                moved = at.x.copy()
                moved[j] += side
                beside = scaled.at(moved)
                if beside.objective < inf:
                    hessian[j] = (self._slopes(beside) - here) / side
                    break
        symmetric: Array = 0.5 * (hessian + hessian.T)
        return symmetric

    def _slopes(self, point: Point) -> Array:
        slopes: Array = point.gradient + self._multipliers @ point.jacobian
        return slopes

    def _solve(self, axes: Array) -> Array | None:
        at = self.at
        lower, upper = self._problem.box(at.x, inf)
        for values in (at.values, at.values.clip(max=0)):
            found = least_quadratic(
                axes,
                _ZOOM * at.gradient,
                at.jacobian,
                -_ZOOM * values,
                _ZOOM * lower,
                _ZOOM * upper,
            )
            if found is not None:
                move, multipliers = found[0] / _ZOOM, found[1] / _ZOOM
                is_held = np.minimum(move - lower, upper - move) <= _NO_STEP
                move = np.where(is_held, np.where(move - lower < upper - move, lower, upper), move)
                self._multipliers = multipliers
                self._normals = np.vstack(
                    [at.jacobian[multipliers > 0], np.eye(len(move))[is_held]]
                )
                return move
        return None

    def _axes(self, hessian: Array, normals: Array) -> Array:
        """The QP's metric: the Hessian along the constraints, with each curvature made positive."""
        gradient = self.at.gradient
        across, along = _split(normals)
        reduced = along @ hessian @ along.T
        # Evening out the diagonal keeps small curvatures from drowning in the rounding of large.
        diagonal = np.abs(np.diag(reduced))
        evening = 1 / np.sqrt(np.where(diagonal > 0, diagonal, diagonal.max(initial=0.0) or 1.0))
        curvatures, vectors = np.linalg.eigh(reduced * evening * evening[:, None])
        directions = (vectors.T * evening) @ along
        self._downward = directions[curvatures < -1e-9]
        # No direction may take the step further than one length.
        least = np.abs(directions @ gradient) * np.abs(directions).max(axis=1, initial=0.0)
        curvatures = np.maximum(np.abs(curvatures), np.maximum(least, 1e-13))
        stiffness = max(np.abs(gradient).max(), np.abs(hessian).max(), 1e-100)
        return np.vstack([directions / np.sqrt(curvatures)[:, None], across / np.sqrt(stiffness)])

    def _dense_step(self) -> Array | None:
        if self._normals is None:
            # A short step of steepest descent shows which constraints bind.
            slope = np.abs(self.at.gradient).max() or 1.0
            self._solve(np.eye(len(self.at.x)) * np.sqrt(1e-4 / slope))
        if self._normals is None:
            return None
        return self._solve(self._axes(self._hessian(), self._normals))

    def _truncated_step(self) -> Array:
        """For many variables: solve Newton's equations by conjugate gradients, with no matrix."""
        at, scaled = self.at, self._scaled
        is_free = np.minimum(at.x - scaled.lower, scaled.upper - at.x) > _LAST_STEP
        is_free |= (at.gradient < 0) & (scaled.upper - at.x > _LAST_STEP)
        is_free |= (at.gradient > 0) & (at.x - scaled.lower > _LAST_STEP)
        move = np.zeros(len(at.x))
        residual = direction = np.where(is_free, -at.gradient, 0.0)
        goal = 1e-8 * (residual @ residual)
        for _ in range(20 + 3 * len(move)):
            if residual @ residual <= goal:
                break
            longest = np.abs(direction).max()
            bent = np.where(is_free, self._times_hessian(direction / longest), 0.0) * longest
            curvature = direction @ bent
            if curvature * (1 - np.abs(move).max()) <= residual @ residual * longest:
                # The step would be over one length, or the function curves down.
                move += (1 - np.abs(move).max()) * direction / longest
                break
            share = residual @ residual / curvature
            move = move + share * direction
            last, residual = residual, residual - share * bent
            direction = residual + (residual @ residual) / (last @ last) * direction
        return move

    def _times_hessian(self, vector: Array) -> Array:
        """The components that a bound stops are differenced the other way."""
        at, scaled = self.at, self._scaled
        step = 1e-4 if scaled.functions.is_differenced.any() else 1e-7
        ahead = at.x + step * vector
        fits = (scaled.lower <= ahead) & (ahead <= scaled.upper)
        product = np.zeros(len(vector))
        for side, part in ((step, fits), (-step, ~fits)):
            if part.any():
                beside = self._problem.moved(at.x, np.where(part, side * vector, 0.0))
                product += (beside.gradient - at.gradient) / side
        return product

    def _least_curved(self) -> Array:
        """For many variables: the direction of least curvature that a few products can show."""
        at, scaled = self.at, self._scaled
        is_free = ((scaled.lower < at.x) & (at.x < scaled.upper)) | (at.gradient == 0)
        vector = np.where(is_free, np.random.default_rng(1).normal(size=len(at.x)), 0.0)
        basis = products = np.zeros((0, len(vector)))
        while len(basis) < _KRYLOV_VECTORS and vector.any():
            unit = vector / np.linalg.norm(vector)
            product = np.where(is_free, self._times_hessian(unit), 0.0)
            basis, products = np.vstack([basis, unit]), np.vstack([products, product])
            vector = product - (basis @ product) @ basis
            vector -= (basis @ vector) @ basis
        curvatures, vectors = np.linalg.eigh(basis @ products.T)
        directions: Array = vectors.T[curvatures < 0] @ basis
        return directions

    def _restored(self, move: Array, problem: SmoothProblem | None = None) -> Point | None:
        problem = problem or self._problem
        reach = max(np.abs(move).max(), 1e-6)
        point = restore(problem, problem.moved(self.at.x, move), reach)[-1]
        return point if point.violation <= problem.slack else None

    def _along_constraints(self, move: Array) -> Point | None:
        """The constraints with a multiplier stay binding, so that their curvature is felt."""
        is_held = self._multipliers > 0

        def at(z: Array) -> Point:
            point = self._problem.at(z)
            return point._replace(
                values=np.append(point.values, -point.values[is_held]),
                jacobian=np.vstack([point.jacobian, -point.jacobian[is_held]]),
            )

        held = self._restored(move, self._problem._replace(at=at)) if is_held.any() else None
        if held is None or np.abs(held.x - self.at.x).max() < 0.01 * np.abs(move).max():
            return self._restored(move)
        count = len(is_held)
        return held._replace(values=held.values[:count], jacobian=held.jacobian[:count])

    def _noise(self) -> float:
        """The gain that rounding, or the slack of the constraints, could feign."""
        slack = 2 * self._problem.slack * self._multipliers.sum()
        return float(self._scaled.noise + ROUNDING * abs(self.at.objective) + slack)

    def _search(self, move: Array) -> Point | None:
        """A lower point on the step. Where the values cannot tell, the slopes decide."""
        at, noise = self.at, self._noise()
        share = 1.0
        while share * np.abs(move).max() > _NO_STEP:
            trial = self._restored(share * move)
            if trial is not None:
                gain = at.objective - trial.objective
                if gain > noise:
                    return self._stretched(move, trial) if share == 1 else trial
                rise = (self._slopes(at) + self._slopes(trial)) @ (trial.x - at.x)
                is_short = share == 1 and np.abs(move).max() < 100 * _LAST_STEP
                is_more_exact = trial.violation < 0.5 * at.violation - ROUNDING
                if gain >= -noise - ROUNDING and (rise < 0 or is_short or is_more_exact):
                    return trial
            share *= 0.25
        return None

    def _stretched(self, move: Array, best: Point) -> Point:
        """Double a step for as long as that gains."""
        for _ in range(60):
            move = 2 * move
            trial = self._restored(move)
            if trial is None or not trial.objective < best.objective - self._noise():
                break
            best = trial
        return best

    def propose(self) -> Array | None:
        """Newton's step from here. Finding it also finds the directions that curve down."""
        return self._truncated_step() if self._scaled.functions.is_large else self._dense_step()

    def settle(self) -> bool:
        """Take Newton steps. Return whether they have ended, and not run out or left the scales."""
        budget = self._scaled.functions.budget
        last_length = inf
        for _ in range(_STEPS_A_ROUND):
            move = self.propose()
            trial = None if move is None else self._search(move)
            if trial is None:
                return True
            length = np.abs(trial.x - self.at.x).max()
            if length < _LAST_STEP or self._is_futile(trial, length, last_length):
                self.at = trial
                return True
            if budget.is_spent():
                return False
            budget.iterations += 1
            self.at, last_length = trial, length
            if np.abs(trial.x).max() > 10:
                return False
        return False

    def _is_futile(self, trial: Point, length: float, last_length: float) -> bool:
        """Whether steps that gain nothing clear have stopped bringing the point any nearer."""
        if self.at.objective - trial.objective > self._noise() + ROUNDING:
            return False
        # At a cusp there are no multipliers, and those of the QPs grow without end.
        if self._multipliers.sum() > 1e6 and trial.violation < 1e-13:
            return True
        is_blurred = self._scaled.functions.is_differenced.any() or length < 1e-6
        return bool(is_blurred and length > 0.9 * last_length)

    def ways_out(self) -> Iterator[Array]:
        """Both ways along each direction that curves down, each axis, and a few at random."""
        size = len(self.at.x)
        random = np.random.default_rng(0).normal(size=(_RANDOM_DIRECTIONS, size))
        is_large = self._scaled.functions.is_large
        downward = self._least_curved() if is_large else self._downward
        axes = np.eye(0 if is_large else size, size)
        slopes = np.abs(self._slopes(self.at))
        is_on_bound = (self.at.x <= self._scaled.lower) | (self.at.x >= self._scaled.upper)
        mixed = np.where(is_on_bound & (slopes > 1e-8), 0.0, np.vstack([np.ones(size), random]))
        for direction in (*downward[:3], *axes, *mixed):
            yield direction
            yield -direction

    def lower_point(self, directions: Iterable[Array], lengths: Iterable[float]) -> Point | None:
        """A feasible point that is clearly lower, at one of these distances or past a flat."""
        lengths = tuple(lengths)
        for direction in directions:
            direction = direction / (np.abs(direction).max() or 1.0)
            for length in lengths:
                found = self._first_change(length * direction, length == lengths[0])
                if found is not None:
                    return found
        return None

    def _first_change(self, move: Array, crosses_flats: bool) -> Point | None:
        at, problem = self.at, self._problem
        margin = 4 * self._noise() + 1e-13 * abs(at.gradient).max()
        reached = at.x
        for _ in range(60 if crosses_flats else 1):
            ahead = (at.x + move).clip(problem.lower, problem.upper)
            if (ahead == reached).all():
                break
            reached = ahead
            if len(at.values):
                trial = self._along_constraints(move)
                if trial is None or np.abs(trial.x - at.x).max() < 0.01 * np.abs(move).max():
                    break
                change = trial.objective - at.objective
            else:
                change = self._scaled.values(ahead)[0] - at.objective
            if abs(change) > margin:
                self.has_seen_change |= bool(change < inf)
                # Rounding in terms that cancel can feign a small gain, but not its slopes.
                if change < 0 and (trial := self._along_constraints(move)) is not None:
                    slope = np.abs(trial.gradient) @ np.abs(trial.x - at.x)
                    if change < -1e-12 or slope >= -0.01 * change:
                        return self._stretched(move, trial)
                break
            move = 2 * move
        return None


def _split(normals: Array) -> tuple[Array, Array]:
    """Orthonormal rows that span the normals, and others that span what is left."""
    size = normals.shape[1]
    is_touched = normals.any(axis=0)
    if not is_touched.any():
        return np.zeros((0, size)), np.eye(size)
    units = normals[:, is_touched] / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    _, singular, vectors = np.linalg.svd(units)
    rank = int((singular > 1e-10).sum())
    rows = np.zeros((len(vectors), size))
    rows[:, is_touched] = vectors
    return rows[:rank], np.vstack([rows[rank:], np.eye(size)[~is_touched]])
