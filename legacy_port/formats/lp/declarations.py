"""What a blackboard says of its variables: ``x, y >= 0``, ``int x``, ``y free``."""

import re
from math import inf
from typing import NamedTuple

from legacy_port.formats.lp.draft import Draft, limits
from legacy_port.formats.lp.expressions import KIND_WORDS
from legacy_port.formats.lp.tokens import (
    BINARY,
    INTEGER,
    NAME,
    Cursor,
    LpError,
    Token,
    is_infinity,
    unexpected,
)

FREE, NONNEGATIVE = "free", "nonnegative"
# The kind of the token that stands for every variable.
ALL = "all"

# What may follow a list of variables, in small letters and without blanks.
_VERB = r"(?:(?:is|are|mustbe)(?:all|both|an)?|both)?"
_PHRASES = {
    BINARY: rf"(in|∈)\{{0,1\}}|=0or1|{_VERB}(bin|binary|binaries)",
    INTEGER: r"(in|∈)[zn\N{DOUBLE-STRUCK CAPITAL Z}\N{DOUBLE-STRUCK CAPITAL N}](\^?\+|₊)?"
    rf"|{_VERB}(int|integers?|integral|integer-?valued|wholenumbers?)",
    FREE: r"(in|∈)[r\N{DOUBLE-STRUCK CAPITAL R}]"
    rf"|{_VERB}(urs|(unrestricted|free)(insign)?)",
    NONNEGATIVE: rf"{_VERB}non-?negative",
}
_LONGEST_PHRASE = 6
_NUMBERED = re.compile(r"(.*?)([0-9]{1,4})")


class Declaration(NamedTuple):
    """`kind` is a relation to `value`, or a kind of variable."""

    variable: Token
    kind: str
    value: float = 0.0
    is_in_bounds_section: bool = False


def kind_of_word(token: Token) -> str | None:
    found = KIND_WORDS.fullmatch(token.text) if token.kind == NAME else None
    return found.lastgroup if found else None


def take_kind(cursor: Cursor) -> str | None:
    """Take the words that give a kind of variable, if they come next."""
    words = [cursor.peek(ahead).text.lower() or "\n" for ahead in range(_LONGEST_PHRASE)]
    for length in range(_LONGEST_PHRASE, 0, -1):
        phrase = "".join(words[:length])
        kind = next((k for k, form in _PHRASES.items() if re.fullmatch(form, phrase)), None)
        if kind:
            for _ in range(length):
                cursor.take()
            return kind
    return None


def take_variables(cursor: Cursor, needs_commas: bool = True) -> list[Token]:
    """A list such as ``x, y`` or ``x1, ..., x4``, or ``all variables``."""
    first = cursor.expect([NAME], "a variable's name")
    if first.text.lower() == "all":
        if cursor.next.text.lower() in ("variables", "vars"):
            cursor.take()
        return [first._replace(kind=ALL)]
    variables = [first]
    while True:
        ahead = 0
        while cursor.peek(ahead).kind in (",", "..."):
            ahead += 1
        following = cursor.peek(ahead)
        is_variable = following.kind == NAME and not kind_of_word(following)
        if not is_variable or is_infinity(following) or (needs_commas and not ahead):
            return variables
        between = [cursor.take().kind for _ in range(ahead)]
        if "..." in between:
            variables += _between(variables[-1], following)
        variables.append(cursor.take())


def _between(first: Token, last: Token) -> list[Token]:
    start = _NUMBERED.fullmatch(first.text)
    stop = _NUMBERED.fullmatch(last.text)
    if not start or not stop or start[1] != stop[1] or int(start[2]) >= int(stop[2]):
        raise unexpected(last, "the last of a numbered run, as in x1, ..., x4")
    numbers = range(int(start[2]) + 1, int(stop[2]))
    return [last._replace(text=f"{start[1]}{number}") for number in numbers]


def declare(draft: Draft, declaration: Declaration) -> None:
    """This waits until all rows are read, since it may speak of variables that come later."""
    variable, kind, value, is_in_bounds_section = declaration
    if variable.kind == ALL and variable.text not in draft.columns:
        for name in draft.columns:
            each = variable._replace(kind=NAME, text=name)
            declare(draft, declaration._replace(variable=each))
    elif variable.text not in draft.columns:
        raise LpError(
            variable, f"found {variable.text!r}, expected a variable of the objective or of a row"
        )
    elif kind in (INTEGER, BINARY):
        draft.make_integer(variable, kind == BINARY)
    elif kind in (FREE, NONNEGATIVE):
        if kind == FREE and is_in_bounds_section and draft.columns[variable.text] in draft.lower:
            draft.note(variable, f"{variable.text} is free, but its lower bound still holds")
        draft.narrow(variable, -inf if kind == FREE else 0.0, None)
    elif is_in_bounds_section:
        draft.set_bound(variable, kind, value)
    else:
        lower, upper = limits(kind, value, variable)
        # An upper bound above 0 leaves a variable its default lower bound.
        keeps_default = kind == "<=" and value > 0
        draft.narrow(variable, None if keeps_default else lower, upper)
