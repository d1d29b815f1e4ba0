"""Names that the format forbids, but that solvers write all the same.

Gurobi leaves signs in a name, and parts its words by blanks. HiGHS and PuLP let a name start with a
digit. Those two never let a coefficient touch its variable, nor leave a bare number among the
terms. So in their files the place of a word says whether it is a name.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from legacy_port.formats.lp.tokens import (
    BINARY,
    BOUNDS,
    HEADING,
    INTEGER,
    NAME,
    NUMBER,
    RELATIONS,
    SIGNS,
    LpError,
    Token,
    is_infinity,
    section_of,
)

_OPENING = re.compile(r"\\ File written by HiGHS|\\\* \S+ \*\\\n(?:Min|Max)imize\n\S+:")


def with_signs_in_names(tokens: list[Token], notes: list[str]) -> list[Token]:
    """flow-in is one name. But x+y, between two variables, was typed into the file."""
    words: list[list[Token]] = []
    for token in tokens:
        is_in_name = words and words[-1][0].kind == NAME and words[-1][-1].touches(token)
        if is_in_name and token.kind in (NAME, NUMBER, *SIGNS, "*", "^"):
            words[-1].append(token)
        else:
            words.append([token])
    alone = {word[0].text for word in words if len(word) == 1}
    joined = []
    noted = set()
    for word in words:
        if len(word) == 1:
            joined += word
            continue
        name = word[0]._replace(text="".join(part.text for part in word))
        are_known = [part.text in alone for part in word if part.kind == NAME]
        joined += word if all(are_known) else [name]
        if any(are_known) and name.text not in noted:
            noted.add(name.text)
            how = (
                "as arithmetic; Gurobi would read it as one name"
                if all(are_known)
                else "as one name"
            )
            notes.append(f"line {name.line}: {name.text} is read {how}")
    return joined


def may_start_with_digits(lines: Sequence[str]) -> bool:
    return bool(_OPENING.match("\n".join(lines[:3])))


def with_digit_names(tokens: list[Token]) -> list[Token]:
    """The same tokens, but that each such name is one token of the kind NAME."""
    tokens = list(_joined(tokens))
    known: set[str] = set()
    section = None
    for _, line in groupby(range(len(tokens) - 1), lambda at: tokens[at].line):
        places = list(line)
        if tokens[places[0]].kind == HEADING:
            section = section_of(tokens[places[0]].text)
        numbers = [at for at in places if tokens[at].kind == NUMBER]
        if section == BOUNDS:
            numbers = _bounded(tokens, places, known)
        elif section not in (INTEGER, BINARY):
            numbers = [at for at in numbers if _ends_a_term(tokens, at)]
        for at in numbers:
            tokens[at] = tokens[at]._replace(kind=NAME)
            known.add(tokens[at].text)
    return tokens


def _joined(tokens: list[Token]) -> Iterator[Token]:
    """1R5 was cut into a number and a name."""
    last = tokens[0]
    for token in tokens[1:]:
        if last.kind in (NUMBER, NAME) and token.kind in (NUMBER, NAME) and last.touches(token):
            last = last._replace(kind=NAME, text=last.text + token.text)
        else:
            yield last
            last = token
    yield last


def _is_signed(tokens: list[Token], at: int) -> bool:
    return tokens[at - 1].kind in SIGNS and tokens[at - 1].touches(tokens[at])


def _ends_a_term(tokens: list[Token], at: int) -> bool:
    is_number = _is_signed(tokens, at) or tokens[at - 1].kind in (*RELATIONS, "^", "/")
    return not is_number and tokens[at + 1].kind not in (NUMBER, NAME, "[")


def _bounded(tokens: list[Token], places: list[int], known: set[str]) -> list[int]:
    """The place of the variable in a line of Bounds, if it has been taken for a number."""
    words = [at for at in places if tokens[at].kind in (NUMBER, NAME)]
    if len(words) == 3:
        words = [words[1]]
    elif len(words) == 2 and tokens[words[1] - 1].kind == "=":
        words = [words[0]]
    words = [at for at in words if not is_infinity(tokens[at]) and tokens[at].text != "free"]
    if any(tokens[at].kind == NAME for at in words):
        return []
    words = [at for at in words if not _is_signed(tokens, at)]
    if len(words) == 2:
        first = tokens[words[0]]
        words = [at for at in words if tokens[at].text in known]
        if len(words) != 1:
            raise LpError(first, "either number could be the variable's name; write MPS instead")
    return words
