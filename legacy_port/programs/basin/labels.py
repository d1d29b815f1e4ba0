"""What the basin's periods are called: by their dates, or else by their numbers."""

from dataclasses import replace

import numpy as np

from legacy_port.formats.records.months import MONTHS
from legacy_port.programs.basin.problem import Basin
from legacy_port.reports.text import printable

_HM3_PER_M3S_DAY = 0.0864


def seasons(basin: Basin) -> list[str]:
    """A name for each period of a year, such as "Oct" or "Oct 8"."""
    year = len(basin.period_days)
    span = basin.record
    if span is None:
        return [str(t) for t in range(1, year + 1)]
    names = []
    for start in np.datetime_as_string(span.edges[:year], "D").tolist():
        month, day = map(int, start.split("-")[-2:])
        name = MONTHS[month - 1][:3]
        names.append(name if span.step.months else f"{name} {day}")
    return names


def row_dates(basin: Basin) -> list[str] | None:
    """The date of each period that is run. A mean year has none."""
    return basin.record.labels if basin.record and not basin.mean_year else None


def when(basin: Basin, period: int) -> str:
    """A period, from 1, as "1974-10", "Oct of the mean year" or "period 3"."""
    if basin.record is None:
        return f"period {period}"
    if basin.mean_year:
        return f"{seasons(basin)[period - 1]} of the mean year"
    return basin.record.label(period)


def opening(basin: Basin) -> list[str]:
    """The lines that say what was read. The mean flow is that of all the lateral inflows."""
    span = basin.record
    if span is None:
        return []
    m3s = sum(np.resize(node.inflow_m3s, span.periods) for node in basin.nodes)
    hm3 = m3s * np.resize(basin.period_days, span.periods) * _HM3_PER_M3S_DAY
    return list(map(printable, replace(span, unit="hm3").opening(hm3)))
