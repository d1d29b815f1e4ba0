"""``legacy-port run --compare``: names the sections of the 1973 printouts, and compares one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from legacy_port.batch.outcomes import Outcome
from legacy_port.comparing import compare
from legacy_port.comparing.findings import Comparison
from legacy_port.comparing.replay import PrintoutSection, ReplayedPrintout, Role
from legacy_port.comparing.report import Account, account, as_html
from legacy_port.errors import InputError
from legacy_port.formats.text import read_lines
from legacy_port.reports.data_files import json_line

NO_REPLAY = "--compare needs a 1973 printout to replay: a deck, in original mode"

_OBJECTIVE, _SOLUTION, _PLAN = "objective", "solution", "plan"
# Each kind of section that holds a result, with what the last one of that kind gives.
_RESULTS: dict[str, tuple[Role, tuple[str, ...]]] = {
    "objective": (Role.OBJECTIVE, (_OBJECTIVE,)),
    "objective again": (Role.OBJECTIVE, (_OBJECTIVE,)),
    "cost": (Role.OBJECTIVE, (_OBJECTIVE,)),
    "estimate": (Role.OBJECTIVE, ()),
    "end": (Role.OBJECTIVE, (_PLAN,)),
    "solution": (Role.SOLUTION, (_SOLUTION,)),
    "plan": (Role.SOLUTION, ()),
    "all variables": (Role.REPORT, (_SOLUTION,)),
    "report": (Role.REPORT, (_SOLUTION,)),
    "violations": (Role.REPORT, ()),
}
_ECHOES = ("heading", "reservoir", "segments", "initial plan")


def printed_parts(outcome: Outcome) -> Mapping[str, Sequence[str]] | None:
    """None if no 1973 program was replayed."""
    result = outcome.result
    printout = None if result is None else result._program.printout(result)
    return printout.sections() if printout else None


def _parts(outcome: Outcome) -> Iterator[tuple[str, Sequence[str]]]:
    parts = printed_parts(outcome)
    if parts is None:
        raise InputError(NO_REPLAY)
    for name, records in parts.items():
        if name == "all variables":
            yield "objective again", records[:1]
            records = records[1:]
        yield name, records


def _sections(outcome: Outcome, lines: Sequence[str], first: int) -> Iterator[PrintoutSection]:
    """Find each part's records among the `lines` of a report, which are numbered from `first`."""
    parts = dict(_parts(outcome))
    rounds = {name: name.rpartition(" ")[2] for name in parts if name[-1].isdigit()}
    last_round = next((rounds[n] for n in reversed(rounds) if not n.startswith(_ECHOES)), None)
    at = 0
    for name, records in parts.items():
        numbers = []
        for record in records:
            if printed := record[1:].rstrip():
                at = lines.index(printed, at) + 1
                numbers.append(first + at - 1)
        kind = name.rstrip(" 0123456789")
        role, gives = _RESULTS.get(kind, (Role.ECHO if kind in _ECHOES else Role.WORKING, ()))
        is_final = rounds.get(name, last_round) == last_round
        yield PrintoutSection(outcome.problem, name, kind, role, numbers, gives if is_final else ())


def replay_of(outcomes: Sequence[Outcome]) -> ReplayedPrintout:
    """The printouts of a stack's decks, one after another."""
    lines: list[str] = []
    sections: list[PrintoutSection] = []
    for outcome in outcomes:
        report = outcome.report.split("\n")[:-1]
        sections += _sections(outcome, report, len(lines) + 1)
        lines += report
    return ReplayedPrintout(lines, sections)


class Check(NamedTuple):
    """One printout against the replay of one file, with the replay's errors and warnings."""

    comparison: Comparison
    account: Account
    warnings: list[str]

    def html(self) -> str:
        return as_html(self.account, self.warnings)


def _warnings(outcomes: Sequence[Outcome]) -> Iterator[str]:
    for outcome in outcomes:
        which = f"problem {outcome.problem}" if len(outcomes) > 1 else "the replay"
        if outcome.error:
            yield f"Error: {outcome.error}"
        yield from (f"Warning, of {which}: {words}" for words in outcome.warnings)


def check(outcomes: Sequence[Outcome], printout: Sequence[str]) -> Check:
    """At least one of a file's `outcomes` must have a result."""
    replay = replay_of([outcome for outcome in outcomes if not outcome.error])
    found = compare(replay, printout)
    return Check(found, account(found, replay.lines, printout), list(_warnings(outcomes)))


def read_printout(path: str) -> list[str]:
    try:
        return list(read_lines(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def json_lines(outcomes: Sequence[Outcome], keys: Mapping[str, object]) -> str:
    """A line for each problem that was solved. The last one gains the `keys`."""
    solved = [outcome for outcome in outcomes if not outcome.error]
    last = [json_line({**outcome.record, **keys}) for outcome in solved[-1:]]
    return "".join([*(outcome.json for outcome in solved[:-1]), *last])
