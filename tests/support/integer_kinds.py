"""Seeded, invented integer programs of the kinds that planners and MIPLIB have."""

import numpy as np

from legacy_port import LinearProgram
from legacy_port.solvers.simplex import SparseColumns

INF = np.inf


class _Builder:
    def __init__(self):
        self.columns, self.rows, self.entries = [], [], []

    def column(self, cost, upper=INF, whole=False):
        self.columns.append((cost, upper, whole))
        return len(self.columns) - 1

    def binary(self, cost):
        return self.column(cost, 1, True)

    def row(self, terms, lower=-INF, upper=INF):
        self.entries += [(len(self.rows), j, value) for j, value in terms]
        self.rows.append((lower, upper))

    def program(self):
        cost, upper, whole = zip(*self.columns, strict=True)
        shape = len(self.rows), len(self.columns)
        matrix = SparseColumns.from_entries(*zip(*self.entries, strict=True), shape)
        row_lower, row_upper = zip(*self.rows, strict=True)
        return LinearProgram(cost, matrix, row_lower, row_upper, upper=upper, integer_columns=whole)


def lot_sizing(rng, periods, items=1, big=None):
    """Each item is made in lots with a set-up cost. Several items share a capacity."""
    b = _Builder()
    demand = rng.integers(10, 100, (items, periods))
    made = np.zeros((items, periods), int)
    for i, t in np.ndindex(items, periods):
        before = [(len(b.columns) - 1, 1)] if t else []
        made[i, t] = b.column(rng.integers(1, 6))
        set_up, stock = b.binary(rng.integers(100, 600)), b.column(rng.integers(1, 3))
        b.row([*before, (made[i, t], 1), (stock, -1)], demand[i, t], demand[i, t])
        b.row([(made[i, t], 1), (set_up, -(big or demand[i].sum()))], upper=0)
    for t in range(periods if items > 1 else 0):
        b.row([(j, 1) for j in made[:, t]], upper=100 * items)
    return b.program()


def fixed_charge_network(rng, nodes):
    b = _Builder()
    demand = rng.integers(1, 30, nodes) * (rng.random(nodes) < 0.6)
    links = [(int(rng.integers(k)), k) for k in range(1, nodes)]
    links += [tuple(rng.choice(nodes, 2, replace=False)) for _ in range(3 * nodes)]
    balance = [[] for _ in range(nodes)]
    for source, target in links:
        flow, built = b.column(rng.integers(1, 5)), b.binary(rng.integers(20, 200))
        b.row([(flow, 1), (built, -demand.sum() - 1)], upper=0)
        balance[source].append((flow, -1))
        balance[target].append((flow, 1))
    for k in range(1, nodes):
        b.row(balance[k], demand[k], demand[k])
    return b.program()


def facilities(rng, sites):
    b = _Builder()
    demand = rng.integers(5, 35, 3 * sites)
    places = rng.random((4 * sites, 2))
    served = [[] for _ in demand]
    for site in range(sites):
        capacity = rng.integers(110, 260)
        load = [(b.binary(int(rng.integers(60, 110) * capacity**0.5)), -capacity)]
        for k, need in enumerate(demand):
            flow = b.column(round(30 * np.hypot(*(places[site] - places[sites + k])), 2), need)
            load.append((flow, 1))
            served[k].append((flow, 1))
        b.row(load, upper=0)
    for terms, need in zip(served, demand, strict=True):
        b.row(terms, lower=need)
    return b.program()


def knapsacks(rng, count, most=1):
    """Four knapsacks at once. An item may be taken `most` times."""
    weights = rng.integers(1, 200, (4, count))
    worth = weights.mean(axis=0).round() + rng.integers(0, 100, count)
    room = weights.sum(axis=1) * most // 4
    whole = range(count)
    return LinearProgram(worth, weights, None, room, 0, most, maximize=True, integer_columns=whole)


def sets(rng, count, partition=False):
    """Cover each of `count` things, or with `partition` cover each exactly once."""
    b = _Builder()
    holders = [[(b.binary(150), 1)] for _ in range(count)]
    for _ in range(8 * count):
        members = rng.choice(count, rng.integers(2, min(count, 8)), replace=False)
        chosen = b.binary(rng.integers(10, 30) * len(members) + rng.integers(40))
        for member in members:
            holders[member].append((chosen, 1))
    for terms in holders:
        b.row(terms, 1, 1 if partition else INF)
    return b.program()


def assignment(rng, jobs):
    """Each job goes to one of five machines, each of which has only so much time."""
    b = _Builder()
    takes = [[b.binary(rng.integers(10, 50)) for _ in range(jobs)] for _ in range(5)]
    for machine in takes:
        times = rng.integers(5, 26, jobs)
        b.row(zip(machine, times, strict=True), upper=0.8 * times.sum() // 5)
    for choices in zip(*takes, strict=True):
        b.row([(j, 1) for j in choices], 1, 1)
    return b.program()


def job_shop(rng, jobs, machines=4):
    """Of two jobs on one machine, one ends before the other starts. The last end is least."""
    b = _Builder()
    times = rng.integers(1, 30, (jobs, machines))
    big = times.sum()
    end = b.column(1)
    start = [[b.column(0) for _ in range(machines)] for _ in range(jobs)]
    for job in range(jobs):
        route = rng.permutation(machines)
        following = [*(start[job][machine] for machine in route[1:]), end]
        for machine, after in zip(route, following, strict=True):
            b.row([(after, 1), (start[job][machine], -1)], times[job, machine])
        for other, machine in np.ndindex(job, machines):
            mine, theirs, is_first = start[job][machine], start[other][machine], b.binary(0)
            b.row([(theirs, 1), (mine, -1), (is_first, -big)], times[job, machine] - big)
            b.row([(mine, 1), (theirs, -1), (is_first, big)], times[other, machine])
    return b.program()


def modules(rng, count):
    """Capacity comes in whole modules of two sizes, and neighbours can share it at a price."""
    b = _Builder()
    sent = [b.column(rng.integers(1, 9) / 4, 30) for _ in range(count)]
    for k in range(count):
        sizes = rng.integers(7, 20), rng.integers(30, 60)
        built = [(b.column(round(9 * size**0.8, 1), whole=True), size) for size in sizes]
        b.row([*built, (sent[k], -1), (sent[k - 1], 0.9)], lower=rng.integers(100, 1500) / 10)
    return b.program()


def shuffled(lp, rng):
    """The same program with its rows and columns in another order."""
    rows, columns = (rng.permutation(size) for size in lp.shape)
    row, column = np.argsort(rows)[lp.matrix.row], np.argsort(columns)[lp.matrix.column]
    return LinearProgram(
        lp.cost[columns],
        SparseColumns.from_entries(row, column, lp.matrix.value, lp.shape),
        lp.row_lower[rows],
        lp.row_upper[rows],
        lp.lower[columns],
        lp.upper[columns],
        maximize=lp.maximize,
        constant=lp.constant,
        integer_columns=np.isin(columns, lp.integer_columns),
    )
