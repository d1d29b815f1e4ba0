"""Writes any problem, by way of the table of programs."""

from dataclasses import replace
from os.path import splitext

from legacy_port.api.table import program_for
from legacy_port.errors import InputError
from legacy_port.formats.paths import FilePath, path_as_text
from legacy_port.programs.base.problem import AnyProblem, MathematicalProgram
from legacy_port.solvers.arguments import choice, flag

_KINDS = {
    ".lp": "lp",
    **dict.fromkeys((".mps", ".qps"), "mps"),
    ".toml": "toml",
    **dict.fromkeys((".deck", ".dat", ".txt", ".cards", ".crd", ".inp"), "deck"),
}


def kind_of_file(target: str, to: str | None, option: str) -> str:
    """The format that `to` names, or else the suffix. `option` is the user's word for `to`."""
    if to is not None:
        return choice("format", to, dict.fromkeys(_KINDS.values()))
    suffix = splitext(target.lower().removesuffix(".gz"))[1]
    if target != "-" and suffix not in _KINDS:
        raise InputError(
            f"{target}: expected a name that ends in .lp, .mps, .qps, .toml or .deck, or {option}"
        )
    return _KINDS.get(suffix, "mps")


def _named(program: MathematicalProgram, title: str) -> MathematicalProgram:
    from legacy_port.solvers.simplex.problem import LinearProgram

    if not title:
        return program
    if isinstance(program, LinearProgram):
        return replace(program, name=title)
    return replace(program, linear=replace(program.linear, name=title))


def file_content(
    problem: AnyProblem, target: str, kind: str, fixed: bool
) -> tuple[bytes, tuple[str, ...]]:
    """The bytes of the file called `target`, and the warnings about them."""
    import gzip

    from legacy_port.formats.lp.writer import lp_text
    from legacy_port.formats.mps.writer import mps_text

    program = program_for(problem)
    if kind in ("mps", "lp") and program.as_program is not None:
        problem = _named(program.as_program(problem), getattr(problem, "title", ""))
        text, warnings = mps_text(problem, fixed) if kind == "mps" else lp_text(problem)
    elif kind in program.writers:
        text, warnings = program.writers[kind](problem)
    else:
        raise InputError(f"a problem for {program.name} cannot be written as {kind}")
    content = text.encode("utf-8", "backslashreplace")
    if target.lower().endswith(".gz"):
        content = gzip.compress(content, mtime=0)
    return content, (*problem.notes, *warnings)


def write(
    problem: AnyProblem, path: FilePath, *, to: str | None = None, fixed: bool = False
) -> tuple[str, ...]:
    r"""Write a problem to a file, as ``legacy-port convert`` does.

    The file is written whole or not at all. If a file that legacy-port did not write is in the
    way, it is first copied to ``NAME.kept-1``.

    Parameters
    ----------
    problem
        What `read` returns, or an input dataclass such as `LinearProgram`.
    path : str or path
        Its suffix gives the format: ``.lp``, ``.mps``, ``.qps``, ``.toml`` or ``.deck``. A further
        ``.gz`` compresses the file. ``"-"`` is standard output.
    to : {"lp", "mps", "toml", "deck"}, optional
        The format, if the suffix does not give it.
    fixed : bool
        Whether MPS is to keep to its fixed columns.

    Returns
    -------
    tuple of str
        The problem's own notes, and warnings about what the format could not hold as it was.

    Raises
    ------
    InputError
        If the problem has no form in that format, or the file cannot be written.

    Examples
    --------
    >>> from legacy_port import read, write
    >>> warnings = write(read("max 3x + 5y; x + y/2 <= 4"), "-", to="lp")
    \ Written by legacy-port
    Maximize
     obj: 3 x + 5 y
    Subject To
     R1: x + 0.5 y <= 4
    End
    """
    target = path_as_text(path)
    kind = kind_of_file(target, to, "the argument `to`")
    content, warnings = file_content(problem, target, kind, flag("fixed", fixed))
    # Importing the package does not wait for what guards a user's files.
    from legacy_port.formats.files import write_file

    write_file(target, content)
    return warnings
