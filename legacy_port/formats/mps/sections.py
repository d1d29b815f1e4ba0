"""Walks through the sections of one MPS model, reading its lines by columns or by blanks."""

from collections.abc import Sequence

from legacy_port.errors import InputError
from legacy_port.formats.foreign import COMPRESSED_MPS, COMPRESSED_MPS_COUNTS
from legacy_port.formats.mps.blocks import OPENING_SECTIONS
from legacy_port.formats.mps.comments import Header, without_dollar_comment
from legacy_port.formats.mps.lines import (
    FIRST_NAME,
    LAST_COLUMN,
    MAY_SPLIT_EXPONENT,
    NAME,
    QUADRATIC_SECTIONS,
    SEQUENCE_START,
    Fields,
    LineError,
    columns_of,
    fixed_fields,
    free_fields,
    looks_like_number,
    split_remark,
    with_exponents_joined,
    without_sequence_number,
)
from legacy_port.formats.mps.model import ModelBuilder
from legacy_port.formats.mps.runs import SHORTEST_RUN, Irregular, end_of_run, fixed_run, free_run
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

DATA_SECTIONS = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", *QUADRATIC_SECTIONS, "ENDATA")
# These are read only if they are empty.
OTHER_SECTIONS = (
    "SOS",
    "SETS",
    "QCMATRIX",
    "CSECTION",
    "INDICATORS",
    "GENCONS",
    "PWLOBJ",
    "LAZYCONS",
    "USERCUTS",
)

_SECTIONS_WITH_RUNS = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_MAXIMISE = ("MAX", "MAXIMIZE", "MAXIMISE")
_SENSES = (*_MAXIMISE, "MIN", "MINIMIZE", "MINIMISE")
_FIELD_NAMES = ("type", "name", "name", "value", "name", "value")


class Refusal(InputError):
    """An error, with how far into the file the reading got."""

    progress: tuple[int, bool]


class ModelReader:
    """One attempt at one model."""

    def __init__(self, lines: Sequence[str], fixed: bool) -> None:
        self._lines = lines
        self._fixed = fixed
        self._model = ModelBuilder()
        self._header = Header({})
        self._section = ""
        self._section_line = 0
        self._only_quadratic = False
        self._has_dollar_rows = False
        self._dropped_remarks = False
        self._noted_entry_in_remark = False

    @property
    def is_certain(self) -> bool:
        """A free file that happens to fit the columns would show it in one of these two ways."""
        return not (self._dropped_remarks or self._model.stray_columns)

    def note_comments(self, start: int, end: int) -> None:
        """Keep the comments that stand before the model."""
        for at in range(start, end):
            if self._lines[at].startswith("*"):
                self._header.lines[at + 1] = without_sequence_number(self._lines[at])

    def read_block(self, start: int) -> int:
        """Read up to an ENDATA, and return the index of the line after it."""
        lines = self._lines
        at = start
        while at < len(lines):
            end = at + 1
            # A section's first line names its set, and is read alone.
            if self._section in _SECTIONS_WITH_RUNS and at > self._section_line:
                end = max(end_of_run(lines, at, self._section), end)
            if end - at < SHORTEST_RUN or not self._read_run(at, end):
                for one in range(at, end):
                    self._read_one(one)
                    if self._section == "ENDATA":
                        return one + 1
            at = end
        refusal = Refusal(
            f"line {len(lines) + 1}: found the end of the file, expected ENDATA; "
            "the file is truncated"
        )
        refusal.progress = len(lines), False
        raise refusal

    def _read_run(self, start: int, end: int) -> bool:
        """Read many plain lines at once. False, with nothing read, if one of them is not plain."""
        model = self._model
        section = self._section
        lines = self._lines[start:end]
        model.line = start + 1
        try:
            run = fixed_run(lines) if self._fixed else free_run(lines, section)
            if section == "COLUMNS":
                model.add_run_of_entries(run)
            elif section == "ROWS":
                model.add_run_of_rows(run)
            elif section == "BOUNDS":
                model.add_run_of_bounds(run)
            else:
                model.add_run_of_row_values(section, run)
        except Irregular:
            return False
        return True

    def _read_one(self, at: int) -> None:
        line = self._lines[at]
        if self._fixed and len(line) > SEQUENCE_START:
            line = without_sequence_number(line)
        if not line or line[0] == "*":
            if not self._model.rows:
                self.note_comments(at, at + 1)
            return
        self._model.line = at + 1
        try:
            self._read_line(line)
        except LineError as error:
            raise self._refusal(at, error) from None

    def read_quadratic_block(self, start: int) -> int:
        """COIN's samples end the linear part with ENDATA, and give the Hessian after it."""
        self._model.notes.append(
            f"line {start + 1}: the block after ENDATA is read as part of this model; "
            "most solvers stop at the first ENDATA"
        )
        self._only_quadratic = True
        self._section = ""
        return self.read_block(start)

    def program(self, end: int) -> LinearProgram | QuadraticProgram:
        try:
            lp = self._model.program(self._header)
            hessian = self._model.hessian()
        except LineError as error:
            raise self._refusal(end - 1, error) from None
        return lp if hessian is None else QuadraticProgram(lp, hessian)

    def _refusal(self, at: int, error: LineError) -> Refusal:
        refusal = Refusal(f"line {self._model.line}{error.place}: {error}")
        refusal.progress = at, error.field is not None
        return refusal

    def _read_line(self, whole_line: str) -> None:
        line = whole_line
        if "$" in line or len(line) > LAST_COLUMN:
            line = self._without_remarks(line)
            if not line:
                return
        section = self._section
        # A header starts in column 1, but so may the data of a free file.
        is_surely_data = line[0] in " \t" and section in DATA_SECTIONS and " " in line.lstrip()
        if not is_surely_data and (keyword := self._keyword(line)):
            self._open_section(keyword, line)
        elif is_surely_data or section in DATA_SECTIONS:
            self._read_data(line, line != whole_line)
        elif section in OTHER_SECTIONS:
            self._refuse_other_data(line)
        else:
            self._read_setting(line.strip())

    def _is_known(self, name: str) -> bool:
        return name in self._model.rows or name in self._model.columns or name == "'MARKER'"

    def _may_be_name(self, word: str) -> bool:
        """Where rows' names open with ``$``, a misspelt one must not pass for a comment."""
        is_like_a_row = self._has_dollar_rows and word.startswith("$") and word[1:2].strip() != ""
        return is_like_a_row or self._is_known(word)

    def _without_remarks(self, line: str) -> str:
        first_word = line.split()[0].upper()
        gives_a_name = first_word in ("NAME", "OBJNAME") or self._section == "OBJNAME"
        if gives_a_name and self._section not in DATA_SECTIONS:
            return line
        if "$" in line:
            line = without_dollar_comment(line, self._section, self._fixed, self._may_be_name)
            if self._section == "ROWS" and " $" in line:
                self._has_dollar_rows = True
        if self._fixed and len(line) > LAST_COLUMN:
            line, remark = split_remark(line)
            if remark:
                self._drop(remark)
        return line

    def _drop(self, remark: str) -> None:
        self._dropped_remarks = True
        name, *rest = remark.split()
        is_entry = self._is_known(name) and bool(rest) and looks_like_number(rest[0])
        if is_entry and not self._noted_entry_in_remark:
            self._noted_entry_in_remark = True
            self._model.notes.append(
                f"line {self._model.line}: {remark[:40]!r} looks like an entry, but stands past "
                f"column {LAST_COLUMN} and is not read"
            )

    def _keyword(self, line: str) -> str:
        """The section that a line opens, if it does."""
        word, *rest = line.upper().split()
        is_in_data = self._section in DATA_SECTIONS
        if word in OTHER_SECTIONS and len(rest) < 2:
            return word
        if word in DATA_SECTIONS and (not rest or (word == "QSECTION" and len(rest) == 1)):
            return word
        if word in OPENING_SECTIONS and (not is_in_data or len(rest) < 2):
            return word
        if is_in_data and not rest and line[0] not in " \t":
            raise LineError(f"found {word!r}, expected a section: {', '.join(DATA_SECTIONS)}")
        return ""

    def _open_section(self, keyword: str, line: str) -> None:
        if self._only_quadratic and keyword in ("RHS", "RANGES", "BOUNDS"):
            raise LineError(f"found {keyword} after the model's ENDATA, expected it before that")
        self._section = keyword
        self._section_line = self._model.line
        rest = line.strip()[len(keyword) :].strip()
        if keyword == "QSECTION" and rest not in ("", self._model.objective_name):
            raise LineError("found a quadratic row, expected only the objective's QSECTION")
        if keyword == "NAME" and not self._only_quadratic:
            self._header.lines[self._model.line] = line
            self._model.name = rest or self._model.name
        elif keyword in OPENING_SECTIONS and keyword != "NAME" and rest:
            self._read_setting(rest)

    def _read_setting(self, text: str) -> None:
        if self._section == "OBJNAME":
            self._model.objective_name = text
        elif self._section not in ("", "NAME"):
            if text.upper() not in _SENSES:
                raise LineError(f"found {text[:40]!r}, expected MAX or MIN")
            self._model.set_sense(text.upper() in _MAXIMISE)
        elif COMPRESSED_MPS_COUNTS.fullmatch(text):
            raise LineError(f"found {COMPRESSED_MPS}, expected plain MPS; expand it with emps")
        elif self._only_quadratic:
            raise LineError(f"found {text[:40]!r}, expected ROWS or a quadratic section")
        else:
            raise LineError(f"found {text[:40]!r}, expected NAME, OBJSENSE or ROWS")

    def _refuse_other_data(self, line: str) -> None:
        """A special ordered set that has a heading and no members restricts nothing."""
        words = line.split()
        is_heading = self._section in ("SOS", "SETS") and words[0].upper() in ("S1", "S2")
        if not is_heading or any(word.partition(":")[0] in self._model.columns for word in words):
            self._model.line = self._section_line
            raise LineError(f"found the section {self._section}; only linear rows can be read")

    def _free_fields(self, line: str) -> Fields:
        if "." in line and MAY_SPLIT_EXPONENT.search(line):
            line = with_exponents_joined(line, self._is_known)
        return free_fields(line, self._section, self._model.columns)

    def _read_data(self, line: str, has_remark: bool) -> None:
        model = self._model
        section = self._section
        fields = fixed_fields(line) if self._fixed else self._free_fields(line)
        # A comment may start right after the first name.
        is_bare_name = has_remark and not any(fields[FIRST_NAME:])
        try:
            if section == "COLUMNS" and is_bare_name:
                model.add_column(fields[NAME])
            elif section == "COLUMNS":
                model.add_entries(fields)
            elif section == "ROWS":
                model.add_row(fields)
            elif section == "BOUNDS":
                model.add_bound(fields)
            elif section in QUADRATIC_SECTIONS:
                model.add_products(fields, is_triangle=section != "QMATRIX")
            elif not is_bare_name:
                model.add_row_values(section, fields)
        except LineError as error:
            if error.field is not None:
                first, last = columns_of(line, fields[error.field], error.field, self._fixed)
                error.place = f", columns {first}-{last}, {section} {_FIELD_NAMES[error.field]}"
            raise
