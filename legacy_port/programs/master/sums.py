"""The distribution of a running sum of random volumes, and its quantiles.

The sum has a normal part, a value for each trace of a record, and discrete *atoms*. The atoms are
exact while they are few. After that each is split between the two nearest points of a grid, in the
shares that keep its mean. The splits add noise of mean zero, and by Hoeffding's inequality the
noise passes ``sqrt(log(1 / risk) / 2 * sum(spacing**2))`` with probability `risk` at most. A
quantile is moved outward by both, so it errs on the safe side.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import erfc, inf, log, pi, sqrt
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError

_MOST_ATOMS = 2**16
# Exact sums of two atoms, and points of the grid, over all periods: about half a second of each.
_MOST_SUMS = 2**22
_GRID_POINTS = 2**22
# Beside a normal part each atom costs far more.
_MOST_ATOMS_BESIDE_NORMAL, _ATOMS_BESIDE_NORMAL_IN_ALL = 2**11, 2**18
# The probability that is cut from each tail of a grid.
_TAIL = 1e-12
# The risk, as a share of the probability that a limit is allowed to fail.
_RISK = 1e-3
_erfc = np.frompyfunc(erfc, 1, 1)


@lru_cache
def normal_deviate(probability: float) -> float:
    # Importing this takes longer than a deck's whole run.
    from statistics import NormalDist

    return NormalDist().inv_cdf(probability)


def normal_probability(deviate: float) -> float:
    return 0.5 * erfc(-deviate / sqrt(2))


class Atoms(NamedTuple):
    """Rising values with their probabilities, and what a grid has done to them.

    `noise` is the sum of the squared spacings, and `lost` the probability cut from the tails.
    The true sum lies between `least` and `most`.
    """

    values: Array
    weights: Array
    least: float
    most: float
    noise: float = 0.0
    lost: float = 0.0

    def negated(self) -> "Atoms":
        values, weights = -self.values[::-1], self.weights[::-1]
        return Atoms(values, weights, -self.most, -self.least, self.noise, self.lost)


class RunningSum:
    """Starts at zero. `retention` tells it how long the run is, and so how fine a grid it needs."""

    def __init__(self, retention: Sequence[float], traces: int) -> None:
        self._mean = 0.0
        self._variance = 0.0
        self._recorded = np.zeros(traces)
        self._has_record = False
        self._atoms: Atoms | None = None
        self._sums_left = _MOST_SUMS
        self._points = _grid_points(retention)
        affordable = max(_ATOMS_BESIDE_NORMAL_IN_ALL // max(len(retention), 1), 256)
        self._most_beside_normal = min(affordable, _MOST_ATOMS_BESIDE_NORMAL)

    def shrink(self, kept: float) -> None:
        self._mean *= kept
        self._variance = kept * kept * self._variance
        if self._has_record:
            self._recorded = kept * self._recorded
        if (atoms := self._atoms) is not None:
            self._atoms = atoms._replace(
                values=kept * atoms.values,
                least=kept * atoms.least,
                most=kept * atoms.most,
                noise=kept * kept * atoms.noise,
            )

    def add_normal(self, mean: float, variance: float) -> None:
        self._mean += mean
        self._variance += variance

    def add_recorded(self, values: Array) -> None:
        self._recorded = self._recorded + values
        self._has_record = True

    def add_discrete(self, values: Array, weights: Array) -> None:
        self._atoms = self._plus(self._atoms, _atoms_of(values, weights))

    def discrete_probabilities(self) -> list[float]:
        """Those of the values that the sum of the discrete terms can take, in rising order."""
        return [1.0] if self._atoms is None else list(self._atoms.weights.tolist())

    def quantiles(self, upper_reliability: float, lower_reliability: float) -> tuple[float, float]:
        """The sum is at most the first, and at least the second, with these probabilities."""
        spread = sqrt(self._variance)
        atoms = self._atoms
        if self._has_record:
            atoms = self._plus(atoms, _atoms_of(self._recorded, np.ones(len(self._recorded))))
        if atoms is None:
            above = spread * normal_deviate(upper_reliability)
            below = spread * normal_deviate(lower_reliability)
        else:
            if not max(-atoms.least, atoms.most, spread) < 1e30:
                raise InputError("retention: above 1 for so long, it makes the inflow overflow")
            above = self._upper_quantile(atoms, spread, upper_reliability)
            below = self._upper_quantile(atoms.negated(), spread, lower_reliability)
        return self._mean + above, 0.0 + (self._mean - below)

    def _plus(self, first: Atoms | None, second: Atoms) -> Atoms:
        if first is None:
            return second
        sums = len(first.values) * len(second.values)
        if first.noise or len(first.values) > _MOST_ATOMS or sums > self._sums_left:
            return _sum_on_grid(first, second, self._points)
        self._sums_left -= sums
        return _exact_sum(first, second)

    def _upper_quantile(self, atoms: Atoms, spread: float, probability: float) -> float:
        """The least value that an atom plus the normal part stays under with this probability."""
        most = atoms.most + spread * normal_deviate(probability)
        margin = 0.0
        if atoms.noise:
            risk = _RISK * (1 - probability)
            margin = sqrt(atoms.noise * log(1 / risk) / 2)
            probability += risk
        if probability + atoms.lost >= 1:
            return most
        if spread:
            values, weights = _coarsened(atoms.values, atoms.weights, self._most_beside_normal)
            return min(_mixture_quantile(values, weights, spread, probability) + margin, most)
        place = int(atoms.weights.cumsum().searchsorted(probability - 1e-12))
        return min(float(atoms.values[min(place, len(atoms.values) - 1)]) + margin, most)


def _grid_points(retention: Sequence[float]) -> int:
    """As many as time allows, and enough to keep the margin to a third of a standard deviation."""
    remembered = longest = 0.0
    for kept in retention:
        remembered = 1 + min(kept, 1.0) ** 2 * remembered
        longest = max(longest, remembered)
    wanted = max(_GRID_POINTS / max(len(retention), 1), 100 * sqrt(longest), 256)
    return min(1 << int(wanted - 1).bit_length(), _MOST_ATOMS)


def _atoms_of(values: Array, weights: Array) -> Atoms:
    order = values.argsort()
    values = values[order]
    return Atoms(values, weights[order] / weights.sum(), float(values[0]), float(values[-1]))


def _exact_sum(first: Atoms, second: Atoms) -> Atoms:
    sums = np.add.outer(second.values, first.values).ravel()
    # The sums come in rising runs, which a stable sort only has to merge.
    order = sums.argsort(kind="stable")
    sums = sums[order]
    starts = np.flatnonzero(np.diff(sums, prepend=-inf))
    weights = np.add.reduceat(np.outer(second.weights, first.weights).ravel()[order], starts)
    # What is this unlikely would be lost in any sum of probabilities.
    counts = weights > 1e-25
    least, most = first.least + second.least, first.most + second.most
    return Atoms(sums[starts][counts], weights[counts], least, most, lost=first.lost)


def _on_grid(atoms: Atoms, spacing: float, points: int) -> Array:
    place = (atoms.values - atoms.values[0]) / spacing
    below = place.astype(np.int64)
    raised = (place - below) * atoms.weights
    weights = np.bincount(below, atoms.weights - raised, points)
    weights[1:] += np.bincount(below, raised, points - 1)
    return weights


def _sum_on_grid(first: Atoms, second: Atoms, points: int) -> Atoms:
    origin = first.values[0] + second.values[0]
    span = (first.values[-1] - first.values[0]) + (second.values[-1] - second.values[0])
    least, most = first.least + second.least, first.most + second.most
    if not span:
        return Atoms(np.array([origin]), np.ones(1), least, most, first.noise, first.lost)
    # Each of the two may reach one point past its own end.
    spacing = float(span) / (points - 4)
    spectra = [np.fft.rfft(_on_grid(part, spacing, points)) for part in (first, second)]
    weights = np.maximum(np.fft.irfft(spectra[0] * spectra[1], points), 0.0)
    below = weights.cumsum()
    start, last = below.searchsorted([_TAIL, below[-1] - _TAIL])
    return Atoms(
        values=origin + spacing * np.arange(start, last + 1),
        weights=weights[start : last + 1],
        least=least,
        most=most,
        noise=first.noise + 2 * spacing**2,
        lost=first.lost + 2 * _TAIL,
    )


def _coarsened(values: Array, weights: Array, most: int) -> tuple[Array, Array]:
    """In each of so many cells, the atoms take its largest value."""
    if len(values) <= most or values[0] == values[-1]:
        return values, weights
    cell = ((values - values[0]) / (values[-1] - values[0]) * (most - 1)).astype(np.int64)
    last = np.append(np.flatnonzero(np.diff(cell)), len(cell) - 1)
    return values[last], np.bincount(cell, weights)[cell[last]]


def _mixture_quantile(values: Array, weights: Array, spread: float, probability: float) -> float:
    """By Newton's method, with bisection wherever a step would leave the bracket."""
    deviate = normal_deviate(probability)
    low = float(values[0]) + spread * deviate
    high = float(values[-1]) + spread * deviate
    mean = float(values @ weights)
    guess = mean + deviate * sqrt(spread**2 + (values - mean) ** 2 @ weights)
    precision = 1e-12 * (spread + abs(low) + abs(high))
    last_step = inf
    while high - low > precision:
        if not low < guess < high:
            guess = (low + high) / 2
        scaled = (values - guess) / (spread * sqrt(2))
        excess = 0.5 * float(np.asarray(_erfc(scaled), np.float64) @ weights) - probability
        low, high = (guess, high) if excess < 0 else (low, guess)
        density = float(np.exp(-(scaled**2)) @ weights) / (spread * sqrt(2 * pi))
        step = excess / density if density else inf
        if abs(step) <= precision:
            return guess + precision
        is_converging = abs(step) < last_step / 2
        last_step = abs(step)
        guess = guess - step if is_converging else (low + high) / 2
    return high
