"""List-directed data is read as gfortran reads it, or refused where a variable would stay unset."""

import itertools
import subprocess

import pytest

from legacy_port import InputError
from legacy_port.formats.cards.list_directed import GroupReader

UNSET = -9.0
# It reads three values and then two from each file that it is given.
PROGRAM = """
program reads
  character(200) path
  real first(3), second(2)
  do
    read (*, '(a)', iostat=iend) path
    if (iend /= 0) exit
    first = -9
    second = -9
    open (1, file=trim(path))
    read (1, *, iostat=iend) first
    read (1, *, iostat=iend) second
    close (1)
    print '(5f6.1)', first, second
  end do
end
"""
SEPARATORS = [" ", ",", ",,", "\n", ",\n", "\n,", ",\n,", " ,\n\n , ", "/\n", " / 8\n", " 1* "]


def two_reads(text):
    reader = GroupReader(text.splitlines())
    values = reader.read("the first", 3) + reader.read("the second", 2)
    reader.finish()
    return values


def test_against_gfortran(reference, tmp_path):
    (tmp_path / "reads.f90").write_text(PROGRAM)
    subprocess.run(["gfortran", "reads.f90", "-o", "reads"], cwd=tmp_path, check=True)
    texts = [
        f"{start}1{one}2{two}3 /\n{second_start}4 5\n"
        for start, second_start in itertools.product(("", ",", " ,", "\n"), repeat=2)
        for one, two in itertools.product(SEPARATORS, repeat=2)
    ]
    for number, text in enumerate(texts):
        (tmp_path / str(number)).write_text(text)
    names = "".join(f"{number}\n" for number in range(len(texts)))
    done = subprocess.run(["./reads"], cwd=tmp_path, input=names, capture_output=True, text=True)
    accepted = 0
    for text, line in zip(texts, done.stdout.splitlines(), strict=True):
        values = [float(word) for word in line.split()]
        if UNSET in values:
            with pytest.raises(InputError, match=r"line \d.*unset"):
                two_reads(text)
        else:
            assert two_reads(text) == values, text
            accepted += 1
    assert 0 < accepted < len(texts)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3,\n* next\n4 5,",
        "1 2\n* a remark\n,3\n*\n4 5",
        "1 2 3\n/\n*\n4 5\n/\n/",
        "//GO.SYSIN DD *\n&1 &.2E&1 1*3/\n4 5\n/*\n//",
    ],
)
def test_what_leaves_nothing_unset_is_read(text):
    assert two_reads(text) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2 3\n*\n,4 5", "line 3, columns 1-1, the second: found an empty value"),
        ("1 2,\n* a remark\n,3\n*\n4 5", "line 3, columns 1-1, the first: found an empty value"),
        ("1 2 /\n3\n*\n4 5", "line 1, the first: found a / after 2 values, expected 3"),
        ("1 2 3\n*\n/\n*\n4 5", "line 3, the second: found a / after 0 values"),
        ("1 2* 3\n*\n4 5", "line 1, columns 3-4: found an empty value"),
    ],
)
def test_a_value_that_would_stay_unset_is_located(text, expected):
    with pytest.raises(InputError, match=expected):
        two_reads(text)
