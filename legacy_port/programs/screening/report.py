"""A design of the yield model as text, JSON and CSV."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.programs.screening.result import (
    TOLERANCE,
    ScreeningDesign,
    account,
    firm_energy_mwh,
    generated_mw,
)
from legacy_port.reports.tables import summary, table

CSV_COLUMNS = ("quantity", "site", "area", "period", "value")


class _AreaRow(NamedTuple):
    name: str
    target: float
    reliability: float
    supply: Array
    failure_years: list[int]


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


def _site_table(design: ScreeningDesign) -> Iterable[str]:
    sites = _sites(design)
    rows = []
    for key in sites[0]:
        values = [site[key] for site in sites]
        label = key.replace("_", " ").capitalize().replace(" mw", " MW")
        rows.append((label, *(round(value, 2) for value in (*values, sum(values)))))
    return table(("", *(site.name for site in design.problem.sites), "System"), rows)


def _area_table(design: ScreeningDesign) -> Iterable[str]:
    rows = [
        (area.name, area.target, round(area.reliability, 3), " ".join(map(str, area.failure_years)))
        for area in _areas(design)
    ]
    return table(("Area", "Target", "Reliability", "Failure years"), rows)


def text(design: ScreeningDesign, raw: bool) -> str:
    problem, alone = design.problem, design.alone
    title = (
        f"Yield model, {design.mode} mode: least cost of storage and land (sites: "
        f"{len(problem.sites)}, years: {problem.years}, variables: {problem.variables})"
    )
    lines = list(summary(title, design.message, design.fun, design.audit.passed))
    if design.fun is not None:
        lines += [*_site_table(design), "", *_area_table(design), ""]
        lines.append(
            f"Firm energy: {firm_energy_mwh(design.plan, design.operation):.0f} MWh a year"
        )
        lines.append(
            f"Each site sized alone: cost {alone.cost:.7g}, with a system reliability "
            f"of {alone.reliability:.3f}"
        )
    return "".join(line + "\n" for line in lines)


def json_fields(design: ScreeningDesign) -> dict[str, object]:
    """The keys that this program adds to the common ones."""
    run = design.operation
    sites = _sites(design)
    return {
        "capacities": design.capacities,
        "total_cost": sum(site["total_cost"] for site in sites),
        "firm_energy_mwh": firm_energy_mwh(design.plan, run),
        "sites": [
            {
                "name": site.name,
                **sites[k],
                "critical_period": design.critical_periods[k],
                "failure": design.plan.failure[k],
                "storage": run.volume[k],
                "release": run.release[k],
                "spill": run.spill[k],
            }
            for k, site in enumerate(design.problem.sites)
        ],
        "areas": [area._asdict() for area in _areas(design)],
        "yields": [
            dict(zip(("site", "area", "value"), row, strict=True)) for row in _yields(design)
        ],
        "alone": design.alone._asdict(),
        "start_costs": design.start_costs,
        "most_supplied": design.most_supplied,
    }


def csv_rows(design: ScreeningDesign) -> Iterator[tuple[object, ...]]:
    """A failure's period is its year."""
    for site, figures, failures in zip(
        design.problem.sites, _sites(design), design.plan.failure, strict=True
    ):
        yield from ((key, site.name, None, None, value) for key, value in figures.items())
        yield from (("failure", site.name, None, y, q) for y, q in enumerate(failures.tolist(), 1))
    yield from (("yield", site, area, None, value) for site, area, value in _yields(design))
