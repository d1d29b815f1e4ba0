"""Holds a replay's printout against an archived or scanned one, figure by figure.

Both become streams of figures and words, so that lines may be broken or joined. The words only
help to line the figures up. The steps are these:

1. `replay` and `scan` read the two sides, with `words` and `figures`. `listings` sets aside
   any Fortran source and job control.
2. `blocks` finds the runs of lines that are exactly the same, in any order, and keeps those
   of the one job that was replayed.
3. `gaps` marks out what lies between them, which `pairing` lines up with `alignment`.
4. `repairs` mends joined and cut fields, and `lines` and `moves` match what is out of order.
5. `verdicts` judges each pair, with `twins`, and `report` sets out the `findings`.

Before all that, `matches` says which printout of a folder belongs to which deck.
"""

from collections.abc import Sequence

from legacy_port.comparing.blocks import blocks_of_job
from legacy_port.comparing.findings import Comparison
from legacy_port.comparing.gaps import gaps
from legacy_port.comparing.lines import match_displaced_lines
from legacy_port.comparing.moves import zones
from legacy_port.comparing.partners import Pairing
from legacy_port.comparing.repairs import repair
from legacy_port.comparing.replay import ReplayedPrintout
from legacy_port.comparing.scan import Scan
from legacy_port.comparing.verdicts import Judge


def compare(replay: ReplayedPrintout | Sequence[str], printout: Sequence[str]) -> Comparison:
    """What comes before or after the replay, such as a job's log, is skipped.

    A replay that is given as bare lines counts as one section of results.
    """
    if not isinstance(replay, ReplayedPrintout):
        replay = ReplayedPrintout(replay)
    scan = Scan(printout, replay)
    blocks = blocks_of_job(scan.keys, replay)
    pairing = Pairing(scan, replay, blocks)
    if not blocks:
        return Judge(pairing).comparison(range(0))
    stretches = list(gaps(scan, replay, blocks, pairing.is_taken))
    for gap in stretches:
        if gap.places:
            pairing.align(gap)
    places = [place for gap in stretches for place in gap.places]
    match_displaced_lines(pairing, places)
    repair(pairing, places)
    unsettled = list(zones(pairing, blocks, stretches))
    for zone in unsettled:
        zone.reorder()
    for zone in unsettled:
        zone.settle()
    return Judge(pairing).comparison(range(stretches[0].places.start, stretches[-1].places.stop))
