"""A story as plain text."""

from collections.abc import Iterator
from textwrap import wrap

from legacy_port.reports.line_printer import printable
from legacy_port.teaching.story import FORMULAS, TABLEAU, Story, Table

_WIDTH = 100
# Not every console has these.
_IN_ASCII = str.maketrans({"≤": "<=", "≥": ">=", "≈": "~"})
# Stands for a blank at which no line may end.
_TIE = "\0"


def _plain(text: str) -> str:
    return printable(text).translate(_IN_ASCII)


def _paragraph(text: str) -> Iterator[str]:
    text = _plain(text)
    for sign in ("=", "<=", ">="):
        text = text.replace(f" {sign} ", f"{_TIE}{sign}{_TIE}")
    for line in wrap(text, _WIDTH - 2, break_on_hyphens=False, break_long_words=False):
        yield "  " + line.replace(_TIE, " ")


def _table_lines(part: Table) -> Iterator[str]:
    """The marked row has ``>`` before it, and the pivot stands in brackets."""
    rows = [list(map(_plain, row)) for row in part.rows]
    if part.marked is not None and part.column is not None and part.kind != FORMULAS:
        rows[part.marked][part.column] = f"[{rows[part.marked][part.column]}]"
    header = [list(map(_plain, part.header))] if part.header else []
    widths = [max(map(len, column)) for column in zip(*header, *rows, strict=True)]
    gap = " " if part.kind == FORMULAS else "  "
    if part.caption:
        yield f"  {_plain(part.caption)}"
    for at, row in enumerate([*header, *rows], -len(header)):
        cells = (
            cell.ljust(width) if j in part.left else cell.rjust(width)
            for j, (cell, width) in enumerate(zip(row, widths, strict=True))
            if width
        )
        line = gap.join(cells)
        if part.kind == TABLEAU and at in (0, len(rows) - 1):
            yield "    " + "-" * len(line)
        yield (f"  > {line}" if at == part.marked else f"    {line}").rstrip()


def as_text(title: str, story: Story) -> str:
    lines = [_plain(story.heading(title)), ""]
    for scene in story.scenes():
        lines.append(_plain(scene.title))
        for block in (*scene.blocks(), *(f"WARNING: {warning}" for warning in scene.warnings)):
            if isinstance(block, str):
                lines += _paragraph(block)
            else:
                lines += [""] if lines[-1] else []
                lines += [*_table_lines(block), ""]
        lines += [""] if lines[-1] else []
    return "\n".join(lines)
