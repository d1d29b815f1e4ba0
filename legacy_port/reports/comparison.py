"""Holds a replay's printout against an archived or scanned one, number by number.

Both become streams of numbers and words, so that lines may be broken or joined. The words only
help to line the numbers up.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from legacy_port.reports.alignment import Key, Token, paired
from legacy_port.reports.line_printer import NOTE, printable
from legacy_port.reports.tables import table

KINDS = SAME, SCANNING, DIFFERENT, LOST, EXTRA = "same", "scanning", "different", "lost", "extra"
_LOOKALIKES = {
    "0": "COoDQcØ\u041e\u0421",
    "1": "IlL|!i",
    "2": "Zz",
    "5": "Ss",
    "6": "Gb",
    "8": "B",
    ".": ",•·",
}
_AS_DIGITS = str.maketrans({look: digit for digit, looks in _LOOKALIKES.items() for look in looks})
_LIKE_DIGITS = {
    frozenset(pair) for pair in ("08", "06", "09", "07", "38", "56", "68", "17", "49", "89")
}
_DIGIT = f"[0-9{''.join(looks for digit, looks in _LOOKALIKES.items() if digit != '.')}]"
_REAL = rf"{_DIGIT}*(?:[.,•·]{_DIGIT}+)+(?:E[-+ ]?{_DIGIT}{{2}})?"
_TOKEN = re.compile(rf"((?:[-+]|(?<!\w))(?:{_REAL}|{_DIGIT}+)(?!\w)|\*{{2,}})|\w+")
_PAGE_NUMBER = re.compile(r"\s*(page\s*\d+|-\s*\d+\s*-)\s*", re.IGNORECASE)
_MOST_LISTED = 20


class Finding(NamedTuple):
    """Lines count from 1. A number that one side lacks has no text there."""

    kind: str
    printout: str | None
    line: int | None
    column: int | None
    replay: str | None
    replay_line: int | None
    remark: str = ""


class Comparison(NamedTuple):
    counts: dict[str, int]
    findings: list[Finding]

    @property
    def first_difference(self) -> Finding | None:
        return next((found for found in self.findings if found.kind in (DIFFERENT, EXTRA)), None)

    @property
    def agrees(self) -> bool:
        return self.counts[SAME] > 0 and self.first_difference is None

    def json_fields(self) -> dict[str, object]:
        first = self.first_difference
        return {
            "agrees": self.agrees,
            **self.counts,
            "first_difference": first and first._asdict(),
            "findings": [found._asdict() for found in self.findings],
        }


def _value(text: str) -> Key:
    plain = text.translate(_AS_DIGITS).replace("E ", "E")
    try:
        return Decimal(plain)
    except InvalidOperation:
        return plain


def _token(found: re.Match[str], line: int) -> Token:
    """A long word of lookalikes with no digit in it, such as SOLD, is still a word."""
    text = found[0]
    has_digit = re.search(r"[\d*]|^[-+]?[CO]\.[CO]{2}", text) is not None
    is_number = bool(found[1]) and (len(text) < 3 or has_digit) and text.upper() != "IS"
    key = _value(text) if is_number else text.upper()
    return Token(key, text, line, found.start() + 1, is_number)


def _tokens(lines: Sequence[str], has_control: bool) -> list[Token]:
    tokens: list[Token] = []
    is_note = False
    for number, line in enumerate(lines, 1):
        is_note = NOTE in line or (is_note and line.startswith("  ") and "NUMBER OF" not in line)
        if not (is_note or _PAGE_NUMBER.fullmatch(line)):
            printed = " " + line[1:] if has_control else line
            tokens += (_token(found, number) for found in _TOKEN.finditer(printed))
    return tokens


def _has_carriage_control(lines: Sequence[str]) -> bool:
    starts = [line[0] for line in lines if line]
    has_words_behind = any(re.match(r"[-01]\s*[A-Z]", line) for line in lines)
    return (
        has_words_behind
        and 2 * starts.count(" ") > len(starts)
        and sum(map(" 01-+".__contains__, starts)) > 0.97 * len(starts)
    )


def _judged(ours: Token, theirs: Token) -> tuple[str, str]:
    a, b = (re.sub("E[ +]?", "E", token.text.translate(_AS_DIGITS)) for token in (ours, theirs))
    if ours.key == theirs.key:
        pairs = zip(theirs.text, theirs.text.translate(_AS_DIGITS), strict=True)
        misread = ", ".join(
            sorted({f"{seen} for {meant}" for seen, meant in pairs if seen != meant})
        )
        return SCANNING if misread and ours.text != theirs.text else SAME, misread
    if a.replace(".", "") == b:
        return SCANNING, "a lost decimal point"
    changed = [at for at, (x, y) in enumerate(zip(a, b, strict=False)) if x != y]
    if len(a) != len(b) or len(changed) != 1:
        return DIFFERENT, ""
    if "." in a and changed[0] == len(a.partition("E")[0]) - 1:
        return DIFFERENT, "in the last digit only"
    if {a[changed[0]], b[changed[0]]} in _LIKE_DIGITS:
        return DIFFERENT, "in one digit, which a scanner might confuse"
    return DIFFERENT, ""


def _is_printed_number(token: Token, printout: Sequence[str]) -> bool:
    """A number alone on its line is taken for a page number."""
    is_alone = printout[token.line - 1].strip() == token.text.replace(".", "")
    return re.search(r"\d", token.text) is not None and not is_alone


def _finding(kind: str, ours: Token | None, theirs: Token | None, remark: str) -> Finding:
    found = Finding(kind, None, None, None, None, None, remark)
    if theirs:
        found = found._replace(printout=theirs.text, line=theirs.line, column=theirs.column)
    if ours:
        found = found._replace(replay=ours.text, replay_line=ours.line)
    return found


def compare(replay: Sequence[str], printout: Sequence[str]) -> Comparison:
    """What comes before or after the replay, such as a job's log, is ignored."""
    pairs = paired(_tokens(replay, False), _tokens(printout, _has_carriage_control(printout)))
    matched = [at for at, (a, b) in enumerate(pairs) if a and b and a.key == b.key] or [0]
    findings = []
    counts = dict.fromkeys(KINDS, 0)
    for at, pair in enumerate(pairs):
        ours, theirs = (token if token and token.is_number else None for token in pair)
        if ours and theirs:
            kind, remark = _judged(ours, theirs)
        elif ours:
            kind, remark = LOST, ""
        elif theirs and matched[0] < at < matched[-1] and _is_printed_number(theirs, printout):
            kind, remark = EXTRA, "not in the replay"
        else:
            continue
        counts[kind] += 1
        if kind != SAME:
            findings.append(_finding(kind, ours, theirs, remark))
    return Comparison(counts, findings)


def _parting(found: Comparison, replay: Sequence[str], printout: Sequence[str]) -> Iterator[str]:
    first = found.first_difference
    if first and first.line and first.column:
        yield f"They first part at line {first.line}, column {first.column} of the printout:"
        start = max(first.column - 100, 0)
        yield f"  printout: {printable(printout[first.line - 1])[start : start + 140]}"
        yield " " * (11 + first.column - start) + "^" * len(first.printout or "")
        if first.replay_line:
            yield f"  replay:   {replay[first.replay_line - 1]}"
    elif found.agrees:
        yield "No number really differs."
    else:
        yield "No number of the replay is in this printout."


def _listing(title: str, findings: Sequence[Finding], *kinds: str) -> Iterator[str]:
    chosen = [found for found in findings if found.kind in kinds]
    if chosen:
        yield ""
        yield f"{title}, the first {_MOST_LISTED}" if len(chosen) > _MOST_LISTED else title
        rows = [(f.line, f.column, f.printout, f.replay or "", f.remark) for f in chosen]
        yield from table(("Line", "Column", "Printout", "Replay", "Remark"), rows[:_MOST_LISTED])


def text(comparison: Comparison, replay: Sequence[str], printout: Sequence[str]) -> str:
    counts = comparison.counts
    lines = [
        f"Numbers that agree:        {counts[SAME]}",
        f"Likely scanning errors:    {counts[SCANNING]}",
        f"Real differences:          {counts[DIFFERENT] + counts[EXTRA]}",
        f"Not found in the printout: {counts[LOST]}",
        "",
        *_parting(comparison, replay, printout),
        *_listing("Real differences", comparison.findings, DIFFERENT, EXTRA),
        *_listing("Likely scanning errors", comparison.findings, SCANNING),
    ]
    return "".join(line + "\n" for line in lines)
