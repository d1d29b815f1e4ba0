"""A design of the siting model as text, JSON and CSV."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import CORRECTED
from legacy_port.programs.base.balance import WaterBalance, balance_field, balance_tables
from legacy_port.programs.base.optimality import cautions
from legacy_port.programs.base.problem import record_field, unit_of
from legacy_port.programs.siting.audit import water_balances
from legacy_port.programs.siting.problem import CYCLIC, FREE, FULL, METHODS, PSLP_OCT
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.programs.siting.system import as_system, cost_to_hold
from legacy_port.reports.digits import figure
from legacy_port.reports.document import Block, Report, Table, table_of, with_unit

CSV_COLUMNS = ("kind", "site", "area", "period", "value", "date")
_NOISE = 1e-8
_HOW_COUNTED = (
    "Supply counts at the site that sends it, built or not. Spill is all that goes down the river "
    "beyond the environmental flow, even if it is let out for a site below. Both are a part of the "
    "next site's inflow."
)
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


def _volumes(design: SitingDesign, volumes: Sequence[float] | Array) -> list[float]:
    """What lies far below the largest storage or demand is the solver's rounding."""
    demands = [max(area.demand) for area in design.problem.areas]
    noise = _NOISE * max(*demands, design.operation.storage.max())
    return [float(volume) if abs(volume) > noise else 0.0 for volume in volumes]


def _site_table(design: SitingDesign) -> Iterator[Block]:
    unit = unit_of(design.problem)
    names, sizes, costs = zip(*_sites(design), strict=True)
    columns: dict[str, Sequence[object]] = {
        "Site": names,
        with_unit("Capacity", unit): sizes,
        "Cost": costs,
    }
    sites = design.problem.sites
    if any(site.fixed_cost for site in sites):
        pairs = zip(sites, sizes, strict=True)
        columns["Of which fixed"] = [site.fixed_cost if size else 0.0 for site, size in pairs]
    if design.final_storage != FULL:
        storage = design.operation.storage
        columns[with_unit("First storage", unit)] = _volumes(design, storage[0])
        columns[with_unit("Last storage", unit)] = _volumes(design, storage[-1])
    if not all(sizes):
        columns["Built"] = ["yes" if size else "no" for size in sizes]
    yield table_of(columns, "The nearest design" if design.fun is None else "Reservoirs")
    if design.final_storage != FULL:
        yield _ENDINGS[design.final_storage]


def _peak_table(design: SitingDesign) -> Iterator[Block]:
    unit = unit_of(design.problem)
    columns: dict[str, Sequence[object]] = {
        "Site": [site.name for site in design.problem.sites],
        with_unit("Peak storage", unit): _volumes(design, design.peak_storages),
        "Cost at the peak": cost_to_hold(design.problem, design.peak_storages),
    }
    if any(site.storage for site in design.problem.sites):
        columns[with_unit("Off the stated storage by", unit)] = [
            None if most is None else round(most, 6) for most in _storage_differences(design)
        ]
    yield table_of(columns, "The most that each site holds")
    yield f"Built to its peak storages, the design would cost {figure(design.cost_at_peaks)}."


def _area_table(design: SitingDesign) -> Table:
    unit = unit_of(design.problem)
    names, demands, deficits = zip(*_areas(design), strict=True)
    columns: dict[str, Sequence[object]] = {
        "Area": names,
        with_unit("Annual demand", unit): demands,
        with_unit("Annual deficit", unit): _volumes(design, deficits),
    }
    return table_of(columns, "Supply")


def _balances(design: SitingDesign) -> list[WaterBalance]:
    return water_balances(design.problem, as_system(design.problem), design.operation)


def _on_min_flows(design: SitingDesign) -> Iterator[str]:
    """A reader may take `min_flow` for an environmental flow."""
    problem = design.problem
    for site, releases in zip(problem.sites, design.operation.releases.T, strict=True):
        if periods := np.count_nonzero(releases < 0.999 * site.min_flow - _NOISE):
            yield (
                f"Below {site.name}, min_flow includes the water on its way to an area. Less than "
                f"that stays in the river in {periods:,} of {problem.periods:,} periods; "
                "environmental_flow would keep it there."
            )


def _breach_table(design: SitingDesign) -> Table:
    def name(period: int | None) -> str:
        return "" if period is None else design.problem.period_name(period - 1)

    header = ("What is broken", "Where", "Tolerated", "First in", "Worst in", "Periods")
    rows = [
        (
            breach.limit,
            breach.place,
            "yes" if breach.is_tolerated else "NO",
            name(breach.first_period),
            name(breach.worst_period),
            breach.periods,
            float(breach.worst),
        )
        for breach in design.breaches
    ]
    return Table(
        (*header, with_unit("Worst by", unit_of(design.problem))), rows, "Limits that are broken"
    )


def _tradeoff_table(design: SitingDesign, method: str) -> Table:
    supply = with_unit("Annual supply", unit_of(design.problem))
    header = (method.title(), "Status", supply, "Cost", "Bound", "Audit")
    rows = [
        (
            point.setting,
            point.status,
            point.annual_supply,
            point.cost,
            point.bound,
            "passed" if point.audit_passed else "FAILED",
            *_volumes(design, point.capacities),
        )
        for point in design.tradeoff
    ]
    names = (site.name for site in design.problem.sites)
    return Table((*header, *names), rows, "Cost against supply, with each site's capacity")


def has_design(design: SitingDesign) -> bool:
    """Whether there are sizes and an operation to show, even ones that fall short."""
    return design.audit.shortfall is not None


def report(design: SitingDesign) -> Report:
    problem = design.problem
    aim = "the cost of a given design" if problem.is_given else "least cost"
    title = (
        f"Reservoir siting, {design.mode} mode, by {design.method}: {aim} "
        f"(sites: {len(problem.sites)}, areas: {len(problem.areas)}, periods: {problem.periods})"
    )
    opening: list[str] = []
    if problem.record:
        opening += problem.record.opening(np.sum([site.inflow for site in problem.sites], axis=0))
    blocks: list[Block] = []
    if has_design(design):
        blocks += _site_table(design)
        if _may_overfill(design):
            blocks += _peak_table(design)
        blocks.append(_area_table(design))
        names = [site.name for site in problem.sites]
        extent = problem.periods, problem.years, problem.record
        blocks += balance_tables(names, _balances(design), *extent, unit_of(problem))
        if any(problem.downstream):
            blocks.append(_HOW_COUNTED)
        if design.mode == CORRECTED:
            blocks += _on_min_flows(design)
    if design.breaches:
        blocks.append(_breach_table(design))
    if design.tradeoff and problem.tradeoff:
        blocks.append(_tradeoff_table(design, problem.tradeoff.method))
    if design.mode == CORRECTED:
        blocks += cautions(design)
    return Report(title, blocks, opening)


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
        **balance_field(_balances(design) if has_design(design) else None),
    }
    if design.problem.is_given or _may_overfill(design):
        keys["peak_storages"] = design.peak_storages
        keys["cost_at_peaks"] = design.cost_at_peaks
    if design.problem.is_given:
        keys["breaches"] = [breach._asdict() for breach in design.breaches]
        keys["storage_differences"] = _storage_differences(design)
    if design.final_storage != FULL:
        keys["final_storage"] = design.final_storage
    return keys | record_field(design.problem.record)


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
