"""The one type that holds a record, whatever it came from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.formats.records.steps import TimeStep, iso
from legacy_port.formats.records.units import Unit


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Values without a gap. Value t belongs to the time from ``edges[t]`` to ``edges[t + 1]``.

    `unit` is the one that the user gave, and `stated_unit` the one that the file's heading names.
    Without `has_years`, the months are real but the years are only counted, from 1.
    """

    values: Array
    edges: Array
    step: TimeStep
    unit: Unit | None = None
    stated_unit: Unit | None = None
    has_years: bool = True
    source: str = ""
    notes: tuple[str, ...] = ()

    @property
    def extent(self) -> str:
        first, last = iso(self.edges[[0, -2]], self.step)
        return f"{first} to {last}"


class Undated(NamedTuple):
    """A column without dates: one value for each period, in the order of its rows."""

    values: Array
    unit: Unit | None = None
    stated_unit: Unit | None = None
    notes: tuple[str, ...] = ()


def added_up(amounts: Array, edges: Array, new_edges: Array) -> Array:
    """The amounts between `new_edges`, which lie within `edges`. Both are plain numbers.

    An amount whose period is cut by a new edge is shared in proportion to time.
    """
    inner = edges[(edges > new_edges[0]) & (edges < new_edges[-1])]
    cuts = np.union1d(inner, new_edges)
    periods = np.searchsorted(edges, cuts[:-1], side="right") - 1
    pieces = amounts[periods] * (np.diff(cuts) / np.diff(edges)[periods])
    sums: Array = np.add.reduceat(pieces, np.searchsorted(cuts, new_edges[:-1]))
    return sums


def averaged(levels: Array, edges: Array, new_edges: Array) -> Array:
    """As `added_up`, for values that are means over time."""
    starts = np.searchsorted(edges, new_edges[:-1], side="right") - 1
    if (new_edges[1:] <= edges[starts + 1]).all():
        kept: Array = levels[starts]
        return kept
    means: Array = added_up(levels * np.diff(edges), edges, new_edges) / np.diff(new_edges)
    return means
