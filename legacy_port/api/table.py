"""The table of programs. A row imports its folder only when it is needed, so a deck starts fast."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from legacy_port.formats.cards.list_directed import looks_list_directed
from legacy_port.formats.cards.reader import opens_with_three_numbers
from legacy_port.formats.mps.blocks import looks_like_mps
from legacy_port.programs.base.problem import Model
from legacy_port.programs.base.program import SomeProgram
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

Loader = Callable[[], SomeProgram]
Look = Callable[[Sequence[str]], bool]


class Row(NamedTuple):
    """A file is taken for the program's if it has one of the `suffixes`, or passes `first_look`."""

    load: Loader
    suffixes: tuple[str, ...]
    first_look: Look
    template_file: str

    def template(self) -> str:
        """The commented model file that ``legacy-port new`` prints."""
        return (Path(__file__).parents[1] / "programs" / self.template_file).read_text("utf-8")

    def question(self) -> str:
        """What the program answers, which is the first line of its template."""
        return self.template().splitlines()[0].removeprefix("# ")


PROGRAMS: dict[str, Row] = {}


def _row(
    name: str,
    template_file: str,
    suffixes: tuple[str, ...] = (),
    first_look: Look = lambda lines: False,
) -> Callable[[Loader], Loader]:
    def add(load: Loader) -> Loader:
        PROGRAMS[name] = Row(cache(load), suffixes, first_look, template_file)
        return load

    return add


@_row("mps", "mps/template.lp", (".mps", ".mps.gz"), looks_like_mps)
def _mps() -> SomeProgram:
    from legacy_port.programs.mps import MPS

    return MPS


@_row("qps", "mps/quadratic-template.lp", (".qps", ".qps.gz"))
def _qps() -> SomeProgram:
    from legacy_port.programs.mps import QPS

    return QPS


@_row("deliveries", "deliveries/template.toml")
def _deliveries() -> SomeProgram:
    from legacy_port.programs.deliveries import DELIVERIES

    return DELIVERIES


@_row("basin", "basin/template.toml")
def _basin() -> SomeProgram:
    from legacy_port.programs.basin import BASIN

    return BASIN


@_row("screening", "screening/template.toml")
def _screening() -> SomeProgram:
    from legacy_port.programs.screening import SCREENING

    return SCREENING


@_row("storage-yield", "storage_yield/template.toml")
def _storage_yield() -> SomeProgram:
    from legacy_port.programs.storage_yield import STORAGE_YIELD

    return STORAGE_YIELD


@_row("siting", "siting/template.toml", first_look=looks_list_directed)
def _siting() -> SomeProgram:
    from legacy_port.programs.siting import SITING

    return SITING


@_row("supervisor", "supervisor/template.toml", first_look=opens_with_three_numbers)
def _supervisor() -> SomeProgram:
    from legacy_port.programs.supervisor import SUPERVISOR

    return SUPERVISOR


@_row("master", "master/template.toml")
def _master() -> SomeProgram:
    from legacy_port.programs.master import MASTER

    return MASTER


def program_for(problem: object) -> SomeProgram:
    if isinstance(problem, Model):
        name = problem.program_name
    elif isinstance(problem, LinearProgram):
        name = "mps"
    elif isinstance(problem, QuadraticProgram):
        name = "qps"
    else:
        raise TypeError(
            "expected a problem, such as a LinkedReservoirs or a LinearProgram or what `read` "
            f"returns, found {type(problem).__name__}"
        )
    return PROGRAMS[name].load()


def program_of_file(name: str, lines: Sequence[str]) -> SomeProgram:
    """The program of an archived format, by the file's name or else by its lines."""
    for row in PROGRAMS.values():
        if name.lower().endswith(row.suffixes):
            return row.load()
        if row.first_look(lines) and row.load().recognises(lines):
            return row.load()
    # A deck has no mark of its own, so the reader of MASTER's says what does not fit.
    return PROGRAMS["master"].load()
