"""The answer of a nonlinear solver."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from legacy_port.arithmetic.machines import Array

Traced = TypeVar("Traced", covariant=True)


@dataclass(frozen=True, eq=False)
class NonlinearResult(Generic[Traced]):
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
    """

    x: Array
    fun: float
    status: str
    message: str
    nit: int
    trace: tuple[Traced, ...] = ()
    violation: float = 0.0
    warnings: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def success(self) -> bool:
        """Whether the status is ``"optimal"``."""
        return self.status == "optimal"
