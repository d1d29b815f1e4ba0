"""Model files: TOML with a format version, read through tables that say where a value is wrong."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, fields
from difflib import get_close_matches
from math import inf, isinf, isnan
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

from legacy_port.conventions import LARGEST, MODES, NO_LIMIT
from legacy_port.errors import InputError, ModelError
from legacy_port.formats.months import month_of_year, one_month
from legacy_port.formats.series_csv import Sheet
from legacy_port.formats.text import read_lines

FORMAT = 1
COMMON_KEYS = ("format", "program", "mode", "title")
REQUIRED: Any = object()

_HEADER = re.compile(r"\s*(\[\[?)\s*([A-Za-z_][\w. ]*?)\s*\]")
_KEY = re.compile(r"""\s*["']?([\w-]+)["']?\s*[=.]""")
_CSV_KEYS = ("csv", "column", "from", "to", "scale", "decimal", "encoding")
KeyPath = tuple[str | int, ...]


class _File(NamedTuple):
    folder: Path
    lines_of: dict[KeyPath, int]
    sheets: dict[tuple[Path, str | None], list[str]]


def looks_like_toml(lines: Sequence[str]) -> bool:
    first = next((line for line in lines if line.strip() and not line.lstrip().startswith("#")), "")
    return bool(_HEADER.match(first) or re.match(r"\s*[a-z_]+\s*=", first))


def _lines_of(lines: Sequence[str]) -> dict[KeyPath, int]:
    """Where each table and key stands, which the TOML parser does not say."""
    found: dict[KeyPath, int] = {}
    counts: Counter[KeyPath] = Counter()
    table: KeyPath = ()
    for number, line in enumerate(lines, 1):
        if header := _HEADER.match(line):
            table, names = (), [name.strip() for name in header[2].split(".")]
            for depth, name in enumerate(names, 1):
                table += (name,)
                found.setdefault(table, number)
                counts[table] += header[1] == "[[" and depth == len(names)
                table += (counts[table] - 1,) if counts[table] else ()
            found[table] = number
        elif key := _KEY.match(line):
            found.setdefault((*table, key[1]), number)
    return found


def parse(lines: Sequence[str], folder: Path, parse_float: Callable[[str], Any] = float) -> "Table":
    """The file's top table. Paths in it are relative to `folder`."""
    import tomllib

    try:
        data = tomllib.loads(normalize("NFC", "\n".join(lines)), parse_float=parse_float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}") from None
    return Table(data, _File(folder, _lines_of(lines), {}), (), "")


def suggestion(word: str, known: Collection[str]) -> str:
    near = get_close_matches(word.lower(), {name.lower(): name for name in known}, 1, 0.5)
    if near:
        return f"did you mean {next(name for name in known if name.lower() == near[0])!r}?"
    return f"expected one of {', '.join(known)}"


class Table:
    def __init__(self, data: dict[str, Any], file: _File, path: KeyPath, owner: str) -> None:
        self.data, self.owner = data, owner
        self._file, self._path = file, path

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def error(self, key: str, cause: str) -> InputError:
        path = (*self._path, key)
        starts = (path[:length] for length in range(len(path), 0, -1))
        line = next(filter(None, map(self._file.lines_of.get, starts)), 1)
        place = ", ".join(filter(None, (f"line {line}", self.owner, key and f"key {key}")))
        return InputError(f"{place}: {cause}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Point at this table when the input built from it is refused."""
        try:
            yield
        except ModelError as error:
            is_list = isinstance(self.data.get(error.name), list | dict)
            raise self.error(
                error.name, f"value {error.item + 1}: " * is_list + error.cause
            ) from None
        except InputError as error:
            raise error if str(error).startswith("line ") else self.error("", str(error)) from None

    def only(self, *known: str) -> "Table":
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
        mode: str | None = self.choice("mode", MODES, None)
        return mode

    def _get(self, key: str, default: Any, kind: Any, expected: str) -> Any:
        if key not in self.data:
            if default is REQUIRED:
                near = get_close_matches(key, self.data, 1, 0.8)
                hint = f"; is {near[0]!r} meant to be it?" if near else ""
                raise self.error(key, f"found no such key, expected {expected}{hint}")
            return default
        value = self.data[key]
        if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
            raise self.error(key, f"found {str(value)[:40]!r}, expected {expected}")
        return value

    def text(self, key: str, default: Any = REQUIRED) -> Any:
        return self._get(key, default, str, "text in quotes")

    def flag(self, key: str, default: bool = False) -> bool:
        return bool(self._get(key, default, bool, "true or false"))

    def choice(self, key: str, known: Collection[str], default: Any = REQUIRED) -> Any:
        value = self._get(key, default, str, f"one of {', '.join(known)}")
        value = value.lower() if key in self and value not in known else value
        if key in self and value not in known:
            raise self.error(key, f"found {value!r}; {suggestion(value, known)}")
        return value

    def _checked(self, key: str, value: Any, least: float, most: float, item: str = "") -> float:
        """An infinite `least` or `most` lets a limit be infinite on that side."""
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.error(key, f"{item}found {str(value)[:40]!r}, expected a number")
        if not least <= value <= most:
            is_wild = isinstance(value, float) and (isnan(value) or isinf(value))
            expected = (
                f"{least:g} or more"
                if most >= LARGEST and value < least
                else f"{least:g} to {most:g}"
            )
            cause = (
                f"found {str(value)[:40]}, expected {'a finite number' if is_wild else expected}"
            )
            raise self.error(key, item + cause)
        return float(max(-NO_LIMIT, min(value, NO_LIMIT)))

    def number(
        self, key: str, default: Any = REQUIRED, least: float = -LARGEST, most: float = LARGEST
    ) -> Any:
        value = self._get(key, default, int | float, "a number")
        return self._checked(key, value, least, most) if key in self else value

    def numbers_of(self, record: Any) -> dict[str, Any]:
        """The values that are given for a dataclass's plain numbers. It checks their ranges."""
        names = (field.name for field in fields(record) if field.type in (float, float | None))
        return {name: self.number(name, None, -inf, inf) for name in names if name in self}

    def fields_of(self, record: Any) -> dict[str, Any]:
        """A dataclass's numbers, series, counts and flags: those given, and those that it needs."""
        readers: dict[Any, Callable[[str], Any]] = {
            float: lambda key: self.number(key, REQUIRED, -inf, inf),
            float | None: self.number,
            Sequence[float]: lambda key: self.series(key, None),
            int: self.integer,
            bool: self.flag,
        }
        wanted = (f for f in fields(record) if f.name in self or f.default is MISSING)
        return {f.name: readers[f.type](f.name) for f in wanted if f.type in readers}

    def integer(self, key: str, default: Any = REQUIRED, least: int = 0, most: int = 10**9) -> Any:
        value = self.number(key, default, least, most)
        if key in self and value != int(value):
            raise self.error(key, f"found {value}, expected a whole number")
        return int(value) if key in self else value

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

    def table(self, key: str, default: Any = REQUIRED) -> "Table":
        data = self._get(key, default, dict, "a table")
        return Table(data, self._file, (*self._path, key), f"{self.owner}, {key}".lstrip(", "))

    def tables(self, key: str, default: Any = REQUIRED) -> list["Table"]:
        found = self._get(key, default, list, f"tables headed [[{key}]]")
        if not all(isinstance(data, dict) for data in found) or (default is REQUIRED and not found):
            raise self.error(key, f"expected tables headed [[{key}]]")
        tables = []
        for at, data in enumerate(found):
            name = repr(data["name"]) if isinstance(data.get("name"), str) else at + 1
            owner = f"{self.owner}, {key} {name}".lstrip(", ")
            tables.append(Table(data, self._file, (*self._path, key, at), owner))
        return tables

    def series(
        self,
        key: str,
        length: int | None,
        default: Any = REQUIRED,
        least: float = -LARGEST,
        most: float = LARGEST,
        repeats: bool = False,
    ) -> tuple[float, ...]:
        """A number for all, a list, or a CSV column. If it `repeats`, it may be a whole part."""
        value = self._get(
            key, default, int | float | list | dict, "a number, a list or a CSV column"
        )
        if isinstance(value, dict):
            value = self.table(key).column()[1]
        elif not isinstance(value, list | tuple):
            value = [value] * (length or 1)
        if length is not None and len(value) != length:
            if not (repeats and value and length % len(value) == 0):
                raise self.error(key, f"found {len(value)} values, expected {length}")
            value = list(value) * (length // len(value))
        if key not in self:
            return tuple(value)
        return tuple(
            self._checked(key, item, least, most, f"value {at}: ")
            for at, item in enumerate(value, 1)
        )

    def rows(self, key: str, least: float = -LARGEST) -> list[tuple[float, ...]]:
        """A list of lists of numbers. A plain list is one row."""
        value = self._get(key, REQUIRED, list, "lists of numbers")
        rows = value if value and all(isinstance(row, list) for row in value) else [value]
        return [tuple(self._checked(key, item, least, LARGEST) for item in row) for row in rows]

    def month_of_year(self, key: str, default: int | None = None) -> int | None:
        if not isinstance(self.data.get(key), str):
            number: int | None = self.integer(key, default, 1, 12)
        elif (number := month_of_year(self.data[key])) is None:
            raise self.error(key, f"found {self.data[key]!r}, expected a month's name or number")
        return number

    def _month(self, key: str) -> int | None:
        month = one_month(str(self.data[key])) if key in self else None
        if key in self and month is None:
            raise self.error(key, f'found {self.data[key]!r}, expected a month such as "1905-10"')
        return month

    def lines_of_file(self, key: str) -> list[str]:
        path, encoding = self._file.folder / self.text(key), self.text("encoding", None)
        if (path, encoding) not in self._file.sheets:
            try:
                if "\0" in str(path) or (path.exists() and not path.is_file()):
                    raise InputError("is not an ordinary file")
                self._file.sheets[path, encoding] = read_lines(path.absolute(), encoding)
            except (InputError, OSError) as error:
                raise self.error(key, f"{self.text(key)}: {error}") from None
        return self._file.sheets[path, encoding]

    def column(self, *other_keys: str, is_monthly: bool = False) -> tuple[int, list[float]]:
        """The CSV column that this table names, and its first month if months are asked for."""
        self.only(*_CSV_KEYS, *other_keys)
        lines, name, scale = self.lines_of_file("csv"), self.text("column"), self.number("scale", 1)
        decimal, first, last = (
            self.choice("decimal", (".", ","), None),
            *map(self._month, ("from", "to")),
        )
        try:
            sheet = Sheet(lines, name, decimal)
            if is_monthly or "from" in self or "to" in self:
                first, values = sheet.monthly(first, last)
            else:
                first, values = 0, sheet.numbers()
        except InputError as error:
            raise self.error("csv", f"{self.text('csv')}: {error}") from None
        return first, [self._checked("csv", scale * value, -LARGEST, LARGEST) for value in values]


def unique_names(tables: Sequence[Table]) -> list[str]:
    names: list[str] = []
    for table in tables:
        name = table.text("name").strip()
        if not name or name in names:
            raise table.error("name", f"found {name!r}, expected a name of its own")
        names.append(name)
    return names


def parameter_range(top: Table) -> tuple[float, float]:
    table = top.table("parameter", {}).only("start", "stop")
    start = table.number("start", 0.0)
    stop = table.number("stop", inf, start, inf)
    return start, inf if stop >= NO_LIMIT else stop
