"""Lines and cells that stay bytes, since making a string of each would take most of the time.

Plain ASCII with the same number of cells in each line is kept so. Any other text becomes lists.
"""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import overload

import numpy as np

from legacy_port.arrays import Array
from legacy_port.formats.text import decode_lines

_WIDEST = 64
_AT_ONCE = 256
_LINE_END = ord("\n")
# Stands for a delimiter between quotes while a text is split.
_SHIELD = 1
_PLAIN = bytes(range(ord(" "), ord("~") + 1)) + b"\t\n"
_OPENS_A_CELL = re.compile(r'(^|[,;\t|]) *"([^"]|"")*$')
_CLOSES_A_CELL = re.compile(r'([^"]|"")*" *($|[,;\t|])')
_MOST_BREAKS = 50
# A short file gains nothing, and a huge one needs the limits that `decode_lines` sets.
_PLAIN_BYTES = range(2**12, 2**24)


class Lines(Sequence[str]):
    """Line k runs from ``starts[k]`` to the line end before ``starts[k + 1]``."""

    def __init__(self, content: bytes, starts: Array) -> None:
        self._content = content
        self._starts = starts

    def __len__(self) -> int:
        return len(self._starts) - 1

    @overload
    def __getitem__(self, at: int) -> str: ...

    @overload
    def __getitem__(self, at: slice) -> "Lines": ...

    def __getitem__(self, at: int | slice) -> "str | Lines":
        if isinstance(at, slice):
            first, end, _ = at.indices(len(self))
            return Lines(self._content, self._starts[first : max(end, first) + 1])
        line = range(len(self))[at]
        return self._content[self._starts[line] : self._starts[line + 1]].decode().rstrip()

    def __iter__(self) -> Iterator[str]:
        for first in range(0, len(self), _AT_ONCE):
            yield from map(
                str.rstrip, str(self[first : first + _AT_ONCE].text, "ascii").splitlines()
            )

    @property
    def text(self) -> memoryview:
        return memoryview(self._content)[self._starts[0] : self._starts[-1]]

    @property
    def ends(self) -> Array:
        """The place of each line end in the `text`."""
        places: Array = self._starts[1:] - (self._starts[0] + 1)
        return places

    @property
    def first_codes(self) -> Array:
        codes: Array = np.frombuffer(self._content, np.uint8)[self._starts[:-1]]
        return codes

    def with_odd_quotes(self) -> list[int]:
        if b'"' not in self._content:
            return []
        is_quote = np.frombuffer(self.text, np.uint8) == ord('"')
        is_odd = np.logical_xor.reduceat(is_quote, self._starts[:-1] - self._starts[0])
        places: list[int] = np.flatnonzero(is_odd).tolist()
        return places


def lines_starting(lines: Sequence[str], characters: str) -> list[int]:
    """The places of the lines that begin with one of these ASCII characters."""
    if not isinstance(lines, Lines):
        return [at for at, line in enumerate(lines) if line.startswith(tuple(characters))]
    is_wanted = np.zeros(256, np.bool_)
    is_wanted[list(characters.encode())] = True
    places: list[int] = np.flatnonzero(is_wanted[lines.first_codes]).tolist()
    return places


def lines_in(content: bytes, encoding: str | None) -> Sequence[str]:
    """The same lines as `decode_lines` gives, but for empty ones at the end."""
    if encoding or len(content) not in _PLAIN_BYTES:
        return decode_lines(content, encoding)
    text = content.removeprefix(BOM_UTF8)
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n")
    if text.endswith(b"\n\n") or not text.endswith(b"\n"):
        text = text.rstrip(b"\n") + b"\n"
    if text.translate(None, _PLAIN):
        return decode_lines(content, encoding)
    ends = np.flatnonzero(np.frombuffer(text, np.uint8) == _LINE_END)
    return Lines(text, np.append(0, ends + 1)) if len(ends) > 1 else decode_lines(content, encoding)


def with_quotes_closed(lines: Sequence[str]) -> Sequence[str]:
    """A quoted cell that runs over lines is put on its first. The others stay, but empty."""
    if isinstance(lines, Lines):
        odd = lines.with_odd_quotes()
    else:
        odd = [at for at, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    if len(odd) < 2:
        return lines
    closed = list(lines)
    for first, last in pairwise(odd):
        opens = _OPENS_A_CELL.search(closed[first]) and closed[first].count('"') % 2
        is_near = last - first <= _MOST_BREAKS and not closed[first].startswith("#")
        if opens and is_near and _CLOSES_A_CELL.match(closed[last]):
            closed[first : last + 1] = [" ".join(closed[first : last + 1])] + [""] * (last - first)
    return closed


class Cells(Sequence[str]):
    """`codes` has a row of ASCII codes for each cell, filled up with zeros."""

    def __init__(self, codes: Array) -> None:
        self.codes = codes
        self._texts = codes.view(f"S{codes.shape[1]}").ravel()

    def __len__(self) -> int:
        return len(self.codes)

    @overload
    def __getitem__(self, at: int) -> str: ...

    @overload
    def __getitem__(self, at: slice) -> list[str]: ...

    def __getitem__(self, at: int | slice) -> str | list[str]:
        if isinstance(at, slice):
            return list(map(bytes.decode, self._texts[at].tolist()))
        return str(self._texts[at].decode())

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), _AT_ONCE):
            yield from self[start : start + _AT_ONCE]


def codes_of(cells: Sequence[str], longest: int) -> Array:
    """A row of character codes for each cell. One past the `longest` may come out empty."""
    if isinstance(cells, Cells):
        return cells.codes
    if max(map(len, cells)) > longest:
        cells = [cell if len(cell) <= longest else "" for cell in cells]
    return np.array(cells, str).view(np.uint32).reshape(len(cells), -1)


def kept(cells: Sequence[str], is_kept: Array) -> Sequence[str]:
    if isinstance(cells, Cells):
        return Cells(cells.codes.compress(is_kept, axis=0))
    return [cells[at] for at in np.flatnonzero(is_kept).tolist()]


def distinct(cells: Sequence[str]) -> tuple[list[str], Array]:
    """The different texts, and for each cell which of them it has."""
    if isinstance(cells, Cells) and cells.codes.shape[1] <= 8:
        # Eight codes make one number, which sorts faster than text.
        codes = np.zeros((len(cells), 8), np.uint8)
        codes[:, : cells.codes.shape[1]] = cells.codes
        keys = codes.view(np.uint64).ravel()
        # A station or a year fills a run of rows, and only each run's first needs sorting.
        firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1])[: len(keys)])
        found, kinds = np.unique(keys[firsts], return_inverse=True)
        kinds = kinds.repeat(np.diff(firsts, append=len(keys)))
        return list(Cells(found.view(np.uint8).reshape(-1, 8))), kinds
    places = {text: at for at, text in enumerate(dict.fromkeys(cells))}
    return list(places), np.array([places[cell] for cell in cells], np.int64)


def has_any(cells: Sequence[str], characters: str) -> bool:
    if isinstance(cells, Cells):
        return any((cells.codes == ord(character)).any() for character in characters)
    text = "".join(cells)
    return any(character in text for character in characters)


def _padded(lines: Sequence[str]) -> bytes | None:
    """The text with room after it for the widest cell. None unless it is ASCII without comments."""
    text = lines.text if isinstance(lines, Lines) else "\n".join([*lines, ""]).encode()
    padded = b"".join([text, bytes(_WIDEST)])
    return padded if text and padded.isascii() and b"#" not in padded else None


def even_columns(lines: Sequence[str], delimiter: str) -> list[Cells] | None:
    """None unless the lines are ASCII without comments, and all begin and part alike."""
    padded = _padded(lines)
    has_quotes = padded is not None and b'"' in padded
    if padded and has_quotes:
        padded = _unquoted(padded, delimiter)
    if not padded:
        return None
    characters = np.frombuffer(padded, np.uint8)
    if isinstance(lines, Lines) and not has_quotes:
        line_ends = lines.ends
    else:
        line_ends = np.flatnonzero(characters == _LINE_END)
    marks = np.flatnonzero(characters == ord(delimiter))
    if len(marks) % len(lines) or len(line_ends) != len(lines):
        return None
    has_blanks = b" " in padded or (delimiter != "\t" and b"\t" in padded)
    starts = np.append(0, line_ends[:-1] + 1)
    columns = []
    for own_ends in (*marks.reshape(len(lines), -1).T, line_ends):
        lengths = own_ends - starts
        # A line with too many or too few delimiters makes some cell end before it starts.
        if lengths.min() < 0 or lengths.max() > _WIDEST:
            return None
        column = _column(padded, starts, lengths, has_blanks)
        if has_quotes:
            column.codes[column.codes == _SHIELD] = ord(delimiter)
        columns.append(column)
        starts = own_ends + 1
    return columns if columns[0].codes[:, 0].all() else None


def _unquoted(text: bytes, delimiter: str) -> bytes | None:
    """Without quotes, and with each delimiter between a pair of them shielded.

    None if a pair spans lines, or if some shield a delimiter and not all stand around whole cells.
    """
    characters = np.frombuffer(text, np.uint8)
    is_quote = characters == ord('"')
    is_quoted = np.logical_xor.accumulate(is_quote)
    if (is_quoted & (characters == _LINE_END)).any() or _SHIELD in text:
        return None
    is_shielded = is_quoted & (characters == ord(delimiter))
    if not is_shielded.any():
        return text.translate(None, b'"')
    if delimiter.isspace():
        return None
    quotes = np.flatnonzero(is_quote)
    # Before the text's first byte comes the padding's last, which is 0.
    outside = np.append(characters[quotes[::2] - 1], characters[quotes[1::2] + 1])
    if not ((outside == ord(delimiter)) | (outside == _LINE_END) | (outside == 0)).all():
        return None
    shielded = characters.copy()
    shielded[is_shielded] = _SHIELD
    return shielded.tobytes().translate(None, b'"')


def words_in_columns(lines: Sequence[str]) -> list[Cells] | None:
    """None unless the lines are plain, without quotes, and have the same number of words."""
    padded = _padded(lines) if isinstance(lines, Lines) else None
    if not padded or b'"' in padded:
        return None
    characters = np.frombuffer(padded, np.uint8)
    changes = np.flatnonzero(np.diff(characters > ord(" "), prepend=False))
    starts, ends = changes[::2], changes[1::2]
    count, uneven = divmod(len(starts), len(lines))
    if uneven or not count:
        return None
    line_ends = np.flatnonzero(characters == _LINE_END)
    ends_in_time = (ends[count - 1 :: count] <= line_ends).all()
    starts_in_time = (starts[count::count] > line_ends[:-1]).all()
    lengths = ends - starts
    if not (ends_in_time and starts_in_time) or lengths.max() > _WIDEST:
        return None
    return [_column(padded, starts[at::count], lengths[at::count], False) for at in range(count)]


def _column(padded: bytes, starts: Array, lengths: Array, has_blanks: bool) -> Cells:
    width = max(int(lengths.max()), 1)
    # Entry k of this view is the text that starts at byte k.
    windows = np.ndarray(len(padded) - width, f"S{width}", padded, strides=1)
    codes = windows[starts].view(np.uint8).reshape(-1, width)
    for place in range(int(lengths.min()), width):
        codes[:, place] *= lengths > place
    if has_blanks:
        codes = np.strings.strip(codes.view(f"S{width}")).view(np.uint8)
    return Cells(codes)
