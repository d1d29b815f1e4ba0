"""Synthetic basins, and one on the Colorado's inflows."""

import numpy as np

from legacy_port import Basin, Channel, Crop, Dam, Excavation, Irrigation, Node, Plant
from legacy_port.ledger.shipped import data_folder

PAPER = data_folder() / "jacovkis-1989"
# Each gauge of the record, in its order, with the number of the next one downstream.
_COLORADO = (
    2,
    8,
    4,
    5,
    6,
    8,
    8,
    20,
    10,
    11,
    16,
    16,
    16,
    16,
    16,
    20,
    20,
    19,
    20,
    23,
    23,
    23,
    25,
    25,
    26,
    28,
    28,
    29,
    0,
)


def random_basin(seed, optional=False, **settings):
    """Curves bend either way, and each node lies 60 m below the one before."""
    rng = np.random.default_rng(seed)
    count, periods = int(rng.integers(2, 6)), int(rng.integers(2, 5))
    nodes = []

    def costs(unit):
        given = {
            "fixed_cost": rng.uniform(0, 2e7),
            "unit_cost": unit * rng.uniform(0.5, 2),
            "operation_cost": unit / 100,
            "life_years": rng.choice([0, 50]),
        }
        return given | {"optional": bool(optional and rng.random() < 0.4)}

    for k in range(1, count + 1):
        base, later = 1000 - 60 * k, int(rng.integers(k + 1, count + 1)) if k < count else None
        curve = {
            "volumes_hm3": [0, 80, 200, 400],
            "elevations_m": base + np.cumsum([0, *rng.uniform(2, 12, 3)]),
        }
        dam = Dam(max_volume_hm3=400, loss=rng.uniform(0, 0.05, periods), **curve, **costs(3e4))
        plant = Plant(
            max_power_mw=200,
            tailwater_m=[base - 40],
            backwater_m=[2] * (k < count),
            min_head_m=5,
            price_per_mwh=rng.uniform(20, 50, periods),
            firm_price_per_mw_year=5e4,
            turbines_irrigation=bool(seed % 2),
            **costs(5e5),
        )
        irrigation = Irrigation(
            max_area_ha=2e4,
            duty_ls_per_ha=rng.uniform(0, 0.8, periods),
            returns_to=later,
            return_fraction=[0.3 * (k < count)],
            return_lag=seed % 3,
            crops=[Crop(income_per_ha_year=600, growing_years=2)],
            **costs(2e3),
        )
        works = {
            "irrigation": irrigation,
            "channel": Channel(max_flow_m3s=20, to=later, loss=[0.1], **costs(1e5)),
            "plant": plant,
        }
        works = {
            kind: work
            for kind, work in works.items()
            if rng.random() < (0.8 if kind == "plant" else 0.4)
        }
        if "plant" in works and rng.random() < 0.3:
            works["excavation"] = Excavation(max_depth_m=5, **costs(2e5))
        flows = {
            "inflow_m3s": rng.uniform(2, 80, periods),
            "reach_loss": [0.02],
            "min_flow_m3s": [1],
        }
        nodes.append(
            Node(
                name=f"node {k}", drains_to=k + 1 if k < count else None, dam=dam, **flows, **works
            )
        )
    days = rng.uniform(1, 3, periods)
    return Basin(
        nodes, period_days=365 * days / days.sum(), discount_rate=0.07, horizon_years=30, **settings
    )


def colorado_basin(public, years=25):
    """A model file on the natural flows of 29 gauges. Every work and price is invented."""
    record = public / "inflows" / "colorado-natural-intervening-af.csv"
    names = record.read_text().split("\n", 1)[0].strip().split(",")[1:]
    text = """format = 1\nprogram = "basin"\nhorizon_years = 25\ndiscount_rate = 0.07
period_days = [31, 30, 31, 31, 28, 31, 30, 31, 30, 31, 31, 30]\n"""
    for k, (name, below) in enumerate(zip(names, _COLORADO, strict=True)):
        base, volume = 2500 - 70 * k, 300 + 150 * k
        text += f"""[[node]]\nname = "{name}"\n{f'drains_to = "{names[below - 1]}"' * bool(below)}
[node.inflow_acre_feet]
csv = "{record}"\ncolumn = "{name}"\nfrom = "1970-10"\nto = "{1970 + years}-09"
[node.dam]
max_volume_hm3 = {volume}\nloss = 0.003\nunit_cost = {4e4 + 1e4 * (k % 4)}
volumes_hm3 = [0, {volume}]\nelevations_m = [{base}, {base + 30}]\n"""
        if k % 3 != 2 and k != 28:
            text += f"""[node.plant]
max_power_mw = 1500\ntailwater_m = {base - 60}\nload_factor = 0.8\nunit_cost = 9e5
firm_price_per_mw_year = 5e4\nprice_per_mwh = [35, 38, 45, 48, 42, 34, 28, 26, 32, 46, 48, 40]\n"""
        if k % 4 == 1:
            text += f"""[node.irrigation]
max_area_ha = 6e4\nunit_cost = 3000\ncrop = [{{ income_per_ha_year = 600 }}]
returns_to = "{names[below - 1]}"\nreturn_fraction = 0.3\nreturn_lag = 1
duty_ls_per_ha = [0.2, 0, 0, 0, 0, 0.1, 0.3, 0.5, 0.7, 0.7, 0.6, 0.4]\n"""
    return text


def hydropower_basin(seed, periods):
    """Three to five dams with plants on a river fed by snow. A lake holds up to a year's flow."""
    rng = np.random.default_rng([seed, periods])
    count = int(rng.integers(3, 6))
    season = (np.arange(periods) + 0.5) / periods
    price = rng.uniform(55, 75) * (1 + rng.uniform(0, 0.15) * np.sin(4 * np.pi * season))
    is_optional = bool(rng.random() < 0.5)
    arriving = np.zeros(count + 2)
    nodes = []

    def costs(fixed, unit):
        return {
            "fixed_cost": rng.uniform(*fixed),
            "unit_cost": rng.uniform(*unit),
            "optional": is_optional,
        }

    for k in range(1, count + 1):
        below = min(k + int(rng.integers(1, 3)), count) if k < count else None
        melt = np.exp(-(((season - rng.uniform(0.6, 0.72)) / rng.uniform(0.09, 0.14)) ** 2))
        shape = (1 + rng.uniform(5, 20) * melt) * rng.lognormal(0, 0.15, periods)
        inflow = rng.uniform(8, 75) * shape / shape.mean()
        mean_flow = arriving[k] + inflow.mean()
        arriving[below or 0] += mean_flow
        tailwater, drop, height = 150 * (count + 1 - k), rng.uniform(15, 45), rng.uniform(35, 70)
        shares = np.array([0, 0.15, 0.45, 1])
        volume = 31.5 * mean_flow * rng.uniform(0.3, 0.8)
        dam = Dam(
            max_volume_hm3=volume,
            volumes_hm3=volume * shares,
            elevations_m=tailwater + drop + height * shares**0.6,
            loss=[rng.uniform(0, 0.01)],
            **costs((1e7, 3.5e7), (7e4, 1.5e5)),
        )
        plant = Plant(
            max_power_mw=0.03 * mean_flow * (drop + height),
            tailwater_m=[tailwater],
            efficiency=0.88,
            operation_cost=15000,
            price_per_mwh=price,
            firm_price_per_mw_year=5e4 * (seed % 3 == 2),
            **costs((3e6, 8e6), (8e5, 1.4e6)),
        )
        farm = Irrigation(
            max_area_ha=1200 * mean_flow,
            duty_ls_per_ha=0.1 + 0.5 * np.exp(-(((season - 0.78) / 0.2) ** 2)),
            conveyance_loss=[0.15],
            crops=[Crop(income_per_ha_year=rng.uniform(600, 900))],
            **costs((5e6, 1e7), (4500, 6000)),
        )
        node = Node(
            name=f"site {k}",
            drains_to=below,
            inflow_m3s=inflow,
            min_flow_m3s=[0.3 * inflow.min()],
            dam=dam,
            plant=plant,
            irrigation=farm if k == count or rng.random() < 0.2 else None,
        )
        nodes.append(node)
    days = np.reshape([31, 30, 31, 31, 28, 31, 30, 31, 30, 31, 31, 30], (periods, -1)).sum(axis=1)
    return Basin(nodes, period_days=days, discount_rate=0.08, horizon_years=40)
