"""Hands a kernel to Numba. Importing this module imports Numba."""

import os
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.extending import register_jitable

from legacy_port.compiling.cache import CacheFolder
from legacy_port.compiling.clock import while_compiling
from legacy_port.compiling.notices import CompileError, warn_once
from legacy_port.compiling.options import kernel_options
from legacy_port.compiling.sources import Kernel

# Numba ships no types. A dispatcher is a function with one compiled version for each signature.
Dispatcher = Any
Signature = tuple[object, ...]

# Before 0.62 Numba has no locator of this name, and takes none of ours.
_NumbasLocator: Any = getattr(caching, "UserProvidedCacheLocator", object)


def is_switched_off() -> bool:
    """Under NUMBA_DISABLE_JIT, Numba's decorator returns the function as it is."""
    return not hasattr(numba.njit(lambda: None), "compile")


@cache
def _make_callable_from_numba(function: Kernel) -> None:
    register_jitable(**kernel_options())(function)


def signature_of(arguments: Sequence[object]) -> Signature:
    return tuple(numba.typeof(argument) for argument in arguments)


def build(
    function: Kernel,
    callees: Sequence[Kernel],
    folder: CacheFolder | None,
    signature: Signature,
) -> Dispatcher:
    """Load or compile the version for these types of argument, with the cache if that can be used.

    A later call with other types builds another, and may raise `CompileError`.
    """
    import legacy_port.compiling.overloads  # noqa: F401

    for callee in callees:
        _make_callable_from_numba(callee)
    if folder is not None:
        try:
            return _guarded(_cached_dispatcher(function, folder), folder, signature)
        except CompileError:
            raise
        except Exception as error:
            _warn_of_lost_code(error)
    return _guarded(
        numba.njit(nogil=True, **kernel_options(is_entry=True))(function), None, signature
    )


class FolderLocator(_NumbasLocator):  # type: ignore[misc]
    """Numba's own would refuse even to load from a folder that it cannot write to."""

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)


def _cached_dispatcher(function: Kernel, folder: CacheFolder) -> Dispatcher:
    # Numba reads these settings when the function is decorated.
    config = numba.config
    users_folder = config.CACHE_DIR
    users_locators = getattr(config, "CACHE_LOCATOR_CLASSES", "")
    config.CACHE_DIR = str(folder.path)
    config.CACHE_LOCATOR_CLASSES = f"{__name__}.{FolderLocator.__name__}"
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **kernel_options(is_entry=True))(function)
    finally:
        config.CACHE_DIR = users_folder
        config.CACHE_LOCATOR_CLASSES = users_locators
    # Anywhere else, the code would outlive an edit to a callee.
    if not Path(dispatcher.stats.cache_path).is_relative_to(folder.path):
        raise OSError(f"Numba does not take the folder {folder.path}")
    return dispatcher


def _guarded(dispatcher: Dispatcher, folder: CacheFolder | None, first: Signature) -> Dispatcher:
    """Build the first version. Numba calls `compile` itself for the others, so that is wrapped."""
    load_or_compile = dispatcher.compile

    def build_version(signature: Signature) -> object:
        if folder is None:
            return load_or_compile(signature)
        with folder.locked():
            return _through_cache(dispatcher, load_or_compile, signature, folder)

    def build_later_version(signature: Signature) -> object:
        try:
            with while_compiling():
                return build_version(signature)
        except Exception as error:
            raise CompileError(str(error)) from error

    build_version(first)
    dispatcher.compile = build_later_version
    return dispatcher


def _through_cache(
    dispatcher: Dispatcher,
    load_or_compile: Callable[[Signature], object],
    signature: Signature,
    folder: CacheFolder,
) -> object:
    """Numba loads, or else counts a miss, compiles and saves. Each step can fail."""
    if not folder.heal():
        raise OSError(f"the damaged files in {folder.path} cannot be removed")
    misses = dispatcher.stats.cache_misses
    try:
        try:
            load_or_compile(signature)
        except Exception:
            if misses[signature]:
                raise
            # The files are as they were written, and still cannot be loaded.
            folder.clear()
            load_or_compile(signature)
        if misses[signature] or not folder.versions():
            folder.seal()
    except Exception as error:
        if signature in dispatcher.signatures:
            _warn_of_lost_code(error)
        elif misses[signature]:
            raise CompileError(str(error)) from error
        else:
            raise
    # The version is in memory, and is only looked up.
    return load_or_compile(signature)


def _warn_of_lost_code(error: Exception) -> None:
    warn_once("cache", "compiled code cannot be kept, so the next run compiles it again", error)
