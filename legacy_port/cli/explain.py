"""``legacy-port explain``"""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from legacy_port.cli.arguments import options_from
from legacy_port.cli.console import NOT_SOLVED, SOLVED, complain, write_page
from legacy_port.cli.progress import ProgressDisplay
from legacy_port.errors import InputError
from legacy_port.programs.explaining import tell
from legacy_port.programs.reading import display_name, read_one
from legacy_port.programs.table import program_for
from legacy_port.reports.explain.story import as_html, as_text


def main(arguments: Namespace) -> int:
    name = display_name(arguments.file)
    progress = ProgressDisplay()
    problem = read_one(arguments.file, arguments.problem, arguments.program, arguments.encoding)
    options = replace(options_from(arguments, progress), trace=True)
    try:
        with progress:
            result = program_for(problem).run(problem, options)
        story = tell(result, options, arguments.max_steps, arguments.rule)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if arguments.html:
        write_page(arguments.html, as_html(Path(name).name, story), arguments.file)
    else:
        sys.stdout.write(as_text(Path(name).name, story))
    for warning in result.warnings:
        complain(f"warning: {name}: {warning}")
    return SOLVED if result.success else NOT_SOLVED
