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

    def _listing(self) -> bytes:
        files = sorted(self.path.glob("*/*.nb[ic]"))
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

    def clear(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)


def writable_folder(roots: Iterable[Path], name: str) -> CacheFolder | None:
    """The folder of that name under the first root that can hold it."""
    for root in roots:
        path = root / name
        with suppress(OSError):
            path.mkdir(parents=True, exist_ok=True)
            if os.access(path, os.W_OK):
                return CacheFolder(path.absolute())
    return None
