"""An output folder. An input's JSON file is written last, and marks its results as whole."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from legacy_port.batch.finding import Input
from legacy_port.batch.outcomes import CSV, RAW, TEXT, CsvJoiner, Job, Outcome
from legacy_port.errors import InputError
from legacy_port.formats.files import write_whole
from legacy_port.programs.options import Options
from legacy_port.reports.data_files import json_line
from legacy_port.version import __version__

_SUFFIXES = {CSV: ".csv", TEXT: ".txt", RAW: ".txt"}


def settings_of(job: Job) -> str:
    """All that can change a result, apart from its input."""
    given = {f.name: getattr(job.options, f.name) for f in fields(Options) if f.name != "progress"}
    changed = {name: value for name, value in given.items() if value != getattr(Options, name)}
    changed |= {"program": job.program, "encoding": job.encoding, "forms": "+".join(job.forms)}
    return " ".join(f"{name}={value}" for name, value in changed.items() if value is not None)


def _hash(path: str) -> str | None:
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class Store:
    def __init__(self, folder: Path, inputs: Sequence[Input], job: Job) -> None:
        self._job, self._stems = job, {found.path: str(folder / found.name) for found in inputs}
        self._suffix = next((_SUFFIXES[form] for form in job.forms if form in _SUFFIXES), None)
        self._folders: set[str] = set()
        taken, root = {os.path.realpath(found.path) for found in inputs}, os.path.realpath(folder)
        for found in inputs:
            for suffix in (".json", ".error", self._suffix or ".json"):
                if (target := os.path.join(root, found.name + suffix)) in taken:
                    raise InputError(f"{target} is an input, and a result would overwrite it")
        self._make(str(folder))

    def _make(self, folder: str) -> None:
        try:
            if folder not in self._folders:
                os.makedirs(folder, exist_ok=True)
                self._folders.add(folder)
        except OSError as error:
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from None

    def resumed(self, file: str) -> list[Outcome]:
        """The stored outcomes, if they are whole and of this input, these settings and this
        release.
        """
        stem = self._stems[file]
        try:
            lines = Path(stem + ".json").read_text("utf-8").splitlines()
            records = [json.loads(line) | {"file": file} for line in lines]
            first = records[0]
            hashes = {file: first["input_sha256"], **first.get("series_sha256", {})}
            is_current = (first["settings"], first["version"]) == (self._job.settings, __version__)
            if (
                file == "-"
                or os.path.exists(stem + ".error")
                or not is_current
                or any(_hash(path) != hashes[path] for path in hashes)
            ):
                return []
            reports = (
                [Path(stem + self._suffix).read_bytes().decode("utf-8")] if self._suffix else []
            )
            return [
                Outcome(
                    file,
                    r["problem"],
                    r["status"],
                    r["objective"],
                    r["status"] == "optimal" and r["audit"]["passed"],
                    tuple(r["warnings"]),
                    json=json_line(r),
                    report=reports.pop() if reports else "",
                    is_resumed=True,
                )
                for r in records
            ]
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return []

    def keep(self, outcomes: Sequence[Outcome]) -> None:
        """The problems before a bad one keep their results, beside a file with the error."""
        stem = self._stems[outcomes[0].file]
        self._make(os.path.dirname(stem))
        reports = (outcome.report for outcome in outcomes)
        contents = {
            ".error": "".join(f"{outcome.error}\n" for outcome in outcomes if outcome.error),
            self._suffix: "".join(map(CsvJoiner(), reports) if self._suffix == ".csv" else reports),
            ".json": "".join(outcome.json for outcome in outcomes),
        }
        Path(stem + ".json").unlink(missing_ok=True)
        for suffix, content in contents.items():
            if suffix and content:
                write_whole(Path(stem + suffix), content.encode("utf-8", "backslashreplace"))
            elif suffix:
                Path(stem + suffix).unlink(missing_ok=True)
