"""The inputs and figures that ship in data/, one folder a publication."""

import csv
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

# The contents of a TOML table, whose keys and values are those of the file.
TomlTable = dict[str, Any]


class Example(NamedTuple):
    path: Path
    description: str


def shipped_folder(name: str) -> Path:
    """In a wheel data/ and docs/ lie inside the package, and in a checkout beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


def data_folder() -> Path:
    return shipped_folder("data")


def tables(file_name: str) -> list[tuple[Path, TomlTable]]:
    """Each publication's folder, with the contents of its TOML file of that name."""
    paths = sorted(data_folder().glob(f"*/{file_name}"))
    return [(path.parent, tomllib.loads(path.read_text("utf-8"))) for path in paths]


def with_columns_read(folder: Path, table: TomlTable) -> TomlTable:
    """Long rows of printed figures lie in CSV files, named as ``{file = ..., columns = ...}``."""
    filled = dict(table)
    for key, value in table.items():
        if isinstance(value, dict) and "file" in value:
            lines = list(csv.DictReader((folder / value["file"]).read_text("utf-8").splitlines()))
            filled[key] = " ".join(
                line[name] for name in value["columns"].split() for line in lines
            )
        elif isinstance(value, dict):
            filled[key] = with_columns_read(folder, value)
    return filled


def examples() -> list[Example]:
    return [
        Example(folder / name, description)
        for folder, table in tables("examples.toml")
        for name, description in table.items()
    ]
