"""``legacy-port convert``"""

import gzip
import sys
from argparse import Namespace
from pathlib import Path

from legacy_port.cli.console import SOLVED, complain
from legacy_port.errors import InputError
from legacy_port.formats.files import write_whole
from legacy_port.formats.mps_writer import mps_text
from legacy_port.programs import MPS, display_name, program_for, read


def main(arguments: Namespace) -> int:
    target: str = arguments.target
    if target != "-" and not target.lower().endswith(MPS.suffixes):
        raise InputError(f"{target}: expected a name that ends in {' or '.join(MPS.suffixes)}")
    problem = read(arguments.source, program=arguments.program, encoding=arguments.encoding)
    lp = program_for(problem).as_linear_program(problem)
    text, warnings = mps_text(lp, arguments.fixed)
    if target == "-":
        sys.stdout.write(text)
    else:
        is_zipped = target.lower().endswith(".gz")
        write_whole(
            Path(target), gzip.compress(text.encode(), mtime=0) if is_zipped else text.encode()
        )
    for warning in (*lp.notes, *warnings):
        complain(f"warning: {display_name(arguments.source)}: {warning}")
    return SOLVED
