"""Tells the tail of a function from a flat minimum, though in floats both are level.

A true flat, like that of max(0, x)^2, has an edge, and past it the function rises as a power of
the distance. A tail, like that of exp(-x), has only sunk below rounding. So find where the rise
reaches r, 100 r and 100^2 r. For the power p, the second step is 100^(1/p) times as long as the
first. For an exponential tail the steps are equal, and for 1/x they shorten.

A power above 16 counts as a tail. So a true flat with a smoother edge gets the status `limit`.
"""

from collections.abc import Callable, Sequence

_FACTOR = 100.0
_HIGHEST_POWER = 16
# The lowest level is this many times the least rise that shows, so that rounding cannot blur it.
_CLEAR = 30.0
# The edge is found more roughly than the levels, which leaves room between them.
_HALVINGS_FOR_EDGE, _HALVINGS = 30, 55

Rise = Callable[[float], float]


def doubling_distances(first: float, to_start: float) -> list[float]:
    """Doubling could step over a hump, so the distance back to the search's start is one too."""
    return sorted({first * 2.0**k for k in range(70)} | {max(first, to_start)})


def _crossing(
    rise: Rise, level: float, distances: Sequence[float], halvings: int
) -> tuple[float, float] | None:
    """Two close distances between which the rise passes the level."""
    near = 0.0
    for far in distances:
        if rise(far) > level:
            break
        near = far
    else:
        return None
    for _ in range(halvings):
        middle = 0.5 * (near + far)
        near, far = (near, middle) if rise(middle) > level else (middle, far)
    return near, far


def is_tail(rise: Rise, noise: float, distances: Sequence[float]) -> bool:
    """`rise` says how much higher the function is at a distance back from a level point."""
    edge = _crossing(rise, noise, distances, _HALVINGS_FOR_EDGE)
    if edge is None:
        return False
    near, far = edge
    lowest = _CLEAR * max(rise(far + (far - near)), noise)
    places = []
    for k in range(3):
        crossing = _crossing(rise, lowest * _FACTOR**k, distances, _HALVINGS)
        if crossing is None:
            return False
        places.append(crossing[1])
    first_step, second_step = places[1] - places[0], places[2] - places[1]
    return bool(0 < second_step < _FACTOR ** (1 / _HIGHEST_POWER) * first_step)
