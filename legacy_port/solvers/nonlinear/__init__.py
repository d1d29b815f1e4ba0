"""What the nonlinear solvers share: a user's functions, their scales, and the final check."""

from legacy_port.solvers.nonlinear.result import NonlinearResult as NonlinearResult
