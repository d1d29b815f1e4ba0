"""Invented studies of one reservoir with each key, and a plain simulation to hold them against."""

from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

LAKES = ("law", "linear", "constant", "table", "steep")


def seeded_lake(rng, kind):
    """Four seasons of evaporation and rain. A steep table has a flood plain."""
    depths = {"evaporation": rng.uniform(-0.5, 0.9, 4).round(2).tolist()}
    if kind in ("table", "steep"):
        volumes = np.append(0, rng.integers(4, 40, 4).cumsum()).astype(float)
        areas = np.append(0, rng.integers(1, 7, 4).cumsum()).astype(float)
        if kind == "steep":
            row = rng.integers(1, 4)
            volumes[row:] -= volumes[row] - volumes[row - 1] - 1
            areas[row:] += 25
        return depths | {"table_volumes": volumes.tolist(), "table_areas": areas.tolist()}
    coefficient, exponent = {"law": (0.8, 0.6), "linear": (0.15, 1), "constant": (5, 0)}[kind]
    return depths | {"area_coefficient": coefficient, "area_exponent": exponent}


def seeded_river(rng, years=5):
    return {
        "inflow": (rng.gamma(1.3, 22, 4 * years) - 1).round(1).tolist(),
        "environmental_flow": rng.uniform(0, 6, rng.choice([1, 4, 4 * years])).round(1).tolist(),
        "environmental_rule": str(rng.choice(["always", "natural-if-less"])),
    }


def area_of(site, volume):
    if site.table_volumes:
        return np.interp(volume, site.table_volumes, site.table_areas)
    return site.area_coefficient * volume**site.area_exponent


def plain_run(site, inflow, asked, dead, full, start, volume_per_loss=1.0):
    """Each period's shortfall and spill. `asked` includes the environmental flow."""
    volume, shortfalls, spills = start, [], []
    for t, gain in enumerate(np.subtract(inflow, asked)):
        half = volume_per_loss * site.evaporation[t % len(site.evaporation)] / 2 if full else 0
        water = volume - half * area_of(site, volume) + gain

        def lack(end, half=half, water=water):
            return end + half * area_of(site, end) - water

        ends = [dead, *(row for row in site.table_volumes if dead < row < full), full]
        if half < 0 and 0 < site.area_exponent < 1 and dead < full:
            ends.insert(1, minimize_scalar(lack, bounds=(dead, full), options={"xatol": 1e-9}).x)
        volume = min(ends, key=lack)
        shortfalls.append(max(lack(volume), 0))
        spills.append(max(-lack(full), 0))
        for low, high in pairwise(ends):
            if lack(high) <= 0:
                volume = high
            elif lack(low) <= 0:
                volume = brentq(lack, low, high, xtol=1e-13)
    return np.array(shortfalls), np.array(spills)


def kept_in_the_river(site, natural):
    asked = np.resize(site.environmental_flow or 0.0, len(natural))
    return (
        asked
        if site.environmental_rule == "always"
        else np.minimum(asked, np.clip(natural, 0, None))
    )


def works(problem, capacity, annual, failures=0, slack=1e-7):
    """Whether a lone reservoir keeps its reliability, with some choice of failure years."""
    periods = len(problem.inflow)
    pattern = np.resize(problem.demand or 1.0, periods)
    demand = annual * pattern / (4 * pattern.mean())
    river = kept_in_the_river(problem, problem.inflow)
    dead = problem.dead_storage
    start = dead + (capacity if problem.first_storage is None else problem.first_storage)

    def shortfall(asked):
        return plain_run(problem, problem.inflow, asked + river, dead, dead + capacity, start)[0]

    if problem.reliability_measure == "years":
        for years in combinations(range(periods // 4), failures):
            share = np.where(np.isin(np.arange(periods) // 4, years), problem.failure_share, 1)
            if shortfall(share * demand).max() <= slack:
                return True
        return False
    missed = np.minimum(shortfall(demand), demand)
    if problem.reliability_measure == "periods":
        return (missed <= slack).mean() >= problem.reliability - 1e-9
    return missed.sum() <= (1 - problem.reliability) * demand.sum() + slack
