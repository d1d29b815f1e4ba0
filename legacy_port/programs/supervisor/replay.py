"""SUPERVISOR as it ran in 1973: Benders' loop, with its own master, cuts and stopping rule.

Balas's algorithm solves the master, where INTSUB held six stored answers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from legacy_port.arithmetic.machines import PACKED_S360, Arithmetic, arithmetic_named
from legacy_port.arithmetic.packed import unpack_group
from legacy_port.arrays import Array, Scalar
from legacy_port.errors import OutOfTime
from legacy_port.methods import benders
from legacy_port.methods.benders import BendersRound, Offer, Reply
from legacy_port.methods.bounded_simplex import BoundedProgram
from legacy_port.programs.base.options import Options
from legacy_port.programs.master.network import Network, NetworkTable
from legacy_port.programs.master.replay import (
    OVERFLOWED,
    build_program,
    check_tableau_size,
    lp_size,
)
from legacy_port.programs.supervisor.estimates import EstimatedRow, Estimator, Violation
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion
from legacy_port.solvers.integer.balas import balas
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.lpsim import driver
from legacy_port.solvers.lpsim.driver import LpsimResult
from legacy_port.solvers.simplex.problem import LinearProgram

TOLERANCE = 1.0
# How a run ends.
CONVERGED, ITERATION_LIMIT, NO_PLAN, UNBOUNDED, STOPPED, OVERFLOW = range(6)
# The kind of cut that a row stands in for, and the row.
EstimatedCut = tuple[str, EstimatedRow]


@dataclass
class Round:
    """One LP, and the master problem after it. What the round did not reach is None.

    After a feasible LP come the plan's `cost` and its `error` against the master's estimate; after
    an infeasible one, the `violation`. The master has the `objective` and the first `cuts` cuts.
    """

    plan: tuple[Build, ...]
    solution: LpsimResult
    violation: Violation | None = None
    cost: Scalar = None
    error: Scalar = None
    objective: EstimatedRow | None = None
    cuts: int = 0
    next_plan: tuple[Build, ...] | None = None
    estimate: Scalar = None


@dataclass(repr=False)
class SupervisorReplay:
    """`program` is the LP as formulated, and `shifted` has its lower bounds substituted out."""

    arithmetic: Arithmetic
    iteration_limit: int
    ending: int = OVERFLOW
    message: str = OVERFLOWED
    is_late: bool = False
    network: Network | None = None
    program: BoundedProgram | None = None
    shifted: BoundedProgram | None = None
    rounds: list[Round] = field(default_factory=list)
    cuts: list[EstimatedRow] = field(default_factory=list)


def _without_lower_bounds(program: BoundedProgram, zero: Scalar, budget: Budget) -> BoundedProgram:
    rhs, upper = program.rhs.copy(), program.upper.copy()
    for j, lower in enumerate(program.lower):
        if lower > zero:
            budget.check_time()
            rhs -= program.matrix[:, j] * lower
            upper[j] -= lower
    return program._replace(rhs=rhs, upper=upper, is_substituted=True)


def segment_rows(problem: CapacityExpansion) -> Array:
    """Constraints 4.12: each segment is built at most once."""
    return np.kron(np.eye(sum(map(len, problem.segments))), np.ones(problem.system.periods))


def _master(once_each: Array, objective: EstimatedRow, cuts: list[EstimatedRow]) -> LinearProgram:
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
    """The four parts that Benders' loop is given. A proposal `y` lists the builds that are 1."""

    def __init__(
        self, problem: CapacityExpansion, run: SupervisorReplay, budget: Budget, trace: bool
    ) -> None:
        self._problem = problem
        self._run = run
        self._budget = budget
        self._trace = trace
        table = NetworkTable(problem.system)
        run.network = table.network(run.arithmetic.reals)
        self._estimator = Estimator(problem, run.network, run.arithmetic)
        if driver.fastest_form(run.arithmetic, *lp_size(problem.system)) is PACKED_S360:
            packed = build_program(table.network(PACKED_S360.reals), PACKED_S360, budget)
            run.program = unpack_group(packed)
        else:
            run.program = build_program(run.network, run.arithmetic, budget)
        run.shifted = _without_lower_bounds(run.program, self._estimator.zero, budget)
        self._shifted = run.shifted
        self._once_each = segment_rows(problem)
        # Until an LP is feasible there are no duals, and the master sees the costs alone.
        self._objective = EstimatedRow(self._estimator.cost, self._estimator.zero)

    def iterate(self) -> None:
        first = [(benders.OPTIMALITY, self._objective)]
        for _ in benders.benders(self._choose, self._operate, self._estimate, self._stop, first):
            pass

    def _end(self, ending: int, message: str) -> None:
        if ending == STOPPED:
            self._budget.check_time()
        self._run.ending = ending
        self._run.message = message

    def _first_plan(self) -> Offer:
        """The deck's own, or else everything at once. Its estimate is one that no cost is near."""
        problem = self._problem
        if problem.initial_plan is None:
            plan = problem.builds([1])
            (estimate,) = self._run.arithmetic.reals([1e30])
        else:
            plan = list(set(problem.initial_plan))
            (estimate,) = self._run.arithmetic.reals([-1e30])
        return Offer(benders.OPTIMAL, sorted(plan), estimate)

    def _choose(self, cuts: Sequence[EstimatedCut], any_will_do: bool) -> Offer:
        """The master problem (4.14).

        1973 defect: only the latest optimality cut counts, so the master can return to a plan.
        """
        run = self._run
        if not run.rounds:
            return self._first_plan()
        self._objective = [row for kind, row in cuts if kind == benders.OPTIMALITY][-1]
        run.cuts = [row for kind, row in cuts if kind == benders.FEASIBILITY]
        master = _master(self._once_each, self._objective, run.cuts)
        now = run.rounds[-1]
        now.objective = self._objective
        now.cuts = len(run.cuts)
        # This is only a step of the replay, whose last plan is audited.
        chosen = balas(
            master,
            time_limit=self._budget.seconds_left,
            progress=self._budget.observer,
            second_opinion=False,
        )
        if chosen.status == "infeasible":
            self._end(NO_PLAN, "no plan meets the 1973 cuts")
            return Offer(benders.INFEASIBLE)
        if chosen.status == "limit":
            self._end(STOPPED, chosen.message)
            return Offer(benders.LIMIT)
        columns = np.flatnonzero(chosen.x)
        estimate = -self._objective.constant
        for j in columns:
            estimate += self._objective.entries[j]
        now.next_plan = tuple(sorted(self._estimator.builds[j] for j in columns))
        now.estimate = estimate
        return Offer(benders.OPTIMAL, now.next_plan, estimate)

    def _solve_lp(self, plan: tuple[Build, ...]) -> LpsimResult:
        estimator = self._estimator
        rhs = self._shifted.rhs.copy()
        for build in plan:
            for row in estimator.capacity_rows(build):
                rhs[row] += estimator.size[estimator.column[build]]
        return driver.run(
            self._shifted._replace(rhs=rhs),
            self._run.arithmetic,
            time_limit=self._budget.seconds_left,
            trace=self._trace,
            progress=self._budget.observer,
        )

    def _operate(self, offer: Offer) -> Reply:
        """The subproblem: find the worst violation of the plan's LP, or else the plan's cost."""
        estimator = self._estimator
        plan = tuple(offer.y)
        solution = self._solve_lp(plan)
        now = Round(plan, solution)
        self._run.rounds.append(now)
        if solution.overflowed:
            self._end(OVERFLOW, solution.message)
            return Reply(benders.LIMIT)
        if solution.status == "unbounded":
            self._end(UNBOUNDED, solution.message)
            return Reply(benders.UNBOUNDED)
        if solution.fun is None:
            self._end(STOPPED, solution.message)
            return Reply(benders.LIMIT)
        now.violation = estimator.worst_violation(solution.numbers(solution.held.x))
        if now.violation is not None:
            return Reply(benders.INFEASIBLE)
        now.cost = -solution.real_objective
        for build in plan:
            now.cost += estimator.cost[estimator.column[build]]
        now.error = now.cost - offer.estimate
        return Reply(benders.OPTIMAL, now.cost)

    def _stop(self, _: BendersRound[EstimatedCut]) -> str | None:
        """1973 defect: the estimate is no lower bound, so a plan that meets it may be too dear."""
        error = self._run.rounds[-1].error
        if error is not None and abs(float(error)) <= TOLERANCE:
            self._end(CONVERGED, f"the plan costs within {TOLERANCE} of the master's estimate")
            return benders.OPTIMAL
        budget = self._budget
        budget.iterations += 1
        budget.report("iterations of 1973", budget.iterations)
        if budget.iterations_left < 0:
            self._end(ITERATION_LIMIT, budget.message)
            return benders.LIMIT
        return None

    def _estimate(self, reply: Reply) -> EstimatedCut:
        """A new objective for the master, or a row in the place of a feasibility cut."""
        estimator = self._estimator
        now = self._run.rounds[-1]
        solution = now.solution
        if now.violation is None:
            prices = solution.numbers(solution.held.prices)
            row = estimator.objective(prices, solution.real_objective, now.plan)
            return benders.OPTIMALITY, row
        x = solution.numbers(solution.held.x)
        row = estimator.feasibility_cut(x, now.violation, now.plan, self._objective.entries)
        return benders.FEASIBILITY, row


def replay(problem: CapacityExpansion, options: Options) -> SupervisorReplay:
    """Run the 1973 program."""
    check_tableau_size(problem.system, more=sum(map(len, problem.segments)) * len(problem.builds()))
    limit = problem.iteration_limit if options.maxiter is None else options.maxiter
    run = SupervisorReplay(arithmetic_named(options.arithmetic), limit)
    budget = Budget(limit, options.time_limit, observer=options.progress)
    try:
        with np.errstate(over="raise", invalid="raise", under="ignore"):
            _Supervisor(problem, run, budget, options.trace).iterate()
    except (OverflowError, FloatingPointError):
        run.ending, run.message = OVERFLOW, OVERFLOWED
    except OutOfTime:
        run.ending, run.message = STOPPED, budget.message
        run.is_late = True
    return run
