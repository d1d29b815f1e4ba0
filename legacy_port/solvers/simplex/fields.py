"""The fields of a program that are not numbers, and the types of those that it converts."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Generic, TypeVar, cast

import numpy as np

from legacy_port.errors import InputError
from legacy_port.solvers.arguments import refusal
from legacy_port.solvers.vectors import as_indices

Given = TypeVar("Given")
Kept = TypeVar("Kept")

_HOW_TO_MARK = "list the columns' indices, or give True or False for each column"
_BOTH_OF_TWO = (
    "integer_columns lists indices, so both columns are integer; if it was meant as SciPy's "
    "integrality, give True or False for each column (range(2) says both, without this warning)"
)


class Converted(Generic[Given, Kept]):
    """Tells a type checker that a field is given as one type, and kept as another.

    The checker sees that only in a field with a default, so one without is given `MISSING`.
    """

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: object) -> Kept: ...

        def __set__(self, instance: object, value: Given) -> None: ...


def _items(name: str, values: object, expected: str) -> list[object]:
    if isinstance(values, np.ndarray):
        values = values.tolist()
    is_list = isinstance(values, Iterable) and getattr(values, "ndim", 1) == 1
    if not is_list or isinstance(values, Mapping | bytes):
        raise refusal(name, values, expected)
    return list(cast(Iterable[object], values))


def as_integer_columns(values: object, columns: int) -> tuple[int, ...]:
    """The indices that a list of them, or a mask, stands for."""
    name = "integer_columns"
    if values is None:
        return ()
    if isinstance(values, str):
        raise refusal(name, values, "a list of indices, or True or False for each column")
    items = _items(name, values, "a list of indices, or True or False for each column")
    kinds = set(map(type, items))
    if kinds & {bool, np.bool_}:
        if len(items) != columns or not kinds <= {bool, np.bool_}:
            raise refusal(name, items, f"True or False for each of the {columns} columns")
        return tuple(j for j, is_integer in enumerate(items) if is_integer)

    indices: list[int] = as_indices(name, items).tolist()
    has_floats = any(issubclass(kind, float | np.floating) for kind in kinds)
    if has_floats and len(indices) == columns and set(indices) <= {0, 1}:
        raise InputError(f"{name}: found a 0.0 or 1.0 for each column; {_HOW_TO_MARK}")
    for index, times in Counter(indices).items():
        if times > 1:
            raise InputError(f"{name}: the index {index} is repeated; {_HOW_TO_MARK}")
        if not 0 <= index < columns:
            raise InputError(f"{name}: found {index}, expected 0 to {columns - 1}")
    return tuple(indices)


def doubts_about(given: object, indices: Sequence[int], columns: int) -> tuple[str, ...]:
    """With two columns, [0, 1] and [1, 0] are sound both as indices and as marks."""
    if columns != 2 or len(indices) != 2 or not isinstance(given, list | np.ndarray):
        return ()
    return () if np.asarray(given).dtype == bool else (_BOTH_OF_TWO,)


def as_names(name: str, values: object, count: int) -> Sequence[str]:
    """A text for each of `count` things, or none at all."""
    if values is None:
        return ()
    if isinstance(values, set | frozenset) or getattr(values, "ndim", 1) > 1:
        raise refusal(name, values, "a list of names")
    items = _items(name, values, "a list of names")
    if len(items) not in (0, count):
        raise InputError(f"{name}: expected {count} names or none, found {len(items)}")
    names = [item.decode("latin-1") if isinstance(item, bytes) else str(item) for item in items]
    return names if isinstance(values, list) else tuple(names)


def as_notes(values: object) -> tuple[str, ...]:
    if values is None:
        return ()
    if isinstance(values, str):
        return (values,)
    notes = _items("notes", values, "a list of sentences")
    # str() would strip a message of its reason.
    return tuple(note if isinstance(note, str) else str(note) for note in notes)


def check_labels(name: str, labels: object, other_name: str, other_labels: object) -> None:
    """Values are matched by position, so the same pandas labels in two orders are a mistake."""
    if not (hasattr(labels, "tolist") and hasattr(other_labels, "tolist")):
        return
    own, other = labels.tolist(), other_labels.tolist()
    if own != other and set(own) == set(other):
        raise InputError(f"{name}: its labels are those of {other_name} in another order")
