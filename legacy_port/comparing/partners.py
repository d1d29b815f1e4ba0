"""Gives each field of the printout its partner in the replay, whether or not the two agree."""

from collections.abc import Iterable, Sequence

from legacy_port.comparing.alignment import Stretch, aligned
from legacy_port.comparing.blocks import ExactBlock
from legacy_port.comparing.figures import UNEQUAL, standing
from legacy_port.comparing.gaps import Gap
from legacy_port.comparing.replay import ReplayedPrintout
from legacy_port.comparing.scan import Scan

# How many fields away a neighbour may be.
_NEAR = 12


class Pairing:
    """`partner` has a place of the replay for each place of the printout, or None.

    A pair `fits` unless its two figures are unequal, and a place of the replay `is_taken` once a
    field fits it.
    """

    def __init__(self, scan: Scan, replay: ReplayedPrintout, blocks: Sequence[ExactBlock]) -> None:
        self.scan = scan
        self.replay = replay
        self.partner: list[int | None] = [None] * len(scan.fields)
        self.fits = [False] * len(scan.fields)
        self.is_taken = [False] * len(replay.fields)
        # Places of the printout that were matched out of their order.
        self.moved: set[int] = set()
        # Places of the printout that keep their partners for good, and those partners.
        self.fixed: set[int] = set()
        self._spoken_for: set[int] = set()
        # What has been mended, and is therefore a scanning error, by place of the printout.
        self.repairs: dict[int, str] = {}
        for block in blocks:
            self.partner[block.scan : block.scan_end] = range(block.replay, block.replay_end)
            self.fits[block.scan : block.scan_end] = [True] * block.size
            self.is_taken[block.replay : block.replay_end] = [True] * block.size
        self.is_in_block = self.is_taken.copy()

    def would_fit(self, place: int, partner: int) -> bool:
        if self.scan.keys[place] == self.replay.keys[partner]:
            return True
        return standing(self.scan.fields[place], self.replay.fields[partner]) != UNEQUAL

    def pair(self, place: int, partner: int) -> None:
        self.partner[place] = partner
        self.fits[place] = self.would_fit(place, partner)
        if self.fits[place]:
            self.is_taken[partner] = True

    def unpair(self, place: int) -> None:
        partner = self.partner[place]
        if partner is not None and self.fits[place]:
            self.is_taken[partner] = self.is_in_block[partner]
        self.partner[place] = None
        self.fits[place] = False
        self.moved.discard(place)
        self.repairs.pop(place, None)

    def move(self, place: int, partner: int) -> None:
        self.pair(place, partner)
        self.moved.add(place)

    def fix(self, places: range, partners: range) -> None:
        for place in places:
            self.unpair(place)
        for place, partner in zip(places, partners, strict=True):
            self.pair(place, partner)
        self.fixed.update(places)
        self._spoken_for.update(partners)

    def is_free(self, partner: int) -> bool:
        return not self.is_taken[partner] and partner not in self._spoken_for

    def is_held(self, home: range) -> bool:
        """Whether a row of the replay belongs to a line that is fixed."""
        return home.start in self._spoken_for

    def align(self, gap: Gap) -> None:
        """Pair a gap's fields with those of its pool, in order."""
        scan = self.scan
        replay = self.replay
        scanned = Stretch(
            tuple(scan.fields[gap.places.start : gap.places.stop]),
            tuple(scan.row_at(place).start == place for place in gap.places),
            tuple(scan.is_clear(p) and not scan.may_be_page_number(p) for p in gap.places),
        )
        printed = Stretch(
            tuple(replay.fields[place] for place in gap.pool),
            tuple(replay.row_at(place).start == place for place in gap.pool),
            (True,) * len(gap.pool),
        )
        partners = aligned(scanned, printed, gap.is_first, gap.is_last)
        for place, at in zip(gap.places, partners, strict=True):
            if at is not None:
                self.pair(place, gap.pool[at])

    def unfitted(self, places: Iterable[int]) -> list[int]:
        """The figures among some places that have no partner, or an unequal one."""
        return [p for p in places if not self.fits[p] and self.scan.fields[p].is_figure]

    def is_unknown(self, row: range) -> bool:
        """Whether a line has several figures, and no likeness to any line of the replay."""
        if len(row) < 3 or 4 * sum(self.fits[row.start : row.stop]) > len(row):
            return False
        if self.scan.has_label(row):
            return False
        return 2 * self.partner[row.start : row.stop].count(None) > len(row)

    def neighbours(self, place: int, count: int = 1) -> list[int]:
        """The partners of the nearest fields that fit, so many before a place and so many after."""
        before = range(place - 1, max(place - _NEAR, -1), -1)
        after = range(place + 1, min(place + _NEAR, len(self.fits)))
        found = []
        for side in (before, after):
            partners = [self.partner[near] for near in side if self.fits[near]]
            found += [partner for partner in partners[:count] if partner is not None]
        return found

    def expected(self, place: int) -> int:
        """About where in the replay a field belongs."""
        near = self.neighbours(place)
        return near[0] if near else self.partner[place] or 0

    def rows_between(self, partner: int, others: Iterable[int]) -> int:
        """How many rows of the replay lie between one place and the nearest of some others."""
        row_of = self.replay.row_of
        return min((abs(row_of[partner] - row_of[other]) for other in others), default=len(row_of))
