"""Every reader: the same problem from each re-saved form, and a located error for damage."""

import io
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import InputError, read, read_all
from legacy_port.formats.mps.writer import mps_text
from tests.support.resaved import (
    CARD_FORMS,
    FORMS,
    INPUTS,
    MAINFRAME_FORMS,
    SHIPPED,
    copy_examples,
    huge_claims,
)

_PIECES = (
    "",
    " ",
    "0",
    "-1",
    "9" * 12,
    "1e308",
    "1e-320",
    "nan",
    "inf",
    "1,5",
    "2*",
    "9999*1",
    "\t",
    "\n",
    "[]",
    "[[1]]",
    "{}",
    '""',
    "true",
    "'",
    "*",
    "/",
    "é",
    "\0",
    "1979-05-27",
    "ENDATA",
)
_EDITS = st.lists(
    st.tuples(
        st.sampled_from("tttcdr"),
        st.integers(0, 10**6),
        st.sampled_from(_PIECES) | st.text(max_size=3),
    ),
    min_size=1,
    max_size=3,
)
# An error names its place, unless it is about the file as a whole.
_LOCATED = re.compile(
    r"\b(line|card|byte|column|row) \S+|end of document|empty|ends |no cards|ENDATA", re.IGNORECASE
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return copy_examples(tmp_path_factory.mktemp("inputs"))


def read_with(folder, name, content):
    try:
        (folder / name).write_bytes(content)
        return list(read_all(folder / INPUTS[name]))
    finally:
        (folder / name).write_bytes(SHIPPED[name].read_bytes())


@pytest.mark.slow
@pytest.mark.parametrize("name", INPUTS)
def test_every_resaved_form_gives_the_same_problem(folder, name):
    text, clean = SHIPPED[name].read_text("utf-8"), read(folder / INPUTS[name])
    forms = FORMS | (CARD_FORMS if name.endswith(".deck") else {})
    if name.endswith((".deck", ".mps", ".qps", ".dat")):
        forms |= MAINFRAME_FORMS
    if name.endswith((".mps", ".dat")):
        forms["ebcdic records"] = CARD_FORMS["ebcdic records"]
        text = "".join(line[:80] + "\n" for line in text.splitlines() if name[-1] == "s") or text
    if name.endswith(".csv"):
        forms["semicolons"] = lambda text: text.replace(",", ";").replace(".", ",").encode()
    for form, saved in forms.items():
        if form != "ebcdic records" or max(map(len, text.splitlines())) <= 80:
            (again,) = read_with(folder, name, saved(text))
            if name.endswith(("ps", ".lp")):
                assert mps_text(again, False) == mps_text(clean, False), form
            else:
                assert again == clean, form


def damaged(text, edits):
    """Replace a token or a character, drop a line, or repeat one."""
    for kind, place, piece in edits:
        pattern = {"t": r"[^\s,=\[\]]+", "c": r"(?s)."}.get(kind, r".*\n")
        found = list(re.finditer(pattern, text))
        at = found[place % len(found)]
        text = text[: at.start()] + {"d": "", "r": 2 * at[0]}.get(kind, piece) + text[at.end() :]
    return text


@pytest.mark.slow
@pytest.mark.parametrize("name", INPUTS)
@settings(max_examples=60)
@given(edits=_EDITS)
def test_damage_gives_a_problem_or_a_located_error(folder, name, edits):
    content = damaged(SHIPPED[name].read_text("utf-8"), edits).encode()
    try:
        assert read_with(folder, name, content)
    except InputError as error:
        assert INPUTS[name] in str(error) and _LOCATED.search(str(error))


@pytest.mark.parametrize(
    "name",
    [
        "linked-reservoirs.deck",
        "ce646.dat",
        "two-crops.mps",
        "normal-inflow.toml",
        "monsoon-synthetic.csv",
    ],
)
@settings(max_examples=40)
@given(content=st.binary(max_size=300))
def test_any_bytes_are_refused_by_name(folder, name, content):
    with pytest.raises(InputError, match=INPUTS[name]):
        read_with(folder, name, content)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_huge_counts_are_refused_under_a_memory_cap(tmp_path):
    capped = [
        "bash",
        "-c",
        'ulimit -v 1000000; OPENBLAS_NUM_THREADS=1 exec "$@"',
        "-",
        sys.executable,
    ]
    for path, words in huge_claims(tmp_path):
        done = subprocess.run(
            [*capped, "-m", "legacy_port", "run", path], capture_output=True, text=True, timeout=60
        )
        assert done.returncode == 2 and words in done.stderr and "memory" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"path": None}, "path: found None"),
        ({"path": 0}, "path: found 0"),
        ({"path": ["a.deck"]}, "path: found .'a.deck'."),
        ({"path": io.StringIO("NAME")}, "path: found <"),
        ({"path": ""}, "path: found ''"),
        ({"path": "NAME\nROWS\n"}, "not its contents"),
        ({"path": "a\0b"}, "cannot be read"),
        ({"path": "x" * 5000}, "cannot be read"),
        ({"program": "mster"}, "unknown program 'mster'"),
        ({"program": ["master"]}, "unknown program"),
        ({"encoding": 37}, "encoding: found 37"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"encoding": "hex"}, "unknown encoding"),
        ({"encoding": "utf\0"}, "unknown encoding"),
        ({"encoding": "punycode"}, "linked-reservoirs.deck"),
    ],
)
def test_a_bad_argument_is_refused_by_name(arguments, expected):
    for reader in (read, lambda **given: list(read_all(**given))):
        with pytest.raises(InputError, match=expected):
            reader(**{"path": SHIPPED["linked-reservoirs.deck"]} | arguments)


@pytest.mark.parametrize("name", ["linked-reservoirs.deck", "yield-for-storage.toml"])
def test_a_path_may_be_bytes(name):
    assert read(bytes(SHIPPED[name])) == read(SHIPPED[name])


def test_a_closed_standard_input_is_refused(monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    with pytest.raises(InputError, match="standard input: cannot be read"):
        read("-")
