"""A long stack is cut into cards page by page, and gives what cutting it at once does."""

import pytest

from legacy_port.formats import long_text, text
from legacy_port.programs.master.deck import read_decks
from tests.support.decks import random_problem, stack

PROBLEMS = [random_problem(seed) for seed in range(6)]
CARDS = stack(PROBLEMS)
SAVED = {
    "plain": CARDS,
    "no last line end": CARDS.rstrip(),
    "blank cards at the end": CARDS + "\n\n \n",
    "padded": "".join(card.ljust(80) + "\r\n" for card in CARDS.splitlines()) + "\x1a",
    "card images": "".join(card.ljust(80) for card in CARDS.splitlines()),
}


@pytest.mark.parametrize("page", [1, 500])
@pytest.mark.parametrize("form", SAVED)
def test_pages_give_the_same_cards(form, page, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_LONG_TEXT", 0)
    monkeypatch.setattr(long_text, "_PAGE_CHARACTERS", page)
    (path := tmp_path / "stack.deck").write_bytes(SAVED[form].encode())
    cards, expected = text.read_lines(path), text.decode_lines(path.read_bytes())
    assert isinstance(cards, long_text.LongText)
    assert (len(cards), list(cards), cards[-1]) == (len(expected), expected, expected[-1])
    for part in (slice(3, 90), slice(-2, None), slice(9, 4), slice(None, None, -7)):
        assert cards[part] == expected[part]
    assert list(read_decks(cards)) == PROBLEMS
