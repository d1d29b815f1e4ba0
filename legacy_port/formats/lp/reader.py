"""Chooses between the two forms of the LP format, and reads a program in the one that fits.

Where a text could be in either form, and the two would differ, a note says so.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

from legacy_port.errors import InputError
from legacy_port.formats.lp import ambiguities, forbidden_names, lindo
from legacy_port.formats.lp.blackboard import BlackboardReader
from legacy_port.formats.lp.comments import CBC, GUROBI, apply_comments, with_free_rows, writer_of
from legacy_port.formats.lp.draft import Draft
from legacy_port.formats.lp.recognition import SENSE, is_lp_solve
from legacy_port.formats.lp.standard import StandardReader
from legacy_port.formats.lp.tokens import LpError, blackboard_tokens, standard_tokens
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

_END = re.compile(r"(?i)\s*end\s*(?:[\\!].*)?")
_SENSE_ALONE = re.compile(rf"\s*{SENSE}\s*")
_SEVERAL_OBJECTIVES = re.compile(rf"\s*{SENSE}\s+(multi-objectives)")
# Nobody types more tokens than this, and exact arithmetic on them would be slow.
_MOST_TYPED = 10_000


def read_lp(lines: Sequence[str]) -> LinearProgram | QuadraticProgram:
    """A text that has an End is read as CPLEX would, if it can be. Any other is a blackboard's."""
    if is_lp_solve(lines):
        raise InputError(
            "is in lp_solve's own LP format, whose rules differ; expected CPLEX's LP format. "
            "Have lp_solve write MPS with -wfmps, or, if it was typed by hand, drop the colon "
            "after max or min"
        )
    for number, line in enumerate(lines, 1):
        if found := _SEVERAL_OBJECTIVES.match(line):
            cause = "found several objectives, which cannot be solved here"
            raise InputError(f"line {number}, column {found.start(1) + 1}: {cause}")
    writer = writer_of(lines)
    end = max((n for n, line in enumerate(lines, 1) if _END.fullmatch(line)), default=None)
    if writer and not end:
        cause = "found the end of the text, expected End; the file seems to be cut short"
        raise InputError(f"line {len(lines)}, column {len(lines[-1]) + 1}: {cause}")
    try:
        if writer:
            draft = _written(with_free_rows(lines), writer)
        else:
            text = lindo.taken_apart(lines, end)
            draft = _typed_with_end(text) if end else _typed_without_end(text)
            draft.name = text.title
    except LpError as error:
        raise InputError(str(error)) from None
    apply_comments(draft, lines)
    return draft.program(is_typed=not writer)


def _written(lines: Sequence[str], writer: str) -> Draft:
    """A program keeps to the standard form, but a person may have edited its file."""
    tokens = standard_tokens(lines)
    notes: list[str] = []
    if writer == GUROBI:
        tokens = forbidden_names.with_signs_in_names(tokens, notes)
    elif forbidden_names.may_start_with_digits(lines):
        tokens = forbidden_names.with_digit_names(tokens)
    try:
        draft = StandardReader(tokens, is_from_cbc=writer == CBC).read()
    except LpError as as_standard:
        try:
            draft = _as_blackboard(lindo.Text(lines), has_standard_layout=True)
        except LpError as as_blackboard:
            is_further = as_standard.token.line >= as_blackboard.token.line
            raise (as_standard if is_further else as_blackboard) from None
        words = "this is not in the standard form, so all the text is read in the blackboard form"
        draft.note(as_standard.token, words)
        return draft
    draft.notes += notes
    ambiguities.check_signed(draft, tokens)
    return draft


def _as_blackboard(text: lindo.Text, has_standard_layout: bool) -> Draft:
    reader = BlackboardReader(blackboard_tokens(text.lines))
    draft = reader.read()
    reader.declarations += lindo.declare_after_end(draft, text)
    ambiguities.check_blackboard(reader, is_lindo=bool(text.after_end))
    ambiguities.note_bounds_among_rows(reader, has_standard_layout)
    return draft


def _typed_without_end(text: lindo.Text) -> Draft:
    has_standard_layout = any(map(_SENSE_ALONE.fullmatch, text.lines))
    draft = _as_blackboard(text, has_standard_layout)
    if has_standard_layout:
        with suppress(LpError):
            standard = StandardReader(standard_tokens([*text.lines, "End"]))
            standard.read()
            return ambiguities.with_differences(draft, standard)
    return draft


def _typed_with_end(text: lindo.Text) -> Draft:
    """If both forms fit, the blackboard's wins only by making sense of a name such as x/2."""
    tokens = standard_tokens(text.lines)
    standard = StandardReader(tokens)
    try:
        draft = standard.read()
    except LpError:
        return _as_blackboard(text, has_standard_layout=True)
    if switched_off := ambiguities.rows_switched_off(draft):
        lines = list(text.lines)
        for row in switched_off:
            lines[row.start.line - 1] = lines[row.start.line - 1][: row.start.column - 1]
        with suppress(LpError):
            return ambiguities.with_differences(
                _typed_with_end(text._replace(lines=lines)), standard
            )
    if len(tokens) <= _MOST_TYPED or ambiguities.name_like_arithmetic(draft, tokens):
        with suppress(LpError):
            other = _as_blackboard(text, has_standard_layout=True)
            if other.columns.keys() < draft.columns.keys():
                return ambiguities.with_differences(other, standard)
    lindo.declare_after_end(draft, text)
    ambiguities.check_standard(standard, is_lindo=bool(text.after_end))
    return draft
