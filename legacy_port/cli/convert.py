"""``legacy-port convert``"""

import gzip
from argparse import Namespace
from pathlib import Path

from legacy_port.cli.console import SOLVED, complain, write_file
from legacy_port.errors import InputError
from legacy_port.formats.mps_writer import mps_text
from legacy_port.programs.reading import display_name, read
from legacy_port.programs.table import program_for

_KINDS = {
    **dict.fromkeys((".mps", ".qps"), "mps"),
    ".toml": "toml",
    **dict.fromkeys((".deck", ".dat", ".txt", ".cards", ".crd", ".inp"), "deck"),
}


def main(arguments: Namespace) -> int:
    target: str = arguments.target
    suffix = Path(target.lower().removesuffix(".gz")).suffix
    kind = arguments.to or ("mps" if target == "-" else _KINDS.get(suffix))
    if kind is None:
        raise InputError(
            f"{target}: expected a name that ends in .mps, .qps, .toml or .deck, or --to"
        )
    source = display_name(arguments.source)
    problem = read(arguments.source, program=arguments.program, encoding=arguments.encoding)
    program = program_for(problem)
    try:
        if kind == "mps" and program.as_program is not None:
            problem = program.as_program(problem)
            text, warnings = mps_text(problem, arguments.fixed)
        elif kind in program.writers:
            text, warnings = program.writers[kind](problem)
        else:
            raise InputError(f"a problem for {program.name} cannot be written as {kind}")
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    content = text.encode("utf-8", "backslashreplace")
    is_zipped = target.lower().endswith(".gz")
    write_file(target, gzip.compress(content, mtime=0) if is_zipped else content)
    for warning in (*getattr(problem, "notes", ()), *warnings):
        complain(f"warning: {source}: {warning}")
    return SOLVED
