"""The lines of a long stack of decks, cut apart only as the reader comes to them.

A string for each card would take four times the memory of the text itself.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import overload

_PAGE_CHARACTERS = 2**16


class LongText(Sequence[str]):
    """Only one page of lines exists at a time. `cut` makes the lines of a page's text."""

    def __init__(self, text: str, cut: Callable[[str], list[str]]) -> None:
        self._text = text
        self._cut = cut
        # Where each page starts, in characters and in lines, and then where the last one ends.
        self._starts = [0]
        self._first_lines = [0]
        while (start := self._starts[-1]) < len(text):
            end = text.find("\n", start + _PAGE_CHARACTERS) + 1 or len(text)
            self._starts.append(end)
            self._first_lines.append(self._first_lines[-1] + text.count("\n", start, end - 1) + 1)
        self._page: list[str] = []
        self._first = 0

    def __len__(self) -> int:
        return self._first_lines[-1]

    @overload
    def __getitem__(self, at: int) -> str: ...

    @overload
    def __getitem__(self, at: slice) -> list[str]: ...

    def __getitem__(self, at: int | slice) -> str | list[str]:
        if isinstance(at, slice):
            start, stop, step = at.indices(self._first_lines[-1])
            if step == 1 and self._first <= start <= stop <= self._first + len(self._page):
                return self._page[start - self._first : stop - self._first]
            return [self[line] for line in range(start, stop, step)]
        if not 0 <= at - self._first < len(self._page):
            at = range(len(self))[at]
            self._turn_to(at)
        return self._page[at - self._first]

    def _turn_to(self, line: int) -> None:
        page = bisect_right(self._first_lines, line) - 1
        self._page = self._cut(self._text[self._starts[page] : self._starts[page + 1]])
        self._first = self._first_lines[page]
