"""The table of cost against supply (4.7, 4.8, 6.3)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import with_advice
from legacy_port.programs.siting.problem import LEAST_DEFICIT, Siting, Tradeoff
from legacy_port.programs.siting.result import SitingDesign, TradeoffPoint
from legacy_port.solvers.limits import Budget, shared_time_limit

if TYPE_CHECKING:
    from concurrent.futures import Executor

# The last argument is the effort of the branch and bound.
Solver = Callable[[Siting, Options, float], SitingDesign]
# The rows share this effort, so that a long table takes no longer to search than a short one.
_EFFORT = 20.0


def _row(problem: Siting, setting: float, design: SitingDesign) -> TradeoffPoint:
    supply = design.problem.annual_demand - design.annual_deficit
    return TradeoffPoint(
        setting=setting,
        status=design.status,
        annual_supply=supply,
        annual_deficit=problem.annual_demand - supply,
        cost=design.fun,
        capacities=design.capacities,
        audit_passed=design.audit.passed,
        bound=design.bound,
    )


def _point(
    solve: Solver,
    problem: Siting,
    method: str,
    options: Options,
    effort: float,
    until: float | None,
    setting: float,
) -> TradeoffPoint:
    """`until` carries the time limit to another thread or process, which does not share it."""
    demand = problem.annual_demand
    with shared_time_limit(None if until is None else max(until - monotonic(), 0.0)):
        if Budget().time_is_up():
            nothing = np.zeros(len(problem.sites))
            return TradeoffPoint(setting, "limit", 0.0, demand, None, nothing, False)
        if method == "weighting":
            variant = replace(problem, supply_value=setting)
        else:
            variant = problem.with_share_of_demand(max(1 - setting / (demand or 1.0), 0.0))
        return _row(problem, setting, solve(variant, options, effort))


def table_of(
    solve: Solver,
    problem: Siting,
    plan: Tradeoff,
    options: Options,
    executor: "Executor | None" = None,
) -> tuple[TradeoffPoint, ...]:
    """All its rows together keep the shared time limit."""
    options = replace(options, progress=None if executor else options.progress, trace=False)
    settings = list(plan.values)
    effort = _EFFORT / (len(settings) or plan.levels)
    last = []
    if not settings:
        # As in the source, the last level is the river as it is, with whatever deficits it leaves.
        sites = [replace(site, max_capacity=site.capacity_range[0]) for site in problem.sites]
        bare = solve(replace(problem, sites=sites, goal=LEAST_DEFICIT), options, effort)
        most = bare.annual_deficit
        settings = np.linspace(0, most, plan.levels)[:-1].tolist()
        last.append(_row(problem, most, bare)._replace(annual_deficit=most))
    seconds = Budget().seconds_left
    until = monotonic() + seconds if executor and seconds is not None else None
    point = partial(_point, solve, problem, plan.method, options, effort, until)
    rows = executor.map(point, settings) if executor else map(point, settings)
    return (*rows, *last)


def with_table(design: SitingDesign, points: tuple[TradeoffPoint, ...]) -> SitingDesign:
    """A row that is unfinished or wrong makes the whole result so."""
    design = replace(design, tradeoff=points)
    stopped = [number for number, point in enumerate(points, 1) if point.status == "limit"]
    failed = [number for number, point in enumerate(points, 1) if not point.audit_passed]
    if not failed:
        return design
    if stopped:
        budget = Budget()
        reason = budget.message if budget.time_is_up() else "solve one alone to see why"
        warning = f"{_rows_of(stopped)} did not finish: {with_advice(reason)}"
        if design.status == "optimal":
            design = replace(design, status="limit", message=warning)
    else:
        warning = f"{_rows_of(failed)} failed the audit; see --mode corrected"
    audit = design.audit._replace(passed=False)
    return replace(design, audit=audit, warnings=(*design.warnings, warning))


def _rows_of(numbers: list[int]) -> str:
    return f"{len(numbers)} of the tradeoff table's rows, from row {numbers[0]},"
