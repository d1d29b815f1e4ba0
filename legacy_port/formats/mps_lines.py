"""Cuts an MPS data line into its six fields, by columns or by blanks."""

import re
from collections.abc import Container

# Code, then name, name, number, name, number.
Fields = tuple[str, str, str, str, str, str]

FIELD_COLUMNS = ((2, 3), (5, 12), (15, 22), (25, 36), (40, 47), (50, 61))
BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
QUADRATIC_SECTIONS = ("QUADOBJ", "QMATRIX", "QSECTION")
_SEQUENCE_START = 72


class LineError(ValueError):
    """What is wrong with a line. `field` counts from 0, and is None for the whole line."""

    def __init__(self, cause: str, field: int | None = None) -> None:
        super().__init__(cause)
        self.field = field


def without_sequence_number(line: str) -> str:
    has_one = (
        _SEQUENCE_START < len(line) <= 80 and line[_SEQUENCE_START - 2 : _SEQUENCE_START] == "  "
    )
    return line[:_SEQUENCE_START].rstrip() if has_one else line


def fixed_fields(line: str) -> Fields:
    """Names may hold blanks or be blank. A number may run a little past its columns."""
    if "$" in line:
        for start in (14, 39):
            if line[start - 1 : start + 1] == " $" and line[start + 1 : start + 2] in " ":
                line = line[:start]
    if (line[:1] + line[3:4] + line[12:14] + line[22:24] + line[38:39] + line[47:49]).strip():
        raise LineError("found text between the fields of fixed MPS")
    if "\t" in line:
        raise LineError("found a tab in fixed MPS")
    return (
        line[1:3].strip(),
        line[4:12].strip(),
        line[14:22].strip(),
        line[24:38].strip(),
        line[39:47].strip(),
        line[49:].strip(),
    )


def free_fields(line: str, section: str, columns: Container[str]) -> Fields:
    """Fields are words. Whether the set's name is left out follows from how many there are."""
    words = line.split()
    if "$" in words:
        del words[words.index("$") :]
    if section == "BOUNDS":
        if words and words[0].upper() in BOUNDS_WITHOUT_VALUE:
            has_set = len(words) > 3 or (len(words) == 3 and words[2] in columns)
            has_set = has_set or (len(words) == 3 and words[1] not in columns)
        else:
            has_set = len(words) > 3 or (len(words) == 3 and words[1] not in columns)
        if not has_set:
            words.insert(1, "")
    elif section != "ROWS":
        has_name = section in ("COLUMNS", *QUADRATIC_SECTIONS) or len(words) % 2 == 1
        words[:0] = [""] if has_name else ["", ""]
    if len(words) > 6:
        raise LineError(f"found {words[6]!r} after the last field")
    code, first, second, value, third, other_value = words + [""] * (6 - len(words))
    return code, first, second, value, third, other_value


def columns_of(line: str, text: str, field: int, fixed: bool) -> tuple[int, int]:
    """Where a field stands in its line, for a message."""
    if fixed:
        return FIELD_COLUMNS[field]
    word = re.search(rf"(?<!\S){re.escape(text)}(?!\S)", line) if text else None
    return (word.start() + 1, word.end()) if word else (len(line) + 1, len(line) + 1)
