"""A document as HTML. Each function takes plain text, which it escapes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape

from legacy_port.reports.document import Block, Table
from legacy_port.reports.text import printable

# These classes keep a notebook from setting a name with dollar signs as mathematics.
NO_MATHJAX = "tex2jax_ignore mathjax_ignore"
_MOST_ROWS = 400
_MOST_LINES = 3000
# A longer text gets a wider column, even on a phone.
_LONG_TEXT = 20
# With more columns, a table is printed in smaller type, since paper cannot scroll.
_MOST_COLUMNS_IN_FULL_TYPE = 8


def safe(text: str) -> str:
    return escape(printable(text))


def _element(tag: str, inner: str, kind: str = "", span: int = 1) -> str:
    attributes = f' class="{kind}"' if kind else ""
    if span > 1:
        attributes += f' colspan="{span}"'
    return f"<{tag}{attributes}>{inner}</{tag}>"


def paragraph(text: str, kind: str = "") -> str:
    return _element("p", safe(text), kind)


def facts(pairs: Iterable[tuple[str, str]], kind: str = "") -> str:
    items = "".join(f"<dt>{safe(label)}</dt><dd>{safe(words)}</dd>" for label, words in pairs)
    return f'<dl class="{kind}">{items}</dl>'


def fixed_width(lines: Iterable[str]) -> str:
    return _element("pre", "\n".join(map(safe, lines)))


def folded(summary: str, text: str, most: int = _MOST_LINES) -> str:
    """Lines of fixed width, which show after a click on the `summary`."""
    lines = text.splitlines()
    shown = fixed_width(lines[:most])
    note = _cut_short(len(lines), most, "lines")
    return f"<details><summary>{safe(summary)}</summary>{shown}{note}</details>"


def _cut_short(count: int, most: int, what: str) -> str:
    if count <= most:
        return ""
    return paragraph(f"These are the first {most:,} of {count:,} {what}. The text report has all.")


def _figure(text: str) -> str:
    """The blanks that line up decimal points become ones as wide as a point and as digits."""
    digits = text.rstrip()
    blanks = len(text) - len(digits)
    point = "&#8200;" if blanks and "." not in digits else ""
    return safe(digits) + point + "&#8199;" * (blanks - 1 if point else blanks)


def _rows(
    part: Table, tag: str, rows: Sequence[Sequence[str]], links: Mapping[int, str]
) -> Iterator[str]:
    left = part.text_columns
    width = max(map(len, rows), default=0)
    for at, row in enumerate(rows):
        is_marked = tag == "td" and at == part.marked
        cells = []
        for j, cell in enumerate(row):
            span = width - j if j == len(row) - 1 else 1
            is_text = j in left or span > 1
            kinds = ["text"] if is_text else []
            if is_text and len(cell) > _LONG_TEXT:
                kinds.append("long")
            if j == part.column:
                kinds.append("pivot" if is_marked else "marked")
            inner = safe(cell) if is_text else _figure(cell)
            if j == 0 and at in links:
                inner = f'<a href="{safe(links[at])}">{inner}</a>'
            cells.append(_element(tag, inner, " ".join(kinds), span))
        yield _element("tr", "".join(cells), "marked" if is_marked else "")


def table(part: Table, links: Mapping[int, str] | None = None) -> str:
    """If it is too wide, it scrolls. `links` say where the first cells of some rows lead."""
    head = _element("thead", "".join(_rows(part, "th", [part.header], {}))) if part.header else ""
    body = _element("tbody", "".join(_rows(part, "td", part.written(), links or {})))
    caption = paragraph(part.caption, "caption") if part.caption else ""
    frame = "scrolls wide" if len(part.header) > _MOST_COLUMNS_IN_FULL_TYPE else "scrolls"
    grid = _element("table", head + body, part.kind)
    return f'{caption}<div class="{frame}" tabindex="0">{grid}</div>'


def block(part: Block) -> str:
    """A table of very many rows is cut short."""
    if isinstance(part, str):
        return paragraph(part)
    shown = table(part._replace(rows=part.rows[:_MOST_ROWS]))
    return shown + _cut_short(len(part.rows), _MOST_ROWS, "rows")
