"""The pieces of a display. Each is of bounded length, and takes plain text, which it escapes."""

from collections.abc import Collection, Iterable, Sequence
from html import escape
from itertools import islice

from legacy_port.arrays import Array

MOST_ROWS = 16
LONGEST_NAME = 40
_LONGEST_LINE = 200
_LONGEST_CELL = 400
_LONGEST_PARAGRAPH = 1000
_MOST_VALUES = 6
_MOST_WARNINGS = 5
_MOST_LINES = 200
# These classes keep a notebook from setting a name with dollar signs as mathematics.
_NO_MATHJAX = "tex2jax_ignore mathjax_ignore"
_WARNING_STYLE = "border-left:4px solid #d55e00;padding-left:.6em"
_FIXED_WIDTH = "font-family:monospace;line-height:1.25;white-space:pre;overflow-x:auto"


def cut(text: str, most: int) -> str:
    """At most so many characters, none of which can drive a terminal."""
    kept = text if len(text) <= most else f"{text[: most - 3]}..."
    return "".join(letter if letter.isprintable() else " " for letter in kept)


def number(value: float) -> str:
    return f"{float(value) + 0.0:.7g}"


def some_values(values: Sequence[float] | Array) -> str:
    """Such as "1, 2, 3, 4, ... (120 values)"."""
    if len(values) <= _MOST_VALUES:
        return ", ".join(map(number, values))
    return f"{', '.join(map(number, values[:4]))}, ... ({len(values):,} values)"


def count_of(count: int, plural: str) -> str:
    """Such as "1 penalty" or "2 penalties"."""
    if count != 1:
        return f"{count:,} {plural}"
    return f"1 {plural[:-3]}y" if plural.endswith("ies") else f"1 {plural.removesuffix('s')}"


def line(title: str, phrases: Iterable[str]) -> str:
    text = f"{title}: {', '.join(phrases)}"
    return f"<{cut(text, _LONGEST_LINE - 2)}>"


def card(heading: str, blocks: Iterable[str]) -> str:
    """`blocks` are HTML, as the functions below give it."""
    title = f"<p><strong>{escape(cut(heading, _LONGEST_LINE))}</strong></p>"
    return f'<div class="{_NO_MATHJAX}">{title}{"".join(blocks)}</div>'


def paragraph(text: str, style: str = "") -> str:
    return f'<p style="margin:.5em 0;{style}">{escape(cut(text, _LONGEST_PARAGRAPH))}</p>'


def warnings(texts: Sequence[str]) -> str:
    """Each has a bar beside it, to catch the eye."""
    shown = [f"Warning: {text}" for text in texts[:_MOST_WARNINGS]]
    if len(texts) > _MOST_WARNINGS:
        shown.append(f"These are the first {_MOST_WARNINGS} of {len(texts):,} warnings.")
    return "".join(paragraph(text, _WARNING_STYLE) for text in shown)


def _row(tag: str, cells: Sequence[str], left: Collection[int]) -> str:
    written = []
    for at, cell in enumerate(cells):
        start = f'<{tag} style="text-align:left">' if at in left else f"<{tag}>"
        written.append(f"{start}{escape(cut(cell, _LONGEST_CELL))}</{tag}>")
    return f"<tr>{''.join(written)}</tr>"


def _scrolling(rows: str) -> str:
    return f'<div style="overflow-x:auto"><table style="margin:.5em 0">{rows}</table></div>'


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Collection[int] = ()) -> str:
    """The columns in `left` are text, and the others numbers. The header may be empty."""
    head = f"<thead>{_row('th', header, left)}</thead>" if header else ""
    return _scrolling(f"{head}<tbody>{''.join(_row('td', row, left) for row in rows)}</tbody>")


def first_rows(
    header: Sequence[str], rows: Iterable[Sequence[str]], rest: str, left: Collection[int] = ()
) -> str:
    """A table that is cut short, with a note that `rest` has the others."""
    first = list(islice(rows, MOST_ROWS + 1))
    shown = table(header, first[:MOST_ROWS], left) if first else ""
    if len(first) > MOST_ROWS:
        shown += paragraph(f"These are the first {MOST_ROWS} rows; {rest} has them all.")
    return shown


def formulas(rows: Sequence[Sequence[str]]) -> str:
    """Terms in columns. Both ends of a row are flush left, and its last cell fills the row."""
    width = max(map(len, rows))
    written = []
    for lead, *terms, last in rows:
        cells = [f'<td style="padding:.15em .6em .15em 0;text-align:left">{escape(lead)}</td>']
        cells += (
            f'<td style="padding:.15em .25em;white-space:nowrap">{escape(term)}</td>'
            for term in terms
        )
        style = "padding:.15em .25em;text-align:left"
        cells.append(f'<td colspan="{width - len(cells)}" style="{style}">{escape(last)}</td>')
        written.append(f'<tr style="background:none;font-size:14px">{"".join(cells)}</tr>')
    return _scrolling("".join(written))


def folded(summary: str, text: str) -> str:
    """Lines of fixed width, which show after a click on the `summary`."""
    lines = text.splitlines()
    shown = [cut(row, _LONGEST_LINE) for row in lines[:_MOST_LINES]]
    if len(lines) > _MOST_LINES:
        shown.append(f"... These are the first {_MOST_LINES} of {len(lines):,} lines.")
    body = escape("\n".join(shown))
    return (
        f'<details><summary style="cursor:pointer">{escape(summary)}</summary>'
        f'<pre style="{_FIXED_WIDTH}">{body}</pre></details>'
    )
