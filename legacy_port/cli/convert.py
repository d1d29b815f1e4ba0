"""``legacy-port convert``"""

from argparse import Namespace

from legacy_port.api.read import display_name, read
from legacy_port.api.write import file_content, kind_of_file
from legacy_port.cli.console import SOLVED, complain
from legacy_port.errors import InputError
from legacy_port.formats.files import write_file


def main(arguments: Namespace) -> int:
    """The steps of `write`, taken singly so that each error names the file that it is about."""
    target: str = arguments.target
    kind = kind_of_file(target, arguments.to, "--to")
    source = display_name(arguments.source)
    problem = read(arguments.source, program=arguments.program, encoding=arguments.encoding)
    try:
        content, warnings = file_content(problem, target, kind, arguments.fixed)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    write_file(target, content)
    for warning in warnings:
        complain(f"warning: {source}: {warning}")
    return SOLVED
