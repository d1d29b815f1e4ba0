"""A huge file with nothing in it is refused early, and a large real one is read."""

import gzip
import itertools

import pytest

from legacy_port import InputError, read
from legacy_port.formats.bulk import BLOCK_BYTES, within_limits
from legacy_port.formats.text import decode_lines
from tests.support.decks import LINKED
from tests.support.resaved import CARD_FORMS, FORMS, MAINFRAME_FORMS


def block_of(unit):
    return (unit * (BLOCK_BYTES // len(unit) + 1))[:BLOCK_BYTES]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("unit", "most_blocks", "expected"),
    [
        (b"\n", 1, "1,000,000 blank or comment lines"),
        (b"\r\n", 2, "1,000,000 blank or comment lines"),
        (b"\r", 1, "1,000,000 blank or comment lines"),
        ("\n".encode("utf-16-le"), 2, "1,000,000 blank or comment lines"),
        (b"* a remark\n", 11, "1,000,000 blank or comment lines"),
        (b"# " + b"remark " * 50 + b"\n", 33, "32 MiB of blank or comment lines"),
        (b" ", 33, "32 MiB of blank or comment lines"),
        (b" " * 700_000 + b"\n", 33, "32 MiB of blank or comment lines"),
        (b"x", 33, "32 MiB of text without line ends"),
        (b"\0", 33, "32 MiB of text without line ends"),
        (b"     1.000", 33, "32 MiB of a few lines repeated"),
        (b"one line of text\nand a second one\n", 34, "32 MiB of a few lines repeated"),
        (b"1\n", 20, "10,000,000 lines"),
    ],
    ids=lambda value: repr(value)[:14],
)
def test_an_endless_file_is_refused_within_its_first_blocks(unit, most_blocks, expected):
    blocks = itertools.repeat(block_of(unit), most_blocks)
    with pytest.raises(InputError, match=expected):
        list(within_limits(blocks, None))


@pytest.mark.parametrize("name", ["a.deck", "a.mps", "a.toml", "a"])
def test_200_mib_of_newlines_are_refused_before_the_end_is_reached(tmp_path, name):
    # Reading on to the end would find that damaged.
    bomb = gzip.compress(block_of(b"\n")) * 200 + b"no gzip"
    for content in (bomb, LINKED.read_bytes() + block_of(b"\n") * 3):
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match="limit of 1,000,000 blank or comment lines"):
            read(tmp_path / name)
    (tmp_path / name).write_bytes(gzip.compress(bomb))
    with pytest.raises(InputError, match="gzip file inside a gzip file"):
        read(tmp_path / name)


@pytest.mark.slow
@pytest.mark.parametrize(
    "saved", [FORMS["padded"], CARD_FORMS["ebcdic records"], MAINFRAME_FORMS["rdw of 80 columns"]]
)
def test_ten_thousand_equal_decks_are_within_the_limits(saved):
    deck = LINKED.read_text()
    assert decode_lines(saved(deck) * 10_000) == deck.splitlines() * 10_000


def test_long_constant_series_are_within_the_limits():
    # Each series has 50,000 periods.
    series = [(f"{value:10.3f}" * 8 + "\n").encode() * 6250 for value in range(9)]
    assert len(decode_lines(b"".join(series) * 9)) == 6250 * 81
