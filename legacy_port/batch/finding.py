"""The input files that a list of files and folders stands for."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from legacy_port.errors import InputError
from legacy_port.formats.text import read_lines

_NOT_INPUTS = (".csv", ".tsv", ".json", ".jsonl", ".md", ".html", ".png", ".svg", ".pdf", ".xlsx")
_POINTER = re.compile(r"""\b(?:data|csv)\s*=\s*["']([^"']+)["']""")


class Input(NamedTuple):
    """`name` is the place of its results in an output folder."""

    path: str
    name: str


def _within(folder: str, left_out: Path | None) -> Iterator[str]:
    """In order, without hidden files, or those that only serve a model file."""
    found, served = [], set()
    for place, folders, names in os.walk(
        folder, onerror=lambda error: found.append(error.filename)
    ):
        folders[:] = sorted(
            f for f in folders if f[0] != "." and Path(place, f).resolve() != left_out
        )
        for name in sorted(
            name for name in names if name[0] != "." and not name.lower().endswith(_NOT_INPUTS)
        ):
            path = os.path.join(place, name)
            if os.path.isfile(path) or not os.path.exists(path):
                found.append(path)
                with suppress(InputError):
                    lines = read_lines(path) if name.lower().endswith(".toml") else []
                    served |= {
                        os.path.normpath(os.path.join(place, to))
                        for to in _POINTER.findall("\n".join(lines))
                    }
    return (path for path in found if os.path.normpath(path) not in served)


def find_inputs(paths: Iterable[str], output_dir: Path | None) -> list[Input]:
    inputs, left_out = [], output_dir.resolve() if output_dir else None
    for path in paths:
        if path == "-" or not os.path.isdir(path):
            inputs.append(Input(path, "standard-input" if path == "-" else os.path.basename(path)))
        elif Path(path).resolve() == left_out:
            raise InputError(f"{path}: results would mix with inputs; choose another output folder")
        else:
            inputs += [
                Input(file, file.removeprefix(path).lstrip(os.sep))
                for file in _within(path, left_out)
            ] or [Input(path, "empty")]
    if output_dir is None:
        return inputs
    inputs = list({os.path.abspath(found.path): found for found in inputs}.values())
    if max(Counter(found.name.lower() for found in inputs).values(), default=0) > 1:
        root = os.path.commonpath([os.path.abspath(found.path) for found in inputs])
        inputs = [Input(found.path, os.path.relpath(found.path, root)) for found in inputs]
    return inputs
