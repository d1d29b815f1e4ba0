"""Checks releases against the chance constraints themselves, reservoir by reservoir."""

from math import hypot, sqrt
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.residuals import ROUNDING, ordinary_size, relative
from legacy_port.programs.deliveries.problem import Deliveries, DeliverySite


class DeliveryAudit(NamedTuple):
    """Relative residuals: of the chance constraints themselves, and the gap to a lower bound."""

    passed: bool
    tolerance: float
    storage_residual: float | None = None
    objective_residual: float | None = None
    optimality_gap: float | None = None
    cause: str | None = None
    corrected_objective: float | None = None
    corrected_x: Array | None = None


def _costs(problem: Deliveries, x: Array, theta: float) -> list[float]:
    return [
        (site.cost + theta * site.cost_slope) * amount + site.penalty * (amount - site.target) ** 2
        for site, amount in zip(problem.releasing, x.tolist(), strict=True)
    ]


def _cost_sizes(problem: Deliveries, x: Array, theta: float) -> Array:
    """For each release, the money that moves with it. A far target's constant does not."""
    sizes = []
    for site, amount in zip(problem.releasing, np.abs(x).tolist(), strict=True):
        linear = abs(site.cost + theta * site.cost_slope) * amount
        miss = abs(amount - site.target)
        squared = miss * min(miss, 2 * amount) + 2e-3 * amount**2
        sizes.append(linear + site.penalty * squared)
    return np.array(sizes)


def own_size(site: DeliverySite) -> float:
    """The volume by which to weigh a miss at a reservoir where next to nothing flows."""
    return max(abs(site.storage - site.min_storage), abs(site.demand))


def _storage_residual(problem: Deliveries, x: Array) -> float:
    """The worst miss of (5.8), or of a release's own bounds."""
    sites = problem.reservoirs
    arriving: list[list[tuple[DeliverySite, float]]] = [[] for _ in sites]
    amounts = iter(x.tolist())
    released = [0.0 if site.releases_to is None else next(amounts) for site in sites]
    for site, amount in zip(sites, released, strict=True):
        if site.releases_to is not None:
            arriving[site.releases_to - 1].append((site, amount))
    largest = float(np.abs(x).max(initial=0.0))
    smallest_site = min(filter(None, map(own_size, sites)), default=largest)

    worst = 0.0
    for site, amount, deliveries in zip(sites, released, arriving, strict=True):
        received = sum(source.mean * sent for source, sent in deliveries)
        spread = hypot(*(sqrt(source.variance) * sent for source, sent in deliveries))
        floor = min(1e-3 * largest, own_size(site) or smallest_site)
        left = site.storage - site.demand
        for room, gain, deviate in (
            (left - site.min_storage, amount - received, problem.supply_deviate),
            (site.capacity - left, received - amount, problem.capacity_deviate),
        ):
            miss = gain + deviate * spread - room - 0.01 * ROUNDING * largest
            size = abs(amount) + abs(received) + deviate * spread + abs(room) + floor
            worst = max(worst, relative(max(miss, 0.0), size))
        outside = max(-amount, amount - site.max_release, 0.0)
        worst = max(worst, relative(outside, abs(amount) + abs(received) + own_size(site) + floor))
    return worst


def _lost_to_rival(problem: Deliveries, x: Array, rival: Array) -> float:
    """The loss on the releases in which a better plan differs, by their own size."""
    differs = ~np.isclose(x, rival, rtol=1e-9, atol=0.0)
    loss = sum(
        (ours - theirs) * (site.cost + site.penalty * (ours + theirs - 2 * site.target))
        for site, ours, theirs in zip(problem.releasing, x.tolist(), rival.tolist(), strict=True)
    )
    sizes = np.maximum(_cost_sizes(problem, x, 0.0), _cost_sizes(problem, rival, 0.0))
    scale = max(float(sizes[differs].sum()), ordinary_size(sizes))
    return relative(max(loss - ROUNDING * float(sizes.sum()), 0.0), scale)


def audit_releases(
    problem: Deliveries,
    x: Array,
    claimed: float,
    least: float | None,
    tolerance: float,
    rival: Array | None = None,
) -> DeliveryAudit:
    """`least` is a proved bound on the cost, and `rival` the releases that reach it."""
    theta = problem.parameter[0] if problem.parameter else 0.0
    cost = float(sum(_costs(problem, x, theta)))
    terms = sum(
        abs(site.cost + theta * site.cost_slope) * abs(amount)
        + 1e-3 * site.penalty * (amount**2 + site.target**2)
        for site, amount in zip(problem.releasing, x.tolist(), strict=True)
    )
    whole = max(abs(cost), terms)
    moving = float(_cost_sizes(problem, x, theta).sum())
    size = min(whole, max(100 * moving, 1e-5 * whole))
    storage = _storage_residual(problem, x)
    objective = relative(claimed - cost, size)
    if least is None:
        return DeliveryAudit(False, tolerance, storage, objective)
    gap = relative(max(cost - least, 0.0), size)
    if rival is not None and gap <= tolerance < (lost := _lost_to_rival(problem, x, rival)):
        gap = lost
    passed = all(residual <= tolerance for residual in (storage, objective, gap))
    return DeliveryAudit(passed, tolerance, storage, objective, gap)
