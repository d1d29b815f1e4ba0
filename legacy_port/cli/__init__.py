"""The ``legacy-port`` command."""

import gc
import sys
from argparse import Namespace
from collections.abc import Sequence

from legacy_port.cli.arguments import parser, with_start_joined
from legacy_port.cli.console import (
    BAD_INPUT,
    INTERRUPTED,
    PIPE_CLOSED,
    complain,
    give_up_output,
    prepare_streams,
)
from legacy_port.compiling.notices import shown_by
from legacy_port.errors import InputError

__all__ = ["main"]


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
        case "new":
            from legacy_port.cli.new import main as command
        case "compile":
            from legacy_port.cli.compile import main as command
        case _:
            from legacy_port.cli.examples import main as command
    return command(arguments)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command of ``legacy-port`` in this process.

    Parameters
    ----------
    argv : list of str, optional
        The words after ``legacy-port``. By default they are those of the process.

    Returns
    -------
    int
        The exit status: 0 solved and audited, 1 not solved, 2 bad input.

    Examples
    --------
    >>> from legacy_port import example
    >>> from legacy_port.cli import main
    >>> main(["run", str(example("two-crops.mps")), "--json"])  # doctest: +ELLIPSIS
    {"program": "mps", ... "objective": 41.0, ...}
    0
    """
    prepare_streams()
    words = with_start_joined(sys.argv[1:] if argv is None else argv) or ["--help"]
    arguments = parser(words[0]).parse_args(words)
    try:
        with shown_by(complain):
            status = _carry_out(arguments)
        sys.stdout.flush()
        return status
    except InputError as error:
        give_up_output()
        complain(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        complain("error: the problem needs more memory than there is")
        return BAD_INPUT
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except OSError as error:
        give_up_output()
        if isinstance(error, BrokenPipeError):
            return PIPE_CLOSED
        complain(f"error: {error}")
        return BAD_INPUT
    finally:
        if argv is None:
            # The process is about to end, and a last search for garbage would only delay it.
            gc.freeze()
