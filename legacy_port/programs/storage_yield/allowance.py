"""How many failures a reliability allows, and a word where that is none."""

from collections.abc import Iterator, Sequence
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


def _allow_none(reliabilities: Sequence[float], failure: str, count: int) -> str:
    *others, last = map(percent, reliabilities)
    subject = f"{', '.join(others)} or {last}" if others else last
    return (
        f"a reliability of {subject} allows no {failure} in {count:,}, and so asks as much as 100%"
    )


def no_failure_year(reliabilities: Sequence[float], years: int) -> Iterator[str]:
    """With a reliability a, one year in N may fail once (N - 1) / (N + 1) >= a."""
    strict = [a for a in reliabilities if a < 1 and not min(allowed_failures(years, a), years - 1)]
    if strict:
        least = min(strict)
        needed = max(ceil((1 + least) / (1 - least) - 1e-6), 2)
        yield (
            f"{_allow_none(strict, 'failure year', years)}; n good years in N count as "
            f"n / (N + 1), so one failure year at {percent(least)} needs a record of "
            f"{needed:,} years"
        )


def no_failure_notes(r: Lone, reliabilities: Sequence[float], measure: str) -> Iterator[str]:
    distinct = sorted(set(reliabilities), reverse=True)
    if measure == BY_YEARS:
        yield from no_failure_year(distinct, r.years)
    elif strict := [a for a in distinct if a < 1 and failures_allowed(r, a, measure) == 0]:
        yield _allow_none(strict, "failing period", len(r.inflow))
