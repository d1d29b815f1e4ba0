"""``legacy-port run``"""

import os
import sys
from argparse import Namespace
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from legacy_port.api.read import display_name
from legacy_port.batch.inputs import Input, find_inputs, find_printouts
from legacy_port.batch.outcomes import CSV, JSON, RAW, TEXT, CsvJoiner, Job, Outcome
from legacy_port.batch.runs import run_inputs
from legacy_port.cli.arguments import options_from
from legacy_port.cli.console import NOT_SOLVED, SOLVED, ClosedOutput, use_utf8
from legacy_port.cli.progress import ProgressDisplay
from legacy_port.cli.summary import Summary, tell
from legacy_port.errors import InputError
from legacy_port.programs.base.result import Result

if TYPE_CHECKING:
    from pathlib import Path

    from legacy_port.batch.store import Store
    from legacy_port.cli.page import ResultsPage


def _form(arguments: Namespace) -> str:
    if arguments.json:
        return JSON
    if arguments.csv:
        return CSV
    return RAW if arguments.raw else TEXT


def _outcomes(
    arguments: Namespace, inputs: Sequence[Input], job: Job, store: "Store | None"
) -> Generator[Outcome, None, None]:
    with ExitStack() as stack:
        executor = None
        if arguments.jobs != 1 and not job.keeps_results:
            from legacy_port.cli.workers import workers

            executor = stack.enter_context(workers(arguments.jobs))
            job = job._replace(cancels_on_error=False)
        yield from run_inputs(inputs, job, executor, store, not arguments.force)


def _plot(path: "Path", outcome: Outcome, result: Result) -> None:
    from legacy_port.programs.base.plot import plot_result

    target = path if outcome.problem == 1 else path.with_stem(f"{path.stem}-{outcome.problem}")
    plot_result(result, os.path.basename(display_name(outcome.file)), target)


def _compare(
    arguments: Namespace,
    printout: list[str],
    outcomes: Sequence[Outcome],
    page: "ResultsPage | None",
) -> int:
    from legacy_port.cli.compare import check, json_lines
    from legacy_port.comparing.report import as_text

    found = check(outcomes, printout)
    if arguments.json:
        sys.stdout.write(json_lines(outcomes, {"comparison": found.comparison.json_fields()}))
    elif arguments.html != "-":
        sys.stdout.write(as_text(found.account))
    if page:
        page.write_under(found.html(), arguments.compare, arguments.html)
    return SOLVED if found.comparison.agrees else NOT_SOLVED


def _check_plot(arguments: Namespace, inputs: Sequence[Input]) -> None:
    from legacy_port.reports.figures.plots import check_plot

    if len(inputs) > 1 or arguments.output_dir:
        raise InputError("--plot takes one file, and no --output-dir")
    check_plot(arguments.plot)


def _check_comparison(arguments: Namespace, inputs: Sequence[Input]) -> None:
    if arguments.output_dir:
        raise InputError(
            "--compare takes no --output-dir, whose kept results would not follow a change in a "
            "printout; keep the comparison with --html PAGE, or send standard output to a file"
        )
    if arguments.csv:
        raise InputError("--compare writes text, JSON or a page, not CSV")
    if os.path.isdir(arguments.compare):
        if arguments.plot:
            raise InputError("--plot takes one file, and no folder of printouts")
    elif len(inputs) > 1:
        if not os.path.exists(arguments.compare):
            raise InputError(f"{arguments.compare}: there is no such folder of printouts")
        raise InputError(
            "with one printout, --compare takes one file; for several, give it a folder"
        )


def _check_page(arguments: Namespace, inputs: Sequence[Input]) -> None:
    """Refuse before a long solve, not after it."""
    target = arguments.html
    sources = [*(found.path for found in inputs), *_printouts(arguments)]
    if arguments.output_dir:
        raise InputError("--html takes no --output-dir, whose kept results have no figures")
    if target == "-":
        if _form(arguments) != TEXT:
            raise InputError(
                "the page would share standard output with other results; give --html a file's name"
            )
    elif os.path.isdir(target):
        raise InputError(f"{target}: is a folder; give --html a file's name, after the inputs")
    elif not os.path.isdir(os.path.dirname(target) or os.curdir):
        raise InputError(f"{target}: cannot be written: its folder does not exist")
    elif os.path.realpath(target) in map(os.path.realpath, sources):
        raise InputError(f"{target}: the page would overwrite its own input")


def _printouts(arguments: Namespace) -> list[str]:
    if not arguments.compare:
        return []
    if os.path.isdir(arguments.compare):
        return [found.path for found in find_printouts(arguments.compare)]
    return [arguments.compare]


def _print_summary(summary: Summary, takes_the_place_of_results: bool) -> None:
    sys.stdout.flush()
    is_output = takes_the_place_of_results and not isinstance(sys.stdout, ClosedOutput)
    print(*summary.lines(), sep="\n", file=sys.stdout if is_output else sys.stderr)


def main(arguments: Namespace) -> int:
    form = _form(arguments)
    if form == CSV:
        use_utf8()
    inputs = find_inputs(arguments.files, arguments.output_dir)
    progress = ProgressDisplay(len(inputs))
    job = Job(options_from(arguments, progress), (form,), arguments.program, arguments.encoding)
    if arguments.compare:
        _check_comparison(arguments, inputs)
        job = job._replace(forms=(JSON, TEXT), keeps_results=True)
    if arguments.plot:
        _check_plot(arguments, inputs)
        job = job._replace(keeps_results=True)
    page = None
    if arguments.html is not None:
        from legacy_port.cli.page import ResultsPage

        _check_page(arguments, inputs)
        page = ResultsPage()
        job = job._replace(keeps_results=True)
    if arguments.compare and os.path.isdir(arguments.compare):
        from legacy_port.cli.compare_folder import compare_folder

        return compare_folder(arguments, inputs, job)
    if arguments.compare:
        from legacy_port.cli.compare import read_printout

        printout = read_printout(arguments.compare)
    store = None
    if arguments.output_dir:
        from legacy_port.batch.store import Store

        store = Store(arguments.output_dir, inputs, job)
        store.check_summary()
        job = store.job

    status = SOLVED
    summary = Summary()
    # A lone stack has no summary, so nothing is kept of its decks.
    has_summary = store is not None or len(inputs) > 1
    join_csv = CsvJoiner()
    compared: list[Outcome] = []
    with progress, closing(_outcomes(arguments, inputs, job, store)) as outcomes:
        for outcome in outcomes:
            if arguments.compare:
                compared.append(outcome)
            elif form == JSON:
                sys.stdout.write(outcome.json)
            elif form == CSV:
                sys.stdout.write(join_csv(outcome.report))
            elif not store and arguments.html != "-":
                sys.stdout.write(outcome.report)
            progress.finish(outcome.file, bool(outcome.error or outcome.warnings))
            status = max(status, tell(outcome))
            if has_summary:
                summary.add(outcome)
            if arguments.plot and outcome.result:
                _plot(arguments.plot, outcome, outcome.result)
            if page:
                page.add(outcome)
    if any(outcome.result for outcome in compared):
        status = max(status, _compare(arguments, printout, compared, page))
    elif page:
        page.write(arguments.html)
    try:
        if store:
            store.keep_summary(summary.csv())
    finally:
        if has_summary:
            _print_summary(summary, store is not None and form in (TEXT, RAW))
    return status
