"""Tells a model file from other text, which must not wait for the parser."""

import re
from collections.abc import Sequence

from legacy_port.formats.patterns import lazy_pattern

HEADER = lazy_pattern(r"\s*(\[\[?)\s*([A-Za-z_][\w. ]*?)\s*\]")


def looks_like_toml(lines: Sequence[str]) -> bool:
    first = next((line for line in lines if line.strip() and not line.lstrip().startswith("#")), "")
    return bool(HEADER.match(first) or re.match(r"\s*[a-z_]+\s*=", first))
