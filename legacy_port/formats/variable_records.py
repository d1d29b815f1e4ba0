"""IBM's variable-length records (RECFM=V and VB), as a binary transfer leaves them.

Each record opens with a descriptor word: its length in two bytes, counting the word itself, and
two zero bytes. A block of records opens with a word of the same form.
"""

import re

from legacy_port.errors import InputError

_WORD = 4
_LONGEST_RECORD = 32_760
# What a transfer or a tape may add after the last record.
_PADDING = re.compile(b"[\0\r\n\x1a]*")
# So many descriptors in a row are no accident.
_FEWEST_TO_BE_SURE = 3


def _length_at(content: bytes, at: int) -> int:
    """The length that a descriptor gives, or 0 if none stands here."""
    if content[at + 2 : at + _WORD] != b"\0\0":
        return 0
    length = int.from_bytes(content[at : at + 2], "big")
    return length if _WORD <= length <= _LONGEST_RECORD else 0


def _chain(content: bytes) -> tuple[list[bytes], int]:
    """The records that follow one another from the start, and where they stop."""
    records = []
    at = 0
    while (length := _length_at(content, at)) and at + length <= len(content):
        records.append(content[at + _WORD : at + length])
        at += length
    return records, at


def _broken_at(at: int) -> InputError:
    return InputError(
        f"byte {at + 1}: found a variable-length record that is cut short or has no descriptor "
        "word; the file is truncated, or was not transferred as binary"
    )


def _unblocked(blocks: list[bytes]) -> list[bytes]:
    records = []
    at = 0
    for block in blocks:
        inside, end = _chain(block)
        if end < len(block):
            raise _broken_at(at + _WORD + end)
        records += inside
        at += _WORD + len(block)
    return records


def variable_records(content: bytes) -> list[bytes] | None:
    """The records without their descriptors, or None if the file is not made of such records."""
    if not _length_at(content, 0):
        return None
    records, end = _chain(content)
    is_blocked = _length_at(content, _WORD) > 0 and _length_at(content, 0) > _WORD
    if not _PADDING.fullmatch(content, end):
        if is_blocked or len(records) >= _FEWEST_TO_BE_SURE:
            raise _broken_at(end)
        return None
    return _unblocked(records) if is_blocked else records
