"""What ``run --plot`` draws."""

from collections.abc import Iterator

from legacy_port.programs.siting.result import SitingDesign
from legacy_port.reports.charts import Chart, Figure, over_time, river_map


def figures(design: SitingDesign) -> Iterator[Figure]:
    names, run = [site.name for site in design.problem.sites], design.operation
    yield river_map(names, design.problem.downstream, design.capacities)
    yield over_time("Storage", names, run.storage.T, 0)
    yield over_time("Releases, apart from yields", names, run.releases.T)
    if points := sorted((p.annual_supply, p.cost) for p in design.tradeoff if p.cost is not None):
        yield Chart(
            "Cost against supply",
            "Annual supply",
            [p[0] for p in points],
            {"Cost": [p[1] for p in points]},
        )
