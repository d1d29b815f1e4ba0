"""Reading one file and solving its problems. A failure is an outcome too, so it stops nothing."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice
from typing import Any, NamedTuple, cast

from legacy_port.api.read import display_name, read_all
from legacy_port.api.table import program_for
from legacy_port.errors import InputError
from legacy_port.formats.text import recording_hashes
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.problem import AnyProblem
from legacy_port.programs.base.program import SomeProgram
from legacy_port.programs.base.result import Result

JSON, CSV, TEXT, RAW = "json", "csv", "text", "raw"
# A record as it is read back, whose keys and values depend on the program.
JsonRecord = dict[str, Any]
_MOST_IN_GROUP = 16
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
    """One problem's result in a batch, or why there is none.

    Attributes
    ----------
    file : str
        The input.
    problem : int
        The problem's place in that file, from 1.
    status : str
        The result's status, or ``"error"``.
    objective, success, warnings
        As in the `Result`.
    error : str or None
        Why the problem could not be read, solved or kept.
    json : str
        The line that ``run --json`` prints. `record` has it as a dictionary.
    report : str
        The text or CSV report, which only the command line asks for.
    is_resumed : bool
        Whether it was taken from the output folder, and not solved again.
    result : Result or None
        The whole result, which only the command line asks for.

    Examples
    --------
    >>> from legacy_port import example, run_batch
    >>> (outcome,) = run_batch(example("two-crops.mps"))
    >>> outcome.objective, outcome.record["program"]
    (41.0, 'mps')
    """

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
    result: Result | None = None

    @property
    def record(self) -> JsonRecord:
        """What ``run --json`` prints."""
        import json

        return dict(json.loads(self.json or "{}"))


class Task(NamedTuple):
    """A problem that has been read, with the hashes of its file and of those that it points to."""

    file: str
    number: int
    problem: AnyProblem
    input_hash: str
    series_hashes: dict[str, str]


class _SolvedTask(NamedTuple):
    task: Task
    program: SomeProgram
    result: Result


# A file to read, a problem to solve, or an outcome that only keeps its place in the order.
Work = str | Task | Outcome


def _failure(file: str, number: int, place: str, error: Exception) -> Outcome:
    cause = str(error)
    if isinstance(error, MemoryError):
        cause = "the problem needs more memory than there is"
    elif not isinstance(error, InputError):
        cause = f"a fault in legacy-port: {type(error).__name__}: {error}"
    return Outcome(file, number, "error", error=f"{place}{cause}")


def tasks_of(file: str, job: Job) -> Iterator[Task | Outcome]:
    number = 1
    hashes: dict[str, str] = {}
    try:
        problems = read_all(file, program=job.program, encoding=job.encoding)
        # Only the JSON gives the hashes.
        with recording_hashes(hashes if JSON in job.forms else None):
            problem = next(problems, None)
        input_hash = hashes.pop(next(iter(hashes))) if hashes else ""
        while problem is not None:
            yield Task(file, number, problem, input_hash, hashes)
            number += 1
            problem = next(problems, None)
    except Exception as error:
        # A reader's own error names the file.
        place = "" if isinstance(error, InputError) else f"{display_name(file)}: "
        yield _failure(file, number, place, error)


def _json(task: Task, job: Job, program: SomeProgram, result: Result) -> str:
    from legacy_port.reports.data_files import json_line

    record = program.json_record(result)
    record.update(file=task.file, problem=task.number, input_sha256=task.input_hash)
    if task.series_hashes:
        record["series_sha256"] = task.series_hashes
    if job.settings:
        record["settings"] = job.settings
    return json_line(record)


def _report(task: Task, job: Job, program: SomeProgram, result: Result) -> str:
    if CSV in job.forms:
        from legacy_port.reports.data_files import csv_lines

        file = display_name(task.file)
        common = (file, task.number, result.status, result.fun, result.audit.passed)
        columns, rows = program.csv_table(result)
        return csv_lines([_CSV_COLUMNS + columns, *(common + row for row in rows)])
    if TEXT in job.forms or RAW in job.forms:
        return program.text(result, RAW in job.forms)
    return ""


def _fault_in(task: Task, error: Exception) -> Outcome:
    place = f"{display_name(task.file)}, problem {task.number}: "
    return _failure(task.file, task.number, place, error)


def _solved(task: Task | Outcome, job: Job) -> _SolvedTask | Outcome:
    if isinstance(task, Outcome):
        return task
    try:
        program = program_for(task.problem)
        return _SolvedTask(task, program, program.run(task.problem, job.options))
    except Exception as error:
        return _fault_in(task, error)


def _reported(solved: _SolvedTask | Outcome, job: Job) -> Outcome:
    if isinstance(solved, Outcome):
        return solved
    task, program, result = solved
    try:
        return Outcome(
            task.file,
            task.number,
            result.status,
            result.fun,
            bool(result.success),
            tuple(result.warnings),
            json=_json(task, job, program, result) if JSON in job.forms else "",
            report=_report(task, job, program, result),
            result=result if job.keeps_results else None,
        )
    except Exception as error:
        return _fault_in(task, error)


def _groups(tasks: Iterable[Task | Outcome]) -> Iterator[list[Task | Outcome]]:
    """Runs of small problems. Any other stands alone, so that no result waits for a large one."""

    def is_small(task: Task | Outcome) -> bool:
        return isinstance(task, Task) and program_for(task.problem).is_small(task.problem)

    for are_small, run in groupby(tasks, is_small):
        # Groups start small, so that the first results do not wait for Numba to load.
        size = 1
        while group := list(islice(run, size)):
            yield group
            if are_small:
                size = min(2 * size, _MOST_IN_GROUP)


def outcomes_of(works: Iterable[Work], job: Job) -> Iterator[Outcome]:
    """A group is read, then solved, then reported: each step's code stays in the CPU's cache."""
    for is_file, run in groupby(works, lambda work: isinstance(work, str)):
        # A group never spans files, or its results would wait for the next file to be read.
        items = cast(Iterable[Any], run)
        sources = (tasks_of(file, job) for file in items) if is_file else [items]
        for group in chain.from_iterable(map(_groups, sources)):
            solved = [_solved(task, job) for task in group]
            yield from [_reported(each, job) for each in solved]


def run_chunk(chunk: list[Work], job: Job) -> list[Outcome]:
    """What an executor is given to do."""
    return list(outcomes_of(chunk, job))


class CsvJoiner:
    """Drops a header row that repeats the last one."""

    def __init__(self) -> None:
        self._header = ""

    def __call__(self, report: str) -> str:
        header, _, rows = report.partition("\n")
        if header == self._header:
            return rows
        self._header = header or self._header
        return report
