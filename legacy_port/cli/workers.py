"""The processes of ``--jobs``, which never outlive the command."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from legacy_port.compiling.orders import BUILDERS, core_count
from legacy_port.errors import InputError

# Windows cannot wait on more processes at once.
_MOST_ON_WINDOWS = 61


def worker_count(asked: int) -> int:
    """0 means one for each core. More than two a core would only use up memory."""
    cores = core_count()
    count = min(asked or cores, 2 * cores)
    return min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _start_worker(count: int) -> None:
    BUILDERS.spare_cores = 1 if core_count() >= 2 * count else 0
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


@contextmanager
def workers(asked: int) -> Iterator[Executor]:
    count = worker_count(asked)
    with ProcessPoolExecutor(count, initializer=_start_worker, initargs=(count,)) as pool:
        try:
            yield pool
        except BaseException as error:
            for child in multiprocessing.active_children():
                child.kill()
            if isinstance(error, BrokenExecutor):
                raise InputError(
                    "a worker was killed, perhaps for want of memory; the results so far are whole"
                ) from None
            raise
