"""Finds the Fortran source and the job control that a job's output holds beside its printout.

The program's own listing has all the printout's words in its FORMAT statements, so its words
cannot tell it apart. Its syntax does, and no change of one digit for another alters that.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from legacy_port.comparing.figures import WORD, has_many_decimals
from legacy_port.comparing.replay import ReplayedPrintout
from legacy_port.formats.foreign import FORTRAN_STATEMENT

_CONTROL_CARD = re.compile(r"[\s\d]*(//[\w* ]|//$|/\*|\$(JOB|ENTRY|DATA|STOP|END|IBSYS)\b)")
# A compiler numbers the statements that it lists.
_STATEMENT_NUMBER = re.compile(r"\s*ISN(?= +\d)")
_ASSIGNMENT = re.compile(r"[\s\d]*(?P<name>[A-Z]\w{,5}) *(?P<subscript>\([^=]*\))? *=[^=]*")
# The letters that a scanner does not take a digit for.
_NO_DIGIT = re.compile("[AEFHJKMNPRTUVWXY]")
_OPERATOR = re.compile("[=*/']")
_COMMENT = re.compile(r"\s*(\d+ +)?C(\W*|[\s*-].*[A-Z]{3}.*)")
# So many of the replay's words, with no other among them, are one of its labels.
_WORDS_IN_LABEL = 3
# A longer line is no card, even with the compiler's margins.
_WIDEST_LINE = 160


def _is_like_the_printout(line: str, replay: ReplayedPrintout) -> bool:
    fields = [field for _, field in replay.vocabulary.fields(line)]
    if any(map(has_many_decimals, fields)):
        return True
    labels = sum(field.shape == WORD for field in fields)
    values = sum(field.is_real for field in fields)
    is_plain = all(f.is_figure or f.shape == WORD for f in fields) and not _OPERATOR.search(line)
    return is_plain and (values > 1 or labels >= _WORDS_IN_LABEL)


def _is_assignment(line: str, replay: ReplayedPrintout) -> bool:
    """A printed line may look like one, as X( 9)= 4.850 and COST = 52.0 do."""
    found = _ASSIGNMENT.fullmatch(line)
    if found is None:
        return False
    is_label = any(field.shape == WORD for _, field in replay.vocabulary.fields(found["name"]))
    return not is_label or bool(_NO_DIGIT.search(found["subscript"] or ""))


def _stretches(
    lines: Sequence[str], keywords: set[int], replay: ReplayedPrintout
) -> Iterator[range]:
    """The lines around each statement with a keyword, as far as a line of the printout each way."""

    def may_be_source(at: int) -> bool:
        if len(lines[at]) > _WIDEST_LINE:
            return False
        return at in keywords or not _is_like_the_printout(lines[at], replay)

    stop = 0
    for at in sorted(keywords):
        if at >= stop:
            start = min(takewhile(may_be_source, range(at, stop - 1, -1)))
            stop = max(takewhile(may_be_source, range(at, len(lines)))) + 1
            yield range(start, stop)


def listing_lines(lines: Sequence[str], replay: ReplayedPrintout) -> set[int]:
    """The lines of source and of job control, from 1.

    A listing runs from one statement or comment to another, with no line of the printout between.
    So it takes in the labels and the pieces of statements that a scanner has set on their own.
    """
    lines = [_STATEMENT_NUMBER.sub("", line, count=1) for line in lines]
    cards = [at for at, line in enumerate(lines) if len(line) <= _WIDEST_LINE]
    # A heading such as "Program Structure" is no statement.
    keywords = {at for at in cards if FORTRAN_STATEMENT.match(lines[at])}
    keywords -= {at for at in keywords if lines[at].istitle()}
    found = {at for at in cards if _CONTROL_CARD.match(lines[at])}
    for stretch in _stretches(lines, keywords, replay):
        source = [
            at
            for at in stretch
            if at in keywords or _COMMENT.fullmatch(lines[at]) or _is_assignment(lines[at], replay)
        ]
        found.update(range(source[0], source[-1] + 1))
    texts = {at + 1: " ".join(lines[at].split()) for at in found}
    return {number for number, text in texts.items() if text and text not in replay.printed_lines}
