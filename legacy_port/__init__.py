"""Reservoir-planning programs of 1973 to 1999, replayed and audited."""

from legacy_port.errors import InputError
from legacy_port.models.meier1973.expansion.problem import Build, CapacityExpansion, Segment
from legacy_port.models.meier1973.problem import LinkedReservoirs, Pump, Reservoir
from legacy_port.programs import read, read_all, solve
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.version import __version__

__all__ = [
    "Build",
    "CapacityExpansion",
    "InputError",
    "LinearProgram",
    "LinkedReservoirs",
    "Pump",
    "Reservoir",
    "Segment",
    "__version__",
    "read",
    "read_all",
    "solve",
]
