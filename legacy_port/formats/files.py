"""Writes a file whole or not at all."""

import os
from pathlib import Path

from legacy_port.errors import InputError


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the target and rename, so that a failure leaves what was there."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot be written: it is not an ordinary file")
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        try:
            partial.write_bytes(content)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
