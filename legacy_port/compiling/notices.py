"""What the user is told about compiling. It goes to the ``legacy_port`` logger."""

_topics_raised: set[str] = set()


class CompileError(Exception):
    """Numba could not build a kernel, which has therefore not begun to run."""


def announce(message: str) -> None:
    import logging

    logging.getLogger("legacy_port").info(message)


def summary_of(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line[:200]}"


def warn_once(topic: str, message: str, error: Exception | None = None) -> None:
    """One fault may strike every kernel of a run, and is still worth only one line."""
    import logging

    if topic in _topics_raised:
        return
    _topics_raised.add(topic)
    if error is not None:
        message += f" ({summary_of(error)})"
    logging.getLogger("legacy_port").warning(message)
