"""Lines up two streams of tokens: by landmarks, then by equal runs, then by edit distance."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from typing import Any, NamedTuple

_LANDMARK, _NEAR, _WINDOW, _MOST_CELLS = 8, 24, 1500, 40_000


class Token(NamedTuple):
    """`key` is a number's value with lookalikes read as digits, or a word."""

    key: Any
    text: str
    line: int
    column: int
    is_number: bool


Pair = tuple[Token | None, Token | None]


def _cost(ours: Token, theirs: Token) -> float:
    if ours.key == theirs.key or not (ours.is_number or theirs.is_number):
        return 0.0 if ours.key == theirs.key else 0.9
    if ours.is_number != theirs.is_number:
        return 3.0
    return 1.0 if ("." in ours.text) == ("." in theirs.text) else 1.8


def _closely(ours: Sequence[Token], theirs: Sequence[Token]) -> list[Pair]:
    """The pairing with the least edit distance; in a large block, just in order."""
    if len(ours) * len(theirs) > _MOST_CELLS:
        ours, theirs = ([token for token in side if token.is_number] for side in (ours, theirs))
        return [
            *zip(ours, theirs, strict=False),
            *((a, None) for a in ours[len(theirs) :]),
            *((None, b) for b in theirs[len(ours) :]),
        ]
    least = [[float(i + j) for j in range(len(theirs) + 1)] for i in range(len(ours) + 1)]
    for i, a in enumerate(ours, 1):
        for j, b in enumerate(theirs, 1):
            least[i][j] = min(
                least[i - 1][j - 1] + _cost(a, b), least[i - 1][j] + 1, least[i][j - 1] + 1
            )
    pairs, i, j = list[Pair](), len(ours), len(theirs)
    while i or j:
        up = bool(i) and least[i][j] == least[i - 1][j] + 1
        left = not up and bool(j) and least[i][j] == least[i][j - 1] + 1
        pairs.append((None if left else ours[i - 1], None if up else theirs[j - 1]))
        i, j = i - (not left), j - (not up)
    return pairs[::-1]


def _aligned(ours: list[Token], theirs: list[Token]) -> Iterator[Pair]:
    """Long runs of equal tokens are the anchors. A window keeps the time linear in a long
    listing.
    """
    i = j = 0
    while i < len(ours) or j < len(theirs):
        while i < len(ours) and j < len(theirs) and ours[i].key == theirs[j].key and (i or j):
            yield ours[i], theirs[j]
            i, j = i + 1, j + 1
        for reach in (_WINDOW, 10 * _WINDOW):
            a, b = ours[i : i + reach], theirs[j : j + reach]
            blocks = SequenceMatcher(None, _runs(a), _runs(b), autojunk=False).get_matching_blocks()
            if len(blocks) > 1:
                break
        is_last = i + len(a) == len(ours) and j + len(b) == len(theirs)
        x = y = 0
        for first, second, size in (
            blocks if is_last or len(blocks) == 1 else blocks[: len(blocks) // 2]
        ):
            yield from _closely(a[x:first], b[y:second])
            x, y = first + size, second + size
            yield from zip(a[first:x], b[second:y], strict=True)
        i, j = i + x, j + y


def _runs(tokens: Sequence[Token], length: int = 3) -> list[tuple[Any, ...]]:
    """Each token with the next few, as a zero by itself matches anywhere."""
    keys = [token.key for token in tokens]
    return [tuple(keys[at : at + length]) for at in range(len(keys))]


def _with_moves_undone(pairs: list[Pair]) -> list[Pair]:
    """A scanner may read the fields of a line in another order."""
    for at, (ours, theirs) in enumerate(pairs):
        if theirs and not (ours and ours.key == theirs.key):
            for near in range(max(at - _NEAR, 0), min(at + _NEAR, len(pairs))):
                if (lost := pairs[near][0]) and not pairs[near][1] and lost.key == theirs.key:
                    pairs[at], pairs[near] = (ours, None), (lost, theirs)
                    break
    return pairs


def _landmarks(ours: list[Token], theirs: list[Token]) -> list[tuple[int, int]]:
    """Where runs that occur once on each side start: as many as keep their order."""
    once: list[dict[tuple[Any, ...], int]] = [{}, {}]
    for places, tokens in zip(once, (ours, theirs), strict=True):
        for at, run in enumerate(_runs(tokens, _LANDMARK)):
            places[run] = -1 if run in places else at
    shared = [(i, once[1][run]) for run, i in once[0].items() if i >= 0 <= once[1].get(run, -1)]
    ends, chains = list[int](), list[Any]([None])
    for i, j in shared:
        length = bisect_left(ends, j)
        ends[length : length + 1], chains[length + 1 : length + 2] = [j], [(i, j, chains[length])]
    found, chain = [], chains[-1]
    while chain:
        found.append(chain[:2])
        chain = chain[2]
    return found[::-1]


def paired(ours: list[Token], theirs: list[Token]) -> list[Pair]:
    """Every token once, in order, with its partner if it has one. Theirs may be a fragment."""
    marks, pairs = _landmarks(ours, theirs), list[Pair]()
    start = max(marks[0][0] - 2 * marks[0][1] - _NEAR, 0) if marks else 0
    pairs += ((token, None) for token in ours[:start])
    for (i, j), (next_i, next_j) in pairwise([(start, 0), *marks, (len(ours), len(theirs))]):
        a, b = ours[i:next_i], theirs[j:next_j]
        is_same = [token.key for token in a] == [token.key for token in b]
        pairs += zip(a, b, strict=True) if is_same else _aligned(a, b)
    return _with_moves_undone(pairs)
