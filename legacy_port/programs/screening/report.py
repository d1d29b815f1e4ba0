"""A design of the yield model as text, JSON and CSV."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.balance import balance_field, balance_tables
from legacy_port.programs.base.problem import record_field
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.result import (
    TOLERANCE,
    ScreeningDesign,
    account,
    firm_energy_mwh,
    generated_mw,
)
from legacy_port.reports.digits import figure
from legacy_port.reports.document import Block, Report, Table, table_of

CSV_COLUMNS = ("quantity", "site", "area", "period", "value", "date")
_SIZES = {
    "capacity": "Capacity (hm3)",
    "dead_storage": "Dead (hm3)",
    "active_storage": "Active (hm3)",
    "annual_yield": "Yield (hm3 a year)",
    "generator_mw": "Generator (MW)",
    "submerged_ha": "Submerged (ha)",
    "capacity_alone": "Capacity alone (hm3)",
}
_MONEY = {
    "storage_cost": "Storage",
    "land_cost": "Land",
    "generator_cost": "Generator",
    "total_cost": "Total cost",
    "hydro_benefit": "Hydro benefit",
    "net_hydro_benefit": "Net hydro benefit",
}


class _AreaRow(NamedTuple):
    name: str
    target: float
    reliability: float
    supply: Array
    failure_years: list[int]


def year_label(problem: Screening, year: int) -> str:
    """Years of 52 weeks drift from the calendar's, so each is named after its middle."""
    span = problem.record
    if span is None:
        return str(year)
    middle = (year - 1) * problem.per_year + problem.per_year // 2 + 1
    return span.year_label(span.year_of(middle))


def critical_labels(design: ScreeningDesign, site: int) -> list[str] | None:
    """The first and the last period of a site's critical drought, if it has one."""
    span = design.problem.record
    first, last = design.critical_periods[site].tolist()
    if last < first:
        return None
    return [span.label(period) if span else str(period) for period in (first, last)]


def _sites(design: ScreeningDesign) -> list[dict[str, float]]:
    """The rows of the paper's Table 2, for each site."""
    plan = design.plan
    mean_mw = generated_mw(plan, design.operation).mean(axis=1)
    rows = []
    for k, site in enumerate(design.problem.sites):
        size, dead, generator = (float(v[k]) for v in (plan.capacity, plan.dead, plan.generator_mw))
        book = account(site, size, generator, float(mean_mw[k]))
        rows.append(
            {
                "dead_storage": dead,
                "active_storage": size - dead,
                "capacity": size,
                "annual_yield": float(plan.yields[design.system.link_site == k].sum()),
                "generator_mw": generator,
                **book._asdict(),
                "net_hydro_benefit": book.hydro_benefit - book.generator_cost,
                "total_cost": book.storage_cost + book.land_cost + book.generator_cost,
                "capacity_alone": float(design.alone.capacities[k]),
            }
        )
    return rows


def _areas(design: ScreeningDesign) -> list[_AreaRow]:
    names = (*(area.name for area in design.problem.areas), "System")
    supplies = design.plan.supply(design.system)
    reliabilities = design.plan.reliability(design.system).tolist()
    rows = []
    for i, target in enumerate(design.system.targets.tolist()):
        failure_years = 1 + np.flatnonzero(supplies[i] < (1 - TOLERANCE) * target)
        rows.append(
            _AreaRow(names[i], target, reliabilities[i], supplies[i], failure_years.tolist())
        )
    return rows


def _yields(design: ScreeningDesign) -> list[tuple[str, str, float]]:
    problem = design.problem
    pairs = zip(problem.links, design.plan.yields.tolist(), strict=True)
    return [(problem.sites[k].name, problem.areas[i].name, value) for (k, i), value in pairs]


def _site_table(design: ScreeningDesign, headings: Mapping[str, str], caption: str) -> Table:
    """A row for each site, and their sum. A later column is left out if it is all zeros."""
    sites = _sites(design)
    columns: dict[str, list[str] | list[float]] = {
        "Site": [*(site.name for site in design.problem.sites), "System"]
    }
    for key, heading in headings.items():
        values = [round(float(site[key]), 6) for site in sites]
        if any(values) or len(columns) == 1:
            columns[heading] = [*values, sum(values)]
    return table_of(columns, caption)


def _failure_labels(design: ScreeningDesign, area: _AreaRow) -> list[str]:
    return [year_label(design.problem, year) for year in area.failure_years]


def _area_table(design: ScreeningDesign) -> Table:
    rows = [
        (
            area.name,
            area.target,
            round(area.reliability, 3),
            " ".join(_failure_labels(design, area)) or "none",
        )
        for area in _areas(design)
    ]
    return Table(("Area", "Target (hm3 a year)", "Reliability", "Failure years"), rows, "Supply")


def _blocks(design: ScreeningDesign) -> Iterator[Block]:
    yield _site_table(design, _SIZES, "Reservoirs")
    yield _site_table(design, _MONEY, "Money a year")
    yield _area_table(design)
    if design.problem.record:
        for k, site in enumerate(design.problem.sites):
            if labels := critical_labels(design, k):
                yield f"Critical period: {site.name}, {' to '.join(labels)}"
    problem = design.problem
    names = [site.name for site in problem.sites]
    balances = design.operation.balances
    yield from balance_tables(
        names, balances, problem.periods, problem.years, problem.record, "hm3"
    )
    yield f"Firm energy: {firm_energy_mwh(design.plan, design.operation):.0f} MWh a year"
    yield (
        f"Each site sized alone: cost {figure(design.alone.cost)}, with a system reliability "
        f"of {design.alone.reliability:.3f}"
    )


def report(design: ScreeningDesign) -> Report:
    problem = design.problem
    title = (
        f"Yield model, {design.mode} mode: least cost of storage and land (sites: "
        f"{len(problem.sites)}, years: {problem.years}, variables: {problem.variables})"
    )
    span = problem.record
    opening = list(span.opening(design.system.inflow.sum(axis=0))) if span else []
    return Report(title, [] if design.fun is None else list(_blocks(design)), opening)


def _site_object(design: ScreeningDesign, k: int, figures: dict[str, float]) -> dict[str, object]:
    run = design.operation
    keys: dict[str, object] = {
        "name": design.problem.sites[k].name,
        **figures,
        "critical_period": design.critical_periods[k],
        "failure": design.plan.failure[k],
        "storage": run.volume[k],
        "release": run.release[k],
        "spill": run.spill[k],
    }
    if design.problem.record:
        keys["critical_dates"] = critical_labels(design, k)
    return keys


def _area_object(design: ScreeningDesign, area: _AreaRow) -> dict[str, object]:
    keys = area._asdict()
    if design.problem.record:
        keys["failure_year_dates"] = _failure_labels(design, area)
    return keys


def json_fields(design: ScreeningDesign) -> dict[str, object]:
    """The keys that this program adds to the common ones."""
    sites = _sites(design)
    return {
        "capacities": design.capacities,
        "total_cost": sum(site["total_cost"] for site in sites),
        "firm_energy_mwh": firm_energy_mwh(design.plan, design.operation),
        "sites": [_site_object(design, k, figures) for k, figures in enumerate(sites)],
        "areas": [_area_object(design, area) for area in _areas(design)],
        "yields": [
            dict(zip(("site", "area", "value"), row, strict=True)) for row in _yields(design)
        ],
        "alone": design.alone._asdict(),
        "start_costs": design.start_costs,
        "most_supplied": design.most_supplied,
        **balance_field(None if design.fun is None else design.operation.balances),
        **record_field(design.problem.record),
    }


def csv_rows(design: ScreeningDesign) -> Iterator[tuple[object, ...]]:
    """A failure's period is its year, and its date is that year's start."""
    span = design.problem.record
    year_starts = span.labels[:: design.problem.per_year] if span else None
    for site, figures, failures in zip(
        design.problem.sites, _sites(design), design.plan.failure, strict=True
    ):
        yield from ((key, site.name, None, None, value, None) for key, value in figures.items())
        for y, failure in enumerate(failures.tolist()):
            yield (
                "failure",
                site.name,
                None,
                y + 1,
                failure,
                year_starts[y] if year_starts else None,
            )
    yield from (("yield", site, area, None, value, None) for site, area, value in _yields(design))
