"""The blocks of a report as HTML. Each function takes plain text, which it escapes."""

from collections.abc import Iterable

from legacy_port.reports.document import Block, Table
from legacy_port.reports.figures.svg import safe

_MOST_ROWS = 400
_MOST_LINES = 3000
_LONG_TEXT = 20
# With more columns, a table is printed in smaller type, since paper cannot scroll.
_MOST_COLUMNS_IN_FULL_TYPE = 8


def paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{safe(text)}</p>' if kind else f"<p>{safe(text)}</p>"


def facts(pairs: Iterable[tuple[str, str]], kind: str = "") -> str:
    items = "".join(f"<dt>{safe(label)}</dt><dd>{safe(words)}</dd>" for label, words in pairs)
    return f'<dl class="{kind}">{items}</dl>'


def folded(summary: str, text: str) -> str:
    """Lines of fixed width, which show after a click on the `summary`."""
    lines = text.splitlines()
    shown = "\n".join(map(safe, lines[:_MOST_LINES]))
    note = _cut_short(len(lines), _MOST_LINES, "lines")
    return f"<details><summary>{safe(summary)}</summary><pre>{shown}</pre>{note}</details>"


def _cut_short(count: int, most: int, what: str) -> str:
    if count <= most:
        return ""
    return paragraph(f"These are the first {most:,} of {count:,} {what}. The text report has all.")


def framed(head: str, rows: str, kind: str = "") -> str:
    """A table of these cells and rows, which are HTML. If it is too wide, it scrolls."""
    table = f"<table><thead><tr>{head}</tr></thead><tbody>\n{rows}</tbody></table>"
    return f'<div class="scrolls {kind}" tabindex="0">{table}</div>'


def _text_cell(text: str) -> str:
    kind = "text long" if len(text) > _LONG_TEXT else "text"
    return f'<td class="{kind}">{safe(text)}</td>'


def _figure_cell(text: str) -> str:
    """The blanks that line up decimal points become ones as wide as a point and as digits."""
    digits = text.rstrip()
    blanks = len(text) - len(digits)
    point = "&#8200;" if blanks and "." not in digits else ""
    return f"<td>{safe(digits)}{point}{'&#8199;' * (blanks - 1 if point else blanks)}</td>"


def _table(table: Table) -> str:
    shown = table._replace(rows=table.rows[:_MOST_ROWS])
    is_text = shown.is_text
    head = "".join(
        f'<th class="text">{safe(name)}</th>' if left else f"<th>{safe(name)}</th>"
        for name, left in zip(table.header, is_text, strict=True)
    )
    rows = ""
    for row in shown.written():
        cells = (
            _text_cell(cell) if left else _figure_cell(cell)
            for cell, left in zip(row, is_text, strict=True)
        )
        rows += f"<tr>{''.join(cells)}</tr>\n"
    caption = paragraph(table.caption, "caption") if table.caption else ""
    kind = "wide" if len(table.header) > _MOST_COLUMNS_IN_FULL_TYPE else ""
    return caption + framed(head, rows, kind) + _cut_short(len(table.rows), _MOST_ROWS, "rows")


def block(part: Block) -> str:
    return _table(part) if isinstance(part, Table) else paragraph(part)
