"""Siting problems for tests and benchmarks, and the same written out for SciPy and for Fortran."""

from dataclasses import replace

import numpy as np

from legacy_port import Area, Site, Siting, read
from legacy_port.ledger.shipped import data_folder
from legacy_port.programs.siting import sweeps
from legacy_port.programs.siting.control import new_sweep
from legacy_port.programs.siting.system import as_system

THESIS = data_folder() / "mousavi-1997"
# Gauges of the upper Colorado, each with the next one downstream.
COLORADO = {
    "GlenwoodSprings": "Cameo",
    "Cameo": "CiscoColorado",
    "TaylorPark": "BlueMesa",
    "BlueMesa": "Crystal",
    "Crystal": "GrandJunction",
    "GrandJunction": "CiscoColorado",
    "CiscoDolores": "CiscoColorado",
    "CiscoColorado": "LeesFerry",
    "Fontenelle": "GreenRiverWY",
    "GreenRiverWY": "Greendale",
    "Greendale": "LeesFerry",
    "LeesFerry": None,
}


def case(number):
    return read(THESIS / f"ce646-case{number}.toml")


def lengthened(problem, months):
    """Synthetic: the two dry years over and over, each year a little wetter at random."""
    rng, repeats = np.random.default_rng(0), months // problem.periods
    wetter = np.repeat(rng.uniform(1, 1.3, months // 12), 12)
    sites = [
        replace(s, inflow=np.tile(s.inflow, repeats) * wetter, evaporation=s.evaporation * repeats)
        for s in problem.sites
    ]
    return replace(
        problem, sites=sites, areas=[replace(a, demand=a.demand * repeats) for a in problem.areas]
    )


def flood_limited(seed):
    """Synthetic: a chain of sites with heavy evaporation, some with limits on size and flow."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 5))
    sites = [
        Site(
            name=f"site {k}",
            inflow=100 * rng.uniform(0, 1, 12) ** 2 + np.repeat([0, 40], [9, 3]),
            cost=rng.uniform(1, 3),
            quadratic_cost=rng.choice([0, 1e-3, -1e-3]),
            drains_to=k + 1 if k < count else None,
            evaporation=rng.uniform(0, 0.4, 12),
            area_coefficient=1,
            area_exponent=rng.choice([0.6, 0.8, 1]),
            dead_ratio=rng.choice([0, 0.1]),
            max_capacity=rng.choice([1e30, 1e30, 60]),
            min_flow=rng.choice([0, 0, 5]),
            max_flow=rng.choice([1e30, 1e30, 1e30, 70 * k]),
        )
        for k in range(1, count + 1)
    ]
    demand = [count * rng.uniform(10, 40)] * 12
    return Siting(sites, [Area(name="town", demand=demand, served_by=range(1, count + 1))])


def colorado_case(record, years=50):
    """A case file on real inflows in acre-feet. Its costs, demands and evaporation are invented."""
    months = f'from = "1935-07", to = "{1935 + years}-06"'
    text = 'format = 1\nprogram = "siting"\ntitle = "Colorado inflows; all else is invented"\n'
    for k, (name, below) in enumerate(COLORADO.items()):
        text += f"""[[site]]\nname = "{name}"\n{f'drains_to = "{below}"' if below else ""}
inflow = {{ csv = "{record}", column = "{name}", {months} }}
cost = {(1 + k * 7 % 5) * 1e-4}\nquadratic_cost = {(1 + k % 3) * 1e-11}
evaporation = [0.7, 0.6, 0.5, 0.3, 0.2, 0.1, 0.1, 0.1, 0.2, 0.4, 0.5, 0.7]
area_coefficient = 0.6\narea_exponent = 0.78\n"""
    for name, demand, sites in (
        ("Gunnison", 6e5, list(COLORADO)[2:5]),
        ("Lower", 7e6, list(COLORADO)),
    ):
        text += f'[[area]]\nname = "{name}"\nannual_demand = {demand}\nserved_by = {sites}\n'
    return text


def sweep_at_sizes(problem, sizes, terminal=0.01, smoothing=0.01):
    """What the Fortran reference handles: given sizes, one demand, and no channel limits."""
    system, ones = as_system(problem), np.ones(len(sizes))
    weights = sweeps.LagrangianWeights(
        np.ones(1),
        0 * ones,
        smoothing * ones,
        terminal * ones,
        0 * ones,
        0.0,
        0.0,
        0.0,
        sweeps.GIVEN,
    )
    return new_sweep(
        system._replace(max_flow=1e30 * ones),
        weights,
        np.array(sizes, float),
        np.array(sizes, float),
    )


def fortran_river(sweep, iterations, penalties):
    system, weights = sweep.system, sweep.weights
    numbers = [*system.inflow.shape[::-1], iterations, len(penalties), *penalties]
    for k, below in enumerate(system.below):
        numbers += (
            below + 1,
            system.exponent[k],
            sweep.ceiling[k],
            weights.terminal[k],
            weights.release_smoothing[k],
        )
    for demand, inflow, loss in zip(system.demand[:, 0], system.inflow, system.loss, strict=True):
        numbers += demand, *np.column_stack([inflow, loss]).ravel()
    return "\n".join(map(str, numbers)) + "\n"


def slsqp_arguments(problem):
    """A one-area problem over capacities, storages, yields and releases, in thousands.

    SciPy gets exact derivatives, and a start with every reservoir large and full.
    """
    system, unit = as_system(problem), 1000.0
    (periods, sites), power = system.inflow.shape, system.exponent
    index = np.arange(3 * periods * sites).reshape(3, periods, sites)
    before, after, rows = index[0], np.roll(index[0], -1, axis=0), index[0]
    linear = np.zeros((periods * (sites + 1), index.size))
    for columns, sign in ((after, 1), (before, -1), (index[1], 1), (index[2], 1)):
        linear[rows, columns] += sign
    drains = system.below >= 0
    linear[rows[:, system.below[drains]], index[2][:, drains]] = -1
    linear[rows.size + np.arange(periods)[:, None], index[1]] = 1
    rhs = np.append(system.inflow, system.demand) / unit

    def mean(z):
        return np.maximum(unit * (z[before] + z[after]) / 2, 1e-6)

    def balance(z):
        return (
            linear @ z - rhs + np.append(system.loss * mean(z) ** power / unit, np.zeros(periods))
        )

    def jacobian(z):
        matrix = linear.copy()
        for columns in (before, after):
            matrix[rows, columns] += system.loss * power * mean(z) ** (power - 1) / 2
        return matrix

    def cost(z):
        x, gradient = unit * z[:sites], np.zeros(len(z))
        gradient[:sites] = unit * (system.cost + 2 * system.quadratic_cost * x)
        return x @ (system.cost + system.quadratic_cost * x), gradient

    room = (np.eye(index.size)[np.tile(index[0, 0], periods)] - np.eye(index.size)[rows.ravel()])[
        sites:
    ]
    return {
        "fun": cost,
        "jac": True,
        "x0": 5.0 * (index < rows.size).ravel(),
        "method": "SLSQP",
        "bounds": [(0, 60)] * index.size,
        "options": {"maxiter": 500},
        "constraints": [
            {"type": "eq", "fun": balance, "jac": jacobian},
            {"type": "ineq", "fun": lambda z: room @ z, "jac": lambda z: room},
        ],
    }
