"""The check of a path that a user passes."""

from os import PathLike, fsdecode
from os.path import lexists

from legacy_port.solvers.arguments import refusal

FilePath = str | PathLike[str]


def path_as_text(path: FilePath) -> str:
    """A number is refused: `open` would take it for a file descriptor, and close that."""
    try:
        text = fsdecode(path)
    except TypeError:
        raise refusal("path", path, "a file's name, as text or a Path") from None
    if not text:
        raise refusal("path", path, "a file's name")
    if "\n" in text and not lexists(text):
        raise refusal("path", path, "a file's name, and not its contents")
    # Only the plain text "-" stands for standard input.
    return "./-" if text == "-" and path != "-" else text
