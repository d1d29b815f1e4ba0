"""The parts of SUPERVISOR that a replay does not use. Each is imported at its first call."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from legacy_port.programs.base.options import Options
from legacy_port.programs.supervisor.problem import CapacityExpansion
from legacy_port.programs.supervisor.result import ExpansionPlan

if TYPE_CHECKING:
    from legacy_port.formats.model_file.tables import FileTable
    from legacy_port.reports.figures.charts import Figure
    from legacy_port.teaching.story import Story


def read_supervisor(top: "FileTable") -> CapacityExpansion:
    from legacy_port.programs.supervisor.reading import read_supervisor

    return read_supervisor(top)


def figures(plan: ExpansionPlan) -> Iterator["Figure"]:
    from legacy_port.programs.supervisor.figures import figures

    return figures(plan)


def story(plan: ExpansionPlan, options: Options, most: int) -> "Story":
    from legacy_port.programs.supervisor.story import story

    return story(plan, options, most)


def toml_text(problem: CapacityExpansion) -> tuple[str, list[str]]:
    from legacy_port.programs.supervisor.writing import toml_text

    return toml_text(problem)


def deck_text(problem: CapacityExpansion) -> tuple[str, list[str]]:
    from legacy_port.programs.supervisor.writing import deck_text

    return deck_text(problem)
