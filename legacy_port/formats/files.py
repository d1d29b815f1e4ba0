"""Writes a file whole or not at all, and never destroys one that legacy-port did not write."""

import hashlib
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import count
from pathlib import Path

from legacy_port.compiling.cache import users_cache_folder
from legacy_port.compiling.notices import announce
from legacy_port.errors import InputError
from legacy_port.formats.patterns import lazy_pattern

# The name of a file that was set aside.
KEPT_NAME = lazy_pattern(r".*\.kept-\d+")
# The receipts of a manual that ``legacy-port examples`` wrote, in the manual's own folder.
MANUAL_RECEIPTS = ".manual"


@contextmanager
def writing_to(path: str | Path) -> Iterator[None]:
    """Turn the system's refusal into an error that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def hash_of_file(path: str | Path) -> str | None:
    """None if no ordinary file is there."""
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the target and rename, so that a failure leaves what was there."""
    target = Path(os.path.realpath(path))
    partial = target.parent / f".{os.urandom(8).hex()}.partial"
    with writing_to(path):
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot be written: it is not an ordinary file")
        try:
            partial.write_bytes(content)
            with suppress(OSError):
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def _keep_a_copy(path: Path) -> None:
    names = (path.with_name(f"{path.name}.kept-{number}") for number in count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    shutil.copy2(path, copy)
    announce(
        f"warning: {path} held something that legacy-port has no record of writing; it is kept as "
        f"{copy.name}",
        is_warning=True,
    )


class Receipts:
    """A list of the hashes of what legacy-port wrote, so that it replaces only its own work.

    Any other file in the way, an edited output included, is first copied to NAME.kept-1. So a list
    that is lost or cannot be written costs a needless copy, and never a file.
    """

    def __init__(self, path: Path) -> None:
        self._path = path

    @cached_property
    def _hashes(self) -> set[str]:
        try:
            return set(self._path.read_text("latin-1").split())
        except OSError:
            return set()

    def has(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() in self._hashes

    def _add(self, digest: str) -> None:
        if digest not in self._hashes:
            self._hashes.add(digest)
            with suppress(OSError), open(self._path, "a") as stream:
                stream.write(f"{digest}\n")

    def give_up(self, path: Path) -> None:
        """Treat a file as the user's own, so that it is copied before it is changed."""
        with writing_to(path):
            self._hashes.discard(hash_of_file(path) or "")

    def _keep_unless_ours(self, path: Path) -> None:
        digest = hash_of_file(path)
        if digest is not None and digest not in self._hashes and path.stat().st_size:
            _keep_a_copy(path)

    def write(self, path: Path, content: bytes) -> None:
        # The receipt comes first, so that an interrupted run leaves no file without one.
        self._add(hashlib.sha256(content).hexdigest())
        with writing_to(path):
            self._keep_unless_ours(path)
        write_whole(path, content)

    def remove(self, path: Path) -> None:
        with writing_to(path):
            self._keep_unless_ours(path)
            path.unlink(missing_ok=True)


def write_safely(path: Path, content: bytes) -> None:
    """Write a single file. Its receipts lie in the user's cache folder, out of the way."""
    folder = users_cache_folder() / "written"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    name = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()
    Receipts(folder / name).write(path, content)


def write_file(target: str, content: bytes) -> None:
    """``-`` is standard output, which gets these very bytes whatever the console's encoding."""
    if target != "-":
        write_safely(Path(target), content)
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
    else:
        sys.stdout.write(content.decode())
