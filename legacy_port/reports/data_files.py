"""JSON lines and CSV rows, for any program."""

import json
from collections.abc import Iterable, Mapping, Sequence
from math import isfinite

import numpy as np

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _as_list(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"cannot write {type(value).__name__} as JSON")


_ENCODER = json.JSONEncoder(allow_nan=False, check_circular=False, default=_as_list)


def json_line(record: Mapping[str, object]) -> str:
    """One line of strict JSON, in which NaN and the infinities are null."""
    try:
        return _ENCODER.encode(record) + "\n"
    except ValueError:
        return _ENCODER.encode(_finite(record)) + "\n"


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value


def csv_lines(rows: Iterable[Sequence[object]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    import csv
    import io

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + value
    return _finite(value)
