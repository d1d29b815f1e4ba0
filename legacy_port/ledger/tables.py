"""The ledger's rows as text, as a page, and as the manual's table."""

from collections import Counter
from collections.abc import Sequence
from textwrap import fill

from legacy_port.ledger.verdicts import Figures, Row
from legacy_port.reports.line_printer import printable
from legacy_port.reports.pages import html_table, page

_FIGURES_SHOWN = 12


def _figures(value: Figures, most: int = _FIGURES_SHOWN) -> str:
    if value is None:
        return ""
    figures = value if isinstance(value, list) else [value]
    if len(figures) > most:
        return f"{len(figures)} figures"
    return ", ".join(f"{item:.8g}" if isinstance(item, float) else str(item) for item in figures)


def counts(rows: Sequence[Row]) -> str:
    return ", ".join(
        f"{count} {verdict}"
        for verdict, count in Counter(row.verdict for row in rows).most_common()
    )


def as_text(row: Row) -> str:
    details = [row.source]
    if row.published is not None:
        details += f"published: {_figures(row.published)}", f"computed:  {_figures(row.computed)}"
    lines = [
        fill(printable(text), 100, initial_indent="    ", subsequent_indent="    ")
        for text in (*details, row.note)
        if text
    ]
    return "\n".join([printable(f"{row.id}: {row.verdict}"), *lines, "", ""])


def as_html(rows: Sequence[Row]) -> str:
    header = ("Claim", "Verdict", "Published", "Computed", "Note")
    cells = [
        (
            f"{r.source} [{r.id}]",
            r.verdict,
            _figures(r.published, 60),
            _figures(r.computed, 60),
            r.note,
        )
        for r in rows
    ]
    marked = [at for at, row in enumerate(rows) if row.verdict in ("erratum", "differs")]
    return page(
        "Published figures, recomputed",
        html_table(counts(rows), header, cells, len(header), marked),
    )


def as_markdown(rows: Sequence[Row]) -> str:
    """Without the computed figures, whose last digits vary between machines."""
    lines = [
        "# Verdicts",
        "",
        f"Written by `legacy-port verify --markdown`: {counts(rows)}.",
        "`verify` itself gives the figures and the notes; see [Ledger](ledger.md).",
    ]
    last_heading = None
    for row in rows:
        publication, bracket, where = row.source.partition("), ")
        heading = publication + ")" if bracket else "Claims"
        if heading != last_heading:
            last_heading = heading
            lines += "", f"## {heading}", "", "| Figures | Verdict |", "| --- | --- |"
        lines.append(f"| {(where or row.source).replace('|', '/')} | {row.verdict} |")
    return "\n".join(lines) + "\n"
