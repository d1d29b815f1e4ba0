"""An order of elimination that keeps the factor of a symmetric matrix sparse.

It is the approximate minimum degree of Amestoy, Davis and Duff (1996). The matrix is a graph, and
eliminating a node joins all its neighbours to each other. So the node with the fewest goes next.
The new edges are never written down: the node becomes a *clique*, which lists those neighbours.
Nodes that come to have the same neighbours are merged, and one counts for all by its `weight`.
"""

from functools import partial
from math import sqrt
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.arena import Piece
from legacy_port.compiling.entries import Entry, kernel
from legacy_port.solvers.simplex.markowitz import file_under, unfile
from legacy_port.solvers.simplex.matrix import SparseColumns
from legacy_port.solvers.simplex.memory import memory_for
from legacy_port.solvers.simplex.state import NONE, Buckets, Memory, take_integers

_NODE, _CLIQUE, _GONE = range(3)


class _Graph(NamedTuple):
    """A node lists its cliques and its other neighbours, from `start` to `end` of `member`."""

    size: int
    start: Piece
    end: Piece
    kind: Piece
    weight: Piece
    # The weight of a node's neighbours, or of a clique's members.
    degree: Piece
    # The same, without the members of the newest clique.
    outside: Piece
    # The last pivot that met it.
    met_by: Piece
    # The ring of nodes that are merged with it.
    twin: Piece
    # Chains of the nodes whose lists have the same sum, and may therefore be the same.
    first_with_sum: Piece
    next_with_sum: Piece
    sum_of: Piece
    seen: Piece
    by_degree: Buckets
    member: Piece


@kernel
def _lay_out(m: Memory, size: int, space: int) -> _Graph:
    n = size + 1
    return _Graph(
        size=size,
        start=take_integers(m, n),
        end=take_integers(m, n),
        kind=take_integers(m, n),
        weight=take_integers(m, n),
        degree=take_integers(m, n),
        outside=take_integers(m, n),
        met_by=take_integers(m, n),
        twin=take_integers(m, n),
        first_with_sum=take_integers(m, n),
        next_with_sum=take_integers(m, n),
        sum_of=take_integers(m, n),
        seen=take_integers(m, n),
        by_degree=Buckets(take_integers(m, n), take_integers(m, n), take_integers(m, n)),
        member=take_integers(m, space),
    )


@kernel
def _join(g: _Graph, pivot: int, node: int) -> None:
    if g.kind[node] == _NODE and g.met_by[node] != pivot:
        g.met_by[node] = pivot
        unfile(g.by_degree, node, g.degree[node])
        g.member[g.end[pivot]] = node
        g.end[pivot] += 1
        g.degree[pivot] += g.weight[node]


@kernel
def _make_clique(g: _Graph, pivot: int, free: int) -> None:
    """List the pivot's neighbours from the place `free` on. Its old cliques are part of the new."""
    first, last = g.start[pivot], g.end[pivot]
    g.kind[pivot], g.degree[pivot] = _CLIQUE, 0
    g.start[pivot] = g.end[pivot] = free
    for p in range(first, last):
        other = g.member[p]
        _join(g, pivot, other)
        if g.kind[other] == _CLIQUE:
            g.kind[other] = _GONE
            for q in range(g.start[other], g.end[other]):
                _join(g, pivot, g.member[q])
    for p in range(free, g.end[pivot]):
        node = g.member[p]
        for q in range(g.start[node], g.end[node]):
            clique = g.member[q]
            if g.kind[clique] == _CLIQUE:
                if g.met_by[clique] != pivot:
                    g.met_by[clique], g.outside[clique] = pivot, g.degree[clique]
                g.outside[clique] -= g.weight[node]


@kernel
def _prune(g: _Graph, pivot: int, node: int) -> None:
    """Take from a node's list all that the new clique covers, and put the clique in."""
    kept = g.start[node]
    outside = total = 0
    for p in range(g.start[node], g.end[node]):
        other = g.member[p]
        if g.kind[other] == _CLIQUE and other != pivot and g.outside[other] > 0:
            outside += g.outside[other]
        elif g.kind[other] == _NODE and g.met_by[other] != pivot:
            outside += g.weight[other]
        else:
            continue
        g.member[kept] = other
        kept += 1
        total += other
    g.member[kept] = pivot
    g.end[node] = kept + 1
    # Cliques may overlap, so this is only an upper bound: hence "approximate".
    g.outside[node] = min(outside, g.degree[node])
    g.sum_of[node] = total % g.size
    g.next_with_sum[node] = g.first_with_sum[g.sum_of[node]]
    g.first_with_sum[g.sum_of[node]] = node


@kernel
def _are_twins(g: _Graph, node: int, other: int) -> bool:
    if g.kind[other] != _NODE or g.end[node] - g.start[node] != g.end[other] - g.start[other]:
        return False
    g.seen[g.size] += 1
    for p in range(g.start[node], g.end[node]):
        g.seen[g.member[p]] = g.seen[g.size]
    p = g.start[other]
    while p < g.end[other] and g.seen[g.member[p]] == g.seen[g.size]:
        p += 1
    return bool(p == g.end[other])


@kernel
def _merge_twins(g: _Graph, total: int) -> None:
    node = g.first_with_sum[total]
    g.first_with_sum[total] = NONE
    while node != NONE:
        other = g.next_with_sum[node] if g.kind[node] == _NODE else NONE
        while other != NONE:
            if _are_twins(g, node, other):
                g.kind[other] = _GONE
                g.weight[node] += g.weight[other]
                g.twin[node], g.twin[other] = g.twin[other], g.twin[node]
            other = g.next_with_sum[other]
        node = g.next_with_sum[node]


@kernel
def _find_order(matrix: SparseColumns, memory: Memory, space: int, order: Array) -> bool:
    """False means that the lists need more space."""
    size = matrix.rows
    g = _lay_out(memory, size, space)
    for i in range(size + 1):
        g.by_degree.first[i] = g.first_with_sum[i] = g.met_by[i] = NONE
    free = done = 0
    last = size
    for i in range(size):
        g.start[i], g.weight[i], g.twin[i] = free, 1, i
        for p in range(matrix.start[i], matrix.start[i + 1]):
            g.member[free] = matrix.row[p]
            free += 1
        g.end[i], g.degree[i] = free, free - g.start[i]
        if g.degree[i] > 10 * sqrt(size):
            # A node with very many neighbours would be met at every step, so it simply goes last.
            last -= 1
            g.kind[i], order[last] = _GONE, i
        else:
            file_under(g.by_degree, i, g.degree[i])
    least = 0
    while done < last:
        if free + size > space:
            return False
        while g.by_degree.first[least] == NONE:
            least += 1
        pivot = g.by_degree.first[least]
        unfile(g.by_degree, pivot, least)
        node = pivot
        for _ in range(g.weight[pivot]):
            order[done] = node
            node = g.twin[node]
            done += 1
        _make_clique(g, pivot, free)
        free = g.end[pivot]
        for p in range(g.start[pivot], free):
            _prune(g, pivot, g.member[p])
        for p in range(g.start[pivot], free):
            _merge_twins(g, g.sum_of[g.member[p]])
        for p in range(g.start[pivot], free):
            node = g.member[p]
            if g.kind[node] == _NODE:
                degree = min(g.outside[node] + g.degree[pivot], last - done) - g.weight[node]
                g.degree[node], least = degree, min(least, degree)
                file_under(g.by_degree, node, degree)
    return True


FIND_ORDER = Entry(_find_order, "the order of elimination", compile_seconds=2)


def minimum_degree(matrix: SparseColumns) -> Array:
    """The rows in the order of their elimination. The matrix is symmetric, and has no diagonal."""
    size = matrix.rows
    order = np.zeros(size, np.int64)
    space = 4 * (len(matrix.row) + size)
    while True:
        memory = memory_for(partial(_lay_out, size=size, space=space))
        if FIND_ORDER.for_work(2e-6 * space)(matrix, memory, space, order):
            return order
        space *= 4
