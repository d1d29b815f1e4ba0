"""Regular expressions that are compiled at their first use.

The readers have dozens, of which a card deck needs few. Compiling them all would take longer than
replaying the deck.
"""

import re
from typing import cast


class _Uncompiled:
    def __init__(self, source: str, flags: int) -> None:
        self._arguments = source, flags

    def __getattr__(self, name: str) -> object:
        """Each method is kept, so that Python finds it the next time without coming here."""
        found = getattr(re.compile(*self._arguments), name)
        setattr(self, name, found)
        return found


def lazy_pattern(source: str, flags: int = 0) -> re.Pattern[str]:
    """It has a compiled pattern's methods, but cannot be passed to the functions of `re`."""
    return cast(re.Pattern[str], _Uncompiled(source, flags))
