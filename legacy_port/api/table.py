"""The table of programs. A row imports its folder only when it is needed, so a deck starts fast."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from legacy_port.formats.cards.reader import looks_list_directed, opens_with_three_numbers
from legacy_port.formats.mps.blocks import looks_like_mps
from legacy_port.programs.base.problem import Model
from legacy_port.programs.base.program import SomeProgram


class ProgramRow(NamedTuple):
    """A file is taken for the program's if it has one of the `suffixes`, or passes `first_look`."""

    name: str
    template_file: str
    suffixes: tuple[str, ...] = ()
    first_look: Callable[[Sequence[str]], bool] = lambda lines: False

    def load(self) -> SomeProgram:
        return _imported(self.name)

    def template(self) -> str:
        """The commented model file that ``legacy-port new`` prints."""
        from pathlib import Path

        return (Path(__file__).parents[1] / "programs" / self.template_file).read_text("utf-8")

    def question(self) -> str:
        """What the program answers, which is the first line of its template."""
        return self.template().splitlines()[0].removeprefix("# ")


_ROWS = (
    ProgramRow("mps", "mps/template.lp", (".mps", ".mps.gz"), looks_like_mps),
    ProgramRow("qps", "mps/quadratic-template.lp", (".qps", ".qps.gz")),
    ProgramRow("deliveries", "deliveries/template.toml"),
    ProgramRow("basin", "basin/template.toml"),
    ProgramRow("screening", "screening/template.toml"),
    ProgramRow("storage-yield", "storage_yield/template.toml"),
    ProgramRow("siting", "siting/template.toml", first_look=looks_list_directed),
    ProgramRow("supervisor", "supervisor/template.toml", first_look=opens_with_three_numbers),
    ProgramRow("master", "master/template.toml"),
)
PROGRAMS = {row.name: row for row in _ROWS}


@cache
def _imported(name: str) -> SomeProgram:
    program: SomeProgram
    match name:
        case "mps":
            from legacy_port.programs.mps import MPS as program
        case "qps":
            from legacy_port.programs.mps import QPS as program
        case "deliveries":
            from legacy_port.programs.deliveries import DELIVERIES as program
        case "basin":
            from legacy_port.programs.basin import BASIN as program
        case "screening":
            from legacy_port.programs.screening import SCREENING as program
        case "storage-yield":
            from legacy_port.programs.storage_yield import STORAGE_YIELD as program
        case "siting":
            from legacy_port.programs.siting import SITING as program
        case "supervisor":
            from legacy_port.programs.supervisor import SUPERVISOR as program
        case "master":
            from legacy_port.programs.master import MASTER as program
    return program


def program_for(problem: object) -> SomeProgram:
    if isinstance(problem, Model):
        return _imported(problem.program_name)
    # No deck waits for these imports.
    from legacy_port.solvers.quadratic.problem import QuadraticProgram
    from legacy_port.solvers.simplex.problem import LinearProgram

    if isinstance(problem, LinearProgram | QuadraticProgram):
        return _imported("mps" if isinstance(problem, LinearProgram) else "qps")
    raise TypeError(
        "expected a problem, such as a LinkedReservoirs or a LinearProgram or what `read` "
        f"returns, found {type(problem).__name__}"
    )


def program_of_file(name: str, lines: Sequence[str]) -> SomeProgram:
    """The program of an archived format, by the file's name or else by its lines."""
    for row in PROGRAMS.values():
        if name.lower().endswith(row.suffixes):
            return row.load()
        if row.first_look(lines) and row.load().recognises(lines):
            return row.load()
    # A deck has no mark of its own, so the reader of MASTER's says what does not fit.
    return PROGRAMS["master"].load()
