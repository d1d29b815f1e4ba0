"""Sorts the files of ``run --compare FOLDER`` by what they hold, since names follow no rule."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from legacy_port.batch.inputs import Input, find_printouts
from legacy_port.batch.outcomes import Job, Outcome, Task, tasks_of
from legacy_port.comparing import matches
from legacy_port.comparing.matches import Deck, Printout
from legacy_port.conventions import CORRECTED
from legacy_port.errors import InputError
from legacy_port.formats import foreign
from legacy_port.formats.cards.reader import from_first_data_card
from legacy_port.formats.text import read_lines
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.supervisor.problem import CapacityExpansion

# A file's problems, and then the error at which the reading of it stopped, if it did.
Contents = list[Task | Outcome]


class _Unknown(NamedTuple):
    """A text that is neither a problem nor plainly a printout. `kind` is what it seems to be."""

    file: Input
    contents: Contents
    kind: str | None


def _system(work: Task | Outcome) -> LinkedReservoirs | None:
    """The reservoirs of a problem, if it is MASTER's or SUPERVISOR's."""
    problem = work.problem
    system = problem.system if isinstance(problem, CapacityExpansion) else problem
    return system if isinstance(system, LinkedReservoirs) else None


class DeckBox:
    """The inputs, and the files of the folder. One file may be among both.

    Of the `decks`, only those in `contents` were given to be run. The others lie in the folder,
    and keep their own printouts from being paired with the wrong deck.
    """

    def __init__(
        self, inputs: Sequence[Input], named: Sequence[str], folder: str, job: Job
    ) -> None:
        self.decks: list[Deck] = []
        self.contents: dict[str, Contents] = {}
        self.printouts: list[Printout] = []
        # Why each other file is passed over.
        self.others: dict[str, str] = {}
        self._job = job
        self._unknown: list[_Unknown] = []
        self._given = {os.path.realpath(file.path): file for file in inputs}
        self._in_folder = {os.path.realpath(file.path): file for file in find_printouts(folder)}
        rest = {place: file for place, file in self._in_folder.items() if place not in self._given}
        for place, file in (self._given | rest).items():
            if file.path in named and place not in self._in_folder:
                self._add_deck(file, list(tasks_of(file.path, job)))
            else:
                self._sort(file)
        with_printout = {matches.stem(printout.path) for printout in self.printouts}
        lacking = {matches.stem(deck.path) for deck in self.decks} - with_printout
        for unknown in self._unknown:
            self._sort_by_name(unknown, lacking)

    def _is_given(self, file: Input) -> bool:
        return os.path.realpath(file.path) in self._given

    def _add_deck(self, file: Input, contents: Contents) -> None:
        titles = [
            frozenset(matches.title_key(site.name) for site in system.reservoirs) - {""}
            for system in map(_system, contents)
            if system is not None
        ]
        programs = frozenset(
            matches.SUPERVISOR if isinstance(work.problem, CapacityExpansion) else matches.MASTER
            for work in contents
            if _system(work) is not None
        )
        self.decks.append(Deck(file.path, file.name, titles, programs))
        if self._is_given(file):
            self.contents[file.path] = contents

    def _add_printout(self, file: Input, lines: Sequence[str]) -> None:
        if found := self._in_folder.get(os.path.realpath(file.path)):
            titles, headings = matches.titles_in(lines)
            programs = matches.programs_in(lines)
            self.printouts.append(Printout(found.path, found.name, titles, headings, programs))
        else:
            self.others[file.path] = "a printout, but not in the folder of --compare"

    def _sort(self, file: Input) -> None:
        """A printout is sought first, since it may open with a listing of its own cards."""
        try:
            lines = read_lines(file.path)
        except InputError as error:
            lines = None
            kind = error.kind if isinstance(error, foreign.NotTextError) else None
            if not self._is_given(file):
                self.others[file.path] = f"seemingly {kind}" if kind else str(error)
                return
        if lines is not None and matches.looks_like_a_printout(lines):
            self._add_printout(file, lines)
            return
        contents = list(tasks_of(file.path, self._job))
        system = _system(contents[0])
        if isinstance(contents[0], Outcome):
            if lines is not None:
                kind = foreign.text_kind(from_first_data_card(lines))
            self._unknown.append(_Unknown(file, contents, kind))
        elif system is None or (self._job.options.mode or system.mode) == CORRECTED:
            self.others[file.path] = "not run by a 1973 program in original mode"
        else:
            self._add_deck(file, contents)

    def _sort_by_name(self, unknown: _Unknown, lacking: set[str]) -> None:
        """A poor scan still has the name of a deck `lacking` one. A bad deck is an error."""
        file, contents, kind = unknown
        is_named_as_deck = file.path.lower().endswith(".deck")
        is_in_folder = os.path.realpath(file.path) in self._in_folder
        if is_in_folder and matches.stem(file.path) in lacking and not is_named_as_deck:
            self._add_printout(file, ())
        elif is_named_as_deck or (kind is None and self._is_given(file)):
            self._add_deck(file, contents)
        else:
            self.others[file.path] = f"seemingly {kind or 'no printout'}"
