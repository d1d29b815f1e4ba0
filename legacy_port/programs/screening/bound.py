"""Runs the integer program from a first design, for a better one and for the bound."""

from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.programs.base.options import Options
from legacy_port.programs.screening.failure_years import YearsAndSizes
from legacy_port.programs.screening.formulation import Formulation
from legacy_port.programs.screening.proposals import Proposals, effort_of_a_start
from legacy_port.programs.screening.ranges import CapacityRanges, cost_curve, ranges_of
from legacy_port.programs.screening.search import SearchEnd
from legacy_port.programs.screening.simulation import System
from legacy_port.solvers.concave import problem as concave
from legacy_port.solvers.concave.effort import DEFAULT_EFFORT, Effort
from legacy_port.solvers.concave.tree import CLOSED, BoundedDesign, branch_and_bound
from legacy_port.solvers.limits import Budget

# Where the relaxation is not exact the gap cannot close, and the search gets this effort,
# or that of so many starts of the SQP if it is more.
_EFFORT_IF_INEXACT, _STARTS_IF_INEXACT = 6.0, 3
# Of a time limit, at most this share is kept back for the last starts of the SQP.
_MOST_KEPT_BACK = 0.3
# No bound is sought if a capacity could be this many times the targets, or a cost this great.
_WIDEST, _GREATEST = 1e15, 1e80


class Bounded(NamedTuple):
    """No design costs less than `bound`. `is_closed` tells whether the gap is as small as asked."""

    found: SearchEnd
    bound: float
    is_closed: bool = False


def is_exact(s: System) -> bool:
    """Whether a relaxed point is a design, if only its reservoirs refill and keep their shares."""
    passes_spills = (s.below >= 0) & (s.sites["spill_passed"] > 0)
    return not (s.half_loss.any() or s.firm_energy or passes_spills.any())


def _default_effort(program: Formulation) -> float:
    if is_exact(program.system):
        return DEFAULT_EFFORT
    of_starts = _STARTS_IF_INEXACT * effort_of_a_start(program.problem)
    return min(max(_EFFORT_IF_INEXACT, of_starts), DEFAULT_EFFORT)


def _ranges_if_moderate(s: System, unit: float, cost: float) -> CapacityRanges | None:
    """None if the simplex could not take the numbers."""
    with np.errstate(over="ignore", invalid="ignore"):
        ranges = ranges_of(s, cost)
        largest = np.maximum(ranges.most, ranges.least) + unit
        dearest = sum(
            cost_curve(site).at(size) for site, size in zip(s.sites, largest, strict=True)
        )
        heads = s.sites["level_coefficient"] * largest ** s.sites["level_exponent"]
        energy = unit * heads.max() / s.firm_energy if ranges.has_energy else 0.0
    is_moderate = largest.max() <= _WIDEST * unit and dearest <= _GREATEST and energy <= _GREATEST
    return ranges if is_moderate else None


def _search(
    s: System,
    unit: float,
    ranges: CapacityRanges,
    proposals: Proposals,
    effort: Effort,
    gap: float | None,
) -> BoundedDesign[None]:
    start = concave.WorkingDesign(proposals.cost, None) if proposals.cost < inf else None
    problem = YearsAndSizes(s, unit, ranges, proposals, effort)
    return branch_and_bound(problem, effort, gap=gap, start=start)


def improved(program: Formulation, first: SearchEnd, options: Options, steps: Budget) -> Bounded:
    """`steps` counts those of the SQP."""
    s = program.system
    limit = _default_effort(program)
    effort = Effort.unless_lifted(Budget(seconds=options.time_limit), options.gap, limit)
    proposals = Proposals(program, first, options, steps, effort)
    seconds = steps.seconds_left
    if seconds is not None:
        seconds -= min(_MOST_KEPT_BACK * seconds, 2 * proposals.effort_of_a_start)
    effort.budget = Budget(seconds=seconds, observer=options.progress)

    unit = float(program.decisions(program.unit).capacity[0])
    ranges = _ranges_if_moderate(s, unit, proposals.cost)
    if ranges is None:
        return Bounded(first, -inf)
    outcome = _search(s, unit, ranges, proposals, effort, options.gap)
    is_closed = outcome.ending == CLOSED
    if not is_closed and is_exact(s) and proposals.least_unrefilled < proposals.cost:
        # This search has no true bound to report.
        effort.budget.observer = None
        effort.limit = effort.spent + _EFFORT_IF_INEXACT
        _search(s, unit, ranges._replace(is_cyclic=True), proposals, effort, options.gap)
    return Bounded(proposals.finish(outcome.bound, is_closed), outcome.bound, is_closed)
