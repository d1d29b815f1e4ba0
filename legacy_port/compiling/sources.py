"""Which functions and files make up a kernel."""

import os
import sys
from collections.abc import Callable
from types import FunctionType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathlib import Path

Kernel = Callable[..., object]

# Any other file in this folder may shape every kernel's machine code.
_WITHOUT_EFFECT_ON_CODE = (
    "ahead",
    "builder",
    "cache",
    "clock",
    "notices",
    "orders",
    "policy",
    "sources",
)

# The functions that compiled code may call.
KERNELS: set[Kernel] = set()


def reachable(entry: Kernel) -> list[Kernel]:
    """The entry, and then each kernel that it calls, directly or not."""
    found = [entry]
    for function in found:
        named = [function.__globals__.get(name) for name in function.__code__.co_names]
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        for value in named + enclosed:
            if isinstance(value, FunctionType) and value in KERNELS and value not in found:
                found.append(value)
    return found


def source_digest(entry: Kernel) -> str:
    """A hash of all the source that a kernel reaches.

    Numba watches only the entry's own file, and would miss an edit to a callee elsewhere.
    """
    from pathlib import Path

    modules = set().union(*map(_modules_used_by, reachable(entry)))
    here = sorted(Path(__file__).parent.glob("*.py"))
    sources = [path for path in here if path.stem not in _WITHOUT_EFFECT_ON_CODE]
    sources += [Path(str(sys.modules[name].__file__)) for name in sorted(modules)]
    return _digest_of(sources)


def package_digest() -> str:
    """A hash of all of the package's source."""
    from pathlib import Path

    return _digest_of(sorted(Path(__file__).parents[1].rglob("*.py")))


def _digest_of(sources: "list[Path]") -> str:
    import hashlib
    from importlib.metadata import version

    digest = hashlib.sha256(os.fsencode(f"{sys.version} {version('numba')} {__file__}"))
    for source in sources:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _modules_used_by(function: Kernel) -> set[str]:
    """Its own module, and those of ours whose records, functions and constants it can see."""
    names = {function.__module__}
    for value in function.__globals__.values():
        if isinstance(value, type | FunctionType) and value.__module__.startswith("legacy_port."):
            names.add(value.__module__)
    return names
