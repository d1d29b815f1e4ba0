"""Storage against yield, for several reliabilities."""

from typing import NamedTuple

import numpy as np

from legacy_port.programs.storage_yield.corrected import checked, least_storage, target_of
from legacy_port.programs.storage_yield.lone import Lone
from legacy_port.programs.storage_yield.problem import Curve
from legacy_port.solvers.limits import Budget

_STEPS = 20


class CurvePoint(NamedTuple):
    """The least active storage for a yield. It is None if time ran out before it was found."""

    reliability: float
    annual_yield: float
    capacity: float | None
    audit_passed: bool | None


def yields_of(curve: Curve, r: Lone) -> list[float]:
    """Those given, or else even steps up to the mean annual inflow."""
    mean = max(float(r.inflow.mean()) * r.per_year, 0.0)
    return list(curve.yields) or np.linspace(0, mean, _STEPS + 1)[1:].tolist()


def points(curve: Curve, r: Lone, measure: str, budget: Budget) -> tuple[CurvePoint, ...]:
    found: list[CurvePoint] = []
    yields = yields_of(curve, r)
    for reliability in curve.reliabilities:
        target = target_of(r, reliability, measure)
        for annual in yields:
            point = CurvePoint(reliability, annual, None, None)
            if not budget.time_is_up():
                answer = least_storage(target, annual)
                check = checked(target, answer, seeks_storage=True)
                if check.status == "optimal":
                    point = CurvePoint(reliability, annual, answer.active, check.audit.passed)
            found.append(point)
            budget.report("points of the curve", len(found))
    return tuple(found)
