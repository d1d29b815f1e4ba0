"""The sparse bounded-variable revised simplex: the LP engine of corrected mode."""

from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns
from legacy_port.solvers.simplex.solve import Basis, solve_lp

__all__ = ["Basis", "LinearProgram", "SparseColumns", "solve_lp"]
