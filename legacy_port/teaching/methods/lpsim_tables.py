"""A basis of LPSIM in REALs: as the routine keeps it, as a tableau, and as a dictionary."""

from collections.abc import Iterator

import numpy as np

from legacy_port import sums
from legacy_port.arrays import Array
from legacy_port.methods.bounded_simplex import SimplexStep
from legacy_port.reports.digits import figure, number
from legacy_port.reports.document import FORMULAS, Table
from legacy_port.teaching.methods.lpsim_form import LpsimForm
from legacy_port.teaching.story import listed, table
from legacy_port.teaching.textbook.displays import Marks, inverse_and_prices, tableau_table

_BIG_M = 1e9
_PRICING = (
    "The basic variables' costs times the inverse give a price for each equation. A variable's "
    "reduced cost is the prices times its column, less its cost, so a negative one is a gain."
)
HOW_TO_READ = {
    "revised": f"LPSIM keeps only the inverse of the basic variables' columns. {_PRICING}",
    "tableau": (
        "LPSIM keeps only the inverse of the basis. We show the tableau, which is that inverse "
        "times the equations. The last row has the reduced costs, and a negative one is a gain."
    ),
    "dictionary": (
        "LPSIM keeps only the inverse of the basis. We use it to solve the equations for the basic "
        "variables. The last line has the gain from a unit of each of the others, which is minus "
        "its reduced cost."
    ),
}


def _in_full(value: float) -> str:
    """A multiple of M is written out, so that the true costs beside it can be seen."""
    return figure(value, 12) if 1e6 <= abs(value) < 1e15 else number(value)


class ShownBasis:
    """A basis that LPSIM `reached`, with the pricing that led to its `next` step, or to the end."""

    def __init__(
        self, form: LpsimForm, matrix: Array, reached: SimplexStep, following: SimplexStep
    ) -> None:
        signs = np.where(reached.complemented, -1, 1)
        handed = np.array(form.handed.cost, np.float64)
        cost = np.append(handed, [0, -_BIG_M] * len(matrix))
        self.form = form
        self.reached = reached
        self.next = following
        self.names = form.names(reached)
        self.values = list(map(number, reached.basic_values))
        self.matrix = signs * matrix
        self.costs = list(map(_in_full, signs * cost))
        for j in range(len(handed) + 1, len(cost), 2):
            self.costs[j] = "-M" if signs[j] > 0 else "M"
        self.profit = cost @ reached.x + handed @ form.lower.clip(0)
        self.inverse = reached.basis_inverse if len(reached.basis_inverse) else np.eye(len(matrix))

    def _rows(self) -> Iterator[tuple[str, Array, str]]:
        """The tableau's. LPSIM never forms them, so the error of our own product is dropped."""
        rows = self.inverse @ self.matrix
        rows[np.abs(rows) < 1e-12 * (np.abs(self.inverse) @ np.abs(self.matrix))] = 0
        for j, row, value in zip(self.reached.basis, rows, self.values, strict=True):
            yield self.names[j], row, value

    def _nonbasic(self, entering: int | None) -> list[int]:
        """Rounding can make LPSIM choose a variable that is basic already."""
        return [j for j in range(len(self.names)) if j not in self.reached.basis or j == entering]

    def tableau(self, row: int | None, entering: int | None) -> list[Table]:
        rows = [[name, *map(number, entries), value] for name, entries, value in self._rows()]
        rows.append(
            [self.form.objective_name, *map(_in_full, [*self.next.reduced_costs, self.profit])]
        )
        return [tableau_table(self.names, rows, Marks(row, entering))]

    def dictionary(self, row: int | None, entering: int | None) -> list[Table]:
        columns = self._nonbasic(entering)
        objective = self.form.objective_name, self.next.reduced_costs, _in_full(self.profit)
        rows = [
            [name, "=", value]
            + [sums.term(_in_full(-rates[j]), self.names[j]) if rates[j] else "" for j in columns]
            for name, rates, value in (*self._rows(), objective)
        ]
        column = None if entering is None else 3 + columns.index(entering)
        return [Table((), rows, "", row, column, FORMULAS, ())]

    def _inverse_table(self) -> Table:
        rows = (
            [self.names[j], self.costs[j], *map(number, self.inverse[i]), self.values[i]]
            for i, j in enumerate(self.reached.basis)
        )
        return inverse_and_prices(rows, list(map(_in_full, self.next.prices)))

    def revised(self, row: int | None, entering: int | None) -> list[Table]:
        columns = self._nonbasic(entering)
        reduced = self.next.reduced_costs
        charges = self.next.prices @ self.matrix
        priced = [
            (self.names[j], _in_full(charges[j]), self.costs[j], _in_full(reduced[j]))
            for j in columns
        ]
        header = ("Variable", "Prices times column", "Cost", "Reduced cost")
        marked = None if entering is None else columns.index(entering)
        tables = [self._inverse_table(), table("Pricing", header, priced, marked)]
        if entering is not None:
            basic = [self.names[j] for j in self.reached.basis]
            rows = zip(basic, self.values, map(number, self.next.direction), strict=True)
            caption = f"The inverse times the column of {self.names[entering]}"
            moves = table(caption, ("Basis", "Value", "Falls by"), rows, row)
            tables.append(moves._replace(column=2))
        return tables

    def shown(self, display: str, row: int | None, entering: int | None) -> list[Table]:
        forms = {"tableau": self.tableau, "dictionary": self.dictionary, "revised": self.revised}
        return forms[display](row, entering)

    def why_it_is_chosen(self) -> str:
        costs, k = self.next.reduced_costs, self.next.entering
        start = f"LPSIM chooses {self.names[k]}, whose reduced cost is {_in_full(costs[k])}."
        if _in_full(costs.min()) != _in_full(costs[k]):
            return (
                f"{start} That of {self.names[costs.argmin()]} is lower still. But LPSIM keeps the "
                "best so far in a REAL, which has too few digits to tell the two apart."
            )
        if tied := [self.names[j] for j in range(k) if costs[j] == costs[k]]:
            return f"{start} It ties with {listed(tied)} for the lowest, and LPSIM takes the last."
        return f"{start} That is the lowest."
