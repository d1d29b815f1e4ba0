"""One reservoir, with its record of inflows."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import ModelError
from legacy_port.programs.checks import check_fields
from legacy_port.programs.problem import Model

if TYPE_CHECKING:
    from legacy_port.programs.storage_yield.result import Sizing  # noqa: F401

MAX_PERIODS = 120_000
_MOST = dict.fromkeys(("reliability", "failure_share", "area_exponent"), 1.0)


def allowed_failures(years: int, reliability: float) -> int:
    """By Weibull's plotting position, as in the paper: 75% is 76 years in 100, and 27 in 34."""
    return max(years - ceil(reliability * (years + 1) - 1e-9), 0)


def shares(fractions: Sequence[float], periods: int) -> Array:
    given = np.array(fractions or [1.0] * periods)
    scaled: Array = given / given.sum()
    return scaled


def check_fractions(fractions: Sequence[float], periods: int, owner: str) -> None:
    if fractions and (len(fractions) != periods or abs(sum(fractions) - 1) > 0.011):
        cause = (
            f"found {len(fractions)} shares that add up to {sum(fractions):g}, expected "
            f"{periods} that add up to 1"
        )
        raise ModelError(owner, "demand_fractions", 0, cause)


def check_lake(lake: Any, owner: str, periods: int, volume_per_loss: float) -> None:
    if not lake.evaporation or periods % len(lake.evaporation):
        cause = (
            f"found {len(lake.evaporation)} values, which do not repeat to fill {periods} periods"
        )
        raise ModelError(owner, "evaporation", 0, cause)
    if any(lake.evaporation) and not (lake.area_coefficient and lake.area_exponent):
        raise ModelError(
            owner, "evaporation", 0, "expected area_coefficient and area_exponent with it"
        )
    if max(lake.evaporation) * lake.area_coefficient * volume_per_loss > 1.8 * 1e12 ** (
        1 - lake.area_exponent
    ):
        raise ModelError(owner, "evaporation", 0, "it would empty a lake of any size in one period")


def check_record(periods: int, per_year: int, owner: str, needs_whole_years: bool) -> None:
    if not 1 <= per_year <= MAX_PERIODS:
        raise ModelError(
            owner, "periods_per_year", 0, f"found {per_year}, expected 1 to {MAX_PERIODS:,}"
        )
    if not 1 <= periods <= MAX_PERIODS or (needs_whole_years and periods % per_year):
        whole = f", in whole years of periods_per_year = {per_year}" * needs_whole_years
        raise ModelError(
            owner, "inflow", 0, f"found {periods} values, expected 1 to {MAX_PERIODS:,}{whole}"
        )


@dataclass(frozen=True, kw_only=True)
class StorageYield(Model["Sizing"]):
    """One reservoir, in any consistent units. Of `annual_yield` and the active `capacity`, the one
    that is left out is found. In a failure year `failure_share` of the yield is still supplied.
    """

    program_name = "storage-yield"

    inflow: Sequence[float]
    annual_yield: float | None = None
    capacity: float | None = None
    reliability: float = 1.0
    failure_share: float = 0.5
    periods_per_year: int = 12
    demand_fractions: Sequence[float] = ()
    cycles: int = 1
    dead_storage: float = 0.0
    evaporation: Sequence[float] = (0.0,)
    area_coefficient: float = 0.0
    area_exponent: float = 1.0
    mode: str | None = None

    def __post_init__(self) -> None:
        owner = "reservoir"
        check_fields(self, owner, signed=("inflow",), most=_MOST)
        if self.annual_yield is None and self.capacity is None:
            raise ModelError(owner, "annual_yield", 0, "expected it, or capacity, or both")
        if self.cycles not in (1, 2):
            raise ModelError(owner, "cycles", 0, f"found {self.cycles}, expected 1 or 2")
        if self.cycles > 1 and self.reliability < 1:
            raise ModelError(owner, "cycles", 0, "two cycles need a reliability of 1")
        check_record(len(self.inflow), self.periods_per_year, owner, self.cycles > 1)
        check_fractions(self.demand_fractions, self.periods_per_year, owner)
        periods = len(self.inflow)
        check_lake(
            self,
            owner,
            self.periods_per_year if len(self.evaporation) <= self.periods_per_year else periods,
            1.0,
        )
