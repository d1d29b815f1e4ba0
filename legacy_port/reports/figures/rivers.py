"""A river as a diagram in which each site has a row, so that no two names can overlap."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.digits import figure
from legacy_port.reports.figures.names import short

# What stands at a site.
RESERVOIR, UNBUILT, PLACE = "reservoir", "unbuilt", "place"
# Side links take turns in so many lanes to the left of the river.
_SIDE_LANES = 4

Link = tuple[int, int]


class Layout(NamedTuple):
    """Points are (lane, row), and rows count downward. A side link ends pointing to the right."""

    places: Array
    reaches: list[Array]
    side_links: list[Array]
    side_name: str


class River(NamedTuple):
    """A link leads from one site to another, counted from 0. `side_links` are not the river's."""

    title: str
    labels: Sequence[str]
    kinds: Sequence[str]
    links: Sequence[Link]
    side_links: Sequence[Link] = ()
    side_name: str = ""

    def layout(self) -> Layout:
        """The water runs down the page, and each tributary joins from the right."""
        below = _tree(self.links)
        places = np.zeros((len(self.labels), 2))
        for row, (site, lane) in enumerate(_upstream_first(below, len(self.labels))):
            places[site] = lane, row
        reaches = []
        for source, target in below.items():
            junction = places[target, 0], places[source, 1] + 0.6
            reaches.append(np.array([places[source], junction, places[target]]))
        # A reservoir may release to two others, or into a loop.
        others = [link for link in self.links if below.get(link[0]) != link[1]]
        brackets = []
        for k, (source, target) in enumerate((*self.side_links, *others)):
            side = -1.2 - 0.5 * (k % _SIDE_LANES)
            start = places[source] + [-0.4, 0.15]
            end = places[target] + [-0.6, -0.15]
            brackets.append(np.array([start, (side, start[1]), (side, end[1]), end]))
        side_name = self.side_name
        if others:
            side_name = f"{side_name}, or a second outlet" if self.side_links else "A second outlet"
        return Layout(places, reaches, brackets, side_name)


def _tree(links: Sequence[Link]) -> dict[int, int]:
    """The site below each, by its first link that closes no loop."""
    below: dict[int, int] = {}
    for source, target in links:
        mouth = target
        while mouth in below:
            mouth = below[mouth]
        if source not in below and mouth != source:
            below[source] = target
    return below


def _upstream_first(below: dict[int, int], count: int) -> Iterator[tuple[int, int]]:
    """Each site and its lane. The branch with the most sites keeps the lane of the one below."""
    sizes = [1] * count
    for site in range(count):
        while site in below:
            site = below[site]
            sizes[site] += 1

    def branch(site: int, lane: int) -> Iterator[tuple[int, int]]:
        above = sorted((k for k in below if below[k] == site), key=lambda k: -sizes[k])
        for at, source in enumerate(above):
            yield from branch(source, lane + 1 if at else lane)
        yield site, lane

    for mouth in range(count):
        if mouth not in below:
            yield from branch(mouth, 0)


def drainage(below: Sequence[int | None]) -> list[Link]:
    """`below` has the site that each drains to, from 1."""
    return [(k, target - 1) for k, target in enumerate(below) if target]


def river_map(
    names: Sequence[str],
    below: Sequence[int | None],
    sizes: Sequence[float | None] | None,
    unit: str | None = None,
) -> River:
    """`sizes` is None if there is no design. A site where no dam was proposed has None in it."""
    if sizes is None:
        return River("The river", list(map(short, names)), [PLACE] * len(names), drainage(below))
    labels = []
    kinds = []
    for name, size in zip(map(short, names), sizes, strict=True):
        if size is None:
            labels.append(name)
            kinds.append(PLACE)
        elif size > 0:
            labels.append(f"{name}: {figure(size, 4)} {unit or ''}".rstrip())
            kinds.append(RESERVOIR)
        else:
            labels.append(f"{name}: not built")
            kinds.append(UNBUILT)
    title = "The river, with capacities" if RESERVOIR in kinds else "The river"
    return River(title, labels, kinds, drainage(below))
