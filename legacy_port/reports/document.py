"""What a report says, apart from whether it is set as text or as a page."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from legacy_port.reports.digits import column
from legacy_port.reports.line_printer import printable
from legacy_port.reports.tables import lined_up

# A table that holds so large a figure has commas between its thousands.
_GROUPED_FROM = 1e6


class Table(NamedTuple):
    """A cell is a text, a whole number, a float, or None for a blank."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""

    @property
    def is_text(self) -> list[bool]:
        """For each column, whether it is set flush left."""
        return [
            any(isinstance(row[at], str) for row in self.rows) for at in range(len(self.header))
        ]

    def written(self) -> list[tuple[str, ...]]:
        """The rows as texts, with the digits that suit each column."""
        figures = (cell for row in self.rows for cell in row if isinstance(cell, float))
        is_large = any(_GROUPED_FROM <= abs(value) < 1e15 for value in figures)
        columns = [_written(cells, is_large) for cells in zip(*self.rows, strict=True)]
        return list(zip(*columns, strict=True))


def _written(cells: Sequence[object], groups_thousands: bool) -> list[str]:
    figures = iter(column([cell for cell in cells if isinstance(cell, float)], groups_thousands))

    def text(cell: object) -> str:
        if isinstance(cell, float):
            return next(figures)
        return "" if cell is None else printable(str(cell))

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


def with_unit(name: str, unit: str | None) -> str:
    """A heading such as "Capacity (hm3)". An input need not name its unit."""
    return f"{name} ({unit})" if unit else name


def a_year(unit: str | None) -> str | None:
    return f"{unit} a year" if unit else None


def text_lines(blocks: Sequence[Block]) -> Iterator[str]:
    """A blank line follows each table, and each run of sentences."""
    for at, block in enumerate(blocks, 1):
        if isinstance(block, Table):
            if block.caption:
                yield printable(block.caption)
            yield from lined_up(
                [list(map(printable, block.header)), *block.written()], block.is_text
            )
            yield ""
        else:
            yield printable(block)
            if at == len(blocks) or isinstance(blocks[at], Table):
                yield ""
