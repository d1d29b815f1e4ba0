"""Storage against yield, for several reliabilities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.programs.storage_yield.lone import Lone
from legacy_port.programs.storage_yield.problem import Curve
from legacy_port.reports.digits import percent

_STEPS = 20


class _CurveFigures(NamedTuple):
    reliability: float
    annual_yield: float
    capacity: float | None
    audit_passed: bool | None


class CurvePoint(_CurveFigures):
    """The least active storage for a yield. It is None if none is enough from the first storage,
    or if time ran out; `audit_passed` is then None too.

    It unpacks to its four fields. Its other attributes are those of a `Sizing` for that yield and
    reliability alone.
    """

    refills: bool | None = None
    second_cycle: float | None = None
    failures_allowed: int | None = None

    def json(self) -> dict[str, object]:
        return {
            **self._asdict(),
            "refills": self.refills,
            "second_cycle": self.second_cycle,
            "failures_allowed": self.failures_allowed,
        }


def yields_of(curve: Curve, r: Lone) -> list[float]:
    """Those given, or else even steps up to the mean annual inflow."""
    mean = max(float(r.inflow.mean()) * r.per_year, 0.0)
    return list(curve.yields) or np.linspace(0, mean, _STEPS + 1)[1:].tolist()


def by_reliability(points: Sequence[CurvePoint]) -> dict[str, list[CurvePoint]]:
    """For each reliability, as a percentage, a point at each yield from the least up."""
    lines: dict[str, dict[float, CurvePoint]] = {}
    for point in points:
        lines.setdefault(percent(point.reliability), {})[point.annual_yield] = point
    return {name: [line[annual] for annual in sorted(line)] for name, line in lines.items()}
