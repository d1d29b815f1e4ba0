"""Solves a siting problem in the chosen mode."""

from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from numpy.typing import ArrayLike

from legacy_port.conventions import ORIGINAL
from legacy_port.errors import InputError
from legacy_port.programs.base.lake import past_the_table
from legacy_port.programs.base.options import KeywordsButMethod, Options
from legacy_port.programs.siting.corrected import EFFORT, solve_corrected
from legacy_port.programs.siting.given import audit_given
from legacy_port.programs.siting.last_storage import with_rule_blamed
from legacy_port.programs.siting.original import solve_original
from legacy_port.programs.siting.problem import NO_TRADEOFF, Siting, Tradeoff, checked_tradeoff
from legacy_port.programs.siting.result import SitingDesign, TradeoffPoint
from legacy_port.programs.siting.system import as_system
from legacy_port.programs.siting.tradeoffs import table_of, with_table
from legacy_port.solvers.arguments import instance, refusal
from legacy_port.solvers.limits import shared_time_limit

if TYPE_CHECKING:
    from concurrent.futures import Executor

_NO_AREA = (
    "its evaporation was left out, since its lake has no area; give area_coefficient and "
    "area_exponent, or table_volumes and table_areas"
)


def _solve_one(problem: Siting, options: Options, effort: float = EFFORT) -> SitingDesign:
    solve = solve_original if (options.mode or problem.mode) == ORIGINAL else solve_corrected
    return solve(problem, as_system(problem), options, effort)


def tradeoff(
    problem: Siting,
    method: str = "epsilon",
    values: ArrayLike = (),
    levels: int = 4,
    *,
    executor: "Executor | None" = None,
    mode: str | None = None,
    **options: Unpack[KeywordsButMethod],
) -> tuple[TradeoffPoint, ...]:
    """Tabulate the least cost, and the sizes that give it, against the supply.

    Parameters
    ----------
    problem : Siting
        Its own `tradeoff` is not used.
    method : {"epsilon", "weighting"}
        Whether to allow set deficits, or to put a value on supply.
    values : array_like
        The deficits as volumes a year, or the values as money for a unit of volume a year.
    levels : int
        With no `values`, the deficits are this many even steps up to that of building nothing.
    executor : concurrent.futures.Executor, optional
        Solves the rows side by side.
    mode : {"original", "corrected"}, optional
        The default is the problem's own.
    **options
        Those of `solve`. The `time_limit` is for the whole table.

    Returns
    -------
    tuple of TradeoffPoint
        Each has its own `status`. What was done to the records is in the problem's `notes`.

    Examples
    --------
    >>> from legacy_port import Area, Site, Siting, tradeoff
    >>> fork = Site(name="Fork", inflow=[1, 9], cost=2)
    >>> town = Area(name="Town", demand=[4, 4], served_by=[1])
    >>> points = tradeoff(Siting([fork], [town], periods_per_year=2), values=[0, 2, 4])
    >>> [round(point.cost, 6) for point in points]
    [6.0, 4.0, 2.0]
    """
    instance("problem", problem, Siting)
    if problem.is_given:
        raise InputError(f"problem: {NO_TRADEOFF}")
    # The check is what makes a sequence of numbers of them.
    plan = checked_tradeoff(Tradeoff(method, values, levels))  # type: ignore[arg-type]
    if executor is not None and not callable(getattr(executor, "map", None)):
        raise refusal("executor", executor, "an Executor")
    for name in options:
        if name not in KeywordsButMethod.__annotations__:
            raise InputError(f"unknown option {name!r}: expected one of those of solve")
    chosen = Options(mode=mode, **options)
    with shared_time_limit(chosen.time_limit):
        return table_of(_solve_one, problem, plan, chosen, executor)


def solve_siting(problem: Siting, options: Options) -> SitingDesign:
    if problem.is_given:
        design = audit_given(problem, options)
    elif (options.mode or problem.mode) == ORIGINAL:
        design = _solve_one(problem, options)
    else:
        design = solve_corrected(problem, as_system(problem), options, keeps_water=True)
    if design.status == "infeasible" and not problem.is_given:
        design = with_rule_blamed(design, options)
    if problem.tradeoff is not None:
        design = with_table(design, table_of(_solve_one, problem, problem.tradeoff, options))
    warnings = [*problem.notes, *design.warnings]
    for site, size in zip(problem.sites, design.capacities.tolist(), strict=True):
        owner = f"site {site.name!r}"
        warnings += past_the_table(site, size, owner)
        has_area = site.area_coefficient or site.table_volumes
        if any(site.evaporation) and not has_area and design.mode != ORIGINAL:
            warnings.append(f"{owner}: {_NO_AREA}")
    return replace(design, warnings=tuple(warnings))
