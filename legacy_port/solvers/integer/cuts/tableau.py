"""Rows of the simplex tableau, as weights on the program's rows."""

from legacy_port.arrays import Array
from legacy_port.compiling.arena import by_address
from legacy_port.compiling.entries import kernel
from legacy_port.solvers.integer.cuts.sources import Sources
from legacy_port.solvers.integer.views import rewound
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.basis import solve_inverse_row
from legacy_port.solvers.simplex.state import (
    Memory,
    SimplexSettings,
    lay_out_factors,
    lay_out_state,
)

_NOISE = 1e-11


@kernel
def fill_in_tableau(
    lp: Arrays, settings: SimplexSettings, memory: Memory, is_wanted: Array, out: Sources
) -> int:
    """Use the factors that the node loop left in `memory`. Return how many rows were filled in.

    A row of the basis's inverse is the weights that give one basic variable's row of the tableau.
    """
    columns = len(lp.cost)
    rows = len(lp.lower) - columns
    s = by_address(lay_out_state(rewound(memory), rows, columns, len(lp.value), settings))
    f = by_address(lay_out_factors(memory, rows, settings))
    count = end = 0
    for row in range(rows):
        j = s.basis[row]
        if not is_wanted[j]:
            continue
        solve_inverse_row(s, f, row)
        weights = s.inverse_row
        if end + weights.size[0] > len(out.tableau_row):
            continue
        for k in range(weights.size[0]):
            i = weights.nonzero[k]
            if abs(weights.value[i]) > _NOISE:
                unit = s.model.scale[j] / s.model.scale[columns + i]
                out.tableau_row[end], out.tableau_weight[end] = i, weights.value[i] * unit
                end += 1
        count += 1
        out.tableau_start[count] = end
    return count
