"""Exit statuses, and messages on standard error."""

import sys

from legacy_port.reports.line_printer import printable

SOLVED, NOT_SOLVED, BAD_INPUT = 0, 1, 2
# What a shell reports for a death by SIGINT and by SIGPIPE.
INTERRUPTED, PIPE_CLOSED = 130, 141


def complain(message: str) -> None:
    """Write to standard error, after the results so far if both go to one place."""
    if sys.stdout is not None and not sys.stdout.closed:
        sys.stdout.flush()
    print(f"legacy-port: {printable(message)}", file=sys.stderr)
