"""Turns the bytes of an archived file into lines. Every reader starts here."""

import io
import sys
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from contextvars import ContextVar
from itertools import chain
from os import PathLike, fspath
from typing import TYPE_CHECKING, BinaryIO

from legacy_port.errors import InputError
from legacy_port.formats import bulk
from legacy_port.formats.code_pages import decode
from legacy_port.formats.foreign import NotTextError, binary_kind, is_mostly_unprintable
from legacy_port.formats.long_text import LongText
from legacy_port.formats.lp.recognition import looks_like_lp
from legacy_port.formats.patterns import lazy_pattern
from legacy_port.formats.variable_records import variable_records

if TYPE_CHECKING:
    from _hashlib import HASH

CARD_WIDTH = bulk.CARD_WIDTH
MAX_FILE_BYTES = 256 * 2**20

_GZIP_MARK = b"\x1f\x8b"
_CTRL_Z = "\x1a"
_MORE_TEXT = lazy_pattern(r"[^\s\x1a]")
# A long text that opens with a number or a control card is taken for a stack of decks.
_OPENS_AS_DECK = lazy_pattern(r"\s*(?:[0-9]|//|\$JOB)")
_LONG_TEXT = 2**20
# What editors and word processors put in place of a blank, a minus sign or nothing.
_LOOKALIKES = {"\ufeff": "", "\f": "", "\u00a0": " ", "\u2212": "-"}

_hashes: ContextVar[dict[str, str] | None] = ContextVar("hashes", default=None)


@contextmanager
def recording_hashes(hashes: dict[str, str] | None) -> Iterator[None]:
    """Note the SHA-256 of each file as it is read, so that it is that of the very bytes used."""
    token = _hashes.set(hashes)
    try:
        yield
    finally:
        _hashes.reset(token)


def _sha256(content: bytes = b"") -> "HASH":
    """Importing OpenSSL takes as long as replaying a deck, which needs no hash."""
    import hashlib

    return hashlib.sha256(content)


def read_lines(path: str | PathLike[str], encoding: str | None = None) -> Sequence[str]:
    """Read a file, or standard input for ``-``, without line ends or trailing blanks."""
    with closing(_blocks_of_file(path)) as blocks:
        text = _text_of(blocks, encoding)
    if len(text) > _LONG_TEXT and _OPENS_AS_DECK.match(text):
        return LongText(text, _lines_of)
    return _lines_of(text)


def read_bytes(path: str | PathLike[str]) -> bytes:
    """Read a whole file of bounded size, or standard input for ``-``, and record its hash."""
    return b"".join(_blocks_of_file(path))


def decode_lines(content: bytes, encoding: str | None = None) -> list[str]:
    """Split bytes into lines, working out the compression, the encoding and the record format."""
    return _lines_of(_text_of(_blocks_of(io.BytesIO(content)), encoding))


def lines_of_string(text: str) -> list[str]:
    """Split text that never was a file."""
    return _lines_of(_with_plain_characters(text))


def read_string(text: str) -> list[str]:
    """Take a string for an input that is its own name, and record its hash like a file's."""
    if (hashes := _hashes.get()) is not None:
        hashes[text] = _sha256(text.encode("utf-8", "backslashreplace")).hexdigest()
    return lines_of_string(text)


def _with_plain_characters(text: str) -> str:
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _blocks_of(stream: BinaryIO | io.BufferedIOBase) -> Iterator[bytes]:
    size = 0
    while block := stream.read(bulk.BLOCK_BYTES):
        size += len(block)
        if size > MAX_FILE_BYTES:
            raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
        yield block


def _blocks_of_file(path: str | PathLike[str]) -> Generator[bytes, None, None]:
    """The hash is recorded when the last block has been taken."""
    hashes = _hashes.get()
    digest = None if hashes is None else _sha256()
    if path == "-" and not hasattr(sys.stdin, "buffer"):
        raise InputError("cannot be read: it is closed, or not a stream of bytes")
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as stream:
            for block in _blocks_of(stream):
                if digest is not None:
                    digest.update(block)
                yield block
    except InputError:
        raise
    except IsADirectoryError:
        raise InputError("is a folder with no input files, or where a file is expected") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if hashes is not None and digest is not None:
        hashes[fspath(path)] = digest.hexdigest()


def _unzipped(content: bytes) -> Iterator[bytes]:
    import gzip
    import zlib

    try:
        yield from _blocks_of(gzip.GzipFile(fileobj=io.BytesIO(content)))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"is a damaged gzip file: {error}") from None


def _plain_bytes(blocks: Iterator[bytes], encoding: str | None) -> bytes:
    """Unzip if need be. What is no text, or is past a limit, is refused before it is all read."""
    first = next(blocks, b"")
    if first.startswith(_GZIP_MARK):
        blocks = _unzipped(b"".join([first, *blocks]))
        first = next(blocks, b"")
        if first.startswith(_GZIP_MARK):
            raise InputError("is a gzip file inside a gzip file; unzip it once")
    if b"\0" in first and (kind := binary_kind(first)):
        raise NotTextError(f"byte {first.index(0) + 1}: found a NUL byte, expected text", kind)
    return b"".join(bulk.within_limits(chain([first], blocks), encoding))


def _text_of(blocks: Iterator[bytes], encoding: str | None) -> str:
    """Plain text, with line feeds between its lines."""
    content = _plain_bytes(blocks, encoding)
    if records := variable_records(content):
        content = b"\n".join([*records, b""])
    text = decode(content, encoding).rstrip(_CTRL_Z + "\0")
    # The bytes go before any copy of the text is made.
    del content
    text = _with_plain_characters(text)
    lined = _with_card_ends(text)
    if "\0" in text:
        raise _refusal_of_nul(lined.split("\n"), text)
    return lined


def _with_card_ends(text: str) -> str:
    """A file that is one long line holds card images, whatever line ends were added after it."""
    first_end = text.find("\n")
    if first_end < 0:
        first_end = len(text)
    if first_end <= CARD_WIDTH or _MORE_TEXT.search(text, first_end):
        return text
    images = text[:first_end]
    # A whole program in the LP format may be typed on one line.
    if looks_like_lp([images]) and not images[:CARD_WIDTH].endswith("   "):
        return text
    return "\n".join([images[at : at + CARD_WIDTH] for at in range(0, first_end, CARD_WIDTH)])


def _lines_of(text: str) -> list[str]:
    lines = text.split("\n")
    if not lines[-1]:
        lines.pop()
    if _CTRL_Z in text:
        lines = [line.strip(_CTRL_Z) for line in lines]
    return list(map(str.rstrip, lines))


def _refusal_of_nul(lines: list[str], text: str) -> InputError:
    number, line = next((n, line) for n, line in enumerate(lines, 1) if "\0" in line)
    column = line.index("\0") + 1
    message = f"line {number}, column {column}: found a NUL byte, expected text"
    if is_mostly_unprintable(text):
        return NotTextError(message, "binary data")
    return InputError(message)
