"""Audits a published plan that is not the computed one: is it feasible, and is it as good?

Each printed value stands for an interval, and a variable that is not printed is free. A solve
proposes the best plan within those intervals. Plain arithmetic on the problem's own numbers then
checks its rows, and compares its objective with the optimum.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from legacy_port.api.solve import solve
from legacy_port.arrays import Array
from legacy_port.conventions import ORIGINAL
from legacy_port.ledger.limits import (
    NamedLimits,
    PrintedBox,
    breaches,
    is_corner,
    limits_of,
    row_misses,
    within_bounds,
)
from legacy_port.ledger.printed import Printed, Tolerance, last_unit
from legacy_port.ledger.rows import PlanAudit, ValuePair
from legacy_port.programs.base.result import ROUNDING, Result
from legacy_port.solvers.simplex.matrix import sizes_of

# Two objectives are equal if they differ by less than these shares of the terms in which their
# plans differ, and of all their terms.
_OF_THE_CHANGE = 1e-8
_OF_THE_WHOLE = 1e-11
# An open interval ends this many units of the last digit short of a closed one.
_OPEN_END = 1e-3
_BREACHES_NAMED = 5

# The printed values of variables, or of rows, by their index.
Entries = Mapping[int, ValuePair]
Ends = Callable[[Printed, ValuePair], tuple[float, float]]


def _index(one: ValuePair, *lists: str) -> int | None:
    """The place of a published number in one of these lists of the result."""
    if not (one.published and one.published.interval() and one.computed):
        return None
    match one.computed.steps:
        case (str(key), int(index)) | (str(key), int(index), "value") if key in lists:
            return index
    return None


def _entries(comparisons: Sequence[ValuePair], *lists: str) -> Entries:
    """If a claim gives a value twice, the first is the plan's."""
    return {at: one for one in reversed(comparisons) if (at := _index(one, *lists)) is not None}


def _box(entries: Entries, count: int, ends: Ends) -> PrintedBox:
    box = PrintedBox(np.full(count, -np.inf), np.full(count, np.inf))
    for at, one in entries.items():
        assert one.published
        box.lower[at], box.upper[at] = ends(one.published, one)
    return box


def _as_printed(printed: Printed, _: ValuePair) -> tuple[float, float]:
    ends = [float(Printed(end).number or 0) for end in printed.text.split(" to ")]
    return min(ends), max(ends)


class _BestPlan(NamedTuple):
    """The best plan within some intervals. `x` is None unless `status` is optimal."""

    status: str
    x: Array | None = None
    bound: float | None = None


class _Auditor:
    """`columns` and `rows` are always the printed values of variables, and of rows' activities."""

    def __init__(
        self, limits: NamedLimits, cut_off: bool, tolerance: Tolerance | None, gap: float | None
    ) -> None:
        self._limits = limits
        self._lp = limits.lp
        self._cut_off = cut_off
        self._tolerance = tolerance
        self._gap = gap
        self._optimum = self._best({}, {}, self._closed)

    def _closed(self, printed: Printed, one: ValuePair) -> tuple[float, float]:
        low, high = map(float, printed.interval(self._cut_off) or ())
        if self._tolerance is None:
            return low, high
        least, most = _as_printed(printed, one)
        allowed = self._tolerance.around
        return min(low, least - allowed(least)), max(high, most + allowed(most))

    def _open(self, printed: Printed, one: ValuePair) -> tuple[float, float]:
        low, high = self._closed(printed, one)
        if one.agrees or printed.number is None:
            return low, high
        margin = _OPEN_END * float(last_unit(printed.number))
        return low + margin, high - margin

    def _best(self, columns: Entries, rows: Entries, ends: Ends) -> _BestPlan:
        lp = self._lp
        box = within_bounds(lp, _box(columns, lp.shape[1], ends))
        sums = _box(rows, lp.shape[0], ends)
        narrowed = replace(
            lp,
            lower=box.lower,
            upper=box.upper,
            row_lower=np.maximum(lp.row_lower, sums.lower),
            row_upper=np.minimum(lp.row_upper, sums.upper),
        )
        if (box.lower > box.upper).any() or (narrowed.row_lower > narrowed.row_upper).any():
            return _BestPlan("infeasible")
        found = solve(self._limits.program(narrowed), gap=self._gap)
        if not found.audit.passed:
            return _BestPlan("limit")
        if found.status != "optimal":
            return _BestPlan(found.status)
        x = found.x.copy()
        x[list(lp.integer_columns)] = x[list(lp.integer_columns)].round()
        x = np.clip(x, box.lower, box.upper)
        if row_misses(narrowed, x, ROUNDING).any():
            return _BestPlan("limit")
        return _BestPlan("optimal", x, found.bound)

    def _objective(self, x: Array) -> float:
        hessian = self._limits.hessian
        curving = 0.0 if hessian is None else 0.5 * hessian.times(x)
        return float((self._lp.cost + curving) @ x) + self._lp.constant

    def _loss(self, x: Array, optimum: Array) -> float:
        """How much worse x is than the optimum, or 0 if it is as good.

        It is found from the step d between them, as (c + H (x + optimum) / 2) · d, so that a large
        term which both objectives share cannot hide it.
        """
        step, middle = x - optimum, (x + optimum) / 2
        slope, terms = self._lp.cost, np.abs(self._lp.cost)
        if (hessian := self._limits.hessian) is not None:
            slope = slope + hessian.times(middle)
            terms = terms + sizes_of(hessian).times(np.abs(middle))
        loss = float(slope @ step) * (-1 if self._lp.maximize else 1)
        noise = terms @ (_OF_THE_CHANGE * np.abs(step) + _OF_THE_WHOLE * np.abs(middle))
        return loss if loss > noise else 0.0

    def _is_optimal(self, best: _BestPlan) -> bool:
        optimum = self._optimum.x
        return best.x is not None and optimum is not None and not self._loss(best.x, optimum)

    def _best_within_digits(self, columns: Entries, rows: Entries) -> tuple[_BestPlan, Ends]:
        """The ends of the intervals count only for a corner, such as 0.125 printed as 0.13.

        Otherwise the plan (5, 4) would pass for (5.5, 4.5), wherever its sum should be 10.
        """
        best = self._best(columns, rows, self._closed)
        if best.x is None or not self._is_optimal(best) or is_corner(self._lp, best.x):
            return best, self._closed
        return self._best(columns, rows, self._open), self._open

    def _fits(self, one: ValuePair, x: Array) -> bool:
        """Whether a published value holds for the optimal plan x too."""
        if one.published is None or one.computed is None:
            return False
        column = _index(one, "x", "decisions")
        row = _index(one, "row_activity")
        if column is not None or row is not None:
            value = x[column] if row is None else self._lp.matrix.times(x)[row]
            low, high = self._closed(one.published, one)
            noise = ROUNDING * max(abs(low), abs(high))
            return bool(low - noise <= value <= high + noise)
        figures = [one.computed.figure]
        if one.computed.steps == ("objective",):
            figures.append(self._objective(x))
        return any(
            one.published.stands_for(figure, cut_off=True)
            or bool(self._tolerance and self._tolerance.allows(one.published, figure))
            for figure in figures
        )

    def _as_good(self, x: Array, misfits: Sequence[int], subject: str) -> PlanAudit:
        objective = self._objective(x)
        worth = "at least as good as the computed one" if self._gap else "as good as any"
        words = f"{subject} is feasible, and {worth}: its objective is {objective:.10g}."
        if misfits:
            values = "value" if len(misfits) == 1 else "values"
            words += f" But it does not account for {values} {', '.join(map(str, misfits))}."
        return PlanAudit(words, not misfits, feasible=True, objective=objective, worse_by=0.0)

    def _infeasible(self, columns: Entries, ends: Ends, is_whole: bool) -> PlanAudit:
        count = self._lp.shape[1]
        as_printed, digits = _box(columns, count, _as_printed), _box(columns, count, ends)
        broken = breaches(self._limits, as_printed, digits)
        if is_whole:
            words = "The published plan is infeasible, even within its digits."
        else:
            words = "No feasible plan has the published values, even within their digits."
        named = [f"{limit} by {by:.6g}" for limit, by in broken[:_BREACHES_NAMED]]
        if len(broken) > len(named):
            named.append(f"{len(broken) - len(named)} more")
        if named:
            subject = "It" if is_whole else "The one that comes nearest"
            words += f" {subject} breaks {', and '.join(named)}."
        return PlanAudit(words, feasible=False, breaks=broken)

    def _worse(self, columns: Entries, x: Array, optimum: Array, subject: str) -> PlanAudit:
        """`x` is the best plan within the digits. The printed values may miss a row by rounding."""
        least_loss = self._loss(x, optimum)
        against = f"than the optimum of {self._objective(optimum):.10g}"
        printed = self._best(columns, {}, _as_printed).x
        if printed is None:
            words = (
                f"{subject} is feasible within its digits, but worse {against} by at least "
                f"{least_loss:.6g}."
            )
            return PlanAudit(
                words, feasible=True, objective=self._objective(x), worse_by=least_loss
            )
        objective, loss = self._objective(printed), self._loss(printed, optimum)
        words = (
            f"{subject} is feasible, but its objective of {objective:.10g} is worse {against} "
            f"by {loss:.6g}."
        )
        if f"{least_loss:.6g}" != f"{loss:.6g}":
            words += f" Other values with the same digits are worse by at least {least_loss:.6g}."
        return PlanAudit(words, feasible=True, objective=objective, worse_by=loss)

    def _may_beat(self, best: _BestPlan, optimum: Array) -> bool:
        """Whether a search that stopped at its gap leaves room for a plan that is as good."""
        if not self._gap or best.bound is None:
            return False
        excess = best.bound - self._objective(optimum)
        return excess >= 0 if self._lp.maximize else excess <= 0

    def audit(
        self, comparisons: Sequence[ValuePair], columns: Entries, rows: Entries
    ) -> PlanAudit | None:
        is_whole = len(columns) == len(self._limits.column_names)
        subject = "The published plan" if is_whole else "The best plan with the published values"
        best, ends = self._best_within_digits(columns, rows)
        if rows and not self._is_optimal(best):
            if not columns:
                return None
            best, ends = self._best_within_digits(columns, {})
        if best.status == "infeasible":
            return self._infeasible(columns, ends, is_whole)
        if best.x is not None and self._is_optimal(best):
            misfits = [one.place for one in comparisons if not self._fits(one, best.x)]
            return self._as_good(best.x, misfits, subject)
        if best.status != "limit" and self._optimum.status == "unbounded":
            words = "A feasible plan has the published values, but the problem is unbounded."
            return PlanAudit(words, feasible=True)
        optimum = self._optimum.x
        if best.x is None or optimum is None or self._may_beat(best, optimum):
            return PlanAudit("Whether the published plan is an optimum too could not be settled.")
        return self._worse(columns, best.x, optimum, subject)


def is_no_answer(result: Result) -> bool:
    """Whether `x` is only where a solver gave up. A replay's is what the original printed."""
    return result.status in ("infeasible", "unbounded") and result.mode != ORIGINAL


def audit_plan(
    result: Result,
    comparisons: Sequence[ValuePair],
    cut_off: bool,
    tolerance: Tolerance | None,
    gap: float | None,
) -> PlanAudit | None:
    """None unless the claim prints a plan, or a part of one, that is not the computed answer."""
    if not all(one.published and one.computed for one in comparisons):
        return None
    columns = _entries(comparisons, "x", "decisions")
    rows = _entries(comparisons, "row_activity")
    is_computed = all(one.agrees for one in (*columns.values(), *rows.values()))
    if is_computed and not (columns and is_no_answer(result)):
        return None
    if (limits := limits_of(result)) is None:
        return None
    return _Auditor(limits, cut_off, tolerance, gap).audit(comparisons, columns, rows)
