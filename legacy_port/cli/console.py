"""Exit statuses, the standard streams, and files on their way out."""

import errno
import io
import os
import sys
from contextlib import suppress

from legacy_port.errors import InputError
from legacy_port.reports.text import printable

SOLVED = 0
NOT_SOLVED = 1
BAD_INPUT = 2
# What a shell reports for a death by SIGINT and by SIGPIPE.
INTERRUPTED = 130
PIPE_CLOSED = 141


class ClosedOutput(io.StringIO):
    """Stands for a closed standard output, which is an error only once there is a result for it."""

    def write(self, text: str) -> int:
        if text:
            raise OSError(errno.EBADF, "standard output is closed")
        return 0


def prepare_streams() -> None:
    """Python has None for a stream that was closed when the command started."""
    if sys.stdin is None:
        sys.stdin = io.TextIOWrapper(io.BytesIO())
    if sys.stderr is None:
        sys.stderr = io.StringIO()
    if sys.stdout is None or sys.stdout.closed:
        sys.stdout = ClosedOutput()
    # A title may hold characters that the terminal's encoding lacks.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")


def use_utf8() -> None:
    """For output that is data. Windows would write a pipe or a file in its own code page."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def give_up_output() -> None:
    """Send what can still be sent. Python flushes again on the way out, and must not fail then."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def complain(message: str) -> None:
    """Write to standard error, after the results so far if both go to one place."""
    sys.stdout.flush()
    # A message that nobody can read is no reason to lose the results.
    with suppress(OSError):
        print(f"legacy-port: {printable(message)}", file=sys.stderr)


def write_page(target: str, page: str, source: str | None) -> None:
    """Other characters than ASCII survive any encoding as references."""
    from legacy_port.formats.files import write_file

    if source and target != "-" and os.path.realpath(source) == os.path.realpath(target):
        raise InputError(f"{target}: the page would overwrite its own input")
    write_file(target, page.encode("ascii", "xmlcharrefreplace"))
