"""How a claim's values are computed, from its printed inputs or from others near them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple, Unpack

import numpy as np

from legacy_port.api.read import read_one
from legacy_port.api.solve import solve
from legacy_port.api.table import program_for
from legacy_port.errors import InputError
from legacy_port.ledger import formulas
from legacy_port.ledger.calculations import CALCULATIONS
from legacy_port.ledger.inputs import Place, changed, number_at, places_in
from legacy_port.ledger.printed import Printed, figures_in
from legacy_port.ledger.quantities import Value, values_of
from legacy_port.ledger.shipped import TomlTable
from legacy_port.programs.base.options import Keywords
from legacy_port.programs.base.problem import AnyProblem, Model
from legacy_port.programs.base.result import Result
from legacy_port.solvers.simplex.problem import LinearProgram

# Any other key of a recipe is an argument of its calculation or of `solve`.
_OWN_KEYS = (
    "input",
    "problem",
    "quantities",
    "lost",
    "calculation",
    "formula",
    "given",
    "rounded",
    "of",
)


class PrintedInput(NamedTuple):
    """A number of the row `name` of `given`, or the one at these `places` in the problem."""

    name: str
    printed: Printed
    number: float
    places: Sequence[Place] = ()


def _solve(
    problem: AnyProblem,
    reverse_sense: bool = False,
    mode: str | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Solve a problem, or the opposite of its objective."""
    as_program = program_for(problem).as_program
    if not (reverse_sense and as_program):
        return solve(problem, mode, **options)
    lp = as_program(problem)
    if not isinstance(lp, LinearProgram):
        raise InputError("only a linear objective can be reversed")
    return solve(replace(lp, maximize=not lp.maximize))


@cache
def solved(path: Path, number: int | None, **options: Unpack[Keywords]) -> Result:
    """Many claims ask about one run."""
    return _solve(read_one(path, number), **options)


def _inputs_at(problem: AnyProblem, path: str, figures: Sequence[Printed]) -> list[PrintedInput]:
    """A single figure stands for all the numbers at the path, which then move together."""
    places = places_in(problem, path)
    groups = [places] if len(figures) == 1 else [[place] for place in places]
    if len(groups) != len(figures):
        raise InputError(f"found {len(figures)} figures, expected 1 or {len(places)}")
    for printed, group in zip(figures, groups, strict=True):
        for place in group:
            if not printed.stands_for(number := number_at(problem, place)):
                raise InputError(f"found {printed.text}, but the input has {number:.10g}")
    return [
        PrintedInput(path, printed, number_at(problem, group[0]), group)
        for printed, group in zip(figures, groups, strict=True)
    ]


class Recipe:
    """The `compute` table of a claim: a run of an input, a named calculation, or a formula.

    A run has `input`, `quantities` and any option of `solve`. Its `lost` lists the places, from 1,
    of values that our copy does not show. `calculation` names a function of calculations.py, whose
    arguments are the other keys. `formula` is arithmetic, with commas between several values.

    Only printed figures are taken as intervals, and every other number is exact. `given` has rows
    of them by name, and `rounded` has their paths into the `input`.
    """

    def __init__(self, folder: Path, table: TomlTable) -> None:
        self.table = table
        self._folder = folder
        self._arguments = {key: value for key, value in table.items() if key not in _OWN_KEYS}

    def but(self, changes: TomlTable) -> "Recipe":
        return Recipe(self._folder, self.table | changes)

    @cached_property
    def _problem(self) -> AnyProblem:
        return read_one(self._folder / self.table["input"], self.table.get("problem"))

    @property
    def result(self) -> Result | None:
        """The run of the input as it stands, if the recipe is a run."""
        if "quantities" not in self.table:
            return None
        path = self._folder / self.table["input"]
        return solved(path, self.table.get("problem"), **self._arguments)

    @property
    def mode(self) -> str | None:
        """The mode of its run. A formula has none, nor has a plain program."""
        if (result := self.result) is None:
            return self.table.get("mode")
        return result.mode if "mode" in self.table or isinstance(result.problem, Model) else None

    def _legible(self, result: Result) -> list[Value]:
        """A run's values, less those whose published figures are lost."""
        values = enumerate(values_of(result, self.table["quantities"]), 1)
        return [value for place, value in values if place not in self.table.get("lost", ())]

    @cached_property
    def inputs(self) -> list[PrintedInput]:
        """The inputs that the source prints to a limited number of digits."""
        found = [
            PrintedInput(name, printed, float(printed.number or 0))
            for name, row in self.table.get("given", {}).items()
            for printed in figures_in(row)
        ]
        for path, row in self.table.get("rounded", {}).items():
            problem = self._problem
            try:
                found += _inputs_at(problem, path, figures_in(row))
            except InputError as error:
                raise InputError(f"the rounded input {path!r}: {error}") from None
        return found

    def values(self) -> list[Value]:
        if (result := self.result) is not None:
            return self._legible(result)
        return self.values_at([printed.number for printed in self.inputs])

    def values_at(self, numbers: Sequence[float]) -> list[Value]:
        """The values with these numbers for the printed inputs. An InputError if there are none."""
        given: dict[str, list[float]] = {name: [] for name in self.table.get("given", {})}
        moved: dict[Place, float] = {}
        for printed, number in zip(self.inputs, numbers, strict=True):
            if not printed.places:
                given[printed.name].append(number)
            elif number != printed.number:
                moved |= dict.fromkeys(printed.places, number)
        rows = {name: np.array(row) for name, row in given.items()}
        if "formula" in self.table:
            return list(map(Value, formulas.evaluate(self.table["formula"], rows).tolist()))
        problems = [changed(self._problem, moved)] if "input" in self.table else []
        if (as_it_stands := self.result) is None:
            calculation = CALCULATIONS[self.table["calculation"]]
            values = calculation(*problems, **rows, **self._arguments)
            return [value if isinstance(value, Value) else Value(float(value)) for value in values]
        result = _solve(*problems, **self._arguments)
        ends_alike = (result.status, result.success) == (as_it_stands.status, as_it_stands.success)
        if not (result.success or ends_alike):
            raise InputError(result.message)
        return self._legible(result)
