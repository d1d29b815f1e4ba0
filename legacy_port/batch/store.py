"""An output folder. An input's JSON file is written last, and marks its results as whole."""

import json
import os
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from legacy_port.batch.inputs import Input, files_named_in
from legacy_port.batch.outcomes import (
    CSV,
    JSON,
    RAW,
    TEXT,
    CsvJoiner,
    Job,
    JsonRecord,
    Outcome,
    Task,
    tasks_of,
)
from legacy_port.errors import InputError
from legacy_port.formats.files import Receipts, hash_of_file, writing_to
from legacy_port.programs.base.options import Options
from legacy_port.reports.data_files import json_line
from legacy_port.version import __version__

SUMMARY = "summary.csv"
SUMMARY_COLUMNS = ("file", "problem", "result", "objective", "remark")
_RECEIPTS = ".written"
_SUFFIXES = {CSV: ".csv", TEXT: ".txt", RAW: ".txt"}


def settings_of(job: Job) -> str:
    """All that can change a result, apart from its input."""
    given = {f.name: getattr(job.options, f.name) for f in fields(Options) if f.name != "progress"}
    changed = {name: value for name, value in given.items() if value != getattr(Options, name)}
    changed |= {"program": job.program, "encoding": job.encoding, "forms": "+".join(job.forms)}
    return " ".join(f"{name}={value}" for name, value in changed.items() if value is not None)


def _stored_records(path: Path) -> list[JsonRecord]:
    """The records of a result that some release kept here. None of them, if it is anything else."""
    try:
        records = [json.loads(line) for line in path.read_bytes().splitlines()]
    except (OSError, ValueError, RecursionError):
        return []
    marks = {"input_sha256", "settings", "version"}
    return records if all(isinstance(r, dict) and marks <= r.keys() for r in records) else []


def _resumed_outcome(record: JsonRecord, report: str) -> Outcome:
    return Outcome(
        record["file"],
        record["problem"],
        record["status"],
        record["objective"],
        success=record["status"] == "optimal" and record["audit"]["passed"],
        warnings=tuple(record["warnings"]),
        json=json_line(record),
        report=report,
        is_resumed=True,
    )


class Store:
    """What can be refused is refused here, before anything is solved."""

    def __init__(self, folder: Path, inputs: Sequence[Input], job: Job) -> None:
        self._folder = folder
        self._suffix = next((_SUFFIXES[form] for form in job.forms if form in _SUFFIXES), None)
        self._names = {found.path: found.name for found in inputs}
        self._receipts = Receipts(folder / _RECEIPTS)
        job = job._replace(forms=tuple(dict.fromkeys((JSON, *job.forms))))
        # The job as it must be run for this folder.
        self.job = job._replace(settings=settings_of(job))

        self._in_use = {os.path.realpath(found.path) for found in inputs}
        for found in inputs:
            self._in_use |= files_named_in(found.path)
        for found in inputs:
            for suffix in filter(None, (".json", ".error", self._suffix)):
                self._refuse_if_in_use(self._path(found.path, suffix))
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)

    def _path(self, file: str, suffix: str) -> Path:
        return self._folder / (self._names[file] + suffix)

    def _refuse_if_in_use(self, target: Path) -> None:
        if os.path.exists(target) and os.path.realpath(target) in self._in_use:
            raise InputError(
                f"{target} is an input, and a result would overwrite it; "
                "choose another output folder"
            )

    def check_summary(self) -> None:
        """Another kind of table under the summary's name may be some model's data."""
        target = self._folder / SUMMARY
        self._refuse_if_in_use(target)
        if any(f"{name}{self._suffix}".lower() == SUMMARY for name in self._names.values()):
            raise InputError(f"an input's name would clash with {SUMMARY}; rename it")
        if os.path.isfile(target):
            with writing_to(target), open(target, "rb") as stream:
                header = stream.readline(1000).decode("latin-1")
            if header and not all(column in header for column in SUMMARY_COLUMNS):
                raise InputError(
                    f"{target} is not a summary of legacy-port's, and one would overwrite it; "
                    "move it, or choose another output folder"
                )

    def keep_summary(self, text: str) -> None:
        self._receipts.write(self._folder / SUMMARY, text.encode("utf-8", "backslashreplace"))

    def _series_now(self, file: str) -> dict[str, str]:
        """The model is read again, since it may have been moved to lie beside other data."""
        task = next(tasks_of(file, self.job))
        return task.series_hashes if isinstance(task, Task) else {}

    def resumed(self, file: str) -> list[Outcome]:
        """The stored outcomes, if they are whole, and of these bytes, settings and release."""
        try:
            return self._resumed(file)
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return []

    def _resumed(self, file: str) -> list[Outcome]:
        records = _stored_records(self._path(file, ".json"))
        if file == "-" or not records or self._path(file, ".error").exists():
            return []
        first = records[0]
        is_current = first["settings"] == self.job.settings and first["version"] == __version__
        if not is_current or first["input_sha256"] != hash_of_file(file):
            return []
        places: JsonRecord = {"file": file}
        if "series_sha256" in first:
            places["series_sha256"] = series = self._series_now(file)
            if list(series.values()) != list(first["series_sha256"].values()):
                return []
        report = self._path(file, self._suffix).read_bytes() if self._suffix else b""
        if report and not self._receipts.has(report):
            return []
        outcomes = [_resumed_outcome(first | places, report.decode())]
        return outcomes + [_resumed_outcome(record | places, "") for record in records[1:]]

    def keep(self, outcomes: Sequence[Outcome]) -> None:
        """The problems before a bad one keep their results, beside a file with the error."""
        file = outcomes[0].file
        contents = {".error": "".join(f"{one.error}\n" for one in outcomes if one.error)}
        if self._suffix:
            reports = (outcome.report for outcome in outcomes)
            joined = map(CsvJoiner(), reports) if self._suffix == ".csv" else reports
            contents[self._suffix] = "".join(joined)
        contents[".json"] = "".join(outcome.json for outcome in outcomes)

        mark = self._path(file, ".json")
        with writing_to(mark):
            mark.parent.mkdir(parents=True, exist_ok=True)
            if earlier := _stored_records(mark):
                mark.unlink()
        if earlier and earlier[0]["version"] != __version__ and self._suffix:
            # This release cannot write that report again.
            self._receipts.give_up(self._path(file, self._suffix))
        for suffix, content in contents.items():
            path = self._path(file, suffix)
            if content:
                self._receipts.write(path, content.encode("utf-8", "backslashreplace"))
            elif suffix == ".error" or self._is_ours(path):
                self._receipts.remove(path)

    def _is_ours(self, path: Path) -> bool:
        with writing_to(path):
            return path.is_file() and self._receipts.has(path.read_bytes())
