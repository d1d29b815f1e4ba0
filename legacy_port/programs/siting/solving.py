"""Solves a siting problem in the chosen mode, and tabulates cost against supply (4.7, 4.8, 6.3)."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from legacy_port.conventions import ORIGINAL
from legacy_port.errors import InputError
from legacy_port.programs.options import KeywordsButMethod, Options
from legacy_port.programs.siting.corrected import solve_corrected
from legacy_port.programs.siting.original import solve_original
from legacy_port.programs.siting.problem import LEAST_DEFICIT, TRADEOFFS, Siting, Tradeoff
from legacy_port.programs.siting.result import SitingDesign, TradeoffPoint
from legacy_port.programs.siting.system import as_system

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _solve_one(problem: Siting, options: Options) -> SitingDesign:
    solve = solve_original if (options.mode or problem.mode) == ORIGINAL else solve_corrected
    return solve(problem, as_system(problem), options)


def _point(problem: Siting, method: str, options: Options, setting: float) -> TradeoffPoint:
    demand = problem.annual_demand
    if method == "weighting":
        variant = replace(problem, supply_value=setting)
    else:
        variant = problem.with_share_of_demand(max(1 - setting / (demand or 1.0), 0.0))
    design = _solve_one(variant, options)
    supply = variant.annual_demand - design.annual_deficit
    return TradeoffPoint(
        setting,
        design.status,
        supply,
        demand - supply,
        design.fun,
        design.capacities,
        design.audit.passed,
    )


def _points(
    problem: Siting, plan: Tradeoff, options: Options, executor: "Executor | None"
) -> tuple[TradeoffPoint, ...]:
    if plan.method not in TRADEOFFS or not all(0 <= value <= 1e15 for value in plan.values):
        raise InputError(f"expected a method from {TRADEOFFS}, and values of 0 or more")
    if not plan.values and (plan.method != "epsilon" or plan.levels < 2):
        raise InputError("expected the weights to try, or 2 or more levels of deficit")
    options = replace(options, progress=None if executor else options.progress, trace=False)
    point = partial(_point, problem, plan.method, options)
    run = executor.map if executor else map
    if plan.values:
        return tuple(run(point, list(plan.values)))
    # As in the source, the last level is the river as it is, with whatever deficits it leaves.
    sites = [replace(site, max_capacity=site.capacity_range[0]) for site in problem.sites]
    bare = _solve_one(replace(problem, sites=sites, goal=LEAST_DEFICIT), options)
    most = bare.annual_deficit
    last = TradeoffPoint(
        most,
        bare.status,
        problem.annual_demand - most,
        most,
        bare.fun,
        bare.capacities,
        bare.audit.passed,
    )
    return (*run(point, np.linspace(0, most, plan.levels)[:-1].tolist()), last)


def tradeoff(
    problem: Siting,
    method: str = "epsilon",
    values: Any = (),
    levels: int = 4,
    *,
    executor: "Executor | None" = None,
    mode: str | None = None,
    **options: Unpack[KeywordsButMethod],
) -> tuple[TradeoffPoint, ...]:
    """Cost and sizes against supply. The arguments are `Tradeoff`'s, and the options of `solve`."""
    return _points(
        problem, Tradeoff(method, tuple(values), levels), Options(mode=mode, **options), executor
    )


def solve_siting(problem: Siting, options: Options) -> SitingDesign:
    design = _solve_one(problem, options)
    if problem.tradeoff is None:
        return design
    return replace(design, tradeoff=_points(problem, problem.tradeoff, options, None))
