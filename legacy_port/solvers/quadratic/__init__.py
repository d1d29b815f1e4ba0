"""Convex quadratic programming by Lemke's complementary pivoting.

The function keeps the name `wolfe`, though Wolfe's own method is in ``methods/wolfe.py``.
"""

from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.quadratic.solve import wolfe

__all__ = ["QuadraticProgram", "wolfe"]
