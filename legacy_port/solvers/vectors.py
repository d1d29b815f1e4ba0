"""Turns what a user passes for a list of numbers into an array, or refuses it by name."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.errors import InputError
from legacy_port.solvers.arguments import as_float, refusal

BoundsLike = ArrayLike | Sequence[float | None] | None
_REAL = np.dtype(np.float64)
_WHOLE = np.dtype(np.int64)


def as_numbers(
    name: str, values: object, missing: float | None = None, may_be_complex: bool = False
) -> Array:
    """A private, dense copy, of any shape. None stands for `missing`, if that is given.

    Values that `may_be_complex` in type must still have no imaginary part.
    """
    if isinstance(values, float) or (type(values) is np.ndarray and values.dtype == _REAL):
        return np.array(values)
    if hasattr(values, "toarray"):
        values = values.toarray()
    try:
        given = np.asarray(values)
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected numbers, in rows that are all of one length") from None
    if given.dtype == _REAL:
        return given.copy()
    if given.dtype.kind == "c" and may_be_complex and not given.imag.any():
        given = given.real
    if given.dtype.kind in "biuf":
        with np.errstate(over="ignore"):
            return given.astype(np.float64)
    if given.dtype.kind not in "OUS":
        raise InputError(f"{name}: found values of the type {given.dtype}, expected real numbers")
    numbers = []
    for item in given.ravel().tolist():
        number = missing if item is None else as_float(item)
        if number is None:
            raise refusal(name, item, "a number")
        numbers.append(number)
    return np.array(numbers).reshape(given.shape)


def as_reals(name: str, values: object, missing: float | None = None) -> Array:
    """The numbers of a linear program, which are read once, and so can be searched for masks."""
    if _has_masked_values(values):
        raise InputError(f"{name}: some values are masked; fill them in first")
    return as_numbers(name, values, missing, may_be_complex=True)


def _has_masked_values(values: object) -> bool:
    if isinstance(values, list | tuple):
        return any(_has_masked_values(item) for item in values if isinstance(item, np.ndarray))
    # Naming `np.ma` would import it, which takes longer than solving a deck.
    return isinstance(values, np.ndarray) and bool(np.any(getattr(values, "mask", False)))


def as_vector(name: str, values: object, length: int, missing: float | None = None) -> Array:
    """A private copy of `length` values; a single number stands for all of them."""
    if type(values) is np.ndarray and values.dtype == _REAL and values.shape == (length,):
        return values.copy()
    vector = np.array(values) if type(values) is float else as_reals(name, values, missing)
    if vector.ndim == 0:
        return vector.repeat(length)
    if vector.shape not in ((length,), (1, length), (length, 1)):
        raise InputError(f"{name}: expected {length} values, found the shape {vector.shape}")
    return vector.ravel()


def as_indices(name: str, values: object) -> Array:
    """A private copy of a list of whole numbers."""
    if type(values) is np.ndarray and values.dtype == _WHOLE and values.ndim == 1:
        return values.copy()
    numbers = as_reals(name, values)
    if numbers.ndim != 1:
        raise refusal(name, values, "a list of whole numbers")
    is_whole = (numbers == np.floor(numbers)) & (np.abs(numbers) < 2.0**53)
    if not is_whole.all():
        raise refusal(name, numbers[is_whole.argmin()], "a whole number")
    return numbers.astype(np.int64)


def as_mask(name: str, values: object, length: int) -> Array:
    """True or False, `length` times."""
    if type(values) is np.ndarray and values.dtype == bool and values.shape == (length,):
        return values
    numbers = as_vector(name, values, length)
    if not np.isin(numbers, (0, 1)).all():
        raise refusal(name, values, f"{length} values of True or False")
    return numbers.astype(bool)


def with_infinities(bounds: Array | float) -> Array:
    """Bounds in which each that stands for no bound is infinite."""
    return np.where(np.abs(bounds) < INFINITE_BOUND, bounds, np.copysign(np.inf, bounds))
