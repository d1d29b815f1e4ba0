"""The least storage for a yield, or the greatest yield of a storage, each with its audit."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError, OutOfTime
from legacy_port.programs.storage_yield import audit, failures, policy, steep
from legacy_port.programs.storage_yield.audit import TOLERANCE, Target, YieldAudit
from legacy_port.programs.storage_yield.behaviour import Behaviour
from legacy_port.programs.storage_yield.lone import Lone
from legacy_port.programs.storage_yield.problem import BY_YEARS

_SMALLEST_DAM = 1e-12


class StorageAndYield(NamedTuple):
    """A yield and an active storage, with the years that are planned to fail."""

    status: str
    annual: float
    active: float
    fails: Array


class Checked(NamedTuple):
    """An answer's forward run, its audit, and the bound that the audit proved."""

    status: str
    behaviour: Behaviour
    audit: YieldAudit
    bound: float | None = None


def target_of(r: Lone, reliability: float, measure: str) -> Target:
    """With no failure allowed the measures agree, and one sweep of the trough is exact."""
    if measure == BY_YEARS or reliability == 1:
        return Target(r.allowing(reliability), reliability, BY_YEARS)
    return Target(r, reliability, measure)


def check_size(full: float) -> None:
    if not full < 1e100:
        raise InputError("no reservoir is large enough: evaporation grows faster than its storage")


def least_storage(target: Target, annual: float) -> StorageAndYield:
    r = target.reservoir
    if r.may_have_no_lake and (fails := steep.years_that_work(target, annual, 0.0)) is not None:
        return StorageAndYield("optimal", annual, 0.0, fails)
    if target.measure == BY_YEARS:
        full, fails, is_final = failures.search_storage(r, annual)
    else:
        full, _, is_final = policy.search_storage(r, annual, target.reliability, target.measure)
        fails = np.zeros(r.years, np.bool_)
    safe = full if full < inf else 2 * failures.ample_volume(r, annual)
    check_size(safe)
    if r.has_steep_evaporation and is_final:
        bound = _bound_in_time(audit.storage_bound, target, annual, safe - r.dead)
        works = partial(steep.years_that_work, target, annual)
        if bound is not None and (best := steep.nearest_that_works(works, r.dead + bound, safe)):
            full, fails, is_final = best
    if full == inf:
        return StorageAndYield("infeasible", annual, r.least_full - r.dead, fails)
    if r.may_have_no_lake:
        # It takes a dam, however small, to have the lake and its rain.
        full = max(full, _SMALLEST_DAM * (annual or 1.0))
    return StorageAndYield("optimal" if is_final else "limit", annual, full - r.dead, fails)


def _bound_in_time(
    bound_of: Callable[[Target, float, float], float | None],
    target: Target,
    annual: float,
    active: float,
) -> float | None:
    with suppress(OutOfTime):
        return bound_of(target, annual, active)
    return None


def greatest_yield(target: Target, active: float) -> StorageAndYield:
    answer = _safe_yield(target, active)
    r = target.reservoir
    if r.has_steep_evaporation and answer.status in ("optimal", "infeasible"):
        bound = _bound_in_time(audit.yield_bound, target, answer.annual, active)
        works = partial(steep.years_that_work, target, full=r.dead + active)
        if bound is not None and (best := steep.nearest_that_works(works, bound, answer.annual)):
            status = "optimal" if best.is_final else "limit"
            return StorageAndYield(status, best.value, active, best.witness)
    return answer


def _safe_yield(target: Target, active: float) -> StorageAndYield:
    r = target.reservoir
    none = np.zeros(r.years, np.bool_)
    if target.measure != BY_YEARS:
        found = policy.search_yield(r, r.dead + active, target.reliability, target.measure)
        if found is None:
            return StorageAndYield("unbounded", 0.0, active, none)
        return StorageAndYield("optimal" if found.is_final else "limit", found.value, active, none)
    best = failures.search_yield(r, r.dead + active)
    if best is None:
        return StorageAndYield("infeasible", 0.0, active, none)
    # Years that ask for nothing are met at any yield.
    idle_years = np.count_nonzero(np.add.reduceat(r.pattern, r.year_bounds[:-1]) == 0)
    if idle_years == r.years or (not r.failure_share and idle_years + r.failures >= r.years):
        return StorageAndYield("unbounded", 0.0, active, none)
    return StorageAndYield(
        "optimal" if best.is_final else "limit", best.value, active, best.witness
    )


def checked(target: Target, answer: StorageAndYield, seeks_storage: bool) -> Checked:
    r = target.reservoir
    asked = r.demands(answer.annual, answer.fails)
    behaviour = audit.run(r, asked, answer.active)
    shortfall = audit.excess_shortfall(target, asked, answer.active, behaviour)
    is_kept = shortfall <= TOLERANCE and int(answer.fails.sum()) <= r.failures
    if answer.status not in ("optimal", "infeasible"):
        return Checked(answer.status, behaviour, YieldAudit(is_kept, shortfall))
    bound_of = audit.storage_bound if seeks_storage else audit.yield_bound
    try:
        if answer.status == "infeasible":
            is_so = audit.is_infeasible(
                target, answer.annual, None if seeks_storage else answer.active
            )
            return Checked(answer.status, behaviour, YieldAudit(is_so, shortfall))
        bound = bound_of(target, answer.annual, answer.active)
    except OutOfTime:
        return Checked("limit", behaviour, YieldAudit(is_kept, shortfall))
    found = answer.active if seeks_storage else answer.annual
    is_tight = bound is not None and audit.is_tight(r, found, answer.active, bound)
    passed = is_kept and bound is not None
    return Checked("optimal", behaviour, YieldAudit(passed, shortfall, is_tight), bound)
