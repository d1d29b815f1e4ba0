"""A design of the yield model as text, JSON and CSV."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from legacy_port.programs.base.balance import balance_field, balance_tables
from legacy_port.programs.base.optimality import cautions
from legacy_port.programs.base.problem import record_field
from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.result import (
    ScreeningDesign,
    account,
    firm_energy_mwh,
    generated_mw,
)
from legacy_port.programs.screening.supply import (
    AreaSupply,
    area_supplies,
    mean_deliveries,
    short_years,
)
from legacy_port.reports.digits import figure, percent
from legacy_port.reports.document import Block, Report, Table, table_of

CSV_COLUMNS = ("quantity", "site", "area", "period", "value", "date")
_NO_DESIGN = "There is no design to show. The audit is of the nearest one, which breaks a limit."
_SIZES = {
    "capacity": "Capacity (hm3)",
    "dead_storage": "Dead (hm3)",
    "active_storage": "Active (hm3)",
    "delivered": "Mean delivered (hm3 a year)",
    "generator_mw": "Generator (MW)",
    "submerged_ha": "Submerged (ha)",
    "capacity_alone": "If sized alone (hm3)",
}
_MONEY = {
    "storage_cost": "Storage",
    "fixed_cost": "Of which fixed",
    "land_cost": "Land",
    "generator_cost": "Generator",
    "total_cost": "Total cost",
    "hydro_benefit": "Hydro benefit",
    "net_hydro_benefit": "Net hydro benefit",
}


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
    delivered = mean_deliveries(design)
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
                "delivered": float(delivered[design.system.link_site == k].sum()),
                "fixed_cost": site.fixed_cost if size > 0 else 0.0,
            }
        )
    return rows


def _links(design: ScreeningDesign) -> list[tuple[str, str, float, float]]:
    """Each yield's site, area and value, and what it delivers in a mean year."""
    problem = design.problem
    rows = zip(
        problem.links, design.plan.yields.tolist(), mean_deliveries(design).tolist(), strict=True
    )
    return [
        (problem.sites[k].name, problem.areas[i].name, value, mean) for (k, i), value, mean in rows
    ]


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


def _year_labels(design: ScreeningDesign, years: Sequence[int]) -> list[str]:
    return [year_label(design.problem, year) for year in years]


def _area_table(design: ScreeningDesign) -> Table:
    """The targets are only floors, so in wet years an area may be sent more."""
    *areas, system = supplies = area_supplies(design)

    def listed(years: Sequence[int]) -> str:
        return " ".join(_year_labels(design, years)) or "none"

    failures = [listed(area.failure_years) for area in supplies]
    if hidden := [year for year in short_years(design) if year not in system.failure_years]:
        failures[-1] += f"; but an area goes short in {listed(hidden)}"
    columns: dict[str, Sequence[object]] = {
        "Area": [area.name for area in supplies],
        "Target": [area.target for area in supplies],
        "Mean delivered": [round(area.supply.mean(), 6) for area in supplies],
    }
    if any(surpluses := [round(area.mean_surplus, 3) for area in supplies]):
        columns["Of which surplus"] = surpluses
    columns["Least delivered"] = [round(area.supply.min(), 6) for area in supplies]
    columns["Reliability"] = [round(area.reliability, 3) for area in supplies]
    columns["Failure years"] = failures
    table = table_of(columns, "Supply (hm3 a year)")
    is_one_target = len(areas) == 1 and system.target == areas[0].target
    return table._replace(rows=table.rows[:1]) if is_one_target else table


def _reliability(design: ScreeningDesign) -> Iterator[str]:
    problem = design.problem
    if allowed := design.system.failures:
        yield (
            f"A reliability of {percent(problem.reliability)} lets each area go short in "
            f"{allowed} of the {problem.years} years, down to {percent(problem.failure_share)} of "
            "its target."
        )
    short = len(short_years(design))
    if short > max(len(area.failure_years) for area in area_supplies(design)):
        yield (
            "The targets are not all missed in the same years, so all of them are met in only "
            f"{problem.years - short} of the {problem.years}."
        )


def _link_table(design: ScreeningDesign) -> Table:
    links = ((site, area, round(mean, 6)) for site, area, _, mean in _links(design))
    rows = [link for link in links if link[-1]]
    return Table(("From", "To", "Mean delivered (hm3 a year)"), rows, "Who supplies whom")


def _blocks(design: ScreeningDesign) -> Iterator[Block]:
    problem = design.problem
    has_dead = design.plan.dead.any()
    sizes = {key: name for key, name in _SIZES.items() if has_dead or key != "active_storage"}
    yield _site_table(design, sizes, "Reservoirs")
    yield _area_table(design)
    yield from _reliability(design)
    yield from cautions(design)
    if len(problem.areas) > 1 and len(problem.sites) > 1:
        yield _link_table(design)
    yield _site_table(design, _MONEY, "Money a year")
    names = [site.name for site in problem.sites]
    balances = design.operation.balances
    yield from balance_tables(
        names, balances, problem.periods, problem.years, problem.record, "hm3"
    )
    if problem.record:
        for k, name in enumerate(names):
            if labels := critical_labels(design, k):
                yield f"Critical period: {name}, {' to '.join(labels)}"
    if design.plan.generator_mw.any():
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
    blocks = [_NO_DESIGN] if design.fun is None else list(_blocks(design))
    return Report(title, blocks, opening, "a year")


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
        "environmental_flow": run.environmental_flow[k],
        "evaporation": run.evaporation[k],
    }
    if design.problem.record:
        keys["critical_dates"] = critical_labels(design, k)
    return keys


def _area_object(design: ScreeningDesign, area: AreaSupply) -> dict[str, object]:
    keys = area._asdict()
    if design.problem.record:
        keys["failure_year_dates"] = _year_labels(design, area.failure_years)
    return keys


def json_fields(design: ScreeningDesign) -> dict[str, object]:
    """The keys that this program adds to the common ones."""
    sites = _sites(design)
    return {
        "capacities": design.capacities,
        "total_cost": sum(site["total_cost"] for site in sites),
        "firm_energy_mwh": firm_energy_mwh(design.plan, design.operation),
        "sites": [_site_object(design, k, figures) for k, figures in enumerate(sites)],
        "areas": [_area_object(design, area) for area in area_supplies(design)],
        "yields": [
            dict(zip(("site", "area", "value", "delivered"), row, strict=True))
            for row in _links(design)
        ],
        "short_years": short_years(design),
        "failures_allowed": design.system.failures,
        "alone": design.alone._asdict(),
        "start_costs": design.start_costs,
        "most_supplied": design.most_supplied,
        **balance_field(None if design.fun is None else design.operation.balances),
        **record_field(design.problem.record),
    }


def csv_rows(design: ScreeningDesign) -> Iterator[tuple[object, ...]]:
    """The period of a yearly quantity is its year, and its date is that year's start."""
    problem = design.problem
    years = range(1, problem.years + 1)
    starts = problem.record.labels[:: problem.per_year] if problem.record else None

    def by_year(
        quantity: str, site: str | None, area: str | None, values: Sequence[float]
    ) -> Iterator[tuple[object, ...]]:
        for year, value in zip(years, values, strict=True):
            yield quantity, site, area, year, value, starts[year - 1] if starts else None

    sites = zip(problem.sites, _sites(design), design.plan.failure.tolist(), strict=True)
    for site, figures, failures in sites:
        yield from ((key, site.name, None, None, value, None) for key, value in figures.items())
        yield from by_year("failure", site.name, None, failures)
    yield from (("yield", site, area, None, value, None) for site, area, value, _ in _links(design))
    for area in area_supplies(design)[:-1]:
        missed = np.where(np.isin(years, area.failure_years), area.target - area.supply, 0.0)
        yield "target", None, area.name, None, area.target, None
        yield from by_year("supply", None, area.name, area.supply.tolist())
        yield from by_year("shortfall", None, area.name, missed.tolist())
    yield from by_year(
        "short_year", None, None, np.isin(years, short_years(design)).astype(int).tolist()
    )
