"""What writers leave in comments because the format has no place for it.

The reader's allowances for writers were checked on files from HiGHS 1.16, PuLP 3.3, glpsol 5.0,
Gurobi 14.0, CPLEX 22.2, and Cbc through python-mip 1.15. A program makes no typing mistakes, so a
file whose first comment names its writer is spared the checks for them, but must have its End.
"""

import json
import re
from collections.abc import Sequence
from math import inf

from legacy_port.formats.lp.draft import Draft, DraftRow

SIGNATURE = "\\ Written by legacy-port"
# It opens each line of a row without limits, which glpsol could only read as having one.
FREE_ROW = "\\ free row"

GUROBI, CBC = "gurobi", "cbc"
# How Gurobi opens a file; HiGHS, CPLEX, SCIP and legacy-port; and PuLP, Pyomo and glpsol.
_WRITERS = re.compile(
    r"^(?:(?P<gurobi>\\\s*LP format - for)"
    r"|\\\s*(?:File written by HiGHS|Written by legacy-port|ENCODING=|SCIP STAT)"
    r"|\\\* .* \*\\$)",
    re.MULTILINE,
)
_CBC_OPENING = re.compile(r"\\Problem name:.*\n\s*\n(?:Min|Max)imize\s*\n\S+:")
_TITLE = re.compile(r"\\\*?\s*Problem(?: name)?\s*:\s*(.*?)\s*(?:\*\\)?$|\A\\\* (\S+) \*\\$")
_GLPK_CONSTANT = re.compile(r"\\\* constant term = ([-+]?[0-9.]+(?:e[-+]?[0-9]{1,2})?) \*\\")
_TRUE_NAME = re.compile(r'\\ (row|column) (\S+) stands for (".*")')
_ADDED = re.compile(r"\\ (?:row|column) (\S+) .*")
_LINES_OF_HEADER = 3


def writer_of(lines: Sequence[str]) -> str | None:
    """The program that says it wrote the file. Only two have to be told from the others."""
    if _CBC_OPENING.match("\n".join(lines[: _LINES_OF_HEADER + 1])):
        return CBC
    found = _WRITERS.search("\n".join(line.strip() for line in lines[:_LINES_OF_HEADER]))
    return (found.lastgroup or "another") if found else None


def with_free_rows(lines: Sequence[str]) -> Sequence[str]:
    if lines[0].strip() != SIGNATURE:
        return lines
    blanks = " " * len(FREE_ROW)
    return [blanks + line[len(blanks) :] if line.startswith(FREE_ROW) else line for line in lines]


def constant_comment(column: str) -> str:
    return f"\\ column {column} carries the objective's constant"


def filler_comment(row: str) -> str:
    return f"\\ row {row} is here because some solvers need a row"


def true_name_comment(kind: str, written: str, name: str) -> str:
    return f"\\ {kind} {written} stands for {json.dumps(name)}"


def apply_comments(draft: Draft, lines: Sequence[str]) -> None:
    true_names: dict[str, dict[str, str]] = {"row": {}, "column": {}}
    comments = ((n, line.strip()) for n, line in enumerate(lines, 1) if "\\" in line)
    for number, line in comments:
        if constant := _GLPK_CONSTANT.fullmatch(line):
            _add_constant(draft, constant[1], number)
        elif found := _TRUE_NAME.fullmatch(line):
            true_names[found[1]][found[2]] = _unquoted(found[3], found[2])
        elif added := _ADDED.fullmatch(line):
            if line == constant_comment(added[1]):
                _fold_constant(draft, added[1])
            elif line == filler_comment(added[1]):
                draft.rows = [row for row in draft.rows if not _is_filler(row, added[1])]
        elif (title := _TITLE.match(line)) and number <= _LINES_OF_HEADER:
            draft.name = draft.name or title[1] or title[2] or ""
    _rename_columns(draft, true_names["column"])
    _rename_rows(draft, true_names["row"])


def _add_constant(draft: Draft, text: str, line: int) -> None:
    try:
        draft.constant += float(text)
    except ValueError:
        return
    draft.notes.append(
        f"line {line}: the objective's constant of {text} is taken from glpsol's comment; "
        "other solvers leave it out"
    )


def _fold_constant(draft: Draft, name: str) -> None:
    """The column becomes the constant again, unless the file has been edited to make it more."""
    column = len(draft.columns) - 1
    is_fixed = draft.lower.get(column) == draft.upper.get(column) == 1
    used = draft.integers.union(*draft.products, *(row.terms for row in draft.rows))
    if draft.columns.get(name) == column and is_fixed and column not in used:
        draft.constant += draft.cost.pop(column, 0.0)
        del draft.columns[name], draft.lower[column], draft.upper[column]


def _is_filler(row: DraftRow, name: str) -> bool:
    return row.name == name and not any(row.terms.values()) and row.lower <= 0 <= row.upper


def _unquoted(quoted: str, fallback: str) -> str:
    try:
        return str(json.loads(quoted))
    except ValueError:
        return fallback


def _rename_columns(draft: Draft, true_names: dict[str, str]) -> None:
    """Names that would clash stay as they are written."""
    renamed = {true_names.get(name, name): column for name, column in draft.columns.items()}
    if len(renamed) == len(draft.columns):
        draft.columns = renamed


def _are_halves(first: DraftRow, second: DraftRow) -> bool:
    return (
        first.terms == second.terms
        and (first.upper, second.lower) == (inf, -inf)
        and first.lower <= second.upper
    )


def _rename_rows(draft: Draft, true_names: dict[str, str]) -> None:
    """The two halves of a ranged row are joined again, unless one has been edited."""
    rows: list[DraftRow] = []
    taken = {row.name for row in draft.rows}
    for row in draft.rows:
        name = true_names.get(row.name)
        if rows and rows[-1].name == name and _are_halves(rows[-1], row):
            rows[-1].upper = row.upper
            continue
        if name and name not in taken:
            row.name = name
            taken.add(name)
        rows.append(row)
    draft.rows = rows
