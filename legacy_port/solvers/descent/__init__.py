"""Line search, conjugate gradients and optimal control (Mousavi 1997, sections 4.1 to 4.3)."""

from legacy_port.solvers.descent.control import double_sweep
from legacy_port.solvers.descent.functions import line_minimum, polak_ribiere

__all__ = ["double_sweep", "line_minimum", "polak_ribiere"]
