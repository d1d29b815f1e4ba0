"""What runs in a builder's process: it writes an empty line whenever it is ready for an order."""

import gc
import os
import pickle
import signal
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import BinaryIO

from legacy_port.compiling.orders import ArrayType


def serve() -> None:
    # Ctrl-C in a notebook stops one cell, and the next will want the kernel too.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    messages: SimpleQueue[bytes] = SimpleQueue()
    # On Windows, no library can be loaded while a thread waits on standard input itself.
    orders = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    Thread(target=_listen, args=(orders, messages), daemon=True).start()
    # Whatever else prints must not be taken for an answer.
    answers = os.dup(1)
    os.dup2(2, 1)
    # A search for garbage would only walk Numba's many objects, and this process is short-lived.
    gc.disable()
    # Numba starts before the first order is chosen, so that there are more to choose from.
    try:
        import legacy_port.compiling.overloads  # noqa: F401
    except Exception:
        # An ordinary exit would trip over the thread that listens.
        os._exit(1)

    while True:
        os.write(answers, b"\n")
        message = messages.get()
        # The solve will find no code in the cache, compile for itself, and report the fault.
        with suppress(Exception):
            entry, arguments = pickle.loads(message)
            entry.build(tuple(map(type_of, arguments)))


def _listen(orders: BinaryIO, messages: SimpleQueue[bytes]) -> None:
    try:
        while True:
            messages.put(pickle.load(orders))
    finally:
        os._exit(0)


def type_of(outlined: object) -> object:
    """Numba's type for the argument that this is the outline of."""
    import numba

    if isinstance(outlined, ArrayType):
        element = numba.from_dtype(outlined.dtype)
        is_read_only = not outlined.is_writable
        return numba.types.Array(element, outlined.dimensions, outlined.layout, is_read_only)
    if isinstance(outlined, tuple):
        members = [type_of(member) for member in outlined]
        return numba.types.BaseTuple.from_types(members, type(outlined))
    return numba.typeof(outlined)
