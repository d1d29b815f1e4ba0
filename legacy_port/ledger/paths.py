"""The steps of a path such as ``sites.Jheri.capacity``, into a result or into a problem."""

import re
from collections.abc import Collection, Sequence

from legacy_port.errors import InputError
from legacy_port.formats.model_file.tables import suggestion

_PLACES = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")
_QUOTED = re.compile(r'"([^"]*)"(?:\.(.*))?')
_NAMES_LISTED = 25


def unknown(word: str, known: Collection[str]) -> InputError:
    """Suggests the nearest name, or lists the first few."""
    hint = suggestion(word, known)
    if hint.startswith("expected") and len(known) > _NAMES_LISTED:
        first = ", ".join(list(known)[:_NAMES_LISTED])
        hint = f"expected one of {first} and {len(known) - _NAMES_LISTED:,} more"
    return InputError(f"{word!r} does not exist; {hint}")


def _places(step: str, count: int) -> range | None:
    if step == "*":
        return range(count)
    if match := _PLACES.fullmatch(step.strip()):
        first, last = int(match[1]), int(match[2] or match[1])
        if 1 <= first <= last <= count:
            return range(first - 1, last)
    return None


def _by_name(path: str, names: Sequence[str]) -> tuple[int, str] | None:
    """A name may hold dots itself, so the longest one that starts the path is taken."""
    starts = [name for name in names if path == name or path.startswith(f"{name}.")]
    if not starts:
        return None
    name = max(starts, key=len)
    return names.index(name), path[len(name) + 1 :]


def pick(
    path: str, count: int, names: Sequence[str], places_first: bool
) -> tuple[Sequence[int], str]:
    """The items of a list that the path's first step chooses, from 0, and the rest of the path.

    A step is a name, a place from 1, a range such as 2-4, or * for all. `places_first` settles what
    "2" means where an item has that name; a step in double quotes is always a name.
    """
    if count == 0:
        raise InputError("the list is empty")
    step, _, rest = (path or "*").partition(".")
    places = _places(step, count)
    named = _by_name(path, names)
    if named and not (places and places_first and names[named[0]].isdigit()):
        return [named[0]], named[1]
    if quoted := _QUOTED.fullmatch(path):
        step, rest = quoted[1], quoted[2] or ""
        if step in names:
            return [names.index(step)], rest
    elif places:
        return places, rest
    if names and (quoted or not _PLACES.fullmatch(step)):
        raise unknown(step, names)
    raise InputError(f"found {step!r}, expected a place from 1 to {count}; lists count from 1")
