"""A parametric path as text, JSON and charts."""

from collections.abc import Iterator, Sequence

import numpy as np

from legacy_port.reports.digits import figure
from legacy_port.reports.document import Block, Table
from legacy_port.reports.figures.charts import Chart
from legacy_port.reports.figures.names import distinct
from legacy_port.solvers.paths import ParametricPath

# The most columns of figures, and the most letters in all their headings.
_WIDEST = 12
_MOST_LETTERS = 100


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


def path_tables(path: ParametricPath, names: Sequence[str]) -> Iterator[Block]:
    """The variables have a column each if they fit, and otherwise a row each."""
    points = [(float(theta), *path.at(theta)) for theta in path.breakpoints]
    if len(names) <= _WIDEST and sum(map(len, names)) <= _MOST_LETTERS:
        rows = [(theta, fun, *x.tolist()) for theta, x, fun in points]
        yield Table(("Theta", "Objective", *names), rows, "Breakpoints")
    else:
        yield Table(("Theta", "Objective"), [(t, fun) for t, _, fun in points], "Breakpoints")
        if len(points) <= _WIDEST:
            header = ("Theta", *(figure(theta) for theta, _, _ in points))
            values = zip(names, *(x.tolist() for _, x, _ in points), strict=True)
            yield Table(header, list(values), "The solution at each breakpoint")
        else:
            yield "--json has the solution at each breakpoint."
    if path.status != "optimal":
        yield f"Past the last one, the status is {path.status}."


def path_charts(path: ParametricPath | None, names: Sequence[str]) -> Iterator[Chart]:
    """Each segment is drawn by itself, as an LP's solution jumps at a breakpoint."""
    if path and path.segments:
        end = path.breakpoints[-1] + 0.25 * (np.ptp(path.breakpoints) or 4.0)
        points = [
            (t, *s.at(t)) for s in path.segments for t in np.linspace(s.start, min(s.stop, end), 61)
        ]
        thetas, x, values = map(np.array, zip(*points, strict=True))
        axis = "Theta, the parameter"
        objective = {"Objective": values}
        yield Chart("Objective along the parameter", axis, thetas, objective, y_label="Objective")
        lines = dict(zip(distinct(names), x.T, strict=True))
        yield Chart("Solution along the parameter", axis, thetas, lines, y_label="Volume")
