"""The standard form: equations only, in variables that are all 0 or more."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from legacy_port.solvers.exact.numbers import ONE, ZERO, Vector, dot, unit_vector
from legacy_port.solvers.exact.program import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    Constraint,
    ExactProgram,
    primed,
    unused_letter,
)

DECISION, SLACK, SURPLUS, ARTIFICIAL = "decision", "slack", "surplus", "artificial"
# The source of an equation that is no constraint of the program.
ADDED = -1


class StandardColumn(NamedTuple):
    """A decision adds `sign` times itself to the variable `source`.

    For the other kinds, `source` is the equation that they were made for. `upper` is a bound that
    has no equation.
    """

    name: str
    kind: str
    source: int
    sign: int = 1
    upper: Fraction | None = None


class Equation(NamedTuple):
    """``entries @ columns = rhs``. It is `sign` times the constraint `source`."""

    entries: Vector
    rhs: Fraction
    source: int
    sign: int = 1


@dataclass(frozen=True)
class StandardForm:
    """Each variable of the `program` is its `origin` plus its decision columns.

    `constraints` are the program's, and then each bound that is more than a sign. `anchors` says
    which of those is a variable's origin, and so needs no equation. The columns of `basis` are the
    identity matrix, unless `complemented` has changed the sign of one.
    """

    program: ExactProgram
    constraints: tuple[Constraint, ...]
    anchors: dict[int, int]
    origin: Vector
    columns: tuple[StandardColumn, ...]
    equations: tuple[Equation, ...]
    basis: tuple[int, ...]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def cost(self) -> Vector:
        return _in_columns(self.program.cost, self.columns)

    @property
    def constant(self) -> Fraction:
        return self.program.value(self.origin)

    def of_kind(self, *kinds: str) -> list[int]:
        return [j for j, column in enumerate(self.columns) if column.kind in kinds]

    def direction(self, changes: Sequence[Fraction]) -> Vector:
        """How the program's own variables change when the columns do."""
        moves = [ZERO] * len(self.origin)
        for j in self.of_kind(DECISION):
            moves[self.columns[j].source] += self.columns[j].sign * changes[j]
        return tuple(moves)

    def point(self, values: Sequence[Fraction]) -> Vector:
        return tuple(a + b for a, b in zip(self.origin, self.direction(values), strict=True))

    def complemented(self, names: Mapping[int, str]) -> "StandardForm":
        """Measure some bounded columns down from their upper bounds, under these new names."""
        columns = list(self.columns)
        origin = list(self.origin)
        anchors = dict(self.anchors)
        shifts = [ZERO] * len(columns)
        for j, name in names.items():
            source = columns[j].source
            shifts[j] = columns[j].upper or ZERO
            columns[j] = columns[j]._replace(name=name, sign=-1)
            origin[source] += shifts[j]
            # The bounds come last among the constraints, and an upper bound after its lower one.
            anchors[source] = max(i for i, c in enumerate(self.constraints) if c.entries[source])
        equations = tuple(
            row._replace(
                entries=tuple(-a if j in names else a for j, a in enumerate(row.entries)),
                rhs=row.rhs - dot(row.entries, shifts),
            )
            for row in self.equations
        )
        return replace(
            self, columns=tuple(columns), origin=tuple(origin), anchors=anchors, equations=equations
        )

    def with_row(self, entries: Vector, rhs: Fraction, slack: str) -> "StandardForm":
        """Add ``entries @ columns <= rhs``, with a new slack of that name.

        The first basis is taken out of the row, so that its columns remain the identity.
        """
        for j, row in zip(self.basis, self.equations, strict=True):
            factor = entries[j]
            entries = tuple(a - factor * b for a, b in zip(entries, row.entries, strict=True))
            rhs -= factor * row.rhs
        widened = [row._replace(entries=(*row.entries, ZERO)) for row in self.equations]
        return replace(
            self,
            columns=(*self.columns, StandardColumn(slack, SLACK, len(widened))),
            equations=(*widened, Equation((*entries, ONE), rhs, ADDED)),
            basis=(*self.basis, len(self.columns)),
        )


def _in_columns(entries: Vector, columns: Sequence[StandardColumn]) -> Vector:
    return tuple(c.sign * entries[c.source] if c.kind == DECISION else ZERO for c in columns)


def _decisions(program: ExactProgram, keeps_bounds: bool) -> Iterator[StandardColumn]:
    """A fixed variable needs no column, and a free one is the difference of two."""
    taken = set(program.names)
    for j, variable in enumerate(program.variables):
        if variable.is_fixed:
            continue
        if variable.lower is not None:
            name = variable.name if variable.sign else primed(variable.name, taken)
            if keeps_bounds and variable.upper is not None:
                yield StandardColumn(name, DECISION, j, upper=variable.upper - variable.lower)
            else:
                yield StandardColumn(name, DECISION, j)
            continue
        if variable.upper is None:
            yield StandardColumn(primed(variable.name, taken), DECISION, j)
        yield StandardColumn(primed(variable.name, taken), DECISION, j, -1)


def _with_bounds(program: ExactProgram) -> tuple[list[Constraint], dict[int, int]]:
    """The constraints and the anchors of a `StandardForm`."""
    constraints = list(program.constraints)
    anchors = {}
    for j, variable in enumerate(program.variables):
        sides = [
            ("lower bound", AT_LEAST, variable.lower),
            ("upper bound", AT_MOST, variable.upper),
        ]
        if variable.is_fixed:
            sides = [("fixed value", EQUAL, variable.lower)]
        bounds = [
            Constraint(f"{kind} of {variable.name}", unit_vector(len(program.cost), j), sense, at)
            for kind, sense, at in sides
            if at is not None
        ]
        if variable.sign:
            del bounds[0]
        elif bounds:
            anchors[j] = len(constraints)
        constraints += bounds
    return constraints, anchors


def _sign_of(sense: str, rhs: Fraction, for_dual: bool) -> int:
    """-1 if the row is to be turned round.

    The primal simplex needs a right-hand side of 0 or more, and the dual simplex needs a slack.
    """
    if for_dual or rhs == 0:
        return -1 if sense == AT_LEAST else 1
    return -1 if rhs < 0 else 1


def _own_slack(
    equations: Sequence[Equation],
    row: int,
    columns: Sequence[StandardColumn],
    allowed: Sequence[int],
) -> int | None:
    """An `allowed` column that can serve an equation as its slack, within its own bound."""
    wanted = unit_vector(len(equations), row)
    for j in allowed:
        upper = columns[j].upper
        fits = upper is None or equations[row].rhs <= upper
        if fits and tuple(equation.entries[j] for equation in equations) == wanted:
            return j
    return None


def _added_columns(
    program: ExactProgram, senses: Sequence[int], own_slacks: dict[int, int]
) -> list[StandardColumn]:
    """An equation's sense is 1 if it was an upper limit, -1 if a lower one, and else 0."""
    slack = unused_letter("stu", program.names)
    artificial = unused_letter("aRA", program.names)
    columns = [
        StandardColumn(f"{slack}{i + 1}", SLACK if sense > 0 else SURPLUS, i, sense)
        for i, sense in enumerate(senses)
        if sense
    ]
    return columns + [
        StandardColumn(f"{artificial}{i + 1}", ARTIFICIAL, i)
        for i, sense in enumerate(senses)
        if sense <= 0 and i not in own_slacks
    ]


def standard_form(
    program: ExactProgram, for_dual: bool = False, keeps_bounds: bool = False
) -> StandardForm:
    """Only an equation that has no slack to start the basis with is given an artificial.

    With `keeps_bounds`, an upper bound stays with its column, and a slack may have a cost.
    """
    constraints, anchors = _with_bounds(program)
    origin = tuple(
        (variable.upper or ZERO) if variable.lower is None else variable.lower
        for variable in program.variables
    )
    decisions = list(_decisions(program, keeps_bounds))
    equations = []
    senses = []
    for source, (_, entries, sense, limit) in enumerate(constraints):
        is_kept = keeps_bounds and source >= len(program.constraints)
        if source not in anchors.values() and not is_kept:
            rhs = limit - dot(entries, origin)
            sign = _sign_of(sense, rhs, for_dual)
            turned = tuple(sign * entry for entry in _in_columns(entries, decisions))
            equations.append(Equation(turned, sign * rhs, source, sign))
            senses.append(sign * {AT_MOST: 1, EQUAL: 0, AT_LEAST: -1}[sense])

    cost = _in_columns(program.cost, decisions)
    allowed = [j for j in reversed(range(len(cost))) if not cost[j]]
    if keeps_bounds:
        allowed += [j for j in reversed(range(len(cost))) if cost[j]]
    found = {
        i: _own_slack(equations, i, decisions, allowed)
        for i, sense in enumerate(senses)
        if not sense
    }
    basis = {i: j for i, j in found.items() if j is not None}
    added = _added_columns(program, senses, basis)
    basis |= {c.source: j for j, c in enumerate(added, len(decisions)) if c.kind != SURPLUS}
    for i, equation in enumerate(equations):
        more = (Fraction(column.sign) if column.source == i else ZERO for column in added)
        equations[i] = equation._replace(entries=(*equation.entries, *more))
    return StandardForm(
        program,
        tuple(constraints),
        anchors,
        origin,
        (*decisions, *added),
        tuple(equations),
        tuple(basis[i] for i in range(len(equations))),
    )
