"""What ``run --plot`` draws."""

from collections.abc import Iterator

from legacy_port.programs.basin.labels import seasons
from legacy_port.programs.basin.result import BasinDesign
from legacy_port.reports.charts import Figure, over_time, river_map


def figures(design: BasinDesign) -> Iterator[Figure]:
    nodes = design.problem.nodes
    names = [node.name for node in nodes]
    channels = [(k, n.channel.to - 1) for k, n in enumerate(nodes) if n.channel and n.channel.to]
    yield river_map(names, [node.drains_to for node in nodes], design.capacities, channels)
    basin = design.problem
    dates = basin.record.dates if basin.record and not basin.mean_year else None
    year = (
        f", in the mean year from {seasons(basin)[0]}" if basin.record and basin.mean_year else ""
    )
    yield over_time(f"Storage (hm3){year}", names, design.operation.volume_hm3, dates=dates)
    yield over_time(f"Outflow (m3/s){year}", names, design.operation.outflow_m3s, dates=dates)
    yield over_time(f"Value of water{year}", names, design.water_value, dates=dates)
