"""Planes that lie under evaporation, so that an LP can bound the cost of every true design."""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.programs.siting.system import System, largest_flow

# A chord to a smaller share of the flows would be too steep for the simplex.
_LEAST_REACH = 1e-9
_LEAST_WIDTH = 1e-6


class EvaporationPlane(NamedTuple):
    """For each site, ``by_mean * mean storage + by_size * capacity + constant``."""

    by_mean: Array
    by_size: Array
    constant: Array

    def at(self, mean: Array, sizes: Array) -> Array:
        heights: Array = self.by_mean * mean + self.by_size * sizes + self.constant
        return heights


def is_curved(system: System) -> Array:
    """For each site, whether its evaporation is not linear in its storage."""
    curved: Array = (system.exponent < 1) & system.loss.any(axis=0)
    return curved


def plane_under(system: System, low: Array, high: Array) -> EvaporationPlane:
    """A plane under ``mean**exponent``, for every capacity from `low` to `high`.

    The mean storage lies between the dead storage and the capacity, so (mean, capacity) lies in a
    trapezium. The power is concave, so a plane that is under it at the four corners is under it
    everywhere. This one touches it at both corners of the largest size, and at one of the least.
    """
    exponent = system.exponent
    dead = system.dead_ratio
    is_open = high >= INFINITE_BOUND
    high = np.maximum(np.where(is_open, low, high), _LEAST_REACH * largest_flow(system))
    chord = (high**exponent - (dead * high) ** exponent) / ((1 - dead) * high)
    # With no largest size, only a level plane stays under the curve.
    by_mean = np.where(is_open & (exponent < 1), 0.0, chord)

    def offset(size: Array) -> Array:
        corners = np.array([dead * size, size])
        least: Array = (corners**exponent - by_mean * corners).min(axis=0)
        # These are 0 exactly, and rounding must not put tiny coefficients in the LP.
        return np.where((dead == 0) | (exponent == 1), 0.0, least)

    at_low = offset(low)
    is_wide = ~is_open & (high - low > _LEAST_WIDTH * high)
    by_size = np.divide(offset(high) - at_low, high - low, out=np.zeros(len(low)), where=is_wide)
    return EvaporationPlane(by_mean, by_size, at_low - by_size * low)
