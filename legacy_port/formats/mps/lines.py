"""Cuts an MPS data line into its six fields, by columns or by blanks."""

import re
from collections.abc import Callable, Container
from math import inf, isnan
from operator import itemgetter

from legacy_port.conventions import LARGEST_COEFFICIENT
from legacy_port.formats.cards.fields import FieldError, parse_real, without_harmless_blanks
from legacy_port.formats.patterns import lazy_pattern

# A plain tuple, since a file may have millions. These are the places in it.
Fields = tuple[str, str, str, str, str, str]
CODE, NAME, FIRST_NAME, FIRST_VALUE, SECOND_NAME, SECOND_VALUE = range(6)

FIELD_COLUMNS = ((2, 3), (5, 12), (15, 22), (25, 36), (40, 47), (50, 61))
LAST_COLUMN = 61
# The same from 0, with room for the first number to run over, and the places between the fields.
FIELD_SLICES = (
    slice(1, 3),
    slice(4, 12),
    slice(14, 22),
    slice(24, 38),
    slice(39, 47),
    slice(49, None),
)
GAPS = (0, 3, 12, 13, 22, 23, 38, 47, 48)
BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
QUADRATIC_SECTIONS = ("QUADOBJ", "QMATRIX", "QSECTION")
SEQUENCE_START = 72

_cut_fields = itemgetter(*FIELD_SLICES)
_cut_gaps = itemgetter(*GAPS)
_SECTIONS_WITH_A_COLUMN_FIRST = ("COLUMNS", *QUADRATIC_SECTIONS)
_NUMBER = lazy_pattern(r"[-+&]?[.0-9]+([EeDd]?[-+&]?[0-9]+)?")
# The end of a number that runs past the last column, and then what starts a remark.
_END_OF_NUMBER = lazy_pattern(r"[.0-9]*([EeDd]?[-+& ]?[0-9]+)??(?= |[A-Za-z]{2}|$)")
# A quick test, which nearly every line fails.
MAY_SPLIT_EXPONENT = lazy_pattern(r"[EeDd][-+&]? +[0-9]")
_SPLIT_EXPONENT = lazy_pattern(r"(?<!\S)([-+&]?[0-9]*\.[0-9]*[EeDd][-+&]?) +([0-9]+)(?!\S)")


class LineError(ValueError):
    """What is wrong with a line. `field` counts from 0, and is None for the whole line."""

    def __init__(self, cause: str, field: int | None = None) -> None:
        super().__init__(cause)
        self.field = field
        # The field's columns and role, once the reader of the line has added them.
        self.place = ""


def without_sequence_number(line: str) -> str:
    has_one = SEQUENCE_START < len(line) <= 80 and line[:SEQUENCE_START].endswith("  ")
    return line[:SEQUENCE_START].rstrip() if has_one else line


def fixed_field(line: str, field: int) -> str:
    first, last = FIELD_COLUMNS[field]
    return line[first - 1 : last].strip()


def split_remark(line: str) -> tuple[str, str]:
    """A long line of fixed MPS: its fields, and the text after them."""
    if fixed_field(line, SECOND_NAME) and not fixed_field(line, SECOND_VALUE):
        # Its number starts late.
        return line, ""
    end = LAST_COLUMN
    if line[LAST_COLUMN - 1] != " ":
        number = _END_OF_NUMBER.match(line, LAST_COLUMN)
        end = number.end() if number else len(line)
    return line[:end].rstrip(), line[end:].strip()


def fixed_fields(line: str) -> Fields:
    """Names may hold blanks or be blank. A number may run a little past its columns."""
    if "".join(_cut_gaps(line.ljust(LAST_COLUMN))).strip():
        raise LineError("found text between the fields of fixed MPS")
    if "\t" in line:
        raise LineError("found a tab in fixed MPS")
    code, name, first_name, first_value, second_name, second_value = _cut_fields(line)
    return (
        code.strip(),
        name.strip(),
        first_name.strip(),
        first_value.strip(),
        second_name.strip(),
        second_value.strip(),
    )


def free_fields(line: str, section: str, columns: Container[str]) -> Fields:
    """Fields are words. Whether the set's name is left out follows from how many there are."""
    words = line.split()
    if section == "BOUNDS":
        if not _names_a_set(words, columns):
            words.insert(NAME, "")
    elif section != "ROWS":
        has_name = section in _SECTIONS_WITH_A_COLUMN_FIRST or len(words) % 2 == 1
        words = ["", *words] if has_name else ["", "", *words]
    if len(words) > 6:
        raise LineError(f"found {words[6]!r} after the last field")
    code, name, first_name, first_value, second_name, second_value = words + [""] * (6 - len(words))
    return code, name, first_name, first_value, second_name, second_value


def _names_a_set(words: list[str], columns: Container[str]) -> bool:
    """Three words are a bound's type and either a set and a column, or a column and a value."""
    if len(words) != 3:
        return len(words) > 3
    kind, second, third = words
    if kind.upper() in BOUNDS_WITHOUT_VALUE and third in columns:
        return True
    return second not in columns and (third in columns or not looks_like_number(third))


def with_exponents_joined(line: str, is_name: Callable[[str], bool]) -> str:
    """Old printers wrote ``0.9E 01``, which is two words in free MPS unless the first is a name."""

    def joined(match: re.Match[str]) -> str:
        return match[0] if is_name(match[1]) else match[1] + match[2]

    return _SPLIT_EXPONENT.sub(joined, line)


def looks_like_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def number_in(fields: Fields, field: int, may_be_infinite: bool = False) -> float:
    text = fields[field]
    try:
        # Python alone takes underscores and other scripts' digits.
        value = float(text) if "_" not in text and text.isascii() else parse_real(text)
    except ValueError:
        try:
            value = parse_real(without_harmless_blanks(text))
        except FieldError:
            raise LineError(f"found {text!r}, expected a number", field) from None
    if abs(value) <= LARGEST_COEFFICIENT or (may_be_infinite and not isnan(value)):
        return value
    if abs(value) < inf:
        cause = f"found {text!r}, expected a size of at most {LARGEST_COEFFICIENT:g}"
        raise LineError(cause, field)
    raise LineError(f"found {text!r}, expected a finite number", field)


def refuse_extra(fields: Fields, *unused: int) -> None:
    for field in unused:
        if fields[field]:
            raise LineError(f"found {fields[field]!r}, expected nothing here", field)


def columns_of(line: str, text: str, field: int, fixed: bool) -> tuple[int, int]:
    """Where a field stands in its line, for a message."""
    if fixed:
        return FIELD_COLUMNS[field]
    word = re.search(rf"(?<!\S){re.escape(text)}(?!\S)", line) if text else None
    return (word.start() + 1, word.end()) if word else (len(line) + 1, len(line) + 1)
