"""A story as a LaTeX handout. It needs only the packages that every TeX has."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from legacy_port.reports.figures.charts import Chart
from legacy_port.reports.figures.diagrams import drawn
from legacy_port.reports.figures.drawing import AREA, DOT, END, TEXT, Drawing, Mark, is_turned_away
from legacy_port.reports.line_printer import printable
from legacy_port.teaching.story import FORMULAS, PLAIN, TABLEAU, Scene, Story, Table

_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2.2cm]{geometry}
\usepackage{amsmath,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5\baselineskip}
\setlength{\emergencystretch}{3em}
\renewcommand{\arraystretch}{1.35}
% Centres a table or a picture, and shrinks it if it is wider or taller than the page.
\newsavebox{\fitted}
\newcommand{\fit}[1]{\sbox{\fitted}{#1}%
  \ifdim\wd\fitted>\linewidth\sbox{\fitted}{\resizebox{\linewidth}{!}{\usebox{\fitted}}}\fi
  \ifdim\dimexpr\ht\fitted+\dp\fitted>0.9\textheight
    \sbox{\fitted}{\resizebox*{!}{0.9\textheight}{\usebox{\fitted}}}\fi
  \par{\centering\usebox{\fitted}\par}}
\begin{document}"""
_SPECIAL = {
    **{character: "\\" + character for character in "#%&_{}"},
    **{character: f"${character}$" for character in "<>|"},
    **{character: f"{{{character}}}" for character in "[]*`"},
    "\\": r"$\backslash$",
    "$": r"$\$$",
    "~": r"\~{}",
    "^": r"\^{}",
    '"': "''",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
}
# By the Unicode name of the combining character.
_ACCENTS = {
    "GRAVE ACCENT": "`",
    "ACUTE ACCENT": "'",
    "CIRCUMFLEX ACCENT": "^",
    "TILDE": "~",
    "MACRON": "=",
    "BREVE": "u",
    "DIAERESIS": '"',
    "RING ABOVE": "r",
    "CARON": "v",
    "CEDILLA": "c",
}
_GREEK = re.compile(r"GREEK SMALL LETTER (?!OMICRON)([A-Z]+)")
_MINUS = re.compile(r"(?<![^\s(≈])-(?!-)(?=[\w\s(])")
_WORD = re.compile(r"(\s+|(?<![^\s(])-|[()])")
_FRACTION = re.compile(r"(\d*M?)/(\d+)")
_SYMBOL = re.compile(r"([A-Za-z])(\d*)('*)")
# TeX draws a line as many dots, so it has room for only so many.
_MOST_STROKES = 250
_LEFT_OUT = ("band", "grid")


def _character(character: str) -> str:
    """One that TeX's own fonts lack is written as its code."""
    if character.isascii() or character in _SPECIAL:
        return _SPECIAL.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    accent = unicodedata.name(marks[0], "").removeprefix("COMBINING ") if len(marks) == 1 else ""
    if base.isascii() and base.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{base}}}"
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        letter = greek[1].lower().replace("lamda", "lambda")
        if "α" <= character <= "ω":  # noqa: RUF001
            return f"$\\{letter}$"
    return f"(U+{ord(character):04X})"


def _prose(text: str) -> str:
    pieces = ("".join(map(_character, piece)) for piece in _MINUS.split(printable(text)))
    return re.sub("-(?=-)", "-{}", "$-$".join(pieces))


def _word(word: str) -> str:
    if (fraction := _FRACTION.fullmatch(word)) and fraction[1]:
        return rf"\tfrac{{{fraction[1]}}}{{{fraction[2]}}}"
    if symbol := _SYMBOL.fullmatch(word):
        return symbol[1] + (f"_{{{symbol[2]}}}" if symbol[2] else "") + symbol[3]
    if re.fullmatch(r"[-+=/()]|[\d.]+M?", word):
        return word
    return {"≤": r"\le", "≥": r"\ge"}.get(word) or rf"\mbox{{{_prose(word)}}}"


def _formula(text: str) -> str:
    """A sign at the start of a cell joins it to the cell before."""
    words = [word for word in _WORD.split(printable(text)) if word.strip()]
    joint = "{}" if text[:2] in ("+ ", "- ") else ""
    return "$" + joint + r"\,".join(map(_word, words)) + "$" if words else ""


def _cells(part: Table, row: Sequence[str], is_marked: bool) -> str:
    cells = []
    for j, cell in enumerate(row):
        is_words = j in part.left and part.kind != TABLEAU
        is_heading = row is part.header and part.kind == PLAIN
        written = _prose(cell) if is_words or is_heading else _formula(cell)
        if part.kind == FORMULAS and cell.startswith(" "):
            written = r"\quad" + written
        cells.append(rf"\fbox{{{written}}}" if is_marked and j == part.column else written)
    pointer = r"$\rightarrow$" if is_marked else ""
    return " & ".join([pointer, *cells]) + r" \\"


def _table(part: Table) -> Iterator[str]:
    columns = ["l" if j in part.left else "r" for j in range(len(part.rows[0]))]
    if part.kind == TABLEAU:
        columns[0] += "|"
    between = r"@{\;}" if part.kind == FORMULAS else ""
    if part.caption:
        yield rf"\textit{{{_prose(part.caption)}}}\nopagebreak"
    yield rf"\fit{{\begin{{tabular}}{{r@{{\;}}{between.join(columns)}}}"
    if part.header:
        yield _cells(part, part.header, False) + r" \hline"
    for at, row in enumerate(part.rows):
        is_objective = part.kind == TABLEAU and at == len(part.rows) - 1
        yield (r"\hline" if is_objective else "") + _cells(part, row, at == part.marked)
    yield r"\end{tabular}}"


def _commands(drawing: Drawing, mark: Mark) -> Iterator[str]:
    points = drawing.flat(mark.points) * [1, -1] + [0, drawing.size[1]]
    places = [f"({x:.0f},{y:.0f})" for x, y in points.tolist()]
    if mark.shape == TEXT:
        words = rf"\rotatebox{{{-mark.angle:.0f}}}{{\footnotesize {_prose(mark.text)}}}"
        side = "[r]" if mark.style == "end" else ""
        yield rf"\put{places[0]}{{\makebox(0,0){side}{{{words}}}}}"
    elif mark.shape == DOT:
        circle = "circle" if mark.style in ("now", "ahead") else "circle*"
        yield rf"\put{places[0]}{{\{circle}{{{2 * mark.radius:g}}}}}"
    else:
        is_dotted = mark.style in ("level", "ahead", "link") or is_turned_away(mark)
        yield r"\thicklines" if mark.style.startswith(("path", "region", "part")) else r"\thinlines"
        for start, end in pairwise([*points, *points[:1]] if mark.shape == AREA else points):
            length = np.linalg.norm(end - start)
            if length >= 1:
                dots = f"[{1 + length // 4:.0f}]" if is_dotted else ""
                through = (f"({x:.1f},{y:.1f})" for x, y in (start, (start + end) / 2, end))
                yield rf"\qbezier{dots}{''.join(through)}"


def _picture(drawing: Drawing) -> Iterator[str]:
    """The last frame, in black. A picture of contours has too many strokes, and is left out."""
    marks = [
        mark
        for mark in drawing.marks
        if mark.frames[1] == END and mark.style not in _LEFT_OUT
        if not (mark.shape == TEXT and is_turned_away(mark))
    ]
    strokes = sum(len(mark.points) for mark in marks if mark.shape not in (DOT, TEXT))
    if strokes > _MOST_STROKES:
        return
    width, height = drawing.size
    yield rf"\textit{{{_prose(drawing.title)}}}\nopagebreak"
    yield rf"\fit{{\setlength{{\unitlength}}{{0.7pt}}\begin{{picture}}({width:.0f},{height:.0f})"
    for mark in marks:
        yield from _commands(drawing, mark)
    yield r"\end{picture}}"


def _scene(scene: Scene) -> Iterator[str]:
    yield rf"\subsection*{{{_prose(scene.title)}}}"
    for block in scene.blocks():
        yield from [_prose(block)] if isinstance(block, str) else _table(block)
        yield ""
    for warning in scene.warnings:
        yield rf"\textbf{{Warning:}} {_prose(warning)}" + "\n"


def as_latex(title: str, story: Story) -> str:
    lines = [_PREAMBLE, rf"\section*{{{_prose(story.heading(title))}}}"]
    for scene in story.scenes():
        lines += _scene(scene)
    # A chart's lines are told apart by their colours, so only regions and trees are drawn.
    for drawing in drawn(figure for figure in story.figures if not isinstance(figure, Chart)):
        lines += [*_picture(drawing), ""]
    return "\n".join([*lines, r"\end{document}", ""])
