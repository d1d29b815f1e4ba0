"""Notices to the user, as about compiling. They go to the ``legacy_port`` logger."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_topics_raised: set[str] = set()
_show: Callable[[str], None] | None = None


class CompileError(Exception):
    """Numba could not build a kernel, which has therefore not begun to run."""


@contextmanager
def shown_by(show: Callable[[str], None]) -> Iterator[None]:
    """The command line shows notices itself, which spares it the import of `logging`."""
    global _show
    _show = show
    try:
        yield
    finally:
        _show = None


def announce(message: str, is_warning: bool = False) -> None:
    if _show is not None:
        _show(message)
        return
    import logging

    logging.getLogger("legacy_port").log(logging.WARNING if is_warning else logging.INFO, message)


def summary_of(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line[:200]}"


def warn_once(topic: str, message: str, error: Exception | None = None) -> None:
    """One fault may strike every kernel of a run, and is still worth only one line."""
    if topic in _topics_raised:
        return
    _topics_raised.add(topic)
    if error is not None:
        message += f" ({summary_of(error)})"
    announce(message, is_warning=True)
