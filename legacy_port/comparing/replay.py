"""The replay's side of a comparison: its fields in order, and the sections that they lie in."""

import re
from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from legacy_port.comparing.figures import WORD, PrintedField, layout
from legacy_port.comparing.words import Vocabulary
from legacy_port.reports.line_printer import NOTE

# The fewest fields by which a place in the replay is recognised.
SEED = 6


class Role(IntEnum):
    """What a section holds, in the order in which differences are reported."""

    OBJECTIVE = 0
    SOLUTION = 1
    # The solution once more, in another form.
    REPORT = 2
    WORKING = 3
    ECHO = 4

    @property
    def is_result(self) -> bool:
        return self <= Role.REPORT


class PrintoutSection(NamedTuple):
    """A named part of one problem's printout. `lines` count from 1.

    Sections of one `kind` differ in their number only. If a section `gives` the final objective or
    the final solution, the printout must show it, or another section that gives the same.
    """

    problem: int
    name: str
    kind: str
    role: Role
    lines: Sequence[int]
    gives: tuple[str, ...] = ()


def _whole(lines: Sequence[str]) -> PrintoutSection:
    """All but our own notes, which run on until a line is in capitals again."""
    kept = []
    is_note = False
    for number, line in enumerate(lines, 1):
        is_note = NOTE in line or (is_note and not line.isupper())
        if not is_note:
            kept.append(number)
    return PrintoutSection(1, "printout", "printout", Role.SOLUTION, kept)


class ReplayedPrintout:
    """A replay's lines, made ready to be held against printouts. A line in no section is a note.

    A *place* is an index into `fields`. A *row* is a line with fields, as the range of its places.
    """

    def __init__(
        self, lines: Sequence[str], sections: Sequence[PrintoutSection] | None = None
    ) -> None:
        self.lines = lines
        self.sections = [_whole(lines)] if sections is None else sections
        printed = [lines[number - 1] for section in self.sections for number in section.lines]
        self.vocabulary = Vocabulary(printed)
        self.printed_lines = {" ".join(line.split()) for line in set(printed)}
        self.notes = {" ".join(line.split()) for line in set(lines)} - self.printed_lines
        self.note_words = {word for note in self.notes for word in re.findall("[a-z]{2,}", note)}

        self.fields: list[PrintedField] = []
        self.end_columns: list[int] = []
        self.rows: list[range] = []
        self.row_of: list[int] = []
        self.line_of_row: list[int] = []
        self.section_of_row: list[int] = []
        self.figures_of_section: list[list[int]] = []
        for at, section in enumerate(self.sections):
            start = len(self.fields)
            for number in section.lines:
                self._add_row(number, at)
            places = range(start, len(self.fields))
            self.figures_of_section.append([p for p in places if self.fields[p].is_figure])
        self.keys = [field.key for field in self.fields]
        # The words with which a run's printout starts.
        first_row = self.fields[: self.rows[0].stop] if self.rows else []
        self.opening = [field.key for field in takewhile(lambda f: not f.is_figure, first_row)]
        self.shapes = {field.shape for field in self.fields}

        # A row's seed is its own keys, and enough of the next row's to make SEED.
        self.rows_by_seed: dict[tuple[str, ...], list[int]] = defaultdict(list)
        self.seed_lengths: dict[tuple[str, ...], set[int]] = defaultdict(set)
        for row in self.rows:
            seed = tuple(self.keys[row.start : max(row.stop, row.start + SEED)])
            self.rows_by_seed[seed].append(row.start)
            self.seed_lengths[seed[:SEED]].add(len(seed))

    def _add_row(self, number: int, section: int) -> None:
        placed = self.vocabulary.fields(self.lines[number - 1])
        placed = [(at, field) for at, field in placed if field.is_figure or field.shape == WORD]
        fields = [field for _, field in placed]
        self.end_columns += [at + len(field.text) for at, field in placed]
        if fields:
            self.row_of += [len(self.rows)] * len(fields)
            self.rows.append(range(len(self.fields), len(self.fields) + len(fields)))
            self.fields += fields
            self.line_of_row.append(number)
            self.section_of_row.append(section)

    @cached_property
    def wordings(self) -> list[int]:
        """For each section, a number shared by those of its problem that read the same."""
        numbers: dict[tuple[object, ...], int] = {}
        texts = [(s.problem, *(self.lines[n - 1] for n in s.lines)) for s in self.sections]
        return [numbers.setdefault(text, len(numbers)) for text in texts]

    @cached_property
    def _beginnings(self) -> set[tuple[str, ...]]:
        layouts = {layout(self.fields[row.start : row.stop]) for row in self.rows}
        return {whole[:length] for whole in layouts for length in range(1, len(whole) + 1)}

    def has_row_like(self, fields: Sequence[PrintedField]) -> bool:
        """Whether a row begins with these words, and with figures of these formats."""
        return layout(fields) in self._beginnings

    def row_at(self, place: int) -> range:
        return self.rows[self.row_of[place]]

    def line_at(self, place: int) -> int:
        return self.line_of_row[self.row_of[place]]

    def section_at(self, place: int) -> PrintoutSection:
        return self.sections[self.section_of_row[self.row_of[place]]]
