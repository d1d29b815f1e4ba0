"""What ``run --plot`` draws."""

from collections.abc import Iterator

from legacy_port.programs.basin.result import BasinDesign
from legacy_port.reports.charts import Figure, over_time, river_map


def figures(design: BasinDesign) -> Iterator[Figure]:
    nodes = design.problem.nodes
    names = [node.name for node in nodes]
    channels = [(k, n.channel.to - 1) for k, n in enumerate(nodes) if n.channel and n.channel.to]
    yield river_map(names, [node.drains_to for node in nodes], design.capacities, channels)
    yield over_time("Storage (hm3)", names, design.operation.volume_hm3)
    yield over_time("Outflow (m3/s)", names, design.operation.outflow_m3s)
    yield over_time("Value of water", names, design.water_value)
