"""A river as a tree: each site drains to at most one other. Sites are numbered from 1."""

from collections.abc import Sequence

from legacy_port.errors import ModelError


def upstream_first(downstream: Sequence[int | None], key: str) -> list[int]:
    """The sites from 0, each before the one that it drains to. A loop is refused."""
    waiting_for = [0] * len(downstream)
    for site, below in enumerate(downstream, 1):
        if below is not None:
            if not 1 <= below <= len(downstream):
                cause = (
                    f"site {below} does not exist: expected a number from 1 to {len(downstream)}"
                )
                raise ModelError(f"site {site}", key, 0, cause, site)
            waiting_for[below - 1] += 1
    order = [site for site, count in enumerate(waiting_for) if not count]
    for site in order:
        if (below := downstream[site]) is not None:
            waiting_for[below - 1] -= 1
            if not waiting_for[below - 1]:
                order.append(below - 1)
    if len(order) < len(downstream):
        left_over = next(site for site, count in enumerate(waiting_for, 1) if count)
        loop = _loop_from(downstream, left_over)
        cause = f"a loop in the river: {' -> '.join(map(str, loop))}"
        raise ModelError(f"site {loop[0]}", key, 0, cause, loop[0])
    return order


def _loop_from(downstream: Sequence[int | None], site: int) -> list[int]:
    """The sites of a loop, from one of them round to itself."""
    loop = [site]
    while (below := downstream[loop[-1] - 1]) is not None and below != site:
        loop.append(below)
    return [*loop, site]


def path_down(downstream: Sequence[int | None], site: int) -> list[int]:
    """A site and all below it, from 0, in a river without loops."""
    path = [site]
    while (below := downstream[path[-1]]) is not None:
        path.append(below - 1)
    return path
