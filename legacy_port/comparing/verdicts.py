"""Judges each figure of the printout against its partner, and puts the findings in order."""

from collections import Counter, defaultdict

from legacy_port.comparing import figures
from legacy_port.comparing.figures import PrintedField
from legacy_port.comparing.findings import (
    DIFFERENT,
    EXTRA,
    ILLEGIBLE,
    KINDS,
    LOST,
    SAME,
    SCANNING,
    Comparison,
    Finding,
    Tally,
)
from legacy_port.comparing.partners import Pairing
from legacy_port.comparing.repairs import JOINED
from legacy_port.comparing.replay import PrintoutSection, Role
from legacy_port.comparing.scan import BLEMISHED, CLEAN, PROSE
from legacy_port.comparing.twins import Twins

# Real differences are listed in this order: those that stand, then those that the printout's own
# twin speaks against, and last the lines that the replay does not print at all.
_STANDING, _CONTRADICTED, _UNKNOWN_LINE = range(3)
_OUTCOMES = (SAME, SCANNING, DIFFERENT, LOST)
_Order = tuple[int, Role, bool]


def _order(rank: int, section: PrintoutSection | None) -> _Order:
    """Within a rank results come before echoes, and final results before earlier rounds."""
    return (rank, section.role, not section.gives) if section else (rank, Role.ECHO, True)


class Judge:
    """Collects the findings of one comparison."""

    def __init__(self, pairing: Pairing) -> None:
        self._pairing = pairing
        self._scan = pairing.scan
        self._replay = pairing.replay
        self._twins = Twins(pairing)
        self._differences: list[tuple[_Order, Finding]] = []
        self._excused: list[Finding] = []
        self._illegible: dict[int, str] = {}
        self._skipped = {*self._scan.headings, *self._scan.listing}
        # What became of each figure of the replay. One that is not here is lost.
        self._outcomes: dict[int, str] = {}

    def comparison(self, span: range) -> Comparison:
        """`span` is the places of the printout that belong to the job."""
        scan = self._scan
        for number in scan.unread:
            if span and scan.line_at(span[0]) - 1 <= number <= scan.line_at(span[-1]) + 1:
                self._illegible[number] = "nothing in it can be read"
            else:
                self._skipped.add(number)
        for at, row in enumerate(scan.rows):
            inside = range(max(row.start, span.start), min(row.stop, span.stop))
            places = [place for place in inside if scan.fields[place].is_figure]
            if not inside:
                self._skipped.add(scan.line_of_row[at])
            elif scan.looks[at] == CLEAN and self._pairing.is_unknown(row):
                for place in places:
                    found = self._finding(EXTRA, place, None, "in a line that the replay lacks")
                    self._differences.append((_order(_UNKNOWN_LINE, None), found))
            elif scan.looks[at] == CLEAN:
                for place in places:
                    self._judge(place)
            elif places:
                self._judge_damaged(places, scan.looks[at])
        self._differences.sort(key=lambda entry: entry[0])
        findings = [found for _, found in self._differences] + self._excused
        findings += [
            Finding(ILLEGIBLE, scan.lines[number - 1].strip(), number, remark=remark)
            for number, remark in sorted(self._illegible.items())
        ]
        lost, tallies = self._losses_and_tallies()
        findings += lost
        counts = dict.fromkeys(KINDS, 0) | Counter(found.kind for found in findings)
        counts[SAME] = sum(tally.counts[SAME] for tally in tallies)
        moved = [place for place in self._pairing.moved if scan.is_clear(place)]
        reordered = sorted(set(map(scan.line_at, moved)))
        return Comparison(
            counts,
            findings,
            tallies,
            self._missing(),
            sorted(self._skipped),
            reordered,
            scan.listing,
            self._absent_problems(),
        )

    def _judge(self, place: int) -> None:
        """Judge a figure that is taken as it stands."""
        partner = self._pairing.partner[place]
        scanned = self._scan.fields[place]
        if partner is None:
            self._judge_extra(place)
            return
        printed = self._replay.fields[partner]
        if place in self._pairing.repairs:
            self._note_repair(place, partner)
            return
        standing = figures.standing(scanned, printed)
        if standing == figures.EQUAL:
            self._outcomes.setdefault(partner, SAME)
        elif standing == figures.MISREAD:
            remark = figures.slip(scanned, printed) or figures.misreadings(scanned)
            self._excuse(place, partner, remark)
        elif standing == figures.UNEQUAL:
            self._note_difference(place, partner)
        elif twin := self._twins.line_of(partner):
            self._excuse(place, partner, f"a doubtful character, settled by line {twin}")
        elif standing == figures.UNREADABLE or scanned.is_faint:
            self._note_illegible(place, f"{scanned.text} cannot be read in full")
        else:
            self._note_difference(place, partner)

    def _judge_extra(self, place: int) -> None:
        scan = self._scan
        if scan.may_be_page_number(place):
            self._skipped.add(scan.line_at(place))
        elif scan.fields[place].is_faint:
            self._note_illegible(place, f"{scan.fields[place].text} may be a figure")
        else:
            near = self._pairing.neighbours(place)
            section = self._replay.section_at(near[0]) if near else None
            found = self._finding(EXTRA, place, None, "not in the replay", section)
            self._differences.append((_order(_STANDING, section), found))

    def _judge_damaged(self, places: list[int], look: str) -> None:
        """A damaged line is still compared if its figures are all there, and so is any result."""
        if self._is_complete(places, look):
            judged = places
        else:
            judged = [place for place in places if self._stands_for_itself(place, look)]
        for place in judged:
            self._judge(place)
        if len(judged) < len(places) and look == PROSE:
            self._skipped.add(self._scan.line_at(places[0]))
        elif len(judged) < len(places):
            self._note_illegible(places[0], "garbled")

    def _is_complete(self, places: list[int], look: str) -> bool:
        """Whether a line has the figures of one line of the replay, in order, with one unequal."""
        partners = [self._pairing.partner[place] for place in places]
        if partners[0] is None:
            return False
        home = [p for p in self._replay.row_at(partners[0]) if self._replay.fields[p].is_figure]
        unequal = [(p, q) for p, q in zip(places, home, strict=False) if not self._pairing.fits[p]]
        if partners != home or len(unequal) > 1:
            return False
        pairs = [(self._scan.fields[p], self._replay.fields[q]) for p, q in unequal]
        return all(
            _has_same_format(*pair) or (look == BLEMISHED and pair[0].is_real) for pair in pairs
        )

    def _stands_for_itself(self, place: int, look: str) -> bool:
        """Whether a figure's place is beyond doubt, in a line where that of others is not."""
        pairing = self._pairing
        partner = pairing.partner[place]
        if place in pairing.repairs:
            return True
        if partner is None:
            return False
        scanned = self._scan.fields[place]
        printed = self._replay.fields[partner]
        is_by_neighbour = any(abs(near - partner) <= 3 for near in pairing.neighbours(place))
        is_result = self._replay.section_at(partner).role.is_result
        if is_result and scanned.is_real and printed.is_real:
            return is_by_neighbour and (look != PROSE or scanned.shape == printed.shape)
        is_as_long = len(scanned.reading) == len(printed.reading)
        is_alone = len(self._scan.row_at(place)) == 1
        return is_by_neighbour and look == BLEMISHED and is_alone and is_as_long

    def _finding(
        self,
        kind: str,
        place: int | None,
        partner: int | None,
        remark: str,
        section: PrintoutSection | None = None,
    ) -> Finding:
        found = Finding(kind, remark=remark)
        if place is not None:
            text = self._scan.fields[place].text
            line = self._scan.line_at(place)
            found = found._replace(printout=text, line=line, column=self._scan.columns[place])
        if partner is not None:
            text = self._replay.fields[partner].text
            found = found._replace(replay=text, replay_line=self._replay.line_at(partner))
        return found._replace(problem=section.problem, section=section.name) if section else found

    def _excuse(self, place: int, partner: int, remark: str) -> None:
        self._outcomes[partner] = SCANNING
        section = self._replay.section_at(partner)
        self._excused.append(self._finding(SCANNING, place, partner, remark, section))

    def _note_repair(self, place: int, partner: int) -> None:
        if remark := self._pairing.repairs[place]:
            self._excuse(place, partner, remark)
        if remark == JOINED:
            self._outcomes[partner - 1] = SCANNING

    def _note_illegible(self, place: int, remark: str) -> None:
        self._illegible.setdefault(self._scan.line_at(place), remark)

    def _note_difference(self, place: int, partner: int) -> None:
        """A twin never excuses a plain digit. It is named, and may move a difference down."""
        scanned = self._scan.fields[place]
        printed = self._replay.fields[partner]
        section = self._replay.section_at(partner)
        remarks = [figures.how_it_differs(scanned, printed)]
        rank = _STANDING
        if section.role.is_result and (twin := self._twins.line_of(partner, in_equal_section=True)):
            remarks.append(f"line {twin} has {printed.text} for the same figure")
            if section.role != Role.OBJECTIVE and figures.LIKE_DIGIT in remarks:
                rank = _CONTRADICTED
        self._outcomes[partner] = DIFFERENT
        found = self._finding(DIFFERENT, place, partner, "; ".join(filter(None, remarks)), section)
        self._differences.append((_order(rank, section), found))

    def _losses_and_tallies(self) -> tuple[list[Finding], list[Tally]]:
        replay = self._replay
        tallies: dict[str, Tally] = {}
        for section in sorted(replay.sections, key=lambda section: section.role):
            counts = dict.fromkeys(_OUTCOMES, 0)
            tallies.setdefault(section.kind, Tally(section.kind, section.role.is_result, counts))
        lost = []
        for section, places in zip(replay.sections, replay.figures_of_section, strict=True):
            counts = tallies[section.kind].counts
            for place in places:
                outcome = self._outcomes.get(place, LOST)
                counts[outcome] += 1
                if outcome == LOST:
                    text = replay.fields[place].text
                    where = (replay.line_at(place), "", section.problem, section.name)
                    lost.append(Finding(LOST, None, None, None, text, *where))
        if self._outcomes:
            counts = dict.fromkeys(_OUTCOMES, 0) | {SAME: self._scan.figures_in_notes}
            tallies["notes"] = Tally("notes", False, counts)
        return lost, [tally for tally in tallies.values() if any(tally.counts.values())]

    def _is_half_checked(self, places: list[int]) -> bool:
        return 2 * sum(place in self._outcomes for place in places) >= max(len(places), 1)

    def _absent_problems(self) -> list[int]:
        """The problems of a stack of which the printout shows no section."""
        replay = self._replay
        problems = {section.problem for section in replay.sections}
        shown = {
            section.problem
            for section, places in zip(replay.sections, replay.figures_of_section, strict=True)
            if self._is_half_checked([place for place in places if replay.fields[place].is_real])
        }
        return sorted(problems - shown) if len(problems) > 1 else []

    def _missing(self) -> list[str]:
        """The final results that are lacking, for each problem whose run the printout shows.

        A fragment need not show every problem of a stack, but it has to show one to its end.
        """
        replay = self._replay
        needed: dict[int, dict[str, bool]] = defaultdict(dict)
        begun = set()
        values = [[p for p in ps if replay.fields[p].is_real] for ps in replay.figures_of_section]
        # Two rounds may print the same, and then either one shows both.
        pairs = zip(replay.wordings, values, strict=True)
        shown = {wording for wording, places in pairs if self._is_half_checked(places)}
        for section, wording, places in zip(replay.sections, replay.wordings, values, strict=True):
            if wording in shown and not section.role.is_result:
                begun.add(section.problem)
            for result in section.gives if places else ():
                results = needed[section.problem]
                results[result] = results.get(result, False) or wording in shown
        if not any(all(results.values()) for results in needed.values()):
            begun = begun or set(list(needed)[:1])
        is_stack = replay.sections[-1].problem > 1
        return [
            f"the {result} of problem {problem}" if is_stack else f"the {result}"
            for problem in sorted(begun)
            for result, is_shown in sorted(needed[problem].items())
            if not is_shown
        ]


def _has_same_format(scanned: PrintedField, printed: PrintedField) -> bool:
    """In a damaged line, a count or an index with a digit too few has most likely lost it."""
    is_as_long = len(scanned.reading) == len(printed.reading)
    return scanned.shape == printed.shape and (scanned.is_real or is_as_long)
