"""What ``run --plot`` and ``run --html`` draw."""

from collections.abc import Iterator, Sequence
from math import nan

from legacy_port.programs.base.problem import unit_of
from legacy_port.programs.storage_yield.curve import CurvePoint, by_reliability
from legacy_port.programs.storage_yield.labels import edge_dates
from legacy_port.programs.storage_yield.result import Sizing
from legacy_port.reports.document import with_unit
from legacy_port.reports.figures.charts import CROSS, RING, Chart, Figure, Flag, over_time
from legacy_port.reports.figures.storage import LakeLevels, limits_of, shading


def figures(sizing: Sizing) -> Iterator[Figure]:
    unit = unit_of(sizing.problem)
    volume = with_unit("Volume a period", unit)
    dates = edge_dates(sizing)
    if sizing.curve:
        yield _curve(sizing.curve, sizing.problem.reliability_measure, unit)
    if sizing.fun is None:
        yield over_time("Inflow", volume, ["Inflow"], [sizing.problem.inflow], dates=dates)
        return
    run = sizing.behaviour
    lake = LakeLevels("Held", run.volume, sizing.capacity, critical=sizing.critical_period)
    storage = [run.volume, sizing.needed]
    axis = with_unit("Storage", unit)
    chart = over_time("Active storage", axis, ["Held", "Needed"], storage, 0, dates)
    yield chart._replace(limits=limits_of(lake), shades=shading(lake), may_coincide=True)
    releases = {"Supplied": sizing.supplied, "Spilled": run.spill}
    if sizing.environmental_flow.any():
        releases["Environmental flow"] = sizing.environmental_flow
    yield over_time("Releases", volume, list(releases), list(releases.values()), dates=dates)


def _curve(points: Sequence[CurvePoint], measure: str, unit: str | None) -> Chart:
    by_name = by_reliability(points)
    lines = {
        name: [nan if point.capacity is None else point.capacity for point in line]
        for name, line in by_name.items()
    }
    yields = [point.annual_yield for point in next(iter(by_name.values()))]
    deeper = [(p.annual_yield, p.capacity or 0.0) for p in points if p.second_cycle]
    never = [(p.annual_yield, p.capacity or 0.0) for p in points if p.refills is False]
    flags = Flag("A second cycle needs more", RING, deeper), Flag("Never refills", CROSS, never)
    return Chart(
        f"Least storage at each reliability by {measure}",
        with_unit("Annual yield", unit),
        yields,
        lines,
        y_label=with_unit("Active storage", unit),
        flags=flags,
        may_coincide=True,
    )
