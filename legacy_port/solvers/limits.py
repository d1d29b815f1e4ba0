"""Iteration and time limits, and reports of progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from typing import NamedTuple

from legacy_port.compiling.entries import working_clock
from legacy_port.errors import OutOfTime
from legacy_port.solvers.arguments import function, real_number
from legacy_port.solvers.reasons import Message, Reason

_MOST_ITERATIONS = 2**62
# A kernel returns to Python after about this many multiplications, for the clock and for Ctrl-C.
_WORK_PER_PAUSE = 10**8
# An entry of a sparse matrix costs as much as this many multiplications in a dense one.
SPARSE_ENTRY = 10


class Progress(NamedTuple):
    """How many of something are done, with figures such as the bounds so far."""

    counted: str
    done: int
    figures: dict[str, float]


Observer = Callable[[Progress], None]


class _Deadline(NamedTuple):
    """A reading of the working clock, and the limit in seconds that set it."""

    at: float
    seconds: float


_shared_deadline: ContextVar[_Deadline | None] = ContextVar("deadline", default=None)


def _deadline_after(seconds: float | None) -> _Deadline | None:
    """The shared deadline, unless these seconds end clearly sooner."""
    shared = _shared_deadline.get()
    if seconds is None:
        return shared
    seconds = real_number("time_limit", seconds, 0, may_be_infinite=True)
    own = _Deadline(working_clock() + seconds, seconds)
    return shared if shared is not None and shared.at <= own.at else own


@contextmanager
def shared_time_limit(seconds: float | None) -> Iterator[None]:
    """Every `Budget` made within ends by one deadline, however many solves a program nests."""
    token = _shared_deadline.set(_deadline_after(seconds))
    try:
        yield
    finally:
        _shared_deadline.reset(token)


def steps_per_pause(work_per_step: int) -> int:
    """How many steps a kernel may take at a call, if each costs so many multiplications."""
    return 1 + _WORK_PER_PAUSE // work_per_step


class Budget:
    """The iterations and the seconds that a solve may use. The solver keeps `iterations`.

    A plain ``Budget()`` watches only the shared time limit.
    """

    def __init__(
        self,
        maxiter: int | None = None,
        seconds: float | None = None,
        default_iterations: int = _MOST_ITERATIONS,
        observer: Observer | None = None,
    ) -> None:
        self.iterations = 0
        self.observer = None if observer is None else function("progress", observer)
        self._iteration_limit = default_iterations
        if maxiter is not None:
            asked = real_number("maxiter", maxiter, 0, may_be_infinite=True)
            self._iteration_limit = int(min(asked, _MOST_ITERATIONS))
        self._deadline = _deadline_after(seconds)
        self._timed_out = False

    @property
    def iterations_left(self) -> int:
        return self._iteration_limit - self.iterations

    @property
    def seconds_left(self) -> float | None:
        return None if self._deadline is None else max(0.0, self._deadline.at - working_clock())

    def time_is_up(self) -> bool:
        self._timed_out = self.seconds_left == 0
        return self._timed_out

    def is_spent(self) -> bool:
        return self.time_is_up() or self.iterations_left <= 0

    def check_time(self) -> None:
        if self.time_is_up():
            raise OutOfTime

    def batches(self, length: int, most: int = _MOST_ITERATIONS) -> Iterator[int]:
        """The steps for each call of a kernel, until the budget is spent or `most` are taken."""
        last = self.iterations + most
        while self.iterations < last and not self.is_spent():
            yield min(length, self.iterations_left, last - self.iterations)

    def report(self, counted: str, done: int, **figures: float) -> None:
        if self.observer is not None:
            self.observer(Progress(counted, done, figures))

    @property
    def out_of_time(self) -> str:
        """The message for when its time is up, even if a part of that was kept back."""
        seconds = inf if self._deadline is None else self._deadline.seconds
        return Message(f"stopped at the time limit of {seconds:g} s", Reason.TIME_LIMIT)

    @property
    def message(self) -> str:
        if self._timed_out:
            return self.out_of_time
        words = f"stopped at the iteration limit of {self._iteration_limit}"
        return Message(words, Reason.ITERATION_LIMIT)
