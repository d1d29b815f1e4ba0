"""The columns' bounds in MPS, where its dialects differ most."""

from collections.abc import Sequence
from math import inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.vectors import with_infinities

# How often a bound that one row implies is passed on to the next.
_ROUNDS_OF_TIGHTENING = 5


def bounds_set_by(kind: str, value: float) -> tuple[float | None, float | None]:
    """The lower and upper bound that a line gives. None leaves that side as it is."""
    match kind:
        case "LO" | "LI":
            return value, None
        case "UP" | "UI":
            return None, value
        case "FX":
            return value, value
        case "MI":
            return -inf, None
        case "PL":
            return None, inf
        case "BV":
            return 0.0, 1.0
    return -inf, inf


def _and_others(count: int) -> str:
    return "" if count == 1 else f" (the first of {count:,})"


class ColumnBounds:
    """Collects the bounds of the set in use, and warns where another solver's would differ."""

    def __init__(self) -> None:
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        # The last line that bounded each column.
        self.lines: dict[int, int] = {}
        # The line where each column between integer markers first stands.
        self.marked: dict[int, int] = {}
        self._changed: dict[int, str] = {}

    def add(self, line: int, column: int, lower: float | None, upper: float | None) -> None:
        self.lines[column] = line
        if lower is not None:
            self._set("lower", self.lower, column, lower)
        if upper is not None:
            self._set("upper", self.upper, column, upper)

    def add_many(self, first_line: int, kinds: Array, columns: Array, values: Array) -> bool:
        """Lines of LO, UP and FX. False, with nothing added, if one bounds a side again."""
        sides = []
        for bounds, is_set in ((self.lower, kinds != "UP"), (self.upper, kinds != "LO")):
            new = dict(zip(columns[is_set].tolist(), values[is_set].tolist(), strict=True))
            if len(new) < is_set.sum() or not bounds.keys().isdisjoint(new.keys()):
                return False
            sides.append((bounds, new))
        for bounds, new in sides:
            bounds.update(new)
        self.lines.update(
            zip(columns.tolist(), range(first_line, first_line + len(columns)), strict=True)
        )
        return True

    def _set(self, side: str, bounds: dict[int, float], column: int, value: float) -> None:
        earlier = bounds.get(column, value)
        if earlier != value and with_infinities(earlier) != with_infinities(value):
            self._changed[column] = f"a second {side} bound, {value:.12g} after {earlier:.12g}"
        bounds[column] = value

    def _unbounded_integers(self) -> list[int]:
        return [column for column in self.marked if column not in self.lines]

    def _only_negative_upper(self) -> list[int]:
        return [j for j, upper in self.upper.items() if upper < 0 and j not in self.lower]

    def vectors(self, count: int) -> tuple[Array, Array]:
        lower = np.zeros(count)
        lower[list(self.lower)] = list(self.lower.values())
        lower[self._only_negative_upper()] = -inf
        upper = np.full(count, inf)
        upper[list(self.upper)] = list(self.upper.values())
        upper[self._unbounded_integers()] = 1.0
        return lower, upper

    def notes(self, lp: LinearProgram, lower_lifts_upper: bool) -> list[str]:
        """One for each kind of doubt. `lower_lifts_upper` is known of the tool that wrote it."""
        notes = []

        def note(columns: Sequence[int], doubt: str) -> None:
            if columns:
                first = columns[0]
                line = self.lines.get(first) or self.marked[first]
                name = f"{lp.column_name(first)!r}{_and_others(len(columns))}"
                notes.append(f"line {line}: column {name} {doubt}")

        note(
            self._only_negative_upper(),
            "has a negative upper bound and no lower one, so by the MPS convention it is not "
            "bounded below; several solvers keep the lower bound of 0, and find no solution",
        )
        change = next(iter(self._changed.values()), "")
        note(
            list(self._changed),
            f"is given {change}, and the last is used; solvers disagree on which counts",
        )
        unbounded = self._unbounded_integers()
        only_lower = [j for j in self.marked if j in self.lower and j not in self.upper]
        if lower_lifts_upper:
            only_lower = []
        if unbounded or only_lower:
            could_pass_one = _could_reach_two(lp, unbounded)
            note(
                [column for column in unbounded if could_pass_one[column]],
                "is an integer without bounds, and is taken as 0-1, as most solvers do; lp_solve "
                "takes it as a general integer. A BV or a PL bound says which is meant",
            )
            note(
                [column for column in only_lower if could_pass_one[column]],
                "is an integer with only a lower bound, and is taken to have no upper one, as "
                "most solvers do; GLPK gives it an upper bound of 1. A PL or UP bound settles it",
            )
        return notes


def _could_reach_two(lp: LinearProgram, unbounded: Sequence[int]) -> Array:
    """For each column, whether the rows leave it room to reach 2 if those given have no bound."""
    upper = with_infinities(lp.upper)
    upper[list(unbounded)] = inf
    lower = with_infinities(lp.lower)
    for _ in range(_ROUNDS_OF_TIGHTENING):
        upper = _implied_upper(lp, lower, upper)
    could: Array = upper >= 2 - 1e-6
    return could


def _implied_upper(lp: LinearProgram, lower: Array, upper: Array) -> Array:
    """A row a @ x <= b gives x[j] <= lower[j] + (b - least of a @ x) / a[j], where a[j] > 0."""
    is_nonzero = lp.matrix.value != 0
    row = lp.matrix.row[is_nonzero]
    column = lp.matrix.column[is_nonzero]
    value = lp.matrix.value[is_nonzero]
    tightest: Array = upper.copy()
    for a, b in ((value, lp.row_upper), (-value, -lp.row_lower)):
        # An infinite bound gives infinity or NaN, and fmin passes over both.
        with np.errstate(all="ignore"):
            least_terms = a * np.where(a > 0, lower[column], upper[column])
            room = b - np.bincount(row, least_terms, len(b))
            implied = lower[column] + room[row] / a
            np.fmin.at(tightest, column[a > 0], implied[a > 0])
    return tightest
