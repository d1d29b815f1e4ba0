"""Corrected mode: a constraint for each year, free sizes, and the best generator of all."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf, isfinite

import numpy as np

from legacy_port.conventions import CORRECTED
from legacy_port.programs.base.optimality import LEAST_COST, PROVED_GAP
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.result import ROUNDING
from legacy_port.programs.screening.bound import BoundSearch
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.proposals import unchecked, within_steps
from legacy_port.programs.screening.ranges import is_exact
from legacy_port.programs.screening.result import ScreeningDesign
from legacy_port.programs.screening.search import (
    SearchBudget,
    SearchEnd,
    best_design,
    descend,
    from_one_start,
)
from legacy_port.programs.screening.starts import start, with_sizes
from legacy_port.solvers.concave.scoreboard import Scoreboard
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.reasons import Message, Reason

_PROVED = f"optimal: by the integer program's bound, no design saves {PROVED_GAP:.2%} of the cost"
_PROVED_INFEASIBLE = "; the integer program proves that no design meets all limits and targets"


class LocalSearches:
    """The SQP's starts, in a fixed order. The second is where the paper's form stops, and the rest
    are seeded. `steps` counts the steps of them all.
    """

    def __init__(
        self, program: Formulation, options: Options, steps: Budget, board: Scoreboard
    ) -> None:
        self._board = board
        self._program = program
        self._options = options
        self._steps = steps
        self._rng = np.random.default_rng(options.seed)
        self.ends: list[SearchEnd] = []

    def is_spent(self) -> bool:
        return self._steps.time_is_up() if self._options.maxiter is None else self._steps.is_spent()

    def run_until(self, count: int) -> None:
        while len(self.ends) < count and not (self.ends and self.is_spent()):
            end = within_steps(self._search, self._program.problem, self._options, self._steps)
            self.ends.append(end)
            self._board.record(best=end.cost if end.is_feasible else inf)

    def _search(self, budget: Budget) -> SearchEnd:
        program = self._program
        x, cost = start(program, self._rng if len(self.ends) > 1 else None)
        if len(self.ends) == 1:
            published, _ = descend(Formulation(program.problem), x, cost or 1.0, budget)
            x, _ = with_sizes(program.problem, published.x)
        return from_one_start(program, x, cost, budget)


def _judged(found: SearchEnd, bound: float, steps: Budget) -> SearchEnd:
    """A bound can settle what the local check has left open."""
    rounding = ROUNDING * max(found.cost, LEAST_COST)
    if found.is_feasible and -rounding <= found.cost - bound <= PROVED_GAP * found.cost:
        return found._replace(status="optimal", message=_PROVED)
    if found.status == "infeasible" and bound == inf:
        return found._replace(message=found.message + _PROVED_INFEASIBLE)
    if found.reason is Reason.NOT_CHECKED and steps.time_is_up():
        return found._replace(message=steps.message)
    return found


def _with_bound(
    program: Formulation, options: Options, steps: Budget, board: Scoreboard
) -> tuple[list[SearchEnd], float]:
    """The integer program goes on from the first start, and takes its place among them.

    It never sees the other starts, so they can only add designs to choose from. Where it is exact
    it comes first, since it mostly leaves the first start nothing to do.
    """
    starts = LocalSearches(program, options, steps, board)
    first = unchecked(program, start(program, None)[0])
    comes_first = is_exact(program.system) and first.is_feasible and options.maxiter is None
    if not comes_first or starts.is_spent():
        starts.run_until(1)
        first = starts.ends[0]
        if starts.is_spent():
            return starts.ends, -inf

    def run_the_starts() -> None:
        board.record(search.proposals.cost, search.bound)
        steps.report("SQP steps", steps.iterations)
        if not (starts.is_spent() or (search.is_closed and options.starts == 1)):
            starts.run_until(options.starts)

    search = BoundSearch(program, first, options, steps, run_the_starts)
    search.run()
    run_the_starts()
    # If splitting can do no more, the rest of a time limit goes to further starts.
    is_open = isfinite(search.bound) and not search.is_closed
    while is_open and (steps.seconds_left or inf) < inf and not starts.is_spent():
        starts.run_until(len(starts.ends) + 1)
        is_open = not any(end.is_feasible and search.accepts(end.cost) for end in starts.ends)

    def judged(ends: Iterable[SearchEnd]) -> list[SearchEnd]:
        return [_judged(end, search.bound, steps) for end in ends]

    own = search.proposals.best, search.proposals.cheapest
    unasked = judged((*own, *starts.ends[:1], *starts.ends[options.starts :]))
    best = min(unasked, key=lambda end: end.rank)
    return [best, *judged(starts.ends[1 : options.starts])], search.bound


def solve_corrected(problem: Screening, options: Options) -> ScreeningDesign:
    program = Formulation(problem, has_free_sizes=True)
    board = Scoreboard(options.progress, least=0.0)
    options = replace(options, progress=board)
    budget = SearchBudget(problem, options)
    tries, bound = _with_bound(program, options, budget, board)
    design = best_design(program, tries, CORRECTED, budget.iterations, options.trace)
    if design.status == "optimal" and not design.audit.passed:
        message = "stopped at a design that fails its audit; try more starts with --starts"
        return replace(design, status="limit", message=Message(message, Reason.FAILED_AUDIT))
    if design.fun is None or not isfinite(bound):
        return design
    return replace(design, bound=max(bound, 0.0))
