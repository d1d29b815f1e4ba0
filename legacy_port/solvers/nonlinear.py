"""What the nonlinear solvers share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arithmetic.machines import Array
from legacy_port.errors import InputError
from legacy_port.solvers.simplex.problem import as_vector

# Returns a value and its gradient, or several values and their Jacobian.
Differentiable = Callable[[Array], tuple[Any, Any]]


@dataclass(frozen=True, eq=False)
class NonlinearResult:
    """`optimal` means a local optimum. `violation` is the most by which a constraint is missed."""

    x: Array
    fun: float
    status: str
    message: str
    nit: int
    trace: tuple[Any, ...] = ()
    violation: float = 0.0

    @property
    def success(self) -> bool:
        return self.status == "optimal"


def start_and_bounds(
    x0: ArrayLike, lower: ArrayLike, upper: ArrayLike
) -> tuple[Array, Array, Array]:
    size = np.size(x0)
    x, least, most = (
        as_vector(*pair, size) for pair in (("x0", x0), ("lower", lower), ("upper", upper))
    )
    if not (np.isfinite(x).all() and (least <= most).all()):
        raise InputError("expected a finite x0, and each lower bound at or below its upper one")
    return x.clip(least, most), least, most


def evaluate(function: Differentiable | None, x: Array) -> tuple[Array, Array]:
    """The values as a vector and the derivatives as a matrix; empty if there is no function."""
    values, derivatives = function(x) if function else ((), ())
    values, derivatives = np.array(values, np.float64).ravel(), np.array(derivatives, np.float64)
    if derivatives.size != len(values) * len(x):
        raise InputError(
            f"expected {len(values)} by {len(x)} derivatives, found {derivatives.shape}"
        )
    return values, derivatives.reshape(len(values), len(x))
