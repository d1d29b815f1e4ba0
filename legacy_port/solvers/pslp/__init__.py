"""Penalty successive linear programming (Mousavi 1997, sections 4.4 and 4.5)."""

from legacy_port.solvers.pslp.solve import pslp

__all__ = ["pslp"]
