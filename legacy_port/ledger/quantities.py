"""The quantities that a ledger row can ask for, each computed from an input file."""

import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Unpack

from legacy_port.errors import InputError
from legacy_port.formats.model_file import suggestion
from legacy_port.ledger.shipped import TomlTable
from legacy_port.programs.master.result import OperatingPlan
from legacy_port.programs.options import Keywords
from legacy_port.programs.reading import read_one
from legacy_port.programs.result import Result
from legacy_port.programs.solving import solve
from legacy_port.programs.supervisor.result import ExpansionPlan
from legacy_port.programs.table import program_for
from legacy_port.reports.data_files import json_line
from legacy_port.solvers.simplex.problem import LinearProgram

Figure = float | str
# Any part of a result's JSON, once it has been read back.
JsonValue = Any

_PRINTOUT = "printout: "
# A number on the printer. Wide ones touch, and the 360 has a blank for an exponent's plus sign.
_PRINTED_NUMBER = re.compile(r"(?<![A-Z])-?[0-9]+(?:\.[0-9]+(?:E[- +][0-9]{2})?)?")


@cache
def solved(
    folder: Path,
    input: str,
    reverse_sense: bool = False,
    problem: int | None = None,
    mode: str | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Solve an input, or the opposite of its objective."""
    given = read_one(folder / input, problem)
    as_program = program_for(given).as_program
    if not (reverse_sense and as_program):
        return solve(given, mode, **options)
    lp = as_program(given)
    if not isinstance(lp, LinearProgram):
        raise InputError("only a linear objective can be reversed")
    return solve(replace(lp, maximize=not lp.maximize))


def result_of(folder: Path, recipe: TomlTable) -> Result:
    return solved(folder, **{key: value for key, value in recipe.items() if key != "quantities"})


def compute(folder: Path, recipe: TomlTable) -> list[Figure]:
    """The values of a recipe's `quantities`. Its other keys are the arguments of `solved`."""
    result = result_of(folder, recipe)
    record = json.loads(json_line(program_for(result.problem).json_record(result)))
    return [figure for name in recipe["quantities"] for figure in _quantity(result, record, name)]


def _chosen(items: list[JsonValue], step: str) -> list[JsonValue]:
    """By a name, a place from 1, a range such as 2-4, or * for all."""
    for item in items:
        if isinstance(item, dict) and item.get("name") == step:
            return [item]
    first, _, last = step.replace("*", f"1-{len(items)}").partition("-")
    if not 1 <= int(first) <= int(last or first) <= len(items):
        raise KeyError(step)
    return items[int(first) - 1 : int(last or first)]


def _within(value: JsonValue, steps: list[str]) -> list[Figure]:
    """Follow keys into JSON."""
    if isinstance(value, list):
        parts = _chosen(value, steps[0] if steps else "*")
    elif steps:
        parts = [value[key] for key in steps[0].split("+")]
    elif isinstance(value, dict):
        raise KeyError
    else:
        return [value]
    return [figure for part in parts for figure in _within(part, steps[1:])]


def _special(result: Result, name: str) -> list[Figure] | None:
    """What the JSON does not hold."""
    if name.startswith(_PRINTOUT):
        sections = program_for(result.problem).printout(result) or {}
        records = sections[name.removeprefix(_PRINTOUT)]
        return [number for record in records for number in _PRINTED_NUMBER.findall(record[1:])]
    if name == "rhs" and isinstance(result, OperatingPlan):
        lp = result.replay.program if result.replay else None
        return None if lp is None else [float(value) for value in lp.rhs]
    if name == "capacities built" and isinstance(result, ExpansionPlan):
        return list(result.problem.added_capacity(result.schedule).ravel().tolist())
    return None


def _quantity(result: Result, record: dict[str, JsonValue], name: str) -> list[Figure]:
    key, _, rest = name.partition(".")
    if key == "x" and rest in record.get("columns", ()) and not rest.isdigit():
        name = f"x.{1 + record['columns'].index(rest)}"
    try:
        special = _special(result, name)
        return _within(record, name.split(".")) if special is None else special
    except (AttributeError, KeyError, TypeError, ValueError):
        hint = "lists count from 1" if key in record else suggestion(key, record)
        raise InputError(f"the result has no quantity {name!r}; {hint}") from None
