"""Small invented studies whose names are awkward, for the tests of reports, plots and pages."""

from functools import cache

import legacy_port as lp
from tests.support.resaved import SHIPPED

MARKUP = "<img src=x onerror=alert(1)>"
DOLLARS = "_cost $x^{2$ & more"
LONG = "The Upper Alder Creek Regulating Reservoir and Afterbay, Stage Number {}"
# One shipped input of each program, and of each way to end.
EXAMPLES = (
    "linked-reservoirs.deck",
    "complement-defect.deck",
    "infeasible-pool.deck",
    "capacity-expansion.deck",
    "parametric-profit.toml",
    "cypress-creek-linear.toml",
    "storage-for-yield.toml",
    "ce646-appendix-c1.toml",
    "classic.lp",
    "choose-dams.lp",
    "infeasible.lp",
    "unbounded.lp",
    "nearest-plan.qps",
)


def siting(demand=4):
    """The first site must hold 6, which it gives up in periods 2 and 3. The other is too dear."""
    sites = [
        lp.Site(name=MARKUP, inflow=[4, 1, 1, 14], cost=1, dead_ratio=0.25, drains_to=2),
        lp.Site(name=DOLLARS, inflow=[0, 0, 0, 0], cost=50),
    ]
    return lp.Siting(sites, [lp.Area(name=LONG, demand=[demand] * 4, served_by=[1, 2])])


def many_sites(count=14):
    sites = [
        lp.Site(name=LONG.format(k), inflow=[0, 9], cost=k, max_capacity=1, drains_to=count)
        for k in range(1, count)
    ]
    sites.append(lp.Site(name="Mouth", inflow=[0, 9], cost=99))
    town = lp.Area(name="Town", demand=[count - 2] * 2, served_by=range(1, count + 1))
    return lp.Siting(sites, [town])


def screening(target=8):
    sites = [
        lp.Candidate(name=MARKUP, inflow=[9, 1, 9, 1], cost=2, drains_to=2),
        lp.Candidate(name=DOLLARS, inflow=[0, 0, 0, 0], cost=90),
    ]
    area = lp.Zone(name="Farms", target=target, served_by=[1, 2])
    return lp.Screening(sites, [area], periods_per_year=2)


def basin():
    crops = [lp.Crop(income_per_ha_year=500)]
    farm = lp.Irrigation(max_area_ha=9e4, duty_ls_per_ha=[1], crops=crops)
    cheap, dear = (lp.Dam(max_volume_hm3=900, unit_cost=cost) for cost in (1e3, 1e9))
    nodes = [
        lp.Node(name=MARKUP, inflow_m3s=[10, 30], dam=cheap, drains_to=2),
        lp.Node(name=DOLLARS, dam=dear, drains_to=3),
        lp.Node(name="Farms", irrigation=farm),
    ]
    return lp.Basin(nodes, period_days=[182.5, 182.5], discount_rate=0.08, horizon_years=25)


INVENTED = {
    "siting": siting,
    "infeasible siting": lambda: siting(demand=40),
    "many sites": many_sites,
    "screening": screening,
    "infeasible screening": lambda: screening(target=80),
    "basin": basin,
}
STUDIES = (*EXAMPLES, *INVENTED)


@cache
def solved(name, **options):
    return lp.solve(INVENTED[name]() if name in INVENTED else lp.read(SHIPPED[name]), **options)
