"""What ``run --plot`` draws."""

from collections.abc import Iterator, Sequence
from math import nan

from legacy_port.programs.storage_yield.curve import CurvePoint
from legacy_port.programs.storage_yield.labels import edge_dates
from legacy_port.programs.storage_yield.report import by_reliability
from legacy_port.programs.storage_yield.result import Sizing
from legacy_port.reports.charts import Chart, Figure, over_time


def figures(sizing: Sizing) -> Iterator[Figure]:
    span = sizing.problem.record
    unit = f" ({span.unit})" if span and span.unit else ""
    if sizing.curve:
        yield _curve(sizing.curve, sizing.problem.reliability_measure, unit)
    run = sizing.behaviour
    dates = edge_dates(sizing)
    storage = [run.volume, sizing.needed]
    yield over_time(f"Active storage{unit}", ["Held", "Needed"], storage, 0, dates)
    releases = [sizing.supplied, run.spill]
    yield over_time(f"Releases{unit}", ["Supplied", "Spilled"], releases, dates=dates)


def _curve(points: Sequence[CurvePoint], measure: str, unit: str) -> Chart:
    storages = by_reliability(points)
    lines = {
        name: [nan if storage is None else storage for storage in line.values()]
        for name, line in storages.items()
    }
    yields = list(next(iter(storages.values())))
    title = f"Least storage{unit} at each reliability by {measure}"
    return Chart(title, f"Annual yield{unit}", yields, lines)
