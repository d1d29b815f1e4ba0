"""Runs one kernel source either as plain Python or compiled by Numba.

Importing Numba and loading a cached kernel takes longer than solving a published deck. So an
`Entry` runs uncompiled until the work asked of it would have paid for the compiled version.
Both ways give the same bits.
"""

import os
import sys
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from pathlib import Path
from threading import RLock
from time import monotonic
from types import FunctionType
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")
Function = TypeVar("Function", bound=Callable[..., Any])

POLICY_VARIABLE = "LEGACY_PORT_COMPILE"
# Seconds of uncompiled work after which a cached kernel is loaded: the first, and each later one.
_WORTH_IMPORTING, _WORTH_LOADING = 0.15, 0.005
# An uncached kernel is compiled after this share of its compile time, since later runs gain too.
_WORTH_COMPILING = 0.1

_OVERLOADS = "legacy_port.compiling.overloads"
_NUMBA_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

_kernels: set[Callable[..., Any]] = set()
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
            return self._compiled
        self._uncompiled_seconds += seconds
        policy = os.environ.get(POLICY_VARIABLE)
        if policy == "always" or (policy != "never" and self._worth_compiling()):
            return self.compiled()
        return self.uncompiled

    def _worth_compiling(self) -> bool:
        if self._uncompiled_seconds < (
            _WORTH_LOADING if _OVERLOADS in sys.modules else _WORTH_IMPORTING
        ):
            return False
        patience = _WORTH_COMPILING * self._compile_seconds
        return self._is_cached or self._uncompiled_seconds >= patience

    def compiled(self) -> Callable[Parameters, Returned]:
        """Return the compiled version, which is built or loaded at its first call."""
        return self._compiled or self._first_call

    def _first_call(self, *arguments: Parameters.args, **keywords: Parameters.kwargs) -> Returned:
        global _seconds_compiling
        with _lock:
            if self._compiled is None:
                started = monotonic()
                if self._title and not self._is_cached:
                    self._announce()
                self._compiled = _compile(self._function, self._cache_folder, arguments)
                _seconds_compiling += monotonic() - started
        return self._compiled(*arguments, **keywords)

    def _announce(self) -> None:
        import logging

        kept = "once" if self._cache_folder else "on every run, as no cache folder is writable"
        logging.getLogger("legacy_port").info(
            "compiling %s (about %.0f s, %s)", self._title, self._compile_seconds, kept
        )

    @cached_property
    def _is_cached(self) -> bool:
        return self._cache_folder is not None and any(self._cache_folder.glob("*/*.nbc"))

    @cached_property
    def _cache_folder(self) -> Path | None:
        """A folder named after all the source that the kernel reaches.

        Numba watches only the entry's own file, and would miss an edit to a callee elsewhere.
        """
        import hashlib
        from importlib.metadata import version

        digest = hashlib.sha256(f"{sys.version} {version('numba')} {__file__}".encode())
        digest.update(Path(__file__).with_name("overloads.py").read_bytes())
        modules = {__name__}
        for function in _reachable(self._function):
            modules |= _modules_used_by(function)
        for name in sorted(modules):
            digest.update(Path(str(sys.modules[name].__file__)).read_bytes())
        for root in _cache_roots():
            folder = root / f"{self._function.__name__}-{digest.hexdigest()[:16]}"
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError:
                continue
            if os.access(folder, os.W_OK):
                return folder
        return None


def _modules_used_by(function: Callable[..., Any]) -> set[str]:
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


def _reachable(entry: Callable[..., Any]) -> list[Callable[..., Any]]:
    found = [entry]
    for function in found:
        named = [function.__globals__.get(name) for name in function.__code__.co_names]
        for value in (*named, *(cell.cell_contents for cell in function.__closure__ or ())):
            if isinstance(value, FunctionType) and value in _kernels and value not in found:
                found.append(value)
    return found


@cache
def _make_callable_from_numba(function: Callable[..., Any]) -> None:
    from numba.extending import register_jitable

    register_jitable(**_NUMBA_OPTIONS)(function)


def _compile(function: Function, folder: Path | None, arguments: tuple[Any, ...]) -> Function:
    import numba

    import legacy_port.compiling.overloads  # noqa: F401

    for callee in _reachable(function)[1:]:
        _make_callable_from_numba(callee)
    # Numba reads this setting when the function is decorated.
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        decorate = numba.njit(cache=folder is not None, nogil=True, **_NUMBA_OPTIONS)
        dispatcher = decorate(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    dispatcher.compile(tuple(map(numba.typeof, arguments)))
    compiled: Function = dispatcher
    return compiled
