"""What ``run --plot`` and ``run --html`` draw."""

from collections.abc import Iterator, Sequence
from math import nan

from legacy_port.programs.base.problem import unit_of
from legacy_port.programs.storage_yield.curve import CurvePoint
from legacy_port.programs.storage_yield.labels import edge_dates
from legacy_port.programs.storage_yield.report import by_reliability
from legacy_port.programs.storage_yield.result import Sizing
from legacy_port.reports.document import with_unit
from legacy_port.reports.figures.charts import Chart, Figure, over_time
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
    yield chart._replace(limits=limits_of(lake), shades=shading(lake))
    releases = [sizing.supplied, run.spill]
    yield over_time("Releases", volume, ["Supplied", "Spilled"], releases, dates=dates)


def _curve(points: Sequence[CurvePoint], measure: str, unit: str | None) -> Chart:
    storages = by_reliability(points)
    lines = {
        name: [nan if storage is None else storage for storage in line.values()]
        for name, line in storages.items()
    }
    yields = list(next(iter(storages.values())))
    title = f"Least storage at each reliability by {measure}"
    storage_axis = with_unit("Active storage", unit)
    return Chart(title, with_unit("Annual yield", unit), yields, lines, y_label=storage_axis)
