"""Matches what a scanner has read out of order, without letting a changed figure slip away.

A *zone* is a run of gaps with only small blocks between them. Its figures may leave their order
only if there is evidence of disorder: a figure with no place of its own that fits a free one.
So two values that have changed places in an orderly printout are two differences.

A changed figure may happen to equal one that was lost. It gives itself away by the *hole* that it
leaves: a free place in a row of which the rest was read.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from statistics import fmean

from legacy_port.comparing.blocks import ExactBlock
from legacy_port.comparing.figures import INTEGER, is_distinctive
from legacy_port.comparing.gaps import Gap
from legacy_port.comparing.lines import match_whole_lines
from legacy_port.comparing.partners import Pairing
from legacy_port.comparing.scan import GARBLED

# A block with fewer fields may have come about by chance in a jumble of figures.
_SMALL_BLOCK = 24
# A row with so many figures of one format is a row of a table.
_TABLE_ROW = 3
# A figure belongs within so many rows of its neighbours.
_NEAR_ROWS = 2
# How many places are searched on each side, for a hole or for a figure with no key to look up.
_SEARCHED = 150
# About as many fields as a page has.
_PAGE = 300
# How many holes, and how many equal figures on each side, are weighed against each other.
_MOST_TRIED = 20


class MoveZone:
    """Some gaps' places in the printout, and their pool of places in the replay."""

    def __init__(self, pairing: Pairing, gaps: Sequence[Gap]) -> None:
        self._pairing = pairing
        self._scan = pairing.scan
        self._replay = pairing.replay
        self._places = [place for gap in gaps for place in gap.places]
        self._pool = sorted({place for gap in gaps for place in gap.pool})
        self._is_disordered = False
        # Places of the replay that only a field of a damaged line is paired with.
        self._garbled = {pairing.partner[p] for p in self._places if not self._scan.is_clear(p)}

    def reorder(self) -> None:
        """Match within the zone."""
        if not self._pairing.unfitted(self._places):
            return
        match_whole_lines(self._pairing, self._places, self._pool)
        self._is_disordered = self._shows_disorder()
        if self._is_disordered:
            self._release_garbled_integers()
            seats = self._seats()
            self._move(self._loose(), self._pool)
            self._return_to(seats)
            held = {*seats, *self._recall_strays()}
            self._move([place for place in self._loose() if place not in held], self._pool)

    def settle(self) -> None:
        """Look for what is left a page further each way, and then give up on it."""
        pairing = self._pairing
        homeless = [place for place in self._loose() if self._is_homeless(place)]
        if homeless:
            self._move(homeless, self._pages_around(homeless))
        for row in dict.fromkeys(map(self._scan.row_at, homeless)):
            # A figure or two of a line that the replay lacks may have fitted by chance.
            for place in row if pairing.is_unknown(row) else ():
                pairing.unpair(place)
        leftovers = [p for p in self._loose() if not pairing.is_unknown(self._scan.row_at(p))]
        # Where many figures differ, it matters little which of two equal ones is named.
        for place in leftovers[:_MOST_TRIED]:
            self._place_leftover(place)
        for place in leftovers[_MOST_TRIED:]:
            partner = pairing.partner[place]
            if partner is not None and pairing.is_taken[partner]:
                pairing.unpair(place)
        if self._is_disordered:
            doubtful = self._loose(is_clear=False)
            self._move(
                [place for place in doubtful if self._scan.fields[place].is_real], self._pool
            )

    def _release_garbled_integers(self) -> None:
        """The wreck of a table has small integers enough to fill every hole in a jumble."""
        for place in self._places:
            is_garbled = self._scan.look_at(place) == GARBLED and place not in self._pairing.fixed
            if is_garbled and self._scan.fields[place].shape == INTEGER:
                self._pairing.unpair(place)

    def _loose(self, is_clear: bool = True) -> list[int]:
        """The figures that do not fit, and are free to move."""
        unfitted = self._pairing.unfitted(self._places)
        fixed = self._pairing.fixed
        return [p for p in unfitted if p not in fixed and self._scan.is_clear(p) == is_clear]

    def _free_by_key(self, pool: Sequence[int]) -> dict[str, list[int]]:
        free = defaultdict(list)
        for place in filter(self._pairing.is_free, pool):
            free[self._replay.keys[place]].append(place)
        return free

    def _shows_disorder(self) -> bool:
        free = self._free_by_key(self._pool)
        fitting = [place for place in self._loose() if self._scan.keys[place] in free]
        return any(self._has_no_place(p) and not self._scan.may_be_page_number(p) for p in fitting)

    def _has_no_place(self, place: int) -> bool:
        """Whether nothing but its value can say where a figure belongs."""
        partner = self._pairing.partner[place]
        if partner is None:
            return True
        shape = self._scan.fields[place].shape
        home = self._replay.row_at(partner)
        alike = sum(self._replay.fields[other].shape == shape for other in home)
        is_table_piece = alike >= _TABLE_ROW and len(self._scan.row_at(place)) < alike
        return is_table_piece or shape != self._replay.fields[partner].shape

    def _seats(self) -> dict[int, int]:
        """The partners of unequal figures that stand exactly between two fields that fit."""
        pairing = self._pairing
        partners = {place: pairing.partner[place] for place in self._loose()}
        return {
            place: partner
            for place, partner in partners.items()
            if partner is not None and pairing.neighbours(place) == [partner - 1, partner + 1]
        }

    def _free_near(self, place: int) -> list[int]:
        """The free places of the pool around where a field belongs, the nearest first."""
        expected = self._pairing.expected(place)
        at = bisect_left(self._pool, expected)
        near = self._pool[max(at - _SEARCHED, 0) : at + _SEARCHED]
        return sorted(filter(self._pairing.is_free, near), key=lambda other: abs(other - expected))

    def _move(self, places: Sequence[int], pool: Sequence[int]) -> None:
        """Give each figure the nearest free place that it fits."""
        pairing = self._pairing
        free = self._free_by_key(pool)
        misread = []
        for place in places:
            if copies := free.get(self._scan.keys[place]):
                pairing.move(place, _pop_nearest(copies, pairing.expected(place)))
            elif self._may_fit_another_key(place):
                misread.append(place)
        for place in misread:
            fitting = (other for other in self._free_near(place) if pairing.would_fit(place, other))
            if (partner := next(fitting, None)) is not None:
                pairing.move(place, partner)

    def _may_fit_another_key(self, place: int) -> bool:
        field = self._scan.fields[place]
        is_plain = field.is_real and field.text == field.reading and not field.is_malformed
        return not is_plain and len(field.reading) > 2 and self._scan.look_at(place) != GARBLED

    def _holes(self, place: int) -> list[int]:
        """The holes near a figure that have its format, the nearest first."""
        shape = self._scan.fields[place].shape
        alike = [p for p in self._free_near(place) if self._replay.fields[p].shape == shape]
        return [other for other in alike if self._is_mostly_read(other)]

    def _is_mostly_read(self, partner: int) -> bool:
        """Whether half of the other figures in a place's row were read from undamaged lines."""
        replay = self._replay
        others = [p for p in replay.row_at(partner) if p != partner and replay.fields[p].is_figure]
        read = [p for p in others if self._pairing.is_taken[p] and p not in self._garbled]
        return 2 * len(read) >= len(others)

    def _return_to(self, seats: dict[int, int]) -> None:
        """Undo each move that has left a seat empty, unless a figure is left over to fill it."""
        left_over = {self._scan.fields[place].shape for place in self._loose()}
        for place, seat in seats.items():
            if self._pairing.is_free(seat) and self._scan.fields[place].shape not in left_over:
                self._pairing.unpair(place)
                self._pairing.pair(place, seat)

    def _is_astray(self, place: int, partner: int) -> bool:
        """Whether a figure fits in a lost row, or in another section than its neighbours do."""
        replay = self._replay
        sections = [replay.section_at(near) for near in self._pairing.neighbours(place, 2)]
        is_with_others = any(replay.section_at(partner) is section for section in sections)
        return not (is_with_others and self._is_mostly_read(partner))

    def _movable_pairs(self) -> Iterator[tuple[int, int]]:
        """The clear figures that fit and are not fixed, with their partners."""
        pairing = self._pairing
        for place in self._places:
            partner = pairing.partner[place]
            is_movable = pairing.fits[place] and place not in pairing.fixed
            is_figure = self._scan.fields[place].is_figure and self._scan.is_clear(place)
            if partner is not None and is_movable and is_figure:
                yield place, partner

    def _strays(self) -> Iterator[tuple[int, int]]:
        return (pair for pair in self._movable_pairs() if self._is_astray(*pair))

    def _distance(self, place: int, partner: int) -> float:
        """The mean number of rows between a place of the replay and a field's neighbours."""
        near = self._pairing.neighbours(place, 2)
        rows = sorted(self._pairing.rows_between(partner, [other]) for other in near)
        # The farthest may itself be astray.
        return fmean(rows[:3]) if rows else 0.0

    def _numbers_another_row(self, place: int, partner: int) -> bool:
        """Whether an integer stands among the figures of a row that lacks one, and not its own."""
        if self._scan.fields[place].shape != INTEGER:
            return False
        own = self._distance(place, partner)
        return own >= 1 and any(self._distance(place, hole) < 0.5 for hole in self._holes(place))

    def _recall_strays(self) -> list[int]:
        """Bring strays to the holes that they fit. Return those that fit none, and pass one by."""
        pairing = self._pairing
        for place, _ in self._strays():
            fitting = (hole for hole in self._holes(place) if pairing.would_fit(place, hole))
            if (hole := next(fitting, None)) is not None and not self._is_astray(place, hole):
                pairing.unpair(place)
                pairing.move(place, hole)
        pairs = self._movable_pairs()
        recalled = [place for place, partner in pairs if self._numbers_another_row(place, partner)]
        for place, partner in self._strays():
            is_alone = pairing.rows_between(partner, pairing.neighbours(place)) > _NEAR_ROWS
            if not is_alone or is_distinctive(self._scan.fields[place]):
                continue
            if any(not self._is_astray(place, hole) for hole in self._holes(place)):
                recalled.append(place)
        for place in recalled:
            pairing.unpair(place)
        return recalled

    def _is_far(self, place: int, partner: int) -> bool:
        return self._pairing.rows_between(partner, self._pairing.neighbours(place)) > _NEAR_ROWS

    def _is_homeless(self, place: int) -> bool:
        """Whether a figure has no place in the zone that it could be a changed copy of."""
        partner = self._pairing.partner[place]
        if self._scan.may_be_page_number(place):
            return False
        if partner is not None and self._pairing.is_free(partner) and not self._is_disordered:
            return False
        # A value with several digits does not agree with another by chance.
        return is_distinctive(self._scan.fields[place]) or not self._holes(place)

    def _pages_around(self, places: Sequence[int]) -> list[int]:
        near = [other for place in places for other in self._pairing.neighbours(place)]
        pages = {place // _PAGE + step for place in self._pool + near for step in (-1, 0, 1)}
        everywhere = range(len(self._replay.fields))
        return [
            place
            for page in sorted(pages - {-1})
            for place in everywhere[page * _PAGE : (page + 1) * _PAGE]
        ]

    def _slot(self, place: int) -> list[int]:
        """The free figure of any format that lies exactly between a field's neighbours, if any."""
        near = self._pairing.neighbours(place)
        between = range(near[0] + 1, near[1]) if len(near) == 2 else range(0)
        is_slot = len(between) == 1 and self._replay.fields[between[0]].is_figure
        return list(filter(self._pairing.is_free, between)) if is_slot else []

    def _place_leftover(self, place: int) -> None:
        """Set a figure that fits nowhere against the hole that it has left."""
        pairing = self._pairing
        partner = pairing.partner[place]
        holes = self._holes(place) or self._slot(place)
        if not self._is_disordered:
            if partner is not None and not pairing.is_taken[partner]:
                return
            holes = [hole for hole in holes if not self._is_far(place, hole)]
        if holes:
            self._blame(place, holes)
        elif partner is not None and pairing.is_taken[partner]:
            pairing.unpair(place)

    @cached_property
    def _columns(self) -> dict[int, int]:
        """For each column of the printout where figures end, the replay's that most often fits."""
        pairing = self._pairing
        votes = Counter(
            (self._scan.end_column(place), self._replay.end_columns[partner])
            for place in self._places
            if pairing.fits[place] and (partner := pairing.partner[place]) is not None
        )
        return dict(columns for columns, _ in reversed(votes.most_common()))

    @cached_property
    def _movable_by_key(self) -> dict[str, list[int]]:
        places = defaultdict(list)
        for place in self._places:
            if self._scan.is_clear(place) and place not in self._pairing.fixed:
                places[self._scan.keys[place]].append(place)
        return places

    def _misfit(self, place: int, hole: int) -> float:
        """How badly a figure suits a hole, going by its neighbours' rows and its own column."""
        column = self._columns.get(self._scan.end_column(place))
        is_in_column = column == self._replay.end_columns[hole]
        return self._distance(place, hole) + (0 if is_in_column else 1)

    def _blame(self, place: int, holes: Sequence[int]) -> None:
        """One of several equal figures is too many. It is the one that best suits a hole."""
        pairing = self._pairing
        equals = self._movable_by_key[self._scan.keys[place]] if self._is_disordered else []
        at = bisect_left(equals, place)
        near = equals[max(at - _MOST_TRIED, 0) : at + _MOST_TRIED]
        suspects = [place, *(other for other in near if pairing.fits[other])]
        choices = [(suspect, hole) for suspect in suspects for hole in holes[:_MOST_TRIED]]
        culprit, hole = min(choices, key=lambda choice: self._misfit(*choice))
        if self._scan.may_be_page_number(place) and self._misfit(culprit, hole) > _NEAR_ROWS + 1:
            return
        if (freed := pairing.partner[culprit]) is not None and culprit != place:
            pairing.unpair(culprit)
            pairing.move(place, freed)
        pairing.fix(range(culprit, culprit + 1), range(hole, hole + 1))


def _pop_nearest(places: list[int], target: int) -> int:
    at = bisect_left(places, target)
    is_before = at == len(places) or (at > 0 and target - places[at - 1] < places[at] - target)
    return places.pop(at - 1 if is_before else at)


def zones(
    pairing: Pairing, blocks: Sequence[ExactBlock], gaps: Sequence[Gap]
) -> Iterator[MoveZone]:
    """There is a gap before each block, and one after the last."""
    gathered = [gaps[0]]
    for block, gap in zip(blocks, gaps[1:], strict=True):
        if block.size >= _SMALL_BLOCK:
            yield MoveZone(pairing, gathered)
            gathered = []
        gathered.append(gap)
    yield MoveZone(pairing, gathered)
