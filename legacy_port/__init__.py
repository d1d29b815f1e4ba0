"""Reservoir-planning programs of 1973 to 1999, replayed and audited."""

import sys
from typing import TYPE_CHECKING

from legacy_port.garbage import making_lasting_objects

with making_lasting_objects():
    from legacy_port.api.read import read, read_all
    from legacy_port.api.solve import solve
    from legacy_port.api.table import PROGRAMS
    from legacy_port.api.write import write
    from legacy_port.batch import run_batch
    from legacy_port.errors import InputError
    from legacy_port.programs.base.result import Result
    from legacy_port.solvers import Displayed
    from legacy_port.version import __version__

if TYPE_CHECKING:
    from pathlib import Path

    from legacy_port.api.explain import Walk, explain
    from legacy_port.programs.basin.problem import Basin, Node
    from legacy_port.programs.basin.result import BasinDesign
    from legacy_port.programs.basin.works import Channel, Crop, Dam, Excavation, Irrigation, Plant
    from legacy_port.programs.deliveries.problem import Deliveries, DeliverySite
    from legacy_port.programs.deliveries.result import DeliveryPlan
    from legacy_port.programs.master.chance import Discrete, Normal, Randomness, Record
    from legacy_port.programs.master.problem import (
        LinkedReservoirs,
        Parameter,
        Penalty,
        Pump,
        Reservoir,
    )
    from legacy_port.programs.master.result import OperatingPlan
    from legacy_port.programs.mps.result import LinearResult, QuadraticResult
    from legacy_port.programs.screening.problem import Candidate, Screening, Zone
    from legacy_port.programs.screening.result import ScreeningDesign
    from legacy_port.programs.siting.parts import Area, Site
    from legacy_port.programs.siting.problem import Siting, Tradeoff
    from legacy_port.programs.siting.result import SitingDesign, TradeoffPoint
    from legacy_port.programs.siting.solve import tradeoff
    from legacy_port.programs.storage_yield.problem import Curve, StorageYield
    from legacy_port.programs.storage_yield.result import Sizing
    from legacy_port.programs.supervisor.problem import Build, CapacityExpansion, Segment
    from legacy_port.programs.supervisor.result import ExpansionPlan
    from legacy_port.solvers.quadratic.problem import QuadraticProgram
    from legacy_port.solvers.simplex.problem import LinearProgram
else:

    def __getattr__(name: str) -> object:
        """These names are imported at their first use, so a deck does not wait for them."""
        if name in ("Walk", "explain"):
            from legacy_port.api import explain

            return getattr(explain, name)
        if name in ("Discrete", "Normal", "Randomness", "Record"):
            from legacy_port.programs.master import chance

            return getattr(chance, name)
        if name == "LinearProgram":
            from legacy_port.solvers.simplex.problem import LinearProgram

            return LinearProgram
        if name == "QuadraticProgram":
            from legacy_port.solvers.quadratic.problem import QuadraticProgram

            return QuadraticProgram
        if name in __all__:
            for row in reversed(PROGRAMS.values()):
                for export in row.load().exports:
                    if export.__name__ == name:
                        return export
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


def _display(thing: Displayed, is_html: bool) -> str:
    """The code that writes a display is imported at its first use, so no run waits for it."""
    from legacy_port.reports.display import as_html, as_line

    return as_html(thing) if is_html else as_line(thing)


def _solver_package(name: str) -> object:
    """A plain ``import legacy_port`` gives these two packages, but no deck waits for them."""
    if name not in ("quadratic", "simplex"):
        raise AttributeError(f"module 'legacy_port.solvers' has no attribute {name!r}")
    import legacy_port.solvers.quadratic
    import legacy_port.solvers.simplex

    return vars(legacy_port.solvers)[name]


Displayed._write = _display
vars(sys.modules["legacy_port.solvers"]).update(__getattr__=_solver_package)


def example(name: str) -> "Path":
    """Find an input that ships with the package, wherever that is installed.

    Parameters
    ----------
    name : str
        A file's name, as ``legacy-port examples`` lists it.

    Returns
    -------
    pathlib.Path
        The package's own copy, which is for reading and not for editing.

    Raises
    ------
    InputError
        If no example has that name.

    Examples
    --------
    >>> from legacy_port import example, read
    >>> read(example("linked-reservoirs.deck"))
    <LinkedReservoirs: 3 reservoirs, 2 periods>
    """
    from difflib import get_close_matches

    from legacy_port.ledger.shipped import examples

    paths = {shipped.path.name: shipped.path for shipped in examples()}
    wanted = str(name)
    if wanted not in paths:
        nearest = get_close_matches(wanted, paths, 1)
        hint = f"did you mean {nearest[0]!r}?" if nearest else "`legacy-port examples` lists them"
        raise InputError(f"no example is called {wanted[:80]!r}; {hint}")
    return paths[wanted]


__all__ = [
    "Area",
    "Basin",
    "BasinDesign",
    "Build",
    "Candidate",
    "CapacityExpansion",
    "Channel",
    "Crop",
    "Curve",
    "Dam",
    "Deliveries",
    "DeliveryPlan",
    "DeliverySite",
    "Discrete",
    "Excavation",
    "ExpansionPlan",
    "InputError",
    "Irrigation",
    "LinearProgram",
    "LinearResult",
    "LinkedReservoirs",
    "Node",
    "Normal",
    "OperatingPlan",
    "Parameter",
    "Penalty",
    "Plant",
    "Pump",
    "QuadraticProgram",
    "QuadraticResult",
    "Randomness",
    "Record",
    "Reservoir",
    "Result",
    "Screening",
    "ScreeningDesign",
    "Segment",
    "Site",
    "Siting",
    "SitingDesign",
    "Sizing",
    "StorageYield",
    "Tradeoff",
    "TradeoffPoint",
    "Walk",
    "Zone",
    "__version__",
    "example",
    "explain",
    "read",
    "read_all",
    "run_batch",
    "solve",
    "tradeoff",
    "write",
]
