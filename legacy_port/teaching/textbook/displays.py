"""One basis in three forms: as a tableau, as a dictionary, and as the revised simplex keeps it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from legacy_port.reports import algebra
from legacy_port.reports.algebra import exact
from legacy_port.reports.document import FORMULAS, TABLEAU, Table
from legacy_port.solvers.exact.tableau import Tableau
from legacy_port.teaching.story import MOST_COLUMNS, table


class Marks(NamedTuple):
    """The leaving row, the entering column, and what the ratio test says of each row."""

    row: int | None = None
    column: int | None = None
    ratios: Mapping[int, str] | None = None


def tableau_table(names: Sequence[str], rows: Sequence[Sequence[str]], marks: Marks) -> Table:
    """Each row has its own name, an entry for each of the `names`, and its value."""
    header = ["Basis", *names, "Value"]
    if marks.ratios:
        header.append("Ratio")
        rows = [[*row, marks.ratios.get(i, "")] for i, row in enumerate(rows)]
    column = None if marks.column is None else 1 + marks.column
    return Table(header, rows, "", marks.row, column, TABLEAU)


def inverse_and_prices(rows: Iterable[Sequence[str]], prices: Sequence[str]) -> Table:
    """Each row has a basic variable, its cost, its row of the inverse, and its value."""
    if len(prices) > MOST_COLUMNS:
        priced = [(str(i), price) for i, price in enumerate(prices, 1) if price != "0"]
        return table("The prices that are not 0", ("Equation", "Price"), priced)
    header = ["Basis", "Cost", *(f"({i + 1})" for i in range(len(prices))), "Value"]
    lines = [*rows, ["Prices", "", *prices, ""]]
    return Table(header, lines, "The inverse of the basis", kind=TABLEAU)


def _columns(tableau: Tableau) -> list[int]:
    """An artificial is dropped once it is out of both the basis and the objective."""
    costs = tableau.objective.costs
    return [
        j
        for j, cost in enumerate(costs)
        if cost or j in tableau.basis or not tableau.is_artificial(j)
    ]


def as_tableau(tableau: Tableau, marks: Marks) -> list[Table]:
    names = tableau.form.names
    columns = _columns(tableau)
    rows = [
        [names[basic], *(exact(entries[j]) for j in columns), exact(rhs)]
        for basic, entries, rhs in zip(tableau.basis, tableau.rows, tableau.rhs, strict=True)
    ]
    losses = (exact(tableau.objective_row[j]) for j in columns)
    rows.append([tableau.objective.name, *losses, exact(tableau.value)])
    column = None if marks.column is None else columns.index(marks.column)
    return [tableau_table([names[j] for j in columns], rows, marks._replace(column=column))]


def as_dictionary(tableau: Tableau, marks: Marks) -> list[Table]:
    names = tableau.form.names
    columns = [j for j in _columns(tableau) if j not in tableau.basis]
    rows = []
    for i, basic in enumerate(tableau.basis):
        terms = (algebra.term(-tableau.rows[i][j], names[j], False) for j in columns)
        ratio = f"  ratio {marks.ratios[i]}" if marks.ratios and i in marks.ratios else ""
        rows.append([names[basic], "=", exact(tableau.rhs[i]), *terms, ratio])
    terms = (algebra.term(tableau.objective_row[j] * -1, names[j], False) for j in columns)
    rows.append([tableau.objective.name, "=", exact(tableau.value), *terms, ""])
    column = None if marks.column is None else 3 + columns.index(marks.column)
    return [Table((), rows, "", marks.row, column, FORMULAS, (len(rows[0]) - 1,))]


def as_revised(tableau: Tableau, marks: Marks) -> list[Table]:
    names, costs = tableau.form.names, tableau.objective.costs
    columns = tableau.may_enter
    losses = tableau.objective_row
    priced = [
        (names[j], exact(costs[j]), exact(losses[j] + costs[j]), exact(losses[j] * -1))
        for j in columns
    ]
    header = ("Variable", "Cost", "Prices times column", "Reduced cost")
    entering = None if marks.column is None else columns.index(marks.column)
    basis = (
        [names[j], exact(costs[j]), *map(exact, entries), exact(rhs)]
        for j, entries, rhs in zip(tableau.basis, tableau.inverse, tableau.rhs, strict=True)
    )
    inverse = inverse_and_prices(basis, list(map(exact, tableau.prices)))
    tables = [inverse, table("Pricing", header, priced, entering)]
    if marks.column is not None:
        ratios = marks.ratios or {}
        rows = [
            (names[j], tableau.rhs[i], tableau.rows[i][marks.column], ratios.get(i))
            for i, j in enumerate(tableau.basis)
        ]
        caption = f"The inverse times the column of {names[marks.column]}"
        header = ("Basis", "Value", "Falls by", "Ratio" if ratios else "")
        moves = table(caption, header, rows, marks.row)
        tables.append(moves._replace(column=2))
    return tables


Display = Callable[[Tableau, Marks], list[Table]]
BY_NAME: dict[str, Display] = {
    "tableau": as_tableau,
    "dictionary": as_dictionary,
    "revised": as_revised,
}


def how_to_read(display: Display, tableau: Tableau) -> str:
    name = tableau.objective.name
    start = "Each row has one basic variable, and all the other variables are 0. "
    if display is as_dictionary:
        return start + (
            f"A dictionary writes the basic variables and {name} in terms of those others. The "
            f"last line shows what a unit of each adds to {name}."
        )
    if display is as_revised:
        return start + (
            "The revised simplex keeps only the inverse of the basic variables' columns. Their "
            "costs times the inverse give a price for each equation. A variable's reduced cost is "
            f"its cost less the prices times its column, and is what a unit of it adds to {name}."
        )
    sign, verb = ("negative", "raise") if tableau.objective.sense > 0 else ("positive", "lower")
    return start + (
        f"The last row is the equation for {name}, with all its variables moved to the left. So a "
        f"{sign} entry there belongs to a variable that would {verb} {name}."
    )
