"""Reads MPS, fixed or free: the card format of archived linear programs. QPS adds a Hessian."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from legacy_port.errors import InputError
from legacy_port.formats.mps_lines import QUADRATIC_SECTIONS, without_sequence_number
from legacy_port.formats.mps_sections import OPENING_SECTIONS, ModelReader, Refusal
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

_COMMENTS_AND_CONTROL_CARDS = ("*", "$", "//", "/*")
# The lines of a saved basis, which may follow its model under a NAME of its own.
_BASIS_CODES = ("XU", "XL", "UL", "LL")


class _Reading(NamedTuple):
    program: LinearProgram | QuadraticProgram
    end: int
    is_certain: bool


def _next_text(lines: Sequence[str], start: int) -> int:
    """Pass over blank lines, comments and control cards."""
    for at in range(start, len(lines)):
        line = without_sequence_number(lines[at])
        if line and not line.startswith(_COMMENTS_AND_CONTROL_CARDS):
            return at
    return len(lines)


def _first_word(lines: Sequence[str], at: int) -> str:
    return lines[at].split()[0].upper() if at < len(lines) else ""


def _opens_model(lines: Sequence[str], at: int) -> bool:
    return _first_word(lines, at) in (*OPENING_SECTIONS, "ROWS")


def _is_basis(lines: Sequence[str], at: int) -> bool:
    after_name = _first_word(lines, _next_text(lines, at + 1))
    return _first_word(lines, at) == "NAME" and after_name in (*_BASIS_CODES, "ENDATA")


def _continues_model(lines: Sequence[str], at: int) -> bool:
    """Whether the text after an ENDATA is more of the same model: a block that has no rows."""
    if _first_word(lines, at) in QUADRATIC_SECTIONS:
        return True
    if not _opens_model(lines, at) or _is_basis(lines, at):
        return False
    while (word := _first_word(lines, at)) not in ("", "ENDATA"):
        if word in ("ROWS", "COLUMNS"):
            return False
        at = _next_text(lines, at + 1)
    return True


def looks_like_mps(lines: Sequence[str]) -> bool:
    return _opens_model(lines, _next_text(lines, 0))


def read_mps(lines: Sequence[str]) -> Iterator[LinearProgram | QuadraticProgram]:
    """Yield each model of a file, and only when all of it has been read."""
    start = 0
    while True:
        program, start, _ = _read_either_way(lines, start)
        following = _next_text(lines, start)
        if not _opens_model(lines, following) or _is_basis(lines, following):
            break
        yield program
    if following < len(lines):
        note = f"line {following + 1}: the text after ENDATA is not a model, and is not read"
        program = _with_note(program, note)
    yield program


def _with_note(
    program: LinearProgram | QuadraticProgram, note: str
) -> LinearProgram | QuadraticProgram:
    if isinstance(program, QuadraticProgram):
        return replace(program, linear=replace(program.linear, notes=(*program.linear.notes, note)))
    return replace(program, notes=(*program.notes, note))


def _read_either_way(lines: Sequence[str], start: int) -> _Reading:
    """A model is read by columns if it fits them, since only then can names hold blanks.

    If neither reading works, the error is that of the one that got further.
    """
    try:
        by_columns = _read(lines, start, fixed=True)
    except Refusal as as_fixed:
        try:
            return _read(lines, start, fixed=False)
        except Refusal as as_free:
            furthest = max(as_free, as_fixed, key=lambda refusal: refusal.progress)
            raise InputError(str(furthest)) from None
    if not by_columns.is_certain:
        with suppress(Refusal):
            by_blanks = _read(lines, start, fixed=False)
            if by_blanks.is_certain:
                return by_blanks
    return by_columns


def _read(lines: Sequence[str], start: int, fixed: bool) -> _Reading:
    reader = ModelReader(lines, fixed)
    first = _next_text(lines, start)
    reader.note_comments(start, first)
    end = reader.read_block(first)
    while _continues_model(lines, following := _next_text(lines, end)):
        end = reader.read_quadratic_block(following)
    return _Reading(reader.program(end), end, reader.is_certain)
