"""Checks of the arrays that a nonlinear solver is given, or that its functions return."""

from collections.abc import Sequence
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.errors import InputError
from legacy_port.solvers.arguments import refusal
from legacy_port.solvers.vectors import as_numbers

# None, alone or in a list, is no bound.
Bound = ArrayLike | Sequence[float | None] | None


def finite_numbers(name: str, given: object, most_dimensions: int = 1) -> Array:
    array = np.atleast_1d(as_numbers(name, given))
    if not array.size or array.ndim > most_dimensions:
        raise InputError(f"{name}: found the shape {array.shape}, expected a list of numbers")
    if not np.isfinite(array).all():
        raise refusal(name, array[~np.isfinite(array)][0], "finite numbers")
    return array


def _bound(name: str, given: object, shape: tuple[int, ...], absent: float) -> Array:
    bound = as_numbers(name, given, absent)
    if np.isnan(bound).any() or (bound == -absent).any():
        raise refusal(name, given, f"numbers, with None or {absent} for no bound")
    if shape[1:] == (1,) and bound.shape == shape[:1]:
        bound = bound.reshape(shape)
    try:
        return np.broadcast_to(bound, shape).copy()
    except ValueError:
        raise InputError(
            f"{name}: found the shape {bound.shape}, expected one number or the shape {shape}"
        ) from None


def as_bounds(
    lower: object,
    upper: object,
    shape: tuple[int, ...],
    names: tuple[str, str] = ("lower", "upper"),
) -> tuple[Array, Array]:
    least = _bound(names[0], lower, shape, -inf)
    most = _bound(names[1], upper, shape, inf)
    is_crossed = least > most
    if is_crossed.any():
        expected = f"at most the upper bound, {most[is_crossed][0]:g}"
        raise refusal(names[0], least[is_crossed][0], expected)
    return least, most


def start_and_bounds(x0: object, lower: object, upper: object) -> tuple[Array, Array, Array]:
    """The start is moved within the bounds."""
    x = finite_numbers("x0", x0)
    least, most = as_bounds(lower, upper, x.shape)
    return x.clip(least, most), least, most
