"""The ledger's rows as text and as the manual's table, and the parts that its page shares."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from textwrap import fill

from legacy_port.conventions import VERDICTS
from legacy_port.ledger.rows import DIFFERENCES_SHOWN, LedgerRow, ValuePair
from legacy_port.reports.document import Table
from legacy_port.reports.text import printable, table_lines

ERRATA_FIRST = (
    "erratum",
    "differs",
    "another_optimum",
    "within_rounding",
    "not_checkable",
    "reproduced",
)
_VALUES_SHOWN = 12
_INDENT = "    "


def publication_and_place(row: LedgerRow) -> tuple[str, str]:
    """A user's `source` names its publication if it starts as "Smith (2001), " does."""
    if row.publication:
        return row.publication, row.where
    publication, bracket, where = row.where.partition("), ")
    return (f"{publication})", where) if bracket else ("Claims", row.where)


def by_publication(rows: Sequence[LedgerRow]) -> dict[str, list[LedgerRow]]:
    groups: dict[str, list[LedgerRow]] = {}
    for row in rows:
        groups.setdefault(publication_and_place(row)[0], []).append(row)
    return groups


def errata_first(rows: Sequence[LedgerRow]) -> list[LedgerRow]:
    """Among the rows that are reproduced, those that needed their tolerance come first."""
    return sorted(rows, key=lambda row: (ERRATA_FIRST.index(row.verdict), not row.differences))


def verdict_in_words(row: LedgerRow) -> str:
    return f"{row.verdict} (tolerance {row.tolerance})" if row.tolerance else row.verdict


def mode_in_words(row: LedgerRow) -> str:
    """Nothing for a row with no computed value, or for a user's plain program."""
    if row.mode:
        return f"{row.mode} mode"
    is_computed = any(one.computed for one in row.comparisons)
    return "neither mode" if row.publication and is_computed else ""


def counts(rows: Sequence[LedgerRow]) -> str:
    count = Counter(row.verdict for row in rows)
    words = ", ".join(f"{count[verdict]} {verdict}" for verdict in VERDICTS if count[verdict])
    tolerated = sum(row.verdict == "reproduced" and bool(row.differences) for row in rows)
    return f"{words}; {tolerated} reproduced only to a tolerance" if tolerated else words


def summary(rows: Sequence[LedgerRow]) -> Table:
    """For each publication, its name and its count of each verdict.

    Few claims are about a plan that ties, so that column is there only if it has any.
    """
    found = {row.verdict for row in rows}
    verdicts = [name for name in VERDICTS if name != "another_optimum" or name in found]
    groups = list(by_publication(rows).items())
    if len(groups) > 1:
        groups.append(("All", list(rows)))
    lines = [
        [name, *(sum(row.verdict == verdict for row in group) for verdict in verdicts)]
        for name, group in groups
    ]
    return Table(("Publication", *verdicts), lines, left=(0,))


def _cells(one: ValuePair) -> Sequence[str]:
    label = one.computed.label if one.computed else ""
    name = f"value {one.place} ({label})" if label else f"value {one.place}"
    return name, one.published_text, one.computed_text, one.difference_text, one.reached_text


def side_by_side(comparisons: Sequence[ValuePair]) -> Table:
    """The column of ranges is there only if it has any."""
    header = ("", "published", "computed", "difference", "inputs reach")
    columns = len(header) if any(one.reached for one in comparisons) else len(header) - 1
    return Table(header[:columns], [_cells(one)[:columns] for one in comparisons], left=(0,))


def rest_in_words(row: LedgerRow) -> str:
    """What a table of the first differences leaves out."""
    total, missed = len(row.comparisons), len(row.differences)
    sentences = []
    if missed < total:
        sentences.append(f"Right to the digits printed: {total - missed} of {total} values.")
    if missed > DIFFERENCES_SHOWN:
        sentences.append(f"The table shows {DIFFERENCES_SHOWN} of {missed} differences.")
        beyond = sum(one.reached is not None and not one.is_in_reach for one in row.differences)
        if beyond:
            sentences.append(f"Rounding cannot reach {beyond} of them.")
    return " ".join(sentences)


def _has_differences(row: LedgerRow) -> bool:
    """A row with nothing computed has none."""
    return bool(row.differences) and any(one.computed for one in row.comparisons)


def _wrapped(text: str) -> str:
    return fill(printable(text), 100, initial_indent=_INDENT, subsequent_indent=_INDENT)


def _listed(figures: Sequence[str]) -> str:
    return f"{len(figures)} values" if len(figures) > _VALUES_SHOWN else ", ".join(figures)


def _lines(row: LedgerRow) -> Iterator[str]:
    yield printable(f"{row.id}: {verdict_in_words(row)}")
    yield _wrapped(row.source)
    remarks = row.remarks
    if _has_differences(row):
        yield from table_lines(side_by_side(row.differences[:DIFFERENCES_SHOWN]), _INDENT)
        remarks = f"{rest_in_words(row)} {remarks}".strip()
    elif row.comparisons:
        yield _wrapped(f"published: {_listed([one.published_text for one in row.comparisons])}")
        if computed := [one.computed_text for one in row.comparisons if one.computed]:
            yield _wrapped(f"computed:  {_listed(computed)}")
    if remarks:
        yield _wrapped(remarks)
    if mode := mode_in_words(row):
        yield _wrapped(f"This checks {mode}.")
    yield ""


def as_text(rows: Sequence[LedgerRow]) -> str:
    lines = [*table_lines(summary(rows)), ""]
    for row in errata_first(rows):
        lines += _lines(row)
    return "\n".join([*lines, counts(rows), ""])


def _markdown_table(table: Table) -> Iterator[str]:
    for cells in (table.header, ["---"] * len(table.header), *table.written()):
        yield f"| {' | '.join(printable(cell).replace('|', '/') for cell in cells)} |"


def verdict_tables(
    rows: Sequence[LedgerRow], last_heading: str, last_cell: Callable[[LedgerRow], str]
) -> str:
    """Without the computed figures, whose last digits vary between machines."""
    errata = [(row.source, row) for row in rows if row.verdict == "erratum"]
    sections = [("Errata", errata)] if errata else []
    others = [row for row in rows if row.verdict != "erratum"]
    for publication, group in by_publication(others).items():
        places = [(publication_and_place(row)[1], row) for row in errata_first(group)]
        sections.append((publication, places))
    lines = list(_markdown_table(summary(rows)))
    for heading, places in sections:
        cells = [(place, verdict_in_words(row), last_cell(row)) for place, row in places]
        table = Table(("Figures", "Verdict", last_heading), cells)
        lines += ["", f"## {printable(heading)}", "", *_markdown_table(table)]
    return "\n".join(lines) + "\n"


def as_markdown(rows: Sequence[LedgerRow]) -> str:
    return (
        "# Verdicts\n\n"
        f"Written by `legacy-port verify --markdown`: {counts(rows)}.\n"
        "`verify` itself gives the figures and the notes; see [Ledger](ledger.md).\n\n"
        f"{verdict_tables(rows, 'Checks', mode_in_words)}"
    )
