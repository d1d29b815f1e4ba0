"""A story as plain text."""

from collections.abc import Iterator
from textwrap import wrap

from legacy_port.reports.document import Table
from legacy_port.reports.text import printable, table_lines
from legacy_port.teaching.story import Story

_WIDTH = 100
# Not every console has these.
_IN_ASCII = str.maketrans(
    {"≤": "<=", "≥": ">=", "≈": "~", "β": "beta", "η": "eta", "θ": "theta", "λ": "lambda"}
)
# Stands for a blank at which no line may end.
_TIE = "\0"


def _plain(text: str) -> str:
    return printable(text).translate(_IN_ASCII)


def _paragraph(text: str) -> Iterator[str]:
    text = _plain(text)
    for sign in ("=", "<=", ">="):
        text = text.replace(f" {sign} ", f"{_TIE}{sign}{_TIE}")
    for line in wrap(text, _WIDTH - 2, break_on_hyphens=False, break_long_words=False):
        yield "  " + line.replace(_TIE, " ")


def _table_lines(part: Table) -> Iterator[str]:
    if part.caption:
        yield f"  {_plain(part.caption)}"
    header = list(map(_plain, part.header))
    rows = [list(map(_plain, row)) for row in part.written()]
    yield from table_lines(part._replace(header=header, rows=rows, left=part.text_columns), "    ")


def as_text(title: str, story: Story) -> str:
    lines = [_plain(story.heading(title)), ""]
    for scene in story.scenes():
        lines.append(_plain(scene.title))
        for block in (*scene.blocks(), *(f"WARNING: {warning}" for warning in scene.warnings)):
            if isinstance(block, str):
                lines += _paragraph(block)
            else:
                lines += [""] if lines[-1] else []
                lines += [*_table_lines(block), ""]
        lines += [""] if lines[-1] else []
    return "\n".join(lines)
