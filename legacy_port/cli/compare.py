"""``legacy-port run --compare``: names the sections of the 1973 printouts, and reports."""

import sys
from collections.abc import Iterator, Mapping, Sequence

from legacy_port.batch.outcomes import Outcome
from legacy_port.comparing import compare
from legacy_port.comparing.replay import Replay, Role, Section
from legacy_port.comparing.report import text
from legacy_port.errors import InputError
from legacy_port.reports.data_files import json_line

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


def _parts(outcome: Outcome) -> Iterator[tuple[str, Sequence[str]]]:
    result = outcome.result
    parts: Mapping[str, Sequence[str]] | None = None
    if result is not None:
        parts = result._program.printout(result)
    if parts is None:
        raise InputError("--compare needs a 1973 printout to replay: a deck, in original mode")
    for name, records in parts.items():
        if name == "all variables":
            yield "objective again", records[:1]
            records = records[1:]
        yield name, records


def _sections(outcome: Outcome, lines: Sequence[str], first: int) -> Iterator[Section]:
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
        yield Section(outcome.problem, name, kind, role, numbers, gives if is_final else ())


def replay_of(outcomes: Sequence[Outcome]) -> Replay:
    """The printouts of a stack's decks, one after another."""
    lines: list[str] = []
    sections: list[Section] = []
    for outcome in outcomes:
        report = outcome.report.split("\n")[:-1]
        sections += _sections(outcome, report, len(lines) + 1)
        lines += report
    return Replay(lines, sections)


def report_comparison(outcomes: Sequence[Outcome], printout: list[str], as_json: bool) -> bool:
    """Write the comparison to standard output, and return whether the printout agrees."""
    replay = replay_of(outcomes)
    found = compare(replay, printout)
    if as_json:
        sys.stdout.writelines(outcome.json for outcome in outcomes[:-1])
        sys.stdout.write(json_line(outcomes[-1].record | {"comparison": found.json_fields()}))
    else:
        sys.stdout.write(text(found, replay.lines, printout))
    return found.agrees
