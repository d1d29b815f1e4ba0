"""What LINDO adds to a program: a title, and declarations after END."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from legacy_port.formats.lp.declarations import FREE, Declaration, declare
from legacy_port.formats.lp.draft import Draft
from legacy_port.formats.lp.recognition import SENSE, TITLE
from legacy_port.formats.lp.tokens import (
    BINARY,
    INTEGER,
    LINE_END,
    NAME,
    NUMBER,
    TEXT_END,
    Cursor,
    Token,
    blackboard_tokens,
    unexpected,
)

_KINDS = {
    "gin": INTEGER,
    "int": BINARY,
    "inte": BINARY,
    "integer": BINARY,
    "free": FREE,
    "slb": ">=",
    "sub": "<=",
}
# Commands to LINDO itself, which end its saved files.
_COMMANDS = ("go", "leave")
_OBJECTIVE = re.compile(rf"\s*{SENSE}")


class Text(NamedTuple):
    """`lines` run up to End, with a blank one in place of a title."""

    lines: Sequence[str]
    after_end: Sequence[Token] = ()
    title: str = ""


def taken_apart(lines: Sequence[str], end: int | None) -> Text:
    """`end` is the number of the line End."""
    kept = list(lines)
    start = next((at for at, line in enumerate(kept) if _OBJECTIVE.match(line)), 0)
    stop = end or len(kept)
    title = ""
    for at in (*range(start), *range(stop, len(kept))):
        if found := re.match(TITLE, kept[at]):
            title = kept[at][found.end() :].strip()
            kept[at] = ""
    has_more = any(line.strip() for line in kept[stop:])
    after_end = blackboard_tokens([""] * stop + kept[stop:]) if has_more else []
    return Text(kept[:stop], after_end, title)


def declare_after_end(draft: Draft, text: Text) -> list[Declaration]:
    """Apply ``GIN x``, ``INT 3``, ``FREE y``, ``SLB x 2`` and ``SUB x 9``, and return them."""
    cursor = Cursor(list(text.after_end))
    declarations = []
    while cursor.next.kind != TEXT_END:
        word = cursor.take()
        if word.kind == LINE_END or word.text.lower() in _COMMANDS:
            continue
        kind = _KINDS.get(word.text.lower())
        if kind is None:
            raise unexpected(word, "nothing after End but LINDO's GIN, INT, FREE, SLB or SUB")
        variables = _variables(cursor, draft, may_be_counted=kind in (INTEGER, BINARY))
        value = 0.0
        if kind in (">=", "<="):
            value = cursor.sign() * float(cursor.expect([NUMBER], "the bound").text)
        if kind == BINARY and not word.text.isupper():
            words = f"after End, {word.text} means 0 or 1, as in LINDO; gin allows any whole number"
            draft.note(word, words)
        declarations += [Declaration(each, kind, value, kind != FREE) for each in variables]
    for declaration in declarations:
        declare(draft, declaration)
    draft.close_bounds()
    return declarations


def _variables(cursor: Cursor, draft: Draft, may_be_counted: bool) -> list[Token]:
    """A name, whose capitals do not matter to LINDO, or a count of the first variables."""
    names = list(draft.columns)
    if may_be_counted and (count := cursor.accept(NUMBER)):
        if count.text not in map(str, range(1, len(names) + 1)):
            raise unexpected(count, f"a variable's name, or a count from 1 to {len(names)}")
        return [count._replace(kind=NAME, text=name) for name in names[: int(count.text)]]
    variable = cursor.expect([NAME], "a variable's name")
    if variable.text in draft.columns:
        return [variable]
    alike = [name for name in names if name.lower() == variable.text.lower()]
    return [variable._replace(text=alike[0]) if len(alike) == 1 else variable]
