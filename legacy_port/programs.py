"""The table of programs, and reading and solving by way of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from itertools import islice
from os import PathLike, fspath
from pathlib import Path
from types import ModuleType
from typing import Any

from legacy_port.errors import InputError
from legacy_port.formats import (
    master_deck,
    model_file,
    mps,
    siting_data,
    supervisor_deck,
)
from legacy_port.formats.text import read_lines
from legacy_port.models.jacovkis1989.problem import Basin
from legacy_port.models.linear import solve_linear, solve_quadratic
from legacy_port.models.meier1973 import objectives
from legacy_port.models.meier1973.delivery.problem import Deliveries
from legacy_port.models.meier1973.expansion.problem import CapacityExpansion
from legacy_port.models.meier1973.master import solve_master
from legacy_port.models.meier1973.problem import LinkedReservoirs
from legacy_port.models.mousavi1997.problem import Siting
from legacy_port.models.options import Options
from legacy_port.models.sinha1999.problem import Screening, StorageYield
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.version import __version__

FilePath = str | PathLike[str]
Writer = Callable[[Any], tuple[str, list[str]]]


@dataclass(frozen=True, kw_only=True)
class Program:
    """How one kind of problem is recognised, read, solved, reported and written.

    `read` takes the lines of an archived format, and `read_model` the top table of a model file.
    `reports_name` names a module of `reports` with `text`, `json_fields`, `CSV_COLUMNS` and
    `csv_rows`.
    """

    name: str
    problem_type: type
    solve: Callable[[Any, Options], Any]
    reports_name: str
    suffixes: tuple[str, ...] = ()
    recognises: Callable[[Sequence[str]], bool] = lambda lines: False
    read: Callable[[Sequence[str]], Iterator[Any]] | None = None
    read_model: Callable[[model_file.Table], Any] | None = None
    as_program: Callable[[Any], Any] | None = None
    writers: Mapping[str, Writer] = field(default_factory=dict)

    @cached_property
    def reports(self) -> ModuleType:
        return import_module(f"legacy_port.reports.{self.reports_name}")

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
            **self.reports.json_fields(result),
        }


def _later(name: str) -> Callable[..., Any]:
    """A function that is imported when called, so that a deck does not wait for other programs."""
    module, _, function = name.rpartition(".")
    return lambda *given: getattr(import_module(f"legacy_port.{module}"), function)(*given)


_LINKED_WRITERS: dict[str, Writer] = {
    "toml": _later("formats.linked_writers.toml_text"),
    "deck": _later("formats.linked_writers.deck_text"),
}
_TABLE = (
    Program(
        name="mps",
        problem_type=LinearProgram,
        solve=solve_linear,
        reports_name="linear",
        suffixes=(".mps", ".mps.gz"),
        recognises=mps.looks_like_mps,
        read=mps.read_mps,
        as_program=lambda lp: lp,
    ),
    Program(
        name="qps",
        problem_type=QuadraticProgram,
        solve=solve_quadratic,
        reports_name="linear",
        suffixes=(".qps", ".qps.gz"),
        read=mps.read_mps,
        as_program=lambda qp: qp,
    ),
    Program(
        name="deliveries",
        problem_type=Deliveries,
        solve=_later("models.meier1973.delivery.original.solve_deliveries"),
        reports_name="delivery",
        read_model=_later("formats.delivery_toml.read_deliveries"),
    ),
    Program(
        name="basin",
        problem_type=Basin,
        solve=_later("models.jacovkis1989.basin.solve_basin"),
        reports_name="basin",
        read_model=_later("formats.basin_toml.read_basin"),
        as_program=_later("models.jacovkis1989.basin.first_program"),
    ),
    Program(
        name="screening",
        problem_type=Screening,
        solve=_later("models.sinha1999.screening.solve_screening"),
        reports_name="screening",
        read_model=_later("formats.screening_toml.read_screening"),
    ),
    Program(
        name="storage-yield",
        problem_type=StorageYield,
        solve=_later("models.sinha1999.single.solve_storage_yield"),
        reports_name="storage_yield",
        read_model=_later("formats.screening_toml.read_storage_yield"),
    ),
    Program(
        name="siting",
        problem_type=Siting,
        solve=_later("models.mousavi1997.siting.solve_siting"),
        reports_name="siting",
        recognises=siting_data.looks_like_siting_data,
        read=siting_data.refuse_bare_data,
        read_model=_later("formats.siting_toml.read_siting"),
    ),
    Program(
        name="supervisor",
        problem_type=CapacityExpansion,
        solve=_later("models.meier1973.expansion.supervisor.solve_supervisor"),
        reports_name="supervisor",
        recognises=supervisor_deck.looks_like_supervisor,
        read=supervisor_deck.read_decks,
        read_model=_later("formats.linked_toml.read_supervisor"),
        as_program=_later("models.meier1973.expansion.corrected.named_program"),
        writers=_LINKED_WRITERS,
    ),
    Program(
        name="master",
        problem_type=LinkedReservoirs,
        solve=solve_master,
        reports_name="master",
        # A deck has no mark of its own. It comes last, and its reader says what does not fit.
        recognises=lambda lines: True,
        read=master_deck.read_decks,
        read_model=_later("formats.linked_toml.read_master"),
        as_program=objectives.named_program,
        writers=_LINKED_WRITERS,
    ),
)
PROGRAMS = {program.name: program for program in _TABLE}


def program_for(problem: object) -> Program:
    for program in PROGRAMS.values():
        if isinstance(problem, program.problem_type):
            return program
    known = " or ".join(program.problem_type.__name__ for program in PROGRAMS.values())
    raise TypeError(f"expected a {known}, found {type(problem).__name__}")


def display_name(path: FilePath) -> str:
    return "standard input" if path == "-" else fspath(path)


def _read_model(top: model_file.Table, program: str | None) -> Any:
    readers = {name: p.read_model for name, p in PROGRAMS.items() if p.read_model is not None}
    top.check_format()
    return readers[program if program in readers else top.choice("program", readers)](top)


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
        is_model = name.endswith((".toml", ".toml.gz")) or model_file.looks_like_toml(lines)
        if not is_model and (reader := (PROGRAMS[program] if program else next(fitting)).read):
            yield from reader(lines)
        else:
            yield _read_model(model_file.parse(lines, Path(path).parent), program)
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


def read_one(
    path: FilePath, number: int | None, program: str | None = None, encoding: str | None = None
) -> Any:
    """A problem of a stack, from 1. None means that there must be no other."""
    problems = list(islice(read_all(path, program=program, encoding=encoding), number or 2))
    if number is None and len(problems) > 1:
        raise InputError(f"{display_name(path)}: found a stack of problems; say which `problem`")
    if number is not None and not 1 <= number <= len(problems):
        raise InputError(f"{display_name(path)}: it has no problem {number}")
    return problems[-1]


def solve(problem: Any, mode: str | None = None, **options: Any) -> Any:
    """Solve a problem and audit the answer. The options are the fields of `Options`."""
    return program_for(problem).solve(problem, Options(mode=mode, **options))
