"""Reading one file and solving its problems. A failure is an outcome too, so it stops nothing."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from legacy_port.errors import InputError
from legacy_port.formats.text import recording_hashes
from legacy_port.programs.options import Options
from legacy_port.programs.reading import display_name, read_all
from legacy_port.programs.table import program_for
from legacy_port.reports.data_files import csv_lines, json_line

JSON, CSV, TEXT, RAW = "json", "csv", "text", "raw"
_CSV_COLUMNS = ("file", "problem", "status", "objective", "audit_passed")


class Job(NamedTuple):
    """`forms` are the reports to make. `settings`, if any, goes into each JSON record."""

    options: Options
    forms: tuple[str, ...] = (JSON,)
    program: str | None = None
    encoding: str | None = None
    settings: str | None = None
    keeps_results: bool = False
    # A process pool that is about to be killed trips over cancelled work.
    cancels_on_error: bool = True


class Outcome(NamedTuple):
    """One problem's result, or with the status `error` why there is none."""

    file: str
    problem: int
    status: str
    objective: float | None = None
    success: bool = False
    warnings: tuple[str, ...] = ()
    error: str | None = None
    json: str = ""
    report: str = ""
    is_resumed: bool = False
    result: Any = None

    @property
    def record(self) -> dict[str, Any]:
        """What ``run --json`` prints."""
        return dict(json.loads(self.json or "{}"))


class Task(NamedTuple):
    """A problem that has been read. `hashes` has the input's, and then those of its series."""

    file: str
    number: int
    problem: Any
    hashes: dict[str, str]


def _failure(file: str, number: int, place: str, error: Exception) -> Outcome:
    cause = str(error)
    if isinstance(error, MemoryError):
        cause = "the problem needs more memory than there is"
    elif not isinstance(error, InputError):
        cause = f"a fault in legacy-port: {type(error).__name__}: {error}"
    return Outcome(file, number, "error", error=f"{place}{cause}")


def tasks_of(file: str, job: Job) -> Iterator[Task | Outcome]:
    number, hashes = 1, dict[str, str]()
    problems = read_all(file, program=job.program, encoding=job.encoding)
    try:
        with recording_hashes(hashes):
            problem = next(problems, None)
        while problem is not None:
            yield Task(file, number, problem, hashes)
            number += 1
            problem = next(problems, None)
    except Exception as error:
        yield _failure(
            file, number, f"{display_name(file)}: " * (not isinstance(error, InputError)), error
        )


def _solved(task: Task, job: Job) -> Outcome:
    program = program_for(task.problem)
    result, line, report = program.run(task.problem, job.options), "", ""
    if JSON in job.forms:
        (_, own), *others = task.hashes.items()
        record = program.json_record(result) | {
            "file": task.file,
            "problem": task.number,
            "input_sha256": own,
        }
        record |= {"series_sha256": dict(others)} if others else {}
        line = json_line(record | ({"settings": job.settings} if job.settings else {}))
    if CSV in job.forms:
        common = (
            display_name(task.file),
            task.number,
            result.status,
            result.fun,
            result.audit.passed,
        )
        rows = ((*common, *row) for row in program.csv_rows(result))
        report = csv_lines([_CSV_COLUMNS + program.csv_columns, *rows])
    elif TEXT in job.forms or RAW in job.forms:
        report = program.text(result, RAW in job.forms)
    figures = result.status, result.fun, bool(result.success), tuple(result.warnings)
    return Outcome(
        task.file,
        task.number,
        *figures,
        json=line,
        report=report,
        result=result if job.keeps_results else None,
    )


def outcomes_of(work: str | Task | Outcome, job: Job) -> Iterator[Outcome]:
    """Of a file, or of one problem."""
    for task in tasks_of(work, job) if isinstance(work, str) else (work,):
        try:
            yield task if isinstance(task, Outcome) else _solved(task, job)
        except Exception as error:
            yield _failure(task[0], task[1], f"{display_name(task[0])}, problem {task[1]}: ", error)


def run_chunk(chunk: list[str | Task | Outcome], job: Job) -> list[Outcome]:
    """What an executor is given to do."""
    return [outcome for work in chunk for outcome in outcomes_of(work, job)]


class CsvJoiner:
    """Drops a header row that repeats the last one."""

    def __init__(self) -> None:
        self._header = ""

    def __call__(self, report: str) -> str:
        last, (header, _, rows) = self._header, report.partition("\n")
        self._header = header or last
        return rows if header == last else report
