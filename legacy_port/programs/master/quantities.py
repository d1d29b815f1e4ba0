"""What each series of MASTER and SUPERVISOR holds, which decides how its record is added up."""

from legacy_port.formats.records.quantities import DEMAND, INFLOW, NEITHER, PRICE, STORAGE, Quantity
from legacy_port.formats.records.units import VOLUME

_VOLUMES = ("demand", "max_release", "min_release", "pump.capacity", "release_target", "target")
_PRICES = ("release_profit", "release_profit_slope", "profit", "profit_slope", "cost")
_OF_ONE_STEP = ("retention", "release_penalty", "penalty", "variance")
QUANTITIES = {
    **dict.fromkeys(("inflow", "mean"), INFLOW._replace(may_repeat=True)),
    **dict.fromkeys(("inflow_high", "inflow_low"), Quantity(NEITHER, VOLUME)),
    **dict.fromkeys(("capacity", "min_pool"), STORAGE),
    **dict.fromkeys(_VOLUMES, DEMAND),
    **dict.fromkeys(_PRICES, PRICE),
    **dict.fromkeys(_OF_ONE_STEP, Quantity(NEITHER, may_repeat=True)),
}
