"""Where each table and key of a TOML file stands, which the parser does not say."""

import re
from collections import Counter
from collections.abc import Sequence

KeyPath = tuple[str | int, ...]

_HEADER = re.compile(r"\s*(\[\[?)\s*([A-Za-z_][\w. ]*?)\s*\]")
_KEY = re.compile(r"""\s*["']?([\w-]+)["']?\s*[=.]""")


def looks_like_toml(lines: Sequence[str]) -> bool:
    first = next((line for line in lines if line.strip() and not line.lstrip().startswith("#")), "")
    return bool(_HEADER.match(first) or re.match(r"\s*[a-z_]+\s*=", first))


def lines_of_keys(lines: Sequence[str]) -> dict[KeyPath, int]:
    """A path has the place, from 0, of each table that is one of a list."""
    found: dict[KeyPath, int] = {}
    counts: Counter[KeyPath] = Counter()
    table: KeyPath = ()
    for number, line in enumerate(lines, 1):
        if header := _HEADER.match(line):
            names = [name.strip() for name in header[2].split(".")]
            table = ()
            for depth, name in enumerate(names, 1):
                table += (name,)
                found.setdefault(table, number)
                if header[1] == "[[" and depth == len(names):
                    counts[table] += 1
                if counts[table]:
                    table += (counts[table] - 1,)
            found[table] = number
        elif key := _KEY.match(line):
            found.setdefault((*table, key[1]), number)
    return found
