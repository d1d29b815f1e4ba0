"""Spatial branch and bound over the works to build, their sizes, and the volumes, flows and heads.

A box is dropped only if its relaxation shows that it holds no better design, so the bound is true.
"""

from collections import Counter
from math import inf
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.programs.base.options import Options
from legacy_port.programs.basin.audit import TOLERANCE, audit_basin
from legacy_port.programs.basin.formulation import Formulation
from legacy_port.programs.basin.linearisation import Passes, PassOutcome
from legacy_port.programs.basin.operation import (
    Operation,
    made_true,
    net_cost,
    read_operation,
    shortage,
)
from legacy_port.programs.basin.problem import Basin
from legacy_port.programs.basin.relaxation import Relaxation
from legacy_port.programs.basin.result import Pass
from legacy_port.programs.basin.tangents import TangentPasses
from legacy_port.solvers.concave.effort import Effort
from legacy_port.solvers.concave.problem import Box, Nonconvex, Relaxed, WorkingDesign
from legacy_port.solvers.concave.scoreboard import NODES, Scoreboard
from legacy_port.solvers.concave.tree import branch_and_bound
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.audit import proven_bound
from legacy_port.solvers.simplex.problem import LinearProgram

# In the nominal seconds of `Effort`. The default limit grows with the rows, between two ends.
_EFFORT_FOR_A_ROW = 0.025
_LEAST_EFFORT, _MOST_EFFORT = 4.0, 25.0
# Where sizes are split, the boxes that are needed multiply with the plants.
_EFFORT_FOR_A_HULL = 1.0
# Writing an LP takes this much for each plant and each set of weights, and twice more.
_FOR_WRITING_A_PART = 3e-4
_FOR_WRITING_A_PLANTS_HULLS = 1e-3
# By default an LP with more rows is solved only once. The effort would close little of its gap.
_MOST_ROWS_TO_BRANCH = 2000
# With fewer periods, the ranges of the flows soon narrow, and McCormick's planes are enough.
_FEWEST_PERIODS_FOR_HULLS = 4
# With more ranges than this, only the sizes are narrowed. The rest would gain little for their LPs.
_MOST_TO_NARROW = 120


class Design(NamedTuple):
    """An outcome, with the formulation of its choice of works."""

    model: Formulation
    outcome: PassOutcome


class Searched(NamedTuple):
    """`bound` is infinite if no design exists. `better` is None unless the first was beaten."""

    bound: float
    better: Design | None = None


def works(design: Design) -> bool:
    """Whether it meets the true equations and the demands."""
    basin = design.model.basin
    outcome = design.outcome
    if outcome.cost is None or shortage(basin, outcome.operation):
        return False
    return audit_basin(basin, outcome.operation, outcome.cost, TOLERANCE).passed


def cost_made_true(basin: Basin, relaxed: Operation, to_beat: float = inf) -> float:
    """The cost of an LP's point, once its energy is cut to what is true.

    It is infinite if that is no design, or is not clearly cheaper than `to_beat`.
    """
    if None in relaxed.built.values():
        return inf
    operation = made_true(basin, relaxed)
    cost = net_cost(basin, operation)
    if cost >= to_beat - TOLERANCE * abs(cost) or shortage(basin, operation):
        return inf
    return cost if audit_basin(basin, operation, cost, TOLERANCE).passed else inf


class _BasinBoxes(Nonconvex[Design]):
    def __init__(
        self, relaxation: Relaxation, first: Design, options: Options, effort: Effort
    ) -> None:
        super().__init__(relaxation.root, {}, relaxation.columns_to_split())
        self._relaxation = relaxation
        self._basin = relaxation.model.basin
        self._dearness = first.model.dearness
        self._options = options
        self._effort = effort
        parts = len(relaxation.model.plants) + len(relaxation.model.weights) + 2
        self._writing = _FOR_WRITING_A_PART * parts
        self._writing_hulls = _FOR_WRITING_A_PLANTS_HULLS * len(relaxation.hulled)
        if relaxation.hulled:
            # A few sizes matter far more than the many flows and heads, and have wide ranges.
            self.probes_widely = False
            self.pull_to_middle = 0.3
        # How often each choice of works has been a relaxation's optimum.
        self._visits: Counter[tuple[bool | None, ...]] = Counter()
        # The LPs of the descents that gave a better design.
        self.trace: list[Pass] = []

    def relaxation(self, box: Box) -> LinearProgram:
        self._effort.spent += self._writing + self._writing_hulls
        return self._relaxation.over(box)

    def to_narrow(self, relaxed: Relaxed, is_root: bool) -> Array:
        if is_root and self._relaxation.hulled and len(self.sizes) > _MOST_TO_NARROW:
            return self._relaxation.sizes_to_split()
        return super().to_narrow(relaxed, is_root)

    def errors(self, relaxed: Relaxed) -> dict[int, float]:
        errors = self._relaxation.errors(relaxed)[self.sizes]
        return dict(zip(self.sizes.tolist(), errors.tolist(), strict=True))

    def design(self, relaxed: Relaxed, best: float) -> WorkingDesign[Design] | None:
        """Descend at a choice's 1st, 2nd, 4th... visit, and from any point that beats the best."""
        if not relaxed.is_whole:
            return None
        open_model = self._relaxation.model
        chosen = {key: bool(relaxed.x[column] > 0.5) for key, column in open_model.built.items()}
        decisions = {**open_model.decisions, **chosen}
        choice = tuple(decisions.values())
        self._visits[choice] += 1
        start = read_operation(open_model, relaxed.x)._replace(built=decisions)
        is_due = self._visits[choice].bit_count() == 1
        if not is_due and cost_made_true(self._basin, start, best) == inf:
            return None
        model = Formulation(self._basin, decisions, self._dearness)
        trace: list[Pass] = []
        passes = Passes(model, self._options, self._effort.budget, trace, self._effort)
        found = Design(model, TangentPasses(passes).run_from(start))
        self._effort.spent += 2 * self._writing * len(trace)
        outcome = found.outcome
        if outcome.status != "optimal" or outcome.cost is None or not works(found):
            return None
        # A design that is better only by rounding would replace the first for nothing.
        if outcome.cost >= best - 1e-9 * abs(outcome.cost):
            return None
        self.trace += trace
        return WorkingDesign(outcome.cost, found)


def _default_effort(relaxation: Relaxation, is_a_check: bool) -> float:
    rows, _ = relaxation.model.assembly.shape
    hulls = 0 if is_a_check else len(relaxation.hulled) * relaxation.model.basin.periods
    wanted = max(_EFFORT_FOR_A_ROW * rows, _EFFORT_FOR_A_HULL * hulls)
    return min(max(wanted, _LEAST_EFFORT), _MOST_EFFORT)


def search(
    first: Design,
    options: Options,
    budget: Budget,
    trace: list[Pass],
    board: Scoreboard,
    is_a_check: bool,
) -> Searched:
    """Bound the cost of every design, and look for one that beats the first, which may not work.

    A check of the 1989 method keeps to a small effort, even if it has time to spare.
    """
    basin = first.model.basin
    relaxation = Relaxation(basin)
    root = relaxation.root
    # Without optional works, the relaxation starts with the rows and columns of the first design.
    basis = None if relaxation.model.built else first.outcome.lp.basis
    solved = Passes(relaxation.model, options, budget, [], basis=basis).probe(root)
    start = None
    if first.outcome.cost is not None and works(first):
        start = WorkingDesign(first.outcome.cost, first)
    if solved.status != "optimal":
        return Searched(inf if solved.status == "infeasible" and start is None else -inf)
    bound, _ = proven_bound(root, solved)
    board.record(bound=bound)
    budget.report(NODES, 0)
    rows, _ = relaxation.model.assembly.shape
    effort = Effort(budget) if is_a_check else Effort.unless_lifted(budget, options.gap)
    if rows > _MOST_ROWS_TO_BRANCH and effort.limit < inf:
        return Searched(bound)
    if basin.periods >= _FEWEST_PERIODS_FOR_HULLS:
        relaxation = Relaxation(basin, has_period_hulls=True)
    if effort.limit < inf:
        effort.limit = _default_effort(relaxation, is_a_check)
    problem = _BasinBoxes(relaxation, first, options, effort)
    ended = branch_and_bound(problem, effort, gap=options.gap, start=start, basis=solved.basis)
    trace += problem.trace
    better = ended.best.design if ended.best and ended.best is not start else None
    return Searched(max(bound, ended.bound), better)
