"""How long a solve would take uncompiled, which decides whether it is compiled."""

from time import thread_time

from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.state import SimplexSettings

# The time of fewer steps is mostly that of a factorisation, and says little of the next ones.
_FEWEST_STEPS_TIMED = 50


def _steps_expected(lp: Arrays, settings: SimplexSettings) -> int:
    """Most programs take about two steps a row, and wide ones more. A warm start may need none."""
    if settings.warm:
        return 0
    columns = len(lp.cost)
    rows = len(lp.lower) - columns
    return min(2 * rows + columns // 2, 6 * rows, settings.iteration_limit)


def first_guess(lp: Arrays, settings: SimplexSettings) -> float:
    """Seconds to load the program and to take the steps. It is low, since measurement follows."""
    size = len(lp.lower) + len(lp.value)
    return 1e-5 * size + _steps_expected(lp, settings) * (1e-4 + 1e-8 * size)


class Forecast:
    """Times an uncompiled solve from pause to pause. Steps grow dearer, so the latest count."""

    def __init__(self, lp: Arrays, settings: SimplexSettings) -> None:
        self._expected = _steps_expected(lp, settings)
        self._steps = 0
        self._time = thread_time()

    def seconds_after(self, steps: int) -> float:
        """The time still to come, after so many steps in all."""
        now = thread_time()
        seconds_a_step = (now - self._time) / max(steps - self._steps, _FEWEST_STEPS_TIMED)
        is_first = self._steps == 0
        self._steps = steps
        self._time = now
        # The first stretch includes loading and scaling, which do not come again.
        return 0.0 if is_first else seconds_a_step * max(self._expected - steps, 0)
