"""Reservoir-planning programs of 1973 to 1999, replayed and audited."""

from typing import TYPE_CHECKING

from legacy_port.batch import run_batch
from legacy_port.errors import InputError
from legacy_port.models.jacovkis1989.problem import Basin, Node
from legacy_port.models.jacovkis1989.works import Channel, Crop, Dam, Excavation, Irrigation, Plant
from legacy_port.models.meier1973.chance import Discrete, Normal, Randomness, Record
from legacy_port.models.meier1973.delivery.problem import Deliveries, DeliverySite
from legacy_port.models.meier1973.expansion.problem import Build, CapacityExpansion, Segment
from legacy_port.models.meier1973.problem import (
    LinkedReservoirs,
    Parameter,
    Penalty,
    Pump,
    Reservoir,
)
from legacy_port.models.mousavi1997.problem import Area, Site, Siting, Tradeoff
from legacy_port.models.sinha1999.problem import Candidate, Screening, StorageYield, Zone
from legacy_port.programs import read, read_all, solve
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.version import __version__

if TYPE_CHECKING:
    from legacy_port.models.mousavi1997.siting import tradeoff
else:

    def __getattr__(name: str) -> object:
        """The siting solvers are imported only when they are wanted."""
        if name != "tradeoff":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from legacy_port.models.mousavi1997.siting import tradeoff

        return tradeoff


__all__ = [
    "Area",
    "Basin",
    "Build",
    "Candidate",
    "CapacityExpansion",
    "Channel",
    "Crop",
    "Dam",
    "Deliveries",
    "DeliverySite",
    "Discrete",
    "Excavation",
    "InputError",
    "Irrigation",
    "LinearProgram",
    "LinkedReservoirs",
    "Node",
    "Normal",
    "Parameter",
    "Penalty",
    "Plant",
    "Pump",
    "QuadraticProgram",
    "Randomness",
    "Record",
    "Reservoir",
    "Screening",
    "Segment",
    "Site",
    "Siting",
    "StorageYield",
    "Tradeoff",
    "Zone",
    "__version__",
    "read",
    "read_all",
    "run_batch",
    "solve",
    "tradeoff",
]
