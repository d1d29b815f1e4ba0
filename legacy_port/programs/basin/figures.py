"""What ``run --plot`` and ``run --html`` draw."""

from collections.abc import Iterator

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.base.problem import edge_dates
from legacy_port.programs.basin.labels import seasons
from legacy_port.programs.basin.result import BasinDesign
from legacy_port.reports.figures.charts import Chart, Figure, over_time
from legacy_port.reports.figures.rivers import River, river_map
from legacy_port.reports.figures.storage import LakeLevels, storage_charts

# A work under this size, in its own unit, is only the solver's rounding.
_NOTHING = 1e-6


def _built(design: BasinDesign) -> set[tuple[int, str]]:
    """Each work that has a size, by its node and its kind."""
    sizes = {} if design.fun is None else design.operation.sizes
    return {work for work, size in sizes.items() if size > _NOTHING}


def _river(design: BasinDesign) -> River:
    nodes = design.problem.nodes
    built = _built(design)
    dams: list[float | None] = [0.0 if node.dam else None for node in nodes]
    for k, kind in built:
        if kind == "dam":
            dams[k] = design.operation.sizes[k, kind]
    names = [node.name for node in nodes]
    below = [node.drains_to for node in nodes]
    river = river_map(names, below, None if design.fun is None else dams, "hm3")
    channels = [
        (k, node.channel.to - 1)
        for k, node in enumerate(nodes)
        if node.channel and node.channel.to and (design.fun is None or (k, "channel") in built)
    ]
    return river._replace(side_links=channels, side_name="Channel")


def _nodes_to_draw(design: BasinDesign) -> list[int]:
    """Those with a work that is built, and the river's mouths."""
    nodes = design.problem.nodes
    with_works = {k for k, _ in _built(design)}
    mouths = [k for k, node in enumerate(nodes) if node.drains_to is None]
    return sorted(with_works | {k for k in mouths if not nodes[k].dam}) or mouths


def _charts(design: BasinDesign, edges: Array | None) -> Iterator[Chart]:
    basin = design.problem
    names = [node.name for node in basin.nodes]
    if design.fun is None:
        periods = max(len(node.inflow_m3s) for node in basin.nodes)
        inflow = np.sum([np.resize(node.inflow_m3s, periods) for node in basin.nodes], axis=0)
        yield over_time("All lateral inflows", "Inflow (m3/s)", ["Inflow"], [inflow], dates=edges)
        return
    run = design.operation
    # The periods form a cycle, so the last one ends as the first starts.
    storage = np.column_stack([run.volume_hm3, run.volume_hm3[:, 0]])
    dams = sorted(k for k, kind in _built(design) if kind == "dam")
    lakes = [LakeLevels(names[k], storage[k], run.sizes[k, "dam"]) for k in dams]
    yield from storage_charts(lakes, "hm3", edges, is_cyclic=True)
    drawn = _nodes_to_draw(design)
    names = [names[k] for k in drawn]
    yield over_time("Outflow", "Flow (m3/s)", names, run.outflow_m3s[drawn], dates=edges)
    value = "Present value of one more hm3"
    yield over_time("Value of water", value, names, design.water_value[drawn], dates=edges)


def figures(design: BasinDesign) -> Iterator[Figure]:
    basin = design.problem
    is_mean_year = basin.mean_year and design.fun is not None
    edges = None if is_mean_year else edge_dates(basin)
    yield _river(design)
    for chart in _charts(design, edges):
        if basin.record and is_mean_year:
            axis = f"{chart.x_label}, in the mean year from {seasons(basin)[0]}"
            chart = chart._replace(x_label=axis)
        yield chart
