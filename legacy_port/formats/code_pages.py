"""Works out the encoding of an archived file, and decodes it."""

import codecs
import re

from legacy_port.errors import InputError

# EBCDIC's line end, "next line". It survives conversion by iconv.
NEL = "\x85"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EBCDIC_PAGES = ("cp037", "cp500", "cp1140", "cp273", "cp1026")
_SAMPLE_BYTES = 4096
# No line printer was wider, so lines that NELs end are shorter than this on average.
_WIDEST_LINE = 160
_WINDOWS_1252 = bytes(range(256)).decode("cp1252", "replace")


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark or the bytes of blanks and digits give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if 4 * odd_zeros > len(sample) > 8 * even_zeros:
        return "utf-16-le"
    if 4 * even_zeros > len(sample) > 8 * odd_zeros:
        return "utf-16-be"
    has_ebcdic_blanks = sample.count(b"\x40") > 4 * sample.count(b" ")
    has_ebcdic_digits = re.search(b"[\xf0-\xf9]", sample)
    return "cp037" if has_ebcdic_blanks and has_ebcdic_digits else None


def codec_name(encoding: str) -> str:
    """Python's own name for an encoding of text."""
    try:
        b"\0\0\0\0".decode(encoding, "replace")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}") from None
    return codecs.lookup(encoding).name


def decode(content: bytes, encoding: str | None) -> str:
    """The text, in which a line that ended with a NEL ends with a line feed."""
    encoding = encoding or marked_encoding(content)
    if encoding is None:
        return _decode_unmarked(content)
    name = codec_name(encoding)
    if name in _EBCDIC_PAGES:
        # A line feed or a Ctrl-Z that was added on the way is still an ASCII one.
        body = content.rstrip(b"\x1a\r\n")
        ending = "\n" * content.count(b"\n", len(body))
        text = body.replace(b"\n", "\n".encode(name)).decode(name) + ending
        return text.replace(NEL, "\n")
    if len(content) % 2 and name.startswith("utf-16"):
        content = content.removesuffix(b"\x1a")
    try:
        text = content.decode(name)
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start + 1}: not {encoding} ({error.reason})") from None
    except UnicodeError as error:
        raise InputError(f"is not {encoding}: {error}") from None
    return _with_line_feeds(text)


def _decode_unmarked(content: bytes) -> str:
    try:
        return _with_line_feeds(content.decode("utf-8"))
    except UnicodeDecodeError:
        # Only titles and names can differ between the one-byte code pages.
        latin = _with_line_feeds(content.decode("latin-1"))
        return codecs.charmap_decode(latin.encode("latin-1"), "strict", _WINDOWS_1252)[0]


def _with_line_feeds(text: str) -> str:
    """NELs end lines only if they end most of them, since Windows has that byte for an ellipsis."""
    if NEL not in text:
        return text
    count = text.count(NEL)
    if count == 1 and text.rstrip("\r\n").endswith(NEL):
        # It was added after the last card image.
        return text.replace(NEL, "\n")
    ends_lines = count > text.count("\n") and count * _WIDEST_LINE > len(text)
    return text.replace(NEL, "\n") if ends_lines else text
