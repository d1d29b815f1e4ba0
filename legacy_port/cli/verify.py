"""``legacy-port verify``"""

import sys
from argparse import Namespace
from collections import Counter
from textwrap import fill
from typing import Any

from legacy_port.cli.console import NOT_SOLVED, SOLVED, complain
from legacy_port.ledger.verdicts import Row, verify
from legacy_port.reports.data_files import json_line

_FIGURES_SHOWN = 12


def _figures(value: Any) -> str:
    figures = value if isinstance(value, list) else [value]
    if len(figures) > _FIGURES_SHOWN:
        return f"{len(figures)} figures"
    return ", ".join(f"{item:.7g}" if isinstance(item, float) else str(item) for item in figures)


def _text(row: Row) -> str:
    details = [row.source]
    if row.published is not None:
        details += f"published: {_figures(row.published)}", f"computed:  {_figures(row.computed)}"
    lines = [fill(text, 100, initial_indent="    ", subsequent_indent="    ")
             for text in (*details, row.note) if text]  # fmt: skip
    return "\n".join([f"{row.id}: {row.verdict}", *lines, "", ""])


def main(arguments: Namespace) -> int:
    status = SOLVED
    counts: Counter[str] = Counter()
    for row in verify(arguments.only):
        counts[row.verdict] += 1
        sys.stdout.write(json_line(row._asdict()) if arguments.json else _text(row))
        if row.verdict != row.recorded_verdict:
            complain(
                f"{row.id}: the verdict is {row.verdict}, but {row.recorded_verdict} is recorded"
            )
            status = NOT_SOLVED
    if not arguments.json:
        print(", ".join(f"{count} {verdict}" for verdict, count in counts.most_common()))
    return status
