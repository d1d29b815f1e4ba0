"""Plain-text tables."""

from collections.abc import Iterable, Iterator, Sequence

from legacy_port.reports.line_printer import printable


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int | None = None
) -> Iterator[str]:
    """Lines with text flush left and numbers flush right, to ten significant digits."""
    rows = list(rows)
    is_text = [isinstance(cell, str) for cell in (rows[0] if rows else header)]
    if text_columns is not None:
        is_text = [at < text_columns for at in range(len(header))]
    texts = [list(map(printable, header)), *([_text(cell) for cell in row] for row in rows)]
    return lined_up(texts, is_text)


def lined_up(texts: Sequence[Sequence[str]], is_text: Sequence[bool]) -> Iterator[str]:
    """Rows of texts in columns, each of which is flush left or flush right."""
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        cells = zip(row, widths, is_text, strict=True)
        yield "  ".join(c.ljust(w) if left else c.rjust(w) for c, w, left in cells).rstrip()


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.10g}"
    return "" if cell is None else printable(str(cell))
