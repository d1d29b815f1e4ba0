"""The result of MASTER, in either mode."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.master.problem import LinkedReservoirs
from legacy_port.programs.master.replay import Replay
from legacy_port.programs.result import Result
from legacy_port.solvers.paths import ParametricPath

LIMITS = ("capacity", "min_pool")


class Shortfall(NamedTuple):
    """By how much a plan misses one storage limit. `limit` is one of LIMITS."""

    reservoir: int
    period: int
    limit: str
    amount: float

    def describe(self, problem: LinkedReservoirs) -> str:
        name = problem.reservoirs[self.reservoir - 1].name.strip()
        side = "above its capacity" if self.limit == "capacity" else "below its minimum pool"
        return (
            f"reservoir {self.reservoir}{f' ({name})' if name else ''}, period {self.period}: "
            f"storage is {side} by {self.amount:.6g}"
        )


class Attained(NamedTuple):
    """The share of simulated runs in which a storage limit held."""

    reservoir: int
    period: int
    limit: str
    stated: float
    attained: float
    standard_error: float


class Audit(NamedTuple):
    """Relative residuals of a plan, which passes if none is above the tolerance.

    When a replay fails, `cause` says why, and the corrected answer stands beside it.
    """

    passed: bool
    tolerance: float
    storage_residual: float | None = None
    bound_residual: float | None = None
    objective_residual: float | None = None
    duality_gap: float | None = None
    cause: str | None = None
    corrected_objective: float | None = None
    corrected_x: Array | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class OperatingPlan(Result):
    """Releases and pumping for each period, in the order of ``problem.flows``.

    `duals` is the profit gained by easing each storage limit one unit, in the order of the 1973
    rows: by period, then reservoir, then capacity and minimum pool.
    """

    problem: LinkedReservoirs
    x: Array
    audit: Audit
    duals: Array | None = None
    shortfalls: tuple[Shortfall, ...] = ()
    trace: tuple[Any, ...] = ()
    replay: Replay | None = None
    path: ParametricPath | None = None
    reliability: tuple[Attained, ...] = ()
