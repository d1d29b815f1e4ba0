"""What the comments of an MPS file say about it, and where a ``$`` starts one."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from legacy_port.formats.mps.lines import (
    CODE,
    FIELD_COLUMNS,
    FIRST_NAME,
    NAME,
    SECOND_NAME,
    fixed_field,
)

PULP, LP_SOLVE, GLPK = "PuLP", "lp_solve", "GLPK"

_WRITERS = {
    PULP: re.compile(r"\*SENSE:M"),
    LP_SOLVE: re.compile(r"lp_?solve", re.IGNORECASE),
    GLPK: re.compile(r"\* Format: +(Fixed|Free) MPS$|\bGLPK\b|glpsol"),
}
_SENSE = re.compile(
    r"\*+\s*(obj(ective)?|optimi[sz]ation|model)?[ _]?(sense|direction)\s*([:=]|is)?\s*"
    r"(?P<sense>max|min)(imi[sz]e|imi[sz]ation|imum)?[\s.*]*",
    re.IGNORECASE,
)
_NEGATED = re.compile(
    r"origsense='MAX'|\bmax\w* problem is converted|model was maximizing", re.IGNORECASE
)
_MAXIMISING = re.compile(r"\bmaximi[sz]|^\*+\s*max\b(?! *-?flow)|\( *max *\)", re.IGNORECASE)
_MINIMISING = re.compile(r"\bminimi[sz]|\bmin\b|negat|\bminus\b", re.IGNORECASE)
_DOLLAR_WORD = re.compile(r"(?<!\S)\$\S*")


class Header(NamedTuple):
    """The comments and the NAME line that stand before a model's rows, by their line numbers."""

    lines: dict[int, str]

    def _first(self, search: Callable[[str], re.Match[str] | None]) -> int | None:
        return next((number for number, line in self.lines.items() if search(line)), None)

    def writer(self) -> str | None:
        """The tool that the comments name, if its dialect matters."""
        for name, mark in _WRITERS.items():
            if self._first(mark.search):
                return name
        return None

    def sense(self, stated: bool | None, notes: list[str]) -> bool:
        """Whether to maximise. `stated` is what an OBJSENSE section said, if there was one."""
        for number, line in self.lines.items():
            if found := _SENSE.fullmatch(line):
                maximize = found["sense"].lower() == "max"
                return _sense_of_comment(f"line {number}", line, maximize, stated, notes)
        if stated is not None:
            return stated
        if negated := self._first(_NEGATED.search):
            notes.append(
                f"line {negated}: the comment says that a maximum was written as a minimum with "
                "negated costs, so the objective here has the opposite sign to the original's"
            )
        elif (hint := self._first(_MAXIMISING.search)) and not self._first(_MINIMISING.search):
            notes.append(
                f"line {hint}: this line speaks of a maximum, but there is no OBJSENSE section, so "
                "the objective is minimised; add OBJSENSE MAX unless the costs are already negated"
            )
        return False

    def note_constant(self, line: int, constant: float, notes: list[str]) -> None:
        """Most tools negate the objective row's right-hand side. Two take it as it stands."""
        writer = self.writer()
        if constant and writer in (LP_SOLVE, GLPK):
            side = "lower" if constant > 0 else "higher"
            notes.append(
                f"line {line}: the objective's constant is read as {constant:.12g}, the negated "
                f"RHS, as most solvers do; {writer}, which the header names, reads it as "
                f"{-constant:.12g}, so its objective is {side} by {2 * abs(constant):.12g}"
            )


def _sense_of_comment(
    place: str, comment: str, maximize: bool, stated: bool | None, notes: list[str]
) -> bool:
    if stated is None and maximize:
        notes.append(
            f"{place}: the objective is maximised, as the comment {comment[:40]!r} says; solvers "
            "that pass over comments take the other sense"
        )
    elif stated is not None and stated != maximize:
        notes.append(
            f"{place}: the comment {comment[:40]!r} gives another sense than OBJSENSE, "
            "which is followed"
        )
    return maximize if stated is None else stated


def without_dollar_comment(
    line: str, section: str, fixed: bool, is_known: Callable[[str], bool]
) -> str:
    """A word that opens with ``$`` starts a comment, unless it is a name or part of one."""
    by_columns = fixed and line[0] == " "
    for word in _DOLLAR_WORD.finditer(line):
        before = line[: word.start()].split()
        after = line[word.end() :].split()
        # A free file may be tried by columns first, and must not lose a name to that.
        is_name = _is_free_name(before, word[0], after, section, is_known) or (
            by_columns and _is_in_fixed_name(line, word.start() + 1, is_known)
        )
        if not is_name:
            return line[: word.start()].rstrip()
    return line


def _is_in_fixed_name(line: str, column: int, is_known: Callable[[str], bool]) -> bool:
    def holds_it(field: int) -> bool:
        first, last = FIELD_COLUMNS[field]
        return first <= column <= last

    if holds_it(NAME):
        return bool(fixed_field(line, CODE)) or is_known(fixed_field(line, FIRST_NAME))
    return any(
        holds_it(field) and is_known(fixed_field(line, field))
        for field in (FIRST_NAME, SECOND_NAME)
    )


def _is_free_name(
    before: Sequence[str],
    word: str,
    after: Sequence[str],
    section: str,
    is_known: Callable[[str], bool],
) -> bool:
    """A name that is new here can only stand in its own place on the line."""
    if word == "$":
        return False
    if is_known(word):
        return True
    if section == "ROWS":
        return len(before) == 1 and len(before[0]) == 1
    place_of_new_name = 1 if section == "BOUNDS" else 0
    return len(before) == place_of_new_name and bool(after) and is_known(after[0])
