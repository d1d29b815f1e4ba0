"""From distributions to the quantiles that MASTER takes (chapter III): in 1973, done by hand.

Storage at the end of period n holds the sum of each earlier period's inflow less its demand, shrunk
by the evaporation since.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import sqrt
from typing import TYPE_CHECKING, cast

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError, ModelError
from legacy_port.programs.base.checks import as_items
from legacy_port.programs.master.fields import (
    as_number,
    as_series,
    has_dates,
    hold_for_dates,
    refuse_negative,
)
from legacy_port.programs.master.sums import RunningSum
from legacy_port.solvers.arguments import whole_number

if TYPE_CHECKING:
    from numpy.random import Generator

    from legacy_port.formats.records.span import Span


def _values(values: object, name: str) -> tuple[float, ...]:
    series = as_series(values, "distribution", name)
    if not series:
        raise ModelError("distribution", name, 0, "expected at least one number")
    return series


def _rows(rows: object, name: str) -> tuple[tuple[float, ...], ...]:
    frozen = tuple(_values(row, name) for row in as_items(rows, "distribution", name))
    if not frozen:
        raise ModelError("distribution", name, 0, "expected at least one list of numbers")
    return frozen


@dataclass(frozen=True)
class Normal:
    """A normal volume in each period, independent of the other periods.

    Parameters
    ----------
    mean : sequence of float
        A volume for each period.
    variance : sequence of float
        A volume squared for each period, 0 or more.

    Examples
    --------
    >>> from legacy_port import Normal
    >>> Normal(mean=[8, 7], variance=[1, 4]).periods
    2
    """

    mean: Sequence[float]
    variance: Sequence[float]
    awaits_dates = False

    def __post_init__(self) -> None:
        if has_dates(self.mean) or has_dates(self.variance):
            hold_for_dates(self, "distribution")
            return
        mean = _values(self.mean, "mean")
        variance = _values(self.variance, "variance")
        refuse_negative(variance, "distribution", "variance")
        if len(mean) != len(variance):
            raise InputError("expected a mean, and a variance of 0 or more, for each period")
        vars(self).update(mean=mean, variance=variance)

    @property
    def periods(self) -> int:
        """How many periods it covers."""
        return len(self.mean)


@dataclass(frozen=True)
class Discrete:
    """One of a few volumes in each period, independent of the other periods.

    Parameters
    ----------
    values : sequence of sequence of float
        For each period, the volumes that can occur.
    probabilities : sequence of sequence of float
        For each period, one for each of its values. They add up to 1.

    Examples
    --------
    >>> from legacy_port import Discrete, Randomness
    >>> inflow = Discrete([[0, 4], [0, 4]], [[0.5, 0.5], [0.5, 0.5]])
    >>> Randomness(inflow, 0.7, 0.7).quantiles([1, 1])
    ([4.0, 4.0], [0.0, 4.0])
    """

    values: Sequence[Sequence[float]]
    probabilities: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        values = _rows(self.values, "values")
        weights = _rows(self.probabilities, "probabilities")
        if list(map(len, values)) != list(map(len, weights)):
            raise InputError("values and probabilities: expected one probability for each value")
        for at, row in enumerate(weights):
            refuse_negative(row, "distribution", "probabilities")
            if abs(sum(row) - 1) > 1e-6:
                cause = f"found probabilities that add up to {sum(row):.7g}, expected 1"
                raise ModelError("distribution", "probabilities", at, cause)
        vars(self).update(values=values, probabilities=weights)

    @property
    def periods(self) -> int:
        """How many periods it covers."""
        return len(self.values)


@dataclass(frozen=True)
class Record:
    """Equally likely traces of volumes, which keep their persistence from period to period.

    Parameters
    ----------
    traces : sequence of sequence of float
        Each has a volume for every period.

    Examples
    --------
    >>> from legacy_port import Randomness, Record
    >>> Randomness(Record([[1, 1], [2, 3], [6, 9]]), 0.6, 0.9).quantiles([1, 1])
    ([2.0, 5.0], [1.0, 2.0])
    """

    traces: Sequence[Sequence[float]]
    # The dates of the months that the traces were cut from, and warnings about them.
    history = cast("Span | None", None)
    notes = cast(tuple[str, ...], ())

    def __post_init__(self) -> None:
        traces = _rows(self.traces, "traces")
        if len(set(map(len, traces))) != 1:
            raise InputError("traces: expected at least one trace, and all of one length")
        vars(self).update(traces=traces)

    @classmethod
    def of_months(
        cls, months: Sequence[float], periods: int, months_per_period: int = 1
    ) -> "Record":
        """Cut a monthly record into traces. One starts in each year, in the record's first month.

        Parameters
        ----------
        months : sequence of float, or pandas.Series
            A volume for each month. A Series with finer dates is added up to months.
        periods : int
            The length of a trace.
        months_per_period : int
            How many months are added up into one period.

        Returns
        -------
        Record

        Examples
        --------
        >>> from legacy_port import Record
        >>> Record.of_months(range(24), periods=2, months_per_period=3).traces
        ((3.0, 12.0), (39.0, 48.0))
        """
        if has_dates(months):
            return _history_from_pandas(months, periods, months_per_period)
        months = as_series(months, "record", "months")
        periods = whole_number("periods", periods, 1)
        span = periods * whole_number("months_per_period", months_per_period, 1)
        if len(months) < span:
            raise InputError(f"found {len(months)} months in the record, expected at least {span}")
        starts = range(0, len(months) - span + 1, 12)
        return cls([np.reshape(months[at : at + span], (periods, -1)).sum(axis=1) for at in starts])

    @property
    def periods(self) -> int:
        """How many periods it covers."""
        return len(self.traces[0])


Distribution = Normal | Discrete | Record


@dataclass(frozen=True)
class Randomness:
    """A reservoir's random inflow and demand, and how surely it must keep its storage limits.

    The two are independent, unless both are records: then their traces go in pairs.

    Parameters
    ----------
    inflow : Normal, Discrete or Record
        The volume that arrives in each period.
    capacity_reliability : float
        The least probability that storage is under capacity (3.12), between 0 and 1.
    pool_reliability : float
        The least probability that storage is over the minimum pool (3.13), between 0 and 1.
    demand : Normal, Discrete or Record, optional
        A volume that is drawn beside the reservoir's own `demand`.

    Examples
    --------
    >>> from legacy_port import Normal, Randomness
    >>> high, low = Randomness(Normal([8], [1]), 0.95, 0.95).quantiles([1])
    >>> round(high[0], 3), round(low[0], 3)
    (9.645, 6.355)
    """

    inflow: Distribution
    capacity_reliability: float
    pool_reliability: float
    demand: Distribution | None = None

    def __post_init__(self) -> None:
        for name in ("capacity_reliability", "pool_reliability"):
            value = as_number(getattr(self, name), "randomness", name)
            if not 0 < value < 1:
                cause = f"found {value:g}, expected a probability between 0 and 1, such as 0.95"
                raise ModelError("randomness", name, 0, cause)
            object.__setattr__(self, name, value)
        for name in ("inflow",) if self.demand is None else ("inflow", "demand"):
            if not isinstance(part := getattr(self, name), Distribution):
                cause = f"found a {type(part).__name__}, expected a Normal, Discrete or Record"
                raise ModelError("randomness", name, 0, cause)
        if len({len(part.traces) for _, part in parts_of(self) if isinstance(part, Record)}) > 1:
            raise InputError("expected the records of inflow and demand to cover the same years")

    def quantiles(self, retention: Sequence[float]) -> tuple[list[float], list[float]]:
        """Quantiles of inflow less demand up to each period, shrunk by the evaporation since.

        Parameters
        ----------
        retention : sequence of float
            The share of storage that survives each period.

        Returns
        -------
        high, low : list of float
            The sum is at most the first with the capacity's reliability, and at least the second
            with the pool's.

        Examples
        --------
        >>> from legacy_port import Normal, Randomness
        >>> Randomness(Normal([8, 8], [0, 0]), 0.9, 0.9).quantiles([1, 0.5])
        ([8.0, 12.0], [8.0, 12.0])
        """
        retention = as_series(retention, "quantiles", "retention")
        refuse_negative(retention, "quantiles", "retention")
        pairs = list(quantiles_in_turn(self, retention))
        return [high for high, _ in pairs], [low for _, low in pairs]

    def draws(self, periods: int, samples: int, rng: "Generator") -> Iterator[Array]:
        """Sample inflow less demand.

        Parameters
        ----------
        periods : int
            How many the distributions cover.
        samples : int
            How many runs to draw.
        rng : numpy.random.Generator
            The source of randomness.

        Yields
        ------
        ndarray
            For each period, a volume for each run.

        Examples
        --------
        >>> import numpy as np
        >>> from legacy_port import Normal, Randomness
        >>> next(Randomness(Normal([8], [0]), 0.9, 0.9).draws(1, 2, np.random.default_rng(0)))
        array([8., 8.])
        """
        traces = _recorded(self, whole_number("periods", periods))
        samples = whole_number("samples", samples)
        chosen = rng.integers(len(traces), size=samples)
        for t in range(periods):
            net = traces[chosen, t]
            for sign, part in parts_of(self):
                if isinstance(part, Normal):
                    net += sign * rng.normal(part.mean[t], sqrt(part.variance[t]), samples)
                elif isinstance(part, Discrete):
                    weights = np.array(part.probabilities[t])
                    net += sign * rng.choice(part.values[t], samples, p=weights / weights.sum())
            yield net


def parts_of(randomness: Randomness) -> list[tuple[float, Distribution]]:
    """Each distribution, with the sign by which it changes storage."""
    if randomness.demand is None:
        return [(1.0, randomness.inflow)]
    return [(1.0, randomness.inflow), (-1.0, randomness.demand)]


def notes_of(randomness: Randomness) -> list[str]:
    records = (part for _, part in parts_of(randomness) if isinstance(part, Record))
    return [note for record in records for note in record.notes]


def check_periods(randomness: Randomness, periods: int) -> None:
    for _, part in parts_of(randomness):
        if part.periods != periods:
            raise InputError(
                f"found a distribution for {part.periods} periods, expected {periods}: "
                "randomness covers the same periods as retention"
            )


def _recorded(randomness: Randomness, periods: int) -> Array:
    """Indexed [trace, period]; one trace of zeros if there is no record."""
    check_periods(randomness, periods)
    total = np.zeros((1, periods))
    for sign, part in parts_of(randomness):
        if isinstance(part, Record):
            total = total + sign * np.array(part.traces)
    return total


def quantiles_in_turn(
    randomness: Randomness, retention: Sequence[float]
) -> Iterator[tuple[float, float]]:
    """The high and the low quantile of each period."""
    traces = _recorded(randomness, len(retention))
    parts = parts_of(randomness)
    total = RunningSum(retention, len(traces))
    has_record = any(isinstance(part, Record) for _, part in parts)
    for t, kept in enumerate(retention):
        total.shrink(kept)
        if has_record:
            total.add_recorded(traces[:, t])
        for sign, part in parts:
            if isinstance(part, Normal):
                total.add_normal(sign * part.mean[t], part.variance[t])
            elif isinstance(part, Discrete):
                values = sign * np.array(part.values[t])
                total.add_discrete(values, np.array(part.probabilities[t]))
        yield total.quantiles(randomness.capacity_reliability, randomness.pool_reliability)


def cut_history(values: Array, span: "Span", periods: int, months: int) -> Record:
    """Traces that remember what they were cut from, for the report."""
    # No deck waits for this import.
    from legacy_port.formats.records.months import MONTHS

    record = Record.of_months(values.tolist(), periods, months)
    unit = f" {span.unit}" if span.unit else ""
    use = (
        f"{span.sources[0]}; mean {12 * values.mean():.6g}{unit} a year; "
        f"traces: {len(record.traces)}, each from {MONTHS[span.first_month - 1]}"
    )
    vars(record).update(history=replace(span, sources=(use,)))
    return record


def _history_from_pandas(given: object, periods: int, months: int) -> Record:
    # No deck waits for these imports.
    from legacy_port.formats.records.alignment import ModelSeries, align
    from legacy_port.formats.records.quantities import INFLOW
    from legacy_port.formats.records.settings import RecordSettings
    from legacy_port.formats.records.steps import MONTH
    from legacy_port.programs.base.dated import series_in

    series = series_in(given, INFLOW)
    if series is None:
        raise InputError("record, months: found a table by month, expected a volume for each month")
    aligned = align(
        [ModelSeries("history", INFLOW, series, InputError)], RecordSettings(step=MONTH)
    )
    if aligned.span is None:
        return Record.of_months(aligned.values[0].tolist(), periods, months)
    record = cut_history(aligned.values[0], aligned.span, periods, months)
    vars(record).update(notes=aligned.notes)
    return record
