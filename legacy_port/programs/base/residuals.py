"""How the planning programs' audits weigh a miss."""

from math import inf, isclose, isfinite

import numpy as np

from legacy_port.arrays import Array

# The error of a long sum in float64, as a share of its terms.
ROUNDING = 1e-13


def relative(difference: float, scale: float) -> float:
    """From 0 to 1, or infinite if the difference is not known."""
    if not isfinite(difference):
        return inf
    return abs(difference) / max(scale, abs(difference)) if difference else 0.0


def ordinary_size(values: Array) -> float:
    """The lower median of the sizes that are not zero, which no big M can move. 0 if none."""
    sizes = np.abs(values).ravel()
    sizes.sort()
    nonzero = np.count_nonzero(sizes)
    return float(sizes[-1 - nonzero // 2]) if nonzero else 0.0


def without_cancellation(expanded: float, direct: float) -> float:
    """A solver's sum of squares, unless it lost digits by multiplying out far targets."""
    return expanded if isclose(expanded, direct, rel_tol=1e-12) else direct
