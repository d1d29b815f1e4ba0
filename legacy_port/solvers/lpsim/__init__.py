"""The dense big-M simplex of 1973, kept for replay."""

from legacy_port.solvers.lpsim.driver import lpsim
from legacy_port.solvers.lpsim.stepper import SimplexStepper

__all__ = ["SimplexStepper", "lpsim"]
