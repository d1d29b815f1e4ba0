"""Says which deck each printout of a folder belongs to: by its name, or else by its titles.

The figures are never consulted. They are what is to be checked.
"""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from legacy_port.comparing.figures import DIGIT_LIKE
from legacy_port.comparing.words import folded

BY_NAME, BY_TITLE = "name", "title"

# A label of the 1973 programs with its value. Their source has the labels, but not the values.
_LABELLED_VALUE = re.compile(
    r"(FUNCTION\s+VALUE\s+IS|COST\s+OF\s+POLICY|CHANNEL\s+BED\s+IS|X\s*\(\s*\w+\s*\)|DEMANDS"
    rf"|INFLOWS|PROFIT|EVAPORATION|TAB\s+\d+)[\s=|]+-?{DIGIT_LIKE}+[.,]{DIGIT_LIKE}+(?![\w,/])"
)
_FEWEST_VALUES = 2
MASTER, SUPERVISOR = "MASTER", "SUPERVISOR"
# What only one of the programs prints. A study may give both the same titles.
_OWN_LABELS = {
    MASTER: re.compile(r"CHANNEL\s+BED\s+IS[\s|]+-?\d*\.\d"),
    SUPERVISOR: re.compile(r"(COST\s+OF\s+POLICY|SEGMENT\s+CAPACITIES)[\s=|\d]+\.\d"),
}
# What the programs print before each title card.
_BEFORE_TITLE = re.compile(r"\W*RESERV[O0][I1l]R\s+\w{1,3}\s+(?=\S)", re.IGNORECASE)


class Deck(NamedTuple):
    """`name` is its place within the folder that was given. Each problem has a set of `titles`."""

    path: str
    name: str
    titles: Sequence[frozenset[str]]
    programs: frozenset[str] = frozenset()


class Printout(NamedTuple):
    """`titles` are its lines that may be titles, and `headings` those that surely are.

    `programs` are those whose own labels it has. A fragment may have none.
    """

    path: str
    name: str
    titles: frozenset[str]
    headings: frozenset[str]
    programs: frozenset[str] = frozenset()


class Match(NamedTuple):
    """A deck that a printout belongs to. `rivals` are the others that fit it less well.

    A match that is not settled is only a possibility, and no ground for a comparison.
    """

    printout: str
    deck: str
    by: str
    rivals: tuple[str, ...] = ()
    is_settled: bool = True


def title_key(title: str) -> str:
    """A title without its blanks and marks, and with the characters that look alike made one."""
    return folded(re.sub(r"[\W_]", "", title).upper())


def looks_like_a_printout(lines: Sequence[str]) -> bool:
    return len(_LABELLED_VALUE.findall("\n".join(lines))) >= _FEWEST_VALUES


def titles_in(lines: Sequence[str]) -> tuple[frozenset[str], frozenset[str]]:
    """What may be a title, if a scanner has set it on a line of its own; and what surely is one."""
    starts = ((line, _BEFORE_TITLE.match(line)) for line in lines)
    headings = frozenset(title_key(line[start.end() :]) for line, start in starts if start)
    return headings | {title_key(line) for line in lines if re.search("[A-Za-z]", line)}, headings


def programs_in(lines: Sequence[str]) -> frozenset[str]:
    text = "\n".join(lines)
    return frozenset(program for program, label in _OWN_LABELS.items() if label.search(text))


def _file_name(path: str) -> str:
    return os.path.basename(path).lower().removesuffix(".gz")


def stem(path: str) -> str:
    return os.path.splitext(_file_name(path))[0]


class _Decks:
    """The decks, to be looked up by name and by title."""

    def __init__(self, decks: Sequence[Deck]) -> None:
        self._by_name: dict[str, list[Deck]] = defaultdict(list)
        self._by_stem: dict[str, list[Deck]] = defaultdict(list)
        self._by_title: dict[str, list[Deck]] = defaultdict(list)
        for deck in decks:
            self._by_name[_file_name(deck.path)].append(deck)
            self._by_stem[stem(deck.path)].append(deck)
            for title in frozenset[str]().union(*deck.titles):
                self._by_title[title].append(deck)

    def named_like(self, printout: Printout) -> list[Deck]:
        """Those with its name. Of several, those beside it or in the subfolder of the same name."""
        own = stem(printout.path)
        # The printout of run.1 may be run.1 in another folder, run.1.txt or run.txt.
        decks = self._by_name[_file_name(printout.path)] or self._by_name[own] or self._by_stem[own]
        folder = os.path.dirname(os.path.abspath(printout.path))
        beside = [deck for deck in decks if os.path.dirname(os.path.abspath(deck.path)) == folder]
        subfolder = PurePath(printout.name).parent
        mirrored = [deck for deck in decks if PurePath(deck.name).parent == subfolder]
        return beside or mirrored or decks

    def titled_like(self, printout: Printout) -> list[list[Deck]]:
        """Those whose titles it has, in groups that it has the same titles of.

        There are several groups if the printout holds the runs of several decks.
        """
        known = printout.titles & self._by_title.keys()
        decks = {deck.path: deck for title in known for deck in self._by_title[title]}
        groups: dict[frozenset[str], list[Deck]] = defaultdict(list)
        for _, deck in sorted(decks.items()):
            if shown := _titles_shown(deck, printout):
                groups[shown].append(deck)
        return [group for shown, group in groups.items() if not any(shown < s for s in groups)]


def _titles_shown(deck: Deck, printout: Printout) -> frozenset[str]:
    """A problem counts if most of its titles are there, or if a fragment has no title but its."""
    if printout.programs and not printout.programs & deck.programs:
        return frozenset()
    shown: set[str] = set()
    for titles in deck.titles:
        common = titles & printout.titles
        is_fragment = bool(printout.headings) and printout.headings <= titles
        if 2 * len(common) > len(titles) or is_fragment:
            shown |= common
    return frozenset(shown)


def _matches(printout: Printout, by: str, decks: list[Deck], best: list[Deck]) -> list[Match]:
    """The matter is settled if just one of the decks that fit is the `best`."""
    if len(best) != 1:
        return [Match(printout.path, deck.path, by, is_settled=False) for deck in best or decks]
    rivals = tuple(deck.path for deck in decks if deck is not best[0])
    return [Match(printout.path, best[0].path, by, rivals)]


def matches_of(decks: Sequence[Deck], printouts: Sequence[Printout]) -> list[Match]:
    """The matches of each printout.

    A deck may have several printouts. But one that has a printout by name gets none by title, since
    the variants of a study keep their titles.
    """
    index = _Decks(decks)
    matches = []
    nameless = []
    for printout in printouts:
        if named := index.named_like(printout):
            titled = [deck for deck in named if _titles_shown(deck, printout)]
            matches += _matches(printout, BY_NAME, named, titled or named)
        else:
            nameless.append(printout)
    taken = {match.deck for match in matches if match.is_settled}
    for printout in nameless:
        for group in index.titled_like(printout):
            free = [deck for deck in group if deck.path not in taken]
            whole = [d for d in free if all(titles <= printout.titles for titles in d.titles)]
            matches += _matches(printout, BY_TITLE, group, whole or free)
    return matches
