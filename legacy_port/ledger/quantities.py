"""The quantities of a result that a claim can ask for."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from legacy_port.errors import InputError
from legacy_port.ledger.paths import pick, unknown
from legacy_port.ledger.printed import Figure
from legacy_port.programs.base.result import Result
from legacy_port.programs.master.result import OperatingPlan
from legacy_port.programs.supervisor.result import ExpansionPlan
from legacy_port.reports.data_files import json_line

# Any part of a result's JSON, once it has been read back.
JsonValue = Any
Steps = tuple[str | int, ...]

_PRINTOUT = "printout: "
# A number on the printer. Wide ones touch, and the 360 has a blank for an exponent's plus sign.
_PRINTED_NUMBER = re.compile(r"(?<![A-Z])-?[0-9]+(?:\.[0-9]+(?:E[- +][0-9]{2})?)?")
# For each list of plain numbers, the keys of the JSON that may hold the names of its items.
_NAMED_BY = {
    "x": ("columns", "sites"),
    "reduced_costs": ("columns",),
    "ranging.cost": ("columns",),
    "duals": ("rows",),
    "row_activity": ("rows",),
    "ranging.rhs": ("rows",),
    "capacities": ("sites", "nodes", "reservoirs"),
    "inflow_high": ("reservoirs",),
    "inflow_low": ("reservoirs",),
}


class Value(NamedTuple):
    """A computed figure. If it is in the JSON, `label` is its path, by name where there is one.

    `steps` is the same path as keys, and as indices from 0.
    """

    figure: Figure
    label: str = ""
    steps: Steps = ()


def _own_names(items: Sequence[JsonValue]) -> list[str]:
    if all(isinstance(item, dict) and "name" in item for item in items):
        return [str(item["name"]) for item in items]
    return []


def _borrowed_names(record: dict[str, JsonValue], trail: str, count: int) -> list[str]:
    keys = _NAMED_BY.get(trail, ())
    if trail == "certificate":
        keys = ("columns",) if record["status"] == "unbounded" else ("rows",)
    if trail == "x" and record["program"] not in ("mps", "qps", "siting"):
        # Their variables are not one for each site, even where they are as many.
        keys = ("columns",)
    for key in keys:
        owners = record.get(key)
        if isinstance(owners, list) and len(owners) == count:
            return _own_names(owners) or [str(name) for name in owners]
    return []


def _within(
    record: dict[str, JsonValue], value: JsonValue, path: str, trail: str, steps: Steps = ()
) -> Iterator[Value]:
    """Follow a path into the JSON. `trail` and `steps` are the way so far."""
    if isinstance(value, list):
        own = _own_names(value)
        names = own or _borrowed_names(record, trail, len(value))
        places, rest = pick(path, len(value), names, places_first=not own)
        for at in places:
            label = f"{trail}.{names[at] if names else at + 1}"
            yield from _within(record, value[at], rest, label, (*steps, at))
    elif isinstance(value, dict):
        step, _, rest = path.partition(".")
        if not step:
            raise InputError(f"it has parts; add one of {', '.join(value)}")
        for key in step.split("+"):
            if key not in value:
                raise unknown(key, value)
            label = f"{trail}.{key}".removeprefix(".")
            yield from _within(record, value[key], rest, label, (*steps, key))
    elif not path:
        yield Value(value, trail, steps)
    elif value is None:
        raise InputError(f"{trail} is null in this run, whose status is {record['status']}")
    else:
        raise InputError(f"{trail} is a single value")


def _special(result: Result, name: str) -> Sequence[Figure] | None:
    """What the JSON does not hold."""
    if name.startswith(_PRINTOUT):
        printout = result._program.printout(result)
        sections = printout.sections() if printout else {}
        if not sections:
            raise InputError("only the 1973 programs in original mode have a printout")
        if (section := name.removeprefix(_PRINTOUT)) not in sections:
            raise unknown(section, sections)
        return [
            number for line in sections[section] for number in _PRINTED_NUMBER.findall(line[1:])
        ]
    if name == "rhs" and isinstance(result, OperatingPlan):
        lp = result.replay.program if result.replay else None
        return None if lp is None else [float(value) for value in lp.rhs]
    if name == "capacities built" and isinstance(result, ExpansionPlan):
        return list(result.problem.added_capacity(result.schedule).ravel().tolist())
    return None


def values_of(result: Result, quantities: Sequence[str]) -> list[Value]:
    record = json.loads(json_line(result._program.json_record(result)))
    values: list[Value] = []
    for name in quantities:
        try:
            special = _special(result, name)
            values += _within(record, record, name, "") if special is None else map(Value, special)
        except InputError as error:
            raise InputError(f"the result has no quantity {name!r}: {error}") from None
    return values
