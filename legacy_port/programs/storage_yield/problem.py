"""One reservoir, with its record of inflows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from math import ceil
from typing import TYPE_CHECKING, Protocol

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import ModelError
from legacy_port.formats.records.quantities import EVAPORATION, FRACTIONS, INFLOW
from legacy_port.formats.records.span import Span
from legacy_port.programs.base.checks import check_fields
from legacy_port.programs.base.dated import align_records, settings_in
from legacy_port.programs.base.problem import Model

if TYPE_CHECKING:
    from legacy_port.programs.storage_yield.result import Sizing  # noqa: F401

MAX_PERIODS = 120_000
MAX_LONE_PERIODS = 1_000_000
MAX_CURVE_POINTS = 10_000
BY_YEARS = "years"
BY_PERIODS = "periods"
BY_VOLUME = "volume"
MEASURES = (BY_YEARS, BY_PERIODS, BY_VOLUME)
QUANTITIES = {"inflow": INFLOW, "evaporation": EVAPORATION, "demand_fractions": FRACTIONS}

_OWNER = "reservoir"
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


class Evaporating(Protocol):
    """A lake whose area is ``area_coefficient * volume ** area_exponent``."""

    @property
    def evaporation(self) -> Sequence[float]: ...

    @property
    def area_coefficient(self) -> float: ...

    @property
    def area_exponent(self) -> float: ...


def check_lake(lake: Evaporating, owner: str, periods: int, volume_per_loss: float) -> None:
    depths = lake.evaporation
    if not depths or periods % len(depths):
        cause = f"found {len(depths)} values, which do not repeat to fill {periods} periods"
        raise ModelError(owner, "evaporation", 0, cause)
    if any(depths) and not (lake.area_coefficient and lake.area_exponent):
        cause = "expected area_coefficient and area_exponent with it"
        raise ModelError(owner, "evaporation", 0, cause)
    greatest_loss = max(depths) * lake.area_coefficient * volume_per_loss
    if greatest_loss > 1.8 * 1e12 ** (1 - lake.area_exponent):
        raise ModelError(owner, "evaporation", 0, "it would empty a lake of any size in one period")


def check_record(
    periods: int, per_year: int, owner: str, needs_whole_years: bool, most: int = MAX_PERIODS
) -> None:
    if not 1 <= per_year <= MAX_PERIODS:
        cause = f"found {per_year}, expected 1 to {MAX_PERIODS:,}"
        raise ModelError(owner, "periods_per_year", 0, cause)
    if not 1 <= periods <= most or (needs_whole_years and periods % per_year):
        whole = f", in whole years of periods_per_year = {per_year}" if needs_whole_years else ""
        cause = f"found {periods} values, expected 1 to {most:,}{whole}"
        raise ModelError(owner, "inflow", 0, cause)


@dataclass(frozen=True, kw_only=True)
class Curve:
    """Asks for the least storage at each pair of a yield and a reliability.

    Parameters
    ----------
    yields : sequence of float, optional
        Volumes a year. By default 20 even steps up to the mean annual inflow.
    reliabilities : sequence of float
        Shares from 0 to 1, by the problem's `reliability_measure`.

    Examples
    --------
    >>> from legacy_port import Curve, StorageYield, solve
    >>> curve = Curve(yields=[2, 3], reliabilities=[1])
    >>> sizing = solve(StorageYield(inflow=[1, 3, 8, 2, 1, 9], periods_per_year=1, curve=curve))
    >>> [(point.annual_yield, point.capacity) for point in sizing.curve]
    [(2.0, 1.0), (3.0, 3.0)]
    """

    yields: Sequence[float] = ()
    reliabilities: Sequence[float] = (1.0, 0.95, 0.9, 0.75)

    def __post_init__(self) -> None:
        check_fields(self, "curve", most={"reliabilities": 1.0})
        if not 0 < max(len(self.yields), 1) * len(self.reliabilities) <= MAX_CURVE_POINTS:
            cause = f"expected yields times reliabilities from 1 to {MAX_CURVE_POINTS:,}"
            raise ModelError("curve", "reliabilities", 0, cause)


@dataclass(frozen=True, kw_only=True)
class StorageYield(Model["Sizing"]):
    """One reservoir that starts full: the storage for a yield, or the yield of a storage.

    With inflow Q, release R and evaporation depth e, a period takes the volume from V to V'::

        V' + e/2 A(V') = V - e/2 A(V) + Q - R - spill,    dead <= V' <= dead + capacity

    Volumes may be in any one unit, so long as a depth times an area is in it too.

    Parameters
    ----------
    inflow : sequence of float, or pandas.Series
        The volume of each period. A Series with a date index is a record: it gives the step, and
        ``attrs["unit"] = "cfs"`` has it converted to `volumes`.
    annual_yield, capacity : float, optional
        A volume a year, and the active storage. The one that is left out is found. With both,
        the pair is simulated.
    reliability : float
        The share, from 0 to 1, of the `reliability_measure` that must be met.
    reliability_measure : {"years", "periods", "volume"}
        By years, the best ones to fail in are chosen. Otherwise the reservoir releases all that
        is asked while it can.
    failure_share : float
        By years, the share of the yield that is still supplied in a failure year.
    curve : Curve or bool, optional
        Also find the storage for a grid of yields and reliabilities. True takes the default grid.
    periods_per_year : int, optional
        By default the record's own, or 12 without dates.
    step : {"day", "week", "month", "year"}, optional
        Says the same as `periods_per_year`. A finer record is added up.
    volumes : str, optional
        The unit that records with a unit are converted to. By default "hm3".
    year_starts : int or str, optional
        The first month of a year. By default the record's first.
    demand_fractions : sequence of float, or dict
        Each period's share of the yield, from the first period on, or by the months' names.
    cycles : {1, 2}
        How many times the record is run.
    dead_storage : float
        The volume below the outlet.
    evaporation : sequence of float, dict or pandas.Series
        A depth for each period of a year or of the record, or by the months' names.
    area_coefficient, area_exponent : float
        The area A is ``area_coefficient * volume ** area_exponent``.
    mode : str, optional
        There is no original program, so both modes give the same.
    title : str, optional
        The name of the study, which heads its report, its page and its plots.
    record, notes
        Filled in: the dates of the periods, or None, and what was done to the records.

    Examples
    --------
    >>> from legacy_port import StorageYield, solve
    >>> flows = [1, 3, 3, 5, 8, 6, 7, 2, 1]
    >>> solve(StorageYield(inflow=flows, periods_per_year=1, annual_yield=3.5, cycles=2)).capacity
    7.5
    """

    program_name = "storage-yield"

    inflow: Sequence[float]
    annual_yield: float | None = None
    capacity: float | None = None
    reliability: float = 1.0
    reliability_measure: str = BY_YEARS
    failure_share: float = 0.5
    curve: Curve | None = None
    periods_per_year: int | None = None
    step: str | None = None
    volumes: str | None = None
    year_starts: int | str | None = None
    demand_fractions: Sequence[float] = ()
    cycles: int = 1
    dead_storage: float = 0.0
    evaporation: Sequence[float] = (0.0,)
    area_coefficient: float = 0.0
    area_exponent: float = 1.0
    mode: str | None = None
    record: Span | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    title: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        per_year = align_records(self, _OWNER, QUANTITIES, settings_in(self, _OWNER))
        vars(self).update(periods_per_year=per_year, curve=_as_curve(self.curve))
        check_fields(self, _OWNER, signed=("inflow",), most=_MOST)
        if self.annual_yield is None and self.capacity is None and self.curve is None:
            raise ModelError(_OWNER, "annual_yield", 0, "expected it, or capacity, or a curve")
        if self.cycles not in (1, 2):
            raise ModelError(_OWNER, "cycles", 0, f"found {self.cycles}, expected 1 or 2")
        if self.reliability_measure not in MEASURES:
            cause = f"found {self.reliability_measure!r}, expected {' or '.join(MEASURES)}"
            raise ModelError(_OWNER, "reliability_measure", 0, cause)
        periods = len(self.inflow)
        check_record(periods, per_year, _OWNER, False, MAX_LONE_PERIODS)
        if self.cycles > 1 and periods < per_year:
            raise ModelError(_OWNER, "cycles", 0, "a record that is run twice needs a whole year")
        check_fractions(self.demand_fractions, per_year, _OWNER)
        is_yearly = len(self.evaporation) <= per_year and len(self.evaporation) != periods
        check_lake(self, _OWNER, per_year if is_yearly else periods, 1.0)

    @property
    def per_year(self) -> int:
        """`periods_per_year`, which is never None once the problem is built."""
        assert self.periods_per_year is not None
        return self.periods_per_year


def _as_curve(curve: object) -> object:
    if isinstance(curve, bool):
        return Curve() if curve else None
    known = {part.name for part in fields(Curve)}
    return Curve(**curve) if isinstance(curve, Mapping) and set(curve) <= known else curve
