"""The clock of time limits, which does not count compiling."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from time import monotonic

_lock = RLock()
_seconds_compiling = 0.0
# The reading at which the clock stands, while it does.
_stopped_at: float | None = None


def working_clock() -> float:
    """Seconds on a clock that stands still while a kernel compiles."""
    return _stopped_at or monotonic() - _seconds_compiling


def leave_uncounted(seconds: float) -> None:
    """Put the clock back by the time that a kernel ran uncompiled while it awaited its code."""
    global _seconds_compiling
    _seconds_compiling += seconds


@contextmanager
def while_compiling() -> Iterator[None]:
    """One thread compiles at a time. The clock stops, and so does the search for garbage.

    That search would walk Numba's many objects over and over, for a tenth of the compile time.
    """
    global _seconds_compiling, _stopped_at
    with _lock:
        if _stopped_at is not None:
            yield
            return
        was_collecting = gc.isenabled()
        _stopped_at = stopped_at = working_clock()
        try:
            gc.disable()
            yield
        finally:
            _seconds_compiling = monotonic() - stopped_at
            _stopped_at = None
            if was_collecting:
                gc.enable()
