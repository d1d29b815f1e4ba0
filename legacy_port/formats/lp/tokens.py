"""Cuts the text of an LP file into numbers, names and signs, each with its place."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from legacy_port.errors import InputError
from legacy_port.formats.lp.recognition import SENSE

# The kinds of token. Any other sign, such as "+" or "<=", is a kind of its own.
NUMBER, NAME, LABEL, HEADING = "number", "name", "label", "heading"
LINE_END, TEXT_END = "line_end", "text_end"
RELATIONS = ("<=", ">=", "=")
SIGNS = ("+", "-")

# The sections of a file, and the headings that open each.
ROWS, BOUNDS, INTEGER, BINARY, END = "rows", "bounds", "integer", "binary", "end"
SUBJECT_TO = (
    r"(?<![\w.])(?i:subj(?:ect|\.)?\s+to(?:\s+(?:the\s+)?constraints)?|such\s+that"
    r"|s\.\s?t\.?|st\.?)(?![\w.])"
)
_SECTIONS = {
    ROWS: rf"{SUBJECT_TO}|lazy\s+constraints(?:\s+[0-9])?|constraints",
    BOUNDS: r"bounds?",
    INTEGER: r"generals?|gen|gin|integers?|int",
    BINARY: r"binary|binaries|bin",
    END: r"end",
    "semi-continuous variables": r"semi-continuous|semis?",
    "special ordered sets": r"sos[12]?",
    "user cuts": r"user\s+cuts",
    "general constraints": r"general\s+constraints|pwlobj|pwl",
}
_HEADINGS = re.compile("|".join(f"({words})" for words in _SECTIONS.values()), re.IGNORECASE)

_SPELLINGS = {
    "<=": ("=<", "<", "≤", "⩽", "≦", r"\le", r"\leq"),
    ">=": ("=>", ">", "≥", "⩾", "≧", r"\ge", r"\geq"),
    "=": ("==",),
    "-": ("\N{MINUS SIGN}", "\N{EN DASH}", "\N{EM DASH}", "\N{HYPHEN}"),
    "*": ("·", "⋅", "\N{MULTIPLICATION SIGN}", "\N{ASTERISK OPERATOR}", r"\cdot", r"\times"),
    "/": ("÷",),
    "^": ("**",),
    "...": ("…",),
    ",": ("and", "&"),
}
_PLAIN_SIGN = {other: sign for sign, others in _SPELLINGS.items() for other in others}
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ᵢⱼ", "0123456789ij")

FRACTION_SIGNS = "¼½¾⅐-⅞"
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_LETTER = rf"[^\W\d²³¹⁰-₟{FRACTION_SIGNS}]"
# Besides letters and digits, CPLEX lets a name hold these.
NAME_MARKS = "!\"#$%&(),.;?@_`'{}|~/"
_STANDARD_CHARACTER = rf"(?:[A-Za-z0-9{NAME_MARKS}]|{_LETTER})"
# Square brackets that touch a name hold its index, which may be any text.
_ANY_INDEX = r"\[(?:[^\[\]]|\[[^\[\]]{0,255}+\]){1,255}+\]"
_STANDARD = re.compile(
    rf"(?P<number>{_DECIMAL})"
    rf"|(?P<name>(?!/[\s0-9]){_STANDARD_CHARACTER}+"
    rf"(?:(?:{_ANY_INDEX}|(?<=[(,])-(?=[0-9])){_STANDARD_CHARACTER}*)*)"
    r"|[<>]=?|=[<>]?|->|\S"
)
_STANDARD_LABEL = re.compile(rf"\s*((?:{_ANY_INDEX}|[^\s:<>=])++)\s*:")
_UP_TO_COMMENT = re.compile(r"(?:(?<=\w)\[[^\s\]]{1,255}+\]|[^\\])*+")
_OBJECTIVE_HEADING = re.compile(rf"\s*({SENSE})(?:\s*:|(?=\s|$))")
_ROWS_HEADING = re.compile(rf"\s*({SUBJECT_TO})(?:\s*:|(?=\s|$))")

_INDEX = r"(?:\w+|-[0-9]+)(?:,\s?(?:\w+|-[0-9]+))*"
# On a blackboard, x[10-x] and x[y + 1] are products.
_TEXT_INDEX = r"\[(?![0-9.]+[-+][0-9.]*[^\W\d])(?:[^\s\[\]]|(?<=[^\W\d]|,)\s(?=\w)){1,255}+\]"
_BLACKBOARD = re.compile(
    r"(?P<sign>\\(?:[lg]eq?|cdot|times)(?![a-z])|\\[a-z]+\{|\.\.\.|and\b|\*\*|[<>=!]=|=[<>]|->)"
    r"|(?P<comment>[\\#!].*|//.*|^\s*%.*)"
    rf"|(?P<heading>{SUBJECT_TO}(?:\s*:)?)"
    rf"|(?P<number>{_DECIMAL}|[{FRACTION_SIGNS}])"
    rf"|(?P<name>∞|{_LETTER}(?:{_LETTER}|[0-9₀-₉']|\.(?=\w)|(?<=_)\{{{_INDEX}\}})*"
    rf"(?:\({_INDEX}\)|(?:{_TEXT_INDEX})*))"
    r"|\S"
)
_BLACKBOARD_OPENING = re.compile(rf"\s*({SENSE})(?:\.(?![0-9]))?(?:\s*:)?")
_BLOCK_COMMENT = re.compile(r"[\\#!].*|//.*|(?P<block>/\*(?s:.*?)\*/)")


class Token(NamedTuple):
    """`line` and `column` count from 1."""

    kind: str
    text: str
    line: int
    column: int

    @property
    def place(self) -> str:
        return f"line {self.line}, column {self.column}"

    def touches(self, following: "Token") -> bool:
        """Whether no blank stands between the two."""
        return (self.line, self.column + len(self.text)) == (following.line, following.column)


class LpError(InputError):
    """A fault at a token. Of two readings that fail, the one that came further is reported."""

    def __init__(self, token: Token, cause: str) -> None:
        super().__init__(token, cause)
        self.token = token
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.token.place}: {self.cause}"


def unexpected(token: Token, expected: str) -> LpError:
    ends = {LINE_END: "the end of the line", TEXT_END: "the end of the text"}
    found = ends.get(token.kind) or repr(token.text[:40])
    return LpError(token, f"found {found}, expected {expected}")


def section_of(words: str) -> str | None:
    """The section that a heading opens, or None if the words are no heading."""
    heading = _HEADINGS.fullmatch(words.strip().removesuffix(":").rstrip())
    return list(_SECTIONS)[heading.lastindex - 1] if heading and heading.lastindex else None


def is_infinity(token: Token) -> bool:
    return token.kind == NAME and token.text.lower() in ("inf", "infinity", "∞")


class Cursor:
    """Walks along tokens. Past the last, it stays on the end of the text."""

    def __init__(self, tokens: list[Token]) -> None:
        last = tokens[-1] if tokens else Token(TEXT_END, "", 1, 1)
        self.tokens = [*tokens, Token(TEXT_END, "", last.line, last.column + len(last.text))]
        self.at = 0
        self.next = self.tokens[0]

    def peek(self, ahead: int) -> Token:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def take(self) -> Token:
        token = self.next
        if token.kind != TEXT_END:
            self.at += 1
            self.next = self.tokens[self.at]
        return token

    def return_to(self, at: int) -> None:
        self.at = at
        self.next = self.tokens[at]

    def accept(self, *kinds: str) -> Token | None:
        """Take the next token if it is of one of these kinds."""
        return self.take() if self.next.kind in kinds else None

    def expect(self, kinds: Sequence[str], expected: str) -> Token:
        if self.next.kind not in kinds:
            raise unexpected(self.next, expected)
        return self.take()

    def sign(self) -> int:
        """Take any plus and minus signs, and return their product."""
        product = 1
        while self.next.kind in SIGNS:
            if self.take().kind == "-":
                product = -product
        return product

    def sense(self) -> bool:
        """Take the word that opens a program, and return whether it says to maximise."""
        if self.next.kind != HEADING or not re.fullmatch(SENSE, self.next.text):
            raise unexpected(self.next, "max or min, and then the objective")
        return self.take().text.lower().startswith("max")


def _without_comment(line: str) -> str:
    """A backslash opens a comment, except in a name's index."""
    found = _UP_TO_COMMENT.match(line) if "\\" in line else None
    return found[0] if found else line


def standard_tokens(lines: Sequence[str]) -> list[Token]:
    """Line ends are left out. Only the first two headings can share their line."""
    tokens: list[Token] = []
    awaited = [_OBJECTIVE_HEADING, _ROWS_HEADING]
    for number, whole_line in enumerate(lines, 1):
        line = _without_comment(whole_line)
        at = 0
        if awaited and (heading := awaited[0].match(line)):
            del awaited[0]
            tokens.append(Token(HEADING, heading[1], number, heading.start(1) + 1))
            at = heading.end()
        elif ":" not in line and section_of(line):
            tokens.append(Token(HEADING, line.strip(), number, len(line) - len(line.lstrip()) + 1))
            continue
        if label := _STANDARD_LABEL.match(line, at):
            tokens.append(Token(LABEL, label[1], number, label.start(1) + 1))
            at = label.end()
        for found in _STANDARD.finditer(line, at):
            text = found[0]
            kind = found.lastgroup or _PLAIN_SIGN.get(text, text)
            tokens.append(Token(kind, text, number, found.start() + 1))
    return tokens


def _blanked(comment: re.Match[str]) -> str:
    return re.sub(r".", " ", comment[0]) if comment["block"] else comment[0]


def _tokens_of_line(line: str, number: int, at: int) -> Iterator[Token]:
    for found in _BLACKBOARD.finditer(line, at):
        if found.lastgroup != "comment":
            text = found[0].translate(_SUBSCRIPTS)
            is_word = found.lastgroup in (HEADING, NUMBER, NAME)
            kind = str(found.lastgroup) if is_word else _PLAIN_SIGN.get(text, text)
            yield Token(kind, text, number, found.start() + 1)


def blackboard_tokens(lines: Sequence[str]) -> list[Token]:
    """Each line that has tokens is followed by a line end."""
    tokens: list[Token] = []
    without_blocks = _BLOCK_COMMENT.sub(_blanked, "\n".join(lines))
    for number, line in enumerate(without_blocks.split("\n"), 1):
        at = 0
        if not tokens and (opening := _BLACKBOARD_OPENING.match(line)):
            tokens.append(Token(HEADING, opening[1], number, opening.start(1) + 1))
            at = opening.end()
        tokens += _tokens_of_line(line, number, at)
        if tokens and (last := tokens[-1]).line == number:
            tokens.append(Token(LINE_END, "", number, last.column + len(last.text)))
    return tokens
