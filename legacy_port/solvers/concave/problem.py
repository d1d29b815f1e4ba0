"""What the search minimises, and the places where a program can put in what it knows."""

from collections.abc import Iterable, Mapping
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from legacy_port.arrays import Array
from legacy_port.conventions import INFINITE_BOUND
from legacy_port.errors import InputError
from legacy_port.solvers.concave.curves import CostCurve
from legacy_port.solvers.simplex.problem import LinearProgram

__all__ = ["Separable"]

Design = TypeVar("Design")
# A value this near a whole number counts as that number.
WHOLE = 1e-6


class Box(NamedTuple):
    """The bounds of every column of the program's `lp`, at one node of the search."""

    lower: Array
    upper: Array


class Relaxed(NamedTuple):
    """The optimum of a box's relaxation. No design in the box costs less than `bound`.

    `x` and `duals` are of the columns and the rows of the LP that `relaxation` gave. `cost` is that
    LP's objective at `x`, plus the true value of each curve. `is_whole` tells whether every
    integer column is a whole number.
    """

    box: Box
    x: Array
    duals: Array
    bound: float
    cost: float
    is_whole: bool


class WorkingDesign(NamedTuple, Generic[Design]):
    """A design that really works, and its true cost."""

    cost: float
    design: Design


class Nonconvex(Generic[Design]):
    """Minimise the objective of `lp` plus ``curves[j].at(x[j])`` for each column j with a curve.

    The search branches on the integer columns of `lp`, on the columns with curves, and on those of
    `also_split`. The last two kinds need finite bounds. A program whose rows are not linear
    overrides `relaxation` and `errors` as well as `design`. A column of `also_split` for which
    `errors` gives nothing is only narrowed.
    """

    # Whether a row of the relaxation means the same in every box, so that a basis can be inherited.
    keeps_its_shape = True
    # Whether any untried split is probed, or only one that looks to be among the best.
    probes_widely = True
    # A range is split at the relaxed point, moved this share of the way to the range's middle.
    pull_to_middle = 0.0

    def __init__(
        self, lp: LinearProgram, curves: Mapping[int, CostCurve], also_split: Iterable[int] = ()
    ) -> None:
        self.lp = lp
        self.curves = {int(column): curve for column, curve in curves.items()}
        self.integers = np.array(lp.integer_columns, np.int64)
        sizes = {*self.curves, *map(int, also_split)} - set(lp.integer_columns)
        self.sizes = np.array(sorted(sizes), np.int64)
        if lp.maximize:
            raise InputError("lp: found one to maximise, expected one to minimise")
        for column in {*self.curves, *sizes}:
            if max(-lp.lower[column], lp.upper[column]) >= INFINITE_BOUND:
                raise InputError(f"column {lp.column_name(column)}: expected finite bounds")

    def relaxation(self, box: Box) -> LinearProgram | None:
        """An LP that every design in the box meets, or None if the box surely holds no design.

        Its first columns are those of `lp`, and its cost leaves out the curves. The search puts
        the box's bounds on it. Warm starts work best if its shape is the same for every box.
        """
        return self.lp

    def refine(self, relaxed: Relaxed, best: float) -> bool:
        """Make the relaxation stronger, if need be. True has the same box solved again."""
        return False

    def to_narrow(self, relaxed: Relaxed, is_root: bool) -> Array:
        """The columns of `sizes` whose ranges are worth two LPs each in this box, in that order.

        Each range shrinks to where the relaxation costs no more than the best design. The box is
        then solved again, and this is asked again while the gap closes.
        """
        return self.sizes if is_root else self.sizes[:0]

    def errors(self, relaxed: Relaxed) -> Mapping[int, float]:
        """For columns of `sizes`: about how much the bound could rise if each had no width.

        The errors of the curves are known to the search, and are not to be counted here.
        """
        return {}

    def design(self, relaxed: Relaxed, best: float) -> WorkingDesign[Design] | None:
        """Turn a relaxed point into a design, which need not lie in its box.

        It is asked at every node that is not pruned, so a slow method should pass over points
        that show no promise against the `best` cost so far.
        """
        raise NotImplementedError


class Separable(Nonconvex[Array]):
    """A program whose rows are all linear, so that a relaxed point is a design if it is whole.

    Parameters
    ----------
    lp : LinearProgram
        The rows, the bounds and the linear costs, to be minimised.
    curves : mapping of int to Powers
        The further cost of each column that has one. Such a column needs finite bounds.
    also_split : iterable of int
        Other columns whose ranges the search may split. They need finite bounds too.

    Examples
    --------
    >>> from legacy_port import LinearProgram
    >>> from legacy_port.solvers.concave.curves import Powers
    >>> from legacy_port.solvers.concave.problem import Separable
    >>> lp = LinearProgram([0, 1], [[1, 1]], row_lower=9, upper=25)
    >>> Separable(lp, {0: Powers((3, 0.5))}).sizes.tolist()
    [0]
    """

    def design(self, relaxed: Relaxed, best: float) -> WorkingDesign[Array] | None:
        return WorkingDesign(relaxed.cost, relaxed.x) if relaxed.is_whole else None
