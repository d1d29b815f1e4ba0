"""Invented programs from a seed, rich in the structures that presolve removes."""

import numpy as np

from legacy_port import LinearProgram

INF = np.inf


class _Draft:
    """A dense program that grows around a point, which stays feasible."""

    def __init__(self, rng, size):
        self.rng = rng
        self.point = rng.integers(-2, 4, rng.integers(2, size + 1)).astype(float)
        self.matrix = np.zeros((0, len(self.point)))
        self.row_bounds = []
        self.bounds = [self.around(value) for value in self.point]
        self.cost = rng.integers(-3, 4, len(self.point)).tolist()
        for _ in range(rng.integers(1, size + 1)):
            self.add_row(self.some_entries(rng.integers(2, 6)))

    def around(self, value):
        below, above = self.rng.choice([0, 1, 3, INF], 2, p=[0.25, 0.25, 0.3, 0.2])
        return [value - below, value + above]

    def entries(self, length, count):
        values = np.zeros(length)
        places = self.rng.permutation(length)[:count]
        values[places] = self.rng.choice([-3, -2, -1, -1, 1, 1, 2, 4], len(places))
        return values

    def some_entries(self, count):
        return self.entries(len(self.point), count)

    def add_row(self, entries, is_equation=False):
        activity = entries @ self.point
        self.matrix = np.vstack([self.matrix, entries])
        self.row_bounds.append([activity, activity] if is_equation else self.around(activity))

    def add_column(self, entries, cost, bounds):
        """It is zero at the point."""
        self.matrix = np.column_stack([self.matrix, entries])
        self.point = np.append(self.point, 0.0)
        self.cost.append(cost)
        self.bounds.append(bounds)

    def column_entries(self, count):
        return self.entries(len(self.matrix), count)


def empty(draft):
    draft.add_row(draft.some_entries(0))
    draft.add_column(draft.column_entries(0), draft.rng.integers(-1, 2), draft.around(0))


def singleton_row(draft):
    draft.add_row(draft.some_entries(1))


def doubleton(draft):
    draft.add_row(draft.some_entries(2), is_equation=True)


def forcing(draft):
    entries = draft.some_entries(3)
    sign = draft.rng.choice([-1, 1])
    for j in entries.nonzero()[0]:
        draft.bounds[j][int(sign * entries[j] < 0)] = draft.point[j]
    draft.add_row(entries)
    draft.row_bounds[-1][int(sign > 0)] = entries @ draft.point


def redundant(draft):
    draft.add_row(draft.some_entries(3))
    draft.row_bounds[-1] = [-100, draft.rng.choice([100, INF])]


def parallel(draft):
    multiple = draft.rng.choice([-3, -1, 0.5, 1, 2])
    draft.add_row(multiple * draft.matrix[draft.rng.integers(len(draft.matrix))])


def fixed(draft):
    j = draft.rng.integers(len(draft.point))
    draft.bounds[j] = [draft.point[j], draft.point[j]]


def dominated(draft):
    """A column that only helps rows of one side, and a penalty that caps a price."""
    for _ in range(2):
        draft.add_row(draft.some_entries(3))
        draft.row_bounds[-1][0] = -INF
    entries = np.append(np.zeros(len(draft.matrix) - 2), [-1, -2])
    draft.add_column(entries, draft.rng.integers(2), [0, draft.rng.choice([4, INF])])
    penalised = draft.column_entries(1)
    draft.add_column(penalised, 2, [0, INF])
    draft.add_column(penalised, 3, [0, 5])


def slack(draft):
    draft.add_column(draft.column_entries(1), 0, draft.around(0))


def implied_free(draft):
    """A column that its own row defines, and that other rows may use."""
    draft.add_row(draft.some_entries(3), is_equation=draft.rng.random() < 0.7)
    entries = draft.column_entries(draft.rng.integers(3))
    entries[-1] = draft.rng.choice([-1, 1, 2])
    reach = draft.rng.choice([50, INF])
    draft.add_column(entries, draft.rng.integers(-2, 3), [-reach, reach])


def held(draft):
    """A column that one row limits from above, and that helps another."""
    for count in (draft.rng.integers(1, 3), 3):
        draft.add_row(draft.some_entries(count))
    draft.row_bounds[-1][0] = -INF
    entries = np.append(np.zeros(len(draft.matrix) - 2), [2, -1])
    bounds = [draft.rng.choice([-1, -50, -INF]), draft.rng.choice([50, INF])]
    draft.add_column(entries, draft.rng.integers(-1, 1), bounds)


STRUCTURES = (
    empty,
    singleton_row,
    doubleton,
    forcing,
    redundant,
    parallel,
    fixed,
    dominated,
    slack,
    implied_free,
    held,
)


def _open_toward(bounds, direction):
    bounds[0, direction < 0] = -INF
    bounds[1, direction > 0] = INF


def reducible_program(seed, structures=STRUCTURES, size=8, integers=False, spread=0):
    """Most are feasible. With `spread`, rows and columns get units of up to that power of ten."""
    rng = np.random.default_rng(seed)
    draft = _Draft(rng, size)
    for _ in range(rng.integers(1, size + 1)):
        structures[rng.integers(len(structures))](draft)
    rows, columns = draft.matrix.shape
    row_bounds = np.array(draft.row_bounds, float).T
    if rng.random() < 0.4:
        row_bounds += rng.integers(-4, 5, rows) * (rng.random(rows) < 0.5)
    bounds = np.array(draft.bounds, float).T
    if rng.random() < 0.2:
        direction = draft.some_entries(4)
        _open_toward(bounds, direction)
        _open_toward(row_bounds, draft.matrix @ direction)
    is_integer = rng.random(columns) < (rng.choice([0.5, 1]) if integers else 0)
    bounds[:, is_integer] = bounds[:, is_integer].clip(-20.5, 20.5)
    row_unit, unit = (10.0 ** rng.uniform(-spread, spread, count) for count in (rows, columns))
    sense = -1 if seed % 2 else 1
    return LinearProgram(
        sense * np.array(draft.cost) / unit,
        draft.matrix * row_unit[:, None] / unit,
        *(row_bounds * row_unit),
        *(bounds * unit),
        maximize=sense < 0,
        constant=float(seed % 3),
        integer_columns=is_integer,
    )
