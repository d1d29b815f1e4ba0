"""Exit statuses, messages on standard error, and pages on their way out."""

import sys
from pathlib import Path

from legacy_port.errors import InputError
from legacy_port.formats.files import write_whole
from legacy_port.reports.line_printer import printable

SOLVED, NOT_SOLVED, BAD_INPUT = 0, 1, 2
# What a shell reports for a death by SIGINT and by SIGPIPE.
INTERRUPTED, PIPE_CLOSED = 130, 141


def complain(message: str) -> None:
    """Write to standard error, after the results so far if both go to one place."""
    if sys.stdout is not None and not sys.stdout.closed:
        sys.stdout.flush()
    print(f"legacy-port: {printable(message)}", file=sys.stderr)


def write_output(target: str, page: str, source: str | None) -> None:
    """``-`` is standard output. Other characters than ASCII survive any encoding as references."""
    content = page.encode("ascii", "xmlcharrefreplace")
    if target == "-":
        sys.stdout.write(content.decode())
    elif source and Path(source).resolve() == Path(target).resolve():
        raise InputError(f"{target}: the page would overwrite its own input")
    else:
        write_whole(Path(target), content)
