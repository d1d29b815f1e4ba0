"""The search where a table is so steep that a fuller lake can end a period emptier.

More storage, or less yield, is then not always safer, and the sequent trough's answer is only one
that works. The best lies between it and the audit's bound, so that range is tried from the bound.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from legacy_port.arrays import Array
from legacy_port.errors import OutOfTime
from legacy_port.programs.storage_yield import policy
from legacy_port.programs.storage_yield.audit import Target
from legacy_port.programs.storage_yield.bisection import Edge, edge
from legacy_port.programs.storage_yield.problem import BY_YEARS
from legacy_port.solvers.limits import Budget

# The shares of the range that are tried. The best is most often at the bound itself.
_SHARES = np.union1d(np.geomspace(1e-6, 1, 13), np.linspace(0, 1, 65))
_MOST_STATES = 64
_CLOSE = 1e-6


def years_that_work(target: Target, annual: float, full: float) -> Array | None:
    """Failure years with which a plain run keeps the reliability, if any are found."""
    r = target.reservoir
    none = np.zeros(r.years, np.bool_)
    if target.measure != BY_YEARS:
        return none if policy.meets(r, annual, full, target.reliability, target.measure) else None
    demands = r.demands(annual, none), r.demands(annual, ~none)
    # Each volume that the lake can have, with the fewest failure years that lead to it.
    states: dict[float, tuple[int, ...]] = {r.start(full): ()}
    for year in range(r.years):
        if not states:
            return None
        periods = slice(*r.year_bounds[year : year + 2])
        reached = []
        for start, failed in states.items():
            for asked, spent in zip(demands, (failed, (*failed, year)), strict=True):
                if len(spent) <= r.failures:
                    deficits, end = policy.run_policy(r, asked, full, start, periods)
                    if not deficits.any():
                        reached.append((len(spent), -end, spent))
        states = {}
        for _, emptiness, spent in sorted(reached):
            if len(states) < _MOST_STATES:
                states.setdefault(-emptiness, spent)
    return np.isin(np.arange(r.years), min(states.values(), key=len)) if states else None


def nearest_that_works(
    works: Callable[[float], Array | None], bound: float, far: float
) -> Edge[Array] | None:
    """The first value that works on the way from the `bound`. None if they are as one."""
    if abs(far - bound) <= _CLOSE * abs(far):
        return None
    with suppress(OutOfTime):
        last = bound
        for value in (bound + _SHARES * (far - bound)).tolist():
            Budget().check_time()
            if (found := works(value)) is not None:
                return edge(works, value, found, last, abs(far - bound))
            last = value
    return None
