"""``legacy-port run --compare FOLDER``: checks each deck against its printouts, and sums up."""

import os
import sys
from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from legacy_port.api.read import display_name
from legacy_port.batch.inputs import Input
from legacy_port.batch.outcomes import Job, Outcome, run_chunk
from legacy_port.cli.box import Contents, DeckBox
from legacy_port.cli.compare import (
    NO_REPLAY,
    Check,
    check,
    json_lines,
    printed_parts,
    read_printout,
)
from legacy_port.cli.console import BAD_INPUT, NOT_SOLVED, SOLVED, complain, write_page
from legacy_port.cli.progress import ProgressDisplay
from legacy_port.cli.summary import tell
from legacy_port.comparing.findings import LOST, SAME
from legacy_port.comparing.matches import BY_NAME, Match, matches_of
from legacy_port.comparing.report import UNCOMPARED, as_text, problems_named
from legacy_port.errors import InputError
from legacy_port.programs.base.page import MOST_SECTIONS, report_page
from legacy_port.reports import html
from legacy_port.reports.document import Table
from legacy_port.reports.text import printable, table_lines

_AGREES, _DIFFERS, _INCOMPLETE = "agrees", "differs", "lacks results"
_NO_PRINTOUT, _NO_DECK, _AMBIGUOUS, _ERROR = "no printout", "no deck", "ambiguous", "error"
_HEADER = ("Result", "Deck", "Printout", "Paired by", "Agree", "Differ", "Not found", "Remark")


class _Replayed(NamedTuple):
    """A deck's outcomes, and for each of its matches the check or why there is none."""

    outcomes: list[Outcome]
    checks: dict[Match, Check | str]


class _PairEntry(NamedTuple):
    """A row of the table."""

    result: str
    deck: str = ""
    printout: str = ""
    by: str = ""
    remark: str = ""
    check: Check | None = None

    @property
    def heading(self) -> str:
        return f"{self.deck} and {self.printout}"

    def cells(self) -> tuple[object, ...]:
        counts: tuple[int | None, ...] = (None, None, None)
        if self.check:
            found = self.check.comparison
            counts = (found.counts[SAME], found.differences, found.counts[LOST])
        return self.result, self.deck, self.printout, self.by, *counts, self.remark


def _replay(contents: Contents, matches: Sequence[Match], job: Job) -> _Replayed:
    """What a worker is given to do. The results stay with it."""
    outcomes = [
        outcome
        if outcome.error or printed_parts(outcome) is not None
        else Outcome(outcome.file, outcome.problem, "error", error=f"{outcome.file}: {NO_REPLAY}")
        for outcome in run_chunk(list(contents), job)
    ]
    errors = [outcome.error for outcome in outcomes if outcome.error]
    checks: dict[Match, Check | str] = {}
    for match in matches:
        try:
            if len(errors) < len(outcomes):
                checks[match] = check(outcomes, read_printout(match.printout))
            else:
                checks[match] = errors[0]
        except InputError as error:
            checks[match] = str(error)
    return _Replayed([outcome._replace(result=None, report="") for outcome in outcomes], checks)


def _replays(
    box: DeckBox, matches: Sequence[Match], job: Job, jobs: int
) -> Generator[_Replayed, None, None]:
    own = defaultdict(list)
    for match in matches:
        if match.is_settled:
            own[match.deck].append(match)
    if jobs == 1:
        yield from (_replay(contents, own[deck], job) for deck, contents in box.contents.items())
        return
    from legacy_port.cli.workers import workers

    job = job._replace(options=replace(job.options, progress=None))
    with workers(jobs) as pool:
        futures = [pool.submit(_replay, box.contents[d], own[d], job) for d in box.contents]
        yield from (future.result() for future in futures)


def _remarks(match: Match, found: Check, outcomes: Sequence[Outcome]) -> Iterator[str]:
    absent = found.comparison.absent
    shown = [one for one in outcomes if not one.error and one.problem not in absent]
    if absent and shown:
        yield f"shows {problems_named([one.problem for one in shown])}"
    for one in shown:
        which = f"problem {one.problem}" if len(outcomes) > 1 else "the replay"
        if one.status != "optimal":
            yield f"{which} has the status {one.status}"
        elif not one.success:
            yield f"{which} fails its audit"
    if found.account.uncompared:
        yield UNCOMPARED
    if match.rivals:
        yield f"its {match.by} also fits {', '.join(match.rivals)}"


def _result(found: Check) -> str:
    if found.comparison.agrees:
        return _AGREES
    return _DIFFERS if found.comparison.differences else _INCOMPLETE


def _entries_of_deck(replayed: _Replayed, doubtful: Sequence[Match]) -> Iterator[_PairEntry]:
    outcomes, checks = replayed
    deck = display_name(outcomes[0].file)
    unchecked = {outcome.problem for outcome in outcomes if not outcome.error}
    for match, found in checks.items():
        if isinstance(found, str):
            unchecked.clear()
            yield _PairEntry(_ERROR, deck, match.printout, match.by, found)
        else:
            unchecked &= set(found.comparison.absent)
            remark = "; ".join(_remarks(match, found, outcomes))
            yield _PairEntry(_result(found), deck, match.printout, match.by, remark, found)
    errors = [outcome.error for outcome in outcomes if outcome.error]
    if errors and not (checks and len(errors) == len(outcomes)):
        yield _PairEntry(_ERROR, deck, remark=errors[0])
    if unchecked and checks:
        yield _PairEntry(_NO_PRINTOUT, deck, remark=f"for {problems_named(sorted(unchecked))}")
    elif unchecked and doubtful:
        names = ", ".join(match.printout for match in doubtful)
        yield _PairEntry(_AMBIGUOUS, deck, remark=f"its printout may be {names}")
    elif unchecked:
        yield _PairEntry(_NO_PRINTOUT, deck)


def _entries_of_printouts(box: DeckBox, matches: Sequence[Match]) -> Iterator[_PairEntry]:
    """Those that were not compared. The printout of a deck that was not given is left out."""
    own = defaultdict(list)
    for match in matches:
        own[match.printout].append(match)
    named = {match.deck for match in matches if match.is_settled and match.by == BY_NAME}
    for path in (printout.path for printout in box.printouts):
        doubtful = [match for match in own[path] if not match.is_settled]
        decks = ", ".join(match.deck for match in doubtful)
        if not own[path]:
            yield _PairEntry(_NO_DECK, printout=path)
        elif doubtful and all(m.deck in named and m.by != BY_NAME for m in doubtful):
            remark = f"its title fits {decks}, for which there is a printout by name"
            yield _PairEntry(_NO_DECK, printout=path, remark=remark)
        elif any(match.deck in box.contents for match in doubtful):
            remark = f"its {doubtful[0].by} fits {decks}; name it after one of them"
            yield _PairEntry(_AMBIGUOUS, printout=path, remark=remark)


def _total(entries: Sequence[_PairEntry]) -> str:
    compared = [entry for entry in entries if entry.check]
    agreeing = sum(entry.result == _AGREES for entry in compared)
    others = Counter(entry.result for entry in entries if entry.result != _AGREES)
    total = f"Printouts that agree: {agreeing:,} of {len(compared):,} compared"
    kinds = ", ".join(f"{result}: {count:,}" for result, count in others.items())
    return f"{total} ({kinds})" if kinds else total


def _table(entries: Sequence[_PairEntry]) -> Table:
    return Table(_HEADER, [entry.cells() for entry in entries], left=(0, 1, 2, 3, 7))


def _passed_over(box: DeckBox) -> list[str]:
    files = defaultdict(list)
    for path, reason in box.others.items():
        files[reason].append(path)
    return [f"Passed over ({reason}): {', '.join(paths)}" for reason, paths in files.items()]


def _page(entries: Sequence[_PairEntry], box: DeckBox, is_sound: bool) -> str:
    """Those that do not agree have their sections first, since a page holds only so many."""
    checked = [(at, entry, entry.check) for at, entry in enumerate(entries) if entry.check]
    shown = sorted(checked, key=lambda row: row[1].result == _AGREES)[:MOST_SECTIONS]
    parts = [
        html.paragraph(_total(entries), "sound" if is_sound else "unsound"),
        html.table(_table(entries), {at: f"#printout-{at + 1}" for at, _, _ in shown}),
        *map(html.paragraph, _passed_over(box)),
    ]
    if len(shown) < len(checked):
        parts.append(html.paragraph(f"Only {MOST_SECTIONS} of the printouts have a section."))
    for at, entry, found in shown:
        heading = f"<h2>{html.safe(entry.heading)}</h2>"
        parts.append(f'<section id="printout-{at + 1}">{heading}{found.html()}</section>')
    return report_page("Decks and their printouts", "\n".join(parts))


def _json(replayed: _Replayed) -> str:
    """Of several comparisons, one that fails comes first, so that `agrees` speaks for them all."""
    records = [
        {"printout": match.printout, "paired_by": match.by} | found.comparison.json_fields()
        for match, found in replayed.checks.items()
        if isinstance(found, Check)
    ]
    records.sort(key=lambda record: bool(record["agrees"]))
    keys = {"comparison": records[0] if records else None, "further_comparisons": records[1:]}
    return json_lines(replayed.outcomes, keys)


def _tell_errors(replayed: _Replayed) -> int:
    """Give the errors and warnings, and return the exit status that they call for."""
    status = max(map(tell, replayed.outcomes))
    for found in replayed.checks.values():
        if isinstance(found, str) and not all(outcome.error for outcome in replayed.outcomes):
            complain(f"error: {found}")
            status = BAD_INPUT
    return status


def compare_folder(arguments: Namespace, inputs: Sequence[Input], job: Job) -> int:
    box = DeckBox(inputs, arguments.files, arguments.compare, job)
    if not box.contents:
        raise InputError(f"{NO_REPLAY}; there is none in {', '.join(arguments.files)}")
    matches = matches_of(box.decks, box.printouts)
    doubtful = defaultdict(list)
    for match in matches:
        if not match.is_settled:
            doubtful[match.deck].append(match)
    has_text = not arguments.json and arguments.html != "-"
    progress = ProgressDisplay(len(box.contents))
    job = job._replace(options=replace(job.options, progress=progress))
    status = SOLVED
    entries: list[_PairEntry] = []
    with progress, closing(_replays(box, matches, job, arguments.jobs)) as replays:
        for deck, replayed in zip(box.contents, replays, strict=True):
            progress.finish(deck, has_messages=True)
            for entry in _entries_of_deck(replayed, doubtful[deck]):
                entries.append(entry)
                if entry.check and has_text:
                    print(f"== {printable(entry.heading)}", as_text(entry.check.account), sep="\n")
            if arguments.json:
                sys.stdout.write(_json(replayed))
            status = max(status, _tell_errors(replayed))
    entries += _entries_of_printouts(box, matches)

    # Whoever names the decks one by one expects the folder to hold other printouts too.
    accepted = (_AGREES,) if any(map(os.path.isdir, arguments.files)) else (_AGREES, _NO_DECK)
    if any(entry.result not in accepted for entry in entries):
        status = max(status, NOT_SOLVED)
    sys.stdout.flush()
    summary = [*map(printable, _passed_over(box)), *table_lines(_table(entries)), _total(entries)]
    print(*summary, sep="\n", file=sys.stdout if has_text else sys.stderr)
    if arguments.html is not None:
        write_page(arguments.html, _page(entries, box, status == SOLVED), None)
    return status
