"""Tells the LP format from other text. Every file is shown to it, so it imports no parser."""

import re
from collections.abc import Sequence
from itertools import islice

from legacy_port.formats.patterns import lazy_pattern

SUFFIXES = (".lp", ".lp.gz")
SENSE = r"(?i:(?:max|min)(?:imi[sz]e|imum)?)(?![^\W\d])(?!_)"

# How LINDO's line with a title starts.
TITLE = r"\s*(?i:title)\s+(?=[^\s=])"

_COMMENT = lazy_pattern(rf"\s*(?:[\\#%!]|//|$)|{TITLE}")
_BLOCK_COMMENT = lazy_pattern(r"/\*.*?(?:\*/|\Z)", re.DOTALL)
_OPENING = lazy_pattern(rf"\s*{SENSE}\.?(?:[\s:(\[0-9+-]|$)")
# What sets a program apart from prose or a table that opens with the word "minimum".
_ALGEBRA = lazy_pattern(r"(?im)[<>=≤≥⩽⩾≦≧+]|\\[lg]e|^\s*(?:end|subject to|s\.?t\.?)\s*$")
# An objective may have no constraint and no plus, but then has a square or a declaration.
_UNCONSTRAINED = lazy_pattern(r"\^ ?2|²|;[^;]*\b(?:free|int|bin)\b")
_LP_SOLVE_OBJECTIVE = lazy_pattern(rf"\s*{SENSE}\s*:[^;<>=]*;")
_LINES_LOOKED_AT = 200
_COLUMNS_LOOKED_AT = 2000


def _opening(lines: Sequence[str]) -> str:
    """The first lines that are no comments."""
    kept = (line[:_COLUMNS_LOOKED_AT] for line in lines if not _COMMENT.match(line))
    return _BLOCK_COMMENT.sub("", "\n".join(islice(kept, _LINES_LOOKED_AT)))


def has_algebra(lines: Sequence[str]) -> bool:
    opening = _opening(lines)
    return bool(_OPENING.match(opening) or _ALGEBRA.search(opening))


def looks_like_lp(lines: Sequence[str]) -> bool:
    opening = _opening(lines)
    return bool(
        _OPENING.match(opening) and (_ALGEBRA.search(opening) or _UNCONSTRAINED.search(opening))
    )


def is_lp_solve(lines: Sequence[str]) -> bool:
    """lp_solve's objective has a colon after its sense, and ends with a semicolon."""
    return bool(_LP_SOLVE_OBJECTIVE.match(_opening(lines)))
