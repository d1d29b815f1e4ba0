"""How a typed LP is brought to the form that LPSIM takes, and how LPSIM then starts on it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.bounded_simplex import SimplexStep
from legacy_port.reports import algebra
from legacy_port.reports.algebra import exact
from legacy_port.reports.digits import number
from legacy_port.reports.document import Block
from legacy_port.solvers.exact.numbers import ONE, ZERO, Cost, Vector, dot, unit_vector
from legacy_port.solvers.exact.program import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    Constraint,
    ExactProgram,
    Variable,
    primed,
    unused_letter,
)
from legacy_port.solvers.lpsim.driver import LpsimResult, lpsim
from legacy_port.teaching.methods.three_ratios import THE_IDEA
from legacy_port.teaching.story import Scene, listed, point_in_words, the
from legacy_port.teaching.textbook.statement import listing, stated

_MACHINES = {
    "s360": "the IBM System/360, which cuts a REAL off after 6 hexadecimal digits",
    "ieee": "today's computers, which round a REAL to about 7 decimal digits",
}


def reals_in_words(names: Iterable[str], x: Iterable[float]) -> str:
    """Even a value near 1e30 is written out, since LPSIM computes with it."""
    return point_in_words(names, (number(value) if value else 0.0 for value in x))


def _upper_limits(row: Constraint) -> Iterator[Constraint]:
    name, entries, sense, limit = row
    if sense != AT_LEAST:
        yield Constraint(f"{name}, upper" if sense == EQUAL else name, entries, AT_MOST, limit)
    if sense != AT_MOST:
        turned = tuple(-entry for entry in entries)
        yield Constraint(f"{name}, lower" if sense == EQUAL else name, turned, AT_MOST, -limit)


@dataclass(frozen=True)
class LpsimForm:
    """`handed` is what LPSIM gets: a maximum, with upper limits for rows, and no constant.

    Each variable of the `program` is its `origin`, plus its row of `parts` times those of `handed`.
    """

    program: ExactProgram
    handed: ExactProgram
    origin: Vector
    parts: tuple[Vector, ...]

    @cached_property
    def lower(self) -> Array:
        return np.array([variable.lower for variable in self.handed.variables], np.float64)

    @cached_property
    def columns(self) -> list[str]:
        """The names of LPSIM's columns. A shift from a lower bound adds a prime."""
        taken = {*self.program.names, *self.handed.names}
        letters = unused_letter("stu", taken), unused_letter("aRA", taken)
        pairs = zip(self.handed.names, self.lower, strict=True)
        names = [primed(name, taken) if lower > 0 else name for name, lower in pairs]
        rows = range(1, len(self.handed.constraints) + 1)
        return names + [f"{letter}{i}" for i in rows for letter in letters]

    def names(self, at: SimplexStep) -> list[str]:
        """Those of the columns after a step. A complement has one prime more."""
        taken = {*self.program.names, *self.handed.names, *self.columns}
        complements = [primed(name, taken) for name in self.columns]
        return list(map(str, np.where(at.complemented, complements, self.columns)))

    @property
    def objective_name(self) -> str:
        """LPSIM's objective needs a letter of its own, unless it is the problem's."""
        own = self.program.objective_name
        if self.program.maximize and not self.program.value(self.origin):
            return own
        return unused_letter("PQVW", [own, *self.program.names])

    def point(self, x: Array) -> Array:
        """From the variables of `handed` to those of the `program`."""
        point: Array = np.array(self.origin, np.float64) + np.array(self.parts, np.float64) @ x
        return point

    def point_at(self, step: SimplexStep) -> Array:
        """Where the steps have truly come to, whatever the flags say."""
        return self.point(step.x[: len(self.lower)] + self.lower.clip(0))

    def value_at(self, point: Array) -> float:
        cost = np.array(self.program.cost, np.float64)
        return float(cost @ point + float(self.program.constant))

    def objective(self, profit: float) -> float:
        """From LPSIM's objective to the program's."""
        return self.program.sense * profit + float(self.program.value(self.origin))

    def run(self, arithmetic: str) -> LpsimResult:
        rows = self.handed.constraints
        matrix = np.array([row.entries for row in rows], np.float64)
        return lpsim(
            np.array(self.handed.cost, np.float64),
            matrix.reshape(len(rows), len(self.lower)),
            np.array([row.limit for row in rows], np.float64),
            self.lower,
            np.array([variable.upper for variable in self.handed.variables], object),
            arithmetic=arithmetic,
            trace=True,
        )


def lpsim_form(program: ExactProgram) -> LpsimForm:
    """A variable that has a lower bound is handed over as it is, since LPSIM takes bounds."""
    taken = set(program.names)
    variables = []
    columns = []
    for j, variable in enumerate(program.variables):
        signs = [1] if variable.lower is not None else [1, -1] if variable.upper is None else [-1]
        for sign in signs:
            columns.append([sign * entry for entry in unit_vector(len(program.cost), j)])
            is_new = variable.lower is None
            variables.append(
                Variable(primed(variable.name, taken), ZERO, None) if is_new else variable
            )
    origin = tuple((v.upper or ZERO) if v.lower is None else ZERO for v in program.variables)

    def in_columns(entries: Vector) -> Vector:
        return tuple(dot(entries, column) for column in columns)

    rows = tuple(
        Constraint(name, in_columns(entries), sense, limit - dot(entries, origin))
        for row in program.constraints
        for name, entries, sense, limit in _upper_limits(row)
    )
    cost = tuple(program.sense * cost for cost in in_columns(program.cost))
    handed = ExactProgram(tuple(variables), rows, cost, ZERO, maximize=True)
    return LpsimForm(program, handed, origin, tuple(zip(*columns, strict=True)))


def _changes(form: LpsimForm) -> Iterator[str]:
    program = form.program
    formulas = [
        f"{variable.name} = {algebra.linear([origin, *parts], ['', *form.handed.names])}"
        for variable, origin, parts in zip(program.variables, form.origin, form.parts, strict=True)
        if variable.lower is None
    ]
    if formulas:
        yield f"Each variable needs a lower bound, so we put {listed(formulas, len(formulas))}."
    if form.objective_name != program.objective_name:
        factors = [Fraction(program.sense), -program.sense * program.value(form.origin)]
        formula = algebra.linear(factors, [program.objective_name, ""])
        yield (
            "LPSIM can only maximise, and has no constant, so its objective is "
            f"{form.objective_name} = {formula}."
        )
    if turned := [the(row.name) for row in program.constraints if row.sense == AT_LEAST]:
        yield f"We multiply {listed(turned)} by -1, to turn ≥ into ≤."
    if split := [the(row.name) for row in program.constraints if row.sense == EQUAL]:
        yield f"An equation becomes two rows, one of them multiplied by -1: {listed(split)}."


def form_scene(form: LpsimForm) -> Scene:
    changes = " ".join(_changes(form))
    text: list[Block] = [
        "LPSIM maximises a sum of terms, under rows that are all ≤, with a lower bound and perhaps "
        "an upper bound on each variable.",
        changes or "This problem is of that kind already.",
        *stated(form.handed, form.objective_name),
    ]
    return Scene("The form that LPSIM takes", text, frame=0)


def _equations(form: LpsimForm, start: SimplexStep) -> Block:
    """As they stand before they are rounded to REALs."""
    handed = form.handed
    shifts = [max(variable.lower or ZERO, ZERO) for variable in handed.variables]
    equations = []
    for i, (name, entries, _, limit) in enumerate(handed.constraints):
        sign = 1 if start.basis[i] == len(shifts) + 2 * i else -1
        added = [way * at for at in unit_vector(len(handed.constraints), i) for way in (1, -1)]
        signed = tuple(sign * entry for entry in (*entries, *added))
        equations.append(Constraint(name, signed, EQUAL, sign * (limit - dot(entries, shifts))))
    cost: list[algebra.Exact] = [*handed.cost, *[Cost(), Cost(m=-ONE)] * len(equations)]
    goal = f"maximise {form.objective_name}"
    return listing(goal, cost, handed.value(shifts), equations, form.columns)


def start_scene(form: LpsimForm, start: SimplexStep, arithmetic: str, how_to_read: str) -> Scene:
    names = form.columns
    variables = form.handed.variables
    shifted = [
        f"{variable.name} = {exact(variable.lower)} + {name}"
        for variable, name in zip(variables, names, strict=False)
        if variable.lower is not None and variable.lower > 0
    ]
    bounds = [
        f"{name} ≤ {exact(variable.upper - max(variable.lower or ZERO, ZERO))}"
        for variable, name in zip(variables, names, strict=False)
        if variable.upper is not None
    ]
    text: list[Block] = []
    if shifted:
        text.append(f"LPSIM measures from the lower bounds: {listed(shifted, len(shifted))}.")
    if len(start.basis):
        text.append(
            "To each row LPSIM adds a slack, and from each it subtracts an artificial variable, "
            "which is the amount by which the row is broken. A unit of an artificial costs "
            "M = 1000000000, the big M, which is a plain number here. A row whose right-hand side "
            "is negative is multiplied by -1, and starts with its artificial in the basis. Any "
            "other starts with its slack."
        )
    text += [
        _equations(form, start),
        f"with every variable ≥ 0{', and with ' + listed(bounds, len(bounds)) if bounds else ''}.",
        *THE_IDEA,
        how_to_read,
        f"The arithmetic is that of {_MACHINES[arithmetic]}. The inverse and the prices are in "
        "double precision. So the last digits of a number may differ from your own.",
    ]
    negative = [
        f"{v.name} ≥ {exact(v.lower)}" for v in variables if v.lower is not None and v.lower < 0
    ]
    warning = (
        f"A 1973 defect strikes here. LPSIM ignores a negative lower bound, as in "
        f"{listed(negative)}, and takes 0 in its place. Yet it adds the bound to the answer."
    )
    return Scene("The big-M start", text, warnings=[warning] if negative else [], frame=0)
