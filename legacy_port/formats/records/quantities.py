"""What a model's key holds, which decides how its record is converted and added up."""

from typing import NamedTuple

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.formats.records.units import DEPTH, FEET, METRES, VOLUME, Unit

ADDED = "added"
AVERAGED = "averaged"
# As a share that is kept, or a cumulative quantile: only the model's own step will do.
NEITHER = "neither"


class Quantity(NamedTuple):
    """`measures` is VOLUME, DEPTH, or None for what has no unit here, such as a price.

    `unit` is the key's own, where the program fixes it. Records that are `is_inflow` set the
    model's span and step. One that `may_repeat` can be a single year, which stands for all.
    """

    combines: str
    measures: str | None = None
    unit: Unit | None = None
    is_inflow: bool = False
    may_repeat: bool = False

    @property
    def is_an_amount(self) -> bool:
        """Whether it is a flow or adds up like one, and so is seldom far below zero."""
        return self.combines == ADDED or self.is_inflow

    def unit_for(self, volumes: Unit) -> Unit:
        """A depth times an area must be a volume: metres go with km², and feet with acres."""
        if self.unit:
            return self.unit
        if self.measures == VOLUME:
            return volumes
        return FEET if volumes.is_in_acre_feet else METRES


INFLOW = Quantity(ADDED, VOLUME, is_inflow=True)
DEMAND = Quantity(ADDED, VOLUME, may_repeat=True)
EVAPORATION = Quantity(ADDED, DEPTH, may_repeat=True)
FRACTIONS = Quantity(ADDED, may_repeat=True)
PRICE = Quantity(AVERAGED, may_repeat=True)
STORAGE = Quantity(AVERAGED, VOLUME, may_repeat=True)


def converted(
    values: Array, unit: Unit, quantity: Quantity, volumes: Unit, seconds: Array | None
) -> Array:
    """In the key's unit. `seconds` has each period's true length, if there are dates."""
    if quantity.measures is None:
        raise InputError(f"found the unit {unit.name}, but this key takes none; use `scale`")
    wanted = quantity.unit_for(volumes)
    if unit.catchment_km2:
        unit = Unit(unit.in_full, VOLUME, unit.size * unit.catchment_km2 * 1e6, unit.seconds)
    is_a_stock = quantity.combines != ADDED and not wanted.seconds
    if unit.measures != quantity.measures or (unit.seconds and is_a_stock):
        is_runoff = unit.measures == DEPTH and quantity.measures == VOLUME
        hint = "; `catchment_km2` makes a volume of a depth of runoff" if is_runoff else ""
        raise InputError(f"found the unit {unit.name}, expected one of {quantity.measures}{hint}")
    factor = unit.size / wanted.size
    if bool(unit.seconds) == bool(wanted.seconds):
        return values * (factor * (wanted.seconds or 1) / (unit.seconds or 1))
    if seconds is None:
        raise InputError(f"found no dates, which {unit.name} needs to become {wanted.name}")
    lengths = seconds / unit.seconds if unit.seconds else wanted.seconds / seconds
    return values * (factor * lengths)


def unit_doubt(stated: Unit, given: Unit | None, expected: Unit | None, is_rate: bool) -> str:
    """A note if the file's heading names another unit than its values were taken in, else "".

    `expected` is the key's own unit, if that is known, and `is_rate` says if that is a rate.
    """
    taken = given or expected
    if stated.is_same_as(taken) if taken else bool(stated.seconds) == is_rate:
        return ""
    taken_as = f"in {taken.name}" if taken else "as the amount of each period"
    return (
        f"the file says {stated.name}, but its values were taken {taken_as}; "
        f'unit = "{stated.name}" converts them'
    )
