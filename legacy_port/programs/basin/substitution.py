"""Takes the volumes out of the LP, as the paper does wherever a level depends on one.

For a straight curve, (8') puts the elevation in the volume's place. For a table, (8) puts the
weights there, and its row goes too.

Take M periods, N nodes, R dams, D plants, I districts, F channels and X excavations. Let B plants
have backwater, and let T dams have K weights among them in each period. For the net benefit:

         This LP                                         The paper's section 9
Rows     M(N + R + F + 5D + B + T)                       M(N - 1 + R + I + 4D + F) + D
Columns  M(N + F + 2D + R - T + K) + R + I + 2D + F + X  M(N + F + D(K + 1)) + R + I + 4D + F

For the Carrenleufú that is 76 rows and 60 columns, against 67 and 48. The least cost adds M + 1 of
each. The paper must count after reductions that it does not list. It gives a plant four rows a
period, though (11), (13'), (13''), (15) and (18) are five. It has no column for a level or a head,
and it counts rows for irrigation that its section 5 removes.
"""

from dataclasses import replace

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.basin.formulation import Formulation
from legacy_port.programs.basin.relations import VOLUME
from legacy_port.solvers.separable.entry import WeightSet
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns


class Substitution:
    """An elevation is measured from the empty reservoir's, so that a of (8') is 0."""

    def __init__(self, model: Formulation) -> None:
        self._model = model
        rows, columns = model.assembly.shape
        self._has_row = np.ones(rows, bool)
        self._has_column = np.ones(columns, bool)
        # The old value of a column is this times the new one: b of (8').
        self._scale = np.ones(columns)
        self._tables = []
        for k, node in enumerate(model.basin.nodes):
            key = k, VOLUME
            if key in model.weights:
                self._tables.append(key)
                self._has_row[model.mixed[key]] = False
                self._has_column[model.volume[k]] = False
            elif key in model.relations and node.dam and node.has_curve:
                depth = node.dam.elevations_m[-1] - node.dam.elevations_m[0]
                # A level that never changes cannot stand for the volume.
                if depth:
                    self._scale[model.volume[k]] = node.dam.volumes_hm3[-1] / depth

    def applied_to(self, lp: LinearProgram) -> LinearProgram:
        model = self._model
        row, column, value = lp.matrix.row, lp.matrix.column, lp.matrix.value
        entries = [(row, column, value * self._scale[column])]
        for key in self._tables:
            volume = model.volume[key[0]]
            is_volume = np.isin(column, volume)
            weights = model.weights[key][column[is_volume] - volume[0]]
            for point, columns in zip(model.relations[key].points, weights.T, strict=True):
                entries.append((row[is_volume], columns, point * value[is_volume]))
        row, column, value = map(np.concatenate, zip(*entries, strict=True))
        matrix = SparseColumns.from_entries(row, column, value, lp.shape)
        return replace(
            lp,
            cost=lp.cost[self._has_column],
            matrix=matrix.part(self._has_row, self._has_column),
            row_lower=lp.row_lower[self._has_row],
            row_upper=lp.row_upper[self._has_row],
            lower=(lp.lower / self._scale)[self._has_column],
            upper=(lp.upper / self._scale)[self._has_column],
        )

    def sets(self) -> list[WeightSet]:
        """The weights of each table and period, by their places in the new LP."""
        model = self._model
        place = np.cumsum(self._has_column) - 1
        return [
            WeightSet(place[columns], model.relations[key].points)
            for key in self._tables
            for columns in model.weights[key]
        ]

    def undone(self, x: Array) -> Array:
        """A point of the new LP, with the columns of the formulation."""
        model = self._model
        whole = np.zeros(len(self._has_column))
        whole[self._has_column] = x
        whole *= self._scale
        for key in self._tables:
            whole[model.volume[key[0]]] = whole[model.weights[key]] @ model.relations[key].points
        return whole
