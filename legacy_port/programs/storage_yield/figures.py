"""What ``run --plot`` draws."""

from collections.abc import Iterator

from legacy_port.programs.storage_yield.result import Sizing
from legacy_port.reports.charts import Figure, over_time


def figures(sizing: Sizing) -> Iterator[Figure]:
    yield over_time(
        "Active storage", ["Held", "Needed"], [sizing.behaviour.volume, sizing.needed], 0
    )
    yield over_time("Releases", ["Supplied", "Spilled"], [sizing.supplied, sizing.behaviour.spill])
