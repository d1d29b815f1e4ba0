"""``legacy-port run``"""

import sys
from argparse import Namespace
from typing import Any

from legacy_port.cli.arguments import options_from
from legacy_port.cli.console import BAD_INPUT, NOT_SOLVED, SOLVED, complain
from legacy_port.cli.progress import ProgressDisplay
from legacy_port.errors import InputError
from legacy_port.models.options import Options
from legacy_port.programs import Program, display_name, program_for, read_all
from legacy_port.reports.data_files import csv_lines, json_line

_CSV_COLUMNS = ("file", "problem", "status", "objective", "audit_passed")


class _Report:
    """Writes each result as it comes, in the chosen form."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments = arguments
        self._csv_program: Program | None = None
        self.progress = ProgressDisplay()

    def write(self, program: Program, result: Any, path: str, number: int) -> None:
        if self._arguments.json:
            text = json_line(program.json_record(result) | {"file": path, "problem": number})
        elif self._arguments.csv:
            text = (
                ""
                if program is self._csv_program
                else csv_lines([_CSV_COLUMNS + program.reports.CSV_COLUMNS])
            )
            self._csv_program = program
            common = (display_name(path), number, result.status, result.fun, result.audit.passed)
            text += csv_lines((*common, *row) for row in program.reports.csv_rows(result))
        else:
            text = program.reports.text(result, self._arguments.raw)
        sys.stdout.write(text)


def main(arguments: Namespace) -> int:
    report = _Report(arguments)
    options = options_from(arguments, report.progress)
    status = SOLVED
    for path in arguments.files:
        problems = read_all(path, program=arguments.program, encoding=arguments.encoding)
        try:
            for number, problem in enumerate(problems, 1):
                status = max(status, _run_one(problem, options, report, path, number))
        except InputError as error:
            complain(f"error: {error}")
            status = BAD_INPUT
    return status


def _run_one(problem: object, options: Options, report: _Report, path: str, number: int) -> int:
    program = program_for(problem)
    place = f"{display_name(path)}, problem {number}"
    try:
        with report.progress:
            result = program.solve(problem, options)
    except InputError as error:
        complain(f"error: {place}: {error}")
        return BAD_INPUT
    report.write(program, result, path, number)
    for warning in result.warnings:
        complain(f"warning: {place}: {warning}")
    return SOLVED if result.success else NOT_SOLVED
