"""How every program's problem and result show at a prompt and in a notebook."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from itertools import islice
from numbers import Real
from typing import TYPE_CHECKING, cast

import numpy as np

from legacy_port.document.digits import counted, number
from legacy_port.formats.records.span import Span
from legacy_port.programs.base.optimality import standing
from legacy_port.solvers.display import answers, layout
from legacy_port.solvers.display.layout import MOST_ROWS, some_values

if TYPE_CHECKING:
    from legacy_port.programs.base.problem import Model
    from legacy_port.programs.base.result import Result

# Parts with more fields than this get a column each, and not a row.
_MOST_COLUMNS = 8
_MOST_ITEMS = 4


def _given(thing: object) -> dict[str, object]:
    """The fields that differ from their defaults. A problem within a problem gives its own."""
    given: dict[str, object] = {}
    for field in fields(thing) if is_dataclass(thing) else ():
        value = getattr(thing, field.name)
        has_default = field.default is not MISSING and type(value) is type(field.default)
        if hasattr(value, "program_name"):
            given |= _given(value)
        elif field.name != "notes" and not (has_default and value == field.default):
            given[field.name] = value
    return given


def _items(value: object) -> Sequence[object] | None:
    """The value, if it is a series or a list."""
    is_array = isinstance(value, np.ndarray) and value.ndim > 0
    return cast(Sequence[object], value) if is_array or isinstance(value, tuple | list) else None


def _parts(value: object) -> Sequence[object]:
    """The value, if it is a list of reservoirs or the like."""
    items = _items(value)
    return items if items is not None and len(items) and is_dataclass(items[0]) else ()


def _in_brief(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return number(value)
    if is_dataclass(value) and not isinstance(value, Span):
        settings = (f"{name}={_nested(part)}" for name, part in _given(value).items())
        return f"{type(value).__name__}({', '.join(settings)})"
    if isinstance(value, Mapping):
        pairs = islice(value.items(), MOST_ROWS)
        return ", ".join(f"{key}: {_nested(item)}" for key, item in pairs)
    items = _items(value)
    if items is None:
        return str(value)
    if all(isinstance(item, Real) for item in items[:MOST_ROWS]):
        return some_values(cast(Sequence[float], items))
    more = f", ... ({len(items):,} in all)" if len(items) > _MOST_ITEMS else ""
    return ", ".join(map(_nested, items[:_MOST_ITEMS])) + more


def _nested(value: object) -> str:
    return _in_brief(value) if _items(value) is None else f"[{_in_brief(value)}]"


def _sizes(problem: "Model[Result]") -> Iterator[str]:
    given = _given(problem)
    for name, value in given.items():
        if parts := _parts(value):
            yield counted(len(parts), re.sub("ies$", "y", name).removesuffix("s"), name)
    periods = getattr(getattr(problem, "system", problem), "periods", None)
    if (inflow := _items(given.get("inflow"))) is not None:
        periods = len(inflow)
    if periods is not None:
        yield counted(periods, "period")


def problem_line(problem: "Model[Result]") -> str:
    settings = [
        f"{name}={number(value) if isinstance(value, float) else repr(value)}"
        for name, value in _given(problem).items()
        if isinstance(value, int | float | str) and name != "periods"
    ]
    return layout.line(type(problem).__name__, [*_sizes(problem), *settings])


def _table_of_parts(name: str, parts: Sequence[object]) -> str:
    given = [_given(part) for part in parts[:MOST_ROWS]]
    keys = list(dict.fromkeys(key for part in given for key in part))
    # A field that only some parts set shows the default of the others.
    rows = [
        [str(place), *(_in_brief(getattr(part, key, None)) for key in keys)]
        for place, part in enumerate(parts[:MOST_ROWS], 1)
    ]
    lines: list[Sequence[str]] = [[name, *keys], *rows]
    if len(keys) > _MOST_COLUMNS:
        lines = list(zip(*lines[: _MOST_COLUMNS + 1], strict=True))
        rows = rows[:_MOST_COLUMNS]
    shown = layout.table(lines[0], lines[1:], left=range(len(lines[0])))
    if len(rows) < len(parts):
        shown += layout.paragraph(f"These are the first {len(rows)} of {len(parts):,} {name}.")
    return shown


def problem_html(problem: "Model[Result]") -> str:
    given = _given(problem)
    settings = [(name, _in_brief(value)) for name, value in given.items() if not _parts(value)]
    blocks = [layout.warnings(problem.notes)]
    if settings:
        blocks.append(layout.table((), settings, left=(0, 1)))
    blocks += (_table_of_parts(name, _parts(v)) for name, v in given.items() if _parts(v))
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
    cells = [[_in_brief(row[j]) for j in used] for row in rows]
    texts = [at for at, j in enumerate(used) if any(isinstance(row[j], str) for row in rows)]
    return layout.first_rows(header, cells, "to_frame()", texts)


def result_html(result: "Result") -> str:
    answer = cast(answers.Answer, result)
    program = result._program
    facts = [*answers.facts(answer), ("Mode", result.mode)]
    blocks = [answers.remarks(answer), layout.table((), facts, left=(0, 1))]
    if result.fun is not None:
        blocks.append(_first_of_the_table(result))
    summary = "The 1973 printout" if program.printout(result) else "The report"
    blocks.append(layout.folded(summary, program.text(result, False)))
    return layout.card(f"{type(result).__name__}: {verdict(result)}", blocks)
