"""The memory that Python hands to a kernel, which cuts its work arrays out of it."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from legacy_port.solvers.simplex.state import Memory

Layout = TypeVar("Layout")


def new_memory(reals: int = 0, integers: int = 0) -> Memory:
    return Memory(np.zeros(reals), np.zeros(integers, np.int64), np.zeros(4, np.int64))


def as_needed(short: Memory) -> Memory:
    """Fresh memory, as large as the last layout in this one asked for."""
    return new_memory(short.used[0], short.used[1])


def memory_for(lay_out: Callable[[Memory], object]) -> Memory:
    """Laying out in no memory counts what a layout needs."""
    measured = new_memory()
    lay_out(measured)
    return as_needed(measured)


def laid_out(lay_out: Callable[[Memory], Layout]) -> tuple[Memory, Layout]:
    """Memory that fits a layout, and that layout's pieces as Python can read and write them."""
    memory = memory_for(lay_out)
    return memory, lay_out(memory)
