"""A system of candidate reservoirs. Sites are numbered from 1."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.conventions import NO_LIMIT
from legacy_port.errors import ModelError
from legacy_port.programs.checks import check_fields, check_order
from legacy_port.programs.problem import Model
from legacy_port.programs.river import upstream_first
from legacy_port.programs.storage_yield.problem import check_fractions, check_lake, check_record

if TYPE_CHECKING:
    from legacy_port.programs.screening.result import ScreeningDesign  # noqa: F401

MAX_VARIABLES = 4000
HM3_PER_HA_AND_M = 0.01
_SHARES = (
    "reliability",
    "failure_share",
    "area_exponent",
    "efficiency",
    "spill_passed",
    "release_passed",
)
_MOST = dict.fromkeys((*_SHARES, "min_dead_ratio", "max_dead_ratio"), 1.0) | dict.fromkeys(
    ("cost_exponent", "land_exponent", "generator_exponent", "level_exponent"), 5.0
)


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """Volumes are in hm³, areas in ha, depths and levels in m, and power in MW.

    Each law is a coefficient times a power, as in the paper's Table 1. Costs are for a year.
    """

    name: str
    inflow: Sequence[float]
    cost: float
    cost_exponent: float = 1.0
    drains_to: int | None = None
    spill_passed: float = 1.0
    release_passed: float = 0.0
    evaporation: Sequence[float] = (0.0,)
    area_coefficient: float = 0.0
    area_exponent: float = 1.0
    land_cost: float = 0.0
    land_exponent: float = 1.0
    level_coefficient: float = 0.0
    level_exponent: float = 1.0
    tailwater: float = 0.0
    efficiency: float = 0.85
    generator_cost: float = 0.0
    generator_exponent: float = 1.0
    price_per_mwh: float = 0.0
    min_capacity: float = 0.0
    max_capacity: float = NO_LIMIT
    min_dead: float = 0.0
    max_dead: float = NO_LIMIT
    min_dead_ratio: float = 0.0
    max_dead_ratio: float = 1.0

    def __post_init__(self) -> None:
        owner = f"site {self.name!r}"
        check_fields(self, owner, signed=("inflow", "tailwater"), most=_MOST)
        check_order(self, owner, "capacity", "dead", "dead_ratio")
        if self.min_dead > self.max_capacity * self.max_dead_ratio:
            raise ModelError(
                owner, "min_dead", 0, "expected at most max_capacity times max_dead_ratio"
            )
        check_lake(self, owner, len(self.inflow), HM3_PER_HA_AND_M)


@dataclass(frozen=True, kw_only=True)
class Zone:
    """An irrigation area, with its annual target."""

    name: str
    target: float
    served_by: Sequence[int]
    demand_fractions: Sequence[float] = ()

    def __post_init__(self) -> None:
        check_fields(self, f"area {self.name!r}")
        object.__setattr__(self, "served_by", tuple(self.served_by))
        if not self.served_by or len(set(self.served_by)) < len(self.served_by):
            raise ModelError(
                f"area {self.name!r}", "served_by", 0, "expected some sites, each once"
            )


@dataclass(frozen=True)
class Screening(Model["ScreeningDesign"]):
    """`system_target` None means the sum of the areas' targets."""

    program_name = "screening"

    sites: Sequence[Candidate]
    areas: Sequence[Zone]
    _: KW_ONLY
    system_target: float | None = None
    firm_energy_mwh: float = 0.0
    reliability: float = 0.75
    failure_share: float = 0.5
    periods_per_year: int = 12
    mode: str | None = None

    def __post_init__(self) -> None:
        vars(self).update(sites=tuple(self.sites), areas=tuple(self.areas))
        check_fields(self, "system", most=_MOST)
        if not (self.sites and self.areas):
            raise ModelError("system", "site", 0, "expected at least one site and one area")
        upstream_first([site.drains_to for site in self.sites], "drains_to")
        check_record(self.periods, self.periods_per_year, "site 1", True)
        for number, site in enumerate(self.sites, 1):
            if len(site.inflow) != self.periods:
                cause = f"found {len(site.inflow)} values, expected {self.periods}"
                raise ModelError(f"site {number}", "inflow", 0, cause, number)
        for area in self.areas:
            check_fractions(area.demand_fractions, self.periods_per_year, f"area {area.name!r}")
            if not all(1 <= site <= len(self.sites) for site in area.served_by):
                raise ModelError(f"area {area.name!r}", "served_by", 0, "a site does not exist")
        if self.variables > MAX_VARIABLES:
            cause = f"found {self.variables:,} variables, expected at most {MAX_VARIABLES:,}"
            raise ModelError("system", "site", 0, cause)

    @property
    def periods(self) -> int:
        return len(self.sites[0].inflow)

    @property
    def years(self) -> int:
        return self.periods // self.periods_per_year

    @property
    def links(self) -> list[tuple[int, int]]:
        """The site and the area of each yield, from 0, site by site."""
        return sorted((k - 1, i) for i, area in enumerate(self.areas) for k in area.served_by)

    @property
    def targets(self) -> Array:
        """Of each area, and then of the system."""
        own = [area.target for area in self.areas]
        return np.array([*own, sum(own) if self.system_target is None else self.system_target])

    @property
    def variables(self) -> int:
        return len(self.sites) * (1 + self.years) + len(self.links)
