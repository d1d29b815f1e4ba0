"""Cuts a line into fields, knowing the words that the replay prints."""

import re
from collections.abc import Iterable

from legacy_port.comparing.figures import (
    DIGIT_LIKE,
    FOREIGN,
    FRAGMENT,
    MARK,
    WORD,
    PrintedField,
    blotted_figure,
    figure,
)

# A field, and the place in its line or chunk at which it starts, from 0.
Placed = tuple[int, PrintedField]

_INSIDE = r"[^\s()\[\]{}=$\\]"
# A chunk has no blanks, but for three: after a lone minus sign, in a fraction that a table's
# column has cut in two, and where the System/360 leaves out an exponent's plus sign.
_CHUNK = re.compile(
    rf"(?:(?<!\S)- (?=[0-9]+\.))?"
    rf"(?:{_INSIDE}{{0,24}}[.,]{_INSIDE}{{1,12}}?(?:\s{DIGIT_LIKE}{{1,6}})?[EF]"
    rf"[\s(]{{1,4}}{DIGIT_LIKE}{{2}}(?![0-9.,])"
    rf"|{_INSIDE}+(?:(?<=[0-9]1)=)?)"
)
_MARKUP = re.compile(r"</?[a-z]{1,4}>|(?<!\*)\*\*(?!\*)|(?<!\S)\|(?!\S)")
_LETTERS = re.compile(r"(?<![0-9])[^\W\d_]+")
_WORD_THEN_FIGURE = re.compile(
    rf"([A-Za-z]{{2}}[A-Za-z.-]*?|(?!{DIGIT_LIKE})[A-Z](?=-?[0-9]+\.))([-+]?[0-9].*)"
)
_FIGURE_THEN_WORD = re.compile(r"(.*[0-9])[.,]?([A-Za-z]{2,}[^0-9]*)")
_SIGN_BETWEEN = re.compile(rf"(?<={DIGIT_LIKE})(?=-{DIGIT_LIKE}+\.)|(?<=\*)(?!\*)|(?<!\*)(?=\*)")
_AS_LETTERS = str.maketrans("0QC1L|!5826", "OOOIIIISBZG")
_SHORTEST_MISSPELT = 4
_LONGEST_CHUNK = 200


def folded(word: str) -> str:
    """A word with each set of characters that look alike made one."""
    return word.upper().translate(_AS_LETTERS) if len(word) > 1 else word


def _with_one_letter_less(word: str) -> list[str]:
    return [word[:at] + word[at + 1 :] for at in range(len(word))]


def _touching(chunk: str) -> list[str]:
    """The figures of one format that fill their fields, as in 100.00250.00."""
    if exponential := re.fullmatch(r"(.+\..+)(.\..+[EF].*)", chunk):
        return list(exponential.groups())
    decimals = len(chunk.rpartition(".")[2])
    parts = re.findall(rf"-?{DIGIT_LIKE}+\.{DIGIT_LIKE}{{{decimals}}}", chunk)
    return parts if "".join(parts) == chunk else [chunk]


class Vocabulary:
    """The replay's words. They tell a misread label from a figure, and from a page's heading."""

    def __init__(self, lines: Iterable[str]) -> None:
        words = {word for line in set(lines) for word in _LETTERS.findall(line)}
        self._words = {folded(word) for word in words}
        long_words = sorted(word for word in self._words if len(word) >= _SHORTEST_MISSPELT)
        self._nearly = {
            near: word for word in long_words for near in (word, *_with_one_letter_less(word))
        }
        self._pieces = {
            piece
            for word in long_words
            for at in range(len(word))
            for piece in (word[:at], word[at:])
        }
        self._chunks: dict[tuple[str, bool], list[Placed]] = {}

    def fields(self, line: str) -> list[Placed]:
        line = _MARKUP.sub(lambda found: " " * len(found[0]), line)
        placed = []
        for found in _CHUNK.finditer(line):
            is_index = "," in found[0] and line[found.end() : found.end() + 1] in (")", "}", "]")
            known_as = (found[0], is_index)
            if known_as not in self._chunks:
                self._chunks[known_as] = self._cut(*known_as)
            start = found.start()
            placed += [(start + at, field) for at, field in self._chunks[known_as]]
        return placed

    def _word(self, text: str) -> PrintedField | None:
        key = folded(text.strip(".,:;'-"))
        is_known = key in self._words and any(map(str.isalpha, text))
        return PrintedField(text, key, WORD) if is_known else None

    def _cut(self, chunk: str, is_index: bool = False) -> list[Placed]:
        """The fields in a run of characters. A comma in a list of indices is no decimal point."""
        has_list_comma = is_index or chunk.endswith(",")
        field = self._word(chunk)
        if not field and len(chunk) <= _LONGEST_CHUNK:
            parts = self._label_and_figure(chunk)
            if not parts and not has_list_comma:
                field = figure(chunk)
            if not field and (parts := parts or self._parts(chunk)):
                return self._cut_each(chunk, parts)
        return [(0, field or blotted_figure(chunk) or self._other(chunk))]

    def _cut_each(self, chunk: str, parts: list[str]) -> list[Placed]:
        placed = []
        end = 0
        for part in parts:
            start = chunk.index(part, end)
            placed += [(start + at, field) for at, field in self._cut(part)]
            end = start + len(part)
        return placed

    def _label_and_figure(self, chunk: str) -> list[str]:
        """A label and a figure that have lost the blank between them."""
        found = _WORD_THEN_FIGURE.fullmatch(chunk)
        if found and self._holds_word(found[1]):
            return list(found.groups())
        found = _FIGURE_THEN_WORD.fullmatch(chunk)
        return list(found.groups()) if found and self._holds_word(found[2]) else []

    def _holds_word(self, text: str) -> bool:
        return any(self._word(part) for part in re.split("[.,-]", text) if part)

    def _parts(self, chunk: str) -> list[str]:
        """The pieces of a chunk that is several fields, or else nothing."""
        for parts in (_SIGN_BETWEEN.split(chunk), chunk.split(","), _touching(chunk)):
            parts = [part for part in parts if part]
            if parts and parts != [chunk] and all(map(self._holds_figures, parts)):
                return parts
        parts = [part for part in re.split("[.,:;/-]", chunk) if part]
        is_label = not re.search(r"[0-9]\.[0-9]", chunk) and any(map(self._word, parts))
        is_misread_figure = len(re.findall("[0-9]", chunk)) > 1 and "." in chunk[:-1]
        return parts if len(parts) > 1 and is_label and not is_misread_figure else []

    @staticmethod
    def _holds_figures(part: str) -> bool:
        return all(map(figure, _touching(part)))

    def _other(self, chunk: str) -> PrintedField:
        """A word with one letter wrong, or what is no part of the replay."""
        key = folded(chunk.strip(".,:;'-"))
        if _SHORTEST_MISSPELT - 1 <= len(key) <= _LONGEST_CHUNK:
            for near in (key, *_with_one_letter_less(key)):
                if near in self._nearly:
                    return PrintedField(chunk, self._nearly[near], WORD)
        letters = sum(map(str.isalpha, key))
        if letters < 2:
            return PrintedField(chunk, chunk, MARK)
        return PrintedField(
            chunk, chunk, FRAGMENT if letters == 2 or key in self._pieces else FOREIGN
        )
