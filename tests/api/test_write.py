"""`write`, and `convert`, which takes the same steps."""

import pytest

from legacy_port import InputError, LinearProgram, read, solve, write
from tests.support.resaved import SHIPPED

DECK = SHIPPED["linked-reservoirs.deck"]


@pytest.mark.parametrize("suffix", [".lp", ".LP.gz", ".mps", ".toml", ".deck"])
def test_write_gives_the_bytes_of_convert(run, tmp_path, suffix):
    ours, theirs = tmp_path / f"ours{suffix}", tmp_path / f"theirs{suffix}"
    assert write(read(DECK), ours) == ()
    assert run("convert", DECK, theirs) == (0, "", "")
    assert ours.read_bytes() == theirs.read_bytes()
    assert solve(read(ours), "corrected").fun == pytest.approx(-16.11)


def test_the_format_can_be_named(run, tmp_path):
    write(read(DECK), tmp_path / "model", to="lp")
    assert (tmp_path / "model").read_text() == run("convert", DECK, "-", "--to", "lp")[1]


def test_a_file_in_the_way_is_kept(tmp_path):
    (tmp_path / "a.lp").write_text("my own work")
    write(read(DECK), tmp_path / "a.lp")
    assert (tmp_path / "a.lp.kept-1").read_text() == "my own work"


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.xyz", {}, "ends in .lp"),
        ("a.toml", {}, "cannot be written as toml"),
        ("a", {"to": "csv"}, "unknown format 'csv'"),
        ("a.mps", {"fixed": "no"}, "fixed: found 'no'"),
        ("absent/a.lp", {}, "cannot be written"),
    ],
)
def test_a_refusal_leaves_nothing(tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        write(LinearProgram([1], [[1]]), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
