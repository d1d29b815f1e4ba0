"""Results as one offline page: the answer, its figures, what was read, and the audit."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from legacy_port.programs.base.display import verdict
from legacy_port.programs.base.inventory import Inventory, key_in_words
from legacy_port.programs.base.optimality import headlines
from legacy_port.programs.base.problem import MathematicalProgram, Model
from legacy_port.programs.base.result import Result
from legacy_port.reports import html
from legacy_port.reports.digits import figure, number
from legacy_port.reports.document import Block, Report, Table, sentence
from legacy_port.reports.figures.charts import worth_drawing
from legacy_port.reports.figures.diagrams import drawn
from legacy_port.reports.figures.svg import figure as svg_figure
from legacy_port.reports.pages import asset, page
from legacy_port.version import __version__

# Later problems are only listed, so that a browser can still open the page.
MOST_SECTIONS = 100
_LONG_TABLE = 40
_LEADING_TABLES = 2
_SAID_ABOVE = ("record", "mode", "title", "checked")
_KEYS = "These are the values that the model sets. A long series is given by its range and mean."
_REPLAY = "The replay's own answer and audit, which say nothing of the printout"
_AUDIT = (
    "The audit checks the answer against the problem itself, apart from the solver. A residual is "
    "the largest miss of one kind of condition, as a share of the quantities in it."
)


class Section(NamedTuple):
    """One problem. Its `body` is HTML, whose headings are at the level under the page's title."""

    name: str
    verdict: str
    objective: float | None
    body: str
    title: str = ""


def _heading(text: str) -> str:
    return f"<h2>{html.safe(text)}</h2>"


def _what_was_read(result: Result, report: Report, file: str) -> Iterator[str]:
    facts = [("File", file), ("Program", f"{result.program}, in {result.mode} mode")]
    problem = result.problem
    if isinstance(problem, Model):
        for line in filter(None, report.opening):
            label, _, words = line.partition(":")
            facts.append((label, words.strip()))
        yield html.facts(facts)
        inventory = Inventory(problem)
        keys = [key for key in inventory.settings if key not in _SAID_ABOVE]
        settings = ((key_in_words(key), inventory.settings[key]) for key in keys)
        yield html.paragraph(_KEYS)
        yield html.facts(settings, "settings")
        parts = "".join(map(html.block, inventory.tables(key_in_words)))
    else:
        yield html.facts(facts)
        # A small program shows as its mathematics, and a large one by its sizes.
        parts = cast(MathematicalProgram, problem)._repr_html_()
    yield f'<div class="problem">{parts}</div>'


def _audit_value(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number(value, 2) if abs(value) < 1e-3 else figure(value)
    return str(value).replace("_", " ") if str(value).isidentifier() else str(value)


def _audit(result: Result) -> Iterator[str]:
    yield html.paragraph(_AUDIT)
    yield html.facts(
        (key_in_words(name), _audit_value(value))
        for name, value in result.audit._asdict().items()
        if isinstance(value, str | int | float | np.generic) and name not in _SAID_ABOVE
    )


def _is_long(block: Block) -> bool:
    """Such a table goes last, so that it does not bury the rest."""
    return isinstance(block, Table) and len(block.rows) > _LONG_TABLE


def _answer(result: Result, report: Report) -> Iterator[str]:
    """The figures follow the first tables, which have the design."""
    said_above = list(map(sentence, result.warnings))
    blocks = [block for block in report.blocks if not (_is_long(block) or block in said_above)]
    tables = [at for at, block in enumerate(blocks) if isinstance(block, Table)]
    lead = tables[_LEADING_TABLES] if len(tables) > _LEADING_TABLES else len(blocks)
    figures = "".join(map(svg_figure, drawn(worth_drawing(result._program.figures(result)))))
    if blocks or figures:
        yield _heading("The answer" if result.fun is not None else "What was found")
    yield from map(html.block, blocks[:lead])
    if figures:
        yield f'<div class="figures">{figures}</div>'
    if blocks[lead:]:
        yield _heading("In detail")
        yield from map(html.block, blocks[lead:])


def _parts(result: Result, file: str) -> Iterator[str]:
    program = result._program
    report = program.report(result)
    facts = headlines(result, report.unit)
    yield html.paragraph(report.title, "aim")
    yield html.facts(facts.items(), "sound" if result.success else "unsound")
    for words in result.warnings:
        if words not in facts.values():
            yield html.paragraph(f"Warning: {words}", "warning")
    yield from _answer(result, report)
    yield _heading("What was read")
    yield from _what_was_read(result, report, file)
    yield _heading("The audit")
    yield from _audit(result)
    if long_tables := list(filter(_is_long, report.blocks)):
        yield _heading("The answer's long tables")
        yield from map(html.block, long_tables)
    if program.printout(result):
        yield html.folded("The 1973 printout", program.text(result, False))


def section_of(result: Result, file: str, is_shown: bool = True) -> Section:
    body = "\n".join(_parts(result, file)) if is_shown else ""
    return Section(file, verdict(result), result.fun, body, result.title)


def error_section(name: str, error: str) -> Section:
    return Section(name, "error", None, html.paragraph(f"Error: {error}", "warning"))


def _contents(sections: Sequence[Section]) -> str:
    rows = [
        (s.name, s.verdict, None if s.objective is None else figure(s.objective, 7))
        for s in sections
    ]
    links = {at: f"#problem-{at + 1}" for at, section in enumerate(sections) if section.body}
    contents = html.table(Table(("Problem", "Result", "Objective"), rows, left=(0, 1)), links)
    if not all(section.body for section in sections):
        contents += html.paragraph(f"Only the first {MOST_SECTIONS} problems have a section.")
    return contents


def _nested(section: Section, anchor: str, heading: str) -> str:
    # Text is escaped, so these tags can only be the section's own headings.
    lowered = section.body.replace("<h2>", "<h3>").replace("</h2>", "</h3>")
    return f'\n<section id="{anchor}">{_heading(heading)}\n{lowered}</section>'


def _listed(sections: Sequence[Section]) -> str:
    """A list of the problems, and then a section for each."""
    shown = ((place, section) for place, section in enumerate(sections, 1) if section.body)
    return _contents(sections) + "".join(_nested(s, f"problem-{at}", s.name) for at, s in shown)


def report_page(title: str, body: str) -> str:
    footer = f"<footer>Made by legacy-port {__version__}.</footer>"
    return page(title, f'<main class="report">{body}\n{footer}</main>', asset("report.css"))


def results_page(sections: Sequence[Section]) -> str:
    if len(sections) == 1:
        return report_page(sections[0].name, sections[0].body)
    return report_page(f"The results of {len(sections):,} problems", _listed(sections))


def comparison_page(title: str, comparison: str, sections: Sequence[Section]) -> str:
    """The `comparison` is HTML. The replay's own results wait under it for a click."""
    replays = sections[0].body if len(sections) == 1 else _listed(sections)
    results = f"<details><summary>{_REPLAY}</summary>{replays}</details>"
    return report_page(title, f"{comparison}\n{results}")
