"""Model files: TOML with a format version, read through tables that say where a value is wrong."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, dataclass, field, fields
from enum import Enum
from math import inf
from pathlib import Path
from types import UnionType
from typing import TYPE_CHECKING, Any, NamedTuple, overload
from unicodedata import normalize

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import LARGEST, MODES, NO_LIMIT
from legacy_port.errors import InputError, ModelError
from legacy_port.formats.model_file.recognition import HEADER
from legacy_port.formats.text import decode_lines, read_bytes
from legacy_port.solvers.arguments import real_number

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from legacy_port.formats.records.sheets import Parsed
    from legacy_port.formats.records.span import Span
    from legacy_port.formats.records.workbooks import WorkbookPage

# Whatever a user has typed. A `FileTable` checks its type as it hands it out.
TomlValue = Any
KeyPath = tuple[str | int, ...]

FORMAT = 1
COMMON_KEYS = ("format", "program", "mode", "title")
_KEY = re.compile(r"""\s*["']?([\w-]+)["']?\s*[=.]""")


class _Required(Enum):
    """The default of a key that must be given."""

    KEY = "required"


REQUIRED = _Required.KEY
# Fields of a problem that its reader fills in, and that are no keys of its file.
_FILLED_IN = ("record", "notes")


class Gathered(NamedTuple):
    """A series at the model's step. One that `is_yearly` has the values of one year."""

    values: Array
    is_yearly: bool


@dataclass
class ModelFile:
    """What the tables of one file share. `records.gathering` fills in the last four."""

    folder: Path
    lines_of: dict[KeyPath, int]
    contents: dict[Path, bytes] = field(default_factory=dict)
    parsed: "dict[tuple[object, ...], tuple[Parsed, WorkbookPage | None]]" = field(
        default_factory=dict
    )
    series: dict[KeyPath, Gathered] = field(default_factory=dict)
    span: "Span | None" = None
    notes: list[str] = field(default_factory=list)


def keys_of(kind: "type[DataclassInstance]", *but: str) -> list[str]:
    """The fields of an input dataclass that a file gives under their own names."""
    return [part.name for part in fields(kind) if part.name not in (*but, *_FILLED_IN)]


def _lines_of_keys(lines: Sequence[str]) -> dict[KeyPath, int]:
    """Where each table and key stands, which the parser does not say.

    A path has the place, from 0, of each table that is one of a list.
    """
    found: dict[KeyPath, int] = {}
    counts: Counter[KeyPath] = Counter()
    table: KeyPath = ()
    for number, line in enumerate(lines, 1):
        if header := HEADER.match(line):
            names = [name.strip() for name in header[2].split(".")]
            table = ()
            for depth, name in enumerate(names, 1):
                table += (name,)
                found.setdefault(table, number)
                if header[1] == "[[" and depth == len(names):
                    counts[table] += 1
                if counts[table]:
                    table += (counts[table] - 1,)
            found[table] = number
        elif key := _KEY.match(line):
            found.setdefault((*table, key[1]), number)
    return found


def parse(
    lines: Sequence[str], folder: Path, parse_float: Callable[[str], object] = float
) -> "FileTable":
    """The file's top table. Paths in it are relative to `folder`."""
    import tomllib

    try:
        data = tomllib.loads(normalize("NFC", "\n".join(lines)), parse_float=parse_float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}") from None
    return FileTable(data, ModelFile(folder, _lines_of_keys(lines)), (), "")


def suggestion(word: str, known: Collection[str]) -> str:
    from difflib import get_close_matches

    near = get_close_matches(word.lower(), {name.lower(): name for name in known}, 1, 0.5)
    if near:
        return f"did you mean {next(name for name in known if name.lower() == near[0])!r}?"
    return f"expected one of {', '.join(known)}"


class FileTable:
    """One table of the file. `owner` names it in errors, as "site 'A'"."""

    def __init__(
        self, data: dict[str, TomlValue], file: ModelFile, path: KeyPath, owner: str
    ) -> None:
        self.data = data
        self.file = file
        self.owner = owner
        self._path = path

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def error(self, key: str, cause: str) -> InputError:
        path = (*self._path, key)
        starts = (path[:length] for length in range(len(path), 0, -1))
        line = next(filter(None, map(self.file.lines_of.get, starts)), 1)
        place = ", ".join(filter(None, (f"line {line}", self.owner, key and f"key {key}")))
        return InputError(f"{place}: {cause}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Point at this table when the input built from it is refused."""
        try:
            yield
        except ModelError as error:
            is_list = isinstance(self.data.get(error.name), list | dict)
            item = f"{self._item(error.name, error.item)}: " if is_list else ""
            raise self.error(error.name, item + error.cause) from None
        except InputError as error:
            raise error if str(error).startswith("line ") else self.error("", str(error)) from None

    @contextmanager
    def blamed_among(self, parts: Sequence["FileTable"]) -> Iterator[None]:
        """For a whole problem: point at the part that an error numbers, or else at this table."""
        try:
            yield
        except ModelError as error:
            table = parts[error.reservoir - 1] if error.reservoir else self
            raise table.error(error.name, error.cause) from None

    def dates_of(self, periods: int) -> dict[str, TomlValue]:
        """The fields that date a problem. It has a `record` only if that covers its periods."""
        span = self.file.span
        return {
            "year_starts": self.month_of_year("year_starts"),
            "record": span if span and span.periods == periods else None,
            "notes": tuple(self.file.notes),
        }

    def _item(self, key: str, at: int) -> str:
        """A series' value, by its date if it is one of a record."""
        gathered, span = self.file.series.get((*self._path, key)), self.file.span
        if gathered and span and len(gathered.values) == span.periods:
            return f"value {at + 1} ({span.label(at + 1)})"
        return f"value {at + 1}"

    def only(self, *known: str) -> "FileTable":
        for key in self.data:
            if key not in known:
                raise self.error(key, f"unknown key; {suggestion(key, known)}")
        return self

    def check_format(self) -> None:
        if (version := self.integer("format", least=1)) > FORMAT:
            cause = f"found {version}, but this release reads up to {FORMAT}; upgrade legacy-port"
            raise self.error("format", cause)

    @property
    def mode(self) -> str | None:
        return self.choice("mode", MODES, None)

    @property
    def title(self) -> str:
        """A year or a date without quotes will do too."""
        return str(self.data.get("title", ""))

    def _get(self, key: str, default: object, kind: type | UnionType, expected: str) -> TomlValue:
        if key not in self.data:
            if default is REQUIRED:
                from difflib import get_close_matches

                near = get_close_matches(key, self.data, 1, 0.8)
                hint = f"; is {near[0]!r} meant to be it?" if near else ""
                raise self.error(key, f"found no such key, expected {expected}{hint}")
            return default
        value = self.data[key]
        if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
            raise self.error(key, f"found {str(value)[:40]!r}, expected {expected}")
        return value

    @overload
    def text(self, key: str, default: str = ...) -> str: ...

    @overload
    def text(self, key: str, default: None) -> str | None: ...

    def text(self, key: str, default: str | _Required | None = REQUIRED) -> str | None:
        value: str | None = self._get(key, default, str, "text in quotes")
        return value

    def flag(self, key: str, default: bool = False) -> bool:
        return bool(self._get(key, default, bool, "true or false"))

    @overload
    def choice(self, key: str, known: Collection[str], default: str = ...) -> str: ...

    @overload
    def choice(self, key: str, known: Collection[str], default: None) -> str | None: ...

    def choice(
        self, key: str, known: Collection[str], default: str | _Required | None = REQUIRED
    ) -> str | None:
        value: str = self._get(key, default, str, f"one of {', '.join(known)}")
        if key not in self or value in known:
            return value
        if value.lower() not in known:
            raise self.error(key, f"found {value.lower()!r}; {suggestion(value, known)}")
        return value.lower()

    def _checked(self, key: str, value: object, least: float, most: float, item: str = "") -> float:
        """An infinite `least` or `most` lets a limit be infinite on that side."""
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.error(key, f"{item}found {str(value)[:40]!r}, expected a number")
        try:
            number = real_number("", value, least, most, may_be_infinite=True)
        except InputError as error:
            raise self.error(key, f"{item}{error}") from None
        return max(-NO_LIMIT, min(number, NO_LIMIT))

    @overload
    def number(
        self, key: str, default: float | _Required = ..., least: float = ..., most: float = ...
    ) -> float: ...

    @overload
    def number(
        self, key: str, default: None, least: float = ..., most: float = ...
    ) -> float | None: ...

    def number(
        self,
        key: str,
        default: float | _Required | None = REQUIRED,
        least: float = -LARGEST,
        most: float = LARGEST,
    ) -> float | None:
        value: float | None = self._get(key, default, int | float, "a number")
        return self._checked(key, value, least, most) if key in self else value

    def numbers_of(self, kind: "type[DataclassInstance]") -> dict[str, TomlValue]:
        """The values that are given for a dataclass's plain numbers. It checks their ranges."""
        names = (part.name for part in fields(kind) if part.type in (float, float | None))
        return {name: self.number(name, None, -inf, inf) for name in names if name in self}

    def fields_of(self, kind: "type[DataclassInstance]", *but: str) -> dict[str, TomlValue]:
        """A dataclass's numbers, series, counts and flags: those given, and those that it needs."""
        readers: dict[object, Callable[[str], object]] = {
            float: lambda key: self.number(key, REQUIRED, -inf, inf),
            float | None: self.number,
            Sequence[float]: lambda key: self.series(key, None),
            int: self.integer,
            bool: self.flag,
        }
        return {
            part.name: readers[part.type](part.name)
            for part in fields(kind)
            if part.type in readers and part.name not in but
            if part.name in self or part.default is MISSING
        }

    @overload
    def integer(self, key: str, default: int = ..., least: int = ..., most: int = ...) -> int: ...

    @overload
    def integer(self, key: str, default: None, least: int = ..., most: int = ...) -> int | None: ...

    def integer(
        self,
        key: str,
        default: int | _Required | None = REQUIRED,
        least: int = 0,
        most: int = 10**9,
    ) -> int | None:
        if key not in self and not isinstance(default, _Required):
            return default
        value = self.number(key, least=least, most=most)
        if value != int(value):
            raise self.error(key, f"found {value}, expected a whole number")
        return int(value)

    def names(self, key: str) -> list[str]:
        """One name, or a list of them."""
        value = self._get(key, [], str | list, "a name or a list of names")
        return [str(name) for name in ([value] if isinstance(value, str) else value)]

    def index_of(self, key: str, name: str, known: Sequence[str]) -> int:
        if name.strip() not in known:
            raise self.error(key, f"{name!r} does not exist; {suggestion(name, known)}")
        return known.index(name.strip())

    def link(self, key: str, known: Sequence[str]) -> int | None:
        """The number, from 1, of the thing that a key names."""
        return 1 + self.index_of(key, self.text(key), known) if key in self else None

    def links(self, key: str, known: Sequence[str]) -> list[int]:
        return [1 + self.index_of(key, name, known) for name in self.names(key)]

    def table(self, key: str, default: object = REQUIRED) -> "FileTable":
        data = self._get(key, default, dict, "a table")
        return FileTable(data, self.file, (*self._path, key), f"{self.owner}, {key}".lstrip(", "))

    def tables(self, key: str, default: object = REQUIRED) -> list["FileTable"]:
        found = self._get(key, default, list, f"tables headed [[{key}]]")
        if not all(isinstance(data, dict) for data in found) or (default is REQUIRED and not found):
            raise self.error(key, f"expected tables headed [[{key}]]")
        tables = []
        for at, data in enumerate(found):
            name = repr(data["name"]) if isinstance(data.get("name"), str) else at + 1
            owner = f"{self.owner}, {key} {name}".lstrip(", ")
            tables.append(FileTable(data, self.file, (*self._path, key, at), owner))
        return tables

    def keep(self, key: str, values: Array, is_yearly: bool) -> None:
        self.file.series[*self._path, key] = Gathered(values, is_yearly)

    def series(
        self,
        key: str,
        length: int | None,
        default: object = REQUIRED,
        least: float = -LARGEST,
        most: float = LARGEST,
        repeats: bool = False,
    ) -> tuple[float, ...]:
        """A number for all, a list, a record or a table by month. A list that `repeats` may be a
        whole part of the `length`. With no length, a yearly pattern has the values of one year.
        """
        gathered = self.file.series.get((*self._path, key))
        expected = "a number, a list or a record"
        given = gathered or self._get(key, default, int | float | list | dict, expected)
        if gathered is None and isinstance(given, dict):
            from legacy_port.formats.records.model_records import plain_column

            gathered = Gathered(plain_column(self.table(key)), is_yearly=False)
        if gathered is not None:
            values = self._checked_array(key, gathered.values, least, most)
        else:
            items = given if isinstance(given, list | tuple) else [given]
            if key in self:
                numbered = enumerate(items, 1)
                items = [self._checked(key, v, least, most, f"value {at}: ") for at, v in numbered]
            values = tuple(items)
            if not isinstance(given, list | tuple):
                return values * (length or 1)
        if length is None or len(values) == length:
            return values
        is_yearly = gathered is not None and gathered.is_yearly
        return self._repeated(key, values, length, is_yearly, repeats)

    def _checked_array(
        self, key: str, values: Array, least: float, most: float
    ) -> tuple[float, ...]:
        for at in np.flatnonzero(~((least <= values) & (values <= most))).tolist():
            self._checked(key, float(values[at]), least, most, f"{self._item(key, at)}: ")
        return tuple(values.clip(-NO_LIMIT, NO_LIMIT).tolist())

    def _repeated(
        self, key: str, values: tuple[float, ...], length: int, is_yearly: bool, repeats: bool
    ) -> tuple[float, ...]:
        span = self.file.span
        if (is_yearly or repeats) and span and len(values) == span.step.per_year:
            return tuple(np.resize(np.array(values)[span.places], length).tolist())
        if is_yearly or (repeats and values and length % len(values) == 0):
            return tuple(np.resize(values, length).tolist())
        dates = f"; the records cover {span.between(1, span.periods)}" if span else ""
        raise self.error(key, f"found {len(values)} values, expected {length}{dates}")

    def rows(self, key: str, least: float = -LARGEST) -> list[tuple[float, ...]]:
        """A list of lists of numbers. A plain list is one row."""
        value = self._get(key, REQUIRED, list, "lists of numbers")
        rows = value if value and all(isinstance(row, list) for row in value) else [value]
        return [tuple(self._checked(key, item, least, LARGEST) for item in row) for row in rows]

    def month_of_year(self, key: str) -> int | None:
        from legacy_port.formats.records.months import month_number

        if not isinstance(self.data.get(key), str):
            number = self.integer(key, None, 1, 12)
        elif (number := month_number(self.data[key])) is None:
            raise self.error(key, f"found {self.data[key]!r}, expected a month's name or number")
        return number

    def bytes_of_file(self, key: str) -> bytes:
        path = self.file.folder / self.text(key)
        if path not in self.file.contents:
            try:
                if "\0" in str(path) or (path.exists() and not path.is_file()):
                    raise InputError("is not an ordinary file")
                self.file.contents[path] = read_bytes(path.absolute())
            except (InputError, OSError) as error:
                raise self.error(key, f"{self.text(key)}: {error}") from None
        return self.file.contents[path]

    def lines_of_file(self, key: str) -> list[str]:
        content, encoding = self.bytes_of_file(key), self.text("encoding", None)
        try:
            return decode_lines(content, encoding)
        except InputError as error:
            raise self.error(key, f"{self.text(key)}: {error}") from None


def unique_names(tables: Sequence[FileTable]) -> list[str]:
    names: list[str] = []
    for table in tables:
        name = table.text("name").strip()
        if not name or name in names:
            raise table.error("name", f"found {name!r}, expected a name of its own")
        names.append(name)
    return names


def parameter_range(top: FileTable) -> tuple[float, float]:
    table = top.table("parameter", {}).only("start", "stop")
    start = table.number("start", 0.0)
    stop = table.number("stop", inf, start, inf)
    return start, inf if stop >= NO_LIMIT else stop
