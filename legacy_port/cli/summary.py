"""What a run says of its outcomes: their warnings, and the table that ends a run of many files."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from legacy_port.api.read import display_name
from legacy_port.batch.outcomes import Outcome
from legacy_port.cli.console import BAD_INPUT, NOT_SOLVED, SOLVED, complain
from legacy_port.reports.digits import number
from legacy_port.reports.document import Table
from legacy_port.reports.text import table_lines

_MOST_ROWS = 50
_HEADER = ("File", "Problem", "Result", "Objective")


def tell(outcome: Outcome) -> int:
    """Give the outcome's error or warnings, and return its exit status."""
    if outcome.error:
        complain(f"error: {outcome.error}")
        return BAD_INPUT
    if not outcome.is_resumed:
        for warning in outcome.warnings:
            complain(f"warning: {display_name(outcome.file)}, problem {outcome.problem}: {warning}")
    return SOLVED if outcome.success else NOT_SOLVED


class _SummaryRow(NamedTuple):
    file: str
    problem: int
    result: str
    objective: float | None
    remark: str

    def cells(self) -> tuple[object, ...]:
        objective = None if self.objective is None else number(self.objective, 10)
        return self.file, self.problem, self.result, objective


class Summary:
    def __init__(self) -> None:
        self._rows: list[_SummaryRow] = []
        self._resumed = 0

    def add(self, outcome: Outcome) -> None:
        result = outcome.status
        if result == "optimal" and not outcome.success:
            result = "failed its audit"
        remark = outcome.error or (outcome.warnings[-1] if outcome.warnings else "")
        row = _SummaryRow(
            display_name(outcome.file), outcome.problem, result, outcome.objective, remark
        )
        # A problem comes a second time only to say that its results could not be kept.
        if outcome.error and self._rows and self._is_last(row):
            self._rows.pop()
        self._rows.append(row)
        if outcome.is_resumed:
            self._resumed += 1

    def _is_last(self, row: _SummaryRow) -> bool:
        last = self._rows[-1]
        return (last.file, last.problem) == (row.file, row.problem) and last != row

    def lines(self) -> Iterator[str]:
        """A long run lists only what went wrong."""
        rows = self._rows
        if len(rows) > _MOST_ROWS:
            rows = [row for row in rows if row.result != "optimal"]
        if rows:
            cells = [row.cells() for row in rows[:_MOST_ROWS]]
            yield from table_lines(Table(_HEADER, cells, left=(0, 2)))
        if len(rows) > _MOST_ROWS:
            yield f"and {len(rows) - _MOST_ROWS:,} more that were not solved"
        counts = Counter(row.result for row in self._rows).most_common()
        kinds = ", ".join(f"{count:,} {result}" for result, count in counts)
        total = f"Problems: {len(self._rows):,} ({kinds})"
        yield f"{total}; {self._resumed:,} kept from an earlier run" if self._resumed else total

    def csv(self) -> str:
        from legacy_port.batch.store import SUMMARY_COLUMNS
        from legacy_port.reports.data_files import csv_lines

        return csv_lines([SUMMARY_COLUMNS, *self._rows])
