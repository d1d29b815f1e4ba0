"""A user's functions as one vector of values, with derivatives given or found by differences."""

from collections.abc import Callable, Sequence
from math import inf, nan

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.solvers import arguments
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear.differences import Line, axis, disagreement, parabola
from legacy_port.solvers.vectors import as_numbers

# Returns its values, or a pair of them and their derivatives.
Differentiable = Callable[[Array], object]
# With more variables than this, nothing is done for each variable that can be done for all.
FEW_VARIABLES = 30


def attempt(function: Callable[..., object], *given: object) -> object:
    """What a function returns, or None outside its domain, where `math.log` and its like raise."""
    try:
        return function(*given)
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        return None


class Function:
    """One of the user's functions. Its first call shows how many values it has, and in what form.

    `gradient` gives the derivatives of a function that returns only its value.
    """

    def __init__(
        self,
        name: str,
        call: Differentiable,
        x0: Array,
        is_single: bool = False,
        gradient: Differentiable | None = None,
    ) -> None:
        self.name = name
        self._call = arguments.function(name, call)
        self._gradient = gradient
        self.derivative_name = name if gradient is None else "gradient"
        returned = call(x0.copy())
        self._is_pair = _is_pair(returned, len(x0), is_single)
        values, derivatives = self._parts(returned)
        self.first = as_numbers(name, values).ravel()
        if is_single and len(self.first) != 1:
            raise InputError(f"{name}: returned {len(self.first)} values, expected one")
        if not np.isfinite(self.first).all():
            raise InputError(f"{name}: expected finite values at the start, found NaN or infinity")
        if gradient is not None:
            derivatives = gradient(x0.copy())
        self.has_derivatives = derivatives is not None
        if self.has_derivatives and np.isnan(self._as_jacobian(derivatives, len(x0))).any():
            raise InputError(f"{self.derivative_name}: a derivative is NaN at the start")
        # With one variable, a list of two numbers may be two constraints instead.
        self.may_be_two_values = (
            self._is_pair
            and not (is_single or isinstance(returned, tuple))
            and np.ndim(values) == np.ndim(derivatives) == 0  # type: ignore[arg-type]
        )

    def take_as_two_values(self, x: Array) -> None:
        self._is_pair = self.has_derivatives = self.may_be_two_values = False
        self.first = as_numbers(self.name, self._call(x.copy())).ravel()

    def _parts(self, returned: object) -> tuple[object, object]:
        if not self._is_pair:
            return returned, None
        if not (isinstance(returned, tuple | list | np.ndarray) and len(returned) == 2):
            raise arguments.refusal(self.name, returned, "values and derivatives, as at the start")
        return returned[0], returned[1]

    def _as_jacobian(self, derivatives: object, size: int) -> Array:
        shape = len(self.first), size
        jacobian = as_numbers(self.derivative_name, derivatives)
        if self._gradient is not None and jacobian.size == 1:
            return np.full(shape, jacobian.item())
        is_misshapen = jacobian.ndim > 1 and min(shape) > 1 and jacobian.squeeze().shape != shape
        if jacobian.size != shape[0] * size or is_misshapen:
            raise InputError(
                f"{self.derivative_name}: expected {shape[0]} by {size} derivatives, "
                f"for an x0 of {size}, found the shape {jacobian.shape}"
            )
        return jacobian.reshape(shape)

    def _evaluate(self, x: Array) -> tuple[Array, object]:
        returned = attempt(self._call, x.copy())
        if returned is None or isinstance(returned, complex):
            return np.full(len(self.first), nan), None
        if self._is_pair and isinstance(returned, float) and not np.isfinite(returned):
            return np.full(len(self.first), returned), None
        given, derivatives = self._parts(returned)
        values = as_numbers(self.name, given).ravel()
        if len(values) != len(self.first):
            raise InputError(
                f"{self.name}: returned {len(values)} values, but {len(self.first)} at the start"
            )
        return values, derivatives

    def values(self, x: Array) -> Array:
        return self._evaluate(x)[0]

    def with_derivatives(self, x: Array) -> tuple[Array, Array]:
        """A derivative that is not given, or not trusted, is NaN."""
        values, derivatives = self._evaluate(x)
        if self.has_derivatives and np.isfinite(values).all():
            if self._gradient is not None:
                derivatives = attempt(self._gradient, x.copy())
            if derivatives is not None:
                return values, self._as_jacobian(derivatives, len(x))
        return values, np.full((len(values), len(x)), nan)


def _is_pair(returned: object, size: int, is_single: bool) -> bool:
    """Whether this is values and their derivatives, and not simply two values."""
    if isinstance(returned, np.ndarray):
        return returned.shape[:1] == (2,) and size == 1
    if not (isinstance(returned, tuple | list) and len(returned) == 2):
        return False
    return is_single or size == 1 or not all(map(np.isscalar, returned))


class Functions:
    """The objective, the equalities and the inequalities, in that order, within bounds.

    `steps` has each variable's step for differences, which `measure` chooses.
    """

    def __init__(
        self,
        objective: Function,
        bounds: tuple[Array, Array],
        budget: Budget,
        equalities: Function | None = None,
        inequalities: Function | None = None,
    ) -> None:
        self.parts = [part for part in (objective, equalities, inequalities) if part is not None]
        self._equalities = equalities
        self.lower, self.upper = bounds
        self.budget = budget
        self.steps = np.full(len(self.lower), 1e-6)
        self.warnings: list[str] = []

    @classmethod
    def given(
        cls,
        x0: Array,
        bounds: tuple[Array, Array],
        budget: Budget,
        objective: Differentiable,
        equalities: Differentiable | None,
        inequalities: Differentiable | None,
    ) -> "Functions":
        first = Function("objective", objective, x0, is_single=True)
        equal = None if equalities is None else Function("equalities", equalities, x0)
        unequal = None if inequalities is None else Function("inequalities", inequalities, x0)
        functions = cls(first, bounds, budget, equal, unequal)
        for part in functions.parts:
            if part.may_be_two_values and functions._fault(part, x0, np.abs(x0) + 1e-3):
                part.take_as_two_values(x0)
        return functions

    @property
    def equalities(self) -> int:
        return 0 if self._equalities is None else len(self._equalities.first)

    @property
    def constraints(self) -> int:
        return sum(len(part.first) for part in self.parts[1:])

    @property
    def is_differenced(self) -> Array:
        """For each value, whether its derivatives come from differences."""
        counts = [len(part.first) for part in self.parts]
        return np.repeat([not part.has_derivatives for part in self.parts], counts)

    @property
    def is_large(self) -> bool:
        """Whether there are too many variables for a Hessian, and no constraints that need one."""
        return len(self.lower) > FEW_VARIABLES and not self.constraints

    def misses(self, values: Array) -> Array:
        """What each constraint is missed by. An equality's miss keeps its sign."""
        misses = values[1:].copy()
        misses[self.equalities :] = misses[self.equalities :].clip(0)
        return misses

    def violation(self, values: Array) -> float:
        """The most by which any constraint is missed."""
        return float(np.abs(self.misses(values)).max(initial=0.0))

    def values_at_any_time(self, x: Array) -> Array:
        """Even after the time limit, as a result needs them."""
        return np.concatenate([part.values(x) for part in self.parts])

    def values(self, x: Array) -> Array:
        self.budget.check_time()
        return self.values_at_any_time(x)

    def with_derivatives(self, x: Array) -> tuple[Array, Array]:
        """The values and their Jacobian. Differences stand in for what is absent or not finite."""
        self.budget.check_time()
        found = [part.with_derivatives(x) for part in self.parts]
        for part, (values, jacobian) in zip(self.parts, found, strict=True):
            is_missing = ~np.isfinite(jacobian)
            if not np.isfinite(values).all():
                jacobian[:] = 0.0
                continue
            for j in np.flatnonzero(is_missing.any(axis=0)).tolist():
                self.budget.check_time()
                line = axis(part.values, x, values, j, self.lower, self.upper)
                rows = is_missing[:, j]
                jacobian[rows, j] = parabola(line, self.steps[j])[0][rows]
        return np.concatenate([pair[0] for pair in found]), np.vstack([pair[1] for pair in found])

    def distrust_wrong_derivatives(self, x: Array, lengths: Array) -> bool:
        """Warn of each function whose derivatives are wrong near x, and use differences for it."""
        has_found = False
        for part in self.parts:
            fault = self._fault(part, x, lengths) if part.has_derivatives else None
            if fault:
                self.warnings.append(f"{fault}, so differences were used instead")
                part.has_derivatives = False
                has_found = True
        return has_found

    def _fault(self, part: Function, x: Array, lengths: Array) -> str | None:
        """The test is made beside x, since x itself may be on a kink, or hide a fault at 0."""
        rng = np.random.default_rng(0)
        inward = np.where(self.upper - x >= x - self.lower, 1.0, -1.0)
        near = x + 1e-3 * inward * lengths * rng.uniform(0.5, 1, len(x))
        near = near.clip(self.lower, self.upper)
        values, jacobian = part.with_derivatives(near)
        if not (np.isfinite(values).all() and np.isfinite(jacobian).all()):
            return None
        suspects: Sequence[int] = np.flatnonzero(self.lower < self.upper).tolist()
        if len(suspects) > FEW_VARIABLES:
            direction = inward * lengths * rng.uniform(0.5, 1, len(x))
            suspects = self._narrowed(part, near, direction, suspects)
        for j in suspects:
            self.budget.check_time()
            line = axis(part.values, near, values, j, self.lower, self.upper)
            if wrong := disagreement(line, lengths[j], jacobian[:, j]):
                row, slope = wrong
                which = f" of value {row}" if len(values) > 1 else ""
                return (
                    f"{part.derivative_name}: the derivative{which} in x[{j}] is wrong: near "
                    f"x[{j}] = {near[j]:.6g} it is given as {jacobian[row, j]:.6g}, but the "
                    f"values show {slope:.6g}"
                )
        return None

    def _narrowed(
        self, part: Function, x: Array, direction: Array, suspects: Sequence[int]
    ) -> Sequence[int]:
        """Halve the variables until one is left whose derivative is in doubt, or none."""
        values, jacobian = part.with_derivatives(x)

        def is_wrong(some: Sequence[int]) -> bool:
            self.budget.check_time()
            move = np.zeros(len(x))
            move[some] = 0.4 * direction[some]
            move = (x + move).clip(self.lower, self.upper) - x
            line = Line(lambda step: part.values(x + step * move), values, 0.0, 1.0)
            return disagreement(line, inf, jacobian @ move) is not None

        while len(suspects) > 1:
            halves = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
            suspects = next(filter(is_wrong, halves), [])
        return suspects
