"""The answer of a nonlinear solver."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from legacy_port.arrays import Array
from legacy_port.solvers import Displayed

Traced = TypeVar("Traced", covariant=True)


class Handover(NamedTuple):
    """Where a method first stopped and Newton's took over, after `nit` steps."""

    x: Array
    fun: float
    violation: float
    nit: int


@dataclass(frozen=True, eq=False)
class Course:
    """What `explain` needs to draw a search. `points` are those that the trace does not hold.

    `values` gives `count` numbers: the objective, the `equalities`, and then the inequalities.
    `working` has the LP or QP of each step, if the solver was asked to trace.
    """

    start: Array
    points: tuple[Array, ...]
    lower: Array
    upper: Array
    values: Callable[[Array], Array] | None
    count: int
    equalities: int
    working: tuple[object, ...] = ()

    def __getstate__(self) -> dict[str, object]:
        """A result can be pickled even if the user's functions cannot."""
        return vars(self) | {"values": None}

    def __deepcopy__(self, memo: dict[int, object]) -> "Course":
        """A copy in the same process keeps the functions, which `__getstate__` would drop."""
        return Course(**deepcopy(vars(self), memo))


@dataclass(frozen=True, eq=False)
class NonlinearResult(Displayed, Generic[Traced]):
    """The best point that a search found, and what is known about it.

    Attributes
    ----------
    x : ndarray
        The point, which is within the bounds.
    fun : float
        The objective there.
    status : str
        ``"optimal"`` at a checked local minimum, ``"infeasible"`` at a checked local minimum of
        the violation, ``"unbounded"``, or else ``"limit"``.
    message : str
        The status in words, with what to try and any warnings.
    nit : int
        The steps taken or tried.
    trace : tuple
        The method's own steps.
    violation : float
        The most by which a constraint is missed, in that constraint's units.
    warnings : tuple of str
        One for each function whose derivatives disagree with its values.
    handover : tuple or None
        How far the method itself came before Newton's method took over: its `x`, `fun`,
        `violation` and `nit`. None if the method did all, as it does in original mode.
    """

    x: Array
    fun: float
    status: str
    message: str
    nit: int
    trace: tuple[Traced, ...] = ()
    violation: float = 0.0
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    handover: Handover | None = field(default=None, kw_only=True)
    course: Course | None = field(default=None, kw_only=True, repr=False)

    @property
    def success(self) -> bool:
        """Whether the status is ``"optimal"``."""
        return self.status == "optimal"
