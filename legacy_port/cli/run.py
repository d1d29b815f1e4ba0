"""``legacy-port run``"""

import sys
from argparse import Namespace
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from legacy_port.batch.finding import Input, find_inputs
from legacy_port.batch.outcomes import CSV, JSON, RAW, TEXT, CsvJoiner, Job, Outcome
from legacy_port.batch.running import run_inputs
from legacy_port.cli.arguments import options_from
from legacy_port.cli.console import BAD_INPUT, NOT_SOLVED, SOLVED, complain
from legacy_port.cli.progress import ProgressDisplay
from legacy_port.cli.summary import Summary
from legacy_port.errors import InputError
from legacy_port.formats.files import write_whole
from legacy_port.formats.text import read_lines
from legacy_port.programs.reading import display_name
from legacy_port.programs.table import program_for
from legacy_port.reports.data_files import json_line

_SUMMARY = "summary.csv"


def _outcomes(
    arguments: Namespace, inputs: Sequence[Input], job: Job
) -> Generator[Outcome, None, None]:
    with ExitStack() as stack:
        executor = None
        if arguments.jobs != 1:
            from legacy_port.cli.workers import workers

            executor = stack.enter_context(workers(arguments.jobs))
            job = job._replace(cancels_on_error=False)
        yield from run_inputs(inputs, job, executor, arguments.output_dir, not arguments.force)


def _tell(outcome: Outcome) -> int:
    """Give the outcome's error or warnings, and return its exit status."""
    if outcome.error:
        complain(f"error: {outcome.error}")
        return BAD_INPUT
    for warning in outcome.warnings * (not outcome.is_resumed):
        complain(f"warning: {display_name(outcome.file)}, problem {outcome.problem}: {warning}")
    return SOLVED if outcome.success else NOT_SOLVED


def _plot(path: Path, outcome: Outcome) -> None:
    from legacy_port.reports.plots import plot

    title = f"{Path(display_name(outcome.file)).name}: {outcome.status}"
    title += ", but failed its audit" * (outcome.status == "optimal" and not outcome.success)
    target = path if outcome.problem == 1 else path.with_stem(f"{path.stem}-{outcome.problem}")
    figures = list(program_for(outcome.result.problem).figures(outcome.result))
    write_whole(target, plot(title, figures, path.suffix))


def _compare(arguments: Namespace, printout: list[str], outcomes: Sequence[Outcome]) -> int:
    from legacy_port.reports import comparison

    if any(getattr(outcome.result, "replay", None) is None for outcome in outcomes):
        raise InputError("--compare needs a 1973 printout to replay: a deck, in original mode")
    replay = "".join(outcome.report for outcome in outcomes).split("\n")
    found = comparison.compare(replay, printout)
    if arguments.json:
        sys.stdout.writelines(outcome.json for outcome in outcomes[:-1])
        sys.stdout.write(json_line(outcomes[-1].record | {"comparison": found.json_fields()}))
    else:
        sys.stdout.write(comparison.text(found, replay, printout))
    return SOLVED if found.agrees else NOT_SOLVED


def _for_one_file(arguments: Namespace, inputs: Sequence[Input], job: Job) -> tuple[Job, list[str]]:
    """Check the flags that look at a single file's results. Return their job, and the printout."""
    if len(inputs) > 1 or arguments.output_dir:
        raise InputError("--plot and --compare take one file, and no --output-dir")
    if arguments.plot:
        from legacy_port.reports.plots import check_plot

        check_plot(arguments.plot)
    arguments.jobs, job = 1, job._replace(keeps_results=True)
    if not arguments.compare:
        return job, []
    if arguments.csv:
        raise InputError("--compare writes text or JSON, not CSV")
    try:
        return job._replace(forms=(JSON, TEXT)), read_lines(arguments.compare)
    except InputError as error:
        raise InputError(f"{arguments.compare}: {error}") from None


def main(arguments: Namespace) -> int:
    form = JSON if arguments.json else CSV if arguments.csv else RAW if arguments.raw else TEXT
    inputs, folder = find_inputs(arguments.files, arguments.output_dir), arguments.output_dir
    progress, summary, join, status = ProgressDisplay(len(inputs)), Summary(), CsvJoiner(), SOLVED
    job = Job(options_from(arguments, progress), (form,), arguments.program, arguments.encoding)
    printout, compared = list[str](), list[Outcome]()
    if arguments.plot or arguments.compare:
        job, printout = _for_one_file(arguments, inputs, job)
    if folder and any(
        f"{found.name}.csv" == _SUMMARY or Path(found.path) == folder / _SUMMARY for found in inputs
    ):
        raise InputError(f"an input's name would clash with {_SUMMARY}; rename it")
    with progress, closing(_outcomes(arguments, inputs, job)) as outcomes:
        for outcome in outcomes:
            if arguments.compare:
                compared += [outcome] * (not outcome.error)
            elif form == JSON:
                sys.stdout.write(outcome.json)
            elif form == CSV:
                sys.stdout.write(join(outcome.report))
            elif not folder:
                sys.stdout.write(outcome.report)
            progress.finish(outcome.problem == 1, bool(outcome.error or outcome.warnings))
            status = max(status, _tell(outcome))
            summary.add(outcome)
            if arguments.plot and not outcome.error:
                _plot(arguments.plot, outcome)
    if compared:
        status = max(status, _compare(arguments, printout, compared))
    if folder:
        write_whole(folder / _SUMMARY, summary.csv().encode("utf-8", "backslashreplace"))
    if folder or len(inputs) > 1:
        sys.stdout.flush()
        print(
            *summary.lines(),
            sep="\n",
            file=sys.stdout if folder and form in (TEXT, RAW) else sys.stderr,
        )
    return status
