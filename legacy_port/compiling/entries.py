"""Runs one kernel source either as plain Python or compiled by Numba.

Importing Numba and loading a cached kernel takes longer than solving a published deck. So an
`Entry` runs uncompiled until the work asked of it would have paid for the compiled version.
Both ways give the same bits, so a kernel that cannot be compiled still runs.
"""

import os
import sys
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from pathlib import Path
from threading import RLock
from time import monotonic
from types import FunctionType
from typing import TYPE_CHECKING, Generic, ParamSpec, TypeVar

import numpy as np

from legacy_port.compiling.notices import CompileError, announce, warn_once

if TYPE_CHECKING:
    from legacy_port.compiling.cache import CacheFolder

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")
Function = TypeVar("Function", bound=Callable[..., object])

POLICY_VARIABLE = "LEGACY_PORT_COMPILE"
# Seconds of uncompiled work after which a cached kernel is loaded: the first, and each later one.
_WORTH_IMPORTING = 0.15
_WORTH_LOADING = 0.005
# An uncached kernel is compiled after this share of its compile time, since later runs gain too.
_WORTH_COMPILING = 0.1

_OVERLOADS = "legacy_port.compiling.overloads"
# The files here that shape every kernel's machine code.
_SHARED_SOURCES = ("building.py", "options.py", "overloads.py")

_kernels: set[Callable[..., object]] = set()
_lock = RLock()
_seconds_compiling = 0.0


def working_clock() -> float:
    """Seconds on a clock that stands still while a kernel compiles."""
    return monotonic() - _seconds_compiling


def kernel(function: Function) -> Function:
    """Mark a function that compiled code may call. It must not allocate or return arrays.

    That lets Numba drop reference counting, which otherwise dominates short functions.
    """
    _kernels.add(function)
    return function


class Entry(Generic[Parameters, Returned]):
    """A kernel that is called from Python. One without a title compiles unannounced."""

    def __init__(
        self, function: Callable[Parameters, Returned], title: str = "", compile_seconds: float = 1
    ) -> None:
        self._function = function
        self._title = title
        self._compile_seconds = compile_seconds
        self._uncompiled_seconds = 0.0
        self._compiled: Callable[Parameters, Returned] | None = None
        # Compiled code overflows to infinity in silence, and so must numpy's scalars.
        self.uncompiled: Callable[Parameters, Returned] = np.errstate(all="ignore")(function)

    def for_work(self, seconds: float) -> Callable[Parameters, Returned]:
        """Choose the version to run, given roughly how long the call would take uncompiled."""
        if self._compiled is not None:
            return self._call_compiled
        self._uncompiled_seconds += seconds
        policy = os.environ.get(POLICY_VARIABLE)
        if policy == "always" or (policy != "never" and self._worth_compiling()):
            return self.compiled()
        return self.uncompiled

    def _worth_compiling(self) -> bool:
        worth_loading = _WORTH_LOADING if _OVERLOADS in sys.modules else _WORTH_IMPORTING
        if self._uncompiled_seconds < worth_loading:
            return False
        patience = _WORTH_COMPILING * self._compile_seconds
        return self._is_cached or self._uncompiled_seconds >= patience

    def compiled(self) -> Callable[Parameters, Returned]:
        """Return the compiled version, which is built or loaded at its first call."""
        return self._call_compiled

    def _call_compiled(
        self, *arguments: Parameters.args, **keywords: Parameters.kwargs
    ) -> Returned:
        compiled = self._compiled or self._build_once(arguments)
        try:
            return compiled(*arguments, **keywords)
        except CompileError as error:
            _warn_of_slow_run(error)
        self._compiled = self.uncompiled
        return self.uncompiled(*arguments, **keywords)

    def _build_once(self, arguments: tuple[object, ...]) -> Callable[Parameters, Returned]:
        global _seconds_compiling
        with _lock:
            if self._compiled is None:
                started = monotonic()
                self._compiled = self._build(arguments)
                _seconds_compiling += monotonic() - started
            return self._compiled

    def _build(self, arguments: tuple[object, ...]) -> Callable[Parameters, Returned]:
        """The uncompiled version stands in if Numba is missing, switched off or broken."""
        if not _numba_works():
            return self.uncompiled
        from legacy_port.compiling.building import build

        if self._title and not self._is_cached:
            kept = "once" if self._cache_folder else "on every run, as no cache folder is writable"
            announce(f"compiling {self._title} (about {self._compile_seconds:.0f} s, {kept})")
        _, *callees = _reachable(self._function)
        try:
            compiled: Callable[Parameters, Returned] = build(
                self._function, callees, self._cache_folder, arguments
            )
        except Exception as error:
            _warn_of_slow_run(error)
            return self.uncompiled
        return compiled

    @cached_property
    def _is_cached(self) -> bool:
        return self._cache_folder is not None and self._cache_folder.holds_code()

    @cached_property
    def _cache_folder(self) -> "CacheFolder | None":
        from legacy_port.compiling.cache import writable_folder

        try:
            digest = _source_digest(self._function)
        except (OSError, ImportError, AttributeError, KeyError):
            # Numba is not installed, or some of the source is in no file.
            return None
        return writable_folder(_cache_roots(), f"{self._function.__name__}-{digest}")


@cache
def _numba_works() -> bool:
    try:
        from legacy_port.compiling.building import is_switched_off

        if not is_switched_off():
            return True
        warn_once("slow", "NUMBA_DISABLE_JIT is set, so kernels run uncompiled, and slowly")
    except Exception as error:
        warn_once("slow", "Numba cannot be imported, so kernels run uncompiled, and slowly", error)
    return False


def _warn_of_slow_run(error: Exception) -> None:
    warn_once("slow", "Numba cannot compile a kernel, so it runs uncompiled, and slowly", error)


def _source_digest(entry: Callable[..., object]) -> str:
    """A hash of all the source that a kernel reaches.

    Numba watches only the entry's own file, and would miss an edit to a callee elsewhere.
    """
    import hashlib
    from importlib.metadata import version

    modules = {__name__}
    for function in _reachable(entry):
        modules |= _modules_used_by(function)
    sources = [Path(__file__).with_name(name) for name in _SHARED_SOURCES]
    sources += [Path(str(sys.modules[name].__file__)) for name in sorted(modules)]
    digest = hashlib.sha256(os.fsencode(f"{sys.version} {version('numba')} {__file__}"))
    for source in sources:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _modules_used_by(function: Callable[..., object]) -> set[str]:
    """Its own module, and those of ours whose records, functions and constants it can see."""
    names = {function.__module__}
    for value in function.__globals__.values():
        if isinstance(value, type | FunctionType) and value.__module__.startswith("legacy_port."):
            names.add(value.__module__)
    return names


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "legacy-port")
    yield Path(__file__).parent / "__pycache__" / "kernels"
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "legacy-port")


def _reachable(entry: Callable[..., object]) -> list[Callable[..., object]]:
    """The entry, and then each kernel that it calls, directly or not."""
    found = [entry]
    for function in found:
        named = [function.__globals__.get(name) for name in function.__code__.co_names]
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        for value in named + enclosed:
            if isinstance(value, FunctionType) and value in _kernels and value not in found:
                found.append(value)
    return found
