"""Linear programs with integer columns.

There are three solvers: `balas`, `benders` and `branch_and_cut`. For the last, start at `director`.
It simplifies the program in `reduction`, and `tree` then works in rounds of `cuts` at the root,
before the kernels in `nodes` branch. Every choice depends on counts of steps and never on the
clock, so a run repeats exactly.

The LPs are solved in floating point, so the search takes none of their results on trust:

- A node's bound is computed again from the duals, which give a true bound even if they are inexact.
- A node is infeasible only if a weighted sum of its rows is a contradiction, by more than
  `solvers.allowance` allows.
- If either check fails, the audited simplex solves the node. If that fails too, the node is split.
- A point that looks whole is rounded, and tested on the user's own rows. So y = 1e-9 in the row
  x <= 1e9 y is never taken for "not built" while x = 1 flows.
- If there is no point after presolve, a short search without presolve or cuts must agree.
"""

from legacy_port.solvers.integer.balas import balas
from legacy_port.solvers.integer.benders import benders
from legacy_port.solvers.integer.branch_and_cut import branch_and_cut

__all__ = ["balas", "benders", "branch_and_cut"]
