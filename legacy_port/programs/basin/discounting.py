"""Present values at the base year, the year before building starts (section 8)."""

from math import floor
from typing import NamedTuple

import numpy as np

from legacy_port.programs.basin.curves import curved_cost
from legacy_port.programs.basin.problem import NET_BENEFIT, Basin
from legacy_port.programs.basin.works import Dam, Irrigation, Plant, Work


def annuity(rate: float, after: float, until: float) -> float:
    """The present value of 1 a year, from the year after one year to the end of another."""
    if until <= after or not rate:
        return max(until - after, 0.0)
    return float(((1 + rate) ** -after - (1 + rate) ** -until) / rate)


class DiscountFactors(NamedTuple):
    """What 1 of each kind of payment is worth.

    `income` and `late_income` are for 1 a year, before and after the horizon; for irrigation they
    are for a hectare of its crops. `late_operation` and `salvage` belong to the residual value too.
    """

    construction: float
    operation: float
    reconstruction: float
    income: float
    late_income: float
    late_operation: float
    salvage: float


def factors(work: Work, basin: Basin) -> DiscountFactors:
    """A work that earns has its later net income as residual value; another is depreciated."""
    rate = basin.discount_rate if work.discount_rate is None else work.discount_rate
    horizon = basin.horizon_years
    built = len(work.schedule)
    construction = sum(share / (1 + rate) ** year for year, share in enumerate(work.schedule, 1))
    rebuildings = floor((horizon - built) / work.rebuild_years) if work.rebuild_years >= 1 else 0
    reconstruction = sum(
        (1 + rate) ** -(built + n * work.rebuild_years) for n in range(1, rebuildings + 1)
    )
    running = annuity(rate, built, horizon)
    end = built + work.life_years
    if basin.goal != NET_BENEFIT or not isinstance(work, Plant | Irrigation):
        # The sinking fund's book value is the share of the work's annuity that is still to come.
        left = (
            annuity(rate, 0, end - horizon) / annuity(rate, 0, work.life_years)
            if end > horizon
            else 0.0
        )
        return DiscountFactors(
            construction, running, reconstruction, 0.0, 0.0, 0.0, left / (1 + rate) ** horizon
        )
    income = running
    late = annuity(rate, horizon, end)
    late_income = late
    if isinstance(work, Irrigation):
        # Each building year's share of the land is planted after that year.
        plantings = [
            (share * crop.share * crop.income_per_ha_year, year + crop.growing_years)
            for year, share in enumerate(work.schedule, 1)
            for crop in work.crops
        ]
        income = sum(earns * annuity(rate, bears, horizon) for earns, bears in plantings)
        late_income = sum(
            earns * annuity(rate, max(bears, horizon), end) for earns, bears in plantings
        )
    return DiscountFactors(construction, running, reconstruction, income, late_income, late, 0.0)


class PresentValues(NamedTuple):
    """Present values, as in (22): the first four are (23) to (26)."""

    construction: float
    operation: float
    reconstruction: float
    benefit: float
    residual: float

    @property
    def net(self) -> float:
        return (
            self.benefit + self.residual - self.construction - self.operation - self.reconstruction
        )


def account(
    work: Work,
    worth: DiscountFactors,
    size: float,
    sales: float = 0.0,
    built: float = 1.0,
    is_linear: bool = False,
) -> PresentValues:
    """`sales` is a plant's income in a year. `is_linear` leaves out a dam's curved cost."""
    outlay = built * work.fixed_cost + size * work.unit_cost
    if isinstance(work, Dam) and work.has_curved_cost and not is_linear:
        outlay += float(curved_cost(work, np.array(size)))
    running = size * work.operation_cost
    earning = size if isinstance(work, Irrigation) else sales
    return PresentValues(
        worth.construction * outlay,
        worth.operation * running,
        worth.reconstruction * work.rebuild_cost * size,
        worth.income * earning,
        worth.late_income * earning - worth.late_operation * running + worth.salvage * outlay,
    )


def thermal_factor(basin: Basin) -> float:
    """The demands hold from the year after the last plant is finished."""
    built = max((len(node.plant.schedule) for node in basin.nodes if node.plant), default=0)
    return annuity(basin.discount_rate, built, basin.horizon_years)
