"""The result of uncertain deliveries, in either mode."""

from dataclasses import dataclass
from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.programs.base.result import JsonKey, JsonObjects, Result, is_past_rounding
from legacy_port.programs.deliveries.audit import DeliveryAudit
from legacy_port.programs.deliveries.problem import Deliveries
from legacy_port.solvers.paths import ParametricPath


class Iterate(NamedTuple):
    """One solve. `theta` has each reservoir's margin: the larger deviate times its spread."""

    objective: float
    x: Array
    theta: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class DeliveryPlan(Result):
    """What `solve` returns for `Deliveries`.

    `x` has the volume of each release, and `fun` is their cost. `bound` is the optimum of the last
    relaxation, and in original mode that of corrected mode.

    Attributes
    ----------
    method : str
        The method that ran.
    trace : tuple
        Each solve's `objective`, `x` and margins `theta`.
    path : ParametricPath or None
        The optimum as theta moves, in the parametric methods.
    contraction : float or None
        The most by which a step of the contraction was longer than the one before, as a ratio.

    Examples
    --------
    >>> from legacy_port import example, read, solve
    >>> plan = solve(read(example("cypress-creek-quadratic.toml")), "corrected")
    >>> round(plan.fun, 4), plan.optimality
    (6.0995, 'proved')
    """

    problem: Deliveries
    method: str
    x: Array
    audit: DeliveryAudit
    trace: tuple[Iterate, ...] = ()
    path: ParametricPath | None = None
    contraction: float | None = None

    reservoirs = JsonKey[JsonObjects]()
    history = JsonKey[JsonObjects]()

    @property
    def _misses_a_limit(self) -> bool:
        return is_past_rounding(self.audit.storage_residual)
