"""A design of the yield model, and its audit by a simulation of its own."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.result import Result
from legacy_port.programs.screening.problem import Candidate, Screening
from legacy_port.programs.screening.simulation import HOURS_A_YEAR, MWH_PER_HM3_AND_M, System
from legacy_port.programs.storage_yield.behaviour import operate

TOLERANCE = 1e-6


class Plan(NamedTuple):
    """What is built and promised. `capacity` includes `dead`; `failure` is indexed [site, year]."""

    dead: Array
    yields: Array
    failure: Array
    capacity: Array
    generator_mw: Array

    def supply(self, s: System) -> Array:
        """[area, year], with the system last."""
        supply = np.zeros((len(s.targets), self.failure.shape[1]))
        np.add.at(supply, s.link_area, self.yields[:, None] * (1 - self.failure[s.link_site]))
        supply[-1] = supply.sum(axis=0)
        return supply

    def reliability(self, s: System) -> Array:
        met: Array = (self.supply(s) >= (1 - TOLERANCE) * s.targets[:, None]).mean(axis=1)
        return met

    def releases(self, s: System) -> Array:
        a_year = np.zeros((len(self.dead), s.fractions.shape[1]))
        np.add.at(a_year, s.link_site, self.yields[:, None] * s.fractions[s.link_area])
        return np.reshape((1 - self.failure)[:, :, None] * a_year[:, None], (len(self.dead), -1))


class Account(NamedTuple):
    """One site's year, as in the paper's Table 2."""

    storage_cost: float
    submerged_ha: float
    land_cost: float
    generator_cost: float
    hydro_benefit: float


def account(
    site: Candidate, capacity: float, generator: float = 0.0, mean_mw: float = 0.0
) -> Account:
    area = site.area_coefficient * capacity**site.area_exponent
    return Account(
        site.cost * capacity**site.cost_exponent,
        area,
        site.land_cost * area**site.land_exponent,
        site.generator_cost * generator**site.generator_exponent if generator else 0.0,
        site.price_per_mwh * HOURS_A_YEAR * mean_mw,
    )


def cost_of(problem: Screening, capacity: Array) -> float:
    books = map(account, problem.sites, capacity.tolist())
    return sum(book.storage_cost + book.land_cost for book in books)


class Operation(NamedTuple):
    """[site, period]. `power_mw` is what is possible, whatever the generator."""

    volume: Array
    release: Array
    spill: Array
    shortfall: Array
    power_mw: Array
    refill_gap: Array


def operate_plan(problem: Screening, s: System, plan: Plan) -> Operation:
    release, inflow = plan.releases(s), s.inflow.copy()
    volume, gap = np.zeros((len(inflow), problem.periods + 1)), np.zeros(len(inflow))
    spill, shortfall, power = np.zeros((3, *inflow.shape))
    for k in s.order:
        site, gain, loss = problem.sites[k], inflow[k] - release[k], 2 * s.half_loss[k]
        lake = site.area_exponent, plan.dead[k], plan.capacity[k]
        volume[k], spill[k], shortfall[k] = operate(gain, loss, *lake, plan.capacity[k])
        if site.drains_to:
            inflow[site.drains_to - 1] += (
                site.spill_passed * spill[k] + site.release_passed * release[k]
            )
        level = (
            site.level_coefficient * (0.5 * (volume[k, 1:] + volume[k, :-1])) ** site.level_exponent
        )
        energy = (
            MWH_PER_HM3_AND_M
            * site.efficiency
            * (release[k] + spill[k])
            * (level - site.tailwater).clip(0)
        )
        power[k] = energy * problem.periods_per_year / HOURS_A_YEAR
        # Droughts tie at an optimum, and any of them may count as the critical one.
        lows = (volume[k] <= volume[k].min() + TOLERANCE * plan.capacity[k]).nonzero()[0]
        gap[k] = np.inf
        for t in lows:
            if gap[k] > TOLERANCE * plan.capacity[k]:
                again = operate(np.roll(gain, -t), np.roll(loss, -t), *lake, volume[k, t])
                gap[k] = min(gap[k], plan.capacity[k] - again.volume.max())
    return Operation(volume, release, spill, shortfall, power, gap)


def generated_mw(plan: Plan, operation: Operation) -> Array:
    generated: Array = np.minimum(operation.power_mw, plan.generator_mw[:, None])
    return generated


def firm_energy_mwh(plan: Plan, operation: Operation) -> float:
    return float(HOURS_A_YEAR * generated_mw(plan, operation).min(axis=1).sum())


def _revenue_lost(site: Candidate, powers: Array, generator: float) -> float:
    """The share of the greatest net revenue that this generator forgoes."""
    sizes, ranked = np.append(generator, powers), np.sort(powers)
    smaller = ranked.searchsorted(sizes)
    mean = (np.append(0, ranked.cumsum())[smaller] + (len(powers) - smaller) * sizes) / len(powers)
    income = site.price_per_mwh * HOURS_A_YEAR * mean
    net = income - site.generator_cost * sizes**site.generator_exponent * (sizes > 0)
    return float((max(net.max(), 0.0) - net[0]) / max(income.max(), 1e-300))


class ScreeningAudit(NamedTuple):
    """Relative misses. `generator_residual` is the net revenue forgone by a generator's size."""

    passed: bool
    shortfall: float
    refill_residual: float
    limit_residual: float
    target_residual: float
    energy_residual: float
    generator_residual: float
    objective_residual: float
    cause: str | None = None
    corrected_objective: float | None = None


def audit_plan(
    problem: Screening, s: System, plan: Plan, run: Operation, cost: float
) -> ScreeningAudit:
    sites, full, scale = s.sites, plan.capacity, max(s.targets.max(), plan.capacity.max(), 1e-300)
    beyond = (
        *(sites["min_capacity"] - full, full - sites["max_capacity"]),
        *(sites["min_dead"] - plan.dead, plan.dead - sites["max_dead"]),
        *(sites["min_dead_ratio"] * full - plan.dead, plan.dead - sites["max_dead_ratio"] * full),
    )
    owed = (
        np.where(np.arange(problem.years) < s.failures, s.failure_share, 1.0) * s.targets[:, None]
    )
    misses = (
        run.shortfall.max() / scale,
        run.refill_gap.max() / scale,
        np.max(beyond) / scale,
        (owed - np.sort(plan.supply(s))).max() / scale,
        (s.firm_energy - firm_energy_mwh(plan, run)) / (s.firm_energy or 1.0),
        max(map(_revenue_lost, problem.sites, run.power_mw, plan.generator_mw)),
        abs(cost - cost_of(problem, full)) / (cost or 1.0),
    )
    residuals: list[Any] = [max(float(miss), 0.0) for miss in misses]
    return ScreeningAudit(max(residuals) <= TOLERANCE, *residuals)


class Alone(NamedTuple):
    """Each site sized by itself. `reliability` is what the system then attains."""

    capacities: Array
    cost: float
    reliability: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ScreeningDesign(Result):
    """`most_supplied` is the share of its targets that an infeasible system can meet."""

    problem: Screening
    system: System
    plan: Plan
    operation: Operation
    critical_periods: Array
    alone: Alone
    start_costs: tuple[float | None, ...]
    most_supplied: float | None
    audit: ScreeningAudit
    trace: tuple[Any, ...]

    @property
    def x(self) -> Array:
        """The paper's variables: dead storages, yields, and failure fractions site by site."""
        return np.concatenate([self.plan.dead, self.plan.yields, self.plan.failure.ravel()])

    @property
    def capacities(self) -> Array:
        return self.plan.capacity
