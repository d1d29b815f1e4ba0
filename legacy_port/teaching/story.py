"""A walk through a trace, as scenes of sentences, tables and pictures."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, SupportsFloat

from legacy_port.reports.algebra import exact
from legacy_port.reports.digits import number
from legacy_port.reports.document import Block, Table
from legacy_port.reports.figures.diagrams import Picture
from legacy_port.reports.figures.drawing import END

MOST_ROWS = 24
MOST_COLUMNS = 12

Cell = SupportsFloat | str | None


def shown(value: Cell) -> str:
    """A fraction stays exact. What stands for no limit is a dash."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, Fraction):
        return exact(value)
    return number(float(value)) if abs(float(value)) < 1e27 else "-"


def listed(items: Iterable[str], most: int = 8) -> str:
    """Such as "x, y and z". Semicolons part items that have commas of their own."""
    names = list(items)
    if len(names) > most:
        names[most:] = [f"{len(names) - most} more"]
    if len(names) < 2:
        return names[0] if names else "none"
    if any("," in name for name in names):
        return f"{'; '.join(names[:-1])}; and {names[-1]}"
    return f"{', '.join(names[:-1])} and {names[-1]}"


def the(name: str) -> str:
    """A phrase such as "release from reservoir 1" needs its article, and a plain name does not."""
    is_phrase = " " in name and name[0].islower() and not name.startswith(("row ", "the "))
    return f"the {name}" if is_phrase else name


def point_in_words(names: Iterable[str], x: Iterable[Cell]) -> str:
    """Such as "x = 2 and y = 6". Of many variables, only those that are not 0 are named."""
    pairs = list(zip(names, x, strict=True))
    if len(pairs) <= 6:
        return listed(f"{name} = {shown(value)}" for name, value in pairs)
    words = [f"{name} = {shown(value)}" for name, value in pairs if value]
    if not words:
        return "0 in every variable"
    return listed(words, 12) + (" (the rest are 0)" if len(words) < len(pairs) else "")


def table(
    caption: str, header: Sequence[str], rows: Iterable[Sequence[Cell]], marked: int | None = None
) -> Table:
    """Names in the first column, and then numbers. A long one is cut, but keeps its marked row."""
    rows = list(rows)
    if len(rows) > MOST_ROWS:
        caption += f" ({MOST_ROWS} of {len(rows):,} rows)"
        if marked is not None and marked >= MOST_ROWS:
            rows[MOST_ROWS - 1] = rows[marked]
            marked = MOST_ROWS - 1
    cells = [list(map(shown, row)) for row in rows[:MOST_ROWS]]
    return Table(header, cells, caption, marked, left=(0,))


class Scene(NamedTuple):
    """`text` has paragraphs, and any tables that stand between them. `tables` come after.

    Among the steps, a scene that names its own `frame` of the pictures gets no number.
    """

    title: str
    text: Sequence[Block] = ()
    tables: Sequence[Table] = ()
    figures: Sequence[Picture] = ()
    warnings: Sequence[str] = ()
    frame: int | None = None

    def blocks(self) -> Iterator[Block]:
        """All that is not empty, in order."""
        for block in (*self.text, *self.tables):
            if block.rows if isinstance(block, Table) else block:
                yield block


@dataclass(frozen=True)
class Story:
    """`steps` are the first of `count`, and `closing` says what they came to.

    `stages` tell the whole of a long run in a few scenes, in place of the steps. `exercise` is what
    the page needs to let a student pivot. The `ending` is filled in from the result.
    """

    method: str
    opening: Scene
    steps: Sequence[Scene]
    count: int
    figures: Sequence[Picture] = ()
    ending: Scene | None = None
    closing: Sequence[Scene] = ()
    stages: Sequence[Scene] = ()
    exercise: Mapping[str, object] | None = None

    def heading(self, title: str) -> str:
        return f"{title}: {self.method}" if title else self.method[0].upper() + self.method[1:]

    def scenes(self) -> Iterator[Scene]:
        """Each with its full title, and its frame."""
        told = sum(step.frame is None for step in self.steps)
        notes = []
        if self.stages:
            notes = [f"The run is long, so its {self.count:,} steps are told by stages."]
            notes[0] += " With --max-steps N, the first N steps are told one by one."
        elif self.count > told:
            notes = [f"Only the first {told:,} of {self.count:,} steps are shown."]
            notes[0] += " A greater --max-steps shows more."
        yield self.opening._replace(text=[*self.opening.text, *notes], frame=0)
        count = 0
        for step in () if self.stages else self.steps:
            if step.frame is None:
                count += 1
                step = step._replace(title=f"Step {count}: {step.title}", frame=count)
            yield step
        for place, stage in enumerate(self.stages, 1):
            yield stage._replace(title=f"Stage {place}: {stage.title}")
            notes = []
        for scene in filter(None, (*self.closing, self.ending)):
            yield scene._replace(text=[*notes, *scene.text], frame=END)
            notes = []


class Lesson(NamedTuple):
    """A story, and the exact answer that it came to. The status "limit" claims nothing."""

    story: Story
    status: str
    value: Fraction | None = None
