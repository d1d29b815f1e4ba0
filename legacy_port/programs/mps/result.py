"""The results of plain linear, integer and quadratic programs."""

from dataclasses import dataclass

from legacy_port.arrays import Array
from legacy_port.programs.base.ranging import Ranging
from legacy_port.programs.base.result import JsonKey, Result
from legacy_port.solvers.integer.audit import IntegerAudit
from legacy_port.solvers.integer.balas import PartialSolution
from legacy_port.solvers.integer.benders import BendersIteration
from legacy_port.solvers.integer.trace import TreeStep
from legacy_port.solvers.quadratic.driver import Exchange
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.audit import LpAudit
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.solve import Basis, Pivot


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearResult(Result):
    """What `solve` returns for a `LinearProgram`. It has the fields of `Result`, and these.

    Attributes
    ----------
    row_activity : ndarray
        The matrix times `x`.
    duals, reduced_costs : ndarray or None
        The objective's change for a unit rise in the bound that holds a row, and a column. None if
        columns had to be integer.
    basis : Basis or None
        Where each column and row is, which can start another `solve_lp`. None likewise.
    certificate : ndarray or None
        A weight for each row if the program is infeasible, and a ray of `x` if it is unbounded.
    ranging : Ranging or None
        With ``ranging=True``, the (low, high) of each `cost` and each `rhs` for this basis.
    trace : tuple
        With ``trace=True``, the simplex's pivots, Balas's nodes or Benders' cuts.

    Examples
    --------
    >>> from legacy_port import LinearProgram, solve
    >>> result = solve(LinearProgram([3], [[2]], row_upper=8, maximize=True))
    >>> result.x.tolist(), result.duals.tolist()
    ([4.0], [1.5])
    """

    problem: LinearProgram
    x: Array
    audit: LpAudit | IntegerAudit
    row_activity: Array
    duals: Array | None = None
    reduced_costs: Array | None = None
    basis: Basis | None = None
    certificate: Array | None = None
    ranging: Ranging | None = None
    trace: tuple[Pivot | PartialSolution | BendersIteration | TreeStep, ...] = ()

    name = JsonKey[str]()
    columns = JsonKey[list[str]]()
    rows = JsonKey[list[str]]()


@dataclass(frozen=True, eq=False, kw_only=True)
class QuadraticResult(Result):
    """What `solve` returns for a `QuadraticProgram`. It has the fields of `Result`, and these.

    Attributes
    ----------
    row_activity, duals, reduced_costs, certificate : ndarray
        As in `LinearResult`.
    trace : tuple
        With ``trace=True``, each exchange of Lemke's method after the first vertex.
    ranging : None
        Only a linear program has ranges.

    Examples
    --------
    >>> from legacy_port import LinearProgram, QuadraticProgram, solve
    >>> solve(QuadraticProgram(LinearProgram([-4], [[1]], row_upper=9), [[2]])).x.tolist()
    [2.0]
    """

    problem: QuadraticProgram
    x: Array
    audit: LpAudit
    row_activity: Array
    duals: Array
    reduced_costs: Array
    certificate: Array | None
    trace: tuple[Exchange, ...] = ()
    ranging: None = None

    name = JsonKey[str]()
    columns = JsonKey[list[str]]()
    rows = JsonKey[list[str]]()
