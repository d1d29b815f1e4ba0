"""The ledger as one page, with a summary and filters. It asks nothing of the network."""

from collections.abc import Sequence

from legacy_port.ledger import tables
from legacy_port.ledger.rows import DIFFERENCES_SHOWN, LedgerRow, ValuePair
from legacy_port.reports import html
from legacy_port.reports.html import safe
from legacy_port.reports.pages import asset, page

_MEANINGS = {
    "erratum": "the source contradicts its own data",
    "differs": "not the computed value, and neither rounding nor an erratum accounts for it",
    "another_optimum": "not the computed plan, but feasible and as good",
    "within_rounding": "explained by the rounding of printed inputs, or by digits cut off",
    "not_checkable": "something that the check needs is missing",
    "reproduced": "right to the digits printed, or to a tolerance where one is shown",
}


def _words(verdict: str) -> str:
    return verdict.replace("_", " ")


def _values(comparisons: Sequence[ValuePair]) -> str:
    return html.table(tables.side_by_side(comparisons)._replace(kind="values"))


def _figures(row: LedgerRow) -> str:
    """The first differences in view, and all the values a click away."""
    if not row.comparisons:
        return ""
    first = row.differences[:DIFFERENCES_SHOWN]
    if len(row.comparisons) == max(len(first), 1):
        return _values(row.comparisons)
    rest = tables.rest_in_words(row)
    everything = f"<details><summary>{safe(rest)}</summary>{_values(row.comparisons)}</details>"
    return _values(first) + everything if first else everything


def _claim(row: LedgerRow, publications: Sequence[str]) -> str:
    publication, where = tables.publication_and_place(row)
    marked = " marked" if row.verdict in ("erratum", "differs") else ""
    verdict = _words(tables.verdict_in_words(row))
    about = (safe(publication), f"<code>{safe(row.id)}</code>", tables.mode_in_words(row))
    return (
        f'<tr class="claim{marked}" data-verdict="{row.verdict}" '
        f'data-publication="{publications.index(publication)}">\n'
        f'<td><p><span class="verdict {row.verdict}">{safe(verdict)}</span> '
        f"<b>{safe(where)}</b></p>\n"
        f'<p class="source">{" &middot; ".join(filter(None, about))}</p>\n'
        f"<p>{safe(row.remarks)}</p></td>\n<td>{_figures(row)}</td></tr>\n"
    )


def _choice(name: str, everything: str, options: Sequence[tuple[str, str]]) -> str:
    items = "".join(
        f'<option value="{value}">{safe(words)}</option>'
        for value, words in (("", everything), *options)
    )
    return f'<select id="{name}" aria-label="{name}">{items}</select>'


def _filters(rows: Sequence[LedgerRow], publications: Sequence[str]) -> str:
    """Hidden until the script runs, so that a page without scripts has no dead controls."""
    found = {row.verdict for row in rows}
    verdicts = [(name, _words(name)) for name in tables.ERRATA_FIRST if name in found]
    numbered = [(str(at), name) for at, name in enumerate(publications)]
    return (
        '<div id="filters" role="search" hidden>'
        '<input id="search" type="search" placeholder="Search" aria-label="search">'
        f"{_choice('verdict', 'All verdicts', verdicts)}"
        f"{_choice('publication', 'All publications', numbered)}"
        '<output id="shown"></output></div>'
    )


def as_html(rows: Sequence[LedgerRow]) -> str:
    publications = list(tables.by_publication(rows))
    meanings = "".join(
        f'<li><span class="verdict {verdict}">{_words(verdict)}</span> {meaning}</li>'
        for verdict, meaning in _MEANINGS.items()
    )
    claims = "".join(_claim(row, publications) for row in tables.errata_first(rows))
    summary = tables.summary(rows)
    parts = (
        f"<style>\n{asset('ledger.css', __file__)}</style>",
        html.table(summary._replace(header=list(map(_words, summary.header)), kind="summary")),
        f'<ul id="meanings">{meanings}</ul>',
        "<p>A difference is the computed value less the published one. <i>Inputs reach</i> is the "
        "range that a value took while the printed inputs moved within their rounding.</p>",
        _filters(rows, publications),
        f'<table id="claims"><tbody>\n{claims}</tbody></table>',
        f"<script>\n{asset('filters.js', __file__)}</script>",
    )
    return page("Published figures, recomputed", "\n".join(parts))
