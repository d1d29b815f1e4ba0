"""What a result's periods and years are called: by their dates, or else by their numbers."""

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.storage_yield.lone import lone, periods_run
from legacy_port.programs.storage_yield.result import Sizing

_REPEAT = " (repeat)"


def _in_the_record(sizing: Sizing, period: int) -> tuple[int, str]:
    """The record's period that is run as this one, and a word if that is in the second cycle."""
    length = len(sizing.problem.inflow)
    if period <= length:
        return period, ""
    return period - (len(sizing.supplied) - length), _REPEAT


def period_label(sizing: Sizing, period: int) -> str:
    span = sizing.problem.record
    own, repeat = _in_the_record(sizing, period)
    return span.label(own) + repeat if span else str(period)


def failure_year_labels(sizing: Sizing) -> list[str]:
    problem = sizing.problem
    if problem.record is None:
        return list(map(str, sizing.failure_years))
    bounds = lone(problem, problem.cycles).year_bounds
    labels = []
    for year in sizing.failure_years:
        own, repeat = _in_the_record(sizing, int(bounds[year - 1]) + 1)
        labels.append(problem.record.year_label(problem.record.year_of(own)) + repeat)
    return labels


def row_dates(sizing: Sizing) -> list[str] | None:
    """The date in the record of each period that is run."""
    problem = sizing.problem
    if problem.record is None:
        return None
    labels = problem.record.labels
    return [labels[period] for period in periods_run(problem, problem.cycles).tolist()]


def edge_dates(sizing: Sizing) -> Array | None:
    """For an axis: each period's start, and the last one's end. A second cycle runs on in time."""
    problem = sizing.problem
    span = problem.record
    if span is None or span.dates is None:
        return None
    lengths = np.diff(span.edges)[periods_run(problem, problem.cycles)]
    return np.append(span.edges[0], span.edges[0] + lengths.cumsum())
