"""Finds the numbers of a problem that a path names, and makes the problem with other ones."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from legacy_port.conventions import INFINITE_BOUND
from legacy_port.errors import InputError
from legacy_port.ledger.paths import pick, unknown
from legacy_port.programs.base.problem import AnyProblem
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram, column_names

# A problem, or any dataclass, list or number inside it.
Part = Any
# The attributes and indices that lead from a problem to one number.
Place = tuple[str | int, ...]

_BY_COLUMN = ("cost", "lower", "upper")
_BY_ROW = ("row_lower", "row_upper")


def _attributes(part: Part) -> Sequence[str]:
    if is_dataclass(part):
        return [field.name for field in fields(part) if field.init]
    return getattr(part, "_fields", ())


def _in_linear_program(lp: LinearProgram, path: str) -> Iterator[Place]:
    rows = list(map(lp.row_name, range(lp.shape[0])))
    columns = column_names(lp)
    key, _, rest = path.partition(".")
    known = (*_BY_COLUMN, *_BY_ROW, "rhs", "matrix", "constant")
    if key not in known:
        raise unknown(key, known)
    if key == "constant":
        yield from _places(lp.constant, rest, (key,))
        return
    names = columns if key in _BY_COLUMN else rows
    chosen, rest = pick(rest, len(names), names, places_first=True)
    if key == "matrix":
        in_columns, rest = pick(rest, len(columns), columns, places_first=True)
        is_chosen = np.isin(lp.matrix.row, chosen) & np.isin(lp.matrix.column, in_columns)
        for entry in np.flatnonzero(is_chosen).tolist():
            yield from _places(lp.matrix.value[entry], rest, (key, "value", entry))
        return
    for at in chosen:
        for side in _BY_ROW if key == "rhs" else (key,):
            if abs(number := getattr(lp, side)[at]) < INFINITE_BOUND:
                yield from _places(number, rest, (side, at))


def _places(part: Part, path: str, so_far: Place) -> Iterator[Place]:
    if isinstance(part, LinearProgram):
        yield from (so_far + place for place in _in_linear_program(part, path))
    elif isinstance(part, QuadraticProgram):
        yield from _places(part.linear, path, (*so_far, "linear"))
    elif attributes := _attributes(part):
        key, _, rest = path.partition(".")
        if not key:
            raise InputError(f"it has parts; add one of {', '.join(attributes)}")
        if key not in attributes:
            raise unknown(key, attributes)
        yield from _places(getattr(part, key), rest, (*so_far, key))
    elif isinstance(part, tuple | list | np.ndarray):
        names = [item.name for item in part if hasattr(item, "name")]
        chosen, rest = pick(path, len(part), names, places_first=False)
        for at in chosen:
            yield from _places(part[at], rest, (*so_far, at))
    elif not isinstance(part, float):
        raise InputError(f"found {part!r}, which is no measured number")
    elif path:
        raise InputError(f"it is a single number, with no part {path!r}")
    else:
        yield so_far


def places_in(problem: AnyProblem, path: str) -> list[Place]:
    """A path goes by the problem's attributes in Python, such as ``sites.Jheri.cost``."""
    places = list(_places(problem, path, ()))
    if not places:
        raise InputError("the problem has no number there")
    return places


def number_at(part: Part, place: Place) -> float:
    for step in place:
        part = getattr(part, step) if isinstance(step, str) else part[step]
    return float(part)


def changed(part: Part, numbers: Mapping[Place, float]) -> Part:
    """A copy with these numbers. The problem's own checks run again, and may refuse it."""
    if not numbers:
        return part
    if () in numbers:
        return numbers[()]
    by_step: defaultdict[str | int, dict[Place, float]] = defaultdict(dict)
    for place, number in numbers.items():
        by_step[place[0]][place[1:]] = number
    if _attributes(part):
        new = {str(key): changed(getattr(part, str(key)), by_step[key]) for key in by_step}
        return part._replace(**new) if isinstance(part, tuple) else replace(part, **new)  # type: ignore[attr-defined]
    items = [changed(item, by_step.get(at, {})) for at, item in enumerate(part)]
    return np.array(items) if isinstance(part, np.ndarray) else tuple(items)
