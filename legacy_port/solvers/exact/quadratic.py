"""A quadratic program in exact fractions, and in the form that Wolfe's method takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from legacy_port.methods.wolfe import WolfeProblem
from legacy_port.solvers.exact.numbers import ZERO, Vector, dot, fraction_of, unit_vector
from legacy_port.solvers.exact.program import EQUAL, ExactProgram, exact_program
from legacy_port.solvers.exact.standard import DECISION, StandardColumn, StandardForm, standard_form
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

# The most rows of a Kuhn-Tucker tableau. A dense one of this size takes a few seconds.
MOST_EQUATIONS = 40


@dataclass(frozen=True)
class ExactQuadratic:
    """The `program`, with ``x @ hessian @ x / 2`` added to its objective."""

    program: ExactProgram
    hessian: tuple[Vector, ...]

    def curve(self, x: Sequence[Fraction]) -> Vector:
        return tuple(dot(row, x) for row in self.hessian)

    def value(self, x: Sequence[Fraction]) -> Fraction:
        return self.program.value(x) + dot(x, self.curve(x)) / 2

    def gradient(self, x: Sequence[Fraction]) -> Vector:
        return tuple(a + b for a, b in zip(self.program.cost, self.curve(x), strict=True))

    @cached_property
    def form(self) -> StandardForm:
        """Its variables are 0 or more, and each of its inequalities is an upper limit."""
        return standard_form(self.program, for_dual=True)

    @cached_property
    def columns(self) -> list[StandardColumn]:
        """The x of Wolfe's form."""
        return [self.form.columns[j] for j in self.form.of_kind(DECISION)]

    def gains(self, slopes: Sequence[Fraction]) -> list[Fraction]:
        """Slopes of the objective in its own variables, as those of what Wolfe's form maximises."""
        return [self.program.sense * c.sign * slopes[c.source] for c in self.columns]

    @cached_property
    def problem(self) -> WolfeProblem:
        form = self.form
        senses = [form.constraints[equation.source].sense for equation in form.equations]
        return WolfeProblem(
            c=self.gains(self.gradient(form.origin)),
            q=[
                [-c.sign * gain for gain in self.gains(self.hessian[c.source])]
                for c in self.columns
            ],
            a=[equation.entries[: len(self.columns)] for equation in form.equations],
            b=[equation.rhs for equation in form.equations],
            equations=frozenset(i for i, sense in enumerate(senses) if sense == EQUAL),
        )

    @property
    def size(self) -> int:
        """The number of equations in its Kuhn-Tucker system."""
        return len(self.columns) + len(self.form.equations)

    def duals(self, u: Sequence[Fraction]) -> list[Fraction]:
        """For each equation of the form, the objective's change for a unit more of its limit."""
        pairs = zip(self.form.equations, u, strict=True)
        return [self.program.sense * equation.sign * multiplier for equation, multiplier in pairs]

    def squares(self) -> Iterator[tuple[Vector, Fraction]]:
        """The pivots of Gaussian elimination in Q, each with the direction d that has it as d·Qd.

        Q is definite if all are positive. They end at one that is negative.
        """
        size = len(self.hessian)
        rest = [[-self.program.sense * entry for entry in row] for row in self.hessian]
        directions = [unit_vector(size, j) for j in range(size)]

        def less(first: Sequence[Fraction], factor: Fraction, second: Sequence[Fraction]) -> Vector:
            return tuple(a - factor * b for a, b in zip(first, second, strict=True))

        for k in range(size):
            yield directions[k], rest[k][k]
            if rest[k][k] < 0:
                return
            for j in (j for j in range(k + 1, size) if rest[k][j]):
                if not rest[k][k]:
                    # A product with no square to go with it makes a saddle.
                    factor = (abs(rest[j][j]) + 1) / rest[k][j]
                    square = rest[j][j] - 2 * factor * rest[k][j]
                    yield less(directions[j], factor, directions[k]), square
                    return
                factor = rest[k][j] / rest[k][k]
                directions[j] = less(directions[j], factor, directions[k])
                rest[j] = list(less(rest[j], factor, rest[k]))

    def wrong_curve(self) -> Vector | None:
        """A direction in which the objective curves the wrong way, if there is one."""
        return next((direction for direction, square in self.squares() if square < 0), None)


def in_fractions(qp: LinearProgram | QuadraticProgram, names: Sequence[str] = ()) -> ExactQuadratic:
    """`names` stand in for those of the columns. A linear program has a Hessian of zeros."""
    if isinstance(qp, LinearProgram):
        columns = qp.shape[1]
        return ExactQuadratic(exact_program(qp, names), ((ZERO,) * columns,) * columns)
    given = [list(map(fraction_of, row)) for row in qp.hessian.dense().tolist()]
    hessian = tuple(
        tuple((entry + given[j][i]) / 2 for j, entry in enumerate(row))
        for i, row in enumerate(given)
    )
    return ExactQuadratic(exact_program(qp.linear, names), hessian)


def exact_quadratic(qp: QuadraticProgram, names: Sequence[str] = ()) -> ExactQuadratic | None:
    """None if it has over `MOST_EQUATIONS`."""
    if max(qp.linear.shape) > MOST_EQUATIONS:
        return None
    exact = in_fractions(qp, names)
    return exact if exact.size <= MOST_EQUATIONS else None
