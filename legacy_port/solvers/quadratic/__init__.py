"""Convex quadratic programming by Wolfe's simplex method."""

from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.solve import wolfe

__all__ = ["QuadraticProgram", "wolfe"]
