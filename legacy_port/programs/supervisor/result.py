"""The result of SUPERVISOR in either mode."""

from dataclasses import dataclass

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.result import SINGLE_ROUNDING, JsonKey, JsonObjects, Result
from legacy_port.programs.master.result import Shortfall, Steps
from legacy_port.programs.supervisor.audit import ExpansionAudit
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion
from legacy_port.programs.supervisor.replay import SupervisorReplay


@dataclass(frozen=True, eq=False, kw_only=True)
class ExpansionPlan(Result):
    """What `solve` returns for a `CapacityExpansion`: a schedule, and the operation under it.

    `fun` is the total cost: that of building, less the profit of operating. Unlike the other
    programs', its `gap` is in money and not relative.

    Attributes
    ----------
    flows : ndarray
        The volumes released and pumped, in the order of MASTER's `x`.
    schedule : tuple of Build
        What is built, and when.
    lower_bound : float or None
        The least total cost that is proved possible. `bound` is the same number.
    shortfalls : tuple
        If infeasible, the storage limits that are missed even with everything built.
    trace : tuple
        The iterations of Benders' method, or the rounds of a replay.
    replay : SupervisorReplay or None
        The state of the 1973 program, from which its printout is made.
    reservoirs, decisions, capacities, history, arithmetic, record
        As in the JSON: names, labelled flows, last capacities, iterations, and the dates.

    Examples
    --------
    >>> from legacy_port import example, read, solve
    >>> plan = solve(read(example("capacity-expansion.deck")))
    >>> plan.building_cost, round(plan.bound, 2), plan.optimality
    (416.0, 430.39, 'proved')
    """

    _rounding = SINGLE_ROUNDING

    problem: CapacityExpansion
    flows: Array
    audit: ExpansionAudit
    schedule: tuple[Build, ...] = ()
    lower_bound: float | None = None
    shortfalls: tuple[Shortfall, ...] = ()
    trace: Steps = ()
    replay: SupervisorReplay | None = None

    arithmetic = JsonKey[str | None]()
    capacities = JsonKey[list[float]]()
    reservoirs = JsonKey[list[str]]()
    decisions = JsonKey[JsonObjects]()
    history = JsonKey[JsonObjects]()
    record = JsonKey[dict[str, object] | None]()

    @property
    def x(self) -> Array:
        """The flows, and then a 0 or 1 for each of ``problem.builds()``."""
        built = set(self.schedule)
        return np.append(self.flows, [float(build in built) for build in self.problem.builds()])

    @property
    def building_cost(self) -> float:
        """The money that the schedule costs."""
        return float(sum(map(self.problem.cost_of, self.schedule)))

    @property
    def gap(self) -> float | None:
        """The most by which the total cost can lie above the optimum."""
        if self.fun is None or self.lower_bound is None or self._beats_its_bound:
            return None
        return max(self.fun - self.lower_bound, 0.0)
