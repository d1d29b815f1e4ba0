"""The storage and yield of one reservoir."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.result import Result
from legacy_port.programs.storage_yield.behaviour import (
    Behaviour,
    Performance,
)
from legacy_port.programs.storage_yield.problem import StorageYield


class YieldAudit(NamedTuple):
    """`shortfall` is the worst in a forward run, relative to the volumes. `is_tight` says that 0.1%
    less storage, or more yield, would fail.
    """

    passed: bool
    shortfall: float | None = None
    is_tight: bool | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Sizing(Result):
    """`fun` is the figure that was left out, or else the annual reliability. Volumes are active
    storage. Periods and years count from 1, and the critical period includes both its ends.
    """

    problem: StorageYield
    capacity: float
    annual_yield: float
    failure_years: tuple[int, ...]
    critical_period: tuple[int, int] | None
    refills: bool
    net_draw: Array
    needed: Array
    behaviour: Behaviour
    supplied: Array
    performance: Performance
    audit: YieldAudit
    nit: int = 1

    @property
    def x(self) -> Array:
        return np.array([self.capacity, self.annual_yield])
