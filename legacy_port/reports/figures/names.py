"""Users' names, made to fit a picture."""

from collections import Counter
from collections.abc import Sequence

from legacy_port.reports.text import printable

_LONGEST = 32


def short(name: str, most: int = _LONGEST) -> str:
    """A long name loses its middle, since names often differ only at their ends."""
    name = printable(name)
    if len(name) <= most:
        return name
    tail = most // 3
    return f"{name[: most - tail - 1].rstrip()}…{name[-tail:].lstrip()}"


def distinct(names: Sequence[str]) -> list[str]:
    """A name that is shared is followed by its place, from 1."""
    shared = {name for name, count in Counter(names).items() if count > 1}
    return [f"{name} ({k})" if name in shared else name for k, name in enumerate(names, 1)]
