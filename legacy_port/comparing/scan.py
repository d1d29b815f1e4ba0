"""The printout's side of a comparison: its fields in order, and which of its lines show damage.

Damage is judged from the form of a line alone, never from its values. So no change of one digit
for another can make a line look damaged.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from legacy_port.comparing.figures import (
    DIGIT_LIKE,
    FOREIGN,
    FRAGMENT,
    MARK,
    WORD,
    PrintedField,
    figure,
)
from legacy_port.comparing.listings import listing_lines
from legacy_port.comparing.replay import ReplayedPrintout
from legacy_port.reports.line_printer import NOTE

# What a line looks like. A blemished line has just one sign of damage, and a garbled one more.
CLEAN, BLEMISHED, GARBLED = "clean", "blemished", "garbled"
# Prose is largely words that the replay does not have. A heading is prose with nothing to compare.
PROSE, HEADING, OWN_NOTE = "prose", "heading", "note"

# The evidence of damage in a figure that no format prints, in a speck, and in a lone lookalike.
_MALFORMED, _SPECK, _FAINT = 4, 2, 1
# In a line that holds many joined ones, damage casts doubt on no more than this many fields.
_LONGEST_LINE = 40
# A line with no label is garbled if garbled lines lie this close on both sides of it.
_NEAR_LINES = 4
_PAGE = re.compile(rf"\bPA[G6]E\W*(NO\W*)?{DIGIT_LIKE}+\b|^\W*-\s*[0-9]+\s*-\W*$", re.IGNORECASE)
# A numbered message of the operating system, or a line that only tells the time.
_LOG = re.compile(r"[\d. ]*(I[EH][A-Z]\d{3,4}[A-Z]? |\$HASP)|\W*TIME\W*\d*[.:][\d.:]+\W*$")
_EQUATION_NUMBER = re.compile(r"\([0-9]+\.[0-9]+\)")
_LINES_KEPT = 4096


class LinePiece(NamedTuple):
    """A line, or part of a very long one. `columns` count from 1."""

    look: str
    fields: tuple[PrintedField, ...] = ()
    columns: tuple[int, ...] = ()


def _has_carriage_control(lines: Sequence[str]) -> bool:
    starts = [line[0] for line in lines if line and not _PAGE.search(line)]
    return (
        2 * starts.count(" ") > len(starts)
        and sum(map(" 01-+".__contains__, starts)) > 0.97 * len(starts)
        and any(re.match(r"[-01]\s*[A-Z]", line) for line in lines)
    )


def _damage(field: PrintedField, replay: ReplayedPrintout) -> int:
    if field.shape == MARK:
        return _SPECK
    if field.is_faint:
        return _FAINT
    if field.is_malformed or (field.is_real and field.shape not in replay.shapes):
        return _MALFORMED
    return 0


def _is_like_a_note(line: str, replay: ReplayedPrintout) -> bool:
    """Our notes are in small letters, which the printer of 1973 did not have."""
    if NOTE in line:
        return True
    words = re.findall("[a-z]{2,}", line)
    return sum(word in replay.note_words for word in words) > 1 and ":" in line


def _is_prose(fields: Sequence[PrintedField]) -> bool:
    """Whether most of a line's words are foreign. Fewer will do if the line is mostly words."""
    labels = sum(field.shape == WORD for field in fields)
    pieces = sum(field.shape == FRAGMENT and len(field.text) > 3 for field in fields)
    foreign = [field.text for field in fields if field.shape == FOREIGN]
    values = sum(field.is_real and not field.is_malformed for field in fields)
    if len(foreign) > labels + pieces and len(foreign) >= values:
        return True
    if 2 * sum(field.is_figure or field.shape == MARK for field in fields) >= len(fields):
        return False
    # The printer of 1973 had no small letters.
    in_small_letters = sum(word[1:].islower() for word in foreign)
    return in_small_letters > 1 or len(foreign) >= max(labels + pieces, values, 1)


def _look(line: str, fields: Sequence[PrintedField], replay: ReplayedPrintout) -> str:
    if line in replay.printed_lines:
        return CLEAN
    if line in replay.notes:
        return OWN_NOTE
    if _is_like_a_note(line, replay) or _LOG.match(line) or _EQUATION_NUMBER.fullmatch(line):
        return HEADING
    labels = sum(field.shape == WORD for field in fields)
    values = sum(field.is_real and not field.is_malformed for field in fields)
    is_page = _PAGE.search(line) is not None
    if is_page or _is_prose(fields):
        return PROSE if values or (labels and not is_page) else HEADING
    damage = sum(_damage(field, replay) for field in fields)
    if not labels:
        damage += _SPECK * line.count("(")
    if damage < _MALFORMED:
        return CLEAN
    return BLEMISHED if damage == _MALFORMED else GARBLED


@lru_cache(_LINES_KEPT)
def _pieces(line: str, replay: ReplayedPrintout) -> list[LinePiece]:
    placed = replay.vocabulary.fields(line)
    starts = [at for at, _ in placed[::_LONGEST_LINE]][1:]
    texts = [line[start:stop] for start, stop in pairwise([0, *starts, len(line)])]
    pieces = []
    for first, text in zip(range(0, len(placed), _LONGEST_LINE), texts, strict=False):
        part = placed[first : first + _LONGEST_LINE]
        look = _look(" ".join(text.split()), [field for _, field in part], replay)
        kept = [(at + 1, f) for at, f in part if f.is_figure or f.shape == WORD]
        if look == HEADING:
            kept = []
        pieces.append(LinePiece(look, tuple(f for _, f in kept), tuple(at for at, _ in kept)))
    return pieces


class Scan:
    """A printout's figures and labels. As in a replay, a row is the range of a line's places."""

    def __init__(self, lines: Sequence[str], replay: ReplayedPrintout) -> None:
        self.lines = lines
        self.fields: list[PrintedField] = []
        self.columns: list[int] = []
        self.rows: list[range] = []
        self.row_of: list[int] = []
        self.line_of_row: list[int] = []
        self.looks: list[str] = []
        # Lines with nothing in them to compare.
        self.headings: list[int] = []
        self.unread: list[int] = []
        # A printout of our own has the replay's notes too, word for word.
        self.figures_in_notes = 0
        has_control = _has_carriage_control(lines)
        printed = [" " + line[1:] for line in lines] if has_control else lines
        self.listing = sorted(listing_lines(printed, replay))
        is_listed = set(self.listing).__contains__
        for number, line in enumerate(printed, 1):
            for piece in () if is_listed(number) else _pieces(line, replay):
                self._add(piece, number)
        self._spread_doubt()
        self.keys = [field.key for field in self.fields]

    def _add(self, piece: LinePiece, number: int) -> None:
        if piece.look == OWN_NOTE:
            self.figures_in_notes += sum(field.is_figure for field in piece.fields)
            return
        if self._takes_exponent(piece):
            piece = LinePiece(piece.look, piece.fields[1:], piece.columns[1:])
        if piece.fields:
            self.row_of += [len(self.rows)] * len(piece.fields)
            self.rows.append(range(len(self.fields), len(self.fields) + len(piece.fields)))
            self.fields += piece.fields
            self.columns += piece.columns
            self.line_of_row.append(number)
            self.looks.append(piece.look)
        elif piece.look == HEADING:
            self.headings.append(number)
        elif piece.look in (BLEMISHED, GARBLED):
            self.unread.append(number)

    def _takes_exponent(self, piece: LinePiece) -> bool:
        """Mend a figure whose line was broken at the blank before its exponent."""
        if not (self.fields and piece.fields and self.fields[-1].lacks_exponent):
            return False
        whole = figure(f"{self.fields[-1].text} {piece.fields[0].text}")
        if whole:
            self.fields[-1] = whole
        return whole is not None

    def _spread_doubt(self) -> None:
        """A run of bare figures amid damaged lines is the wreck of the same table."""
        looks = zip(self.line_of_row, self.looks, strict=True)
        damaged = sorted([n for n, look in looks if look in (BLEMISHED, GARBLED)] + self.unread)
        for at, number in enumerate(self.line_of_row):
            before = bisect_left(damaged, number) - 1
            after = bisect_left(damaged, number + 1)
            if before < 0 or after == len(damaged) or self.looks[at] == PROSE:
                continue
            if max(number - damaged[before], damaged[after] - number) > _NEAR_LINES:
                continue
            is_one_paragraph = all(self.lines[damaged[before] : damaged[after]])
            if is_one_paragraph and not self.has_label(self.rows[at]):
                self.looks[at] = GARBLED

    def other_text_between(self, first: int, second: int) -> int:
        """How many headings and lines of a listing lie between the lines of two places."""
        low, high = sorted((self.line_at(first), self.line_at(second)))
        others = (self.headings, self.listing)
        return sum(bisect_left(lines, high) - bisect_left(lines, low) for lines in others)

    def has_label(self, row: range) -> bool:
        return any(self.fields[place].shape == WORD for place in row)

    def row_at(self, place: int) -> range:
        return self.rows[self.row_of[place]]

    def line_at(self, place: int) -> int:
        return self.line_of_row[self.row_of[place]]

    def end_column(self, place: int) -> int:
        return self.columns[place] + len(self.fields[place].text)

    def look_at(self, place: int) -> str:
        return self.looks[self.row_of[place]]

    def is_clear(self, place: int) -> bool:
        """Whether a field is to be believed wherever it stands."""
        return self.look_at(place) == CLEAN and not self.fields[place].is_faint

    def may_be_page_number(self, place: int) -> bool:
        is_alone = len(self.row_at(place)) == 1
        return is_alone and self.lines[self.line_at(place) - 1].strip(" \t.").isdigit()
