"""PSLP-OCT (sections 5.10 and 6.1): one area at a time, and within it one reservoir at a time.

PSLP chooses the capacities of the sites that serve an area. For each choice, OCT runs those sites
from upstream down, each on the demand that the ones before have left.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.river import path_down, upstream_first
from legacy_port.programs.siting.control import new_sweep, optimal_controls
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.sweeps import GIVEN, Weights, next_storage
from legacy_port.programs.siting.system import (
    Operation,
    System,
    cost_of,
    deficits_of,
    net_inflows,
    yield_limits,
)
from legacy_port.solvers.descent.conjugate import Iteration
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.pslp import pslp

_TOLERANCE = 1e-4


def trimmed(
    system: System, k: int, size: float, inflow: Array, wanted: Array
) -> tuple[Array, Array, Array]:
    """The source's last step, by hand: make a penalised policy one that can be run.

    Water is held until it spills, and `wanted` is cut where the reservoir would run dry or could
    not refill. Return what is drawn, the spills, and the storages.
    """
    loss, exponent, dead = (
        system.loss[:, k].tolist(),
        float(system.exponent[k]),
        system.dead_ratio[k] * size,
    )
    inflows, floors = inflow.tolist(), [size]

    def lost(t: int, start: float, end: float) -> float:
        return float(loss[t] * max((start + end) / 2, 0.0) ** exponent)

    for t in reversed(range(1, len(inflows))):
        start = max(floors[-1] - inflows[t], 0.0)
        for _ in range(3):
            start = max(floors[-1] - inflows[t] + lost(t, start, floors[-1]), 0.0)
        floors.append(min(max(start, dead), size))
    drawn, spills, storage = [], [], [size]
    for t, (want, floor) in enumerate(zip(wanted.tolist(), reversed(floors), strict=True)):
        start = storage[-1]
        drawn.append(max(min(want, start + inflows[t] - floor - lost(t, start, floor)), 0.0))
        spills.append(max(start + inflows[t] - drawn[-1] - size - lost(t, start, size), 0.0))
        storage.append(
            next_storage(start, inflows[t] - drawn[-1] - spills[-1], loss[t], exponent)[0]
        )
    return np.array(drawn), np.array(spills), np.array(storage)


class Composite:
    def __init__(self, problem: Siting, system: System, budget: Budget, trace: bool) -> None:
        self._problem, self._system, self._budget = problem, system, budget
        self._order = upstream_first(problem.downstream, "drains_to")
        self._limits = yield_limits(problem, system)
        periods, sites = system.inflow.shape
        smallest, self._largest = np.array([site.capacity_range for site in problem.sites]).T
        yields = np.zeros((periods, len(system.link_site)))
        # What the areas so far have been promised.
        self.settled = Operation(
            smallest, yields, np.zeros((periods, sites)), np.zeros((periods + 1, sites))
        )
        self.descents: list[Iteration] | None = [] if trace else None
        self.trials: list[Any] = []

    def _one_reservoir(self, link: int, size: float, inflow: Array, demand: Array) -> Array:
        """The yields that OCT finds for one link (3.1-R)."""
        system, k, j = self._system, self._system.link_site[link], self._system.link_area[link]
        site, own, zero = self._problem.sites[k], slice(k, k + 1), np.zeros(1, np.int64)
        alone = System(
            inflow[:, None].copy(), system.loss[:, own].copy(), demand[:, None].copy(),
            system.exponent[own], zero - 1, np.zeros(1), system.max_flow[own],
            system.dead_ratio[own],
            system.cost[own], system.quadratic_cost[own], zero, zero, np.zeros((1, 2), np.int64),
            zero - 1, np.zeros((1, 0)),
        )  # fmt: skip
        given = (
            site.yield_weights[j % len(site.yield_weights)],
            site.yield_smoothing,
            site.release_smoothing,
            site.terminal_weight,
            0.0,
        )
        deficit, by_yield, by_release, terminal, cost = np.array(given)[:, None]
        weights = Weights(deficit, by_yield, by_release, terminal, cost, 0.0, 0.0, 0.0, GIVEN)
        least, most = (np.minimum(limit[:, [link]], alone.demand) for limit in self._limits)
        sweep, guess = (
            new_sweep(alone, weights, np.array([size]), np.array([size])),
            np.zeros((len(demand), 2)),
        )
        return optimal_controls(
            sweep, guess, (least, most), self._problem.max_penalty, self._budget, self.descents
        )[:, 0]

    def operate(self, area: int, capacities: Array) -> Operation:
        """Add an area's yields to those that are promised.

        A site takes part if it has grown for this area, or is the last to serve it. It must go on
        releasing what the sites below it have promised away.
        """
        system, settled = self._system, self.settled
        link_of = {
            int(system.link_site[link]): link for link in np.flatnonzero(system.link_area == area)
        }
        promising = set(system.link_site[settled.yields.any(axis=0)].tolist())
        yields, releases, storage = settled.yields.copy(), 0 * settled.releases, 0 * settled.storage
        for k in self._order:
            below = set(path_down(self._problem.downstream, k)[1:])
            own = system.link_site == k
            promised = yields[:, own].sum(axis=1)
            carried = yields[:, system.carried[system.carried[:, 1] == k, 0]].sum(axis=1)
            passed_on = np.maximum(
                settled.releases[:, k] * bool(below & promising), system.min_flow[k] - carried
            )
            inflow = net_inflows(system, yields, releases)[:, k] + promised
            new = np.zeros(len(inflow))
            if k in link_of and (capacities[k] > settled.capacities[k] or not below & set(link_of)):
                left = deficits_of(system, yields)[:, area]
                new = self._one_reservoir(
                    int(link_of[k]), capacities[k], inflow - promised - passed_on, left
                )
                new, spills, _ = trimmed(
                    system, k, capacities[k], inflow - promised - passed_on, new
                )
                # Water is not spilled past a demand that still wants it.
                new = np.minimum(new + spills, np.minimum(left, self._limits[1][:, link_of[k]]))
            wanted = promised + passed_on + new
            drawn, spills, storage[:, k] = trimmed(system, k, capacities[k], inflow, wanted)
            if k in link_of:
                yields[:, link_of[k]] = new
            share = drawn / np.maximum(wanted, 1e-300)
            yields[:, own] *= share[:, None]
            releases[:, k] = spills + share * passed_on
        return Operation(capacities, yields, releases, storage)

    def _supply_constraint(
        self, area: int, serving: Array
    ) -> Callable[[Array], tuple[float, Array]]:
        """The area's deficit over the record, less the storage that is never used, in mean demands.

        As in the source, each unit of capacity is taken to yield one unit (6.2).
        """
        system = self._system
        unit = system.demand[:, area].mean() or 1.0

        def constraint(sizes: Array) -> tuple[float, Array]:
            operation = self._with_sizes(area, serving, sizes)
            deficit = deficits_of(system, operation.yields)[:, : area + 1].sum()
            deficit -= deficits_of(system, self.settled.yields)[:, :area].sum()
            unused = (operation.storage.min(axis=0) - system.dead_ratio * operation.capacities)[
                serving
            ]
            unused = unused.clip(0, sizes - self.settled.capacities[serving])
            return float(deficit - unused.sum()) / unit, np.full(len(sizes), -1 / unit)

        return constraint

    def _with_sizes(self, area: int, serving: Array, sizes: Array) -> Operation:
        capacities = self.settled.capacities.copy()
        capacities[serving] = sizes
        return self.operate(area, capacities)

    def add_area(self, area: int, maxiter: int | None) -> bool:
        """Size the sites that serve an area. Return False at a limit."""
        system, given = self._system, self._problem.areas[area]
        serving = np.array(given.served_by) - 1
        part = system._replace(
            cost=system.cost[serving], quadratic_cost=system.quadratic_cost[serving]
        )
        sizes, is_done = self.settled.capacities[serving], True
        if (sizes < self._largest[serving]).any():
            found = pslp(
                lambda x: (cost_of(part, x), part.cost + 2 * part.quadratic_cost * x),
                sizes, sizes, self._largest[serving],
                inequalities=self._supply_constraint(area, serving),
                weight=given.penalty_weight or 1.0, radius=max(given.demand) or 1.0,
                tolerance=_TOLERANCE, restarts=3, maxiter=maxiter,
                time_limit=self._budget.seconds_left, progress=self._budget.observer,
            )  # fmt: skip
            sizes, is_done = found.x, found.status != "limit"
            self.trials += [(area + 1, trial) for trial in found.trace]
        self.settled = self._with_sizes(area, serving, sizes)
        return is_done
