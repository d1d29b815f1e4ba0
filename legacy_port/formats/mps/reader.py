"""Reads MPS, fixed or free: the card format of archived linear programs. QPS adds a Hessian."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from legacy_port.errors import InputError
from legacy_port.formats.mps.blocks import continues_model, is_basis, next_text, opens_model
from legacy_port.formats.mps.sections import ModelReader, Refusal
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.reasons import doubt
from legacy_port.solvers.simplex.problem import LinearProgram


class _Reading(NamedTuple):
    program: LinearProgram | QuadraticProgram
    end: int
    is_certain: bool


def read_mps(lines: Sequence[str]) -> Iterator[LinearProgram | QuadraticProgram]:
    """Yield each model of a file, and only when all of it has been read."""
    start = 0
    while True:
        program, start, _ = _read_either_way(lines, start)
        following = next_text(lines, start)
        if not opens_model(lines, following) or is_basis(lines, following):
            break
        yield program
    if following < len(lines):
        note = f"line {following + 1}: the text after ENDATA is not a model, and is not read"
        program = _with_note(program, doubt(note))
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
    first = next_text(lines, start)
    reader.note_comments(start, first)
    end = reader.read_block(first)
    while continues_model(lines, following := next_text(lines, end)):
        end = reader.read_quadratic_block(following)
    return _Reading(reader.program(end), end, reader.is_certain)
