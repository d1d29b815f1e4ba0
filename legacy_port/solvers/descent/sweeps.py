"""A user's own stages as a `ControlProblem`, with their derivatives checked or found."""

from collections.abc import Callable
from functools import partial
from math import inf, isfinite, isnan, nan

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.methods import optimal_control
from legacy_port.methods.optimal_control import ControlProblem, DoubleSweep
from legacy_port.solvers import arguments
from legacy_port.solvers.nonlinear.differences import Line, axis, disagreement, parabola
from legacy_port.solvers.nonlinear.functions import attempt
from legacy_port.solvers.vectors import as_numbers

# Of the period, the state and the control: a value, or that and its derivatives in the last two.
StageFunction = Callable[[int, Array, Array], object]
_STEP = 1e-5


class Stage:
    """The transition, a period's cost or the terminal cost, with `count` values.

    Its point is the state followed by the control, and `bounds` and `lengths` are of that.
    """

    def __init__(self, name: str, call: StageFunction, count: int, state: Array, control: Array):
        self.name = name
        self._call = call
        self._count = count
        self._states = len(state)
        returned = call(0, state.copy(), control.copy())
        parts = 3 if len(control) else 2
        self._is_tuple = (
            isinstance(returned, tuple | list)
            and len(returned) == parts
            and not (count == parts and all(map(np.isscalar, returned)))
        )
        self.is_trusted = self._is_tuple
        if not np.isfinite(self._values(returned)).all():
            raise InputError(f"{name}: expected finite values at the start, found NaN or infinity")

    def _values(self, returned: object) -> Array:
        if returned is None:
            return np.full(self._count, nan)
        if self._is_tuple and isinstance(returned, tuple | list):
            returned = returned[0]
        values = as_numbers(self.name, returned).ravel()
        if len(values) != self._count:
            raise InputError(f"{self.name}: returned {len(values)} values, expected {self._count}")
        return values

    def _returned(self, t: int, point: Array) -> object:
        point = point.copy()
        return attempt(self._call, t, point[: self._states], point[self._states :])

    def values(self, t: int, point: Array) -> Array:
        return self._values(self._returned(t, point))

    def _given(self, t: int, point: Array) -> Array:
        """The user's derivatives, with NaN for any that are absent."""
        jacobian = np.full((self._count, len(point)), nan)
        returned = self._returned(t, point) if self.is_trusted else None
        if isinstance(returned, tuple | list):
            blocks = {"state": jacobian[:, : self._states], "control": jacobian[:, self._states :]}
            for (by, block), given in zip(blocks.items(), returned[1:], strict=False):
                found = as_numbers(self.name, given, nan)
                is_transposed = (
                    found.ndim == 2 and min(block.shape) > 1 and found.shape != block.shape
                )
                if found.size not in (1, block.size) or is_transposed:
                    raise InputError(
                        f"{self.name}: expected {len(block)} by {block.shape[1]} derivatives in "
                        f"the {by}, found the shape {found.shape}"
                    )
                block.flat[:] = found
        return jacobian

    def _axis(self, t: int, point: Array, j: int, bounds: Array) -> Line:
        return axis(lambda at: self.values(t, at), point, self.values(t, point), j, *bounds)

    def derivatives(self, t: int, point: Array, bounds: Array, lengths: Array) -> Array:
        jacobian = self._given(t, point)
        if not np.isfinite(jacobian).all():
            for j in np.flatnonzero(~np.isfinite(jacobian).all(axis=0)).tolist():
                jacobian[:, j] = parabola(self._axis(t, point, j, bounds), _STEP * lengths[j])[0]
        return jacobian

    def fault(self, t: int, point: Array, bounds: Array, lengths: Array) -> str | None:
        """Describe the first derivative that the values rule out."""
        jacobian = self._given(t, point)
        is_testable = (bounds[0] < bounds[1]) & np.isfinite(jacobian).all(axis=0)
        for j in np.flatnonzero(is_testable).tolist():
            if wrong := disagreement(self._axis(t, point, j, bounds), lengths[j], jacobian[:, j]):
                row, slope = wrong
                which = f" of value {row}" if self._count > 1 else ""
                by = f"state[{j}]" if j < self._states else f"control[{j - self._states}]"
                return (
                    f"{self.name}: the derivative{which} in {by} is wrong: at t = {t} it is given "
                    f"as {jacobian[row, j]:.6g}, but the values show {slope:.6g}"
                )
        return None


def without_costs(problem: ControlProblem) -> ControlProblem:
    """Its Lagrangian is the penalty alone."""
    return problem._replace(
        cost=lambda t, state, control: 0.0,
        terminal=lambda state: 0.0,
        cost_slopes=lambda t, state, control: (np.zeros(len(state)), np.zeros(len(control))),
        terminal_slope=np.zeros_like,
    )


class Sweeps:
    """The Lagrangian and its gradient, for controls laid end to end. The last sweep is kept.

    Each state has one of the penalty's `weights`. `shifts` moves the bounds at which the penalty
    starts, which lets a finite weight hold them exactly.
    """

    def __init__(
        self,
        transition: StageFunction,
        cost: StageFunction,
        terminal: Callable[[Array], object],
        state0: Array,
        guess: Array,
        control_bounds: tuple[Array, Array],
        state_bounds: tuple[Array, Array],
    ) -> None:
        periods, size = len(guess), len(state0)
        for name, given in (("transition", transition), ("cost", cost), ("terminal", terminal)):
            arguments.function(name, given)
        self._transition = Stage("transition", transition, size, state0, guess[0])
        self._cost = Stage("cost", cost, 1, state0, guess[0])
        # Indexed [period, state and then control]. The last period has only its state.
        shape = periods + 1, size + guess.shape[1]
        self._bounds = np.stack([np.full(shape, side) for side in (-inf, inf)], axis=1)
        self._bounds[:-1, :, size:] = np.stack(control_bounds, axis=1)
        self._lengths = np.ones(shape)
        self.problem = self._as_problem(state0, state_bounds, control_bounds)
        self._controls = guess.copy()
        self.states = optimal_control.forward_sweep(self.problem, guess)
        if not np.isfinite(self.states).all():
            raise InputError(
                "transition: expected finite states at the start, found NaN or infinity"
            )
        self._terminal = Stage(
            "terminal", lambda t, state, control: terminal(state), 1, self.states[-1], np.zeros(0)
        )
        self.set_lengths(np.abs(guess).max(axis=0), np.abs(self.states).max(axis=0))
        self._costs = nan
        self.has_costs = True
        self.weights = np.zeros(size)
        self.shifts = np.zeros((periods, size))

    def _as_problem(
        self, state0: Array, state_bounds: tuple[Array, Array], control_bounds: tuple[Array, Array]
    ) -> ControlProblem:
        size, last = len(state0), len(self._lengths) - 1

        def slopes(stage: Stage, t: int, state: Array, control: Array) -> tuple[Array, Array]:
            point = np.concatenate([state, control])
            jacobian = stage.derivatives(t, point, self._bounds[t], self._lengths[t])
            return jacobian[:, :size], jacobian[:, size:]

        def cost(t: int, state: Array, control: Array) -> float:
            """The user's cost never sees a state that is not finite."""
            point = np.concatenate([state, control])
            return float(self._cost.values(t, point)[0]) if isfinite(state.sum()) else nan

        def cost_slopes(t: int, state: Array, control: Array) -> tuple[Array, Array]:
            by_state, by_control = slopes(self._cost, t, state, control)
            return by_state[0], by_control[0]

        def terminal(state: Array) -> float:
            return float(self._terminal.values(last, state)[0]) if isfinite(state.sum()) else nan

        def terminal_slope(state: Array) -> Array:
            bounds, lengths = self._bounds[last, :, :size], self._lengths[last, :size]
            slope: Array = self._terminal.derivatives(last, state, bounds, lengths)[0]
            return slope

        return ControlProblem(
            state0,
            lambda t, state, control: self._transition.values(t, np.concatenate([state, control])),
            cost,
            terminal,
            partial(slopes, self._transition),
            cost_slopes,
            terminal_slope,
            *state_bounds,
            *control_bounds,
        )

    def set_lengths(self, of_controls: Array, of_states: Array) -> None:
        """For differences."""
        size = len(of_states)
        self._lengths[:, :size] = np.where(of_states > 0, of_states, 1.0)
        self._lengths[:-1, size:] = np.where(of_controls > 0, of_controls, 1.0)

    def penalised(self) -> ControlProblem:
        """The problem whose Lagrangian is now being minimised."""
        problem = self.problem if self.has_costs else without_costs(self.problem)
        return problem._replace(
            lowest=problem.lowest - self.shifts, highest=problem.highest - self.shifts
        )

    def excess(self, is_shifted: bool = False) -> Array:
        """Of the states of the last sweep."""
        return optimal_control.excess(self.penalised() if is_shifted else self.problem, self.states)

    def costs(self, controls: Array) -> float:
        """The objective. The last sweep is not run again."""
        if isnan(self._costs) or (controls != self._controls.ravel()).any():
            self._costs = nan
            self._controls = controls.reshape(self._controls.shape).copy()
            self.states = optimal_control.forward_sweep(self.problem, self._controls)
            self._costs = optimal_control.total_cost(self.problem, self.states, self._controls)
        return self._costs

    def value(self, controls: Array) -> float:
        costs = self.costs(controls)
        penalty = optimal_control.penalty(self.penalised(), self.weights, self.states)
        if self.has_costs:
            return costs + penalty
        return penalty if isfinite(costs) else nan

    def both(self, controls: Array) -> DoubleSweep:
        self.costs(controls)
        problem = self.penalised()
        return optimal_control.backward_sweep(problem, self.weights, self.states, self._controls)

    def gradient(self, controls: Array) -> Array:
        return self.both(controls).gradient.ravel()

    def distrust_wrong_derivatives(self, watch_clock: Callable[[], None]) -> list[str]:
        """Test each stage beside the last sweep's points. A wrong one gets differences instead."""
        rng = np.random.default_rng(0)
        lower, upper = self._bounds.transpose(1, 0, 2)
        points = np.hstack([self.states, np.pad(self._controls, ((0, 1), (0, 0)))])
        inward = np.where(upper - points >= points - lower, 1.0, -1.0)
        moves = 1e-3 * inward * self._lengths * rng.uniform(0.5, 1, lower.shape)
        near = (points + moves).clip(lower, upper)
        periods, size = self.shifts.shape
        warnings = []
        for stage, times, width in (
            (self._transition, range(periods), near.shape[1]),
            (self._cost, range(periods), near.shape[1]),
            (self._terminal, [periods], size),
        ):
            for t in times:
                watch_clock()
                at = near[t, :width], self._bounds[t, :, :width], self._lengths[t, :width]
                if stage.is_trusted and (fault := stage.fault(t, *at)):
                    warnings.append(f"{fault}, so differences were used instead")
                    stage.is_trusted = False
        return warnings
