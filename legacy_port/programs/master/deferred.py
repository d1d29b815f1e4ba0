"""The parts of MASTER that a replay does not use. Each is imported at its first call."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from legacy_port.programs.base.options import Options
from legacy_port.programs.base.problem import MathematicalProgram
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.master.result import OperatingPlan

if TYPE_CHECKING:
    from legacy_port.formats.model_file.tables import FileTable
    from legacy_port.reports.figures.charts import Figure
    from legacy_port.solvers.simplex.problem import LinearProgram
    from legacy_port.teaching.story import Story


def read_master(top: "FileTable") -> LinkedReservoirs:
    from legacy_port.programs.master.reading import read_master

    return read_master(top)


def figures(plan: OperatingPlan) -> Iterator["Figure"]:
    from legacy_port.programs.master.figures import figures

    return figures(plan)


def story(plan: OperatingPlan, options: Options, most: int) -> "Story":
    from legacy_port.programs.master.story import story

    return story(plan, options, most)


def textbook_program(problem: LinkedReservoirs) -> "LinearProgram | None":
    from legacy_port.programs.master.story import textbook_program

    return textbook_program(problem)


def named_program(problem: LinkedReservoirs) -> MathematicalProgram:
    from legacy_port.programs.master.objectives import named_program

    return named_program(problem)


def toml_text(problem: LinkedReservoirs) -> tuple[str, list[str]]:
    from legacy_port.programs.master.writing import toml_text

    return toml_text(problem)


def deck_text(problem: LinkedReservoirs) -> tuple[str, list[str]]:
    from legacy_port.programs.master.writing import deck_text

    return deck_text(problem)
