"""The text of a comparison: the verdict, the real differences, and all that was excused."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from textwrap import wrap

from legacy_port.comparing.findings import (
    DIFFERENT,
    EXTRA,
    ILLEGIBLE,
    LOST,
    SAME,
    SCANNING,
    Comparison,
    Finding,
    line_ranges,
)
from legacy_port.document import Table
from legacy_port.document.text import printable, table_lines

_MOST_LISTED = 40
_WIDTH = 100


def _verdict(found: Comparison, replay: Sequence[str], printout: Sequence[str]) -> Iterator[str]:
    first = found.first_difference
    if first and first.line and first.column:
        place = f"line {first.line}, column {first.column} of the printout"
        yield f"Taking results before echoes, they first part at {place}:"
        start = max(first.column - _WIDTH, 0)
        yield f"  printout: {printable(printout[first.line - 1])[start : start + 140]}"
        yield " " * (11 + first.column - start) + "^" * len(first.printout or "")
        if first.replay_line:
            yield f"  replay:   {replay[first.replay_line - 1]}"
    elif found.agrees:
        yield "No number really differs."
    elif not found.counts[SAME]:
        yield "No number of the replay is in this printout."
        return
    if found.missing:
        lacking = ", ".join(found.missing)
        yield from wrap(f"The printout cannot agree, as it does not show {lacking}.", _WIDTH)


def _place(found: Finding, is_stack: bool) -> str:
    if found.section is None:
        return ""
    return f"problem {found.problem}, {found.section}" if is_stack else found.section


def _paragraph(title: str, text: str) -> Iterator[str]:
    if text:
        yield ""
        yield from wrap(f"{title}: {text}", _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _lines_of(findings: Iterable[Finding]) -> str:
    return line_ranges(found.line for found in findings if found.line)


def _listing(title: str, findings: Sequence[Finding], is_stack: bool) -> Iterator[str]:
    if not findings:
        return
    yield ""
    yield title
    rows = [
        (_place(f, is_stack), f.line, f.column, f.printout, f.replay or "", f.remark)
        for f in findings[:_MOST_LISTED]
    ]
    header = ("Section", "Line", "Column", "Printout", "Replay", "Remark")
    yield from table_lines(Table(header, rows))
    others = findings[_MOST_LISTED:]
    yield from _paragraph(
        f"{len(others)} more, which --json lists, are on lines", _lines_of(others)
    )


def _sections(found: Comparison) -> Iterator[str]:
    yield ""
    yield "The replay's numbers by section, results first"
    kinds = (SAME, SCANNING, DIFFERENT, LOST)
    rows = [(tally.section, *(tally.counts[kind] for kind in kinds)) for tally in found.sections]
    yield from table_lines(Table(("Section", "Agree", "Scanning", "Differ", "Not found"), rows))


def _unchecked_results(found: Comparison, is_stack: bool) -> str:
    """The sections of results that have figures which were lost or illegible."""
    results = tuple(tally.section for tally in found.sections if tally.is_result)
    lost = [f for f in found.of_kind(LOST) if f.section and f.section.startswith(results)]
    counts = Counter(_place(finding, is_stack) for finding in lost)
    listed = [f"{place} ({count})" for place, count in counts.items()]
    if len(listed) > _MOST_LISTED:
        listed[_MOST_LISTED:] = [f"and {len(listed) - _MOST_LISTED} more sections"]
    return "; ".join(listed)


def text(comparison: Comparison, replay: Sequence[str], printout: Sequence[str]) -> str:
    counts = comparison.counts
    is_stack = any((found.problem or 1) > 1 for found in comparison.findings)
    lines = [
        f"Numbers that agree:        {counts[SAME]}",
        f"Likely scanning errors:    {counts[SCANNING]}",
        f"Real differences:          {counts[DIFFERENT] + counts[EXTRA]}",
        f"Not found in the printout: {counts[LOST]}",
        f"Illegible lines:           {counts[ILLEGIBLE]}",
        "",
        *_verdict(comparison, replay, printout),
        *_listing("Real differences", comparison.of_kind(DIFFERENT, EXTRA), is_stack),
        *_sections(comparison),
        *_paragraph("Results not found", _unchecked_results(comparison, is_stack)),
        *_listing("Likely scanning errors", comparison.of_kind(SCANNING), is_stack),
        *_paragraph("Illegible lines", _lines_of(comparison.of_kind(ILLEGIBLE))),
        *_paragraph("Lines read out of order", line_ranges(comparison.reordered)),
        *_paragraph(
            "Lines skipped as headings, or as outside the job", line_ranges(comparison.skipped)
        ),
    ]
    return "".join(line + "\n" for line in lines)
