"""What a design delivers to each area, against its target.

A yield is not that. Only the product of a yield and of one less its failure fraction enters the
model (10), so a larger yield with more withheld in every year is the same design.
"""

from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.programs.screening.result import TOLERANCE, ScreeningDesign


class AreaSupply(NamedTuple):
    """`supply` has a volume for each year, and years count from 1."""

    name: str
    target: float
    reliability: float
    supply: Array
    failure_years: list[int]

    @property
    def mean_surplus(self) -> float:
        return float((self.supply - self.target).clip(0).mean())


def area_supplies(design: ScreeningDesign) -> list[AreaSupply]:
    """Each area, and last the system, which is their sum."""
    names = (*(area.name for area in design.problem.areas), "System")
    supplies = design.plan.supply(design.system)
    reliabilities = design.plan.reliability(design.system).tolist()
    rows = []
    for i, target in enumerate(design.system.targets.tolist()):
        failure_years = 1 + np.flatnonzero(supplies[i] < (1 - TOLERANCE) * target)
        rows.append(
            AreaSupply(names[i], target, reliabilities[i], supplies[i], failure_years.tolist())
        )
    return rows


def short_years(design: ScreeningDesign) -> list[int]:
    """Those in which any target is missed. One area's surplus can hide that in the system's sum."""
    return sorted({year for area in area_supplies(design) for year in area.failure_years})


def mean_deliveries(design: ScreeningDesign) -> Array:
    """What each link from a site to an area carries in a mean year."""
    plan = design.plan
    delivered: Array = plan.yields * (1 - plan.failure.mean(axis=1))[design.system.link_site]
    return delivered
