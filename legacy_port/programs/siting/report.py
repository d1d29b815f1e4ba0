"""A design of the siting model as text, JSON and CSV."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from legacy_port.programs.siting.problem import CYCLIC, FREE, FULL
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.reports.line_printer import printable
from legacy_port.reports.tables import summary, table

CSV_COLUMNS = ("kind", "site", "area", "period", "value", "date")
_ENDINGS = {
    CYCLIC: "Each reservoir ends as it starts, at a level that was chosen with its size.",
    FREE: "Each reservoir starts full, and may end at any level.",
}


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


def _site_table(design: SitingDesign) -> Iterable[str]:
    header = ("Site", "Capacity", "Cost")
    if design.final_storage == FULL:
        return table(header, _sites(design))
    ends = design.operation.storage[[0, -1]].T.round(6).tolist()
    rows = [(*site, *volumes) for site, volumes in zip(_sites(design), ends, strict=True)]
    return *table((*header, "First storage", "Last storage"), rows), _ENDINGS[design.final_storage]


def text(design: SitingDesign, raw: bool) -> str:
    problem = design.problem
    title = (
        f"Reservoir siting, {design.mode} mode, by {design.method}: least cost "
        f"(sites: {len(problem.sites)}, areas: {len(problem.areas)}, periods: {problem.periods})"
    )
    lines: list[str] = []
    if problem.record:
        inflows = np.sum([site.inflow for site in problem.sites], axis=0)
        lines += map(printable, problem.record.opening(inflows))
    lines += summary(title, design.message, design.fun, design.audit.passed)
    if design.audit.shortfall is not None:
        lines += *_site_table(design), ""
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
    keys: dict[str, object] = {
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
    if design.final_storage != FULL:
        keys["final_storage"] = design.final_storage
    if span := design.problem.record:
        keys["record"] = span.json()
    return keys


def csv_rows(design: SitingDesign) -> Iterator[tuple[object, ...]]:
    """Storage is that at the end of its period, and a date is the period's start."""
    _, yields, releases, storage = design.operation
    places = [(site.name, "") for site in design.problem.sites]
    span = design.problem.record
    dates: Sequence[str | None] = span.labels if span else [None for _ in releases]
    for name, size, _ in _sites(design):
        yield "capacity", name, None, None, size, None
    for kind, owners, series in (
        ("storage", places, storage[1:]),
        ("release", places, releases),
        ("yield", _links(design), yields),
    ):
        for owner, values in zip(owners, series.T.tolist(), strict=True):
            for period, (value, date) in enumerate(zip(values, dates, strict=True), 1):
                yield kind, *owner, period, value, date
