"""Checks of the fields of MASTER's and SUPERVISOR's input.

A stack of decks makes these classes tens of thousands of times. So what a reader passes is
recognised at a glance, and only other input is taken apart value by value.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from math import hypot, inf, isinf
from typing import TYPE_CHECKING, TypeGuard, TypeVar, cast

import numpy as np

from legacy_port.conventions import LARGEST, NO_LIMIT
from legacy_port.errors import InputError, ModelError
from legacy_port.programs.base.checks import Held, as_items
from legacy_port.solvers.arguments import as_float, instance, whole_number

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Kind = TypeVar("Kind")
Series = tuple[float, ...]

# The side on which a limit may be as large as it likes.
_OPEN_SIDE = {"capacity": 1, "max_release": 1, "min_pool": -1, "min_release": -1}
# What None stands for in a limit.
_ABSENT = {"capacity": NO_LIMIT, "max_release": NO_LIMIT, "min_pool": 0.0, "min_release": 0.0}


def are_plain(series: tuple[object, ...]) -> bool:
    """Whether each is a tuple of Python's own numbers, all of a sensible size."""
    numbers: Series = ()
    try:
        for values in series:
            if type(values) is not tuple:
                return False
            numbers += values
        return type(sum(numbers, 0.0)) is float and hypot(*numbers) <= LARGEST
    except (TypeError, ValueError, OverflowError):
        return False


def has_dates(values: object) -> bool:
    """Whether it is a table by month, or a pandas object that is more than a numbered list."""
    if isinstance(values, Mapping):
        return any(isinstance(key, str) for key in values)
    if hasattr(values, "iloc") and hasattr(values, "attrs") and hasattr(values, "index"):
        is_a_count = values.index.dtype.kind in "iuf" and values.index.name is None
        return not is_a_count or bool(values.attrs) or hasattr(values, "columns")
    return isinstance(values, Held)


def hold_for_dates(part: "DataclassInstance", owner: str) -> None:
    """Keep a part's records with their dates, and put off its checks until they are aligned."""
    # No deck waits for these imports.
    from legacy_port.programs.base.dated import hold_records, own_quantities
    from legacy_port.programs.master.quantities import QUANTITIES

    hold_records(part, owner, QUANTITIES)
    for name in own_quantities(part, QUANTITIES):
        value = getattr(part, name)
        if not (value is None or isinstance(value, Held | int | float | np.number)):
            vars(part)[name] = as_series(value, owner, name)
    vars(part).update(awaits_dates=True)


def are_all(values: object, kind: type[Kind]) -> TypeGuard[Sequence[Kind]]:
    """Whether it is a list or a tuple of exactly that type."""
    if type(values) is not list and type(values) is not tuple:
        return False
    for value in values:  # noqa: SIM110 (a generator takes three times as long)
        if type(value) is not kind:
            return False
    return True


def as_number(value: object, owner: str, name: str, item: int = 0) -> float:
    """A limit may be None, or infinite on its open side."""
    if value is None and name in _ABSENT:
        return _ABSENT[name]
    number = value if type(value) is float else as_float(value)
    if number is None:
        raise ModelError(owner, name, item, f"found {repr(value)[:40]}, expected a number")
    if abs(number) <= LARGEST:
        return number
    if number * _OPEN_SIDE.get(name, 0) > 0:
        return _OPEN_SIDE[name] * NO_LIMIT if isinf(number) else number
    cause = f"found {number:g}, expected a number no larger than {LARGEST:g}"
    raise ModelError(owner, name, item, cause)


def as_series(values: object, owner: str, name: str, periods: int = 0) -> Series:
    """A limit that is absent from all the `periods` may be given as one None or infinity."""
    if name in _ABSENT and (values is None or (isinstance(values, float) and isinf(values))):
        return (as_number(values, owner, name),) * periods
    if type(values) is tuple and are_plain((values,)):
        return values
    try:
        items = as_items(values, owner, name)
    except ModelError:
        found = repr(values)[:40]
        raise InputError(f"{owner}, {name}: found {found}, expected one number a period") from None
    if set(map(type, items)) == {float} and are_plain((items,)):
        return cast(Series, items)
    return tuple(as_number(value, owner, name, at) for at, value in enumerate(items))


def refuse_negative(values: Sequence[float], owner: str, name: str) -> None:
    if values and (least := min(values)) < 0:
        raise ModelError(owner, name, values.index(least), f"found {least:g}, expected 0 or more")


def as_whole(value: object, owner: str, name: str) -> int:
    return value if type(value) is int else whole_number(f"{owner}, {name}", value, -inf)


def as_wholes(values: object, owner: str, name: str) -> tuple[int, ...]:
    """Numbers of reservoirs or periods, whose order does not matter."""
    if are_all(values, int):
        return tuple(values)
    listed = list(values) if isinstance(values, set | frozenset) else values
    return tuple(as_whole(value, owner, name) for value in as_items(listed, owner, name))


def as_instances(values: object, kind: type[Kind], owner: str, name: str) -> tuple[Kind, ...]:
    if are_all(values, kind):
        return tuple(values)
    return tuple(instance(f"{owner}, {name}", item, kind) for item in as_items(values, owner, name))


def as_named_tuple(value: object, kind: Callable[..., Kind], owner: str, name: str) -> Kind:
    """A plain tuple or list of its fields will do."""
    parts = as_items(value, owner, name)
    with suppress(TypeError):
        return kind(*parts)
    raise InputError(f"{owner}, {name}: found {repr(value)[:40]}, expected a {kind.__name__}")


def as_name(value: object, owner: str) -> str:
    if not isinstance(value, str | int | float | np.number):
        raise ModelError(owner, "name", 0, f"found {repr(value)[:40]}, expected text")
    return str(value)
