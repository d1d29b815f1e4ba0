"""The synthetic monsoon record of the Par-Tapi-Narmada example, and a system on the Colorado."""

import numpy as np

from legacy_port.ledger.shipped import data_folder
from tests.support.rivers import COLORADO

SINHA = data_folder() / "sinha-rao-lall-1999"
# The 75% dependable inflows in hm³. The paper gives four; the rest are 0.56 for each km².
DEPENDABLE = {"Jheri": 240, "Mohankavchali": 115, "Paikhed": 208, "Chasmandva": 80}
DEPENDABLE |= {"Chikkar": 181, "Dabdar": 270, "Kelwan": 197}
_FROM_JUNE = np.array([8, 36, 32, 16, 5, 1.5, 0.6, 0.3, 0.2, 0.1, 0.1, 0.2])


def monsoon_csv(years=34, seed=1999):
    """Lognormal years that the sites mostly share, each with its own pattern of months."""
    rng = np.random.RandomState(seed)
    sites = len(DEPENDABLE)
    annual = np.exp(0.32 * rng.randn(years, 1) + 0.13 * rng.randn(years, sites))
    annual *= list(DEPENDABLE.values()) / np.quantile(annual, 0.25, axis=0)
    months = _FROM_JUNE[:, None] * np.exp(
        0.3 * rng.randn(years, 12, 1) + 0.1 * rng.randn(years, 12, sites)
    )
    flows = (annual[:, None] * months / months.sum(axis=1, keepdims=True)).reshape(-1, sites)
    lines = [
        f"SYNTHETIC inflows in hm3 (seed {seed}); each year starts in June",
        ",".join(["period", *DEPENDABLE]),
    ]
    lines += [f"{t},{','.join(f'{q:.2f}' for q in row)}" for t, row in enumerate(flows, 1)]
    return "".join(line + "\n" for line in lines)


def colorado_screening(record, years=30):
    """A model file on real inflows. Its costs, targets, lakes and plants are invented."""
    text = 'format = 1\nprogram = "screening"\nfirm_energy_mwh = 3e5\n'
    names = list(COLORADO)[:6]
    for k, name in enumerate(names):
        drains_to = f'drains_to = "{COLORADO[name]}"' if COLORADO[name] in names else ""
        text += f"""[[site]]\nname = "{name}"
{drains_to}
cost = {10 + 3 * (k * 7 % 5)}\ncost_exponent = 0.7\nmin_dead = 20\nmax_capacity = 4000
min_dead_ratio = 0.05\nland_cost = 0.1\narea_coefficient = 25\narea_exponent = 0.68
evaporation = [0.08, 0.04, 0.02, 0.02, 0.03, 0.06, 0.1, 0.15, 0.2, 0.22, 0.18, 0.13]
level_coefficient = 8\nlevel_exponent = 0.3\ngenerator_cost = 2.5\nprice_per_mwh = 0.0015
[site.inflow]\ncsv = "{record}"\ncolumn = "{name}"\nscale = 0.00123348
from = "1950-10"\nto = "{1950 + years}-09"\n"""
    for name, target, sites in (("Gunnison", 1200, names[2:]), ("Lower", 3800, names)):
        text += f'[[area]]\nname = "{name}"\ntarget = {target}\nserved_by = {sites}\n'
    return text
