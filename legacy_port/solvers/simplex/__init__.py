"""The sparse bounded-variable revised simplex: the LP engine of corrected mode.

The *primal* method keeps the basic variables within their bounds, and each step brings in a
variable that lowers the objective. The *dual* method keeps the reduced costs as they must be at an
optimum, and each step takes out a basic variable that is outside its bounds. Neither keeps a
tableau. LU factors of the basis take the place of LPSIM's inverse BI, their updates take the place
of NEWBI, and phase 1 takes the place of its big M.

The modules are best read in this order:

- `state` has the equations, and `basis` has the pivot.
- `primal`, `dual` and `dual_ratio` have the two methods, and `phases` puts them in order.
- `crash` and `scaling` prepare the start.
- `factorise`, `markowitz`, `dense`, `solves` and `updates` keep the factors.
- `certificates`, `audit` and `refinement` check an answer and mend it, and `solve` runs it all.
"""

from typing import TYPE_CHECKING

from legacy_port.solvers.simplex.problem import LinearProgram, SparseColumns

if TYPE_CHECKING:
    from legacy_port.solvers.simplex.solve import Basis, solve_lp
else:

    def __getattr__(name: str) -> object:
        """The engine is imported at its first use, so a card deck does not wait for it."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from legacy_port.solvers.simplex import solve

        return getattr(solve, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = ["Basis", "LinearProgram", "SparseColumns", "solve_lp"]
