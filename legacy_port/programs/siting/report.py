"""A design of the siting model as text, JSON and CSV."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from legacy_port.programs.siting.problem import CYCLIC, FREE, FULL, METHODS, PSLP_OCT
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.programs.siting.system import cost_to_hold
from legacy_port.programs.standing import standing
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
    names = [site.name for site in design.problem.sites]
    costs = cost_to_hold(design.problem, design.capacities)
    return list(zip(names, design.capacities.tolist(), costs, strict=True))


def _may_overfill(design: SitingDesign) -> bool:
    """A given policy can store more than its sizes hold, and so can the last run of OCT alone."""
    return design.problem.has_policy or (design.method in METHODS and design.method != PSLP_OCT)


def _storage_differences(design: SitingDesign) -> list[float | None]:
    simulated = design.operation.storage[1:].T
    return [
        float(np.abs(own - site.storage).max()) if site.storage else None
        for site, own in zip(design.problem.sites, simulated, strict=True)
    ]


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


def _peak_table(design: SitingDesign) -> Iterator[str]:
    columns: dict[str, Sequence[object]] = {
        "Site": [site.name for site in design.problem.sites],
        "Peak storage": design.peak_storages.round(6).tolist(),
        "Cost at the peak": cost_to_hold(design.problem, design.peak_storages),
    }
    if any(site.storage for site in design.problem.sites):
        columns["Off the stated storage by"] = [
            None if most is None else round(most, 6) for most in _storage_differences(design)
        ]
    yield from table(list(columns), zip(*columns.values(), strict=True))
    yield f"Built to its peak storages, the design would cost {design.cost_at_peaks:.10g}."


def _breach_table(design: SitingDesign) -> Iterator[str]:
    def name(period: int | None) -> str:
        return "" if period is None else design.problem.period_name(period - 1)

    header = ("What is broken", "Where", "Tolerated", "First in", "Worst in", "Periods", "Worst by")
    rows = [
        (
            breach.limit,
            breach.place,
            "yes" if breach.is_tolerated else "NO",
            name(breach.first_period),
            name(breach.worst_period),
            breach.periods,
            float(f"{breach.worst:.6g}"),
        )
        for breach in design.breaches
    ]
    return table(header, rows)


def _tradeoff_table(design: SitingDesign, method: str) -> Iterator[str]:
    header = (method.title(), "Status", "Annual supply", "Cost", "Bound", "Audit")
    rows = [
        (
            point.setting,
            point.status,
            point.annual_supply,
            point.cost,
            point.bound,
            "passed" if point.audit_passed else "FAILED",
            *point.capacities.round(2).tolist(),
        )
        for point in design.tradeoff
    ]
    return table((*header, *(site.name for site in design.problem.sites)), rows)


def text(design: SitingDesign, raw: bool) -> str:
    problem = design.problem
    aim = "the cost of a given design" if problem.is_given else "least cost"
    title = (
        f"Reservoir siting, {design.mode} mode, by {design.method}: {aim} "
        f"(sites: {len(problem.sites)}, areas: {len(problem.areas)}, periods: {problem.periods})"
    )
    lines: list[str] = []
    if problem.record:
        inflows = np.sum([site.inflow for site in problem.sites], axis=0)
        lines += map(printable, problem.record.opening(inflows))
    lines += summary(title, design.message, design.fun, design.audit.passed)
    if words := standing(design):
        lines += f"The design is {words}.", ""
    if design.audit.shortfall is not None:
        lines += *_site_table(design), ""
        if _may_overfill(design):
            lines += *_peak_table(design), ""
        areas = [(name, demand, round(deficit, 6)) for name, demand, deficit in _areas(design)]
        lines += *table(("Area", "Annual demand", "Annual deficit"), areas), ""
    if design.breaches:
        lines += *_breach_table(design), ""
    if design.tradeoff and problem.tradeoff:
        lines += *_tradeoff_table(design, problem.tradeoff.method), ""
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
    if design.problem.is_given or _may_overfill(design):
        keys["peak_storages"] = design.peak_storages
        keys["cost_at_peaks"] = design.cost_at_peaks
    if design.problem.is_given:
        keys["breaches"] = [breach._asdict() for breach in design.breaches]
        keys["storage_differences"] = _storage_differences(design)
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
