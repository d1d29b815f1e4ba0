"""The LPs of a search: how they are solved, and how far their answers can be trusted."""

from collections.abc import Callable, Mapping
from typing import TypedDict

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import SIMPLEX_METHODS, UPDATES
from legacy_port.errors import InputError
from legacy_port.solvers.allowance import doubt
from legacy_port.solvers.arguments import choice, flag
from legacy_port.solvers.integer.problem import widened
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.audit import bound_from_prices, proven_bound
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp

TOO_LARGE = "stopped by numbers that grew too large for the search; rescale the largest ones"


class SimplexOptions(TypedDict, total=False):
    """The keywords of `solve_lp` that a search takes. The last two have no effect on it."""

    method: str
    update: str
    presolve: bool
    trace: bool
    relax_integers: bool
    basis: Basis | None


class Stopped(Exception):
    """The search cannot go on."""

    def __init__(self, status: str, message: str = "") -> None:
        super().__init__(status, message)
        self.status = status
        self.message = message


class LostToRounding(Stopped):
    """An LP had no answer that passed its check. `x` is where it stopped."""

    def __init__(self, message: str, x: Array) -> None:
        super().__init__("limit", message)
        self.x = x


class RelaxationSolver:
    """Solves the LPs of one search, within its budget."""

    def __init__(self, budget: Budget, options: Mapping[str, object]) -> None:
        for name in options:
            choice("option", name, SimplexOptions.__annotations__)
        self.budget = budget
        self.presolves = flag("presolve", options.get("presolve", True))
        self._method = choice("method", options.get("method", "auto"), SIMPLEX_METHODS)
        self.update = choice("update", options.get("update", UPDATES[0]), UPDATES)

    def solve(self, lp: LinearProgram, basis: Basis | None) -> LpResult:
        """Solve to optimality, or to a proof of infeasibility."""
        for method, start in ((self._method, basis), ("dual", None), ("primal", None)):
            self.stop_if_late()
            seconds = self.budget.seconds_left
            try:
                result = solve_lp(
                    lp,
                    method=method,
                    update=self.update,
                    basis=start,
                    time_limit=seconds,
                    presolve=self.presolves,
                )
            except InputError:
                # The user's numbers have been checked, so it is their products that are too large.
                raise Stopped("limit", TOO_LARGE) from None
            if result.status == "unbounded":
                raise Stopped("unbounded")
            if result.status != "limit":
                return result
        self.stop_if_late()
        raise LostToRounding(result.message, result.x)

    def solve_within(
        self, lp: LinearProgram, basis: Basis | None, *gives: Callable[[], Array]
    ) -> LpResult:
        """Solve, but widen the rows by each give in turn if infeasibility rests on no more."""
        result = self.solve(lp, basis)
        for give in gives:
            if result.fun is not None or result.certificate is None:
                break
            proof, _ = bound_from_prices(lp.arrays(), result.certificate, 0.0, result.x)
            amounts = give()
            if proof.value <= np.abs(result.certificate) @ amounts:
                result = self.solve(widened(lp, amounts), result.basis)
        return result

    def solve_relaxation(self, lp: LinearProgram, basis: Basis | None) -> LpResult:
        """Its rows may be derived ones, so a miss that is in doubt rules nothing out."""
        return self.solve_within(lp, basis, lambda: _doubt_of_rows(lp))

    def stop_if_late(self) -> None:
        if self.budget.time_is_up():
            raise Stopped("limit", self.budget.message)

    def stop_if_spent(self) -> None:
        if self.budget.is_spent():
            raise Stopped("limit", self.budget.message)


def _doubt_of_rows(lp: LinearProgram) -> Array:
    """That of a row of tiny entries shrinks with them, so that it does not swallow the row."""
    largest = np.zeros(lp.shape[0])
    np.maximum.at(largest, lp.matrix.row, np.abs(lp.matrix.value))
    return doubt(0.0) * np.where(largest > 0, largest.clip(max=1.0), 1.0)


def proven_least(lp: LinearProgram, result: LpResult, leeway: float) -> tuple[float, Array]:
    """The `proven_bound`, but never more than the simplex's own value."""
    proven, reduced_costs = proven_bound(lp, result, leeway)
    return min(proven, result.fun or 0.0), reduced_costs
