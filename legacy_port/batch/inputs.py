"""The input files that a list of files and folders stands for."""

import os
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from legacy_port.api.read import MODEL_SUFFIXES
from legacy_port.errors import InputError
from legacy_port.formats.patterns import lazy_pattern
from legacy_port.formats.text import read_lines

_TABLES = (".csv", ".tsv", ".rdb", ".xlsx", ".xls", ".ods")
_DOCUMENTS = (".json", ".jsonl", ".md", ".ipynb", ".html", ".png", ".svg", ".pdf")
_POINTER = lazy_pattern(r"""\b(?:data|csv|file)\s*=\s*(["'])(.+?)\1""")


class Input(NamedTuple):
    """`name` is the place of its results in an output folder."""

    path: str
    name: str


def files_named_in(path: str) -> set[str]:
    """The data files that a model file points to. Even one that cannot be run may name some."""
    if not path.lower().endswith(MODEL_SUFFIXES) or not os.path.isfile(path):
        return set()
    try:
        text = "\n".join(read_lines(path))
    except InputError:
        return set()
    folder = os.path.dirname(path)
    return {os.path.realpath(os.path.join(folder, name)) for _, name in _POINTER.findall(text)}


def _may_be_input(name: str) -> bool:
    from legacy_port.formats.files import KEPT_NAME

    is_hidden = name.startswith(".")
    is_other = name.lower().endswith((*_TABLES, *_DOCUMENTS))
    return not (is_hidden or is_other or KEPT_NAME.fullmatch(name))


def _may_be_printout(name: str) -> bool:
    """Programs that read scans often write Markdown."""
    return _may_be_input(name.lower().removesuffix(".md"))


def _within(folder: str, left_out: str | None, is_wanted: Callable[[str], bool]) -> list[str]:
    """In order, without hidden files, or those that only serve a model file."""
    # What cannot be opened is listed too, so that it gets an error of its own.
    found: list[str] = []

    def note(error: OSError) -> None:
        found.append(error.filename)

    for place, folders, names in os.walk(folder, onerror=note):
        visible = (name for name in folders if not name.startswith("."))
        folders[:] = sorted(
            name for name in visible if os.path.realpath(os.path.join(place, name)) != left_out
        )
        paths = (os.path.join(place, name) for name in sorted(filter(is_wanted, names)))
        found.extend(path for path in paths if os.path.isfile(path) or not os.path.exists(path))
    serving = {named for path in found for named in files_named_in(path)}
    return [path for path in found if not serving or os.path.realpath(path) not in serving]


def _with_names_of_their_own(inputs: list[Input]) -> list[Input]:
    """Each file once. If two would share a name, all take theirs from their common folder."""
    inputs = list({os.path.abspath(found.path): found for found in inputs}.values())
    if max(Counter(found.name.lower() for found in inputs).values(), default=0) <= 1:
        return inputs
    root = os.path.commonpath([os.path.abspath(found.path) for found in inputs])
    return [Input(found.path, os.path.relpath(found.path, root)) for found in inputs]


def _named_within(folder: str, files: Iterable[str]) -> list[Input]:
    return [Input(file, file.removeprefix(folder).lstrip(os.sep)) for file in files]


def _is_manual_page(file: str) -> bool:
    """The pages that ``legacy-port examples`` writes quote printouts, but are none."""
    from pathlib import Path

    from legacy_port.formats.files import MANUAL_RECEIPTS, Receipts

    path = Path(os.path.abspath(file))
    lists = [folder / MANUAL_RECEIPTS for folder in path.parents[:2] if path.suffix == ".md"]
    with suppress(OSError):
        return any(one.exists() and Receipts(one).has(path.read_bytes()) for one in lists)
    return False


def find_printouts(folder: str) -> list[Input]:
    """The files of a folder that may be printouts."""
    files = _within(folder, None, _may_be_printout)
    return _named_within(folder, (file for file in files if not _is_manual_page(file)))


def find_inputs(paths: Iterable[str], output_dir: os.PathLike[str] | None) -> list[Input]:
    left_out = os.path.realpath(output_dir) if output_dir else None
    inputs = []
    for path in paths:
        if path == "-":
            inputs.append(Input(path, "standard-input"))
        elif not os.path.isdir(path):
            inputs.append(Input(path, os.path.basename(path) or "unnamed"))
        elif os.path.realpath(path) == left_out:
            raise InputError(f"{path}: results would mix with inputs; choose another output folder")
        elif files := _within(path, left_out, _may_be_input):
            inputs += _named_within(path, files)
        else:
            inputs.append(Input(path, "empty"))
    return inputs if output_dir is None else _with_names_of_their_own(inputs)
