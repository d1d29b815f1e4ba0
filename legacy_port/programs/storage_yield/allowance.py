"""How many failures a reliability allows, and a word where that is none."""

from collections.abc import Iterable, Iterator
from math import ceil

from legacy_port.programs.storage_yield.lone import Lone
from legacy_port.programs.storage_yield.problem import BY_PERIODS, BY_YEARS, allowed_failures
from legacy_port.reports.digits import percent


def failures_allowed(r: Lone, reliability: float, measure: str) -> int | None:
    """In years or in periods. A reliability by volume counts neither."""
    if measure == BY_YEARS:
        return r.allowing(reliability).failures
    if measure == BY_PERIODS:
        return len(r.inflow) - ceil(reliability * len(r.inflow) - 1e-9)
    return None


def no_failure_year(reliability: float, years: int) -> Iterator[str]:
    """With a reliability a, one year in N may fail once (N - 1) / (N + 1) >= a."""
    if reliability < 1 and not min(allowed_failures(years, reliability), years - 1):
        needed = max(ceil((1 + reliability) / (1 - reliability) - 1e-6), 2)
        yield (
            f"a reliability of {percent(reliability)} allows no failure year in {years:,}, and so "
            f"asks as much as 100%; one failure year needs a record of {needed:,} years, since n "
            "good years in N count as n / (N + 1)"
        )


def no_failure_notes(r: Lone, reliabilities: Iterable[float], measure: str) -> Iterator[str]:
    for reliability in dict.fromkeys(reliabilities):
        if measure == BY_YEARS:
            yield from no_failure_year(reliability, r.years)
        elif reliability < 1 and failures_allowed(r, reliability, measure) == 0:
            yield (
                f"a reliability of {percent(reliability)} allows no failing period in "
                f"{len(r.inflow):,}, and so asks as much as 100%"
            )
