"""When a kernel is worth loading or compiling.

Work that looks long has its kernel built by another process, while the solve goes on.
Stopping to wait for the compiler is like buying skis in place of renting them. It pays if the work
in hand would take longer than the compiler. Where nobody knows how much work is to come, it is
fair to buy once the rent has added up to the price: that never costs more than twice the better
choice, even with no core to spare.
"""

import sys
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from legacy_port.compiling.cache import CacheFolder

# Seconds of uncompiled work after which a cached kernel is loaded: the first, and each later one.
_WORTH_IMPORTING = 0.15
_WORTH_LOADING = 0.005
# What the first compile of a process costs besides, for starting Numba.
_SECONDS_TO_START = 1.5
# Seconds of uncompiled work, past and expected, after which a builder is asked for the kernel.
_LOOKS_LONG = 0.4


def _is_numba_started() -> bool:
    return "legacy_port.compiling.overloads" in sys.modules


class TimeAccount:
    """The processor time that one kernel has taken uncompiled, in this run and in earlier ones."""

    def __init__(self, compile_seconds: float, folder: Callable[[], "CacheFolder | None"]) -> None:
        self._compile_seconds = compile_seconds
        # Finding the folder takes longer than a published deck, so it is put off.
        self._folder = folder
        self._spent = 0.0
        self._recorded = 0.0

    def charge(self, seconds: float) -> None:
        """A run too short to load the compiled kernel would not have gained, and is not kept."""
        self._spent += seconds
        unrecorded = self._spent - self._recorded
        if unrecorded >= _WORTH_IMPORTING and (folder := self._folder()):
            if self._earlier + self._recorded < self._compile_seconds + _SECONDS_TO_START:
                folder.add_uncompiled_seconds(unrecorded)
            self._recorded = self._spent
            # Another process may have built the kernel meanwhile.
            self.look_again()

    def calls_for_compiled(self, expected: float, is_being_built: bool) -> bool:
        """`expected` is the uncompiled time of the work in hand."""
        is_started = _is_numba_started()
        if self._spent + expected < (_WORTH_LOADING if is_started else _WORTH_IMPORTING):
            return False
        if self.is_cached:
            return True
        price = self._compile_seconds + (0.0 if is_started else _SECONDS_TO_START)
        # No rent is lost while a builder is at work.
        rent = 0.0 if is_being_built else self._spent
        # Time already spent is no reason to think that the work in hand will pay.
        return self._earlier + max(rent, expected) >= price

    def looks_long(self, expected: float) -> bool:
        return self._spent + expected >= _LOOKS_LONG

    @property
    def has_run(self) -> bool:
        return self._spent > 0

    def look_again(self) -> None:
        vars(self).pop("is_cached", None)

    @cached_property
    def is_cached(self) -> bool:
        folder = self._folder()
        return folder is not None and folder.versions() > 0

    @cached_property
    def _earlier(self) -> float:
        """Read once, before this run adds its own."""
        folder = self._folder()
        return 0.0 if folder is None else folder.uncompiled_seconds()
