"""The environmental flow, and the other keys of a study that the published models lack."""

from collections.abc import Sequence
from numbers import Real
from typing import Protocol

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import InputError, ModelError
from legacy_port.formats.records.quantities import DEMAND
from legacy_port.formats.records.span import Span
from legacy_port.programs.base.lake import LakeKeys, check_table
from legacy_port.programs.base.river import upstream_first

ALWAYS = "always"
NATURAL_IF_LESS = "natural-if-less"
ENVIRONMENTAL_RULES = (ALWAYS, NATURAL_IF_LESS)
STUDY_QUANTITIES = {"environmental_flow": DEMAND}


class StudyKeys(LakeKeys, Protocol):
    """A site, or a lone reservoir, with the keys that mean the same in every program."""

    @property
    def environmental_flow(self) -> Sequence[float]: ...

    @property
    def environmental_rule(self) -> str: ...


def numbers_as_series(part: object, *names: str) -> None:
    """In these fields of a dataclass, one number stands for every period."""
    for name in names:
        if isinstance(value := getattr(part, name), Real) and not isinstance(value, bool):
            object.__setattr__(part, name, (value,))


def check_study(keys: StudyKeys, owner: str) -> None:
    """What can be checked before the length of the record is known."""
    check_table(keys, owner)
    if keys.environmental_rule not in ENVIRONMENTAL_RULES:
        cause = f"found {keys.environmental_rule!r}, expected {' or '.join(ENVIRONMENTAL_RULES)}"
        raise ModelError(owner, "environmental_rule", 0, cause)


def check_pattern(part: object, owner: str, name: str, periods: int, per_year: int) -> None:
    """A series has no value, one for all periods, one for each of a year, or one for each."""
    count = len(getattr(part, name))
    if count not in (0, 1, per_year, periods):
        cause = (
            f"found {count} values, expected one, or the {per_year} of a year, or the {periods} "
            "of the record"
        )
        raise ModelError(owner, name, 0, cause)


def in_each_period(series: Sequence[float], span: Span | None, periods: int) -> Array:
    """A series that has passed `check_pattern`, over the whole record."""
    values = np.array(series or [0.0], np.float64)
    if len(values) == periods:
        return values
    places = span.places if span and span.periods == periods else np.arange(periods)
    return values[places % len(values)]


def natural_flows(inflows: Array, downstream: Sequence[int | None]) -> Array:
    """What would flow at each site without dams: its local inflow and all those above it, but
    never less than 0. Both arrays are indexed [site, period].
    """
    flows = np.array(inflows, np.float64)
    for site in upstream_first(downstream, "drains_to"):
        if below := downstream[site]:
            flows[below - 1] += flows[site]
    return flows.clip(0)


def environmental_flows(
    sites: Sequence[StudyKeys], inflows: Array, downstream: Sequence[int | None], span: Span | None
) -> Array:
    """What must stay in the river below each site, indexed [site, period] as `inflows` is."""
    flows = natural_flows(inflows, downstream)
    for k, site in enumerate(sites):
        asked = in_each_period(site.environmental_flow, span, flows.shape[1])
        flows[k] = asked if site.environmental_rule == ALWAYS else np.minimum(asked, flows[k])
    return flows


def study_keys_in(keys: StudyKeys, fixed_cost: float) -> list[str]:
    """What a site has that the published models lack."""
    is_used = {
        "environmental_flow": any(keys.environmental_flow),
        "table_volumes": bool(keys.table_volumes),
        "negative evaporation": min(keys.evaporation, default=0.0) < 0,
        "area_exponent = 0": keys.area_exponent == 0 and any(keys.evaporation),
        "fixed_cost": fixed_cost > 0,
    }
    return [name for name, used in is_used.items() if used]


def refuse_in_original_mode(keys: StudyKeys, fixed_cost: float, owner: str) -> None:
    if used := study_keys_in(keys, fixed_cost):
        raise InputError(
            f"{owner}: found {' and '.join(used)}, which the published model lacks; "
            "use --mode corrected"
        )
