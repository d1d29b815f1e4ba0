"""How every program's problem and result show at a prompt and in a notebook."""

import re
from collections.abc import Iterator
from dataclasses import is_dataclass
from itertools import islice
from typing import TYPE_CHECKING, cast

import numpy as np

from legacy_port.programs.base.inventory import Inventory, given
from legacy_port.programs.base.optimality import standing
from legacy_port.reports.digits import counted, number
from legacy_port.reports.display import answers, layout
from legacy_port.reports.display.layout import MOST_ROWS, some_values
from legacy_port.reports.document import Table

if TYPE_CHECKING:
    from legacy_port.programs.base.problem import Model
    from legacy_port.programs.base.result import Result


def _sizes(problem: "Model[Result]") -> Iterator[str]:
    entries = given(problem)
    for name, value in entries.items():
        if isinstance(value, tuple | list) and value and is_dataclass(value[0]):
            yield counted(len(value), re.sub("ies$", "y", name).removesuffix("s"), name)
    periods = getattr(getattr(problem, "system", problem), "periods", None)
    if isinstance(inflow := entries.get("inflow"), tuple | list | np.ndarray):
        periods = len(inflow)
    if periods is not None:
        yield counted(periods, "period")


def problem_line(problem: "Model[Result]") -> str:
    settings = [
        f"{name}={number(value) if isinstance(value, float) else repr(value)}"
        for name, value in given(problem).items()
        if isinstance(value, int | float | str) and name not in ("periods", "title")
    ]
    return layout.line(type(problem).__name__, [*_sizes(problem), *settings])


def problem_html(problem: "Model[Result]") -> str:
    inventory = Inventory(problem, some_values)
    blocks = [layout.warnings(problem.notes)]
    if inventory.settings:
        blocks.append(layout.table(Table((), list(inventory.settings.items()))))
    blocks += (layout.first_rows(table, "the problem itself") for table in inventory.tables())
    blocks.append(layout.paragraph("What is left out or blank keeps its default."))
    return layout.card(f"{type(problem).__name__}: {', '.join(_sizes(problem))}", blocks)


def verdict(result: "Result") -> str:
    """The status, and how far the answer can be from the best. It is a plot's title too."""
    status = answers.verdict(cast(answers.Answer, result))
    words = standing(result)
    return f"{status}, {words}" if words else status


def result_line(result: "Result") -> str:
    figures = answers.figures(cast(answers.Answer, result))
    return layout.line(type(result).__name__, [verdict(result), f"{result.mode} mode", *figures])


def _first_of_the_table(result: "Result") -> str:
    """The first rows of ``run --csv``, without the columns that they leave empty."""
    program = result._program
    rows = list(islice(program.csv_rows(result), MOST_ROWS + 1))
    used = [
        j for j in range(len(program.csv_columns)) if any(row[j] not in (None, "") for row in rows)
    ]
    header = [program.csv_columns[j] for j in used]
    return layout.first_rows(Table(header, [[row[j] for j in used] for row in rows]), "to_frame()")


def result_html(result: "Result") -> str:
    answer = cast(answers.Answer, result)
    program = result._program
    facts = [*answers.facts(answer), ("Mode", result.mode)]
    blocks = [answers.remarks(answer), layout.table(Table((), facts))]
    if result.fun is not None:
        blocks.append(_first_of_the_table(result))
    summary = "The 1973 printout" if program.printout(result) else "The report"
    blocks.append(layout.folded(summary, program.text(result, False)))
    return layout.card(f"{type(result).__name__}: {verdict(result)}", blocks)
