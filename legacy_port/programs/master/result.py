"""The result of MASTER, in either mode."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from legacy_port.arrays import Array
from legacy_port.programs.base.ranging import Ranging
from legacy_port.programs.base.result import SINGLE_ROUNDING, JsonKey, JsonObjects, Result
from legacy_port.programs.master.problem import LinkedReservoirs, when
from legacy_port.programs.master.replay import Replay

if TYPE_CHECKING:
    from legacy_port.solvers.paths import ParametricPath
    from legacy_port.solvers.simplex.solve import Basis

# The steps of whichever solver ran: LPSIM, the simplex, Lemke's method or Benders'.
Steps = tuple[Any, ...]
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
        place = f"reservoir {self.reservoir} ({name})" if name else f"reservoir {self.reservoir}"
        return f"{place}, {when(problem, self.period)}: storage is {side} by {self.amount:.6g}"


class Attained(NamedTuple):
    """The share of simulated runs in which a storage limit held."""

    reservoir: int
    period: int
    limit: str
    stated: float
    attained: float
    standard_error: float


class OperatingAudit(NamedTuple):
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


@dataclass(frozen=True, eq=False)
class PlanRanging(Ranging):
    """Rows of (low, high), in the model's own numbers.

    `cost` is for the profits, and `lower` and `upper` for the limits, of the decisions in `x`.
    `rhs` is for the storage limits, in the order of the duals. `demand` runs by period, then
    reservoir.
    """

    demand: Array
    lower: Array
    upper: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class OperatingPlan(Result):
    """What `solve` returns for `LinkedReservoirs`: the releases and pumping of each period.

    `x` holds volumes, period by period in the order of ``problem.flows``. `fun` is the profit,
    or with penalties the cost. `bound` comes from the audit's weak duality, in a replay too.

    Attributes
    ----------
    duals : ndarray or None
        The profit from easing each storage limit by a unit of volume: by period, then reservoir,
        then capacity and minimum pool. Corrected mode only.
    shortfalls : tuple
        If infeasible, the `reservoir`, `period`, `limit` and `amount` of the nearest plan's misses.
    trace : tuple
        The solver's steps, if they were asked for.
    replay : Replay or None
        The state of the 1973 program, from which its printout is made.
    path : ParametricPath or None
        The optimum over the range of the problem's `parameter`.
    reliability : tuple
        Given randomness, each limit's `stated` probability and the one `attained` in simulation.
    basis : Basis or None
        The optimal basis of the LP that `write` gives. Corrected mode only.
    ranging : PlanRanging or None
        With ``ranging=True``, the (low, high) of each profit (`cost`), storage limit (`rhs`),
        `demand`, and `lower` and `upper` limit of a decision, over which the basis stays optimal.
    reservoirs, decisions : list
        The names, and `x` with its labels, as in the JSON.
    inflow_high, inflow_low : list or None
        Given randomness, each reservoir's quantiles of the cumulative inflow.
    arithmetic, printed_objective
        Of a replay, or None.
    record : dict or None
        The `first` and `last` date, the `step` and the `periods`.

    Examples
    --------
    >>> from legacy_port import example, read, solve
    >>> plan = solve(read(example("linked-reservoirs.deck")))
    >>> round(plan.fun, 5), round(plan.bound, 5), plan.optimality
    (-16.11002, -16.11, 'proved')
    """

    _rounding = SINGLE_ROUNDING

    problem: LinkedReservoirs
    x: Array
    audit: OperatingAudit
    duals: Array | None = None
    shortfalls: tuple[Shortfall, ...] = ()
    trace: Steps = ()
    replay: Replay | None = None
    path: "ParametricPath | None" = None
    reliability: tuple[Attained, ...] = ()
    basis: "Basis | None" = None
    ranging: PlanRanging | None = None

    arithmetic = JsonKey[str | None]()
    printed_objective = JsonKey[float | None]()
    reservoirs = JsonKey[list[str]]()
    decisions = JsonKey[JsonObjects]()
    inflow_high = JsonKey[list[tuple[float, ...] | None] | None]()
    inflow_low = JsonKey[list[tuple[float, ...] | None] | None]()
    record = JsonKey[dict[str, object] | None]()
