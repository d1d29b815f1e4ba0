"""A design of the siting model as text, JSON and CSV."""

from collections.abc import Iterator

from legacy_port.programs.siting.result import SitingDesign
from legacy_port.reports.tables import summary, table

CSV_COLUMNS = ("kind", "site", "area", "period", "value")


def _links(design: SitingDesign) -> list[tuple[str, str]]:
    sites = design.problem.sites
    return [(sites[k - 1].name, area.name) for area in design.problem.areas for k in area.served_by]


def _sites(design: SitingDesign) -> list[tuple[str, float, float]]:
    sizes = zip(design.problem.sites, design.capacities.tolist(), strict=True)
    return [(site.name, x, x * (site.cost + site.quadratic_cost * x)) for site, x in sizes]


def _areas(design: SitingDesign) -> list[tuple[str, float, float]]:
    years = design.problem.years
    deficits = design.deficits.sum(axis=0).tolist()
    pairs = zip(design.problem.areas, deficits, strict=True)
    return [(area.name, sum(area.demand) / years, deficit / years) for area, deficit in pairs]


def text(design: SitingDesign, raw: bool) -> str:
    problem = design.problem
    title = (
        f"Reservoir siting, {design.mode} mode, by {design.method}: least cost "
        f"(sites: {len(problem.sites)}, areas: {len(problem.areas)}, periods: {problem.periods})"
    )
    lines = list(summary(title, design.message, design.fun, design.audit.passed))
    if design.audit.shortfall is not None:
        lines += *table(("Site", "Capacity", "Cost"), _sites(design)), ""
        areas = [(name, demand, round(deficit, 6)) for name, demand, deficit in _areas(design)]
        lines += *table(("Area", "Annual demand", "Annual deficit"), areas), ""
    if design.tradeoff and problem.tradeoff:
        header = (problem.tradeoff.method.title(), "Status", "Annual supply", "Cost", "Audit")
        rows = [
            (
                p.setting,
                p.status,
                p.annual_supply,
                p.cost,
                "passed" if p.audit_passed else "FAILED",
                *p.capacities.round(2).tolist(),
            )
            for p in design.tradeoff
        ]
        lines += *table((*header, *(site.name for site in problem.sites)), rows), ""
    return "".join(line + "\n" for line in lines)


def json_fields(design: SitingDesign) -> dict[str, object]:
    """The keys that this program adds to the common ones."""
    _, yields, releases, storage = design.operation
    return {
        "method": design.method,
        "capacities": design.capacities,
        "annual_supply": design.problem.annual_demand - design.annual_deficit,
        "annual_deficit": design.annual_deficit,
        "sites_built": int((design.capacities > 0).sum()),
        "sites": [
            {
                "name": name,
                "capacity": size,
                "cost": cost,
                "storage": storage[:, k],
                "release": releases[:, k],
            }
            for k, (name, size, cost) in enumerate(_sites(design))
        ],
        "areas": [
            dict(zip(("name", "annual_demand", "annual_deficit"), row, strict=True))
            for row in _areas(design)
        ],
        "yields": [
            {"site": site, "area": area, "values": yields[:, at]}
            for at, (site, area) in enumerate(_links(design))
        ],
        "tradeoff": [point._asdict() for point in design.tradeoff],
    }


def csv_rows(design: SitingDesign) -> Iterator[tuple[object, ...]]:
    """Storage is that at the end of its period."""
    _, yields, releases, storage = design.operation
    places = [(site.name, "") for site in design.problem.sites]
    for name, size, _ in _sites(design):
        yield "capacity", name, None, None, size
    for kind, owners, series in (
        ("storage", places, storage[1:]),
        ("release", places, releases),
        ("yield", _links(design), yields),
    ):
        for owner, values in zip(owners, series.T.tolist(), strict=True):
            yield from ((kind, *owner, t, value) for t, value in enumerate(values, 1))
