"""Turns the bytes of an archived file into lines. Every reader starts here."""

import codecs
import hashlib
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike, fspath
from typing import IO

from legacy_port.errors import InputError

CARD_WIDTH = 80
MAX_FILE_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP_MARK = b"\x1f\x8b"
_CTRL_Z = "\x1a"
_SAMPLE_BYTES = 4096
# What editors and word processors put in place of a blank, a minus sign or nothing.
_LOOKALIKES = {"\ufeff": "", "\f": "", "\u00a0": " ", "\u2212": "-"}


_hashes: ContextVar[dict[str, str] | None] = ContextVar("hashes", default=None)


@contextmanager
def recording_hashes(hashes: dict[str, str]) -> Iterator[None]:
    """Note the SHA-256 of each file as it is read, so that it is that of the very bytes used."""
    token = _hashes.set(hashes)
    try:
        yield
    finally:
        _hashes.reset(token)


def read_lines(path: str | PathLike[str], encoding: str | None = None) -> list[str]:
    """Read a file, or standard input for ``-``, without line ends or trailing blanks."""
    return decode_lines(read_bytes(path), encoding)


def read_bytes(path: str | PathLike[str]) -> bytes:
    """Read a whole file of bounded size, or standard input for ``-``, and record its hash."""
    try:
        if path == "-":
            content = _read_bounded(sys.stdin.buffer)
        else:
            with open(path, "rb") as stream:
                content = _read_bounded(stream)
    except IsADirectoryError:
        raise InputError("is a folder with no input files, or where a file is expected") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise (
            error if isinstance(error, InputError) else InputError(f"cannot be read: {cause}")
        ) from None
    if (hashes := _hashes.get()) is not None:
        hashes[fspath(path)] = hashlib.sha256(content).hexdigest()
    return content


def _read_bounded(stream: IO[bytes]) -> bytes:
    blocks, size = [], 0
    while block := stream.read(2**20):
        blocks.append(block)
        size += len(block)
        if size > MAX_FILE_BYTES:
            raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return b"".join(blocks)


def decode_lines(content: bytes, encoding: str | None = None) -> list[str]:
    """Split bytes into lines, working out the compression, the encoding and the record format."""
    if content.startswith(_GZIP_MARK):
        content = _gunzip(content)
    text = _decode(content, encoding).rstrip(_CTRL_Z + "\0")
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if not lines[-1]:
        lines.pop()
    if len(lines) == 1 and len(lines[0]) > CARD_WIDTH:
        records = lines[0]
        lines = [records[at : at + CARD_WIDTH] for at in range(0, len(records), CARD_WIDTH)]
    if "\0" in text:
        number = next(n for n, line in enumerate(lines, 1) if "\0" in line)
        column = lines[number - 1].index("\0") + 1
        raise InputError(f"line {number}, column {column}: found a NUL byte, expected text")
    return [line.strip(_CTRL_Z).rstrip() for line in lines]


def _gunzip(content: bytes) -> bytes:
    import gzip
    import io

    try:
        return _read_bounded(io.BufferedReader(gzip.GzipFile(fileobj=io.BytesIO(content))))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"is a damaged gzip file: {error}") from None


def _decode(content: bytes, encoding: str | None) -> str:
    encoding = encoding or _marked_encoding(content)
    if encoding is None:
        try:
            return content.decode("utf-8")
        except UnicodeDecodeError:
            # Only titles and names can differ between the one-byte code pages.
            latin = content.decode("latin-1")
            return re.sub("[\x80-\x9f]", _as_windows_1252, latin)
    try:
        if codecs.lookup(encoding).name in ("cp037", "cp500", "cp1140", "cp273"):
            # EBCDIC ends a line with NEL; a Ctrl-Z added on the way is still an ASCII one.
            return content.rstrip(b"\x1a").decode(encoding).replace("\x85", "\n")
        if len(content) % 2 and encoding.startswith("utf-16"):
            content = content.removesuffix(b"\x1a")
        return content.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start + 1}: not {encoding} ({error.reason})") from None


def _as_windows_1252(match: re.Match[str]) -> str:
    return match[0].encode("latin-1").decode("cp1252", "replace")


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark or the bytes of blanks and digits give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    for zeros_at, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if 4 * sample[zeros_at::2].count(0) > len(sample) > 8 * sample[1 - zeros_at :: 2].count(0):
            return encoding
    ebcdic_blanks, ascii_blanks = sample.count(b"\x40"), sample.count(b" ")
    has_ebcdic_digits = re.search(b"[\xf0-\xf9]", sample)
    return "cp037" if ebcdic_blanks > 4 * ascii_blanks and has_ebcdic_digits else None
