"""The processes of ``--jobs``, which never outlive the command."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from legacy_port.errors import InputError


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


@contextmanager
def workers(count: int) -> Iterator[Executor]:
    """0 means one for each core."""
    with ProcessPoolExecutor(count or None, initializer=_start_worker) as pool:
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
