"""A design of the yield model as text, JSON and CSV."""

from collections.abc import Iterator
from typing import Any

from legacy_port.programs.screening.result import (
    TOLERANCE,
    ScreeningDesign,
    account,
    firm_energy_mwh,
    generated_mw,
)
from legacy_port.reports.tables import summary, table

CSV_COLUMNS = ("quantity", "site", "area", "period", "value")


def _sites(design: ScreeningDesign) -> list[dict[str, float]]:
    plan, rows = design.plan, []
    for k, site in enumerate(design.problem.sites):
        size, dead, generator = (float(v[k]) for v in (plan.capacity, plan.dead, plan.generator_mw))
        book = account(site, size, generator, float(generated_mw(plan, design.operation)[k].mean()))
        row = {"dead_storage": dead, "active_storage": size - dead, "capacity": size}
        row |= {"annual_yield": float(plan.yields[design.system.link_site == k].sum())}
        row |= {"generator_mw": generator, **book._asdict()}
        row |= {"net_hydro_benefit": book.hydro_benefit - book.generator_cost}
        row |= {"total_cost": book.storage_cost + book.land_cost + book.generator_cost}
        rows.append(row | {"capacity_alone": float(design.alone.capacities[k])})
    return rows


def _areas(design: ScreeningDesign) -> list[dict[str, Any]]:
    names = (*(area.name for area in design.problem.areas), "System")
    system, plan = design.system, design.plan
    return [
        {"name": name, "target": target, "reliability": float(reliability), "supply": supply}
        | {"failure_years": (1 + (supply < (1 - TOLERANCE) * target).nonzero()[0]).tolist()}
        for name, target, reliability, supply in zip(
            names,
            system.targets.tolist(),
            plan.reliability(system),
            plan.supply(system),
            strict=True,
        )
    ]


def _yields(design: ScreeningDesign) -> list[tuple[str, str, float]]:
    problem, pairs = (
        design.problem,
        zip(design.problem.links, design.plan.yields.tolist(), strict=True),
    )
    return [(problem.sites[k].name, problem.areas[i].name, value) for (k, i), value in pairs]


def text(design: ScreeningDesign, raw: bool) -> str:
    problem, sites, alone = design.problem, _sites(design), design.alone
    title = (
        f"Yield model, {design.mode} mode: least cost of storage and land (sites: "
        f"{len(sites)}, years: {problem.years}, variables: {problem.variables})"
    )
    lines = list(summary(title, design.message, design.fun, design.audit.passed))
    if design.fun is not None:
        rows = [
            (
                key.replace("_", " ").capitalize().replace(" mw", " MW"),
                *(round(v, 2) for v in (*values, sum(values))),
            )
            for key in sites[0]
            for values in ([site[key] for site in sites],)
        ]
        lines += *table(("", *(site.name for site in problem.sites), "System"), rows), ""
        areas = [
            (
                a["name"],
                a["target"],
                round(a["reliability"], 3),
                " ".join(map(str, a["failure_years"])),
            )
            for a in _areas(design)
        ]
        lines += *table(("Area", "Target", "Reliability", "Failure years"), areas), ""
        lines += (
            f"Firm energy: {firm_energy_mwh(design.plan, design.operation):.0f} MWh a year",
            (
                f"Each site sized alone: cost {alone.cost:.7g}, with a system reliability "
                f"of {alone.reliability:.3f}"
            ),
        )
    return "".join(line + "\n" for line in lines)


def json_fields(design: ScreeningDesign) -> dict[str, Any]:
    """The keys that this program adds to the common ones."""
    run, sites = design.operation, _sites(design)
    return {
        "capacities": design.capacities,
        "total_cost": sum(site["total_cost"] for site in sites),
        "firm_energy_mwh": firm_energy_mwh(design.plan, run),
        "sites": [
            {"name": site.name, **sites[k], "critical_period": design.critical_periods[k]}
            | {"failure": design.plan.failure[k], "storage": run.volume[k]}
            | {"release": run.release[k], "spill": run.spill[k]}
            for k, site in enumerate(design.problem.sites)
        ],
        "areas": _areas(design),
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
