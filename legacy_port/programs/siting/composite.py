"""PSLP-OCT (sections 5.10 and 6.1): one area at a time, and within it one reservoir at a time.

PSLP chooses the capacities of the sites that serve an area. For each choice, OCT runs those sites
from upstream down, each on the demand that the ones before have left.

Where the thesis is silent, these choices are ours:

- The first box lets a size change by the largest demand. If the rules for halving and for doubling
  it both apply, the doubling wins, as it is printed later.
- A step is judged by the worst period's deficit, which is what its LP has. The thesis's measure
  (5.30) belongs to an earlier model that is not ported. Step 5-d asks that the LP promise no gain.
- A deficit under 1e-4 of the mean demand counts as none. A search that ends with a greater one goes
  on with ten times the weight on it, up to three times.
- A site serves an area only if it has grown for it, or is the last that can serve it. If an earlier
  area loses any supply, that counts in the deficit.
"""

import numpy as np

from legacy_port.arrays import Array
from legacy_port.methods.pslp import TOLERANCE, Linearised, PslpStep, Rule, Subject, pslp_steps
from legacy_port.programs.base.river import path_down, upstream_first
from legacy_port.programs.siting.control import Controls, new_sweep, optimal_controls
from legacy_port.programs.siting.problem import WORST_PERIOD, Siting
from legacy_port.programs.siting.sweeps import GIVEN, LagrangianWeights, next_storage
from legacy_port.programs.siting.system import (
    Operation,
    System,
    cost_of,
    deficits_of,
    net_inflows,
    yield_limits,
)
from legacy_port.solvers.descent.steps import Iteration
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.pslp.search import StepSimplex, Trial, follow, trial_of

# Our own limits, which the thesis does not give.
_RESTARTS = 3
_MOST_TRIALS = 5000


def trimmed(
    system: System, k: int, size: float, inflow: Array, wanted: Array
) -> tuple[Array, Array, Array]:
    """The source's last step, by hand: make a penalised policy one that can be run.

    Water is held until it spills, and `wanted` is cut where the reservoir would run dry or could
    not refill. Return what is drawn, the spills, and the storages.
    """
    loss = system.loss[:, k].tolist()
    exponent = float(system.exponent[k])
    dead = system.dead_ratio[k] * size
    inflows = inflow.tolist()

    def lost(t: int, start: float, end: float) -> float:
        return float(loss[t] * max((start + end) / 2, 0.0) ** exponent)

    # Backward from full: the least storage at each period's end from which it can still refill.
    floors = [size]
    for t in reversed(range(1, len(inflows))):
        start = max(floors[-1] - inflows[t], 0.0)
        for _ in range(3):
            start = max(floors[-1] - inflows[t] + lost(t, start, floors[-1]), 0.0)
        floors.append(min(max(start, dead), size))
    drawn, spills = [], []
    storage = [size]
    for t, (want, floor) in enumerate(zip(wanted.tolist(), reversed(floors), strict=True)):
        start = storage[-1]
        drawn.append(max(min(want, start + inflows[t] - floor - lost(t, start, floor)), 0.0))
        spills.append(max(start + inflows[t] - drawn[-1] - size - lost(t, start, size), 0.0))
        gain = inflows[t] - drawn[-1] - spills[-1]
        storage.append(next_storage(start, gain, loss[t], exponent)[0])
    return np.array(drawn), np.array(spills), np.array(storage)


def _alone(system: System, k: int, inflow: Array, demand: Array) -> System:
    """One site that serves one area, with nothing above it or below."""
    own = slice(k, k + 1)
    return System(
        inflow=inflow[:, None].copy(),
        loss=system.loss[:, own].copy(),
        demand=demand[:, None].copy(),
        exponent=system.exponent[own],
        below=np.full(1, -1, np.int64),
        min_flow=np.zeros(1),
        max_flow=system.max_flow[own],
        dead_ratio=system.dead_ratio[own],
        cost=system.cost[own],
        quadratic_cost=system.quadratic_cost[own],
        link_site=np.zeros(1, np.int64),
        link_area=np.zeros(1, np.int64),
        carried=np.zeros((1, 2), np.int64),
        returns_to=np.full(1, -1, np.int64),
        returned=np.zeros((1, 0)),
        environmental_flow=np.zeros((len(inflow), 1)),
        fixed_cost=np.zeros(1),
    )


class Composite:
    """`settled` is what the areas so far have been promised, and `endings` has the rule that ended
    PSLP for each. `capped` counts the runs of OCT behind `settled` that did not converge.
    """

    def __init__(self, problem: Siting, system: System, budget: Budget, trace: bool) -> None:
        self._problem = problem
        self._system = system
        self._budget = budget
        self._is_by_worst_period = problem.supply_constraint == WORST_PERIOD
        self._order = upstream_first(problem.downstream, "drains_to")
        self._limits = yield_limits(problem, system)
        periods, sites = system.inflow.shape
        smallest, self._largest = np.array([site.capacity_range for site in problem.sites]).T
        yields = np.zeros((periods, len(system.link_site)))
        self.settled = Operation(
            smallest, yields, np.zeros((periods, sites)), np.zeros((periods + 1, sites))
        )
        self.descents: list[Iteration] | None = [] if trace else None
        self.trials: list[tuple[int, Trial]] = []
        self.endings: dict[str, Rule] = {}
        self.capped = 0
        # The run at PSLP's present sizes, as there is no time to repeat it at the time limit.
        self._runs: dict[bytes, tuple[Operation, int]] = {}

    def _one_reservoir(self, link: int, size: float, inflow: Array, demand: Array) -> Controls:
        """What OCT finds for one link (3.1-R)."""
        k, j = self._system.link_site[link], self._system.link_area[link]
        site = self._problem.sites[k]
        alone = _alone(self._system, k, inflow, demand)
        weights = LagrangianWeights(
            deficit=np.array([site.yield_weights[j % len(site.yield_weights)]], np.float64),
            yield_smoothing=np.array([site.yield_smoothing], np.float64),
            release_smoothing=np.array([site.release_smoothing], np.float64),
            terminal=np.array([site.terminal_weight], np.float64),
            cost=np.zeros(1),
            storage_penalty=0.0,
            cost_penalty=0.0,
            cost_limit=0.0,
            cost_term=GIVEN,
        )
        least, most = (np.minimum(limit[:, [link]], alone.demand) for limit in self._limits)
        sweep = new_sweep(alone, weights, np.array([size]), np.array([size]))
        guess = np.zeros((len(demand), 2))
        return optimal_controls(
            sweep, guess, (least, most), self._problem.max_penalty, self._budget, self.descents
        )

    def operate(self, area: int, serving: Array, sizes: Array) -> tuple[Operation, int]:
        """Add an area's yields to those that are promised. Count OCT's capped runs too.

        A site takes part if it has grown for this area, or is the last to serve it. It must go on
        releasing what the sites below it have promised away. At the time limit the remaining sites
        are left out, and the run is unfinished.
        """
        system, settled = self._system, self.settled
        capacities = settled.capacities.copy()
        capacities[serving] = sizes
        links = np.flatnonzero(system.link_area == area).tolist()
        link_of = {int(system.link_site[link]): link for link in links}
        promising = set(system.link_site[settled.yields.any(axis=0)].tolist())
        yields = settled.yields.copy()
        releases = np.zeros(settled.releases.shape)
        storage = np.zeros(settled.storage.shape)
        capped = 0
        for k in self._order:
            if self._budget.time_is_up():
                break
            below = set(path_down(self._problem.downstream, k)[1:])
            own = system.link_site == k
            promised = yields[:, own].sum(axis=1)
            carried = yields[:, system.carried[system.carried[:, 1] == k, 0]].sum(axis=1)
            owed_below = settled.releases[:, k] if below & promising else 0.0
            passed_on = np.maximum(owed_below, system.min_flow[k] - carried)
            inflow = net_inflows(system, yields, releases)[:, k] + promised
            new = np.zeros(len(inflow))
            has_grown = capacities[k] > settled.capacities[k]
            if k in link_of and (has_grown or not below & set(link_of)):
                spare = inflow - promised - passed_on
                left = deficits_of(system, yields)[:, area]
                controls = self._one_reservoir(link_of[k], capacities[k], spare, left)
                capped += 0 if controls.has_converged else 1
                new, spills, _ = trimmed(system, k, capacities[k], spare, controls.values[:, 0])
                # Water is not spilled past a demand that still wants it.
                new = np.minimum(new + spills, np.minimum(left, self._limits[1][:, link_of[k]]))
            wanted = promised + passed_on + new
            drawn, spills, storage[:, k] = trimmed(system, k, capacities[k], inflow, wanted)
            if k in link_of:
                yields[:, link_of[k]] = new
            share = drawn / np.maximum(wanted, 1e-300)
            yields[:, own] *= share[:, None]
            releases[:, k] = spills + share * passed_on
        return Operation(capacities, yields, releases, storage), capped

    def _unit_of_deficit(self, area: int) -> float:
        """PSLP counts in mean demands, so that "met" does not depend on the unit of volume."""
        return float(self._system.demand[:, area].mean()) or 1.0

    def _linearised(self, area: int, serving: Array, sizes: Array) -> Linearised:
        """The cost (5.27) and the supply constraint, in which each unit of capacity is taken to
        yield one unit (6.2).

        A drought's periods share that unit, so the worst of them gains far less, and rule 6-c-2
        would halve the box at every step. The search reaches the demand because 6-c-3 overrules it.
        """
        system = self._system
        operation, capped = self.operate(area, serving, sizes)
        if not self._budget.time_is_up():
            self._runs[sizes.tobytes()] = operation, capped
        # What an earlier area loses counts too.
        deficits = deficits_of(system, operation.yields)[:, : area + 1].sum(axis=1)
        deficits -= deficits_of(system, self.settled.yields)[:, :area].sum(axis=1)
        if self._is_by_worst_period:
            lack = deficits.max()  # (6.3)
        else:
            unused = operation.storage.min(axis=0) - system.dead_ratio * operation.capacities
            unused = unused[serving].clip(0, sizes - self.settled.capacities[serving])
            lack = deficits.sum() - unused.sum()
        unit = self._unit_of_deficit(area)
        part = system._replace(
            cost=system.cost[serving],
            quadratic_cost=system.quadratic_cost[serving],
            fixed_cost=system.fixed_cost[serving],
        )
        return Linearised(
            x=sizes,
            objective=cost_of(part, sizes),
            gradient=part.cost + 2 * part.quadratic_cost * sizes,
            values=np.array([lack / unit]),
            jacobian=np.full((1, len(sizes)), -1 / unit),
        )

    def _note_trial(self, area: int, step: PslpStep) -> None:
        trial = trial_of(step)
        if trial is None:
            return
        self.trials.append((area + 1, trial))
        key = trial.x.tobytes()
        run = self._runs.pop(key, None)
        if run and trial.ratio >= 0:
            self._runs = {key: run}

    def add_area(self, area: int, maxiter: int | None) -> None:
        """Size the sites that serve an area."""
        given = self._problem.areas[area]
        serving = np.array(given.served_by) - 1
        sizes, largest = self.settled.capacities[serving], self._largest[serving]
        self._runs = {}
        if self._budget.time_is_up():
            self.endings[given.name] = Rule.LIMIT
            if area > 0:
                return
        elif (sizes < largest).any():
            weight = given.penalty_weight or 1.0
            if self._is_by_worst_period:
                # The thesis's weight is for a unit of volume (5.38).
                weight *= self._unit_of_deficit(area)
            subject = Subject(lambda x: self._linearised(area, serving, x), sizes, largest)
            start = subject.linearise(sizes)
            radius = max(given.demand) or 1.0
            found, self.endings[given.name] = follow(
                pslp_steps(subject, start, weight, radius, StepSimplex(), TOLERANCE, _RESTARTS),
                start,
                Budget(maxiter, None, _MOST_TRIALS, self._budget.observer),
                lambda step: self._note_trial(area, step),
            )
            sizes = found.x
        run = self.operate(area, serving, sizes)
        if self._budget.time_is_up():
            # PSLP may have taken a last step on the word of an unfinished run.
            run = self._runs.get(sizes.tobytes()) or next(iter(self._runs.values()), run)
        self.settled, capped = run
        self.capped += capped
