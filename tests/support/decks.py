"""Synthetic decks from a seed, and the cards that hold them."""

import random
from dataclasses import replace

from legacy_port import LinkedReservoirs, Pump, Reservoir
from legacy_port.ledger.shipped import data_folder
from legacy_port.programs.master.deck import read_decks

DATA = data_folder() / "meier-helm-curry-1973"
LINKED = DATA / "linked-reservoirs.deck"
DEFECT = DATA / "complement-defect.deck"
KINDS = ("feasible", "degenerate", "infeasible")


def random_problem(seed, kind="feasible", reservoirs=None, periods=None, unit=1):
    """Storage limits are set around a random plan, so that the plan is feasible.

    A degenerate deck has whole numbers, tied profits and limits that touch the plan. An infeasible
    one has some limits moved past it, and may be feasible after all.
    """
    rng = random.Random(seed)
    count = reservoirs or rng.randint(1, 4)
    periods = periods or rng.randint(1, 12 // count if count > 2 else 4)
    digits = 0 if kind == "degenerate" else 2

    def series(low, high, scale=unit):
        return [round(rng.uniform(low, high), digits) * scale + 0.0 for _ in range(periods)]

    gains = [[0.0] * periods for _ in range(count)]

    def planned(source, target, lower, upper):
        for t in range(periods):
            amount = rng.uniform(lower[t], upper[t]) if digits else rng.choice((lower[t], upper[t]))
            gains[source][t] -= amount
            if target is not None:
                gains[target][t] += amount

    sites = [{"releases_from": [], "pumps": []} for _ in range(count)]
    for k, site in enumerate(sites):
        site["min_release"] = series(0, 2)
        site["max_release"] = [
            a + b for a, b in zip(site["min_release"], series(0, 12), strict=True)
        ]
        below = rng.randrange(k + 1, min(count, k + 4)) if k + 1 < count else None
        if below is not None and rng.random() < 0.85:
            sites[below]["releases_from"].append(k + 1)
        else:
            below = None
        planned(k, below, site["min_release"], site["max_release"])
        others = [other for other in range(count) if other != k]
        for other in rng.sample(others, min(len(others), rng.choice((0, 1, 1, 2)))):
            pump = Pump(other + 1, series(0, 8), series(-1, 1, 1))
            site["pumps"].append(pump)
            planned(k, other, [0] * periods, pump.capacity)

    for k, site in enumerate(sites):
        site["name"] = f"SYNTHETIC SITE {k + 1}"
        site["demand"] = series(2, 9)
        site["release_profit"] = series(-2, 2, 1)
        site["retention"] = series(0.9, 1, 1)
        site["min_pool"] = series(1, 4)
        level = site["initial_storage"] = series(5, 20)[0]
        below, above, spread = (
            series(0.01, 1 + digits * 2),
            series(0.01, 1 + digits * 2),
            series(0, 5),
        )
        site["inflow_low"], site["inflow_high"], site["capacity"] = [], [], []
        for t in range(periods):
            level = site["retention"][t] * level - site["demand"][t] + gains[k][t]
            if kind == "infeasible" and rng.random() < 0.3:
                shift = rng.choice((-1, 1)) * rng.uniform(3, 15) * unit
                below[t], above[t] = below[t] + shift, above[t] - shift * rng.choice((1, 1, 0))
            low = round(site["min_pool"][t] - level + below[t], 3)
            site["inflow_low"].append(low)
            site["inflow_high"].append(low + spread[t])
            site["capacity"].append(level + low + spread[t] + above[t])
    # Going through the cards rounds every number as a user's deck has it.
    (problem,) = read_decks(cards(LinkedReservoirs([Reservoir(**site) for site in sites])))
    return problem


def with_site(problem, number, **changes):
    sites = list(problem.reservoirs)
    sites[number - 1] = replace(sites[number - 1], **changes)
    return replace(problem, reservoirs=sites)


def _field(value):
    for text in (f"{value:10.3f}", f"{value:#10.0f}", f"{value:10.3E}"):
        if len(text) == 10:
            return text
    raise ValueError(value)


def on_cards(fields, per_card):
    return ["".join(fields[at : at + per_card]) for at in range(0, len(fields), per_card)]


def reals(*series):
    return [line for values in series for line in on_cards(list(map(_field, values)), 8)]


def _counted(numbers):
    numbers = list(numbers) or [0]
    return on_cards([f"{number:5}" for number in (len(numbers), *numbers)], 10)


def cards(problem):
    lines = [f"{problem.periods:5}{len(problem.reservoirs):5}"]
    for site in problem.reservoirs:
        lines += [site.name, *reals(site.demand), *_counted(pump.to for pump in site.pumps)]
        for pump in site.pumps:
            lines += reals(pump.capacity, pump.profit)
        lines += _counted(site.releases_from)
        lines += reals(site.inflow_high, site.inflow_low, site.capacity, site.min_pool)
        lines += reals(site.max_release, site.min_release, site.release_profit, site.retention)
        lines += reals([site.initial_storage])
    return lines


def stack(problems):
    return "".join(line + "\n" for problem in problems for line in cards(problem))
