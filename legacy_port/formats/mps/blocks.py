"""Where the models of an MPS file start, and what the text between them is."""

from collections.abc import Sequence

from legacy_port.formats.mps.lines import QUADRATIC_SECTIONS, without_sequence_number

OPENING_SECTIONS = ("NAME", "OBJNAME", "OBJSENSE", "OBJSENS", "OBJSENCE")

_COMMENTS_AND_CONTROL_CARDS = ("*", "$", "//", "/*")
# The lines of a saved basis, which may follow its model under a NAME of its own.
_BASIS_CODES = ("XU", "XL", "UL", "LL")


def next_text(lines: Sequence[str], start: int) -> int:
    """Pass over blank lines, comments and control cards."""
    for at in range(start, len(lines)):
        line = without_sequence_number(lines[at])
        if line and not line.startswith(_COMMENTS_AND_CONTROL_CARDS):
            return at
    return len(lines)


def _first_word(lines: Sequence[str], at: int) -> str:
    return lines[at].split()[0].upper() if at < len(lines) else ""


def opens_model(lines: Sequence[str], at: int) -> bool:
    return _first_word(lines, at) in (*OPENING_SECTIONS, "ROWS")


def is_basis(lines: Sequence[str], at: int) -> bool:
    after_name = _first_word(lines, next_text(lines, at + 1))
    return _first_word(lines, at) == "NAME" and after_name in (*_BASIS_CODES, "ENDATA")


def continues_model(lines: Sequence[str], at: int) -> bool:
    """Whether the text after an ENDATA is more of the same model: a block that has no rows."""
    if _first_word(lines, at) in QUADRATIC_SECTIONS:
        return True
    if not opens_model(lines, at) or is_basis(lines, at):
        return False
    while (word := _first_word(lines, at)) not in ("", "ENDATA"):
        if word in ("ROWS", "COLUMNS"):
            return False
        at = next_text(lines, at + 1)
    return True


def looks_like_mps(lines: Sequence[str]) -> bool:
    return opens_model(lines, next_text(lines, 0))
