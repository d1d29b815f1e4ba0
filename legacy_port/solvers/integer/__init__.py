"""Linear programs with integer columns."""

from legacy_port.solvers.integer.balas import balas
from legacy_port.solvers.integer.benders import benders
from legacy_port.solvers.integer.branch_and_cut import branch_and_cut

__all__ = ["balas", "benders", "branch_and_cut"]
