"""Sequential quadratic programming whose every point is feasible."""

from legacy_port.solvers.sqp.solve import feasible_sqp

__all__ = ["feasible_sqp"]
