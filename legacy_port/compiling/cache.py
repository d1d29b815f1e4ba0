"""The folder where one kernel's machine code is kept between runs.

Numba trusts its cache files: a cut one raises an error, and one with a changed byte can crash the
process or give a wrong number. So each folder holds the checksums of its files, and is emptied
when they do not match.
"""

import hashlib
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_CODE = "*/*.nb[ic]"
_CHECKSUMS = "checksums"
# One mark for each tick. Processes can append at once, and damage only changes the count.
_TALLY = "uncompiled-time"
_MARK = b"|"
_SECONDS_A_MARK = 0.01
_MOST_MARKS = 100_000


def users_cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "legacy-port")


class CacheFolder(NamedTuple):
    """Numba puts its index and data files in a folder of its own under `path`."""

    path: Path

    def can_be_written(self) -> bool:
        """It is made if need be."""
        with suppress(OSError):
            self.path.mkdir(parents=True, exist_ok=True)
        return os.access(self.path, os.W_OK) and self.path.is_dir()

    def _listing(self) -> bytes:
        files = sorted(self.path.glob(_CODE))
        lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()} {file.name}\n" for file in files]
        return "".join(lines).encode()

    def _is_sound(self) -> bool:
        try:
            listing = self._listing()
            return not listing or listing == (self.path / _CHECKSUMS).read_bytes()
        except OSError:
            return False

    def heal(self) -> bool:
        """Clear the folder unless its files are as `seal` found them. False if that fails."""
        if self._is_sound():
            return True
        self.clear()
        return self._is_sound()

    def versions(self) -> int:
        """For how many signatures it holds sound code."""
        try:
            return len(list(self.path.glob("*/*.nbc"))) if self.heal() else 0
        except OSError:
            return 0

    def seal(self) -> None:
        """Record the files as they are. Another process never sees half of the record."""
        partial = self.path / f"{_CHECKSUMS}.{os.getpid()}"
        try:
            partial.write_bytes(self._listing())
            partial.replace(self.path / _CHECKSUMS)
        finally:
            partial.unlink(missing_ok=True)

    def uncompiled_seconds(self) -> float:
        """How long the kernel has run uncompiled, in all the runs that said so."""
        try:
            with open(self.path / _TALLY, "rb") as tally:
                return _SECONDS_A_MARK * tally.read(_MOST_MARKS).count(_MARK)
        except OSError:
            return 0.0

    def add_uncompiled_seconds(self, seconds: float) -> None:
        with suppress(OSError), open(self.path / _TALLY, "ab") as tally:
            tally.write(_MARK * min(round(seconds / _SECONDS_A_MARK), _MOST_MARKS))

    def forget_uncompiled_seconds(self) -> None:
        with suppress(OSError):
            (self.path / _TALLY).unlink()

    def fill_from(self, other: "CacheFolder") -> None:
        """Another process never sees half of the copy. The files' permissions are not copied."""
        partial = self.path.with_name(f"{self.path.name}.{os.getpid()}")
        with suppress(OSError):
            for file in [other.path / _CHECKSUMS, *other.path.glob(_CODE)]:
                copy = partial / file.relative_to(other.path)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
            self.clear()
            partial.rename(self.path)
        shutil.rmtree(partial, ignore_errors=True)

    def clear(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)


def usable_folder(roots: Iterable[Path], name: str) -> CacheFolder | None:
    """The folder of that name under the first root that can hold it.

    An earlier root that is read-only may have the code, as when an administrator built it. The code
    is then copied, so that versions for other types or processors can join it. If no root can be
    written to, it is used where it lies.
    """
    read_only = None
    for root in roots:
        folder = CacheFolder((root / name).absolute())
        if folder.can_be_written():
            if read_only is not None and not folder.versions():
                folder.fill_from(read_only)
            return folder
        if read_only is None and folder.versions():
            read_only = folder
    return read_only
