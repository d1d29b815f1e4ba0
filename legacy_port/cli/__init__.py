"""The ``legacy-port`` command."""

import logging
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from legacy_port.cli.arguments import parser
from legacy_port.cli.console import BAD_INPUT, INTERRUPTED, PIPE_CLOSED, complain
from legacy_port.errors import InputError

__all__ = ["main"]


class _Announcer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


def _carry_out(arguments: Namespace) -> int:
    """Each command is imported only when it is given."""
    match arguments.command:
        case "run":
            from legacy_port.cli.run import main as command
        case "verify":
            from legacy_port.cli.verify import main as command
        case "explain":
            from legacy_port.cli.explain import main as command
        case "convert":
            from legacy_port.cli.convert import main as command
        case _:
            from legacy_port.cli.examples import main as command
    return command(arguments)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    arguments = parser().parse_args(argv)
    # A title may hold characters that the terminal's encoding lacks.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    logger, announcer = logging.getLogger("legacy_port"), _Announcer()
    logger.setLevel(logging.INFO)
    logger.addHandler(announcer)
    try:
        status = _carry_out(arguments)
        sys.stdout.flush()
        return status
    except InputError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        complain("error: the problem needs more memory than there is")
        return BAD_INPUT
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except OSError as error:
        # Python flushes again on the way out, and must not fail a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return PIPE_CLOSED
        complain(f"error: {error}")
        return BAD_INPUT
    finally:
        logger.removeHandler(announcer)
