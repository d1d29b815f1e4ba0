"""The types of arrays and their elements, in whatever arithmetic."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array = NDArray[Any]
# One element of such an array: a Short, a Long, a float32, a float64 or an exact Fraction.
Scalar: TypeAlias = Any
Shape = int | tuple[int, ...]
