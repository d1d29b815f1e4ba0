"""The quantities that a ledger row can ask for, each computed from an input file."""

import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from legacy_port.errors import InputError
from legacy_port.formats.model_file import suggestion
from legacy_port.programs.reading import read_one
from legacy_port.programs.solving import solve
from legacy_port.programs.table import program_for
from legacy_port.reports.data_files import json_line
from legacy_port.solvers.simplex.problem import LinearProgram

Figure = float | str

_PRINTOUT = "printout: "
# A number on the printer. Wide ones touch, and the 360 has a blank for an exponent's plus sign.
_PRINTED_NUMBER = re.compile(r"(?<![A-Z])-?[0-9]+(?:\.[0-9]+(?:E[- +][0-9]{2})?)?")


@cache
def solved(
    folder: Path,
    input: str,
    reverse_sense: bool = False,
    problem: int | None = None,
    **options: Any,
) -> Any:
    """Solve an input, or the opposite of its objective."""
    given = read_one(folder / input, problem)
    as_program = program_for(given).as_program
    if not (reverse_sense and as_program):
        return solve(given, **options)
    lp = as_program(given)
    if not isinstance(lp, LinearProgram):
        raise InputError("only a linear objective can be reversed")
    return solve(replace(lp, maximize=not lp.maximize))


def compute(folder: Path, quantities: list[str], **run: Any) -> list[Figure]:
    """The quantities' values in the result of `solved`."""
    result = solved(folder, **run)
    record = json.loads(json_line(program_for(result.problem).json_record(result)))
    return [figure for name in quantities for figure in _quantity(result, record, name)]


def _within(value: Any, steps: list[str]) -> list[Any]:
    """Follow keys into JSON. In a list, a step is a place from 1, a range such as 2-4, *, or a
    name.
    """
    if isinstance(value, list):
        named = [
            item
            for item in value
            if steps and isinstance(item, dict) and item.get("name") == steps[0]
        ]
        if named:
            return _within(named[0], steps[1:])
        first, _, last = (steps[0] if steps else "*").replace("*", f"1-{len(value)}").partition("-")
        if not 1 <= int(first) <= int(last or first) <= len(value):
            raise KeyError(first)
        chosen = value[int(first) - 1 : int(last or first)]
        return [figure for item in chosen for figure in _within(item, steps[1:])]
    if not steps:
        if isinstance(value, dict):
            raise KeyError
        return [value]
    return [figure for key in steps[0].split("+") for figure in _within(value[key], steps[1:])]


def _special(result: Any, name: str) -> list[Figure] | None:
    """What the JSON does not hold."""
    if name.startswith(_PRINTOUT):
        sections = program_for(result.problem).printout(result) or {}
        records = sections[name.removeprefix(_PRINTOUT)]
        return [number for record in records for number in _PRINTED_NUMBER.findall(record[1:])]
    if name == "rhs":
        return [float(value) for value in result.replay.program.rhs]
    if name == "capacities built":
        return list(result.problem.added_capacity(result.schedule).ravel().tolist())
    return None


def _quantity(result: Any, record: dict[str, Any], name: str) -> list[Figure]:
    key, _, rest = name.partition(".")
    if key == "x" and rest in record.get("columns", ()) and not rest.isdigit():
        name = f"x.{1 + record['columns'].index(rest)}"
    try:
        special = _special(result, name)
        return _within(record, name.split(".")) if special is None else special
    except (AttributeError, KeyError, TypeError, ValueError):
        hint = "lists count from 1" if key in record else suggestion(key, record)
        raise InputError(f"the result has no quantity {name!r}; {hint}") from None
