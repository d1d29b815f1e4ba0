"""The inputs and figures that ship in data/, one folder a publication."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

# The contents of a TOML table, whose keys and values are those of the file.
TomlTable = dict[str, Any]


class Example(NamedTuple):
    path: Path
    description: str


def data_folder() -> Path:
    """In a wheel data/ lies inside the package, and in a checkout beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / "data" if (package / "data").is_dir() else package.parent / "data"


def tables(file_name: str) -> list[tuple[Path, TomlTable]]:
    """Each publication's folder, with the contents of its TOML file of that name."""
    paths = sorted(data_folder().glob(f"*/{file_name}"))
    return [(path.parent, tomllib.loads(path.read_text("utf-8"))) for path in paths]


def examples() -> list[Example]:
    return [
        Example(folder / name, description)
        for folder, table in tables("examples.toml")
        for name, description in table.items()
    ]
