"""What the result of every program has."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from legacy_port.arithmetic.machines import Array


class Audit(Protocol):
    """A check of an answer apart from its solver. Each program adds its own residuals."""

    @property
    def passed(self) -> bool: ...

    def _asdict(self) -> dict[str, object]: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The base of what `solve` returns. Each program's result adds fields of its own.

    Attributes
    ----------
    problem
        The problem that was solved.
    mode : str
        ``"original"`` or ``"corrected"``.
    status : str
        ``"optimal"``, ``"infeasible"``, ``"unbounded"`` or ``"limit"``.
    message : str
        The status in words.
    x : ndarray
        The decision variables, without slacks, in the source's order and the problem's units.
    fun : float or None
        The objective in the source's own sense, if there is an answer.
    bound : float or None
        No answer is better than this. None if that is not known.
    nit : int
        The steps of the program's main loop.
    audit
        `passed`, and the residuals of a check that is apart from the solver.
    warnings : tuple of str
        What the user should know about the input or the answer.

    Examples
    --------
    >>> from legacy_port import LinearProgram, Result, solve
    >>> result = solve(LinearProgram([3], [[2]], row_upper=8, maximize=True))
    >>> isinstance(result, Result), result.fun, result.optimality, result.gap
    (True, 12.0, 'proved', 0.0)
    """

    mode: str
    status: str
    message: str
    fun: float | None
    nit: int
    bound: float | None = None
    warnings: tuple[str, ...] = ()

    # A program gives each of these a type of its own, as a field or as a property.
    if TYPE_CHECKING:

        @property
        def problem(self) -> object: ...

        @property
        def x(self) -> Array: ...

        @property
        def audit(self) -> Audit: ...

    @property
    def success(self) -> bool:
        """Whether the answer is optimal, and the audit confirms it."""
        return self.status == "optimal" and self.audit.passed

    @property
    def optimality(self) -> str | None:
        """``"proved"`` by a bound, ``"local"`` without one, or None if there is no optimum."""
        if not self.success:
            return None
        return "local" if self.bound is None else "proved"

    @property
    def gap(self) -> float | None:
        """The distance from `fun` to `bound`, as a share of the objective if that is above 1."""
        if self.fun is None or self.bound is None:
            return None
        return abs(self.fun - self.bound) / max(abs(self.fun), 1.0)
