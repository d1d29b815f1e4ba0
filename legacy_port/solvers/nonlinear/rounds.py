"""Runs a method in rounds, until its answer passes the check or stops improving.

A round measures the problem, runs the method in those scales, and finishes with Newton's method.
A point that passes the check must also have no lower point beside it, which a saddle has.

In original mode the method runs once, in the user's own units, and its point is only checked.
"""

from collections.abc import Callable, Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED, ORIGINAL
from legacy_port.errors import OutOfTime
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear.check import Stationarity, is_feasible, is_on_tail, stationarity
from legacy_port.solvers.nonlinear.functions import Function, Functions
from legacy_port.solvers.nonlinear.newton import Newton
from legacy_port.solvers.nonlinear.points import FEASIBLE, Point, restore
from legacy_port.solvers.nonlinear.result import Course, Handover, NonlinearResult, Traced
from legacy_port.solvers.nonlinear.scaled import Bottomless, Scaled
from legacy_port.solvers.nonlinear.scales import measure

# Takes a scaled problem, and returns the x at which it ends.
Method = Callable[[Scaled], Array]

OPTIMAL = "a local optimum: the Kuhn-Tucker conditions hold, and no point tried beside it is lower"
INFEASIBLE = (
    "infeasible: the violation is at a local minimum above zero; another start may find a "
    "feasible point"
)
UNBOUNDED = "unbounded: the objective falls without end"
LEVELS_OFF = "stopped far out, where the objective still falls, but ever more slowly; add bounds"
FLAT = "stopped on a flat: the objective is the same at every point tried; try another start"
_STALLED = "stalled at a point that fails the Kuhn-Tucker conditions; "
_SMOOTH_ADVICE = "try another start, and check that the functions are smooth and free of noise"
_KINK_ADVICE = "it is on a kink, so give each smooth piece a constraint of its own"
_EDGE_ADVICE = "a function is not finite just beyond it, so bound the variables there"
_NO_FEASIBLE_POINT = (
    "stalled with a constraint missed, but not at a minimum of the violation; try another start"
)
_UNSETTLED = "stopped while still gaining a little in each round; start again from this point"
_SHORT = (
    "stopped by the method's own rules, at a point that fails the check of a minimum; lower the "
    "tolerance, or let the default mode finish"
)
_OUTSIDE = "stopped by the method's own rules, with a constraint missed by {:.3g}"
FOUND_INFEASIBLE = (
    "infeasible: a search from this point ends at a local minimum of the violation above zero; "
    "another start may find a feasible point"
)
_MOST_ROUNDS = 60
# How often the method runs in a round, and the change in a scale that calls for another run.
_MOST_RUNS, _OUTGROWN = 3, 10.0
# How often a point on a kink that passes the check is still moved along it.
_MOST_PASSES = 4
# In first lengths: the least length, a value that may stand for 0, and a point that has run off.
_SMALLEST, _NEARLY_ZERO, _FARTHEST = 1e-15, 1e-5, 1e14


class Ending(NamedTuple):
    x: Array
    status: str
    message: str
    start: Array | None = None
    handover: Handover | None = None


def spent(budget: Budget, x: Array) -> Ending:
    budget.time_is_up()
    return Ending(x, "limit", f"{budget.message}; raise it, or start again from this point")


class Stop(Exception):
    """A method ends the whole run, with the `Ending` that is the argument."""


class Rounds:
    """One search from one start. Without a `method`, Newton's does all the work."""

    def __init__(self, functions: Functions, method: Method | None, is_trusted: bool = False):
        self._functions = functions
        self._budget = functions.budget
        self._method = method
        # Derivatives that are ours need no comparing with differences.
        self._is_trusted = is_trusted
        self._scaled: Scaled | None = None
        self._runaways = 0
        self._passes = 0
        self._handover: Handover | None = None
        self.first_lengths = np.ones(len(functions.lower))

    def run(self, x0: Array, mode: str = CORRECTED) -> Ending:
        return self._run_until_stopped(x0, mode)._replace(start=x0, handover=self._handover)

    def _run_until_stopped(self, x0: Array, mode: str) -> Ending:
        try:
            with np.errstate(all="ignore"):
                self._begin(x0)
                return self._run_alone(x0) if mode == ORIGINAL else self._run(x0)
        except Stop as stop:
            ending: Ending = stop.args[0]
            return ending
        except Bottomless as found:
            return Ending(found.args[0], "unbounded", UNBOUNDED)
        except OutOfTime:
            return self._out_of_budget(x0)

    def is_feasible(self, x: Array) -> bool:
        """To the slack of the last round."""
        misses = np.abs(self._functions.misses(self._functions.values_at_any_time(x)))
        if self._scaled is None:
            return not misses.any()
        return bool((misses <= 10 * FEASIBLE * self._scaled.scales.sizes[1:]).all())

    def _out_of_budget(self, x: Array) -> Ending:
        return spent(self._budget, x if self._scaled is None else self._scaled.best)

    def _look(self, x: Array) -> Scaled:
        """The problem in the scales that it has at x."""
        if self._scaled is None or (self._scaled.scales.x != x).any():
            least = 0.0 if self._scaled is None else _SMALLEST * self.first_lengths
            self._scaled = Scaled(self._functions, measure(self._functions, x, least))
        return self._scaled

    def _has_wrong_derivatives(self, scaled: Scaled) -> bool:
        x, lengths = scaled.scales.x, scaled.scales.lengths
        if self._is_trusted or not self._functions.distrust_wrong_derivatives(x, lengths):
            return False
        self._scaled = Scaled(self._functions, measure(self._functions, x, _SMALLEST * lengths))
        return True

    def _begin(self, x0: Array) -> None:
        first = self._look(x0)
        self._x0 = self._origin = x0
        self._first_value = first.scales.values[0]
        self.first_lengths = first.scales.lengths
        self._has_wrong_derivatives(first)

    def _run_alone(self, x: Array) -> Ending:
        """The scales and Newton's Hessian serve only the check, which never moves the point."""
        if self._method is not None:
            self._scaled = Scaled(self._functions, self._look(x).scales, is_plain=True)
            x = self._method(self._scaled)
            self._scaled = None
        if self._budget.is_spent():
            return spent(self._budget, x)
        steps = self._budget.iterations
        try:
            return self._check(x)._replace(x=x)
        except Stop as stop:
            ending: Ending = stop.args[0]
            message = FOUND_INFEASIBLE if ending.status == "infeasible" else ending.message
            return Ending(x, ending.status, message)
        except OutOfTime:
            return spent(self._budget, x)
        finally:
            self._budget.iterations = steps

    def _check(self, x: Array) -> Ending:
        self._scaled = Scaled(
            self._functions, measure(self._functions, x, _SMALLEST * self.first_lengths)
        )
        self._has_wrong_derivatives(self._scaled)
        scaled = self._look(x)
        if not is_feasible(self._functions, scaled.scales):
            if _restored(scaled) is None:
                self._feasible_point(x)
            miss = self._functions.violation(scaled.scales.values)
            return Ending(x, "limit", _OUTSIDE.format(miss))
        point = scaled.at(scaled.start)
        self._watch_for_runaway(scaled, point)
        newton = Newton(scaled, point)
        newton.propose()
        outcome = self._verdict(x, scaled, newton)
        # A point that fails the conditions has no passes, and one beside a lower point no ending.
        if self._passes and isinstance(outcome, Ending):
            return outcome
        return Ending(x, "limit", _SHORT)

    def _by_method(self, method: Method, x: Array) -> Array:
        """Its stopping rules are shares of the scales, so it goes on if it has outgrown them."""
        for _ in range(_MOST_RUNS):
            before = self._look(x)
            x = method(before)
            if self._budget.is_spent():
                raise Stop(self._out_of_budget(x))
            if before.scales.sizes[0] < _OUTGROWN * self._look(x).scales.sizes[0]:
                break
        if self._handover is None:
            values = self._look(x).scales.values
            miss = self._functions.violation(values)
            self._handover = Handover(x, float(values[0]), miss, self._budget.iterations)
        return x

    def _run(self, x: Array) -> Ending:
        runs_method = True
        has_strayed = False
        for _ in range(_MOST_ROUNDS):
            if runs_method and self._method is not None:
                x = self._by_method(self._method, x)
            scaled = self._look(x)
            point = _restored(scaled)
            if point is None:
                x = self._feasible_point(x)
                # A method that strays again would only undo this once more.
                runs_method = not has_strayed
                has_strayed = True
                continue
            self._watch_for_runaway(scaled, point)
            newton = Newton(scaled, point)
            has_settled = newton.settle()
            x = self._with_zeros(scaled.x(newton.at.x))
            if not has_settled and self._budget.is_spent():
                return self._out_of_budget(x)
            # After a long move, Newton's method goes on in new scales before any verdict.
            runs_method = has_settled and bool(np.abs(newton.at.x).max() <= 0.1)
            if runs_method and not self._has_wrong_derivatives(self._look(x)):
                outcome = self._verdict(x, scaled, newton)
                if isinstance(outcome, Ending):
                    return outcome
                x = outcome
        return Ending(x, "limit", _UNSETTLED)

    def _verdict(self, x: Array, scaled: Scaled, newton: Newton) -> Ending | Array:
        """The ending at x, or else a lower point to go on from."""
        final = self._look(x)
        found = stationarity(self._functions, final.scales)
        if found.holds:
            self._passes += 1
        lower = None
        if self._passes <= _MOST_PASSES:
            rescaling = final.scales.lengths / scaled.scales.lengths
            downhill = [rescaling * direction for direction in found.downhill]
            lower = newton.lower_point(downhill, 0.1 ** np.arange(1, 10))
        lower = lower or newton.lower_point(newton.ways_out(), (1e-2, 1e-4))
        if lower is not None:
            return scaled.x(lower.x)
        if not found.holds:
            return Ending(x, "limit", _STALLED + _advice(final, found))
        if self._is_flat(newton, final.scales.values[0] - self._first_value):
            return Ending(x, "limit", FLAT)
        if is_on_tail(self._functions, final.scales, self._x0):
            return Ending(x, "limit", LEVELS_OFF)
        return Ending(x, "optimal", OPTIMAL)

    def _with_zeros(self, x: Array) -> Array:
        """Try 0 for the tiny components, since no search reaches 0 to six digits of its own."""
        functions = self._functions
        zeroed = np.where(np.abs(x) < _NEARLY_ZERO * self.first_lengths, 0.0, x)
        zeroed = zeroed.clip(functions.lower, functions.upper)
        if (zeroed == x).all():
            return x
        before, after = functions.values(x), functions.values(zeroed)
        is_feasible = np.abs(functions.misses(after)) <= np.abs(functions.misses(before))
        return zeroed if after[0] < before[0] and is_feasible.all() else x

    def _is_flat(self, newton: Newton, change: float) -> bool:
        """A search that has learnt nothing at all cannot tell a minimum from a plateau."""
        functions = self._functions
        if functions.constraints or (functions.lower == functions.upper).all():
            return False
        return not (newton.has_seen_change or newton.at.gradient.any() or change)

    def _watch_for_runaway(self, scaled: Scaled, point: Point) -> None:
        """Stop at a feasible point very far out, unless the objective turns up still further on."""
        functions, x = self._functions, scaled.x(point.x)
        move = x - self._origin
        is_open = np.where(move > 0, functions.upper == inf, functions.lower == -inf)
        is_far = is_open & (np.abs(move) > _FARTHEST * self.first_lengths)
        here = functions.values(x)[0]
        if not is_far.any() and here > -1e300:
            return
        move = np.where(is_open & (np.abs(move) > 1e3 * self.first_lengths), move, 0.0)
        for factor in (1e3, 1e20, 1e60):
            beyond = functions.values(x + factor * move)
            if beyond[0] > here and not functions.misses(beyond).any() and self._runaways < 3:
                self._runaways += 1
                self._origin, self.first_lengths = x, scaled.scales.lengths
                return
        nearer, nearest = (functions.values(x - share * move)[0] for share in (0.999, 0.999999))
        if not self._runaways and nearer - here < 0.5 * (nearest - nearer):
            raise Stop(Ending(x, "limit", LEVELS_OFF))
        raise Stop(Ending(x, "unbounded", UNBOUNDED))

    def _feasible_point(self, x: Array) -> Array:
        """Minimise the violation: from x, from the first start, and again from the lesser end."""
        endings = []
        starts = [x, self._x0]
        sizes = self._look(x).scales.sizes[1:]
        for attempt in range(3):
            violation = _violation(self._functions, self._look(starts[attempt]))
            ending = Rounds(violation, None, is_trusted=True).run(starts[attempt])
            scaled = self._look(ending.x)
            if (point := _restored(scaled)) is not None:
                return scaled.x(point.x)
            if self._budget.is_spent():
                raise Stop(self._out_of_budget(x))
            if self._has_wrong_derivatives(scaled):
                return self._feasible_point(x)
            misses = self._functions.misses(scaled.scales.values)
            endings.append((np.linalg.norm(misses / sizes), attempt, ending.x))
            if attempt == 1:
                starts.append(min(endings)[2])
        is_clear = (np.abs(misses) > 1e-11 * scaled.scales.sizes[1:]).any()
        if ending.status == "optimal" and is_clear:
            raise Stop(Ending(ending.x, "infeasible", INFEASIBLE))
        raise Stop(Ending(ending.x, "limit", _NO_FEASIBLE_POINT))


def _advice(scaled: Scaled, found: Stationarity) -> str:
    for direction in found.downhill:
        ahead = 1e-3 * direction / (np.abs(direction).max() or 1.0)
        if scaled.values(ahead)[0] == inf:
            return _EDGE_ADVICE
    return _KINK_ADVICE if found.is_at_kink else _SMOOTH_ADVICE


def _restored(scaled: Scaled) -> Point | None:
    point = restore(scaled.problem, scaled.at(scaled.start), 1.0)[-1]
    return point if point.violation <= scaled.problem.slack else None


def _violation(functions: Functions, scaled: Scaled) -> Functions:
    """The problem of the least sum of squared misses, each as a share of its constraint's size."""
    sizes = scaled.scales.sizes[1:]

    def misses(values: Array) -> Array:
        shares: Array = functions.misses(values) / sizes
        return shares if np.isfinite(values[0]) else np.full(len(sizes), inf)

    def total(x: Array) -> float:
        return float(np.sum(misses(functions.values(x)) ** 2))

    def gradient(x: Array) -> Array:
        values, jacobian = functions.with_derivatives(x)
        slopes: Array = 2 * (misses(values) / sizes) @ jacobian[1:]
        return slopes

    objective = Function("violation", total, scaled.scales.x, True, gradient)
    return Functions(objective, (functions.lower, functions.upper), functions.budget)


def result_of(
    functions: Functions,
    ending: Ending,
    trace: Iterable[Traced],
    points: Iterable[Array] = (),
    working: Iterable[object] = (),
) -> NonlinearResult[Traced]:
    def values_at(x: Array) -> Array:
        with np.errstate(all="ignore"):
            return functions.values_at_any_time(x)

    values = values_at(ending.x)
    course = Course(
        start=ending.x if ending.start is None else ending.start,
        points=tuple(points),
        lower=functions.lower,
        upper=functions.upper,
        values=values_at,
        count=len(values),
        equalities=functions.equalities,
        working=tuple(working),
    )
    return NonlinearResult(
        ending.x,
        float(values[0]),
        ending.status,
        ". ".join([ending.message, *functions.warnings]),
        functions.budget.iterations,
        tuple(trace),
        functions.violation(values),
        warnings=tuple(functions.warnings),
        handover=ending.handover,
        course=course,
    )
