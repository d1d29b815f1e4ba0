"""Line search, conjugate gradients and optimal control (Mousavi 1997, sections 4.1 to 4.3)."""

from legacy_port.solvers.descent.control import double_sweep
from legacy_port.solvers.descent.functions import polak_ribiere
from legacy_port.solvers.descent.scalar import line_minimum

__all__ = ["double_sweep", "line_minimum", "polak_ribiere"]
