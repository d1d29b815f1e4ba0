"""The quantities that a ledger row can ask for, each computed from an input file."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from legacy_port.models.meier1973.result import OperatingPlan
from legacy_port.programs import program_for, read, solve
from legacy_port.reports import master_printout, supervisor_printout

Figure = float | str

_PRINTOUT = "printout: "
# A number on the printer. Wide ones touch, and the 360 has a blank for an exponent's plus sign.
_PRINTED_NUMBER = re.compile(r"(?<![A-Z])-?[0-9]+(?:\.[0-9]+(?:E[- +][0-9]{2})?)?")


@cache
def _solved(path: Path, mode: str, reverse_sense: bool) -> Any:
    problem = read(path)
    if not reverse_sense:
        return solve(problem, mode)
    lp = program_for(problem).as_linear_program(problem)
    return solve(replace(lp, maximize=not lp.maximize))


def compute(
    folder: Path, input: str, quantities: list[str], mode: str, reverse_sense: bool = False
) -> list[Figure]:
    """Solve an input, or the opposite of its objective, and list the quantities' values."""
    result = _solved(folder / input, mode, reverse_sense)
    return [figure for name in quantities for figure in _quantity(result, name)]


def _quantity(result: Any, name: str) -> list[Figure]:
    if name.startswith(_PRINTOUT):
        printout = master_printout if isinstance(result, OperatingPlan) else supervisor_printout
        records = printout.sections(result.problem, result.replay)[name.removeprefix(_PRINTOUT)]
        return [number for record in records for number in _PRINTED_NUMBER.findall(record[1:])]
    if name == "objective":
        return [result.fun]
    if name == "status":
        return [result.status]
    if name == "rhs":
        return [float(value) for value in result.replay.program.rhs]
    if name == "violations":
        return [float(part) for step in result.trace for part in step.violation or ()]
    if name == "master objectives":
        return [float(step.estimate) for step in result.trace if step.next_plan is not None]
    if name == "building cost":
        return [result.building_cost]
    if name == "capacities built":
        return list(result.problem.added_capacity(result.schedule).ravel().tolist())
    if variable := re.fullmatch(r"x([0-9]+)(?:-x([0-9]+))?", name):
        return list(result.x[int(variable[1]) - 1 : int(variable[2] or variable[1])].tolist())
    raise ValueError(f"the ledger asks for an unknown quantity, {name!r}")
