"""Builds kernels ahead of the runs that need them.

A *rehearsal* is a small run in which nothing is compiled. It shows which entries are called, and
with which types of argument, so nobody has to keep a list of either.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from legacy_port.compiling.cache import CacheFolder
from legacy_port.compiling.entries import SomeEntry, listener
from legacy_port.compiling.notices import summary_of
from legacy_port.compiling.sources import package_digest

if TYPE_CHECKING:
    from legacy_port.compiling.dispatchers import Signature

Rehearsal = Callable[[], object]
Calls = dict[SomeEntry, set["Signature"]]


def calls_in(rehearsal: Rehearsal) -> Calls:
    from legacy_port.compiling.dispatchers import signature_of

    calls: Calls = {}

    def note(entry: SomeEntry, arguments: tuple[object, ...]) -> None:
        calls.setdefault(entry, set()).add(signature_of(arguments))

    token = listener.set(note)
    try:
        rehearsal()
    finally:
        listener.reset(token)
    return calls


def merged(found: Iterable[Calls]) -> Calls:
    calls: Calls = {}
    for some in found:
        for entry, signatures in some.items():
            calls.setdefault(entry, set()).update(signatures)
    return calls


def build_and_keep(entry: SomeEntry, signatures: set["Signature"]) -> str:
    """Return what went wrong, if anything did. One process builds all versions of an entry."""
    try:
        for signature in signatures:
            entry.build(signature)
    except Exception as error:
        return f"Numba cannot compile it ({summary_of(error)})"
    if entry.cache_folder is None or entry.cache_folder.versions() < len(signatures):
        return "its code cannot be kept; is the disk full?"
    return ""


class Receipt:
    """Lists what was built for the package's present source, which spares a second rehearsal."""

    def __init__(self, folder: Path) -> None:
        """The folder lies beside those of the kernels."""
        self._root = folder.parent
        self._file = folder / package_digest()

    def write(self, calls: Calls) -> None:
        lines = [
            f"{len(signatures)} {entry.cache_folder.path.name}\n"
            for entry, signatures in calls.items()
            if entry.cache_folder is not None
        ]
        with suppress(OSError):
            self._file.write_text("".join([*lines, f"{len(lines)}\n"]), "utf-8")

    def kernels_built(self) -> int:
        """0 unless the receipt is whole, and all that it lists is still there and sound."""
        try:
            *lines, count = self._file.read_text("utf-8").splitlines()
            # A folder's name is looked up, since a damaged one could point anywhere.
            folders = {path.name: CacheFolder(path) for path in self._root.iterdir()}
            for versions, name in map(str.split, lines):
                if folders[name].versions() < int(versions):
                    return 0
            return len(lines) if len(lines) == int(count) else 0
        except (OSError, ValueError, KeyError):
            return 0
