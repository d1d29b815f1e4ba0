"""What a model holds, as tables: its settings, and a table for each kind of part."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from numbers import Real

import numpy as np

from legacy_port.conventions import NO_LIMIT
from legacy_port.reports.digits import figure
from legacy_port.reports.document import Table

# So many columns fit a sheet of paper. Further ones go into a table of their own.
_MOST_KEYS = 5
_MOST_LISTED = 6


def given(part: object) -> dict[str, object]:
    """The keys that are not left at their defaults. A problem within a problem gives its own."""
    if isinstance(part, tuple) and hasattr(part, "_asdict"):
        return dict(part._asdict())
    entries: dict[str, object] = {}
    for field in fields(part) if is_dataclass(part) else ():
        value = getattr(part, field.name)
        is_default = type(value) is type(field.default) and value == field.default
        if hasattr(value, "program_name"):
            entries |= given(value)
        elif not is_default and field.name != "notes":
            entries[field.name] = value
    return entries


def _parts_in(value: object) -> Iterator[tuple[tuple[int, ...], object]]:
    """Each part in a value or in its lists, after its places in those lists."""
    if is_dataclass(value) or hasattr(value, "_asdict"):
        yield (), value
    elif isinstance(value, tuple | list) and value and not isinstance(value[0], Real):
        for place, item in enumerate(value, 1):
            yield from (((place, *places), part) for places, part in _parts_in(item))


def _number(value: float) -> str:
    return "no limit" if abs(value) >= NO_LIMIT else figure(float(value))


def _series(values: Sequence[float]) -> str:
    """A short one in full, and a long one by its range and its mean."""
    if len(values) <= _MOST_LISTED:
        return ", ".join(map(_number, values))
    low, high = min(values), max(values)
    if low == high:
        return f"{len(values):,} values of {_number(low)}"
    extent = f"{len(values):,} values from {_number(low)} to {_number(high)}"
    return extent if high >= NO_LIMIT else f"{extent}, mean {_number(float(np.mean(values)))}"


class Inventory:
    """A model's own `settings` in words, and its parts. `series` writes a list of numbers."""

    def __init__(self, problem: object, series: Callable[[Sequence[float]], str] = _series) -> None:
        self._series = series
        # For each kind of part, each one's name, and its keys with their values in words.
        self._parts: dict[str, list[tuple[str, dict[str, str]]]] = {}
        self.settings = self._gather(problem, "")

    def _in_words(self, value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int | float):
            return _number(value)
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if isinstance(value, Mapping):
            value = [f"{key}: {self._in_words(item)}" for key, item in value.items()]
        if isinstance(value, tuple | list):
            if all(isinstance(item, Real) for item in value):
                return self._series(value)
            shown = "; ".join(map(self._in_words, value[:_MOST_LISTED]))
            return shown if len(value) <= _MOST_LISTED else f"{shown}; … ({len(value):,} in all)"
        return "" if value is None else str(value).strip()

    def _gather(self, part: object, name: str) -> dict[str, str]:
        """Return a part's own keys, and keep the parts within it."""
        own: dict[str, str] = {}
        for key, value in given(part).items():
            # A record's dates are one value, although they are a dataclass.
            if key != "record" and (inner := list(_parts_in(value))):
                for places, item in inner:
                    kind = type(item).__name__
                    place = ".".join(map(str, places)) or ("" if key == kind.lower() else key)
                    own_name = str(getattr(item, "name", "")).strip()
                    label = " ".join(filter(None, (name, place, own_name))) or key
                    rows = self._parts.setdefault(kind, [])
                    rows.append((label, self._gather(item, label)))
            elif key != "name" and (words := self._in_words(value)).strip("; "):
                own[key] = words
        return own

    def tables(self) -> Iterator[Table]:
        """A blank cell is a key that keeps its default."""
        for kind, rows in self._parts.items():
            keys = list(dict.fromkeys(key for _, entries in rows for key in entries))
            for start in range(0, max(len(keys), 1), _MOST_KEYS):
                shown = keys[start : start + _MOST_KEYS]
                cells = [(name, *(entries.get(key, "") for key in shown)) for name, entries in rows]
                yield Table((kind, *shown), cells)
