"""What reports call reservoirs and periods, and how they say what was read."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, cast

import numpy as np

from legacy_port.programs.master import printout
from legacy_port.programs.master.problem import Flow, LinkedReservoirs, when
from legacy_port.reports.forms import PrinterOutput
from legacy_port.reports.text import printable

if TYPE_CHECKING:
    from legacy_port.formats.records.span import Span


def name_of(system: LinkedReservoirs, reservoir: int) -> str:
    return system.reservoirs[reservoir - 1].name.strip()


def site_names(system: LinkedReservoirs) -> list[str]:
    """A reservoir without a name of its own goes by its number."""
    names = [site.name.strip() for site in system.reservoirs]
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"reservoir {k}" for k, name in enumerate(names, 1)
    ]


def flow_names(system: LinkedReservoirs) -> list[str]:
    """As "release from Shasta"."""
    called = site_names(system)

    def named(flow: Flow) -> str:
        target = "" if flow.to is None else f" to {called[flow.to - 1]}"
        return f"{flow.kind} from {called[flow.reservoir - 1]}{target}"

    return list(map(named, system.flows))


def decision_names(system: LinkedReservoirs) -> list[str]:
    """As "release from Shasta in 1977-08", in the order of `x`."""
    places = product(range(1, system.periods + 1), flow_names(system))
    return [f"{flow} in {when(system, period)}" for period, flow in places]


def date_of(system: LinkedReservoirs, period: int) -> str | None:
    return system.record.labels[period - 1] if system.record else None


def period_heading(system: LinkedReservoirs) -> str:
    return "Date" if system.record else "Period"


def period_cell(system: LinkedReservoirs, period: int) -> str | int:
    return date_of(system, period) or period


def with_dates(
    system: LinkedReservoirs, entries: list[dict[str, object]]
) -> list[dict[str, object]]:
    """Add its `date` to each JSON object that has a `period`, if the input has dates."""
    if system.record:
        for entry in entries:
            entry["date"] = date_of(system, cast(int, entry["period"]))
    return entries


def _histories(system: LinkedReservoirs) -> Iterator["Span"]:
    for site in system.reservoirs:
        if site.randomness:
            from legacy_port.programs.master.chance import Record, parts_of

            for _, part in parts_of(site.randomness):
                if isinstance(part, Record) and part.history:
                    yield part.history


def span_of(system: LinkedReservoirs) -> "Span | None":
    """For the JSON's `record`: the dates of the periods, or else of the first history."""
    return system.record or next(_histories(system), None)


def opening(system: LinkedReservoirs) -> list[str]:
    """The lines that say what was read, with a blank one after them. None without dates."""
    lines = [f"History:   {span.sources[0]}" for span in _histories(system)]
    if system.record:
        inflows = [site.inflow for site in system.reservoirs]
        total = np.sum(inflows, axis=0) if all(inflows) else None
        lines = [*filter(None, system.record.opening(total)), *lines]
    return [*map(printable, lines), ""] if lines else []


def write_opening(out: PrinterOutput, system: LinkedReservoirs) -> None:
    """The same as a note, to follow a 1973 printout."""
    if lines := opening(system):
        printout.write_note(out, "what was read.", *(f" {line}" for line in lines))
