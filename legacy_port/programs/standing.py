"""Says in words how far an answer can be from the best possible."""

from math import ceil, floor, log10

from legacy_port.programs.result import Result


def standing(result: Result) -> str | None:
    """A phrase such as "proved the best", or None if there is nothing to say."""
    if result.optimality == "proved":
        return "proved the best"
    if result.fun is None or result.bound is None or result.status == "infeasible":
        return "locally the best, with no bound on better ones" if result.optimality else None
    if result.status == "optimal" and not result.success:
        return None
    side = "above" if result.fun >= result.bound else "below"
    distance = abs(result.fun - result.bound)
    if result.fun * result.bound <= 0:
        return f"at most {_rounded_up(distance)} {side} the best possible"
    # The best possible lies between the two, so the smaller of them gives the safe share.
    share = distance / min(abs(result.fun), abs(result.bound))
    return f"at most {_rounded_up(100 * share)}% {side} the best possible"


def _rounded_up(value: float) -> str:
    """To two digits. Rounding down would claim more than the bound shows."""
    if value == 0:
        return "0"
    unit = 10.0 ** (floor(log10(value)) - 1)
    return f"{ceil(value / unit) * unit:.6g}"
