"""Limits on what a large file holds, checked block by block as it is read or unzipped.

A few hundred kilobytes of gzip can hold 200 million empty lines. Cutting those apart would take
minutes and gigabytes, so such a file is refused within its first few blocks.
"""

import codecs
from collections import Counter
from collections.abc import Iterable, Iterator

from legacy_port.errors import InputError
from legacy_port.formats.code_pages import NEL, codec_name, marked_encoding
from legacy_port.formats.patterns import lazy_pattern

CARD_WIDTH = 80
BLOCK_BYTES = 2**20
MAX_LINES = 10_000_000
MAX_EMPTY_LINES = 1_000_000
# Empty lines, a few lines over and over, and text without line ends, all together.
MAX_FILLER_BYTES = 32 * 2**20

BLANK_OR_COMMENT = lazy_pattern(r"\s*+(?:[*#$]|/[/*]|\Z)")
# A stack of equal decks has a longer cycle than this.
_LONGEST_CYCLE = 7
# A block of fewer lines than this may be a few long series that happen to be equal.
_FEWEST_REPEATS = 100


class _LineCount:
    def __init__(self) -> None:
        self.lines = 0
        self.empty_lines = 0
        self.filler_bytes = 0

    def add(self, text: str, size: int) -> None:
        """Count a block of `size` bytes. Its first and last lines may be parts of lines."""
        lines = _rough_lines(text)
        if len(lines) == 1:
            self._add_filler(size, "text without line ends")
            return
        self.lines += len(lines) - 1
        if self.lines > MAX_LINES:
            raise InputError(f"has more than the limit of {MAX_LINES:,} lines")
        counts = Counter(lines[1:-1])
        empty = {line: counts[line] for line in filter(BLANK_OR_COMMENT.match, counts)}
        self.empty_lines += sum(empty.values())
        if self.empty_lines > MAX_EMPTY_LINES:
            raise InputError(
                f"has more than the limit of {MAX_EMPTY_LINES:,} blank or comment lines"
            )
        if len(empty) < len(counts) and _is_short_cycle(lines, len(counts)):
            self._add_filler(size, "a few lines repeated")
            return
        characters = sum((len(line) + 1) * count for line, count in empty.items())
        characters += sum(map(len, filter(BLANK_OR_COMMENT.match, (lines[0], lines[-1]))))
        if characters:
            self._add_filler(size * characters // len(text), "blank or comment lines")

    def _add_filler(self, size: int, what: str) -> None:
        self.filler_bytes += size
        if self.filler_bytes > MAX_FILLER_BYTES:
            raise InputError(
                f"has more than the limit of {MAX_FILLER_BYTES // 2**20} MiB of {what}"
            )


def _is_short_cycle(lines: list[str], distinct: int) -> bool:
    """Whether a block's first few whole lines are all the lines that it has."""
    opening = set(lines[1 : 1 + _LONGEST_CYCLE])
    return len(lines) > _FEWEST_REPEATS and len(opening) == distinct


def _rough_lines(text: str) -> list[str]:
    for line_end in ("\n", "\r", NEL):
        if line_end in text:
            return text.split(line_end)
    if "  " not in text:
        return [text]
    # Card images need no line ends, but are padded with blanks.
    return [text[at : at + CARD_WIDTH] for at in range(0, len(text), CARD_WIDTH)]


def within_limits(blocks: Iterable[bytes], encoding: str | None) -> Iterator[bytes]:
    """Pass the blocks on, until one of them crosses a limit."""
    tally = _LineCount()
    decoder = None
    for block in blocks:
        # Only the last block is short. That spares a small file the counting.
        if len(block) == BLOCK_BYTES:
            if decoder is None:
                decoder = _rough_decoder(block, encoding)
            tally.add(decoder.decode(block), len(block))
        yield block


def _rough_decoder(first_block: bytes, encoding: str | None) -> codecs.IncrementalDecoder:
    name = codec_name(encoding or marked_encoding(first_block) or "latin-1")
    if name in ("utf-16", "utf-32"):
        # These decoders insist on a byte-order mark.
        name += "-be" if first_block.startswith((codecs.BOM_UTF16_BE, b"\0")) else "-le"
    return codecs.getincrementaldecoder(name)("replace")
