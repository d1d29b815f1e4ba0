"""What a model can add to MASTER's linear objective: penalties, and a parameter."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from legacy_port.errors import InputError
from legacy_port.programs.master.fields import as_named_tuple, as_number, as_series
from legacy_port.solvers.arguments import real_number, whole_number


class Penalty(NamedTuple):
    """The cost ``weight * (x[first] - target) * (x[second] - target)``.

    The `LinkedReservoirs` that is given it checks it. Its penalties must add up to a convex cost.

    Parameters
    ----------
    first, second : int
        Places in `x`, from 0. If they are the same, this is a squared miss of the target.
    weight : float
        Money for a unit of volume squared.
    target : float
        A volume.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from legacy_port import Penalty, example, read, solve
    >>> deck = read(example("random-inflow.deck"))
    >>> round(float(solve(replace(deck, penalties=[Penalty(0, 0, 1000, 1.1)])).x[0]), 2)
    1.1
    """

    first: int
    second: int
    weight: float
    target: float = 0.0


class Parameter(NamedTuple):
    """Profits that move with a parameter theta (chapter VI).

    The `LinkedReservoirs` that is given it checks it.

    Parameters
    ----------
    profit_slope : sequence of float
        For each place in `x`, the money that a unit of volume gains for a unit of theta.
    start, stop : float
        The range of theta. A `stop` of None or infinity is no end.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from legacy_port import Parameter, example, read, solve
    >>> deck = read(example("random-inflow.deck"))
    >>> solve(replace(deck, parameter=Parameter([1, 0], 0, 5))).path.breakpoints
    [0.0, 5.0]
    """

    profit_slope: Sequence[float]
    start: float = 0.0
    stop: float = inf


def checked_penalty(value: object, variables: int) -> Penalty:
    term = as_named_tuple(value, Penalty, "system", "penalties")
    return Penalty(
        first=whole_number("a penalty, first", term.first, 0, variables - 1),
        second=whole_number("a penalty, second", term.second, 0, variables - 1),
        weight=as_number(term.weight, "a penalty", "weight"),
        target=as_number(term.target, "a penalty", "target"),
    )


def checked_parameter(value: object, variables: int) -> Parameter:
    given = as_named_tuple(value, Parameter, "system", "parameter")
    slope = as_series(given.profit_slope, "parameter", "profit_slope")
    if len(slope) != variables:
        raise InputError(f"parameter, profit_slope: expected {variables} values, one a variable")
    return Parameter(slope, *checked_range(given.start, given.stop))


def checked_range(start: object, stop: object) -> tuple[float, float]:
    """The range of theta."""
    first = as_number(start, "parameter", "start")
    if stop is None:
        return first, inf
    return first, real_number("parameter, stop", stop, first, may_be_infinite=True)
