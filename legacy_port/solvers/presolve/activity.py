"""What a row can reach within its columns' bounds, and what that implies for each column.

Every tolerance is a share of a sum's own terms, so the user's units do not matter.
"""

from math import inf

from legacy_port.compiling.entries import kernel
from legacy_port.solvers.presolve.work import Extreme, Reducible, note_change
from legacy_port.solvers.simplex.state import AT_LOWER, NONE

# A sum may be wrong by this share of its terms.
ROUNDING = 1e-15
# Nothing audits an integer program's bound on the user's own rows. So there, no larger term is
# added to a bound, an entry or a cost, where its rounding would pass for data.
_LARGEST_SAFE_TERM = 1e6


@kernel
def is_safe_term(w: Reducible, term: float) -> bool:
    return not w.has_integers or abs(term) <= _LARGEST_SAFE_TERM


@kernel
def tolerance(size: float) -> float:
    """A sum with terms of this size meets a bound that it misses by no more."""
    return 1e-10 * min(size, 10.0) + ROUNDING * size


@kernel
def clear_miss(size: float) -> float:
    """No audit would pass a sum that misses its bound by more."""
    return 1e-5 * min(size, 100.0) + 1e-12 * size


@kernel
def _add_term(extreme: Extreme, row: int, term: float) -> None:
    if abs(term) == inf:
        extreme.infinite_terms[row] += 1
    else:
        extreme.finite_sum[row] += term
        extreme.size[row] += abs(term)


@kernel
def measure(w: Reducible, row: int) -> None:
    """Compute the row's least and most activity afresh, so that no rounding builds up."""
    least, most = w.least, w.most
    least.finite_sum[row] = most.finite_sum[row] = 0.0
    least.infinite_terms[row] = most.infinite_terms[row] = 0
    least.size[row] = most.size[row] = w.terms[row]
    cell = w.first[row]
    while cell != NONE:
        j, entry = w.across[cell], w.value[cell]
        at_lower, at_upper = entry * w.lower[j], entry * w.upper[j]
        _add_term(least, row, min(at_lower, at_upper))
        _add_term(most, row, max(at_lower, at_upper))
        cell = w.after[cell]
    w.is_measured[row] = 1


@kernel
def room(w: Reducible, row: int, side: int, extreme: Extreme) -> tuple[float, float]:
    """How far the finite part of an extreme lies inside one bound, and the size of the terms."""
    bound = w.lower[row] if side == AT_LOWER else w.upper[row]
    size = extreme.size[row] + (abs(bound) if abs(bound) < inf else 0.0)
    return side * (extreme.finite_sum[row] - bound), size


@kernel
def implied_bound(w: Reducible, row: int, j: int, entry: float, side: int) -> tuple[float, float]:
    """The bound that a measured row puts on one side of column j, and how far it may be wrong.

    For the lower bound of a positive entry, it is (row's lower - most of the others) / entry.
    """
    is_from_lower = side * entry > 0.0
    others = w.most if is_from_lower else w.least
    bound = w.lower[row] if is_from_lower else w.upper[row]
    own = entry * (w.upper[j] if side == AT_LOWER else w.lower[j])
    is_open = abs(own) == inf
    if abs(bound) == inf or others.infinite_terms[row] > (1 if is_open else 0):
        return -side * inf, 0.0
    rest = others.finite_sum[row] - (0.0 if is_open else own)
    return (bound - rest) / entry, ROUNDING * (others.size[row] + abs(bound)) / abs(entry)


@kernel
def shift_row(w: Reducible, row: int, off_lower: float, off_upper: float, terms: float) -> None:
    """Take amounts off a row's bounds. What is left of a cancellation is zero."""
    w.terms[row] += terms
    lower, upper = w.lower[row] - off_lower, w.upper[row] - off_upper
    noise = ROUNDING * w.terms[row]
    w.lower[row] = lower if abs(lower) > noise else 0.0
    w.upper[row] = upper if abs(upper) > noise else 0.0
    note_change(w, row)
