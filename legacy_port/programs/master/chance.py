"""From distributions to the quantiles that MASTER takes (chapter III): in 1973, done by hand.

Storage at the end of period n holds the sum of each earlier period's inflow less its demand, shrunk
by the evaporation since. Its distribution is kept as discrete *atoms* plus a normal part.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import erfc, sqrt
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError, ModelError

if TYPE_CHECKING:
    from numpy.random import Generator

# Past this many atoms they are merged on a grid, each rounded toward the safe side.
_MOST_ATOMS, _MOST_ATOMS_BESIDE_NORMAL = 2**16, 2**11
_MOST_SUMS = 2**22
_erfc = np.frompyfunc(erfc, 1, 1)


def normal_deviate(probability: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf(probability)


def normal_probability(deviate: float) -> float:
    return 0.5 * erfc(-deviate / sqrt(2))


def _frozen_rows(name: str, rows: Sequence[Sequence[float]]) -> tuple[tuple[float, ...], ...]:
    frozen = tuple(tuple(map(float, row)) for row in rows)
    for at, row in enumerate(frozen):
        if not row or not all(abs(value) <= 1e15 for value in row):
            raise ModelError("distribution", name, at, "expected numbers no larger than 1e15")
    return frozen


@dataclass(frozen=True)
class Normal:
    """Independent from period to period."""

    mean: Sequence[float]
    variance: Sequence[float]

    def __post_init__(self) -> None:
        mean, variance = _frozen_rows("mean", (self.mean, self.variance))
        if len(mean) != len(variance) or min(variance) < 0:
            raise InputError("expected a mean, and a variance of 0 or more, for each period")
        vars(self).update(mean=mean, variance=variance)

    @property
    def periods(self) -> int:
        return len(self.mean)


@dataclass(frozen=True)
class Discrete:
    """For each period, its possible values and their probabilities. Periods are independent."""

    values: Sequence[Sequence[float]]
    probabilities: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        values = _frozen_rows("values", self.values)
        weights = _frozen_rows("probabilities", self.probabilities)
        if list(map(len, values)) != list(map(len, weights)):
            raise InputError("expected one probability for each value")
        for at, row in enumerate(weights):
            if min(row) < 0 or abs(sum(row) - 1) > 1e-6:
                cause = f"found probabilities that add up to {sum(row):.7g}, expected 1"
                raise ModelError("distribution", "probabilities", at, cause)
        vars(self).update(values=values, probabilities=weights)

    @property
    def periods(self) -> int:
        return len(self.values)


@dataclass(frozen=True)
class Record:
    """Equally likely traces, each with a value for every period. They keep their persistence."""

    traces: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        traces = _frozen_rows("traces", self.traces)
        if len(set(map(len, traces))) != 1:
            raise InputError("expected at least one trace, and all of one length")
        vars(self).update(traces=traces)

    @classmethod
    def of_months(
        cls, months: Sequence[float], periods: int, months_per_period: int = 1
    ) -> "Record":
        """One trace starts in each year of a monthly record, in the record's first month."""
        span = periods * months_per_period
        if len(months) < span:
            raise InputError(f"found {len(months)} months in the record, expected at least {span}")
        starts = range(0, len(months) - span + 1, 12)
        return cls([np.reshape(months[at : at + span], (periods, -1)).sum(axis=1) for at in starts])

    @property
    def periods(self) -> int:
        return len(self.traces[0])


Distribution = Normal | Discrete | Record


@dataclass(frozen=True)
class Randomness:
    """A reservoir's random inflow and demand, and how surely it must keep each storage limit.

    The two are independent, unless both are records: then their traces go in pairs.
    """

    inflow: Distribution
    capacity_reliability: float
    pool_reliability: float
    demand: Distribution | None = None

    def __post_init__(self) -> None:
        for name in ("capacity_reliability", "pool_reliability"):
            if not 0 < (value := getattr(self, name)) < 1:
                cause = f"found {value:g}, expected a probability between 0 and 1, such as 0.95"
                raise ModelError("randomness", name, 0, cause)
        if len({len(part.traces) for _, part in self._parts if isinstance(part, Record)}) > 1:
            raise InputError("expected the records of inflow and demand to cover the same years")

    @property
    def _parts(self) -> list[tuple[float, Distribution]]:
        return [(1.0, self.inflow), *([(-1.0, self.demand)] if self.demand else [])]

    def _recorded(self, periods: int) -> Array:
        """Indexed [trace, period]; one trace of zeros if there is no record."""
        total = np.zeros((1, periods))
        for sign, part in self._parts:
            if part.periods != periods:
                raise InputError(
                    f"found a distribution for {part.periods} periods, expected {periods}"
                )
            if isinstance(part, Record):
                total = total + sign * np.array(part.traces)
        return total

    def quantiles(self, retention: Sequence[float]) -> tuple[list[float], list[float]]:
        """The sum is at most the first, and at least the second, with the two reliabilities."""
        high = list(self._upper_quantiles(retention, 1.0, self.capacity_reliability))
        low = self._upper_quantiles(retention, -1.0, self.pool_reliability)
        return high, [0.0 - value for value in low]

    def _upper_quantiles(
        self, retention: Sequence[float], side: float, reliability: float
    ) -> Iterator[float]:
        traces = side * self._recorded(len(retention))
        recorded, mean, variance = np.zeros(len(traces)), 0.0, 0.0
        atoms = np.zeros(1), np.ones(1)
        for t, kept in enumerate(retention):
            recorded, atoms = kept * recorded + traces[:, t], (kept * atoms[0], atoms[1])
            mean, variance = kept * mean, kept * kept * variance
            for sign, part in self._parts:
                if isinstance(part, Normal):
                    mean, variance = mean + side * sign * part.mean[t], variance + part.variance[t]
                elif isinstance(part, Discrete):
                    values = side * sign * np.array(part.values[t])
                    atoms = _convolved(atoms, values, np.array(part.probabilities[t]))
            total = _convolved(atoms, recorded, np.ones(len(recorded)))
            yield mean + _quantile(total, sqrt(variance), reliability)

    def draws(self, periods: int, samples: int, rng: "Generator") -> Iterator[Array]:
        """Inflow less demand, period by period."""
        traces = self._recorded(periods)
        chosen = rng.integers(len(traces), size=samples)
        for t in range(periods):
            net = traces[chosen, t]
            for sign, part in self._parts:
                if isinstance(part, Normal):
                    net += sign * rng.normal(part.mean[t], sqrt(part.variance[t]), samples)
                elif isinstance(part, Discrete):
                    weights = np.array(part.probabilities[t])
                    net += sign * rng.choice(part.values[t], samples, p=weights / weights.sum())
            yield net


def _merged(values: Array, weights: Array, most: int) -> tuple[Array, Array]:
    """Sorted and distinct. On a grid, each cell takes its largest value."""
    values, which = np.unique(values, return_inverse=True)
    weights = np.bincount(which, weights)
    if len(values) > most:
        cell = ((values - values[0]) / (values[-1] - values[0]) * (most - 1)).astype(np.int64)
        last = np.append(np.flatnonzero(np.diff(cell)), len(cell) - 1)
        values, weights = values[last], np.bincount(cell, weights)[cell[last]]
    return values, weights


def _convolved(atoms: tuple[Array, Array], values: Array, weights: Array) -> tuple[Array, Array]:
    if len(atoms[0]) * len(values) > _MOST_SUMS:
        atoms = _merged(*atoms, max(_MOST_SUMS // len(values), 2))
    sums, products = np.add.outer(atoms[0], values), np.outer(atoms[1], weights / weights.sum())
    return _merged(sums.ravel(), products.ravel(), _MOST_ATOMS)


def _quantile(atoms: tuple[Array, Array], spread: float, probability: float) -> float:
    """The least value that an atom plus normal noise stays at or under, with this probability."""
    if spread == 0:
        place = int(np.searchsorted(atoms[1].cumsum(), probability - 1e-12))
        return float(atoms[0][min(place, len(atoms[0]) - 1)])
    values, weights = _merged(*atoms, _MOST_ATOMS_BESIDE_NORMAL)
    low, high = values[[0, -1]] + spread * normal_deviate(probability)
    while high - low > 1e-12 * (spread + abs(low) + abs(high)):
        middle = (low + high) / 2
        below = 0.5 * _erfc((values - middle) / (spread * sqrt(2))) @ weights
        low, high = (middle, high) if below < probability else (low, middle)
    return float(high)
