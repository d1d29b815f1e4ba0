"""The options that every kernel is compiled with."""

from functools import cache

import numba

# These only save time: one drops reference counting, and one a wrapper that nothing calls.
# Numba does not promise to keep them.
_PRIVATE_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}


def _is_known(name: str, value: bool) -> bool:
    """Numba refuses an unknown option only when it compiles, so its table is looked at instead."""
    try:
        dispatcher = numba.njit(**{name: value})(lambda: None)
        return hasattr(dispatcher.targetdescr.options, name)
    except Exception:
        return False


@cache
def _common_options() -> dict[str, object]:
    """A division by zero gives infinity, as it does uncompiled."""
    known = {name: value for name, value in _PRIVATE_OPTIONS.items() if _is_known(name, value)}
    return {"error_model": "numpy", **known}


def kernel_options(is_entry: bool = False) -> dict[str, object]:
    """An entry is called from Python. Any other kernel is called only by compiled code."""
    try:
        from legacy_port.compiling.linking import CalleeCompiler, EntryCompiler
    except ImportError:
        return _common_options()
    return {"pipeline_class": EntryCompiler if is_entry else CalleeCompiler, **_common_options()}
