"""A walk through a trace, and its two forms: text, and a page to step through."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from textwrap import wrap
from typing import NamedTuple, SupportsFloat

from legacy_port.reports import svg, tables
from legacy_port.reports.charts import Figure
from legacy_port.reports.line_printer import printable
from legacy_port.reports.pages import asset, html_table, page

MOST_ROWS = 24
MOST_COLUMNS = 12

Cell = SupportsFloat | str | None


def shown(value: Cell) -> str:
    """Short fractions stay exact. What stands for no limit is a dash."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, Fraction) and len(str(value)) <= 11:
        return str(value)
    return f"{float(value) + 0.0:.7g}" if abs(float(value)) < 1e27 else "-"


def listed(items: Iterable[str], most: int = 8) -> str:
    names = list(items)
    if len(names) > most:
        names[most:] = [f"and {len(names) - most} more"]
    return "; ".join(names) or "none"


class Table(NamedTuple):
    caption: str
    header: Sequence[str]
    rows: list[list[str]]
    marked: int | None


def table(
    caption: str, header: Sequence[str], rows: Iterable[Sequence[Cell]], marked: int | None = None
) -> Table:
    """A long table is cut, but keeps its marked row."""
    rows = list(rows)
    if len(rows) > MOST_ROWS:
        caption += f" ({MOST_ROWS} of {len(rows):,} rows)"
        if marked is not None and marked >= MOST_ROWS:
            rows[MOST_ROWS - 1] = rows[marked]
            marked = MOST_ROWS - 1
    return Table(caption, header, [list(map(shown, row)) for row in rows[:MOST_ROWS]], marked)


class Scene(NamedTuple):
    title: str
    text: Sequence[str] = ()
    tables: Sequence[Table] = ()
    figures: Sequence[Figure] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Story:
    """`steps` are the first of `count`. The `ending` is filled in from the result."""

    method: str
    opening: Scene
    steps: Sequence[Scene]
    count: int
    figures: Sequence[Figure] = ()
    ending: Scene | None = None

    def scenes(self) -> Iterator[Scene]:
        note = (
            f"Only the first {len(self.steps):,} of {self.count:,} steps are shown; "
            "--max-steps shows more."
        )
        notes = [note] if self.count > len(self.steps) else []
        yield self.opening._replace(text=[*self.opening.text, *notes])
        for number, step in enumerate(self.steps, 1):
            yield step._replace(title=f"Step {number}: {step.title}")
        if self.ending:
            yield self.ending._replace(text=[*notes, *self.ending.text])


def _table_lines(part: Table) -> Iterator[str]:
    yield ""
    yield f"  {printable(part.caption)}"
    # The header is row -1.
    for at, row in enumerate(tables.table(part.header, part.rows, text_columns=1), -1):
        yield f"  > {row}" if at == part.marked else f"    {row}"


def as_text(title: str, story: Story) -> str:
    lines = [printable(f"{title}: {story.method}"), ""]
    for scene in story.scenes():
        lines.append(printable(scene.title))
        for paragraph in (*scene.text, *(f"WARNING: {warning}" for warning in scene.warnings)):
            lines += wrap(printable(paragraph), 100, initial_indent="  ", subsequent_indent="  ")
        for part in scene.tables:
            if part.rows:
                lines += _table_lines(part)
        lines.append("")
    return "\n".join(lines)


def _section(scene: Scene) -> str:
    parts = [
        f"<h2>{svg.safe(scene.title)}</h2>",
        *(f"<p>{svg.safe(text)}</p>" for text in scene.text),
    ]
    parts += (f'<p class="warning">{svg.safe(text)}</p>' for text in scene.warnings)
    parts += map(svg.figure, scene.figures)
    for part in scene.tables:
        if part.rows:
            marked = [] if part.marked is None else [part.marked]
            parts.append(html_table(part.caption, part.header, part.rows, 1, marked))
    return f"<section>{''.join(parts)}</section>\n"


def as_html(title: str, story: Story) -> str:
    sections = list(map(_section, story.scenes()))
    controls = (
        '<nav hidden><button id="back">Back</button><button id="next">Next</button>'
        f'<input type="range" min="0" max="{len(sections) - 1}" aria-label="Step">'
        "<span>Keys: ← → Home End</span></nav>\n"
    )
    figures = "".join(map(svg.figure, story.figures))
    main = f'<article aria-live="polite">{"".join(sections)}</article><aside>{figures}</aside>'
    return page(
        f"{title}: {story.method}",
        f"{controls}<main>{main}</main><script>\n{asset('stepping.js')}</script>",
    )
