"""``legacy-port verify``"""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator

from legacy_port.cli.console import BAD_INPUT, NOT_SOLVED, SOLVED, complain, write_page
from legacy_port.cli.progress import ProgressDisplay
from legacy_port.errors import InputError
from legacy_port.ledger import tables
from legacy_port.ledger.claims import verify_claims
from legacy_port.ledger.page import as_html
from legacy_port.ledger.rows import LedgerRow
from legacy_port.ledger.verdicts import verify
from legacy_port.reports.data_files import json_line
from legacy_port.solvers.limits import Progress


def _departure(row: LedgerRow, is_users: bool) -> str | None:
    """The complaint about a verdict that is not the recorded one."""
    if row.verdict == row.recorded_verdict:
        return None
    opening = f"{row.id}: the verdict is {row.verdict}, but {row.recorded_verdict} is"
    if not is_users:
        return f"{opening} recorded"
    # Which of several optima a solver ends at is chance, and no fault of the paper. Stored claims
    # may expect such a plan to differ, and it is still not the computed one.
    if row.verdict == "another_optimum" and row.recorded_verdict in ("reproduced", "differs"):
        return None
    if (row.verdict, row.recorded_verdict) == ("reproduced", "another_optimum"):
        return None
    if row.verdict != "within_rounding":
        return f"{opening} expected"
    # Stored claims expect a figure that is cut off to differ, and it is still not reproduced.
    if row.recorded_verdict == "differs" and not any(one.reached for one in row.comparisons):
        return None
    return f'{opening} expected; to accept it, add verdict = "within_rounding" to the claim'


def _counted(found: Iterable[LedgerRow | InputError]) -> Iterator[LedgerRow | InputError]:
    """The report opens with its summary, so a terminal gets a count while it waits."""
    display = ProgressDisplay()
    with display:
        for done, row in enumerate(found, 1):
            display(Progress("claims checked", done, {}))
            yield row


def main(arguments: Namespace) -> int:
    found: Iterable[LedgerRow | InputError] = (
        verify_claims(arguments.claims, arguments.only)
        if arguments.claims
        else verify(arguments.only)
    )
    rows = []
    complaints = []
    status = SOLVED
    for row in _counted(found) if sys.stderr.isatty() and not arguments.json else found:
        if isinstance(row, InputError):
            complaints.append(f"error: {row}")
            status = BAD_INPUT
            continue
        if not arguments.verdict or row.verdict in arguments.verdict:
            rows.append(row)
            if arguments.json:
                sys.stdout.write(json_line(row.as_record()))
        if departure := _departure(row, bool(arguments.claims)):
            complaints.append(departure)
            status = max(status, NOT_SOLVED)
    if not rows and status == SOLVED:
        raise InputError("no row matches the filters")
    try:
        _write(rows, arguments)
    finally:
        # They come last, where a long report cannot push them off the screen.
        for complaint in complaints:
            complain(complaint)
    return status


def _write(rows: list[LedgerRow], arguments: Namespace) -> None:
    if arguments.markdown:
        sys.stdout.write(tables.as_markdown(rows))
    elif rows and not arguments.json and arguments.html != "-":
        sys.stdout.write(tables.as_text(rows))
    if arguments.html:
        write_page(arguments.html, as_html(rows), arguments.claims)
