"""Remarks in brackets after a statement, as in ``x + y <= 9 (land)``."""

import re
from collections.abc import Iterator
from itertools import pairwise

from legacy_port.formats.lp.declarations import NONNEGATIVE, take_kind
from legacy_port.formats.lp.expressions import KIND_WORDS
from legacy_port.formats.lp.families import opens_range
from legacy_port.formats.lp.tokens import LINE_END, NAME, NUMBER, RELATIONS, Cursor, Token

_OPENING, _CLOSING = ("(", "["), (")", "]")
_DOTS = (".", "...")
# What may stand before a remark, and after it.
_BEFORE = (NUMBER, NAME, *_CLOSING, "}", "²", ",", *_DOTS)
_AFTER = (LINE_END, ",", ";", ".")


def without_remarks(tokens: list[Token], notes: list[str]) -> list[Token]:
    """A bracket that could be a factor stays."""
    spans = list(_last_brackets(tokens))
    bracketed = {at for start, stop in spans for at in range(start, stop + 1)}
    variables = {
        token.text
        for at, (token, following) in enumerate(pairwise(tokens))
        if token.kind == NAME and at not in bracketed and following.kind != ":"
    }
    contents = [_words(tokens[start + 1 : stop]) for start, stop in spans]
    numbers = {int(words) for words in contents if re.fullmatch("[0-9]{1,4}", words)}
    dropped: set[int] = set()
    for (start, stop), words in zip(spans, contents, strict=True):
        before, opening, *inside = tokens[start - 1 : stop]
        if KIND_WORDS.fullmatch(words):
            dropped |= {start, stop}
            continue
        if _is_equation_number(inside):
            # The number of an equation stands well apart, or follows that of another.
            is_apart = before.kind in _DOTS or opening.column > before.column + len(before.text) + 1
            is_in_turn = words.isdecimal() and numbers & {int(words) - 1, int(words) + 1}
            if not is_apart and not is_in_turn:
                continue
        elif opens_range(words) or not _is_prose(inside, variables):
            continue
        while tokens[start - 1].kind in _DOTS:
            start -= 1
        dropped.update(range(start, stop + 1))
        if _may_be_meant(inside):
            notes.append(f"line {opening.line}: ({words}) is read as a remark, and not obeyed")
    return [token for at, token in enumerate(tokens) if at not in dropped]


def _words(tokens: list[Token]) -> str:
    return " ".join(token.text for token in tokens)


def _last_brackets(tokens: list[Token]) -> Iterator[tuple[int, int]]:
    """The places of each pair of brackets that stands apart, at the end of a statement."""
    opened: list[int] = []
    for at, token in enumerate(tokens):
        if token.kind == LINE_END:
            opened.clear()
        elif token.kind in _OPENING:
            opened.append(at)
        elif token.kind in _CLOSING and opened:
            start = opened.pop()
            before = tokens[start - 1]
            stands_apart = before.kind in _BEFORE and not before.touches(tokens[start])
            if stands_apart and not opened and tokens[at + 1].kind in _AFTER:
                yield start, at


def _is_equation_number(inside: list[Token]) -> bool:
    """As in (2), (2.1), (2.1.3) and (3-1), but not (3 - 1)."""
    has_no_blank = all(first.touches(second) for first, second in pairwise(inside))
    number = "".join(token.text for token in inside)
    return has_no_blank and bool(re.fullmatch(r"[0-9]{1,4}(?:[-\N{EN DASH}.][0-9]+)*", number))


def _is_prose(inside: list[Token], variables: set[str]) -> bool:
    """Arithmetic has no relation and no two words running, and any names include a variable.

    Two variables running are a product.
    """
    for first, second in pairwise(inside):
        runs_on = first.kind == NAME and second.kind in (NAME, NUMBER)
        if second.kind in RELATIONS or (runs_on and not {first.text, second.text} <= variables):
            return True
    names = {token.text for token in inside if token.kind == NAME}
    return bool(names) and not names & variables


def _may_be_meant(inside: list[Token]) -> bool:
    """As for (x integer), (j odd), (y <= 4) and (y - z), but not for (man-hours) or (i)."""
    adds = any(b.kind == "+" or (b.kind == "-" and not a.touches(b)) for a, b in pairwise(inside))
    has_index = len(inside) > 1 and any(token.text in ("i", "j", "k") for token in inside)
    states = any(token.kind in RELATIONS or KIND_WORDS.fullmatch(token.text) for token in inside)
    return adds or has_index or states or _names_a_kind(inside)


def _names_a_kind(inside: list[Token]) -> bool:
    """As for (whole numbers) and (0 or 1), but not for (non-negativity)."""
    cursor = Cursor(inside)
    for at in range(len(inside)):
        cursor.return_to(at)
        if take_kind(cursor) not in (None, NONNEGATIVE):
            return True
    return bool(re.search(r"\b0 (?:or|,) 1\b", _words(inside)))
