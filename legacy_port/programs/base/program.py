"""All that the command line and the Python interface need of one program."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from legacy_port.programs.base.optimality import report_text
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.problem import AnyProblem, MathematicalProgram
from legacy_port.programs.base.ranging import ranging_field, without_ranges
from legacy_port.programs.base.result import Answer
from legacy_port.reports.document import Report
from legacy_port.solvers.limits import shared_time_limit
from legacy_port.version import __version__

if TYPE_CHECKING:
    from legacy_port.formats.model_file.tables import FileTable
    from legacy_port.reports.figures.charts import Figure
    from legacy_port.reports.forms import PrinterOutput
    from legacy_port.solvers.simplex.problem import LinearProgram
    from legacy_port.teaching.story import Story

Problem = TypeVar("Problem", bound=AnyProblem)
CsvRow = tuple[object, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Program(Generic[Problem, Answer]):
    """How one kind of problem is read, solved, reported and written."""

    name: str
    result_type: type[Answer]
    solve: Callable[[Problem, Options], Answer]
    # Whether `solve` itself gives ranges, or says why not, under ``--ranging``.
    answers_ranging: bool = False
    # Whether a larger objective is a better one.
    maximises: Callable[[Problem], bool] = lambda problem: False
    # Whether a problem is solved in a moment, so that a batch may take it together with others.
    is_small: Callable[[Problem], bool] = lambda problem: False
    # The classes and functions that `legacy_port` offers for it.
    exports: Sequence[Callable[..., object]] = ()

    # Reads the top table of a model file.
    read_model: "Callable[[FileTable], Problem] | None" = None
    # Reads the lines of an archived format, which may hold a stack of problems.
    read: Callable[[Sequence[str]], Iterator[AnyProblem]] | None = None
    # A closer look at lines that have passed the table's first look.
    recognises: Callable[[Sequence[str]], bool] = lambda lines: True

    # The title and the tables of the text report and of the page.
    report: Callable[[Answer], Report]
    json_fields: Callable[[Answer], Mapping[str, object]]
    csv_columns: tuple[str, ...]
    csv_rows: Callable[[Answer], Iterable[CsvRow]]
    # Last columns that are left out where no row has a value for them.
    optional_columns: tuple[str, ...] = ("date",)
    figures: "Callable[[Answer], Iterable[Figure]]"
    # Tells a traced result, in at most so many steps.
    story: "Callable[[Answer, Options, int], Story]"
    # The 1973 printout, which `text` gives in place of the report. None if nothing was replayed.
    printout: "Callable[[Answer], PrinterOutput | None]" = lambda result: None

    # What ``explain --rule`` walks through, if the problem is an LP.
    textbook_program: "Callable[[Problem], LinearProgram | None]" = lambda problem: None
    # What ``convert`` writes as MPS.
    as_program: Callable[[Problem], MathematicalProgram] | None = None
    # Each gives a file's text, and warnings about what it cannot hold.
    writers: Mapping[str, Callable[[Problem], tuple[str, list[str]]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # A result finds its program through its class, so it needs no table, and can be pickled.
        self.result_type._program = self

    def run(self, problem: Problem, options: Options) -> Answer:
        """Solve, with one time limit for formulating, solving and auditing together."""
        with shared_time_limit(options.time_limit):
            if self.answers_ranging or not options.ranging:
                return self.solve(problem, options)
            result = self.solve(problem, replace(options, ranging=False))
        return without_ranges(result, f"a plain LP and master have them, but {self.name} does not")

    def text(self, result: Answer, raw: bool) -> str:
        """The 1973 printout, or else the report. `raw` keeps a printout's carriage control."""
        printout = self.printout(result)
        return printout.text(raw) if printout else report_text(result, self.report(result))

    def csv_table(self, result: Answer) -> tuple[tuple[str, ...], list[CsvRow]]:
        """The program's own columns, and its rows."""
        columns = self.csv_columns
        rows = list(self.csv_rows(result))
        while columns[-1] in self.optional_columns and all(row[-1] is None for row in rows):
            columns = columns[:-1]
            rows = [row[:-1] for row in rows]
        return columns, rows

    def json_record(self, result: Answer) -> dict[str, object]:
        """The keys that every program has, and then its own."""
        return {
            "program": self.name,
            "mode": result.mode,
            "version": __version__,
            "status": result.status,
            "objective": result.fun,
            "x": result.x.tolist(),
            "audit": result.audit._asdict(),
            "warnings": result.warnings,
            "message": result.message,
            "iterations": result.nit,
            "optimality": result.optimality,
            "bound": result.bound,
            "gap": result.gap,
            **({"title": result.title} if result.title else {}),
            **self.json_fields(result),
            **ranging_field(result),
        }


# Each program is typed in its own folder. Which one a file calls for, only a run can tell.
SomeProgram = Program[Any, Any]
