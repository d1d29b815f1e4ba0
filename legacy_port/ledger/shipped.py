"""The inputs and figures that ship in data/, one folder a publication.

A folder's ledger.toml has a table [[claim]] for each claim. Three rules keep the verdicts fair:

- A printed total stays in one claim with its parts, so that one set of inputs must give them all.
- A recipe follows the text as written. A factor that was fitted to the figures belongs in the note,
  and another reading under `erratum`. No claim has a tolerance.
- A fault of our scanned copy is no erratum. Such a figure is `not_checkable`, and so is a run that
  stopped at a tolerance which the publication does not give.

Key             Value
id, where       a name, and the place in the publication
note, verdict   a remark, and the verdict to expect
published       the values exactly as printed, with blanks between them
labels          a word for each value, to name it in the report
compute         the recipe for the values (see `Recipe`); without one the claim is not_checkable
erratum         the keys of `compute` that change under another reading of the publication
contradiction   a recipe from the publication's own figures alone. Its key `of` lists which values
                it gives, from 1, if not all. It also serves for a missing `compute`
stand_in        in place of `compute`, a recipe that needs something the publication does not print.
                Its values are shown, but the verdict is not_checkable
"""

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
