"""One reservoir: the storage for a yield, the yield of a storage, or how a given pair behaves."""

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.conventions import CORRECTED
from legacy_port.errors import InputError
from legacy_port.programs.options import Options
from legacy_port.programs.storage_yield.behaviour import (
    Behaviour,
    operate,
    performance,
)
from legacy_port.programs.storage_yield.failures import (
    Lone,
    demands,
    greatest_yield,
    least_storage,
    trough,
)
from legacy_port.programs.storage_yield.problem import StorageYield, allowed_failures, shares
from legacy_port.programs.storage_yield.result import Sizing, YieldAudit

TOLERANCE = 1e-7
_MOST_WORK = 2e7


def _lone(p: StorageYield) -> Lone:
    inflow = np.tile(p.inflow, p.cycles)
    pattern = np.resize(shares(p.demand_fractions, p.periods_per_year), len(inflow))
    loss = p.area_coefficient * np.resize(p.evaporation, len(inflow))
    r = Lone(
        inflow,
        pattern,
        loss,
        p.area_exponent,
        p.dead_storage,
        p.periods_per_year,
        0,
        p.failure_share,
    )
    # At least one year is served in full, or a yield would mean nothing.
    r = r._replace(failures=min(allowed_failures(r.years, p.reliability), r.years - 1))
    if len(inflow) * r.failures > _MOST_WORK:
        raise InputError(f"expected periods times failure years of at most {_MOST_WORK:,.0f}")
    return r


def _run(r: Lone, asked: Array, active: float) -> Behaviour:
    return operate(r.inflow - asked, r.loss, r.exponent, r.dead, r.dead + active, r.dead + active)


def solve_storage_yield(problem: StorageYield, options: Options) -> Sizing:
    r, annual, active = _lone(problem), problem.annual_yield, problem.capacity
    fails, status = np.zeros(r.years, np.bool_), "optimal"
    if annual is None:
        annual, found = greatest_yield(r, r.dead + (active or 0.0))
        fails, status = (fails, "infeasible") if found is None else (found, status)
    elif active is None:
        fails = least_storage(r, annual)
    needed, (first, end) = trough(r, annual, fails)
    if not needed.max() < 1e100:
        raise InputError("no reservoir is large enough: evaporation grows faster than its storage")
    active = float(needed.max() - r.dead) if active is None else active
    asked, whole = demands(r, annual, fails), annual * r.pattern
    run = _run(r, asked, active)
    supplied = (asked - run.shortfall).clip(0)
    measures = performance(whole, supplied, r.per_year)
    shortfall = float(run.shortfall.max() / ((r.dead + active + asked.max()) or 1.0))
    if problem.capacity is None:
        fun, message = active, "the least active storage for the yield"
        is_tight = not active or bool(_run(r, asked, 0.999 * active).shortfall.any())
    elif problem.annual_yield is None:
        fun, message = annual, "the greatest yield of the storage"
        is_tight = not annual or bool(_run(r, 1.001 * asked, active).shortfall.any())
    else:
        fun, message, is_tight = (
            measures.annual_reliability,
            "the given storage and yield, simulated",
            None,
        )
        fails = (
            np.add.reduceat(whole - supplied, np.arange(0, len(whole), r.per_year)) > 1e-6 * annual
        )
    audit = YieldAudit(
        is_tight is None or (is_tight and shortfall <= TOLERANCE), shortfall, is_tight
    )
    again = operate(
        np.roll(r.inflow - asked, -end),
        np.roll(r.loss, -end),
        r.exponent,
        r.dead,
        r.dead + active,
        r.dead,
    )
    refills = bool(again.volume.max() >= (r.dead + active) * (1 - TOLERANCE))
    warnings = ("the answer failed its audit",) * (not audit.passed)
    if status == "infeasible":
        message = "infeasible: losses alone draw the reservoir below its dead storage"
        warnings, audit = (message,), YieldAudit(shortfall > 0, shortfall)
    elif not refills:
        warnings += (
            "once emptied the reservoir never refills, so the yield lives on its first filling",
        )
    return Sizing(
        problem=problem,
        mode=options.mode or problem.mode or CORRECTED,
        status=status,
        message=message,
        fun=fun if status == "optimal" else None,
        capacity=active,
        annual_yield=annual,
        failure_years=tuple((1 + fails.nonzero()[0]).tolist()),
        critical_period=(first + 1, end) if end > first else None,
        refills=refills,
        net_draw=asked - r.inflow,
        needed=needed - r.dead,
        behaviour=run._replace(volume=run.volume - r.dead),
        supplied=supplied,
        performance=measures,
        audit=audit,
        warnings=warnings,
    )
