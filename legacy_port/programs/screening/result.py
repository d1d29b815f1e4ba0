"""A design of the yield model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.balance import WaterBalance
from legacy_port.programs.base.lake import lake_of
from legacy_port.programs.base.optimality import LEAST_COST
from legacy_port.programs.base.result import JsonKey, JsonObjects, Result
from legacy_port.programs.screening.problem import Candidate, Screening
from legacy_port.programs.screening.simulation import HOURS_A_YEAR, System
from legacy_port.solvers.sqp.method import SqpStep

TOLERANCE = 1e-6


class BuildingPlan(NamedTuple):
    """What is built and promised. `capacity` includes `dead`; `failure` is indexed [site, year]."""

    dead: Array
    yields: Array
    failure: Array
    capacity: Array
    generator_mw: Array

    def supply(self, s: System) -> Array:
        """Indexed [area, year], with the system last (10)."""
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


class SiteYear(NamedTuple):
    """One site's year, as in the paper's Table 2. `storage_cost` includes the fixed cost."""

    storage_cost: float
    submerged_ha: float
    land_cost: float
    generator_cost: float
    hydro_benefit: float


def account(
    site: Candidate, capacity: float, generator: float = 0.0, mean_mw: float = 0.0
) -> SiteYear:
    area = float(lake_of(site).area(capacity, capacity))
    return SiteYear(
        site.cost * capacity**site.cost_exponent + (site.fixed_cost if capacity > 0 else 0.0),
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
    balances: tuple[WaterBalance, ...] = ()
    environmental_flow: Array = np.zeros((0, 0))
    evaporation: Array = np.zeros((0, 0))


def generated_mw(plan: BuildingPlan, operation: Operation) -> Array:
    generated: Array = np.minimum(operation.power_mw, plan.generator_mw[:, None])
    return generated


def firm_energy_mwh(plan: BuildingPlan, operation: Operation) -> float:
    return float(HOURS_A_YEAR * generated_mw(plan, operation).min(axis=1).sum())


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
    balance_residual: float | None = None


class Alone(NamedTuple):
    """Each site sized by itself. `reliability` is what the system then attains."""

    capacities: Array
    cost: float
    reliability: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ScreeningDesign(Result):
    """What `solve` returns for a `Screening`. `fun` is the annual cost of storage and land.

    Attributes
    ----------
    system
        The problem as arrays.
    plan
        `dead` and `capacity` (hm³) and `generator_mw` for each site, the annual `yields` (hm³) in
        the order of ``problem.links``, and the `failure` fractions, indexed [site, year].
    operation
        The audit's run: `volume`, `release`, `spill`, `shortfall`, `environmental_flow` and
        `evaporation` (hm³), and the possible `power_mw`, each indexed [site, period].
    critical_periods : ndarray
        The first and last period of each site's critical drought, from 1.
    alone
        The `capacities`, `cost` and system `reliability` if each site is sized by itself.
    start_costs : tuple
        The cost reached from each start, or None where no design was found.
    most_supplied : float or None
        The share of its targets that an infeasible system can meet.
    trace : tuple
        The SQP's steps, if they were asked for.
    total_cost, firm_energy_mwh : float
        `fun` with the generators' cost, and the energy a year at the sites' least powers.
    sites, areas, yields : list of dict
        As in the JSON: the rows of the paper's Table 2, each area's supply, and each yield.
    short_years : list of int
        The years, from 1, in which any area or the system misses its target.
    failures_allowed : int
        In how many years the reliability lets each of them do so.
    balance : list of dict, or None
        As in the JSON: each site's totals of `inflow`, `supply`, `evaporation`,
        `environmental_flow`, `spill` and `storage_change`.
    record : dict or None
        The `first` and `last` date, the `step` and the `periods`.

    Examples
    --------
    >>> from legacy_port import Candidate, Screening, Zone, solve
    >>> site = Candidate(name="dam", inflow=[9, 1, 9, 1], cost=2)
    >>> area = Zone(name="farms", target=8, served_by=[1])
    >>> design = solve(Screening([site], [area], periods_per_year=2))
    >>> round(design.fun, 4), design.capacities.round(4).tolist()
    (6.0, [3.0])
    """

    _least_size = LEAST_COST

    problem: Screening
    system: System
    plan: BuildingPlan
    operation: Operation
    critical_periods: Array
    alone: Alone
    start_costs: tuple[float | None, ...]
    most_supplied: float | None
    audit: ScreeningAudit
    trace: tuple[SqpStep, ...]

    total_cost = JsonKey[float]()
    firm_energy_mwh = JsonKey[float]()
    balance = JsonKey[JsonObjects | None]()
    sites = JsonKey[JsonObjects]()
    areas = JsonKey[JsonObjects]()
    yields = JsonKey[JsonObjects]()
    short_years = JsonKey[list[int]]()
    failures_allowed = JsonKey[int]()
    record = JsonKey[dict[str, object] | None]()

    @property
    def x(self) -> Array:
        """The paper's variables: dead storages, yields, and failure fractions site by site."""
        return np.concatenate([self.plan.dead, self.plan.yields, self.plan.failure.ravel()])

    @property
    def capacities(self) -> Array:
        """Each site's total storage, in hm³."""
        return self.plan.capacity
