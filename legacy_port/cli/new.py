"""``legacy-port new``"""

import sys
from argparse import Namespace
from contextlib import suppress

from legacy_port.api.table import PROGRAMS
from legacy_port.cli.console import BAD_INPUT, SOLVED, complain


def _listing() -> list[str]:
    width = max(map(len, PROGRAMS))
    return [f"  {name:{width}}  {PROGRAMS[name].question()}" for name in sorted(PROGRAMS)]


def main(arguments: Namespace) -> int:
    if arguments.program is None:
        print("Each program answers one question.\n", *_listing(), sep="\n")
        print("\nTo start a model of your own: legacy-port new PROGRAM > FILE")
        return SOLVED
    name = arguments.program.lower().replace("_", "-")
    if name not in PROGRAMS:
        complain(f"error: found the program {arguments.program!r}, expected one of these:")
        with suppress(OSError):
            print(*_listing(), sep="\n", file=sys.stderr)
        return BAD_INPUT
    print(PROGRAMS[name].template(), end="")
    return SOLVED
