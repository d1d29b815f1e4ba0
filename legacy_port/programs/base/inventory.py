"""What a model holds, as tables: its settings, and a table for each kind of part."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from numbers import Real

import numpy as np

from legacy_port.conventions import NO_LIMIT
from legacy_port.formats.records.months import MONTHS
from legacy_port.programs.base.study import NATURAL_IF_LESS
from legacy_port.reports.digits import figure
from legacy_port.reports.document import Table
from legacy_port.reports.figures.names import distinct

# So many columns fit a sheet of paper. Further ones go into a table of their own.
_MOST_KEYS = 5
_MOST_LISTED = 6
# The keys that list a model's sites, and those that give such sites by their numbers.
_SITES = ("sites", "reservoirs", "nodes")
_LINKS = ("drains_to", "releases_to", "releases_from", "returns_to", "served_by", "to", "reservoir")
# These only group some settings.
_GROUPS = ("curve", "tradeoff")
_KINDS = {"Candidate": "Site", "DeliverySite": "Reservoir", "Zone": "Area"}
_PHRASES = {
    "cycles": "Runs of the record",
    "demand_fractions": "Demand, as shares of a year",
    "environmental_flow": "Environmental flow, a period",
    "evaporation": "Net evaporation depth",
    "failure_share": "Share supplied in a failure year",
    "inflow_high": "High inflow, added up",
    "inflow_low": "Low inflow, added up",
    "is_tight": "A slightly better answer fails",
    "release_passed": "Share of release passed on",
    "spill_passed": "Share of spill passed on",
    "table_areas": "Surveyed areas",
    "table_volumes": "Surveyed volumes",
    "volumes": "Unit of volume",
    "year_starts": "A year starts in",
}
_WORDS = {"min": "minimum", "max": "maximum"}
# How keys end, with the longer of two such endings first.
_UNITS = {
    "per_mw_year": "per MW a year",
    "per_ha_year": "per ha a year",
    "ls_per_ha": "(l/s per ha)",
    "per_mwh": "per MWh",
    "m3s": "(m3/s)",
    "hm3": "(hm3)",
    "km2": "(km2)",
    "mwh": "(MWh)",
    "mw": "(MW)",
    "ha": "(ha)",
    "m": "(m)",
}


def key_in_words(key: str) -> str:
    """For a reader who has not seen the model file: max_power_mw is "Maximum power (MW)"."""
    if key in _PHRASES:
        return _PHRASES[key]
    ending = next((ending for ending in _UNITS if key.endswith(f"_{ending}")), "")
    words = [_WORDS.get(word, word) for word in re.split("[_.]", key.removesuffix(f"_{ending}"))]
    text = " ".join([*words, _UNITS.get(ending, "")]).strip()
    return text[:1].upper() + text[1:]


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
    if len(values) > _MOST_LISTED and min(values) == max(values):
        return f"{len(values):,} values of {_number(values[0])}"
    if len(values) <= len(MONTHS):
        return ", ".join(map(_number, values))
    low, high = min(values), max(values)
    extent = f"{len(values):,} values from {_number(low)} to {_number(high)}"
    return extent if high >= NO_LIMIT else f"{extent}, mean {_number(float(np.mean(values)))}"


def _names_of(parts: Iterable[object]) -> list[str]:
    """A part without a name goes by its place."""
    names = (str(getattr(part, "name", "")).strip() for part in parts)
    return distinct([name or str(place) for place, name in enumerate(names, 1)])


class Inventory:
    """A model's own `settings` in words, and its parts. `series` writes a list of numbers."""

    def __init__(self, problem: object, series: Callable[[Sequence[float]], str] = _series) -> None:
        self._series = series
        # For each kind of part, each one's name, and its keys with their values in words.
        self._parts: dict[str, list[tuple[str, dict[str, str]]]] = {}
        entries = given(problem)
        sites = next((entries[key] for key in _SITES if key in entries), ())
        self._sites = _names_of(site for _, site in _parts_in(sites))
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
            if key in _GROUPS and value is not None:
                own |= {f"{key}.{k}": words for k, words in self._gather(value, name).items()}
            # A record's dates are one value, although they are a dataclass.
            elif key != "record" and (inner := list(_parts_in(value))):
                names = _names_of(item for _, item in inner)
                for (places, item), own_name in zip(inner, names, strict=True):
                    kind = type(item).__name__
                    if len(places) == 2:
                        # There is a list of them for each site.
                        own_name = f"{self._sites[places[0] - 1]} {places[1]}"
                    elif not places:
                        own_name = "" if key == kind.lower() else key
                    label = f"{name} {own_name}".strip() or key
                    rows = self._parts.setdefault(_KINDS.get(kind, kind), [])
                    rows.append((label, self._gather(item, label)))
            elif key in _LINKS:
                numbers = np.atleast_1d(np.array(value or ())).tolist()
                own[key] = ", ".join(self._sites[number - 1] for number in numbers)
            elif key == "environmental_rule" and value == NATURAL_IF_LESS:
                own[key] = "the natural flow, if less"
            elif key == "year_starts" and isinstance(value, int):
                own[key] = MONTHS[value - 1]
            elif key != "name" and (words := self._in_words(value)).strip("; "):
                own[key] = words
        return own

    def tables(self, heading: Callable[[str], str] = str) -> Iterator[Table]:
        """A blank cell is a key that keeps its default. `heading` words a key."""
        for kind, rows in self._parts.items():
            keys = list(dict.fromkeys(key for _, entries in rows for key in entries))
            for start in range(0, max(len(keys), 1), _MOST_KEYS):
                shown = keys[start : start + _MOST_KEYS]
                cells = [(name, *(entries.get(key, "") for key in shown)) for name, entries in rows]
                filled = [row for row in cells if start == 0 or any(row[1:])]
                yield Table((kind, *map(heading, shown)), filled)
