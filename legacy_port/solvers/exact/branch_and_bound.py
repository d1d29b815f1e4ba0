"""Branch and bound: depth first, on the first variable that is not whole, the lower side first."""

from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from legacy_port.solvers.exact.numbers import ZERO, Vector
from legacy_port.solvers.exact.program import AT_LEAST, AT_MOST, ExactProgram
from legacy_port.solvers.exact.simplex import DANTZIG, two_phase

# The most entries of tableaux that a search works out, which take some seconds.
_MOST_WORK = 5 * 10**6


class ExactNode(NamedTuple):
    """Its `parent` with one more bound. The fields are those of branch and cut's `TreeNode`.

    If a relaxation has no optimum, though it has points, the `outcome` is the simplex's status.
    """

    parent: int
    column: int
    sense: str
    limit: Fraction
    x: Vector | None = None
    value: Fraction | None = None
    outcome: str = ""


class ExactSearch(NamedTuple):
    """`best` is the place in `nodes` of the best integer point."""

    nodes: list[ExactNode]
    best: int | None
    is_complete: bool


def first_fractional(program: ExactProgram, x: Vector) -> int | None:
    columns = (j for j, variable in enumerate(program.variables) if variable.is_integer)
    return next((j for j in columns if x[j].denominator > 1), None)


def branch_and_bound(
    program: ExactProgram,
    most_nodes: int,
    rule: str = DANTZIG,
    most_work: int = _MOST_WORK,
    to_beat: Fraction | None = None,
) -> ExactSearch:
    """With a value `to_beat`, only better points are sought."""
    nodes: list[ExactNode] = []
    best = None
    work = 0
    waiting = [(program, ExactNode(-1, -1, "", ZERO))]
    while waiting and len(nodes) < most_nodes and work < most_work:
        part, node = waiting.pop()
        run = two_phase(part, rule)
        work += (1 + len(run.pivots)) * len(run.last.rows) * len(run.last.form.columns)
        if run.status != "optimal":
            nodes.append(node._replace(outcome=run.status))
            if run.status == "infeasible":
                continue
            return ExactSearch(nodes, best, is_complete=False)
        x = run.last.x
        value = program.value(x)
        column = first_fractional(program, x)
        if to_beat is not None and program.sense * (value - to_beat) <= 0:
            outcome = "pruned"
        elif column is None:
            outcome = "integer"
            best = len(nodes)
            to_beat = value
        else:
            outcome = "branched"
            for sense, whole in ((AT_LEAST, ceil(x[column])), (AT_MOST, floor(x[column]))):
                child = ExactNode(len(nodes), column, sense, Fraction(whole))
                waiting.append((part.with_bound(column, sense, child.limit), child))
        nodes.append(node._replace(x=x, value=value, outcome=outcome))
    return ExactSearch(nodes, best, is_complete=not waiting)
