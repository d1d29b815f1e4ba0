"""What a report, a walk or a display says, apart from whether it is set as text, HTML or LaTeX."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from legacy_port.reports.digits import column

# The kinds of table. A tableau's last row is its objective's, and formulas have no header.
PLAIN, TABLEAU, FORMULAS = "plain", "tableau", "formulas"
# A table that holds so large a figure has commas between its thousands.
_GROUPED_FROM = 1e6


class Table(NamedTuple):
    """A cell is a text, a whole number, a float, or None for a blank.

    Where the `marked` row meets the marked `column` is a pivot. `left` are the columns of words.
    It need only be given if numbers come as texts, and the table is no tableau. On a page, the last
    cell of a short row fills the rest of it.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""
    marked: int | None = None
    column: int | None = None
    kind: str = PLAIN
    left: Collection[int] | None = None

    @property
    def text_columns(self) -> Collection[int]:
        """Those that are set flush left."""
        if self.left is not None:
            return self.left
        if self.kind == TABLEAU:
            return (0,)
        return {at for row in self.rows for at, cell in enumerate(row) if isinstance(cell, str)}

    def written(self) -> list[tuple[str, ...]]:
        """The rows as texts, with the digits that suit each column."""
        figures = (cell for row in self.rows for cell in row if isinstance(cell, float))
        is_large = any(_GROUPED_FROM <= abs(value) < 1e15 for value in figures)
        columns = [_written(cells, is_large) for cells in zip_longest(*self.rows)]
        lines = zip(self.rows, zip(*columns, strict=True), strict=True)
        return [texts[: len(row)] for row, texts in lines]


def _written(cells: Sequence[object], groups_thousands: bool) -> list[str]:
    figures = iter(column([cell for cell in cells if isinstance(cell, float)], groups_thousands))

    def text(cell: object) -> str:
        if isinstance(cell, float):
            return next(figures)
        return "" if cell is None else str(cell)

    return list(map(text, cells))


def table_of(columns: Mapping[str, Iterable[object]], caption: str = "") -> Table:
    return Table(list(columns), list(zip(*columns.values(), strict=True)), caption)


# A table, or one line of words.
Block = Table | str


class Report(NamedTuple):
    """`opening` has the lines that say what was read, and `unit` is that of the objective."""

    title: str
    blocks: Sequence[Block]
    opening: Sequence[str] = ()
    unit: str | None = None


def sentence(warning: str) -> str:
    """A warning as a line of a report."""
    return f"{warning[:1].upper()}{warning[1:]}."


def with_unit(name: str, unit: str | None) -> str:
    """A heading such as "Capacity (hm3)". An input need not name its unit."""
    return f"{name} ({unit})" if unit else name


def a_year(unit: str | None) -> str | None:
    return f"{unit} a year" if unit else None
