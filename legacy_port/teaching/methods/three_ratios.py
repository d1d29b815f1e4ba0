"""The ratio test of the bounded simplex in a table and in words, in fractions or in REALs."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import inf
from typing import NamedTuple

from legacy_port.arrays import Scalar
from legacy_port.methods.bounded_simplex import NO_ROW, SimplexStep
from legacy_port.reports.algebra import exact
from legacy_port.reports.digits import number
from legacy_port.reports.document import Block
from legacy_port.teaching.story import listed, table

THE_IDEA = (
    "An upper bound gets no row of its own. Instead, the ratio test asks three questions about "
    "the variable that is chosen to rise. How far can it go before (1) a basic variable falls to "
    "0, (2) a basic variable rises to its upper bound, or (3) it reaches its own upper bound? The "
    "least of the three ratios wins.",
    "A variable that reaches its upper bound is flipped: it is replaced by its complement, which "
    "is its distance below that bound. So every variable outside the basis is always 0, as usual.",
)


class _RatioLimit(NamedTuple):
    """What would stop the entering variable. `which` of the three ratios it is counts from 1."""

    which: int
    row: int
    event: str
    working: str
    ratio: Scalar


def _written(value: Scalar) -> str:
    return exact(value) if isinstance(value, Fraction) else number(value)


def _operand(value: Scalar) -> str:
    return f"({_written(value)})" if "/" in _written(value) else _written(value)


def _limits(
    names: Sequence[str],
    basis: Sequence[int],
    values: Sequence[Scalar],
    step: SimplexStep,
    none: float,
) -> Iterator[_RatioLimit]:
    for i, j in enumerate(basis):
        alpha, ratio, upper = step.direction[i], step.ratios[i], step.upper[j]
        if i != step.row and not (ratio < none and (alpha > 0 or upper < none)):
            continue
        division = f"/ {_operand(abs(alpha))} = {_written(ratio)}"
        if alpha > 0:
            yield _RatioLimit(
                1, i, f"{names[j]} falls to 0", f"{_operand(values[i])} {division}", ratio
            )
        else:
            event = f"{names[j]} rises to its bound of {_written(upper)}"
            room = f"({_written(upper)} - {_written(values[i])})"
            yield _RatioLimit(2, i, event, f"{room} {division}", ratio)
    if (upper := step.upper[step.entering]) < none:
        event = f"{names[step.entering]} reaches its own bound"
        yield _RatioLimit(3, NO_ROW, event, _written(upper), upper)


def _tie_rule(step: SimplexStep) -> str:
    if step.row == NO_ROW:
        return "A tie goes to ratio (3), which needs no pivot."
    if step.is_bland:
        return "By Bland's rule a tie goes to the first variable."
    return "A tie goes to the upper row."


def three_ratios(
    names: Sequence[str],
    basis: Sequence[int],
    values: Sequence[Scalar],
    step: SimplexStep,
    none: float = inf,
) -> Iterator[Block]:
    """`basis` and its `values` are those before the step. A size of `none` or more is no limit."""
    entering = names[step.entering]
    limits = list(_limits(names, basis, values, step, none))
    (winner,) = (limit for limit in limits if limit.row == step.row)
    absent = ("nothing falls", "nothing rises to a bound", f"{entering} has no upper bound")
    rows = []
    least = []
    for which, nothing in enumerate(absent, 1):
        found = [limit for limit in limits if limit.which == which]
        rows += [(f"({which}) {limit.event}", limit.working) for limit in found]
        if found:
            least.append(f"({which}) {_written(min(limit.ratio for limit in found))}")
        else:
            rows.append((f"({which}) {nothing}", "no limit"))
            least.append(f"({which}) no limit")
    marked = rows.index((f"({winner.which}) {winner.event}", winner.working))
    yield table(f"How far {entering} can rise", ("Until", "Ratio"), rows, marked)
    verdict = (
        f"The three ratios are {listed(least)}. Ratio ({winner.which}) wins: {winner.event} when "
        f"{entering} = {_written(winner.ratio)}."
    )
    if tied := [it.event for it in limits if it.ratio == winner.ratio and it is not winner]:
        verdict += f" At the same point {listed(tied)}. {_tie_rule(step)}"
    yield verdict
