"""A parametric path as text, JSON and charts."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_port.reports.charts import Chart
from legacy_port.reports.tables import table
from legacy_port.solvers.paths import ParametricPath

_WIDEST = 12


def path_fields(path: ParametricPath | None) -> dict[str, object] | None:
    """Each breakpoint has the solution there, and how it goes on. The path's end has no slopes."""
    if path is None:
        return None
    points: list[dict[str, object]] = [
        {"theta": s.start, "objective": s.fun, "x": s.x, "x_slope": s.x_slope}
        for s in path.segments
    ]
    for theta in path.breakpoints[len(points) :]:
        x, objective = path.at(theta)
        points.append({"theta": theta, "objective": objective, "x": x, "x_slope": None})
    return {"breakpoints": points, "beyond": path.status}


def path_table(path: ParametricPath, names: Sequence[str]) -> Iterator[str]:
    rows = [(theta, *path.at(theta)) for theta in path.breakpoints]
    shown = len(names) if len(names) <= _WIDEST else 0
    yield "Breakpoints" + ("" if shown else " (--json has their solutions)")
    yield from table(
        ("Theta", "Objective", *names[:shown]),
        [(theta, fun, *x[:shown].tolist()) for theta, x, fun in rows],
    )
    if path.status != "optimal":
        yield f"Past the last one, the status is {path.status}."
    yield ""


def path_charts(path: ParametricPath | None, names: Sequence[str]) -> Iterator[Chart]:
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
