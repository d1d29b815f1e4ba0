"""``legacy-port explain``"""

import sys
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from legacy_port.api.explain import Walk
from legacy_port.api.lessons import tell
from legacy_port.api.read import display_name, read_one
from legacy_port.cli.arguments import options_from
from legacy_port.cli.console import NOT_SOLVED, SOLVED, complain, write_page
from legacy_port.cli.progress import ProgressDisplay
from legacy_port.errors import InputError
from legacy_port.programs.base.options import Options
from legacy_port.teaching.choices import METHOD_CHOICES, Choices


def main(arguments: Namespace) -> int:
    name = display_name(arguments.file)
    chosen = {field.name: getattr(arguments, field.name) for field in fields(Choices)}
    # The flag names either a published method for the walk, or a simplex method for the solver.
    if arguments.method in METHOD_CHOICES:
        arguments.method = Options.method
    else:
        chosen["method"] = None
    choices = Choices(**chosen)
    if arguments.html and arguments.html == arguments.latex:
        raise InputError("--html and --latex would write to the same place; name a file for each")
    progress = ProgressDisplay()
    problem = read_one(arguments.file, arguments.problem, arguments.program, arguments.encoding)
    options = options_from(arguments, progress)
    try:
        with progress:
            result, story = tell(problem, options, choices)
        walk = Walk(Path(name).name, result, story)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if arguments.html:
        write_page(arguments.html, walk.to_html(), arguments.file)
    if arguments.latex:
        write_page(arguments.latex, walk.to_latex(), arguments.file)
    if not (arguments.html or arguments.latex):
        sys.stdout.write(str(walk))
    for warning in result.warnings:
        complain(f"warning: {name}: {warning}")
    return SOLVED if result.success else NOT_SOLVED
