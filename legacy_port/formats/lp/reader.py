"""Chooses between the two forms of the LP format, and reads a program in the one that fits."""

from collections.abc import Sequence
from contextlib import suppress

from legacy_port.errors import InputError
from legacy_port.formats.lp import ambiguities, digit_names
from legacy_port.formats.lp.blackboard import BlackboardReader
from legacy_port.formats.lp.comments import apply_comments, is_signed
from legacy_port.formats.lp.draft import Draft
from legacy_port.formats.lp.recognition import is_lp_solve
from legacy_port.formats.lp.standard import StandardReader
from legacy_port.formats.lp.tokens import LpError, blackboard_tokens, standard_tokens
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram


def read_lp(lines: Sequence[str]) -> LinearProgram | QuadraticProgram:
    """A text that has an End is read as CPLEX would, if it can be. Any other is a blackboard's."""
    if is_lp_solve(lines):
        raise InputError(
            "is in lp_solve's own LP format, whose rules differ; expected CPLEX's LP format. "
            "Have lp_solve write MPS with -wfmps, or, if it was typed by hand, drop the colon "
            "after max or min"
        )
    try:
        if any(line.partition("\\")[0].strip().lower() == "end" for line in lines):
            draft = _in_either_form(lines)
        elif is_signed(lines):
            cause = "found the end of the text, expected End; the file seems to be cut short"
            raise InputError(f"line {len(lines)}, column {len(lines[-1]) + 1}: {cause}")
        else:
            draft = _as_blackboard(lines)
    except LpError as error:
        raise InputError(str(error)) from None
    apply_comments(draft, lines)
    return draft.program()


def _as_blackboard(lines: Sequence[str]) -> Draft:
    reader = BlackboardReader(blackboard_tokens(lines))
    draft = reader.read()
    ambiguities.check_blackboard(reader)
    return draft


def _in_either_form(lines: Sequence[str]) -> Draft:
    tokens = standard_tokens(lines)
    if digit_names.may_have_them(lines):
        tokens = digit_names.with_digit_names(tokens)
    reader = StandardReader(tokens)
    try:
        draft = reader.read()
    except LpError as as_standard:
        try:
            return _as_blackboard(lines)
        except LpError as as_blackboard:
            is_further = is_signed(lines) and as_standard.token.line >= as_blackboard.token.line
            raise (as_standard if is_further else as_blackboard) from None
    ambiguities.note_rows_below_zero(draft, [row for row in draft.rows if not row.name])
    if is_signed(lines):
        ambiguities.check_signed(draft, tokens)
        return draft
    ambiguities.check_standard(reader)
    if name := ambiguities.name_like_arithmetic(draft, tokens):
        with suppress(LpError):
            other = _as_blackboard(lines)
            if other.columns.keys() < draft.columns.keys():
                other.note(name, f"{name.text} is taken apart; CPLEX would read it as one name")
                return other
        ambiguities.note_one_name(draft, name)
    return draft
