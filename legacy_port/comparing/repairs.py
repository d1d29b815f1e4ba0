"""Mends fields that a scanner has joined or cut. A repair must account for every digit."""

from collections.abc import Iterable

from legacy_port.comparing.figures import INTEGER, WORD
from legacy_port.comparing.partners import Pairing
from legacy_port.comparing.scan import GARBLED

JOINED = "two figures joined"


def _free_places_around(pairing: Pairing, place: int) -> list[int]:
    """The free places of the replay that adjoin a field's partner or those of its neighbours."""
    partner = pairing.partner[place]
    known = pairing.neighbours(place) + ([] if partner is None else [partner])
    around = {other + step for other in known for step in (-2, -1, 0, 1)}
    return [p for p in sorted(around) if 0 <= p < len(pairing.is_taken) and not pairing.is_taken[p]]


def _mend(pairing: Pairing, places: Iterable[int], partners: range, remark: str) -> None:
    for place in places:
        pairing.partner[place] = partners[-1]
        pairing.fits[place] = True
        pairing.repairs[place] = remark
        remark = ""
    for partner in partners:
        pairing.is_taken[partner] = True


def _mend_joined(pairing: Pairing, place: int, first: int) -> bool:
    """Two figures of one line that have lost the blank between them, as 3 and 1.000 in 31.000."""
    replay = pairing.replay
    if first + 1 not in replay.row_at(first) or pairing.is_taken[first + 1]:
        return False
    left, right = replay.fields[first : first + 2]
    scanned = pairing.scan.fields[place].reading
    is_joined = left.is_figure and right.is_figure and scanned == left.reading + right.reading
    if is_joined:
        _mend(pairing, [place], range(first, first + 2), JOINED)
    return is_joined


def _mend_cut(pairing: Pairing, place: int, partner: int) -> bool:
    """A figure with a blank in it, or in place of its point."""
    scan = pairing.scan
    if place + 1 not in scan.row_at(place) or pairing.fits[place + 1]:
        return False
    left, right = scan.fields[place : place + 2]
    printed = pairing.replay.fields[partner]
    readings = (left.reading + right.reading, f"{left.reading}.{right.reading}")
    is_cut = right.is_figure and printed.reading in readings
    if is_cut:
        _mend(pairing, [place, place + 1], range(partner, partner + 1), "a figure cut in two")
    return is_cut


def _mend_label(pairing: Pairing, place: int, partner: int) -> bool:
    """A word, or the start of one, that was read as a number: 15 for IS."""
    scanned = pairing.scan.fields[place]
    word = pairing.replay.fields[partner]
    is_spare = pairing.partner[place] is None and scanned.shape == INTEGER
    beside = [near for near in pairing.scan.row_at(place) if pairing.fits[near]]
    adjoins = any(pairing.partner[near] in pairing.replay.row_at(partner) for near in beside)
    fits = word.shape == WORD and len(scanned.text) <= min(len(word.text), 2)
    # The word must be missing from the very place where the number stands.
    is_in_place = all((near < place) == ((pairing.partner[near] or 0) < partner) for near in beside)
    if not (is_spare and fits and adjoins and is_in_place):
        return False
    _mend(pairing, [place], range(partner, partner + 1), f"stands for the word {word.text}")
    return True


def repair(pairing: Pairing, places: Iterable[int]) -> None:
    for place in pairing.unfitted(places):
        if not pairing.fits[place] and pairing.scan.look_at(place) != GARBLED:
            around = _free_places_around(pairing, place)
            for mend in (_mend_joined, _mend_cut, _mend_label):
                if any(mend(pairing, place, partner) for partner in around):
                    break
