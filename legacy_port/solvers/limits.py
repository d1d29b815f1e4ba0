"""Iteration and time limits, and reports of progress."""

from collections.abc import Callable
from typing import NamedTuple

from legacy_port.compiling.entries import working_clock
from legacy_port.errors import InputError


class Progress(NamedTuple):
    """How many of something are done, with figures such as the bounds so far."""

    counted: str
    done: int
    figures: dict[str, float]


Observer = Callable[[Progress], None]


class Budget:
    """The iterations and the seconds that a solve may use. The solver keeps `iterations`."""

    def __init__(
        self,
        maxiter: int | None,
        seconds: float | None,
        default_iterations: int,
        observer: Observer | None = None,
    ) -> None:
        if not ((maxiter or 0) >= 0 and (seconds or 0) >= 0):
            raise InputError("an iteration or time limit must be 0 or more")
        self.iterations = 0
        self.observer = observer
        self._iteration_limit = default_iterations if maxiter is None else int(min(maxiter, 2**62))
        self._seconds = seconds
        self._deadline = None if seconds is None else working_clock() + seconds
        self._timed_out = False

    @property
    def iterations_left(self) -> int:
        return self._iteration_limit - self.iterations

    @property
    def seconds_left(self) -> float | None:
        return None if self._deadline is None else max(0.0, self._deadline - working_clock())

    def time_is_up(self) -> bool:
        self._timed_out = self.seconds_left == 0
        return self._timed_out

    def is_spent(self) -> bool:
        return self.time_is_up() or self.iterations_left <= 0

    def report(self, counted: str, done: int, **figures: float) -> None:
        if self.observer is not None:
            self.observer(Progress(counted, done, figures))

    @property
    def message(self) -> str:
        if self._timed_out:
            return f"stopped at the time limit of {self._seconds:g} s"
        return f"stopped at the iteration limit of {self._iteration_limit}"
