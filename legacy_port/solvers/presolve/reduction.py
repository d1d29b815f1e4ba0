"""`presolve`: runs the kernels, and keeps what is needed to restore an answer."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from legacy_port.arrays import Array
from legacy_port.compiling.entries import Entry
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.presolve import postsolve, rounds
from legacy_port.solvers.presolve.postsolve import Solution
from legacy_port.solvers.presolve.work import Sizes, lay_out_work
from legacy_port.solvers.simplex.arrays import Arrays
from legacy_port.solvers.simplex.audit import is_sound
from legacy_port.solvers.simplex.memory import memory_for
from legacy_port.solvers.simplex.phases import Outputs
from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns
from legacy_port.solvers.simplex.state import INFEASIBLE, UNBOUNDED, Memory

__all__ = ["presolve"]

REDUCE = Entry(rounds.reduce_program, "presolve", compile_seconds=7)
RESTORE = Entry(postsolve.restore, "postsolve", compile_seconds=2)

_FINDINGS = {INFEASIBLE: "infeasible", UNBOUNDED: "unbounded"}
# Uncompiled seconds for each row, column and entry.
_SECONDS_TO_REDUCE, _SECONDS_TO_RESTORE = 1e-5, 1e-6
_LEAST_SHARE_GONE = 0.01


@dataclass(frozen=True, eq=False)
class Presolved:
    """A reduced program, and the way back to the user's.

    `status` is "reduced", or "infeasible" or "unbounded" if presolve stopped at a sign of that.
    "unbounded" leaves open whether any point is feasible. Neither has been audited, and whatever
    the status, the reduced program has the same verdict and optimum as the user's.
    """

    given: LinearProgram
    status: str
    reduced: Arrays
    # What the objective gained from the columns that went.
    offset: float
    # The user's number of each variable of the reduced program: its columns, and then its rows.
    kept: Array
    _arrays: Arrays
    _sizes: Sizes
    # None if nothing was done.
    _memory: Memory | None

    @property
    def kept_columns(self) -> Array:
        return self.kept[: len(self.reduced.cost)]

    @property
    def kept_rows(self) -> Array:
        return self.kept[len(self.reduced.cost) :] - self._sizes.columns

    @property
    def is_worth_solving(self) -> bool:
        """Whether enough has gone to pay for restoring an answer."""
        return len(self.kept) < (1 - _LEAST_SHARE_GONE) * len(self._arrays.lower)

    @cached_property
    def program(self) -> LinearProgram:
        """The reduced program, in the user's sense and units, without names."""
        start, row, value, cost, lower, upper, _ = self.reduced
        columns = len(cost)
        return LinearProgram(
            cost,
            SparseColumns(start, row, value, len(lower) - columns),
            lower[columns:],
            upper[columns:],
            lower[:columns],
            upper[:columns],
            maximize=self.given.maximize,
            constant=self.given.constant + self.offset,
            integer_columns=np.isin(self.kept_columns, self.given.integer_columns),
        )

    def restore_point(self, x: Array) -> Array:
        """The user's columns at a feasible point of the reduced program. The objective is equal."""
        values = np.append(x, np.zeros(len(self.kept) - len(x)))
        basic = np.zeros(len(values), np.int64)
        point = self._restored(values, np.zeros(len(values)), basic, False).x[: self._sizes.columns]
        if self._sizes.has_integers:
            whole = list(self.given.integer_columns)
            point[whole] = point[whole].round()
        return point + 0.0

    def add_to_costs(self, slopes: Array) -> None:
        """Add a quadratic term's slopes to the costs, from which removed columns get prices."""
        if self._memory is not None:
            cost = np.asarray(lay_out_work(self._memory, self._sizes).cost)
            cost[: len(slopes)] += self.reduced.sense * slopes

    def restore_answer(self, status: str, found: Outputs) -> Outputs:
        """The simplex's values, prices, basis and certificate for the user's linear program."""
        sense = self.reduced.sense
        answer = self._restored(found.x, sense * found.reduced_cost, found.side, False)
        ray = np.zeros(len(answer.x))
        zeros, basic = np.zeros_like(found.x), np.zeros_like(found.side)
        if status == "infeasible":
            ray = self._restored(zeros, found.ray, basic, True).price
        elif status == "unbounded":
            ray = self._restored(found.ray, zeros, basic, True).x
        return Outputs(answer.x + 0.0, sense * answer.price + 0.0, answer.side, ray, found.trace)

    def _restored(self, x: Array, price: Array, side: Array, is_certificate: bool) -> Solution:
        variables = len(self._arrays.lower)
        sides = np.zeros(variables, np.int64)
        solution = Solution(np.zeros(variables), np.zeros(variables), sides, is_certificate)
        solution.x[self.kept] = x
        solution.price[self.kept] = price
        solution.side[self.kept] = side
        if self._memory is not None:
            restore = RESTORE.for_work(_SECONDS_TO_RESTORE * _size(self._arrays))
            restore(self._arrays, self._sizes, self._memory, solution)
        return solution


def presolve(
    lp: LinearProgram,
    budget: Budget | None = None,
    relax_integers: bool = False,
    *,
    curved: Array | None = None,
) -> Presolved:
    """Reduce a linear or integer program to a smaller one with the same verdict and optimum.

    Parameters
    ----------
    lp : LinearProgram
        A program that `solve_lp` would accept. Its numbers are not checked again here.
    budget : Budget, optional
        If its time is up, nothing is reduced.
    relax_integers : bool
        Whether to treat integer columns as continuous ones.
    curved : ndarray of int, optional
        The columns in the Hessian of a quadratic program. No rule reads their costs.

    Returns
    -------
    Presolved
        The reduced `program`, its `kept_columns` and `kept_rows`, and `restore_point`, which
        takes a point of it back to the columns of `lp`.

    Examples
    --------
    >>> from legacy_port import LinearProgram
    >>> from legacy_port.solvers.presolve.reduction import presolve
    >>> lp = LinearProgram([1, 2, 3], [[1, 1, 1], [0, 2, 0]], [4, 2], [9, 2], upper=[4, 5, 5])
    >>> found = presolve(lp)
    >>> found.kept_columns.tolist(), found.program.row_lower.tolist(), found.program.constant
    ([0, 2], [3.0], 2.0)
    >>> found.restore_point([3.0, 0.0]).tolist()
    [3.0, 1.0, 0.0]
    """
    arrays = lp.arrays()
    rows, columns = lp.shape
    integers = np.array(() if relax_integers else lp.integer_columns, np.int64)
    sizes = Sizes(rows, columns, 2 * len(arrays.value) + 100, len(integers) > 0)
    if budget is None or not budget.time_is_up():
        found = _reduced(lp, arrays, integers, sizes, curved)
        # Dividing by a tiny entry can take a number out of the range that programs may have.
        if is_sound(found.reduced) and np.isfinite(lp.constant + found.offset):
            return found
    return Presolved(lp, "reduced", arrays, 0.0, np.arange(rows + columns), arrays, sizes, None)


def _size(lp: Arrays) -> int:
    return len(lp.lower) + len(lp.value)


def _reduced(
    lp: LinearProgram, arrays: Arrays, integers: Array, sizes: Sizes, curved: Array | None
) -> Presolved:
    memory = memory_for(partial(lay_out_work, sizes=sizes))
    if curved is not None:
        np.asarray(lay_out_work(memory, sizes).is_curved)[curved] = 1
    room = Arrays(
        start=np.empty_like(arrays.start),
        row=np.empty(sizes.entries, np.int64),
        value=np.empty(sizes.entries),
        cost=np.empty_like(arrays.cost),
        lower=np.empty_like(arrays.lower),
        upper=np.empty_like(arrays.upper),
        sense=arrays.sense,
    )
    kept = np.empty(len(arrays.lower), np.int64)
    reduce = REDUCE.for_work(_SECONDS_TO_REDUCE * _size(arrays))
    columns, variables, finding, offset = reduce(arrays, integers, sizes, memory, room, kept)
    entries = room.start[columns]
    reduced = Arrays(
        start=room.start[: columns + 1],
        row=room.row[:entries],
        value=room.value[:entries],
        cost=room.cost[:columns],
        lower=room.lower[:variables],
        upper=room.upper[:variables],
        sense=arrays.sense,
    )
    status = _FINDINGS.get(finding, "reduced")
    return Presolved(lp, status, reduced, float(offset), kept[:variables], arrays, sizes, memory)
