"""A name that stands for a family of variables, as in ``xj >= 0 for j = 1, 2``."""

import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise

from legacy_port.formats.lp.expressions import KIND_WORDS
from legacy_port.formats.lp.tokens import (
    HEADING,
    LINE_END,
    NAME,
    NUMBER,
    SIGNS,
    LpError,
    Token,
    unexpected,
)

_LETTERS = "ijkt"
_NUMBERED = re.compile(r"(.*?[^0-9,])([0-9]{1,9}(?:,[0-9]{1,9})*)")
_NO_END = 10**9

# These match tokens that have been joined into a text, each with a blank after it.
_FOR = r"(?:for |∀ )(?:all |each |every |any )?|all "
_INDICES = rf"[{_LETTERS}](?: , [{_LETTERS}](?= ))*+ "
_NUMBER = r"\.?[0-9]{1,9}\.? "
_VALUES = rf"(?:=|∈|in) (?:\{{ )?{_NUMBER}(?:(?:[,.] |\.\.\. |to )*+(?:{_NUMBER}|[mn] ))*(?:\}} )?"
_RANGE = rf"(?<= )({_INDICES})({_VALUES})?"
_RANGES = re.compile(
    rf"(?<= )(?:, )?(?:\n )?(?:[(\[] )?(?=(?:, )?(?:{_FOR}|{_INDICES}{_VALUES}))"
    rf"(?:(?:[,;] )*(?:{_FOR})?{_RANGE})+(?:[)\]] )?(?=[,;.\n] )"
)


def opens_range(words: str) -> bool:
    return bool(re.match(rf"(?:{_FOR}){_INDICES}|{_INDICES}(?:=|∈|in) ", f"{words.lower()} "))


def _plain(name: str) -> str:
    """x_{1,2}, x(1, 2), x[1][2] and x_1_2 are all x1,2."""
    return re.sub(r"[_{}()\[\] ]", "", re.sub(r"(?<=[0-9])(?:_|\]\[)(?=[0-9])", ",", name))


class Families:
    """The numbered variables of a text, by their stems: x1 and x2 are the family of xj."""

    def __init__(self, names: Iterable[str]) -> None:
        self._numbers: dict[str, dict[str, str]] = {}
        for name in names:
            if found := _NUMBERED.fullmatch(_plain(name)):
                self._numbers.setdefault(found[1], {})[name] = found[2]

    def letters(self, name: str) -> str:
        """The ij of xij, or nothing if the name stands for no family."""
        plain = _plain(name).replace(",", "")
        for count in range(1, 4):
            stem, letters = plain[:-count], plain[-count:]
            if stem in self._numbers and len(set(letters) & set(_LETTERS)) == count:
                return "" if KIND_WORDS.fullmatch(name) else letters
        return ""

    def members(self, name: Token, ranges: dict[str, list[range]]) -> list[str]:
        """Those whose numbers lie in the ranges. A letter without a range takes any number."""
        letters = self.letters(name.text)
        stem = _plain(name.text).replace(",", "").removesuffix(letters)
        members = []
        for member, digits in self._numbers[stem].items():
            numbers = digits.split(",") if "," in digits or len(letters) == 1 else list(digits)
            if len(numbers) != len(letters) and ranges:
                raise LpError(name, f"it is not clear which {name.text} is {member}; list them")
            limited = [pair for pair in zip(letters, numbers, strict=False) if pair[0] in ranges]
            if all(any(int(n) in run for run in ranges[letter]) for letter, n in limited):
                members.append(member)
        if not members:
            raise unexpected(name, "a range that holds some variable of the objective or of a row")
        return members

    def last(self, name: str) -> str:
        """The variable that the xn of ``x1, ..., xn`` stands for. Any other name is itself."""
        plain = _plain(name)
        family = self._numbers.get(plain[:-1], {}) if plain.endswith(("m", "n")) else {}
        return max(family, key=lambda member: int(family[member].split(",")[0]), default=name)


def with_families(tokens: list[Token]) -> tuple[list[Token], dict[Token, list[str]]]:
    """The tokens without their ranges, and the variables that each family's name stands for."""
    names = dict.fromkeys(a.text for a, b in pairwise(tokens) if a.kind == NAME and b.kind != ":")
    families = Families(names)
    general = {name: families.letters(name) for name in names if families.letters(name)}
    found = list(_ranges(tokens)) if general else []
    in_ranges = {at for start, stop, _, _ in found for at in range(start, stop)}
    variables = _names_in_algebra([token for at, token in enumerate(tokens) if at not in in_ranges])
    members: dict[Token, list[str]] = {}
    dropped: set[int] = set()
    for start, stop, letters, ranges in found:
        at = start - 1
        while at > 0 and tokens[at].kind != LINE_END and at not in dropped:
            if set(general.get(tokens[at].text, "")) & letters and not letters & variables:
                members[tokens[at]] = families.members(tokens[at], ranges)
                dropped.update(range(start, stop))
            at -= 1
    kept = [token for at, token in enumerate(tokens) if at not in dropped]
    # A letter that is still there belongs to a range that was not understood, or is a variable.
    taken = variables.union(token.text for token in kept if len(token.text) == 1)
    for at, token in enumerate(kept):
        if token.kind != NAME or token.text in taken or token in members:
            continue
        if token.text in general and taken.isdisjoint(general[token.text]):
            members[token] = families.members(token, {})
        elif "..." in (before.kind for before in kept[max(at - 2, 0) : at]):
            kept[at] = token._replace(text=families.last(token.text))
    surplus = {a for a, b in pairwise(kept) if b in members and a.text.lower() in ("all", "each")}
    return [token for token in kept if token not in surplus], members


def _names_in_algebra(tokens: list[Token]) -> set[str]:
    """The names of the objective, of a sum, or of a statement that has a name from a sum."""
    statements: list[list[Token]] = [[]]
    for token in tokens[1:]:
        if token.kind not in (LINE_END, HEADING, ",", ";", "∈"):
            statements[-1].append(token)
        elif statements[-1]:
            statements.append([])
    found: set[str] = set()
    for place, statement in enumerate(statements):
        terms = {
            a.text.lower() for a, b in pairwise(statement) if a.kind == NAME and b.kind in SIGNS
        }
        is_sum = bool(terms - {"non"})
        names = {token.text for token in statement if token.kind == NAME}
        if place == 0 or is_sum or (statement and statement[0].kind == "+"):
            found |= names
    for statement in statements:
        names = {token.text for token in statement if token.kind == NAME}
        if names & found:
            found |= names
    return found


def _ranges(tokens: list[Token]) -> Iterator[tuple[int, int, set[str], dict[str, list[range]]]]:
    """Where each ``for j = 1, 2`` starts and stops, its letters, and the values given for any."""
    words = [_word(token) for token in tokens]
    place = {offset: at for at, offset in enumerate(accumulate(map(len, words), initial=0))}
    for found in _RANGES.finditer("".join(words)):
        letters: set[str] = set()
        ranges = {}
        for indices, values in re.findall(_RANGE, f" {found[0]}"):
            for letter in re.findall(r"\w", indices):
                letters.add(letter)
                if values:
                    ranges[letter] = _runs(values)
        yield place[found.start()], place[found.end()], letters, ranges


def _word(token: Token) -> str:
    if token.kind in (NAME, NUMBER):
        return token.text.lower().replace(" ", "_") + " "
    return "\n " if token.kind == LINE_END else f"{token.kind} "


def _runs(values: str) -> list[range]:
    """The numbers of ``1, 2``, ``1, 3, ..., 9``, ``1..n`` or ``1 to 4``."""
    runs: list[range] = []
    is_filled = False
    for word in re.findall(r"[0-9]+|\. ?\.|to|\b[mn]\b", values):
        if word.startswith((".", "t")):
            is_filled = True
            continue
        number = int(word) if word.isdigit() else _NO_END
        if is_filled:
            previous = runs[-1][-1]
            step = previous - runs[-2][-1] if len(runs) > 1 else 1
            runs.append(range(min(previous, number), max(previous, number) + 1, abs(step) or 1))
        runs.append(range(number, number + 1))
        is_filled = False
    return runs
