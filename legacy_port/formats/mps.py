"""Reads MPS, fixed or free: the card format of archived linear programs. QPS adds a Hessian."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from legacy_port.errors import InputError
from legacy_port.formats.cards import CONTROL_CARD
from legacy_port.formats.mps_lines import (
    QUADRATIC_SECTIONS,
    Fields,
    LineError,
    columns_of,
    fixed_fields,
    free_fields,
    without_sequence_number,
)
from legacy_port.formats.mps_model import ModelBuilder
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns

_SENSE_SECTIONS = ("OBJSENSE", "OBJSENS", "OBJSENCE")
_OPENING_SECTIONS = ("NAME", "OBJNAME", *_SENSE_SECTIONS)
_DATA_SECTIONS = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", *QUADRATIC_SECTIONS, "ENDATA")
_OTHER_SECTIONS = ("QCMATRIX", "CSECTION", "SOS", "INDICATORS")
_SENSES = {
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), True),
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), False),
}
_FIELD_NAMES = ("type", "name", "name", "value", "name", "value")


class _Refusal(InputError):
    """An error, with how far into the file the reading got."""

    progress: tuple[int, bool]


def _is_comment(line: str) -> bool:
    return not without_sequence_number(line) or line[0] == "*"


def _next_model(lines: Sequence[str], start: int) -> int:
    """Pass over comments and control cards."""
    for at in range(start, len(lines)):
        if not (_is_comment(lines[at]) or CONTROL_CARD.match(lines[at])):
            return at
    return len(lines)


def _opens_model(lines: Sequence[str], at: int) -> bool:
    return at < len(lines) and lines[at].split()[0].upper() in (*_OPENING_SECTIONS, "ROWS")


def looks_like_mps(lines: Sequence[str]) -> bool:
    return _opens_model(lines, _next_model(lines, 0))


def read_mps(lines: Sequence[str]) -> Iterator[LinearProgram | QuadraticProgram]:
    """Yield each model of a file.

    A model is read by columns if it fits them, since only then can names hold blanks. If neither
    reading works, the error is that of the one that got further.
    """
    at = _next_model(lines, 0)
    while True:
        try:
            program, hessian, end = _read_model(lines, at, fixed=True)
        except _Refusal as as_fixed:
            try:
                program, hessian, end = _read_model(lines, at, fixed=False)
            except _Refusal as as_free:
                furthest = max(as_free, as_fixed, key=lambda refusal: refusal.progress)
                raise InputError(str(furthest)) from None
        at = _next_model(lines, end)
        is_last = not _opens_model(lines, at)
        if is_last and at < len(lines):
            note = f"line {at + 1}: the text after ENDATA is not a model, and is not read"
            program = replace(program, notes=(*program.notes, note))
        yield program if hessian is None else QuadraticProgram(program, hessian)
        if is_last:
            return


def _read_model(
    lines: Sequence[str], start: int, fixed: bool
) -> tuple[LinearProgram, SparseColumns | None, int]:
    model = ModelBuilder()
    section = ""
    for at in range(start, len(lines)):
        line = lines[at]
        if fixed and len(line) > 72:
            line = without_sequence_number(line)
        if not line or line[0] == "*":
            continue
        model.line = at + 1
        fields: Fields | None = None
        try:
            if keyword := _section_keyword(line, section):
                section = keyword
                if section == "ENDATA":
                    return _checked_program(model), model.hessian(), at + 1
                if section == "QSECTION" and line.split()[1:] not in ([], [model.objective_name]):
                    raise LineError("found a quadratic row, expected only the objective's QSECTION")
                if section in _OPENING_SECTIONS and (rest := line.strip()[len(section) :].strip()):
                    _read_setting(model, section, rest)
            elif section in _DATA_SECTIONS:
                fields = fixed_fields(line) if fixed else free_fields(line, section, model.columns)
                _read_data(model, section, fields)
            elif section in ("", "NAME"):
                raise LineError(f"found {line.strip()[:40]!r}, expected NAME, OBJSENSE or ROWS")
            else:
                _read_setting(model, section, line.strip())
        except LineError as error:
            place = f"line {model.line}"
            if fields is not None and error.field is not None:
                first, last = columns_of(line, fields[error.field], error.field, fixed)
                place += f", columns {first}-{last}, {section} {_FIELD_NAMES[error.field]}"
            refusal = _Refusal(f"{place}: {error}")
            refusal.progress = at, error.field is not None
            raise refusal from None
    raise InputError(
        f"line {len(lines) + 1}: found the end of the file, expected ENDATA; the file is truncated"
    )


def _section_keyword(line: str, section: str) -> str:
    """A header starts in column 1, but so may the data of a free file."""
    if line[0] in " \t" and section in _DATA_SECTIONS and " " in line.strip():
        return ""
    word, *rest = line.upper().split()
    if word in _OTHER_SECTIONS and (len(rest) < 2):
        raise LineError(f"found the section {word}; only linear rows can be read")
    if word in _DATA_SECTIONS and len(rest) <= (word == "QSECTION"):
        return word
    if word in _OPENING_SECTIONS and (section not in _DATA_SECTIONS or len(rest) < 2):
        return word
    if section in _DATA_SECTIONS and not rest and line[0] not in " \t":
        raise LineError(f"found {word!r}, expected a section: {', '.join(_DATA_SECTIONS)}")
    return ""


def _read_setting(model: ModelBuilder, section: str, text: str) -> None:
    if section == "NAME":
        model.name = text
    elif section == "OBJNAME":
        model.objective_name = text
    elif text.upper() in _SENSES:
        model.maximize = _SENSES[text.upper()]
    else:
        raise LineError(f"found {text!r}, expected MAX or MIN")


def _read_data(model: ModelBuilder, section: str, fields: Fields) -> None:
    if section == "COLUMNS":
        model.add_entries(fields)
    elif section == "ROWS":
        model.add_row(fields)
    elif section in QUADRATIC_SECTIONS:
        model.add_products(fields, is_triangle=section != "QMATRIX")
    elif section == "BOUNDS":
        model.add_bound(fields)
    else:
        model.add_row_values(section, fields)


def _checked_program(model: ModelBuilder) -> LinearProgram:
    lp = model.program()
    for column in np.flatnonzero(lp.lower > lp.upper).tolist():
        model.line = model.bound_lines[column]
        raise LineError(
            f"column {lp.column_name(column)!r} has a lower bound of {lp.lower[column]:g}, "
            f"above its upper bound of {lp.upper[column]:g}"
        )
    return lp
