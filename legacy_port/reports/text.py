"""A document as plain text."""

from collections.abc import Iterator, Sequence

from legacy_port.reports.document import FORMULAS, TABLEAU, Block, Table


def printable(text: str) -> str:
    """Blank out control characters, so that a title cannot drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def table_lines(table: Table, indent: str = "") -> Iterator[str]:
    """The pivot stands in brackets, and the marked row has ``>`` in its indent."""
    rows = [list(map(printable, row)) for row in table.written()]
    if table.marked is not None and table.column is not None and table.kind != FORMULAS:
        rows[table.marked][table.column] = f"[{rows[table.marked][table.column]}]"
    header = [list(map(printable, table.header))] if table.header else []
    widths = [max(map(len, column)) for column in zip(*header, *rows, strict=True)]
    left = table.text_columns
    gap = " " if table.kind == FORMULAS else "  "
    for at, row in enumerate([*header, *rows], -len(header)):
        line = gap.join(
            cell.ljust(width) if j in left else cell.rjust(width)
            for j, (cell, width) in enumerate(zip(row, widths, strict=True))
            if width
        )
        if table.kind == TABLEAU and at in (0, len(rows) - 1):
            yield indent + "-" * len(line)
        margin = "> ".rjust(len(indent)) if at == table.marked else indent
        yield (margin + line).rstrip()


def text_lines(blocks: Sequence[Block]) -> Iterator[str]:
    """A blank line follows each table, and each run of sentences."""
    for at, block in enumerate(blocks, 1):
        if isinstance(block, Table):
            if block.caption:
                yield printable(block.caption)
            yield from table_lines(block)
            yield ""
        else:
            yield printable(block)
            if at == len(blocks) or isinstance(blocks[at], Table):
                yield ""
