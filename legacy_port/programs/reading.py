"""Reads any input, by way of the table of programs."""

from collections.abc import Iterator
from itertools import islice
from os import PathLike, fspath
from pathlib import Path

from legacy_port.errors import InputError
from legacy_port.formats import model_file
from legacy_port.formats.text import read_lines
from legacy_port.programs.problem import AnyProblem
from legacy_port.programs.table import PROGRAMS, program_of_file

FilePath = str | PathLike[str]


def display_name(path: FilePath) -> str:
    return "standard input" if path == "-" else fspath(path)


def _read_model(top: model_file.Table, program: str | None) -> AnyProblem:
    top.check_format()
    name = program if program and PROGRAMS[program].load().read_model else None
    name = name or top.choice("program", PROGRAMS)
    reader = PROGRAMS[name].load().read_model
    if reader is None:
        raise top.error("program", f"{name} has no model file; run the {name.upper()} file itself")
    problem: AnyProblem = reader(top)
    return problem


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
    >>> from legacy_port import read_all
    >>> [deck.periods for deck in read_all("data/meier-helm-curry-1973/linked-reservoirs.deck")]
    [2]
    """
    if program is not None and program not in PROGRAMS:
        raise InputError(f"unknown program {program!r}: expected {' or '.join(PROGRAMS)}")
    try:
        lines = read_lines(path, encoding)
        name = fspath(path)
        reader = None
        if not (name.lower().endswith((".toml", ".toml.gz")) or model_file.looks_like_toml(lines)):
            reader = (PROGRAMS[program].load() if program else program_of_file(name, lines)).read
        if reader:
            yield from reader(lines)
        else:
            yield _read_model(model_file.parse(lines, Path(path).parent), program)
    except InputError as error:
        raise InputError(f"{display_name(path)}: {error}") from None


def read(path: FilePath, *, program: str | None = None, encoding: str | None = None) -> AnyProblem:
    """Read a card deck, a model file or an MPS file that holds one problem.

    Parameters
    ----------
    path : str or path
        The file, which may be gzipped. ``"-"`` is standard input.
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
    >>> from legacy_port import Siting, read
    >>> problem = read("data/mousavi-1997/ce646-case1.toml")
    >>> isinstance(problem, Siting), len(problem.sites)
    (True, 6)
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
    problems = list(islice(read_all(path, program=program, encoding=encoding), number or 2))
    if number is None and len(problems) > 1:
        raise InputError(f"{display_name(path)}: found a stack of problems; say which `problem`")
    if number is not None and not 1 <= number <= len(problems):
        raise InputError(f"{display_name(path)}: it has no problem {number}")
    return problems[-1]
