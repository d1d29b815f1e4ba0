"""The table of programs, and reading and solving by way of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from typing import Any

from legacy_port.errors import InputError
from legacy_port.formats import master_deck, mps, supervisor_deck
from legacy_port.formats.text import read_lines
from legacy_port.models.linear import solve_linear
from legacy_port.models.meier1973.corrected import named_program
from legacy_port.models.meier1973.expansion import corrected as expansion
from legacy_port.models.meier1973.expansion.problem import CapacityExpansion
from legacy_port.models.meier1973.expansion.supervisor import solve_supervisor
from legacy_port.models.meier1973.master import solve_master
from legacy_port.models.meier1973.problem import LinkedReservoirs
from legacy_port.models.options import Options
from legacy_port.reports import linear, master, supervisor
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.version import __version__

FilePath = str | PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Program:
    """How one kind of problem is recognised, read, solved and reported."""

    name: str
    problem_type: type
    suffixes: tuple[str, ...]
    recognises: Callable[[Sequence[str]], bool]
    read: Callable[[Sequence[str]], Iterator[Any]]
    solve: Callable[[Any, Options], Any]
    as_linear_program: Callable[[Any], LinearProgram]
    text: Callable[[Any, bool], str]
    json_fields: Callable[[Any], dict[str, Any]]
    csv_columns: tuple[str, ...]
    csv_rows: Callable[[Any], Iterable[Sequence[object]]]

    def json_record(self, result: Any) -> dict[str, Any]:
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
            **self.json_fields(result),
        }


MPS = Program(
    name="mps",
    problem_type=LinearProgram,
    suffixes=(".mps", ".mps.gz"),
    recognises=mps.looks_like_mps,
    read=mps.read_mps,
    solve=solve_linear,
    as_linear_program=lambda lp: lp,
    text=linear.text,
    json_fields=linear.json_fields,
    csv_columns=linear.CSV_COLUMNS,
    csv_rows=linear.csv_rows,
)
SUPERVISOR = Program(
    name="supervisor",
    problem_type=CapacityExpansion,
    suffixes=(),
    recognises=supervisor_deck.looks_like_supervisor,
    read=supervisor_deck.read_decks,
    solve=solve_supervisor,
    as_linear_program=expansion.named_program,
    text=supervisor.text,
    json_fields=supervisor.json_fields,
    csv_columns=supervisor.CSV_COLUMNS,
    csv_rows=supervisor.csv_rows,
)
MASTER = Program(
    name="master",
    problem_type=LinkedReservoirs,
    suffixes=(),
    # A deck has no mark of its own. It comes last, and its reader says what does not fit.
    recognises=lambda lines: True,
    read=master_deck.read_decks,
    solve=solve_master,
    as_linear_program=named_program,
    text=master.text,
    json_fields=master.json_fields,
    csv_columns=master.CSV_COLUMNS,
    csv_rows=master.csv_rows,
)
PROGRAMS = {program.name: program for program in (MPS, SUPERVISOR, MASTER)}


def program_for(problem: object) -> Program:
    for program in PROGRAMS.values():
        if isinstance(problem, program.problem_type):
            return program
    known = " or ".join(program.problem_type.__name__ for program in PROGRAMS.values())
    raise TypeError(f"expected a {known}, found {type(problem).__name__}")


def display_name(path: FilePath) -> str:
    return "standard input" if path == "-" else fspath(path)


def read_all(
    path: FilePath, *, program: str | None = None, encoding: str | None = None
) -> Iterator[Any]:
    """Yield each problem of a file. An `InputError` comes only after those before the bad one."""
    if program is not None and program not in PROGRAMS:
        raise InputError(f"unknown program {program!r}: expected {' or '.join(PROGRAMS)}")
    try:
        lines = read_lines(path, encoding)
        name = fspath(path).lower()
        fitting = (p for p in PROGRAMS.values() if name.endswith(p.suffixes) or p.recognises(lines))
        yield from (PROGRAMS[program] if program else next(fitting)).read(lines)
    except InputError as error:
        raise InputError(f"{display_name(path)}: {error}") from None


def read(path: FilePath, *, program: str | None = None, encoding: str | None = None) -> Any:
    """Read a file that holds one problem."""
    first, *others = read_all(path, program=program, encoding=encoding)
    if others:
        raise InputError(
            f"{display_name(path)}: found {len(others) + 1} stacked problems, expected one; "
            "`read_all` and `legacy-port run` take a stack"
        )
    return first


def solve(problem: Any, mode: str | None = None, **options: Any) -> Any:
    """Solve a problem and audit the answer. The options are the fields of `Options`."""
    return program_for(problem).solve(problem, Options(mode=mode, **options))
