"""Checks of an input dataclass, by the types of its fields."""

from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import Field, fields
from operator import countOf
from types import NoneType, UnionType
from typing import TYPE_CHECKING, get_args, get_origin

import numpy as np

from legacy_port.conventions import LARGEST, MODES, NO_LIMIT
from legacy_port.errors import InputError, ModelError
from legacy_port.solvers import arguments
from legacy_port.solvers.reasons import Message

if TYPE_CHECKING:
    from _typeshed import DataclassInstance


class Held(tuple[float, ...]):
    """The values of a record that keep its dates until the whole problem can align them."""

    def date_of(self, item: int) -> str:
        """The date or the month of a value, from 0. Empty if it has none."""
        return ""


def check_fields(
    record: "DataclassInstance",
    owner: str,
    signed: Collection[str] = (),
    most: Mapping[str, float] | None = None,
) -> None:
    """Give each field of a frozen dataclass its declared type, with tuples for lists, or refuse it.

    A number must not be NaN, nor past its `most`, nor negative unless it is `signed`. One named
    ``max_...``, or whose default is no limit, may be as large as it likes, or None.
    """
    for field in fields(record):
        # `align_records` checks the dates. A deck's problem must not even import their type.
        if field.name != "record":
            least = -LARGEST if field.name in signed else 0.0
            _check(record, owner, field, (least, (most or {}).get(field.name, _largest(field))))


def check_field(record: "DataclassInstance", owner: str, name: str) -> None:
    """As `check_fields`, for one field that is needed before the rest can be checked."""
    (field,) = (one for one in fields(record) if one.name == name)
    _check(record, owner, field, (0.0, _largest(field)))


def _check(record: object, owner: str, field: Field[object], span: tuple[float, float]) -> None:
    value = getattr(record, field.name)
    if value is None and field.default == NO_LIMIT:
        value = NO_LIMIT
    try:
        checked = _as_type(field.type, value, span, owner, field.name)
    except ModelError as error:
        if isinstance(value, Held) and (date := value.date_of(error.item)):
            raise ModelError(owner, error.name, error.item, f"in {date}, {error.cause}") from None
        raise
    if field.name == "mode" and checked is not None and checked not in MODES:
        raise ModelError(owner, "mode", 0, f"found {checked!r}, expected {' or '.join(MODES)}")
    object.__setattr__(record, field.name, checked)


def check_order(record: object, owner: str, *names: str) -> None:
    """Refuse ``min_name`` above ``max_name``."""
    for name in names:
        least = getattr(record, f"min_{name}")
        most = getattr(record, f"max_{name}")
        if least > most:
            raise ModelError(
                owner, f"min_{name}", 0, f"found {least:g}, expected at most max_{name}, {most:g}"
            )


def _largest(field: Field[object]) -> float:
    return NO_LIMIT if field.name.startswith("max_") or field.default == NO_LIMIT else LARGEST


def as_items(value: object, owner: str, name: str) -> tuple[object, ...]:
    """Text, a table and a set can be iterated too, but would give other values than those meant."""
    if isinstance(value, np.ndarray) and value.ndim:
        return tuple(value.tolist() if value.ndim == 1 else value)
    is_table = isinstance(value, Mapping) or hasattr(value, "columns")
    is_no_list = is_table or isinstance(value, str | bytes | Set | np.ndarray)
    if is_no_list or not isinstance(value, Iterable):
        raise ModelError(owner, name, 0, f"found a {type(value).__name__}, expected a list")
    return tuple(value)


def _as_type(
    kind: object, value: object, span: tuple[float, float], owner: str, name: str, item: int = 0
) -> object:
    if isinstance(kind, UnionType):
        if value is None and NoneType in get_args(kind):
            return None
        kinds = [part for part in get_args(kind) if part is not NoneType]
        fitting = (part for part in kinds if isinstance(value, get_origin(part) or part))
        return _as_type(next(fitting, kinds[0]), value, span, owner, name, item)
    if get_origin(kind) in (Sequence, tuple):
        part = get_args(kind)[0]
        # The order of reservoirs' numbers need not matter, as that of a series does.
        if part is int and isinstance(value, Set):
            value = list(value)
        items = as_items(value, owner, name)
        if not (part is float and _are_floats_within(items, *span)):
            items = tuple(_as_type(part, v, span, owner, name, at) for at, v in enumerate(items))
        return value if isinstance(value, Held) else items
    try:
        return _plain(kind, value, *span)
    except InputError as error:
        raise ModelError(owner, name, item, str(error)) from None


def _are_floats_within(items: tuple[object, ...], least: float, most: float) -> bool:
    """A long record is checked at once. Only a bad one is gone through, to name its value."""
    if len(items) < 50 or countOf(map(type, items), float) < len(items):
        return False
    values = np.fromiter(items, np.float64, len(items))
    return bool(((least <= values) & (values <= most)).all())


def _plain(kind: object, value: object, least: float, most: float) -> object:
    """A number, a count, a flag, a name, or an instance of another input class."""
    if kind is float:
        most = np.inf if most >= NO_LIMIT else most
        return min(arguments.real_number("", value, least, most, may_be_infinite=True), NO_LIMIT)
    if kind is int:
        return arguments.whole_number("", value, -np.inf)
    if kind is bool:
        return arguments.flag("", value)
    if kind is str:
        if not isinstance(value, str | int | float | np.number):
            raise arguments.refusal("", value, "text")
        # A note keeps its reason.
        return value if isinstance(value, Message) else str(value)
    assert isinstance(kind, type), kind
    return arguments.instance("", value, kind)
