"""What ``run --plot`` draws."""

from collections.abc import Iterator

from legacy_port.programs.siting.result import SitingDesign
from legacy_port.reports.charts import Chart, Figure, over_time, river_map


def figures(design: SitingDesign) -> Iterator[Figure]:
    names = [site.name for site in design.problem.sites]
    run = design.operation
    yield river_map(names, design.problem.downstream, design.capacities)
    span = design.problem.record
    edges = span.edges if span and span.dates is not None else None
    unit = f" ({span.unit})" if span and span.unit else ""
    yield over_time(f"Storage{unit}", names, run.storage.T, 0, edges)
    yield over_time(f"Releases, apart from yields{unit}", names, run.releases.T, dates=edges)
    solved = [point for point in design.tradeoff if point.status == "optimal"]
    if curve := sorted((p.annual_supply, p.cost) for p in solved if p.cost is not None):
        supplies = [supply for supply, _ in curve]
        costs = [cost for _, cost in curve]
        yield Chart("Cost against supply", f"Annual supply{unit}", supplies, {"Cost": costs})
