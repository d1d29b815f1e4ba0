"""A basin's design in its own terms."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.optimality import LEAST_COST
from legacy_port.programs.base.result import JsonKey, JsonObjects, Result, is_past_rounding
from legacy_port.programs.basin.audit import BasinAudit
from legacy_port.programs.basin.operation import Operation
from legacy_port.programs.basin.problem import Basin
from legacy_port.solvers.simplex.problem import LinearProgram

UNITS = {"dam": "hm3", "plant": "MW", "irrigation": "ha", "channel": "m3/s", "excavation": "m"}


class Pass(NamedTuple):
    """One LP: its objective, and how far its energy is past the true flow times head."""

    objective: float
    energy_residual: float
    iterations: int
    program: LinearProgram | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class BasinDesign(Result):
    """What `solve` returns for a `Basin`.

    `fun` is the discounted net benefit, or the discounted cost. No design beats `bound`.

    Attributes
    ----------
    operation : Operation
        The `sizes` of the works and whether each is `built`, and by node and period `volume_hm3`,
        `elevation_m`, `outflow_m3s`, `diverted_m3s` and `energy_mwh`.
    water_value : ndarray
        By node and period, the present value of one more hm³ in every cycle.
    lp_shape : tuple of int
        The rows and columns of the last LP.
    trace : tuple
        The `objective`, `energy_residual` and `iterations` of each LP on the way to the design.
    works, plants, nodes, history : list of dict
        As in the JSON: each work's present values, each plant's output, each node's series, and
        each LP.
    benefit_cost_ratio : float or None
        The benefits and residual values over the costs, all as present values. It is None if
        nothing costs anything, and under the goal ``least-cost``.
    thermal : dict
        The substitute's `energy_mwh`, `firm_mw` and `cost`.
    lp_rows, lp_columns : int
        The parts of `lp_shape`.
    record : dict or None
        The `first` and `last` date, the `step` and the `periods`.

    Examples
    --------
    >>> from legacy_port import example, read, solve
    >>> design = solve(read(example("carrenleufu.toml")), "corrected")
    >>> design.optimality, design.water_value.shape
    ('proved', (6, 2))
    """

    _least_size = LEAST_COST

    problem: Basin
    operation: Operation
    water_value: Array
    audit: BasinAudit
    lp_shape: tuple[int, int]
    trace: tuple[Pass, ...] = ()

    works = JsonKey[JsonObjects]()
    benefit_cost_ratio = JsonKey[float | None]()
    plants = JsonKey[JsonObjects]()
    thermal = JsonKey[dict[str, object]]()
    nodes = JsonKey[JsonObjects]()
    history = JsonKey[JsonObjects]()
    lp_rows = JsonKey[int]()
    lp_columns = JsonKey[int]()
    record = JsonKey[dict[str, object] | None]()

    @property
    def _misses_a_limit(self) -> bool:
        audit = self.audit
        return is_past_rounding(audit.balance_residual, audit.limit_residual, audit.energy_residual)

    @property
    def x(self) -> Array:
        """The size of each work, node by node."""
        return np.array(list(self.operation.sizes.values()))

    @property
    def capacities(self) -> Array:
        """The storage at each node, in hm³."""
        return np.array(
            [self.operation.sizes.get((k, "dam"), 0.0) for k in range(len(self.problem.nodes))]
        )
