"""Lines up two streams of tokens: by landmarks, then by equal runs, then by edit distance."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from difflib import SequenceMatcher
from itertools import pairwise
from typing import NamedTuple

# Lengths in tokens: of a landmark, of the reach of a misplaced field, and of a window.
_LANDMARK = 8
_NEAR = 24
_WINDOW = 1500
_MOST_CELLS = 40_000

Key = Decimal | str


class Token(NamedTuple):
    """`key` is a number's value with lookalikes read as digits, or a word."""

    key: Key
    text: str
    line: int
    column: int
    is_number: bool


Pair = tuple[Token | None, Token | None]


def _cost(ours: Token, theirs: Token) -> float:
    """Of pairing two tokens. Leaving one out costs 1."""
    if ours.key == theirs.key:
        return 0.0
    if not (ours.is_number or theirs.is_number):
        return 0.9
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
    pairs: list[Pair] = []
    i, j = len(ours), len(theirs)
    while i or j:
        if i and least[i][j] == least[i - 1][j] + 1:
            i -= 1
            pairs.append((ours[i], None))
        elif j and least[i][j] == least[i][j - 1] + 1:
            j -= 1
            pairs.append((None, theirs[j]))
        else:
            i, j = i - 1, j - 1
            pairs.append((ours[i], theirs[j]))
    return pairs[::-1]


def _aligned(ours: list[Token], theirs: list[Token]) -> Iterator[Pair]:
    """Runs of equal tokens are the anchors. A window keeps the time linear in a long listing."""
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
        if not is_last and len(blocks) > 1:
            # Matches near the window's end may be bettered by what lies past it.
            blocks = blocks[: len(blocks) // 2]
        x = y = 0
        for first, second, size in blocks:
            yield from _closely(a[x:first], b[y:second])
            x, y = first + size, second + size
            yield from zip(a[first:x], b[second:y], strict=True)
        i, j = i + x, j + y


def _runs(tokens: Sequence[Token], length: int = 3) -> list[tuple[Key, ...]]:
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


def _unique_runs(tokens: Sequence[Token]) -> dict[tuple[Key, ...], int]:
    """Where each run starts that occurs just once."""
    runs = _runs(tokens, _LANDMARK)
    counts = Counter(runs)
    return {run: at for at, run in enumerate(runs) if counts[run] == 1}


def _longest_rising(values: Sequence[int]) -> list[int]:
    """The places of a longest increasing subsequence, by patience sorting."""
    # The last place of the chain of each length that ends lowest, and the place before each place.
    ends: list[int] = []
    before: list[int] = []
    for at, value in enumerate(values):
        length = bisect_left(ends, value, key=values.__getitem__)
        before.append(ends[length - 1] if length else -1)
        ends[length : length + 1] = [at]
    chain = []
    at = ends[-1] if ends else -1
    while at >= 0:
        chain.append(at)
        at = before[at]
    return chain[::-1]


def _landmarks(ours: list[Token], theirs: list[Token]) -> list[tuple[int, int]]:
    """Where runs that occur once on each side start: as many as keep their order."""
    their_places = _unique_runs(theirs)
    shared = [
        (i, their_places[run]) for run, i in _unique_runs(ours).items() if run in their_places
    ]
    return [shared[at] for at in _longest_rising([j for _, j in shared])]


def paired(ours: list[Token], theirs: list[Token]) -> list[Pair]:
    """Every token once, in order, with its partner if it has one. Theirs may be a fragment."""
    marks = _landmarks(ours, theirs)
    start = max(marks[0][0] - 2 * marks[0][1] - _NEAR, 0) if marks else 0
    pairs: list[Pair] = [(token, None) for token in ours[:start]]
    for (i, j), (next_i, next_j) in pairwise([(start, 0), *marks, (len(ours), len(theirs))]):
        a, b = ours[i:next_i], theirs[j:next_j]
        is_same = [token.key for token in a] == [token.key for token in b]
        pairs += zip(a, b, strict=True) if is_same else _aligned(a, b)
    return _with_moves_undone(pairs)
