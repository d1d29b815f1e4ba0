"""Says what a file seems to be, when it is none of the kinds that can be run.

These are guesses. A file that can be read is never asked about.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from legacy_port.errors import InputError
from legacy_port.formats.bulk import BLANK_OR_COMMENT
from legacy_port.formats.patterns import lazy_pattern

TABLE = "a table of data, such as CSV"
WORKBOOK = "a spreadsheet workbook"
ARCHIVE = "a zip or other archive"
# No refusal: the reader of that format is asked what is wrong with the file.
LP_FORMAT = "a model in LP format"
EMPTY = "empty"
COMPRESSED_MPS = "Netlib's compressed form of MPS"
# Its counts of rows, columns, entries and so on, which follow the NAME line.
COMPRESSED_MPS_COUNTS = lazy_pattern(r"\s*[0-9]+(\s+[0-9]+){5,}")

_BINARY_MARKS = (
    (rb"%PDF-", "a PDF document"),
    (rb"PK\x03\x04.{,4096}(xl/|opendocument\.spreadsheet)", WORKBOOK),
    (rb"PK\x03\x04.{,4096}(word/|opendocument\.text)", "a word processor's document"),
    (rb"\xd0\xcf\x11\xe0", "a workbook or document of Microsoft Office"),
    (rb"PK\x03\x04|PK\x05\x06|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]", ARCHIVE),
    (rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|\x1f\x9d", "compressed, but not by gzip"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}", "an image"),
    (rb"\x7fELF|MZ\x90\0", "a compiled program"),
)
_OPENING_MARKS = (
    (r"%PDF-", "a PDF document"),
    (r"%!PS", "a PostScript document"),
    (r"\{\\rtf", "a word processor's document"),
    (r"(<\?xml[^>]*>\s*)?<svg", "an image"),
    (r"<[?!a-zA-Z]", "HTML or XML"),
    (r'\{\s*["}]|\[\s*([-{"0-9\]]|\[\s*[-{\["0-9])', "JSON"),
)
_LP_OBJECTIVE = r"(?im)^\s*(max|min)(imi[sz]e|imum)?\s*(:|$)|^\s*(max|min)\w* .*[-+]"
_LP_ROWS = r"(?im)^\s*(subject to|such that|s\.?t\.?)\b|[<>=]\s*[-+.0-9]+\s*;|[<>]=|[≤≥]"
FORTRAN_STATEMENT = lazy_pattern(
    r"(?im)^[ \t0-9]*(?:(?:program|subroutine|dimension|implicit) +\w+.{,60}|common */.*"
    r"|(?:real|integer|double precision)(?:\*\d+| *::|,| +\w+ *[(,]).*"
    r"|go ?to +\d+|do +\d+ +\w+ *=.*"
    r"|(?:read|write|format|if) *\(.*|call +\w+ *\(.*|print *\*.*|continue|stop|return"
    r"|end(?: *(?:do|if|program|subroutine)\b.*)?)(?: +\w*\d)?$"
)
_INTEGER_CARD = lazy_pattern(r"( {1,4}[0-9]{1,4}){2,}")
_NUMBER = lazy_pattern(r"[-+&]?[.,]?[0-9][0-9.,]*([EeDd][-+&]?[0-9]+)?")
_LINES_LOOKED_AT = 200
_LINES_BEFORE_OBJECTIVE = 10
_COLUMNS_LOOKED_AT = 2000


class NotTextError(InputError):
    """A file of bytes that are no text. `kind` is what it seems to be."""

    def __init__(self, message: str, kind: str) -> None:
        super().__init__(message, kind)
        self.message = message
        self.kind = kind

    def __str__(self) -> str:
        return f"{self.message}; the file seems to be {self.kind}"


def binary_kind(start: bytes) -> str | None:
    """The kind of file that its first bytes mark, if they do."""
    for mark, kind in _BINARY_MARKS:
        if re.match(mark, start, re.DOTALL):
            return kind
    return None


def is_mostly_unprintable(text: str) -> bool:
    """Of random bytes, one in nine is a control character."""
    sample = text[:_COLUMNS_LOOKED_AT]
    controls = len(re.findall(r"[\0-\x08\x0e-\x19\x1b-\x1f]", sample))
    return controls > 3 and 20 * controls > len(sample)


def text_kind(lines: Sequence[str]) -> str | None:
    """What these lines seem to be. None if they could be cards, MPS or TOML, however damaged."""
    sample = _sample(lines, _LINES_LOOKED_AT)
    if not sample:
        return "comments or control cards, without data" if any(lines) else EMPTY
    text = "\n".join(sample)
    for mark, kind in _OPENING_MARKS:
        if re.match(mark, text.lstrip()) and not _has_cards(sample):
            return kind
    if re.search(r"(?m)^NAME\b.*\n" + COMPRESSED_MPS_COUNTS.pattern, text):
        return COMPRESSED_MPS
    if _has_cards(sample) or _has_mps_sections(text) or _has_toml_keys(text):
        return None
    if is_mostly_unprintable(text):
        return "binary data"
    opening = [line for line in sample if not line.startswith("\\")][:_LINES_BEFORE_OBJECTIVE]
    if re.search(_LP_OBJECTIVE, "\n".join(opening)) and re.search(_LP_ROWS, text):
        return LP_FORMAT
    if len(FORTRAN_STATEMENT.findall(text)) >= max(2, len(sample) // 20):
        return "Fortran source"
    if _is_table(sample):
        # A deck may open with a long table of costs.
        return None if _has_cards(_sample(lines, 50 * _LINES_LOOKED_AT)) else TABLE
    return _kind_of_words(sample)


def _sample(lines: Sequence[str], count: int) -> list[str]:
    data = (line for line in lines if not BLANK_OR_COMMENT.match(line))
    return [line[:_COLUMNS_LOOKED_AT] for line in islice(data, count)]


def _is_numeric(line: str) -> bool:
    """Allows for a mistyped digit, and for a sequence number."""
    marks = line[:72].replace(" ", "")
    return 3 * len(re.findall(r"[-+&.,0-9\t]", marks)) >= 2 * len(marks)


def _has_cards(sample: Sequence[str]) -> bool:
    """A deck opens with integers in fields of five columns, and has more such cards later."""
    cards = [line[:72].rstrip() for line in sample]
    integer_cards = [card for card in cards if len(card) % 5 == 0 and _INTEGER_CARD.fullmatch(card)]
    if len(integer_cards) > 4 and len(integer_cards) >= 0.9 * len(cards):
        # Nothing but integers is a table.
        return False
    if cards[0] in integer_cards:
        return True
    # A deck that has lost its columns still has titles between cards of numbers.
    shape = "".join("n" if _is_numeric(card) else "t" for card in cards)
    if shape.startswith("ntn") and re.search(r"[\s,]", cards[0].strip()):
        return True
    is_mostly_numbers = shape.count("n") >= 3 * shape.count("t")
    # A table has one heading, and a deck a title before each set of cards.
    has_titled_sets = shape.count("t" + "n" * 8) >= 2
    return is_mostly_numbers and (len(integer_cards) >= 2 or has_titled_sets)


def _has_mps_sections(text: str) -> bool:
    return bool(re.search(r"(?im)^\s*(ROWS|COLUMNS|ENDATA)( +\w*\d)?$|(?-i:^NAME( |$))", text))


def _has_toml_keys(text: str) -> bool:
    return bool(re.search(r"""(?m)^\s*(\w+\s*=\s*["'\[{]|\[\[?[a-z_.]+\]\]?$)|\A\w+ *=""", text))


def _is_table(rows: Sequence[str]) -> bool:
    if any(_is_regular(rows, mark) and mark in rows[-1] for mark in ",;\t|"):
        return True
    # Any lines can be cut at their blanks, so such a table must be longer, and of numbers.
    is_numbers = sum(map(_is_numeric, rows)) >= max(4, 0.8 * len(rows))
    return is_numbers and _is_regular(rows, None)


def _is_regular(rows: Sequence[str], separator: str | None) -> bool:
    """Nearly all lines have the same number of cells, and the last one has a number in a cell."""
    ((_, count),) = Counter(len(row.split(separator)) for row in rows).most_common(1)
    nearly_all = min(0.9 * len(rows), len(rows) - 1)
    has_number = any(_NUMBER.fullmatch(cell.strip(' "')) for cell in rows[-1].split(separator))
    return count >= max(2, nearly_all) and has_number


def _kind_of_words(sample: Sequence[str]) -> str | None:
    """Cards are mostly bare numbers, a printout has labelled ones, and prose has few."""
    if len(sample) > 3 and 4 * sum(map(_is_laid_out, sample)) >= len(sample):
        return "a printout or a report"
    return None if 3 * sum(map(_is_numeric, sample)) >= len(sample) else "plain text"


def _is_laid_out(line: str) -> bool:
    """A label, and a number that is lined up or follows a colon or an equals sign."""
    return bool(re.search(rf"[A-Za-z]{{2}}.*(  |[:=] *){_NUMBER.pattern}( |$)", line[:72]))
