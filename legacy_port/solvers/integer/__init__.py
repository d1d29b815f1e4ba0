"""Linear programs with integer columns."""

from legacy_port.solvers.integer.additive import balas
from legacy_port.solvers.integer.branching import branch_and_cut
from legacy_port.solvers.integer.decomposition import benders

__all__ = ["balas", "benders", "branch_and_cut"]
