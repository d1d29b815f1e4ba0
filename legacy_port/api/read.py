"""Reads any input, by way of the table of programs."""

import re
import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from os import fsdecode
from os.path import lexists

from legacy_port.api.table import PROGRAMS, program_of_file
from legacy_port.errors import InputError
from legacy_port.formats import foreign
from legacy_port.formats.cards.reader import from_first_data_card
from legacy_port.formats.lp import recognition
from legacy_port.formats.model_file.recognition import looks_like_toml
from legacy_port.formats.mps.blocks import looks_like_mps
from legacy_port.formats.paths import FilePath, path_as_text
from legacy_port.formats.text import lines_of_string, read_lines, read_string
from legacy_port.programs.base.problem import AnyProblem
from legacy_port.solvers.arguments import choice, refusal

MODEL_SUFFIXES = (".toml", ".toml.gz")
_ACCEPTED = (
    "a MASTER or SUPERVISOR card deck, a TOML model file, or a model in MPS, QPS or LP format"
)
_NAME_IT_IN_A_MODEL = "To use it as a series, name it in a model file"
_ADVICE = {
    foreign.TABLE: _NAME_IT_IN_A_MODEL,
    foreign.WORKBOOK: _NAME_IT_IN_A_MODEL,
    foreign.ARCHIVE: "Unpack it, and run the files inside",
    foreign.COMPRESSED_MPS: "Expand it with Netlib's program emps",
}


def _is_program_itself(path: object) -> bool:
    """Whether a string is a program in the LP format. The name of a file that exists never is."""
    if not isinstance(path, str) or not re.search(r"[\s;]", path) or lexists(path):
        return False
    if "\n" in path and re.search("[<>]=|[≤≥]", path):
        return not looks_like_toml(lines_of_string(path))
    has_suffix = re.fullmatch(r".*\.[A-Za-z]+", path)
    return not has_suffix and recognition.looks_like_lp(lines_of_string(path))


def display_name(path: FilePath) -> str:
    if _is_program_itself(path):
        return "the text"
    return "standard input" if path == "-" else fsdecode(path)


def _read_model(lines: Sequence[str], path: str, program: str | None) -> AnyProblem:
    from pathlib import Path

    from legacy_port.formats.model_file.tables import parse

    top = parse(lines, Path(path).parent)
    top.check_format()
    if program is None or PROGRAMS[program].load().read_model is None:
        program = top.choice("program", PROGRAMS)
    reader = PROGRAMS[program].load().read_model
    if reader is None:
        cause = f"{program} has no model file; run the {program.upper()} file itself"
        raise top.error("program", cause)
    problem: AnyProblem = reader(top)
    return problem


def _read_lp(lines: Sequence[str]) -> AnyProblem:
    # A deck does not wait for this parser.
    from legacy_port.formats.lp.reader import read_lp

    return read_lp(lines)


def _is_lp(lines: Sequence[str]) -> bool:
    return recognition.looks_like_lp(lines) and not looks_like_toml(lines)


def _is_named_as_lp(lines: Sequence[str], path: str) -> bool:
    """The name counts only for a file that nothing else can read. Some tools call MPS NAME.lp."""
    is_named = path.lower().endswith(recognition.SUFFIXES)
    return is_named and recognition.has_algebra(lines) and not looks_like_mps(lines)


def _problems_in(lines: Sequence[str], path: str, program: str | None) -> Iterator[AnyProblem]:
    if program in (None, "mps", "qps") and _is_lp(lines):
        yield _read_lp(lines)
        return
    if not (path.lower().endswith(MODEL_SUFFIXES) or looks_like_toml(lines)):
        chosen = PROGRAMS[program].load() if program else program_of_file(path, lines)
        if chosen.read is not None:
            yield from chosen.read(lines)
            return
    yield _read_model(lines, path, program)


def _refusal_of_kind(kind: str) -> InputError:
    found = "is empty" if kind == foreign.EMPTY else f"seems to be {kind}"
    advice = f". {_ADVICE[kind]}" if kind in _ADVICE else ""
    return InputError(f"{found}; expected {_ACCEPTED}{advice}")


def _recognised_problems(path: str, encoding: str | None) -> Iterator[AnyProblem]:
    """If not even one problem can be read, the file may be of another kind altogether."""
    try:
        lines = read_lines(path, encoding)
    except foreign.NotTextError as error:
        raise _refusal_of_kind(error.kind) from None
    problems = _problems_in(lines, path, None)
    try:
        first = next(problems)
    except InputError:
        kind = foreign.text_kind(from_first_data_card(lines))
        if path.lower().endswith(MODEL_SUFFIXES) or _is_lp(lines):
            raise
        if kind == foreign.LP_FORMAT or _is_named_as_lp(lines, path):
            first = _read_lp(lines)
        elif kind is None:
            raise
        else:
            raise _refusal_of_kind(kind) from None
    yield first
    yield from problems


def read_all(
    path: FilePath, *, program: str | None = None, encoding: str | None = None
) -> Iterator[AnyProblem]:
    """Yield each problem of a file, such as the decks of a stack.

    Parameters
    ----------
    path, program, encoding
        As for `read`.

    Yields
    ------
    problem
        The input dataclass of the file's program.

    Raises
    ------
    InputError
        At a bad problem, and only after those before it have been yielded.

    Examples
    --------
    >>> from legacy_port import example, read_all
    >>> [deck.periods for deck in read_all(example("linked-reservoirs.deck"))]
    [2]
    """
    is_text = _is_program_itself(path)
    name = str(path) if is_text else path_as_text(path)
    if program is not None:
        choice("program", program, PROGRAMS)
    if encoding is not None and not isinstance(encoding, str):
        raise refusal("encoding", encoding, "a name such as 'cp037'")
    try:
        if is_text:
            yield _read_lp(read_string(name))
        elif program is None:
            yield from _recognised_problems(name, encoding)
        else:
            yield from _problems_in(read_lines(name, encoding), name, program)
    except InputError as error:
        raise InputError(f"{display_name(path)}: {error}") from None


def read(path: FilePath, *, program: str | None = None, encoding: str | None = None) -> AnyProblem:
    """Read one problem: a card deck, a model file, or a program in MPS or the LP format.

    Parameters
    ----------
    path : str or path
        The file, which may be gzipped. ``"-"`` is standard input. A string that names no file may
        be the program itself, in the LP format.
    program : str, optional
        The program whose file it is, such as ``"master"``, where that is not recognised.
    encoding : str, optional
        The text's encoding, where that is not recognised.

    Returns
    -------
    problem
        The input dataclass of the file's program, such as `LinkedReservoirs` or `Siting`. Only the
        file says which, so a type checker learns it from `isinstance`.

    Raises
    ------
    InputError
        If the file cannot be used. The message names the place and the cause.

    Examples
    --------
    >>> from legacy_port import Siting, example, read
    >>> problem = read(example("ce646-case1.toml"))
    >>> isinstance(problem, Siting), len(problem.sites)
    (True, 6)
    >>> read("max 3x + 5y; x <= 4; 2y <= 12; 3x + 2y <= 18").shape
    (3, 2)
    """
    first, *others = read_all(path, program=program, encoding=encoding)
    if others:
        raise InputError(
            f"{display_name(path)}: found {len(others) + 1} stacked problems, expected one; "
            "`read_all` and `legacy-port run` take a stack"
        )
    return first


def read_one(
    path: FilePath, number: int | None, program: str | None = None, encoding: str | None = None
) -> AnyProblem:
    """A problem of a stack, from 1. None means that there must be no other."""
    wanted = 2 if number is None else min(max(number, 1), sys.maxsize)
    problems = list(islice(read_all(path, program=program, encoding=encoding), wanted))
    if number is None and len(problems) > 1:
        raise InputError(f"{display_name(path)}: found a stack of problems; say which `problem`")
    if number is not None and not 1 <= number <= len(problems):
        raise InputError(f"{display_name(path)}: it has no problem {number}")
    return problems[-1]
