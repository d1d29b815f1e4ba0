"""What is said of a comparison: the verdict, the real differences, and all that was excused.

It is stated once, as an `Account`, and set as text or as a page.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from textwrap import wrap
from typing import NamedTuple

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
from legacy_port.reports import html
from legacy_port.reports.digits import counted
from legacy_port.reports.document import Block, Table
from legacy_port.reports.text import printable, table_lines

_MOST_LISTED = 40
_WIDTH = 100
_RESULT = re.compile(r"(FUNCTION\s+VALUE\s+IS|COST\s+OF\s+POLICY|X\s*\(\s*\d+\s*\))[\s=]+-?\d*\.\d")
UNCOMPARED = "also holds results that were not compared"


class Account(NamedTuple):
    """The `excerpt` sets the two lines of the first difference one above the other.

    `uncompared` are the skipped lines that hold results, such as those of a second run.
    """

    agrees: bool
    verdict: list[str]
    counts: dict[str, int]
    excerpt_title: str
    excerpt: list[str]
    blocks: list[Block]
    uncompared: Sequence[int] = ()


def _verdict(found: Comparison) -> Iterator[str]:
    if found.differences:
        differences = counted(found.differences, "real difference")
        yield f"The printout does not agree: it has {differences}."
    elif found.agrees:
        yield "The printout agrees. No number really differs."
    elif not found.counts[SAME]:
        yield "No number of the replay is in this printout."
        return
    if found.missing:
        yield f"The printout cannot agree, as it does not show {', '.join(found.missing)}."
    if found.absent:
        yield f"It does not show {problems_named(found.absent)} of the stack."


def problems_named(numbers: Sequence[int]) -> str:
    return f"{'problem' if len(numbers) == 1 else 'problems'} {line_ranges(numbers)}"


def _excerpt(
    first: Finding | None, replay: Sequence[str], printout: Sequence[str]
) -> tuple[str, list[str]]:
    if not (first and first.line and first.column):
        return "", []
    place = f"line {first.line}, column {first.column} of the printout"
    start = max(first.column - _WIDTH, 0)
    lines = [
        f"  printout: {printable(printout[first.line - 1])[start : start + 140]}",
        " " * (11 + first.column - start) + "^" * len(first.printout or ""),
    ]
    if first.replay_line:
        lines.append(f"  replay:   {replay[first.replay_line - 1]}")
    return f"Taking results before echoes, they first part at {place}:", lines


def _place(found: Finding, is_stack: bool) -> str:
    if found.section is None:
        return ""
    return f"problem {found.problem}, {found.section}" if is_stack else found.section


def _paragraph(title: str, text: str) -> Iterator[str]:
    if text:
        yield f"{title}: {text}"


def _lines_of(findings: Iterable[Finding]) -> str:
    return line_ranges(found.line for found in findings if found.line)


def _table(title: str, findings: Sequence[Finding], is_stack: bool) -> Iterator[Block]:
    if not findings:
        return
    rows = [
        (_place(f, is_stack), f.line, f.column, f.printout, f.replay or "", f.remark)
        for f in findings[:_MOST_LISTED]
    ]
    yield Table(("Section", "Line", "Column", "Printout", "Replay", "Remark"), rows, title)
    others = findings[_MOST_LISTED:]
    yield from _paragraph(
        f"{len(others)} more, which --json lists, are on lines", _lines_of(others)
    )


def _sections(found: Comparison) -> Table:
    kinds = (SAME, SCANNING, DIFFERENT, LOST)
    rows = [(tally.section, *(tally.counts[kind] for kind in kinds)) for tally in found.sections]
    header = ("Section", "Agree", "Scanning", "Differ", "Not found")
    return Table(header, rows, "The replay's numbers by section, results first")


def _unchecked_results(found: Comparison, is_stack: bool) -> str:
    """The sections of results that have figures which were lost or illegible."""
    results = tuple(tally.section for tally in found.sections if tally.is_result)
    lost = [f for f in found.of_kind(LOST) if f.section and f.section.startswith(results)]
    counts = Counter(_place(finding, is_stack) for finding in lost)
    listed = [f"{place} ({count})" for place, count in counts.items()]
    if len(listed) > _MOST_LISTED:
        listed[_MOST_LISTED:] = [f"and {len(listed) - _MOST_LISTED} more sections"]
    return "; ".join(listed)


def account(found: Comparison, replay: Sequence[str], printout: Sequence[str]) -> Account:
    is_stack = any((finding.problem or 1) > 1 for finding in found.findings)
    counts = {
        "Numbers that agree": found.counts[SAME],
        "Likely scanning errors": found.counts[SCANNING],
        "Real differences": found.differences,
        "Not found in the printout": found.counts[LOST],
        "Illegible lines": found.counts[ILLEGIBLE],
        "Lines skipped": len(found.skipped),
    }
    listing = line_ranges(found.listing, printout)
    outside = sorted(set(found.skipped) - set(found.listing))
    others = line_ranges(outside, printout)
    blocks = [
        *_table("Real differences", found.of_kind(DIFFERENT, EXTRA), is_stack),
        _sections(found),
        *_paragraph("Results not found", _unchecked_results(found, is_stack)),
        *_table("Likely scanning errors", found.of_kind(SCANNING), is_stack),
        *_paragraph("Illegible lines", _lines_of(found.of_kind(ILLEGIBLE))),
        *_paragraph("Lines read out of order", line_ranges(found.reordered)),
        *_paragraph("Lines skipped as a Fortran listing or job control", listing),
        *_paragraph("Lines skipped as headings, or as outside the job", others),
    ]
    title, excerpt = _excerpt(found.first_difference, replay, printout)
    verdict = list(_verdict(found))
    uncompared = [line for line in outside if _RESULT.search(printout[line - 1])]
    if uncompared and found.counts[SAME]:
        verdict.append(f"It {UNCOMPARED}, on lines {uncompared[0]} to {uncompared[-1]}.")
    return Account(found.agrees, verdict, counts, title, excerpt, blocks, uncompared)


def as_text(said: Account) -> str:
    width = max(map(len, said.counts)) + len(": ")
    lines = [f"{label}:".ljust(width) + str(count) for label, count in said.counts.items()]
    lines.append("")
    for sentence in said.verdict:
        lines += wrap(printable(sentence), _WIDTH)
    if said.excerpt:
        lines += [said.excerpt_title, *said.excerpt]
    for block in said.blocks:
        lines.append("")
        if isinstance(block, Table):
            lines += [block.caption, *table_lines(block)]
        else:
            lines += wrap(block, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    return "".join(line + "\n" for line in lines)


def as_html(said: Account, warnings: Iterable[str] = ()) -> str:
    """The `warnings` are those of the replay, which a terminal shows beside the text."""
    parts = [
        html.paragraph(" ".join(said.verdict), "sound" if said.agrees else "unsound"),
        *(html.paragraph(words, "warning") for words in warnings),
        html.facts((label, str(count)) for label, count in said.counts.items()),
    ]
    if said.excerpt:
        parts += [html.paragraph(said.excerpt_title), html.fixed_width(said.excerpt)]
    return "\n".join([*parts, *map(html.block, said.blocks)])


def text(found: Comparison, replay: Sequence[str], printout: Sequence[str]) -> str:
    return as_text(account(found, replay, printout))
