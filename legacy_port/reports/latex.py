"""A document as LaTeX. It needs only the packages that every TeX has."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from legacy_port.reports.document import FORMULAS, PLAIN, TABLEAU, Table
from legacy_port.reports.text import printable

PREAMBLE = r"""\documentclass{article}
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
    "∇": r"$\nabla$",
    "Δ": r"$\Delta$",
    "·": r"$\cdot$",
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
_SYMBOL = re.compile(r"([A-Za-z])(\d*)('*)(\^2)?")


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


def prose(text: str) -> str:
    pieces = ("".join(map(_character, piece)) for piece in _MINUS.split(printable(text)))
    return re.sub("-(?=-)", "-{}", "$-$".join(pieces))


def _word(word: str) -> str:
    if (fraction := _FRACTION.fullmatch(word)) and fraction[1]:
        return rf"\tfrac{{{fraction[1]}}}{{{fraction[2]}}}"
    if symbol := _SYMBOL.fullmatch(word):
        return (
            symbol[1] + (f"_{{{symbol[2]}}}" if symbol[2] else "") + symbol[3] + (symbol[4] or "")
        )
    if re.fullmatch(r"[-+=/()]|[\d.]+M?", word):
        return word
    return {"≤": r"\le", "≥": r"\ge"}.get(word) or rf"\mbox{{{prose(word)}}}"


def _formula(text: str) -> str:
    """A sign at the start of a cell joins it to the cell before."""
    words = [word for word in _WORD.split(printable(text)) if word.strip()]
    joint = "{}" if text[:2] in ("+ ", "- ") else ""
    return "$" + joint + r"\,".join(map(_word, words)) + "$" if words else ""


def _cells(part: Table, row: Sequence[str], is_marked: bool) -> str:
    left = part.text_columns
    cells = []
    for j, cell in enumerate(row):
        is_words = j in left and part.kind != TABLEAU
        is_heading = row is part.header and part.kind == PLAIN
        written = prose(cell) if is_words or is_heading else _formula(cell)
        if part.kind == FORMULAS and cell.startswith(" "):
            written = r"\quad" + written
        cells.append(rf"\fbox{{{written}}}" if is_marked and j == part.column else written)
    pointer = r"$\rightarrow$" if is_marked else ""
    return " & ".join([pointer, *cells]) + r" \\"


def table_lines(part: Table) -> Iterator[str]:
    columns = ["l" if j in part.text_columns else "r" for j in range(len(part.rows[0]))]
    if part.kind == TABLEAU:
        columns[0] += "|"
    between = r"@{\;}" if part.kind == FORMULAS else ""
    if part.caption:
        yield rf"\textit{{{prose(part.caption)}}}\nopagebreak"
    yield rf"\fit{{\begin{{tabular}}{{r@{{\;}}{between.join(columns)}}}"
    if part.header:
        yield _cells(part, part.header, False) + r" \hline"
    for at, row in enumerate(part.written()):
        is_objective = part.kind == TABLEAU and at == len(part.rows) - 1
        yield (r"\hline" if is_objective else "") + _cells(part, row, at == part.marked)
    yield r"\end{tabular}}"
