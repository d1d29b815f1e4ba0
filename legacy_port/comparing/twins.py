"""Finds a value that the printout gives twice, where the second copy can be read plainly."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from decimal import Decimal
from functools import cached_property

from legacy_port.comparing.figures import is_distinctive, significant_digits
from legacy_port.comparing.partners import Pairing


class Twins:
    """Two figures of one problem are twins if the replay prints the same line or value for both."""

    def __init__(self, pairing: Pairing) -> None:
        self._pairing = pairing
        self._replay = pairing.replay
        self._lines: dict[str, dict[Hashable, int]] = {}

    @cached_property
    def _plain_places(self) -> dict[str, list[int]]:
        """The places of the printout whose values are read plainly, by their significant digits."""
        pairing = self._pairing
        places = defaultdict(list)
        for place, partner in enumerate(pairing.partner):
            field = pairing.scan.fields[place]
            is_plain = partner is not None and field.text == self._replay.fields[partner].text
            if is_plain and field.is_real and pairing.scan.is_clear(place):
                places[significant_digits(field)].append(place)
        return places

    def _lines_by_mark(self, digits: str) -> dict[Hashable, int]:
        if digits not in self._lines:
            lines = self._lines[digits] = {}
            for place in self._plain_places[digits]:
                partner = self._pairing.partner[place]
                assert partner is not None
                for mark in self._marks(partner):
                    lines.setdefault(mark, self._pairing.scan.line_at(place))
        return self._lines[digits]

    def _marks(self, partner: int) -> Iterator[Hashable]:
        """What a twin shares with a figure, the strongest first: section, line, or value only."""
        replay = self._replay
        problem = replay.section_at(partner).problem
        text = replay.lines[replay.line_at(partner) - 1]
        line = (problem, text, partner - replay.row_at(partner).start)
        yield replay.wordings[replay.section_of_row[replay.row_of[partner]]], line
        yield line
        field = replay.fields[partner]
        if is_distinctive(field) and not field.is_malformed:
            yield problem, Decimal(field.reading)

    def line_of(self, partner: int, in_equal_section: bool = False) -> int | None:
        """The line of the printout with a plain twin of a figure of the replay, if there is one."""
        lines = self._lines_by_mark(significant_digits(self._replay.fields[partner]))
        marks = list(self._marks(partner))
        wanted = marks[:1] if in_equal_section else marks
        return next((lines[mark] for mark in wanted if mark in lines), None)
