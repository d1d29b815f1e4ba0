"""What ``run --plot`` draws for each program's result."""

from collections.abc import Iterator, Sequence
from functools import singledispatch
from typing import Any

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.models.jacovkis1989.result import BasinDesign
from legacy_port.models.meier1973.audit import examine
from legacy_port.models.meier1973.delivery.formulation import DeliveryPlan
from legacy_port.models.meier1973.expansion.result import ExpansionPlan
from legacy_port.models.meier1973.network import NetworkTable
from legacy_port.models.meier1973.problem import LinkedReservoirs
from legacy_port.models.meier1973.result import OperatingPlan
from legacy_port.models.mousavi1997.result import Design
from legacy_port.models.sinha1999.result import ScreeningDesign
from legacy_port.models.sinha1999.single import Sizing
from legacy_port.reports.charts import Chart, Figure, Network, by_step, region
from legacy_port.reports.explain.integer import bounds, round_costs
from legacy_port.solvers.paths import ParametricPath


def _over_time(title: str, names: Sequence[str], rows: Any, first: int = 1) -> Chart:
    lines = {
        name if names.count(name) == 1 else f"{name} ({k + 1})": row
        for k, (name, row) in enumerate(zip(names, rows, strict=True))
    }
    return Chart(title, "Period", first + np.arange(np.shape(rows)[1]), lines)


def _river(
    names: Sequence[str],
    below: Sequence[int | None],
    sizes: Array,
    side_links: Sequence[tuple[int, int]] = (),
) -> Network:
    labels = [name + f"\n{size:.5g}" * bool(size) for name, size in zip(names, sizes, strict=True)]
    links = [(k, target - 1) for k, target in enumerate(below) if target]
    return Network(
        "The river" + ", with capacities" * bool(np.any(sizes)), labels, links, side_links
    )


def _bounds(trace: Sequence[Any]) -> Chart:
    return by_step("Benders' bounds", bounds(trace))


def _path(path: ParametricPath | None, names: Sequence[str]) -> Iterator[Chart]:
    """Each segment is drawn by itself, as an LP's solution jumps at a breakpoint."""
    if path and path.segments:
        end = path.breakpoints[-1] + 0.25 * (np.ptp(path.breakpoints) or 4.0)
        points = [
            (t, *s.at(t)) for s in path.segments for t in np.linspace(s.start, min(s.stop, end), 61)
        ]
        thetas, x, values = map(np.array, zip(*points, strict=True))
        yield Chart("Objective along the parameter", "Theta", thetas, {"Objective": values})
        yield Chart(
            "Solution along the parameter", "Theta", thetas, dict(zip(names, x.T, strict=True))
        )


@singledispatch
def figures(result: Any) -> Iterator[Figure]:
    """This one is for a plain linear, integer or quadratic program."""
    lp = getattr(result.problem, "linear", result.problem)
    yield from region(lp, [lp.column_name(j) for j in range(min(2, len(result.x)))], [result.x])
    if result.trace and hasattr(result.trace[0], "lower_bound"):
        yield _bounds(result.trace)
    yield Chart("The solution", "Column", 1 + np.arange(len(result.x)), {"Value": result.x})


def _operation(problem: LinkedReservoirs, x: Array) -> Iterator[Figure]:
    sites, net = problem.reservoirs, NetworkTable(problem).network()
    names = [site.name.strip() or f"Reservoir {k}" for k, site in enumerate(sites, 1)]
    links = [(source - 1, k) for k, site in enumerate(sites) for source in site.releases_from]
    yield Network(
        "The river, and pumping",
        names,
        links,
        [(k, p.to - 1) for k, site in enumerate(sites) for p in site.pumps],
    )
    below_pool = examine(net, x, np.zeros(2 * net.demand.size)).simulation.excess[:, :, 1].T
    yield _over_time(
        "Storage if inflow is low",
        names,
        np.column_stack([net.initial_storage, net.min_pool - below_pool]),
        0,
    )
    yield _over_time(
        "Releases and pumping", list(map(str, problem.flows)), x.reshape(problem.periods, -1).T
    )


@figures.register
def _(plan: OperatingPlan) -> Iterator[Figure]:
    yield from _operation(plan.problem, plan.x)
    yield from _path(
        plan.path, list(map(plan.problem.describe_variable, range(len(plan.x) * bool(plan.path))))
    )


@figures.register
def _(plan: ExpansionPlan) -> Iterator[Figure]:
    yield from _operation(plan.problem.system, plan.flows)
    yield (
        by_step("The 1973 iterations", round_costs(plan.replay))
        if plan.replay
        else _bounds(plan.trace)
    )


@figures.register
def _(plan: DeliveryPlan) -> Iterator[Figure]:
    sites, names = plan.problem.reservoirs, [site.name for site in plan.problem.releasing]
    yield _river(
        [site.name for site in sites], [site.releases_to for site in sites], np.zeros(len(sites))
    )
    yield from _path(plan.path, names)
    if plan.trace and not plan.path:
        yield by_step(
            "Releases", dict(zip(names, np.transpose([step.x for step in plan.trace]), strict=True))
        )


@figures.register
def _(design: Design) -> Iterator[Figure]:
    names, run = [site.name for site in design.problem.sites], design.operation
    yield _river(names, design.problem.downstream, design.capacities)
    yield _over_time("Storage", names, run.storage.T, 0)
    yield _over_time("Releases, apart from yields", names, run.releases.T)
    if points := sorted((p.annual_supply, p.cost) for p in design.tradeoff if p.cost is not None):
        yield Chart(
            "Cost against supply",
            "Annual supply",
            [p[0] for p in points],
            {"Cost": [p[1] for p in points]},
        )


@figures.register
def _(design: BasinDesign) -> Iterator[Figure]:
    nodes = design.problem.nodes
    names, channels = (
        [node.name for node in nodes],
        [(k, n.channel.to - 1) for k, n in enumerate(nodes) if n.channel and n.channel.to],
    )
    yield _river(names, [node.drains_to for node in nodes], design.capacities, channels)
    yield _over_time("Storage (hm3)", names, design.operation.volume_hm3)
    yield _over_time("Outflow (m3/s)", names, design.operation.outflow_m3s)
    yield _over_time("Value of water", names, design.water_value)


@figures.register
def _(design: ScreeningDesign) -> Iterator[Figure]:
    sites, names = design.problem.sites, [site.name for site in design.problem.sites]
    yield _river(names, [site.drains_to for site in sites], design.capacities)
    yield _over_time("Storage (hm3)", names, design.operation.volume, 0)
    yield _over_time("Releases (hm3)", names, design.operation.release)
    supply = design.plan.supply(design.system)[-1]
    yield Chart(
        "The system's supply",
        "Year",
        1 + np.arange(len(supply)),
        {"Supply": supply, "Target": 0 * supply + design.system.targets[-1]},
    )


@figures.register
def _(sizing: Sizing) -> Iterator[Figure]:
    yield _over_time(
        "Active storage", ["Held", "Needed"], [sizing.behaviour.volume, sizing.needed], 0
    )
    yield _over_time("Releases", ["Supplied", "Spilled"], [sizing.supplied, sizing.behaviour.spill])
