"""The limits that a plan must keep, by name, and by how much a plan misses them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from legacy_port.api.solve import solve
from legacy_port.arrays import Array
from legacy_port.programs.base.problem import MathematicalProgram
from legacy_port.programs.base.result import Result
from legacy_port.programs.master.labels import decision_names, site_names
from legacy_port.programs.master.objectives import named_program
from legacy_port.programs.master.problem import LinkedReservoirs, when
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.matrix import SparseColumns, sizes_of
from legacy_port.solvers.simplex.problem import LinearProgram

# The rounding of float64, as a share of the terms of a row, and of the plan's largest value.
_ROW_NOISE = 1e-9
_PLAN_NOISE = 1e-12


class BrokenLimit(NamedTuple):
    """A limit in words, and by how much a plan passes it."""

    limit: str
    by: float


class PrintedBox(NamedTuple):
    """The least and the greatest value of each variable."""

    lower: Array
    upper: Array


class NamedLimits(NamedTuple):
    """A problem as a linear or quadratic program whose first columns are the result's `x`.

    Its first rows may be laws, which only define further columns and so cannot be broken.
    `row_names` are those of the other rows.
    """

    lp: LinearProgram
    hessian: SparseColumns | None
    column_names: list[str]
    row_names: list[str]

    @property
    def laws(self) -> int:
        return self.lp.shape[0] - len(self.row_names)

    def program(self, lp: LinearProgram) -> MathematicalProgram:
        """The problem's objective under the limits of `lp`."""
        return lp if self.hessian is None else QuadraticProgram(lp, self.hessian)


def _parts(program: MathematicalProgram) -> tuple[LinearProgram, SparseColumns | None]:
    if isinstance(program, QuadraticProgram):
        return program.linear, program.hessian
    return program, None


def _of_reservoirs(system: LinkedReservoirs) -> NamedLimits:
    """Continuity is a law. The bounds on each level of storage become two rows."""
    lp, hessian = _parts(named_program(system))
    decisions = decision_names(system)
    flows, columns = len(decisions), lp.shape[1]
    level = np.arange(columns - flows)
    levels = SparseColumns.from_entries(
        level, flows + level, np.ones(len(level)), (len(level), columns)
    )
    is_flow = np.arange(columns) < flows
    free = replace(
        lp, lower=np.where(is_flow, lp.lower, -np.inf), upper=np.where(is_flow, lp.upper, np.inf)
    )
    limited = free.with_rows(levels, row_upper=lp.upper[flows:])
    limited = limited.with_rows(levels, row_lower=lp.lower[flows:])
    row_names = [
        f"the {limit} of {site} in {when(system, period)}"
        for limit in ("capacity", "minimum pool")
        for period in range(1, system.periods + 1)
        for site in site_names(system)
    ]
    return NamedLimits(limited, hessian, [f"the {name}" for name in decisions], row_names)


def limits_of(result: Result) -> NamedLimits | None:
    """None for a model that is no linear, integer or quadratic program in its `x`."""
    if isinstance(result.problem, LinkedReservoirs):
        return _of_reservoirs(result.problem)
    if not isinstance(result.problem, LinearProgram | QuadraticProgram):
        return None
    lp, hessian = _parts(result.problem)
    rows, columns = lp.shape
    row_names = [f"the row {lp.row_name(row)}" for row in range(rows)]
    return NamedLimits(lp, hessian, list(map(lp.column_name, range(columns))), row_names)


def _leeway(lp: LinearProgram, x: Array, share: float) -> Array:
    return sizes_of(lp.matrix).times(share * np.abs(x) + _PLAN_NOISE * np.abs(x).max())


def row_misses(lp: LinearProgram, x: Array, share: float = _ROW_NOISE) -> Array:
    """How far each row is outside its limits; 0 if that is under this share of its terms."""
    activity = lp.matrix.times(x)
    miss = np.maximum(lp.row_lower - activity, activity - lp.row_upper)
    return np.where(miss > _leeway(lp, x, share), miss, 0.0)


def is_corner(lp: LinearProgram, x: Array) -> bool:
    """Whether as many limits hold a plan as it has variables."""
    activity = lp.matrix.times(x)
    room = np.minimum(activity - lp.row_lower, lp.row_upper - activity)
    is_held = (x == lp.lower) | (x == lp.upper)
    is_held[list(lp.integer_columns)] = True
    return bool(is_held.sum() + (room <= _leeway(lp, x, _ROW_NOISE)).sum() >= len(x))


def within_bounds(lp: LinearProgram, box: PrintedBox) -> PrintedBox:
    """The part of the box that the bounds allow. Where there is none, its ends cross."""
    lower, upper = np.maximum(lp.lower, box.lower), np.minimum(lp.upper, box.upper)
    whole = list(lp.integer_columns)
    lower[whole] = np.ceil(lower[whole])
    upper[whole] = np.floor(upper[whole])
    return PrintedBox(lower, upper)


def _nearest_misses(limits: NamedLimits, box: PrintedBox) -> Array:
    """The misses of the rows in the plan that keeps to the box, and misses them by least in all.

    A variable that the box leaves free keeps its bounds. Each row that is no law gets two more
    columns, at a cost of 1 a unit, for a miss on either side.
    """
    lp = limits.lp
    rows, columns = lp.shape
    is_free = np.isinf(box.lower)
    elastic_rows = np.tile(np.arange(limits.laws, rows), 2)
    added = len(elastic_rows)
    matrix = SparseColumns.from_entries(
        np.append(lp.matrix.row, elastic_rows),
        np.append(lp.matrix.column, columns + np.arange(added)),
        np.append(lp.matrix.value, np.repeat([1.0, -1.0], added // 2)),
        (rows, columns + added),
    )
    elastic = LinearProgram(
        np.append(np.zeros(columns), np.ones(added)),
        matrix,
        lp.row_lower,
        lp.row_upper,
        np.append(np.where(is_free, lp.lower, box.lower), np.zeros(added)),
        np.append(np.where(is_free, lp.upper, box.upper), np.full(added, np.inf)),
        integer_columns=[column for column in lp.integer_columns if is_free[column]],
    )
    nearest = solve(elastic)
    misses = row_misses(lp, nearest.x[:columns]) if nearest.success else np.zeros(rows)
    return misses[limits.laws :]


def _broken_bounds(
    limits: NamedLimits, as_printed: PrintedBox, digits: PrintedBox
) -> Iterator[BrokenLimit]:
    lp = limits.lp
    allowed = within_bounds(lp, digits)
    for column in np.flatnonzero((allowed.lower > allowed.upper) & np.isfinite(digits.lower)):
        name = limits.column_names[column]
        least, most = float(as_printed.lower[column]), float(as_printed.upper[column])
        lower, upper = float(lp.lower[column]), float(lp.upper[column])
        if least > upper:
            yield BrokenLimit(f"the upper bound of {upper:.10g} on {name}", least - upper)
        elif most < lower:
            yield BrokenLimit(f"the lower bound of {lower:.10g} on {name}", lower - most)
        else:
            yield BrokenLimit(f"the rule that {name} is a whole number", abs(least - round(least)))


def breaches(limits: NamedLimits, as_printed: PrintedBox, digits: PrintedBox) -> list[BrokenLimit]:
    """What an infeasible plan breaks as it is printed: bounds, and then rows, the worst first.

    A row that rounding alone could break is left out, unless there is nothing else to name.
    """
    bounds = list(_broken_bounds(limits, as_printed, digits))
    misses = _nearest_misses(limits, as_printed)
    half_widths = np.nan_to_num(digits.upper - digits.lower, posinf=0.0) / 2
    by_rounding = sizes_of(limits.lp.matrix).times(half_widths)[limits.laws :]
    is_firm = (misses > by_rounding) & (_nearest_misses(limits, digits) > 0)
    if bounds or is_firm.any():
        misses = np.where(is_firm, misses, 0.0)
    rows = [
        BrokenLimit(limits.row_names[row], float(misses[row])) for row in np.flatnonzero(misses)
    ]
    return bounds + sorted(rows, key=lambda breach: -breach.by)
