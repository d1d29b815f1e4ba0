"""``legacy-port verify``"""

import sys
from argparse import Namespace
from collections.abc import Iterable

from legacy_port.cli.console import BAD_INPUT, NOT_SOLVED, SOLVED, complain, write_page
from legacy_port.errors import InputError
from legacy_port.ledger import tables
from legacy_port.ledger.claims import verify_claims
from legacy_port.ledger.verdicts import Row, verify
from legacy_port.reports.data_files import json_line


def main(arguments: Namespace) -> int:
    status = SOLVED
    rows = []
    found: Iterable[Row | InputError] = (
        verify_claims(arguments.claims, arguments.only)
        if arguments.claims
        else verify(arguments.only)
    )
    is_text = not (arguments.json or arguments.markdown or arguments.html == "-")
    for row in found:
        if isinstance(row, InputError):
            complain(f"error: {row}")
            status = BAD_INPUT
            continue
        if not arguments.verdict or row.verdict in arguments.verdict:
            rows.append(row)
            if arguments.json:
                sys.stdout.write(json_line(row._asdict()))
            elif is_text:
                sys.stdout.write(tables.as_text(row))
        if row.verdict != row.recorded_verdict:
            complain(
                f"{row.id}: the verdict is {row.verdict}, but {row.recorded_verdict} is "
                f"{'expected' if arguments.claims else 'recorded'}"
            )
            status = max(status, NOT_SOLVED)
    if not rows and status == SOLVED:
        raise InputError("no row matches the filters")
    if arguments.html:
        write_page(arguments.html, tables.as_html(rows), arguments.claims)
    if arguments.markdown:
        sys.stdout.write(tables.as_markdown(rows))
    elif is_text:
        print(tables.counts(rows))
    return status
