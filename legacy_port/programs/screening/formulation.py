"""The simulation as a nonlinear program, scaled for the SQP.

As published, each constraint is the worst of its years, and a capacity is the greatest need of
all years. At the optimum many years tie. With free sizes each year is a constraint of its own,
and capacity and firm power are variables, which takes those kinks out of the functions.
"""

from collections.abc import Mapping
from dataclasses import fields
from math import inf, prod

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling import autodiff
from legacy_port.programs.base.lake import lake_of, shapes_of
from legacy_port.programs.base.river import upstream_first
from legacy_port.programs.base.study import environmental_flows
from legacy_port.programs.screening.problem import HM3_PER_HA_AND_M, Candidate, Screening
from legacy_port.programs.screening.simulation import (
    HOURS_A_YEAR,
    SIMULATE,
    Decisions,
    Limits,
    SimulatedRun,
    System,
)
from legacy_port.programs.storage_yield.problem import allowed_failures, shares
from legacy_port.solvers.nonlinear.points import Point, SmoothProblem

_LEAST_UNIT = 1e-30
# A capacity under this share of the largest target is rounding, and no dam.
_LEAST_BUILT = 1e-8
_SITE_FIELDS = [field.name for field in fields(Candidate) if field.type is float]
_SITE = np.dtype([(name, np.float64) for name in _SITE_FIELDS])

# The shape of each field of a named tuple, in order.
Shapes = Mapping[str, tuple[int, ...]]


def as_system(problem: Screening, has_free_sizes: bool, stops_at_first_fall: bool) -> System:
    sites = problem.sites
    link_site, link_area = np.array(problem.links).T.copy()
    lakes = [lake_of(site) for site in sites]
    coefficients = np.array([lake.coefficient for lake in lakes])
    depths = np.array([np.resize(site.evaporation, problem.periods) for site in sites])
    inflow = np.array([site.inflow for site in sites])
    downstream = [site.drains_to for site in sites]
    numbers = [tuple(getattr(site, name) for name in _SITE_FIELDS) for site in sites]
    fractions = [shares(area.demand_fractions, problem.per_year) for area in problem.areas]
    return System(
        sites=np.array(numbers, _SITE),
        order=np.array(upstream_first(downstream, "drains_to")),
        below=np.array([(site.drains_to or 0) - 1 for site in sites]),
        inflow=inflow,
        half_loss=0.5 * HM3_PER_HA_AND_M * (coefficients[:, None] * depths),
        link_site=link_site,
        link_area=link_area,
        fractions=np.array(fractions),
        targets=problem.targets,
        firm_energy=problem.firm_energy_mwh,
        failures=allowed_failures(problem.years, problem.reliability),
        failure_share=problem.failure_share,
        stops_at_first_fall=stops_at_first_fall,
        has_free_sizes=has_free_sizes,
        coefficients=coefficients,
        shapes=shapes_of(lakes),
        environmental=environmental_flows(sites, inflow, downstream, problem.record),
        least_built=_LEAST_BUILT * float(problem.targets.max() or np.abs(inflow).mean() or 1.0),
    )


def _views(memory: Array, shapes: Shapes) -> dict[str, Array]:
    views = {}
    start = 0
    for name, shape in shapes.items():
        views[name] = memory[start : start + prod(shape)].reshape(shape)
        start += prod(shape)
    return views


def _spread(shapes: Shapes, default: float, **values: Array | float) -> Array:
    """All the fields end to end, each filled with its own value or the default."""
    blocks = [np.full(shape, values.get(name, default)) for name, shape in shapes.items()]
    return np.concatenate([block.ravel() for block in blocks])


def _empty_run(sites: int, periods: int, by_target: tuple[int, int]) -> SimulatedRun:
    return SimulatedRun(
        cost=np.zeros(1, complex),
        capacity=np.zeros(sites, complex),
        firm=np.zeros(sites, complex),
        release=np.zeros((sites, periods), complex),
        net_draw=np.zeros((sites, periods), complex),
        needed=np.zeros((sites, periods + 1), complex),
        volume=np.zeros((sites, periods + 1), complex),
        spill=np.zeros((sites, periods), complex),
        power=np.zeros((sites, periods), complex),
        supply=np.zeros(by_target, complex),
        generator=np.zeros(sites),
        critical=np.zeros((sites, 2), np.int64),
        ranks=np.zeros(periods, np.int64),
        no_loss=np.zeros(periods),
    )


class Formulation:
    """`x` below is all the Decisions, end to end and unscaled. The first few are the paper's."""

    def __init__(
        self, problem: Screening, has_free_sizes: bool = False, stops_at_first_fall: bool = False
    ) -> None:
        self.problem = problem
        self.system = as_system(problem, has_free_sizes, stops_at_first_fall)
        sites = len(problem.sites)
        targets = problem.targets
        by_site = sites, problem.years
        by_target = len(targets), problem.years
        volume = max(targets.max(), targets[:-1].sum()) / sites
        volume = max(volume or np.abs(self.system.inflow).mean() or 1.0, _LEAST_UNIT)
        power = max(problem.firm_energy_mwh or 1.0, _LEAST_UNIT) / HOURS_A_YEAR

        self._shapes: Shapes = {
            "dead": (sites,),
            "yields": (len(problem.links),),
            "failure": by_site,
            "capacity": (sites,),
            "firm": (sites,),
            "share": (1,),
        }
        table = self.system.sites
        self.unit = _spread(self._shapes, volume, failure=1.0, firm=power, share=1.0)
        self.lower = _spread(self._shapes, 0.0, dead=table["min_dead"])
        self.upper = _spread(self._shapes, inf, dead=table["max_dead"], failure=1.0, share=1.0)
        has_free_firm = has_free_sizes and problem.firm_energy_mwh > 0
        self.is_free = _spread(
            self._shapes, True, capacity=has_free_sizes, firm=has_free_firm, share=False
        )
        self._cells = np.zeros(len(self.unit), complex)
        self._decisions = self.decisions(self._cells)

        limit_shapes: Shapes = {
            "capacity": (sites, 2),
            "refill": (sites,),
            "dead_ratio": (sites, 2),
            "floor": by_target,
            "target": by_target,
            "energy": (1,),
            "holds": by_site,
            "firm": by_site,
        }
        self.limit_unit = _spread(limit_shapes, volume, energy=HOURS_A_YEAR * power, firm=power)
        self._limit_cells = np.zeros(len(self.limit_unit), complex)
        self.limits = Limits(**_views(self._limit_cells, limit_shapes))
        self.places = Limits(**_views(np.arange(len(self.limit_unit)), limit_shapes))
        self.run = _empty_run(sites, problem.periods, by_target)
        self._tape = autodiff.new_tape(1)

    def decisions(self, x: Array) -> Decisions:
        return Decisions(**_views(x, self._shapes))

    @property
    def maximises_share(self) -> bool:
        return bool(self.decisions(self.is_free).share[0])

    def simulate(self, x: Array, is_taped: bool = False) -> None:
        """Fill in `run` and `limits`."""
        self._cells[:] = x
        while True:
            if is_taped:
                self._cells[self.is_free] = autodiff.variables(self._tape, x[self.is_free])
            # Only a search asks for derivatives, and it does so a hundred times or more.
            runs = 100 if is_taped else 1
            simulate = SIMULATE.for_work(1e-4 * self.system.inflow.size * runs)
            simulate(self.system, self._decisions, self.run, self.limits, self._tape)
            if self._tape[0] <= self._tape[1]:
                return
            self._tape = autodiff.new_tape(int(1.2 * self._tape[0]))

    def rows(self) -> Array:
        """The places of the constraints among the limits: as published, each one's worst piece."""
        at = self.places
        published = [at.capacity, at.refill, at.dead_ratio, at.floor, at.target, at.energy]
        if self.system.has_free_sizes:
            sizes = [at.holds, at.firm] if self.problem.firm_energy_mwh else [at.holds]
            return np.concatenate([block.ravel() for block in published + sizes])
        worst = []
        for block in published:
            pieces = block.reshape(len(block), -1)
            worst.append(pieces[np.arange(len(pieces)), self._limit_cells.real[pieces].argmax(1)])
        return np.concatenate(worst)

    def values(self, rows: Array) -> Array:
        scaled: Array = (self._limit_cells.real[rows] / self.limit_unit[rows]).clip(-1e3)
        return scaled

    def filled(self, x: Array, scaled: Array) -> Array:
        whole = x.copy()
        whole[self.is_free] = scaled * self.unit[self.is_free]
        return whole.clip(self.lower, self.upper)

    def scaled(self, x: Array) -> Array:
        free: Array = (x / self.unit)[self.is_free]
        return free

    def gap_in_needs(self, x: Array, site: int, higher: int, lower: int) -> tuple[float, Array]:
        """The volume needed at one period less that at another, and its gradient, both scaled."""
        self.simulate(x, is_taped=True)
        needs = self.run.needed[site, [higher, lower]]
        slopes = autodiff.jacobian(self._tape, needs, int(self.is_free.sum()))
        volume = self.decisions(self.unit).capacity[site]
        gradient = (slopes[0] - slopes[1]) * self.unit[self.is_free] / volume
        return float((needs[0] - needs[1]).real / volume), gradient

    def for_sqp(self, x: Array, cost_unit: float) -> SmoothProblem:
        """If the targets' share is free, it is maximised in place of minimising the cost."""

        def at(scaled: Array) -> Point:
            self.simulate(self.filled(x, scaled), is_taped=True)
            rows = self.rows()
            if self.maximises_share:
                goal, unit = self._decisions.share, -1.0
            else:
                goal, unit = self.run.cost, cost_unit
            slopes = autodiff.jacobian(
                self._tape, np.append(goal, self._limit_cells[rows]), len(scaled)
            )
            slopes *= self.unit[self.is_free]
            slopes /= np.append(unit, self.limit_unit[rows])[:, None]
            objective = float(goal[0].real / unit) if np.isfinite(slopes.sum()) else inf
            return Point(scaled, objective, slopes[0], self.values(rows), slopes[1:])

        return SmoothProblem(at, self.scaled(self.lower), self.scaled(self.upper))
