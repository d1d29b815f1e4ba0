"""What ties a problem to its program and to the type of its result."""

from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar

from legacy_port.programs.base.result import Result
from legacy_port.solvers import Displayed
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

if TYPE_CHECKING:
    from legacy_port.formats.records.span import Span

Answer_co = TypeVar("Answer_co", bound=Result, covariant=True)


class Model(Displayed, Generic[Answer_co]):
    """The base of a reservoir program's problem. `solve` turns a ``Model[Design]`` into a `Design`.

    `program_name` is its row in the table of programs. `record` has the dates of its periods, if
    its series had any, and `notes` say what was done to them, for the result's warnings.
    """

    program_name: ClassVar[str]
    record: "Span | None" = None
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        from legacy_port.programs.base.display import problem_line

        return problem_line(self)

    def _repr_html_(self) -> str:
        from legacy_port.programs.base.display import problem_html

        return problem_html(self)


# Linear and quadratic programs belong to the solvers, which know of no program.
MathematicalProgram = LinearProgram | QuadraticProgram
AnyProblem = Model[Result] | MathematicalProgram
