"""A reservoir's cumulative inflows, where they are worked out from `inflow` or `randomness`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from legacy_port.errors import ModelError
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import with_advice
from legacy_port.programs.master.fields import as_series
from legacy_port.solvers.limits import Budget

if TYPE_CHECKING:
    from legacy_port.programs.master.problem import LinkedReservoirs, Reservoir

QUANTILES = ("inflow_high", "inflow_low")


class _Derived(tuple[float, ...]):
    """Values that the user did not give. `dataclasses.replace` hands them back, to be renewed."""


class Quantile:
    """The default of `inflow_high` and `inflow_low`. It works out one that was put off."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, site: "Reservoir | None", owner: type) -> Sequence[float]:
        if site is None:
            return ()
        assert site.randomness is not None
        _keep(site, *site.randomness.quantiles(site.retention))
        values: Sequence[float] = vars(site)[self._name]
        return values


def given_quantiles(site: "Reservoir") -> dict[str, object]:
    """Each as the user gave it, or empty if it was worked out. Nothing is computed for this."""
    found = {name: vars(site).get(name, ()) for name in QUANTILES}
    return {name: () if isinstance(one, _Derived) else one for name, one in found.items()}


def derive_quantiles(site: "Reservoir", owner: str, given: dict[str, object]) -> None:
    """Set both from whichever of `inflow` and `randomness` the reservoir has."""
    if site.randomness is None:
        _from_inflow(site, owner, given)
        return
    # No deck has randomness, so none waits for this import.
    from legacy_port.programs.master.chance import Normal, check_periods, parts_of

    randomness = site.randomness
    if site.inflow:
        cause = "found `randomness` as well, expected one or the other; inflow=() clears it"
        raise ModelError(owner, "inflow", 0, cause)
    check_periods(randomness, len(site.retention))
    is_quick = all(isinstance(part, Normal) for _, part in parts_of(randomness))
    may_overflow = max(site.retention, default=0) > 1
    if is_quick or may_overflow:
        _keep(site, *randomness.quantiles(site.retention))
    else:
        # A convolution can take minutes, so it waits for the solve and its time limit.
        for name in QUANTILES:
            del vars(site)[name]


def _from_inflow(site: "Reservoir", owner: str, given: dict[str, object]) -> None:
    """A plain inflow is certain, so both are its sum, shrunk as storage is in (3.11)."""
    if len(site.inflow) != len(site.retention):
        cause = f"found {len(site.inflow)} values, expected {len(site.retention)}, as in retention"
        raise ModelError(owner, "inflow", 0, cause)
    totals = []
    total = 0.0
    for inflow, kept in zip(site.inflow, site.retention, strict=True):
        total = kept * total + inflow
        totals.append(total)
    sums = _Derived(as_series(totals, owner, "inflow"))
    for name, values in given.items():
        if as_series(values, owner, name) not in ((), sums):
            cause = "found a quantile as well as `inflow`, expected one or the other; () clears one"
            raise ModelError(owner, name, 0, cause)
    vars(site).update(inflow_high=sums, inflow_low=sums)


def _keep(site: "Reservoir", high: Sequence[float], low: Sequence[float]) -> None:
    owner = f"reservoir {site.name.strip()!r}"
    vars(site).update(
        inflow_high=_Derived(as_series(high, owner, "inflow_high")),
        inflow_low=_Derived(as_series(low, owner, "inflow_low")),
    )


def is_put_off(site: "Reservoir") -> bool:
    return site.randomness is not None and "inflow_high" not in vars(site)


def out_of_time_for_quantiles(system: "LinkedReservoirs", options: Options) -> str | None:
    """Work out those that were put off. If the time runs out first, return a message."""
    for site in filter(is_put_off, system.reservoirs):
        from legacy_port.programs.master.chance import quantiles_in_turn

        budget = Budget(observer=options.progress)
        assert site.randomness is not None
        high, low = [], []
        for most, least in quantiles_in_turn(site.randomness, site.retention):
            if budget.time_is_up():
                return f"computing the inflow's quantiles {with_advice(budget.message)}"
            high.append(most)
            low.append(least)
            budget.report("periods of quantiles", len(high))
        _keep(site, high, low)
    return None
