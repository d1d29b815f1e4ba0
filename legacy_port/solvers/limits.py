"""Iteration and time limits."""

from time import monotonic

from legacy_port.errors import InputError


class Budget:
    """The iterations and the seconds that a solve may use. The solver keeps `iterations`."""

    def __init__(self, maxiter: int | None, seconds: float | None, default_iterations: int) -> None:
        if not ((maxiter or 0) >= 0 and (seconds or 0) >= 0):
            raise InputError("an iteration or time limit must be 0 or more")
        self.iterations = 0
        self._iteration_limit = default_iterations if maxiter is None else int(min(maxiter, 2**62))
        self._seconds = seconds
        self._started: float | None = None
        self._timed_out = False

    @property
    def iterations_left(self) -> int:
        return self._iteration_limit - self.iterations

    @property
    def is_timed(self) -> bool:
        return self._seconds is not None

    def time_is_up(self) -> bool:
        """The clock starts at the first call, so that compiling can be left out."""
        if self._seconds is not None:
            self._started = self._started or monotonic()
            self._timed_out = monotonic() - self._started >= self._seconds
        return self._timed_out

    @property
    def message(self) -> str:
        if self._timed_out:
            return f"stopped at the time limit of {self._seconds:g} s"
        return f"stopped at the iteration limit of {self._iteration_limit}"
