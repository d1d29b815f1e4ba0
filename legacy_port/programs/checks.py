"""Checks of an input dataclass, by the types of its fields."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from typing import Any

from legacy_port.conventions import LARGEST, NO_LIMIT
from legacy_port.errors import ModelError


def check_numbers(
    record: Any, owner: str, signed: Collection[str] = (), most: Mapping[str, float] | None = None
) -> None:
    """Freeze each series, and refuse NaN, huge numbers, and negative ones that are not `signed`.

    A field named ``max_...``, or whose default is no limit, may be as large as it likes.
    """
    for field in fields(record):
        name, value, is_series = (
            field.name,
            getattr(record, field.name),
            field.type == Sequence[float],
        )
        if not (
            is_series or field.type is float or (field.type == float | None and value is not None)
        ):
            continue
        is_open = name.startswith("max_") or field.default == NO_LIMIT
        least, largest = (
            -LARGEST * (name in signed) + 0.0,
            (most or {}).get(name, NO_LIMIT if is_open else LARGEST),
        )
        try:
            values = tuple(
                min(float(item), NO_LIMIT) for item in (value if is_series else (value,))
            )
        except (TypeError, ValueError):
            raise ModelError(
                owner, name, 0, f"expected {'a list of numbers' if is_series else 'a number'}"
            ) from None
        for at, item in enumerate(values):
            if not least <= item <= largest:
                expected = (
                    "0 or more"
                    if item < least == 0 and largest >= LARGEST
                    else f"{least:g} to {largest:g}"
                )
                raise ModelError(owner, name, at, f"found {item:g}, expected {expected}")
        object.__setattr__(record, name, values if is_series else values[0])


def check_order(record: Any, owner: str, *names: str) -> None:
    """Refuse ``min_name`` above ``max_name``."""
    for name in names:
        least, most = getattr(record, f"min_{name}"), getattr(record, f"max_{name}")
        if least > most:
            raise ModelError(
                owner, f"min_{name}", 0, f"found {least:g}, expected at most max_{name}, {most:g}"
            )
