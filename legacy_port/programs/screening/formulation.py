"""The simulation as a nonlinear program, scaled for the SQP.

As published, each constraint is the worst of its years, and a capacity is the greatest need of
all years. At the optimum many years tie. With free sizes each year is a constraint of its own,
and capacity and firm power are variables, which takes those kinks out of the functions.
"""

from dataclasses import fields
from math import inf
from typing import Any

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling import autodiff
from legacy_port.programs.river import upstream_first
from legacy_port.programs.screening.problem import HM3_PER_HA_AND_M, Candidate, Screening
from legacy_port.programs.screening.simulation import (
    HOURS_A_YEAR,
    SIMULATE,
    Decisions,
    Limits,
    Run,
    System,
)
from legacy_port.programs.storage_yield.problem import allowed_failures, shares
from legacy_port.solvers.sqp.points import Point, Problem

_SITE = np.dtype([(field.name, np.float64) for field in fields(Candidate) if field.type is float])


def as_system(problem: Screening, has_free_sizes: bool, stops_at_first_fall: bool) -> System:
    sites, (link_site, link_area) = problem.sites, np.array(problem.links).T.copy()
    losses = [s.area_coefficient * np.resize(s.evaporation, problem.periods) for s in sites]
    return System(
        np.array(
            [tuple(getattr(site, name) for name in _SITE.names or ()) for site in sites], _SITE
        ),
        np.array(upstream_first([site.drains_to for site in sites], "drains_to")),
        np.array([(site.drains_to or 0) - 1 for site in sites]),
        np.array([site.inflow for site in sites]),
        0.5 * HM3_PER_HA_AND_M * np.array(losses),
        link_site,
        link_area,
        np.array(
            [shares(area.demand_fractions, problem.periods_per_year) for area in problem.areas]
        ),
        problem.targets,
        problem.firm_energy_mwh,
        allowed_failures(problem.years, problem.reliability),
        problem.failure_share,
        stops_at_first_fall,
        has_free_sizes,
    )


def _views(memory: Array, shapes: Any) -> list[Array]:
    parts = np.split(memory, np.cumsum([np.prod(shape) for shape in shapes[:-1]]))
    return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]


def _spread(shapes: Any, *values: Any) -> Array:
    return np.concatenate(
        [np.broadcast_to(v, s).ravel() for v, s in zip(values, shapes, strict=True)]
    )


class Formulation:
    """`x` below is all the Decisions, end to end and unscaled. The first few are the paper's."""

    def __init__(
        self, problem: Screening, has_free_sizes: bool = False, stops_at_first_fall: bool = False
    ) -> None:
        self.problem, self.system = problem, as_system(problem, has_free_sizes, stops_at_first_fall)
        sites, years, periods, targets = (
            len(problem.sites),
            problem.years,
            problem.periods,
            problem.targets,
        )
        self._shapes = (sites, len(problem.links), (sites, years), sites, sites, 1)
        volume, energy = max(targets.max(), targets[:-1].sum()) / sites, problem.firm_energy_mwh
        volume, power = (
            volume or np.abs(self.system.inflow).mean() or 1.0,
            (energy or 1.0) / HOURS_A_YEAR,
        )
        self.unit = _spread(self._shapes, volume, volume, 1.0, volume, power, 1.0)
        table = self.system.sites
        self.lower = _spread(self._shapes, table["min_dead"], 0.0, 0.0, 0.0, 0.0, 0.0)
        self.upper = _spread(self._shapes, table["max_dead"], inf, 1.0, inf, inf, 1.0)
        self.is_free = _spread(
            self._shapes, True, True, True, has_free_sizes, has_free_sizes and energy > 0, False
        )
        by_target, by_site = (len(targets), years), (sites, years)
        shapes = ((sites, 2), sites, (sites, 2), by_target, by_target, 1, by_site, by_site)
        self.limit_unit = _spread(shapes, *[volume] * 5, HOURS_A_YEAR * power, volume, power)
        self._limit_cells = np.zeros(len(self.limit_unit), complex)
        self.limits = Limits(*_views(self._limit_cells, shapes))
        self.places = Limits(*_views(np.arange(len(self.limit_unit)), shapes))
        series = [np.zeros((sites, periods + extra), complex) for extra in (0, 0, 1, 1, 0, 0)]
        totals = [np.zeros(count, complex) for count in (1, sites, sites)]
        found = np.zeros(sites), np.zeros((sites, 2), np.int64), np.zeros(periods, np.int64)
        self.run = Run._make([*totals, *series, np.zeros(by_target, complex), *found])
        self._cells = np.zeros(len(self.unit), complex)
        self._decisions, self._tape = (
            Decisions(*_views(self._cells, self._shapes)),
            autodiff.new_tape(1),
        )

    def decisions(self, x: Array) -> Decisions:
        return Decisions(*_views(x, self._shapes))

    def simulate(self, x: Array, is_taped: bool = False) -> None:
        """Fill in `run` and `limits`."""
        self._cells[:] = x
        while True:
            if is_taped:
                self._cells[self.is_free] = autodiff.variables(self._tape, x[self.is_free])
            simulate = SIMULATE.for_work(2e-4 * self.system.inflow.size)
            simulate(self.system, self._decisions, self.run, self.limits, self._tape)
            if self._tape[0] <= self._tape[1]:
                return
            self._tape = autodiff.new_tape(int(1.2 * self._tape[0]))

    def rows(self) -> Array:
        """The places of the constraints among the limits: as published, each one's worst piece."""
        if self.system.has_free_sizes:
            places = self.places if self.problem.firm_energy_mwh else self.places[:-1]
            return np.concatenate([block.ravel() for block in places])
        blocks = (block.reshape(len(block), -1) for block in self.places[:-2])
        return np.concatenate(
            [b[np.arange(len(b)), self._limit_cells.real[b].argmax(axis=1)] for b in blocks]
        )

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

    def for_sqp(self, x: Array, cost_unit: float) -> Problem:
        """If the targets' share is free, it is maximised in place of minimising the cost."""

        def at(scaled: Array) -> Point:
            self.simulate(self.filled(x, scaled), is_taped=True)
            rows, is_share = self.rows(), self.is_free[-1]
            goal, unit = (self._cells[-1:], -1.0) if is_share else (self.run.cost, cost_unit)
            slopes = autodiff.jacobian(
                self._tape, np.append(goal, self._limit_cells[rows]), len(scaled)
            )
            slopes *= self.unit[self.is_free]
            slopes /= np.append(unit, self.limit_unit[rows])[:, None]
            objective = float(goal[0].real / unit) if np.isfinite(slopes.sum()) else inf
            return Point(scaled, objective, slopes[0], self.values(rows), slopes[1:])

        return Problem(at, self.scaled(self.lower), self.scaled(self.upper))
