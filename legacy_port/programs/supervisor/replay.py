"""SUPERVISOR as it ran in 1973, with Balas's algorithm where INTSUB held six stored answers."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from legacy_port.arithmetic.machines import Arithmetic, Array, arithmetic_named
from legacy_port.programs.master.network import Network, NetworkTable
from legacy_port.programs.master.replay import build_program, check_tableau_size
from legacy_port.programs.options import Options
from legacy_port.programs.supervisor.estimates import Estimator, Row, Violation
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion
from legacy_port.solvers.integer.additive import balas
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.lpsim import driver
from legacy_port.solvers.lpsim.driver import LpsimResult
from legacy_port.solvers.lpsim.steps import Program
from legacy_port.solvers.simplex.problem import LinearProgram

TOLERANCE = 1.0
# How a run ends.
CONVERGED, ITERATION_LIMIT, NO_PLAN, UNBOUNDED, STOPPED, OVERFLOW = range(6)


@dataclass
class Round:
    """One LP, and the master problem after it. What the round did not reach is None.

    After a feasible LP come the plan's `cost` and its `error` against the master's estimate; after
    an infeasible one, the `violation`. The master has the `objective` and the first `cuts` cuts.
    """

    plan: tuple[Build, ...]
    solution: LpsimResult
    violation: Violation | None = None
    cost: Any = None
    error: Any = None
    objective: Row | None = None
    cuts: int = 0
    next_plan: tuple[Build, ...] | None = None
    estimate: Any = None


@dataclass
class SupervisorReplay:
    """`program` is the LP as formulated, and `shifted` has its lower bounds substituted out."""

    arithmetic: Arithmetic
    iteration_limit: int
    ending: int = OVERFLOW
    message: str = "a number overflowed"
    network: Network | None = None
    program: Program | None = None
    shifted: Program | None = None
    rounds: list[Round] = field(default_factory=list)
    cuts: list[Row] = field(default_factory=list)


def _without_lower_bounds(program: Program, zero: Any) -> Program:
    rhs, upper = program.rhs.copy(), program.upper.copy()
    for j, lower in enumerate(program.lower):
        if lower > zero:
            rhs -= program.matrix[:, j] * lower
            upper[j] -= lower
    return program._replace(rhs=rhs, upper=upper, is_substituted=True)


def segment_rows(problem: CapacityExpansion) -> Array:
    """Constraints 4.12: each segment is built at most once."""
    return np.kron(np.eye(sum(map(len, problem.segments))), np.ones(problem.system.periods))


def _master(once_each: Array, objective: Row, cuts: list[Row]) -> LinearProgram:
    cost = objective.entries.astype(np.float64)
    matrix = np.vstack([once_each, *(cut.entries.astype(np.float64) for cut in cuts)])
    needs = [float(cut.constant) for cut in cuts]
    if not all(np.isfinite(part).all() for part in (cost, matrix, needs)):
        raise OverflowError
    # From 1e20 on a bound would count as none.
    unit = np.append(np.ones(len(once_each)), 2.0 ** np.frexp(needs)[1].clip(0))
    return LinearProgram(
        cost,
        matrix / unit[:, None],
        np.append(np.full(len(once_each), -np.inf), needs) / unit,
        np.append(np.ones(len(once_each)), np.full(len(cuts), np.inf)),
        upper=1,
        integer_columns=range(len(cost)),
    )


class _Supervisor:
    def __init__(self, problem: CapacityExpansion, run: SupervisorReplay, options: Options) -> None:
        self._problem, self._run, self._options = problem, run, options
        self._budget = Budget(run.iteration_limit, options.time_limit, 0, options.progress)
        run.network = NetworkTable(problem.system).network(run.arithmetic.reals)
        self._estimator = Estimator(problem, run.network, run.arithmetic)
        run.program = build_program(run.network, run.arithmetic)
        self._shifted = run.shifted = _without_lower_bounds(run.program, self._estimator.zero)

    def _operate(self, plan: tuple[Build, ...]) -> LpsimResult:
        estimator, rhs = self._estimator, self._shifted.rhs.copy()
        for build in plan:
            for row in estimator.capacity_rows(build):
                rhs[row] += estimator.size[estimator.column[build]]
        program, seconds = self._shifted._replace(rhs=rhs), self._budget.seconds_left
        return driver.run(program, self._run.arithmetic, None, seconds, self._options.trace)

    def iterate(self) -> tuple[int, str]:
        problem, run, estimator, budget = self._problem, self._run, self._estimator, self._budget
        reals, once_each = run.arithmetic.reals, segment_rows(problem)
        if problem.initial_plan is None:
            plan, (estimate,) = tuple(sorted(problem.builds([1]))), reals([1e30])
        else:
            plan, (estimate,) = tuple(sorted(set(problem.initial_plan))), reals([-1e30])
        # Until an LP is feasible there are no duals, and the master sees the costs alone.
        objective = Row(estimator.cost, estimator.zero)
        while True:
            solution = self._operate(plan)
            run.rounds.append(now := Round(plan, solution))
            if solution.fun is None:
                is_late = solution.status == "limit" and budget.time_is_up()
                ending = UNBOUNDED if solution.status == "unbounded" else STOPPED
                message = budget.message if is_late else solution.message
                return OVERFLOW if solution.overflowed else ending, message
            now.violation = estimator.worst_violation(solution.tableau)
            if now.violation is None:
                cost = -solution.real_objective
                for build in plan:
                    cost += estimator.cost[estimator.column[build]]
                now.cost, now.error = cost, cost - estimate
                if abs(float(now.error)) <= TOLERANCE:
                    return CONVERGED, f"the plan costs within {TOLERANCE} of the master's estimate"

            budget.iterations += 1
            budget.report("iterations of 1973", budget.iterations)
            if budget.iterations_left < 0:
                return ITERATION_LIMIT, budget.message
            if now.violation is None:
                objective = estimator.objective(solution.tableau, solution.real_objective, plan)
            else:
                cut = estimator.feasibility_cut(solution.tableau, now.violation, plan, objective[0])
                run.cuts.append(cut)
            master = _master(once_each, objective, run.cuts)
            now.objective, now.cuts = objective, len(run.cuts)
            chosen = balas(master, time_limit=budget.seconds_left, progress=budget.observer)
            if chosen.status == "infeasible":
                return NO_PLAN, "no plan meets the 1973 cuts"
            if chosen.status == "limit":
                budget.time_is_up()
                return STOPPED, budget.message
            estimate = -objective.constant
            for j in np.flatnonzero(chosen.x):
                estimate += objective.entries[j]
            plan = tuple(sorted(estimator.builds[j] for j in np.flatnonzero(chosen.x)))
            now.next_plan, now.estimate = plan, estimate


def replay(problem: CapacityExpansion, options: Options) -> SupervisorReplay:
    """Run the 1973 program."""
    check_tableau_size(problem.system, more=sum(map(len, problem.segments)) * len(problem.builds()))
    limit = problem.iteration_limit if options.maxiter is None else options.maxiter
    run = SupervisorReplay(arithmetic_named(options.arithmetic), limit)
    try:
        with np.errstate(over="raise", invalid="raise", under="ignore"):
            run.ending, run.message = _Supervisor(problem, run, options).iterate()
    except (OverflowError, FloatingPointError):
        pass
    return run
