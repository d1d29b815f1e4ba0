"""The pieces of a display. Each is of bounded length, and takes plain text, which it escapes."""

from collections.abc import Iterable, Sequence

from legacy_port.arrays import Array
from legacy_port.reports import html
from legacy_port.reports.digits import number
from legacy_port.reports.document import Table
from legacy_port.reports.text import printable

MOST_ROWS = 16
LONGEST_NAME = 40
_LONGEST_LINE = 200
_LONGEST_CELL = 400
_LONGEST_PARAGRAPH = 1000
_MOST_VALUES = 6
_MOST_WARNINGS = 5
_MOST_LINES = 200
# All else is left to the notebook's own style.
_STYLE = """
.legacy-port-card p, .legacy-port-card table { margin: .5em 0; }
.legacy-port-card .warning { border-left: 4px solid #d55e00; padding-left: .6em; }
.legacy-port-card .scrolls, .legacy-port-card pre { overflow-x: auto; }
.legacy-port-card table tr .text { text-align: left; }
.legacy-port-card table.formulas tbody tr { background: none; font-size: 14px; }
.legacy-port-card table.formulas td { padding: .15em .25em; border: 0; white-space: nowrap; }
.legacy-port-card table.formulas td.text { padding-right: .6em; white-space: pre-wrap; }
.legacy-port-card summary { cursor: pointer; }
.legacy-port-card pre { font-family: monospace; line-height: 1.25; white-space: pre; }
"""


def cut(text: str, most: int) -> str:
    """At most so many characters, none of which can drive a terminal."""
    return printable(text if len(text) <= most else f"{text[: most - 3]}...")


def some_values(values: Sequence[float] | Array) -> str:
    """Such as "1, 2, 3, 4, ... (120 values)"."""
    if len(values) <= _MOST_VALUES:
        return ", ".join(map(number, values))
    return f"{', '.join(map(number, values[:4]))}, ... ({len(values):,} values)"


def line(title: str, phrases: Iterable[str]) -> str:
    text = f"{title}: {', '.join(phrases)}"
    return f"<{cut(text, _LONGEST_LINE - 2)}>"


def card(heading: str, blocks: Iterable[str]) -> str:
    """`blocks` are HTML, as the functions below give it."""
    title = f"<p><strong>{html.safe(cut(heading, _LONGEST_LINE))}</strong></p>"
    body = f"{title}{''.join(blocks)}<style>{_STYLE}</style>"
    return f'<div class="legacy-port-card {html.NO_MATHJAX}">{body}</div>'


def paragraph(text: str, kind: str = "") -> str:
    return html.paragraph(cut(text, _LONGEST_PARAGRAPH), kind)


def warnings(texts: Sequence[str]) -> str:
    """Each has a bar beside it, to catch the eye."""
    shown = [f"Warning: {text}" for text in texts[:_MOST_WARNINGS]]
    if len(texts) > _MOST_WARNINGS:
        shown.append(f"These are the first {_MOST_WARNINGS} of {len(texts):,} warnings.")
    return "".join(paragraph(text, "warning") for text in shown)


def table(part: Table) -> str:
    rows = [[cut(cell, _LONGEST_CELL) for cell in row] for row in part.written()]
    return html.table(part._replace(rows=rows, left=part.text_columns))


def first_rows(part: Table, rest: str) -> str:
    """A table that is cut short, with a note that `rest` has the others."""
    shown = table(part._replace(rows=part.rows[:MOST_ROWS])) if part.rows else ""
    if len(part.rows) > MOST_ROWS:
        shown += paragraph(f"These are the first {MOST_ROWS} rows; {rest} has them all.")
    return shown


def folded(summary: str, text: str) -> str:
    """Lines of fixed width, which show after a click on the `summary`."""
    lines = (cut(row, _LONGEST_LINE) for row in text.splitlines())
    return html.folded(summary, "\n".join(lines), _MOST_LINES)
