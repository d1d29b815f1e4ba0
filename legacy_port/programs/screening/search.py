"""The search from one start, which both modes share, and the design that it leads to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.programs.base.options import Options
from legacy_port.programs.screening.audit import audit_plan, operate_plan
from legacy_port.programs.screening.check import MOST_GAIN, RADIUS, bound_on_gain
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.result import BuildingPlan, ScreeningDesign
from legacy_port.programs.screening.starts import each_alone, with_sizes
from legacy_port.programs.screening.walls import Wall, walls_between, within
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.nonlinear.points import FEASIBLE, SmoothProblem
from legacy_port.solvers.reasons import Reason, reason_of
from legacy_port.solvers.sqp.method import Descent, SqpStep
from legacy_port.solvers.sqp.phases import both_phases, bounded_violation

_FIRST_RADIUS = 0.1
_TOLERANCE = 1e-6
_STEPS_A_START = 2000
_MOST_RESTARTS = 12
# The search aims below what the check allows. It aims lowest for the share, on which it depends
# whether there is a design at all.
_GOAL_FOR_COST, _GOAL_FOR_SHARE = MOST_GAIN / 2, MOST_GAIN / 10
_OPTIMAL = (
    f"a local optimum: by the tangents at it and beyond its kinks, no change of {RADIUS:.1%} saves "
    f"{MOST_GAIN:.2%} of the cost"
)
_SECONDS_TO_COPY = 8e-8
_SECONDS_TO_FACTOR = 2e-11
_GRACE_SECONDS = 0.3
_ADVICE = "try more starts with --starts"
STALLED = f"stalled where a small change may still gain; {_ADVICE}"


class SearchEnd(NamedTuple):
    """Where a search ended. `share` is of the targets, if they cannot be met."""

    x: Array
    cost: float
    violation: float
    status: str
    message: str
    steps: tuple[SqpStep, ...] = ()
    share: float | None = None

    @property
    def reason(self) -> Reason | None:
        return reason_of(self.message)

    @property
    def is_feasible(self) -> bool:
        return self.violation <= FEASIBLE

    @property
    def rank(self) -> tuple[float, float]:
        """Orders the results of several starts. A checked optimum wins a near tie."""
        if not self.is_feasible:
            return self.violation, self.cost
        return 0.0, (1 - MOST_GAIN) * self.cost if self.status == "optimal" else self.cost


class SearchBudget(Budget):
    """For all the starts together.

    Setting up a step's dense QP cannot be interrupted, so a large model's time ends early enough
    for the last one.
    """

    def __init__(self, problem: Screening, options: Options) -> None:
        steps = _STEPS_A_START * options.starts
        super().__init__(options.maxiter, options.time_limit, steps, options.progress)
        size = problem.variables
        seconds_a_step = _SECONDS_TO_COPY * size**2 + _SECONDS_TO_FACTOR * size**3
        self._reserve = max(seconds_a_step - _GRACE_SECONDS, 0.0)

    @property
    def seconds_left(self) -> float | None:
        seconds = super().seconds_left
        return None if seconds is None else max(seconds - self._reserve, 0.0)


def descend(
    program: Formulation, x: Array, unit: float, budget: Budget, walls: Sequence[Wall] = ()
) -> tuple[SearchEnd, Array]:
    """One run of the SQP, unchecked, and its last multipliers. `unit` is that of the cost."""
    descent = Descent(_FIRST_RADIUS, _TOLERANCE, budget, lambda objective: unit * objective)
    problem = within(program.for_sqp(x, unit), walls)
    first = problem.at(program.scaled(x))
    if not np.isfinite(first.objective):
        raise InputError("the costs or heads overflow: rescale the largest coefficients or inflows")
    point, has_ended = both_phases(problem, first, descent)
    steps = [
        step._replace(
            x=program.filled(x, step.x),
            objective=step.objective if step.phase == 1 else unit * step.objective,
        )
        for step in descent.steps
    ]
    is_spent = budget.time_is_up() or not has_ended
    found = SearchEnd(
        x=program.filled(x, point.x),
        cost=unit * point.objective,
        violation=point.violation,
        status="limit",
        message=budget.message if is_spent else STALLED,
        steps=tuple(steps),
    )
    return found, descent.multipliers


def _check(
    program: Formulation, found: SearchEnd, unit: float, goal: float
) -> tuple[float, list[Wall]]:
    """The share of the objective that a small change may gain, and the walls that were met.

    The check is made with free sizes in both modes, as that form has fewer kinks.
    """
    x = found.x
    if not program.system.has_free_sizes:
        program = Formulation(program.problem, True, program.system.stops_at_first_fall)
        x = with_sizes(program.problem, x.copy())[0]
    z = program.scaled(x)
    walls: list[Wall] = []

    def walls_before(trial: Array) -> list[Wall]:
        crossed = walls_between(program, x, z, trial)
        walls.extend(crossed)
        return crossed

    # A share is of all the targets, and a cost of itself.
    size = 1.0 if program.maximises_share else max(found.cost / unit, 1e-3)
    return bound_on_gain(program.for_sqp(x, unit), z, goal * size, walls_before) / size, walls


def settle(program: Formulation, x: Array, unit: float, budget: Budget) -> tuple[SearchEnd, Array]:
    """Run the SQP afresh from each feasible end that misses the goal, while that gains."""
    goal = _GOAL_FOR_SHARE if program.maximises_share else _GOAL_FOR_COST
    found, multipliers = descend(program, x, unit, budget)
    if not found.is_feasible or found.reason in (Reason.TIME_LIMIT, Reason.ITERATION_LIMIT):
        return found, multipliers
    gain, walls = _check(program, found, unit, goal)
    for _ in range(_MOST_RESTARTS):
        if gain <= goal or budget.is_spent():
            break
        walls = walls if program.system.has_free_sizes else []
        again, its_multipliers = descend(program, found.x, unit, budget, walls)
        if not again.is_feasible or again.cost > found.cost - _TOLERANCE * abs(found.cost):
            break
        found = again._replace(steps=found.steps + again.steps)
        multipliers = its_multipliers
        gain, walls = _check(program, found, unit, goal)
    if gain <= MOST_GAIN:
        return found._replace(status="optimal", message=_OPTIMAL), multipliers
    return found._replace(message=budget.message) if budget.is_spent() else found, multipliers


def _named_targets(program: Formulation, multipliers: Array, share: float) -> str:
    """The targets that hold the share down are those with a multiplier."""
    problem, places = program.problem, program.places
    weights = np.zeros(len(program.limit_unit))
    rows = program.rows()
    weights[rows] = multipliers[: len(rows)]
    names = [f"the target of {area.name}" for area in problem.areas]
    names += ["the system's target", "the firm energy"]
    targets = (*problem.targets, problem.firm_energy_mwh)
    held = (weights[places.floor] + weights[places.target]).sum(axis=1)
    held = np.append(held, weights[places.energy])
    named = [
        f"{name} ({share * target:.6g} of {target:.6g})"
        for name, target, weight in zip(names, targets, held, strict=True)
        if weight * target > 0 and weight > 1e-6 * held.max()
    ]
    return (
        f"at most {share:.2%} of the targets can be supplied together, limited by "
        f"{', '.join(named) or 'all of them'}"
    )


def _worst_site_limit(program: Formulation, x: Array) -> str:
    program.simulate(x)
    limits = program.limits
    misses = {
        "its limits of capacity": np.maximum(
            limits.capacity.real.max(axis=1), limits.holds.real.max(axis=1)
        ),
        "refilling": limits.refill.real,
        "its limits on the share of dead storage": limits.dead_ratio.real.max(axis=1),
    }
    what = max(misses, key=lambda name: misses[name].max())
    return f"even with no target, {program.problem.sites[misses[what].argmax()].name} misses {what}"


def _is_least_violation(problem: SmoothProblem, z: Array, violation: float) -> bool:
    gain = bound_on_gain(bounded_violation(problem, 1.0), np.append(z, violation), _GOAL_FOR_SHARE)
    return gain <= min(MOST_GAIN, 0.5 * violation)


def _from_no_supply(
    program: Formulation, missed: SearchEnd, unit: float, budget: Budget
) -> SearchEnd:
    """Climb from no supply to the most that there can be, and go on from there if that is all."""
    climb = Formulation(program.problem, has_free_sizes=True)
    climb.decisions(climb.is_free).share[:] = True
    low = missed.x.copy()
    chosen = climb.decisions(low)
    chosen.share[:] = chosen.firm[:] = 0.0
    chosen.yields[:] *= 0.01
    chosen.capacity[:] = chosen.capacity.clip(max=climb.system.sites["max_capacity"])
    most, multipliers = settle(climb, low, 1.0, budget)
    share = float(climb.decisions(most.x).share[0])
    if most.is_feasible and share >= 1 - FEASIBLE:
        climb.decisions(most.x).share[:] = 1.0
        return settle(program, most.x, unit, budget)[0]
    if most.is_feasible:
        missed = missed._replace(x=most.x, violation=1 - share, share=share)
    if most.status == "optimal":
        message = f"infeasible: {_named_targets(climb, multipliers, share)}"
        return missed._replace(status="infeasible", message=message)
    if not most.is_feasible and not budget.is_spent():
        problem = climb.for_sqp(most.x, 1.0)
        if _is_least_violation(problem, climb.scaled(most.x), most.violation):
            message = f"infeasible: {_worst_site_limit(climb, most.x)}"
            return missed._replace(status="infeasible", message=message)
    if budget.is_spent():
        return missed._replace(message=budget.message)
    reached = f"with {share:.2%} of the targets supplied" if most.is_feasible else "with no design"
    return missed._replace(message=f"stalled {reached}, where more may be possible; {_ADVICE}")


def from_one_start(program: Formulation, x: Array, cost: float, budget: Budget) -> SearchEnd:
    """`cost` is that of the start."""
    found, _ = settle(program, x, cost or 1.0, budget)
    if found.is_feasible or budget.is_spent():
        return found
    return _from_no_supply(program, found._replace(x=x), cost or 1.0, budget)


def best_design(
    program: Formulation, tries: Sequence[SearchEnd], mode: str, nit: int, is_traced: bool
) -> ScreeningDesign:
    """The best of the starts, with its audit."""
    problem, system, run = program.problem, program.system, program.run
    best = min(tries, key=lambda found: found.rank)
    # A site that is closed but for rounding would still show a head and a cost.
    x = np.where(best.x - program.lower <= 1e-12 * program.unit, program.lower, best.x)
    program.simulate(x)
    chosen = program.decisions(x)
    # A site that the simulation has left out would be built again by a trace of dead storage.
    chosen.dead[(run.capacity.real == 0) & (chosen.dead <= system.least_built)] = 0.0
    capacity = np.maximum(run.capacity.real, chosen.dead)
    plan = BuildingPlan(chosen.dead, chosen.yields, chosen.failure, capacity, run.generator)
    operation = operate_plan(problem, system, plan)
    cost = float(run.cost[0].real)
    audit = audit_plan(problem, system, plan, operation, cost)
    warnings = [] if best.status == "optimal" else [best.message]
    if best.status == "optimal" and not audit.passed:
        warnings.append("the design failed its audit")
    alone, is_exact = each_alone(problem, system, plan.dead)
    if not is_exact:
        warnings.append("for want of time, each site sized alone fails in its driest years")
    return ScreeningDesign(
        problem=problem,
        system=system,
        mode=mode,
        status=best.status,
        message=best.message,
        fun=cost if best.is_feasible else None,
        nit=nit,
        plan=plan,
        operation=operation,
        critical_periods=np.add(run.critical, (1, 0)),
        alone=alone,
        start_costs=tuple(found.cost if found.is_feasible else None for found in tries),
        most_supplied=best.share,
        audit=audit,
        warnings=tuple(warnings),
        trace=best.steps if is_traced else (),
    )
