"""Builders: other processes, which compile kernels into the cache while a solve goes on.

A solve places an order for a kernel, and goes on uncompiled. Each builder has a thread in this
process, which hands it one order at a time. A builder ends when its standard input closes, so it
cannot outlive this process, even one that is killed.
"""

import atexit
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from math import ceil
from pathlib import Path
from threading import Condition, Event, Thread
from time import monotonic
from typing import NamedTuple

import numpy as np

# Each takes some hundreds of megabytes, and few runs need more kernels at once.
_MOST_BUILDERS = 3
# Starting a builder takes over a second, so it stays for a while in case more orders follow.
_IDLE_SECONDS = 10.0
# An order that is not met in this time is given up, as its builder must have been stopped.
_PATIENCE_SECONDS = 300.0
# On Linux: the processor time that a container may take in each period, and that period.
_QUOTA = Path("/sys/fs/cgroup/cpu.max")
# Unlike `multiprocessing`, this does not import the user's script again, or need a guard in it.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from legacy_port.compiling.builder import serve; serve()"
)


class ArrayType(NamedTuple):
    """All that Numba needs to know of an array."""

    dtype: np.dtype
    dimensions: int
    layout: str
    is_writable: bool


def outline(value: object) -> object:
    """An argument with its arrays left out, which is small enough to send to a builder."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return ArrayType(value.dtype, value.ndim, layout, flags.writeable)
    if isinstance(value, tuple):
        make = getattr(value, "_make", tuple)
        return make(map(outline, value))
    return value


def core_count() -> int:
    """The cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, _QUOTA.read_bytes().split())
        return min(cores or 1, ceil(quota / period))
    return cores or 1


def _is_in_a_pool() -> bool:
    """Whoever started a pool has already shared out the cores."""
    processes = sys.modules.get("multiprocessing")
    return processes is not None and processes.parent_process() is not None


class BuildOrder:
    """A kernel to be built, which takes about so many `seconds`."""

    def __init__(self, message: bytes, seconds: float) -> None:
        self.message = message
        self.seconds = seconds
        self.is_begun = False
        # It is set whether or not the build succeeded. The cache shows which.
        self.is_over = Event()
        self._given_up_at = monotonic() + _PATIENCE_SECONDS

    @property
    def is_pending(self) -> bool:
        return not self.is_over.is_set() and monotonic() < self._given_up_at


class Builders:
    """The builders of this process, and the orders that wait for them."""

    def __init__(self) -> None:
        self.spare_cores = 0 if _is_in_a_pool() else core_count() - 1
        self._changed = Condition()
        self._waiting: list[BuildOrder] = []
        self._in_hand: list[BuildOrder] = []
        self._threads = 0
        # A solve that waits for one builder leaves its own core to another.
        self._lent_cores = 0
        self._processes: list[subprocess.Popen[bytes]] = []
        self._is_closed = False

    def place(
        self, entry: object, arguments: tuple[object, ...], seconds: float
    ) -> BuildOrder | None:
        """None if no core is spare, or no other process could find the entry."""
        # A frozen program's executable is that program, and not Python.
        if self.spare_cores < 1 or not sys.executable or hasattr(sys, "frozen"):
            return None
        try:
            order = BuildOrder(pickle.dumps((entry, outline(arguments))), seconds)
        except (pickle.PicklingError, TypeError, AttributeError):
            return None
        with self._changed:
            self._waiting.append(order)
            self._take_on_builders()
        return order

    def settle(self, order: BuildOrder) -> None:
        """Take an order back if no builder has begun it, and otherwise wait for its end."""
        with self._changed:
            if order in self._waiting:
                self._waiting.remove(order)
                order.is_over.set()
            if not order.is_pending:
                return
            self._lent_cores += 1
            self._take_on_builders()
        try:
            # On Windows, Ctrl-C does not end a wait that has no limit.
            while order.is_pending:
                order.is_over.wait(0.1)
        finally:
            with self._changed:
                self._lent_cores -= 1

    @property
    def _most_at_work(self) -> int:
        return min(self.spare_cores + self._lent_cores, _MOST_BUILDERS)

    def _take_on_builders(self) -> None:
        self._changed.notify_all()
        while self._threads < min(self._most_at_work, len(self._waiting) + len(self._in_hand)):
            self._threads += 1
            Thread(target=self._attend, daemon=True).start()

    def close(self) -> None:
        """End all builders now. What they have finished is in the cache."""
        with self._changed:
            self._is_closed = True
            processes = list(self._processes)
        for process in processes:
            process.kill()
            process.wait()

    def forget(self) -> None:
        """A forked child has none of the threads, and must not hold its parent's pipes open."""
        with open(os.devnull, "wb") as nowhere:
            for process in self._processes:
                if process.stdin is not None and not process.stdin.closed:
                    os.dup2(nowhere.fileno(), process.stdin.fileno())
        for order in self._waiting + self._in_hand:
            order.is_over = Event()
            order.is_over.set()
        self._changed = Condition()
        self._waiting = []
        self._in_hand = []
        self._threads = self._lent_cores = self.spare_cores = 0
        self._processes = []

    def _attend(self) -> None:
        """The life of one builder. If it fails, solves compile for themselves what they need."""
        process = None
        try:
            process = self._start()
            _wait_until_ready(process)
            while order := self._next_order():
                try:
                    _hand_over(order, process)
                finally:
                    with self._changed:
                        self._in_hand.remove(order)
                    order.is_over.set()
        except (OSError, ValueError):
            with self._changed:
                self._threads -= 1
                while self._waiting:
                    self._waiting.pop().is_over.set()
        self._dismiss(process)

    def _next_order(self) -> BuildOrder | None:
        """The longest goes first. Left till last, it would keep the solve waiting on one core."""

        def can_begin() -> bool:
            return bool(self._waiting) and len(self._in_hand) < self._most_at_work

        with self._changed:
            if not self._changed.wait_for(can_begin, _IDLE_SECONDS):
                self._threads -= 1
                return None
            order = max(self._waiting, key=lambda order: order.seconds)
            self._waiting.remove(order)
            self._in_hand.append(order)
            order.is_begun = True
            return order

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._changed:
            if self._is_closed:
                raise OSError("this process is ending")
            process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            self._processes.append(process)
            return process

    def _dismiss(self, process: "subprocess.Popen[bytes] | None") -> None:
        if process is None:
            return
        with suppress(OSError), process:
            process.kill()
        with self._changed:
            self._processes.remove(process)


def _hand_over(order: BuildOrder, process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin is not None
    pickle.dump(order.message, process.stdin)
    process.stdin.flush()
    _wait_until_ready(process)


def _wait_until_ready(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdout is not None
    if not process.stdout.readline():
        raise OSError("the builder has ended")


BUILDERS = Builders()
atexit.register(BUILDERS.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=BUILDERS.forget)
