"""What a comparison has found."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

KINDS = ("same", "scanning", "different", "lost", "extra", "illegible")
SAME, SCANNING, DIFFERENT, LOST, EXTRA, ILLEGIBLE = KINDS


class Finding(NamedTuple):
    """Lines count from 1. A number that one side lacks has no text there.

    An illegible finding is a whole line, and each other kind is one figure.
    """

    kind: str
    printout: str | None = None
    line: int | None = None
    column: int | None = None
    replay: str | None = None
    replay_line: int | None = None
    remark: str = ""
    problem: int | None = None
    section: str | None = None


class Tally(NamedTuple):
    """The counts for all sections of one kind, such as "solution"."""

    section: str
    is_result: bool
    counts: dict[str, int]


class Comparison(NamedTuple):
    """`findings` has the real differences first, and results before echoes among them.

    `missing` names the final results that the printout must show and does not. `skipped` lines of
    the printout are headings or lie outside the job, and `reordered` ones were read out of order.
    The `listing` is those skipped lines that are Fortran or job control. `absent` are the problems
    of a stack that the printout does not show at all.
    """

    counts: dict[str, int]
    findings: list[Finding]
    sections: list[Tally]
    missing: list[str]
    skipped: list[int]
    reordered: list[int]
    listing: list[int]
    absent: list[int]

    def of_kind(self, *kinds: str) -> list[Finding]:
        return [found for found in self.findings if found.kind in kinds]

    @property
    def differences(self) -> int:
        return self.counts[DIFFERENT] + self.counts[EXTRA]

    @property
    def first_difference(self) -> Finding | None:
        return next((found for found in self.findings if found.kind in (DIFFERENT, EXTRA)), None)

    @property
    def agrees(self) -> bool:
        return self.counts[SAME] > 0 and self.first_difference is None and not self.missing

    def json_fields(self) -> dict[str, object]:
        first = self.first_difference
        return {
            "agrees": self.agrees,
            **self.counts,
            "first_difference": first and first._asdict(),
            "findings": [found._asdict() for found in self.findings],
            "sections": [
                {"section": tally.section, "is_result": tally.is_result, **tally.counts}
                for tally in self.sections
            ],
            "missing_results": self.missing,
            "absent_problems": self.absent,
            "skipped_lines": self.skipped,
            "listing_lines": self.listing,
            "reordered_lines": self.reordered,
        }


def line_ranges(numbers: Iterable[int], lines: Sequence[str] = ()) -> str:
    """Line numbers in short, as "3, 7-9". A range runs on over any blank ones of the `lines`."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        between = range(runs[-1][-1], number - 1) if runs else range(0)
        if runs and all(at < len(lines) and not lines[at].strip(" \t`") for at in between):
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ", ".join("-".join(map(str, run)) for run in runs)
