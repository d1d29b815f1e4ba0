"""What ties a problem to its program, to the type of its result, and to its dates."""

from typing import TYPE_CHECKING, ClassVar, Generic, TypeAlias, TypeVar

from legacy_port.arrays import Array
from legacy_port.programs.base.result import Result
from legacy_port.solvers import Displayed

if TYPE_CHECKING:
    from legacy_port.formats.records.span import Span
    from legacy_port.solvers.quadratic.problem import QuadraticProgram
    from legacy_port.solvers.simplex.problem import LinearProgram

Answer_co = TypeVar("Answer_co", bound=Result, covariant=True)


class Model(Displayed, Generic[Answer_co]):
    """The base of a reservoir program's problem. `solve` turns a ``Model[Design]`` into a `Design`.

    `program_name` is its row in the table of programs. `record` has the dates of its periods, if
    its series had any, and `notes` say what was done to them, for the result's warnings.
    `title` names the study.
    """

    program_name: ClassVar[str]
    record: "Span | None" = None
    notes: tuple[str, ...] = ()
    title: str = ""

    def __repr__(self) -> str:
        from legacy_port.programs.base.display import problem_line

        return problem_line(self)

    def _repr_html_(self) -> str:
        from legacy_port.programs.base.display import problem_html

        return problem_html(self)


# Linear and quadratic programs belong to the solvers, which know of no program. They are only
# named here, so that a deck does not wait for their modules.
MathematicalProgram: TypeAlias = "LinearProgram | QuadraticProgram"
AnyProblem: TypeAlias = "Model[Result] | LinearProgram | QuadraticProgram"


def unit_of(problem: Model[Result]) -> str | None:
    return problem.record.unit if problem.record else None


def edge_dates(problem: Model[Result]) -> Array | None:
    """For an axis: each period's start, and the last one's end."""
    span = problem.record
    return span.edges if span and span.dates is not None else None


def record_field(span: "Span | None") -> dict[str, object]:
    """The JSON's `record`, which only a dated input has."""
    return {"record": span.json()} if span else {}
