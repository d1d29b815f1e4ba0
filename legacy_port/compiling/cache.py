"""The folder where one kernel's machine code is kept between runs.

Numba trusts its cache files: a cut one raises an error, and one with a changed byte can crash the
process or give a wrong number. So each folder holds the checksums of its files, and is emptied
when they do not match. Only the process that holds a folder's lock changes its code.
"""

import hashlib
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from time import monotonic, sleep
from typing import BinaryIO, NamedTuple

_CODE = "*/*.nb[ic]"
_CHECKSUMS = "checksums"
# One mark for each tick. Processes can append at once, and damage only changes the count.
_TALLY = "uncompiled-time"
_MARK = b"|"
_SECONDS_A_MARK = 0.01
_MOST_MARKS = 100_000
# An empty file of this name and a hash says that the folder has code for that processor.
_PROCESSOR = "processor-"
# No kernel takes this long to compile, so a process that holds a lock for longer has been stopped.
_SECONDS_FOR_LOCK = 120.0


def users_cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "legacy-port")


@cache
def _this_processor() -> str:
    """Numba keeps each kind of processor's code apart, unless it is told to take one for all."""
    from llvmlite import binding

    kind = [os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")]
    if not kind[0]:
        with suppress(RuntimeError):
            kind += binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return _PROCESSOR + hashlib.sha256(repr(kind).encode()).hexdigest()[:16]


def _set_lock(file: BinaryIO, is_held: bool) -> None:
    """It raises BlockingIOError or PermissionError if another holds the lock."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if is_held else msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if is_held else fcntl.LOCK_UN)


class CacheFolder(NamedTuple):
    """Numba puts its index and data files in a folder of its own under `path`."""

    path: Path

    def can_be_written(self) -> bool:
        """It is made if need be. On Windows, only an attempt shows what is allowed."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with self._partial("trial") as trial:
                trial.touch()
        except OSError:
            return False
        return os.access(self.path, os.W_OK)

    @contextmanager
    def _partial(self, name: str) -> Iterator[Path]:
        """A name for a file of this process's own, which is gone afterwards."""
        partial = self.path / f"{name}.{os.getpid()}"
        try:
            yield partial
        finally:
            partial.unlink(missing_ok=True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other process that is building this kernel, and keep others waiting.

        Where no lock can be had, as in a folder that cannot be written to, the work goes on.
        """
        with ExitStack() as stack:
            with suppress(OSError):
                file = stack.enter_context(open(f"{self.path}.lock", "ab"))
                give_up_at = monotonic() + _SECONDS_FOR_LOCK
                while monotonic() < give_up_at:
                    with suppress(BlockingIOError, PermissionError):
                        _set_lock(file, True)
                        # Closing would not free a lock that a forked child has inherited.
                        stack.callback(_set_lock, file, False)
                        break
                    sleep(0.05)
            yield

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
        """For how many signatures it holds sound code. 0 if none of it is for this processor."""
        try:
            count = len(list(self.path.glob("*/*.nbc")))
            is_usable = count and self._is_sound() and (self.path / _this_processor()).exists()
        except (OSError, ImportError):
            return 0
        return count if is_usable else 0

    def seal(self) -> None:
        """Record the files as they are. Another process never sees half of the record."""
        with self._partial(_CHECKSUMS) as partial:
            partial.write_bytes(self._listing())
            partial.replace(self.path / _CHECKSUMS)
        (self.path / _this_processor()).touch()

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
            records = other.path / _CHECKSUMS, other.path / _this_processor()
            for file in [*records, *other.path.glob(_CODE)]:
                copy = partial / file.relative_to(other.path)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
            self.clear()
            partial.rename(self.path)
        shutil.rmtree(partial, ignore_errors=True)

    def clear(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "legacy-port")
    yield Path(__file__).parent / "__pycache__" / "kernels"
    yield users_cache_folder()


def folder_named(name: str) -> CacheFolder | None:
    """The folder of that name under the first root that can hold it.

    An earlier root that is read-only may have the code, as when an administrator built it. The code
    is then copied, so that versions for other types can join it. If no root can be written to,
    it is used where it lies.
    """
    read_only = None
    for root in _roots():
        folder = CacheFolder((root / name).absolute())
        if folder.can_be_written():
            if read_only is not None and not folder.versions():
                with folder.locked():
                    if not folder.versions():
                        folder.fill_from(read_only)
            return folder
        if read_only is None and folder.versions():
            read_only = folder
    return read_only
