"""Counts the work of a search, so that where it stops does not depend on the machine."""

from math import inf

from legacy_port.solvers.limits import Budget
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, LpResult, solve_lp

DEFAULT_EFFORT = 40.0
# The unit of effort is about a second of compiled work. An LP's size is its number of rows, columns
# and coefficients.
_FOR_A_CALL = 6e-4
_FOR_SETTING_UP = 2.5e-7
_FOR_A_STEP = 6e-9


class Effort:
    """Solves LPs within a `budget` of time and a `limit` of effort, which may be infinite."""

    def __init__(self, budget: Budget, limit: float = DEFAULT_EFFORT) -> None:
        self.budget = budget
        self.limit = limit
        self.spent = 0.0

    @classmethod
    def unless_lifted(
        cls, budget: Budget, gap: float | None, limit: float = DEFAULT_EFFORT
    ) -> "Effort":
        """A user who gives a gap or a time limit has said when to stop."""
        is_lifted = gap is not None or budget.seconds_left is not None
        return cls(budget, inf if is_lifted else limit)

    def is_spent(self) -> bool:
        return self.budget.is_spent() or self.spent >= self.limit

    def solve(self, lp: LinearProgram, basis: Basis | None = None, reach: float = 1.0) -> LpResult:
        """Integer columns are relaxed. A solve that rounding defeats is tried again from cold.

        `reach` is the share of the LP that a step is known to touch.
        """
        result = self._solve_once(lp, basis, "auto", reach)
        if result.status == "limit" and not self.is_spent():
            result = self._solve_once(lp, None, "primal" if basis is None else "dual", reach)
        return result

    def _solve_once(
        self, lp: LinearProgram, basis: Basis | None, method: str, reach: float
    ) -> LpResult:
        variables = sum(lp.shape)
        size = variables + len(lp.matrix.value)
        a_step = _FOR_A_STEP * reach * size
        affordable = max(self.limit - self.spent, 0.0) / a_step
        result = solve_lp(
            lp,
            method=method,
            basis=basis,
            maxiter=int(min(affordable + 1, 10_000 + 20 * variables)),
            time_limit=self.budget.seconds_left,
            relax_integers=True,
            progress=self.budget.observer,
        )
        self.spent += _FOR_A_CALL + _FOR_SETTING_UP * size + a_step * result.nit
        return result
