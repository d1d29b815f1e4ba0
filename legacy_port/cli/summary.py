"""The table that ends a run of many files."""

from collections import Counter
from collections.abc import Iterator

from legacy_port.batch.outcomes import Outcome
from legacy_port.programs.reading import display_name
from legacy_port.reports.data_files import csv_lines
from legacy_port.reports.tables import table

_MOST_ROWS = 50


class Summary:
    def __init__(self) -> None:
        self._rows: list[tuple[str, int, str, float | None, str]] = []
        self._resumed = 0

    def add(self, outcome: Outcome) -> None:
        verdict = (
            "failed its audit"
            if outcome.status == "optimal" and not outcome.success
            else outcome.status
        )
        remark = outcome.error or (outcome.warnings or ("",))[-1]
        self._rows.append(
            (display_name(outcome.file), outcome.problem, verdict, outcome.objective, remark)
        )
        self._resumed += outcome.is_resumed

    def lines(self) -> Iterator[str]:
        """A long run lists only what went wrong."""
        rows = [
            row[:4] for row in self._rows if len(self._rows) <= _MOST_ROWS or row[2] != "optimal"
        ]
        if rows:
            yield from table(("File", "Problem", "Result", "Objective"), rows[:_MOST_ROWS])
        if len(rows) > _MOST_ROWS:
            yield f"and {len(rows) - _MOST_ROWS:,} more that were not solved"
        counts = ", ".join(
            f"{n:,} {name}" for name, n in Counter(row[2] for row in self._rows).most_common()
        )
        yield (
            f"Problems: {len(self._rows):,} ({counts})"
            + f"; {self._resumed:,} kept from an earlier run" * bool(self._resumed)
        )

    def csv(self) -> str:
        return csv_lines([("file", "problem", "result", "objective", "remark"), *self._rows])
