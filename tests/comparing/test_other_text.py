"""What a job's output holds beside its printout. The source, the log and the prose are invented."""

import random
import re

import pytest

from legacy_port.comparing import compare
from legacy_port.comparing.report import text
from tests.support.scanning import FIGURE, random_replay, with_digit_changed

FORTRAN = """\
C     TOY PROGRAM FOR RESERVOIR 1 AND RESERVOIR 2
C
      DIMENSION TAB(12,30), X(30), COST(30)
      TOP = 1.0E30
      DO 20 I=1,12
      X(I) = 0.0
      TAB(I,1) = -1.00
20
      CONTINUE
C     THE LOWER BOUND IS 2.50 IN TIME PERIOD 2
      X(3) = 1.0
      IF (X(1) .LT. 0.001) GO TO 40
      WRITE(6,30) N
   30 FORMAT(' RELEASE FROM RESERVOIR', I4,
     1 ' NUMBER OF TIME PERIODS= ', 15, 3F10.3)
40
      COST(2) = 4.0
      STOP
      END""".splitlines()
COMPILED = [f"  ISN {n:04}  {line}" for n, line in enumerate(FORTRAN, 2)]
CONTROL = """\
//BASIN JOB (4711,2),'RESERVOIR 2',TIME=1.5
//GO.FT06F001 DD SYSOUT=A,SPACE=(TRK,(10,5))
$JOB 4711 TIME=2.0,PAGES=40
/*""".splitlines()
LOG = """\
IEF373I STEP /GO      / START 73071.1432
IEF374I STEP /GO      / STOP  73071.1433 CPU   0MIN 01.25SEC
CPU TIME 1.25
TIME = 0.41
TOTAL COST 3.5
NUMBER OF CARDS READ 46""".splitlines()
PROSE = """\
The optimal solution is 12.5, with a release from reservoir 2 of 9.0 in time period 1.
That release is the upper bound of constraint 3.15, and the pumping profit is then 0.75.

Table 2.1
(3.8)
The number of time periods is 2 and the number of reservoirs is 3, as was shown.""".splitlines()
OTHERS = {
    "fortran": FORTRAN,
    "compiled": COMPILED,
    "control": CONTROL,
    "log": LOG,
    "prose": PROSE,
    "all": CONTROL + FORTRAN + PROSE + LOG,
}


def differing_lines(found):
    return [finding.line for finding in found.of_kind("different", "extra")]


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.parametrize("seed", range(3))
def test_other_text_around_a_printout_is_skipped(name, seed):
    replay = random_replay(seed)
    other = OTHERS[name]
    # A printout that has lost its first and last lines leaves figures for other text to stand for.
    for own in (list(replay.lines), list(replay.lines[12:-12])):
        alone = compare(replay, own)
        found = compare(replay, other + own + other)
        assert (found.counts, found.agrees) == (alone.counts, alone.agrees)
        assert {1, 2 * len(other) + len(own)} <= set(found.skipped)


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.parametrize("seed", [0, 2])
def test_a_changed_value_next_to_other_text_is_caught(name, seed):
    replay = random_replay(seed)
    other = OTHERS[name]
    numbers = [number for section in replay.sections for number in section.lines]
    with_values = [n for n in numbers if re.search(r"\d\.\d", replay.lines[n - 1])]
    for number in (with_values[0], with_values[-1]):
        lines = list(replay.lines[: numbers[-1]])
        figure = list(FIGURE.finditer(lines[number - 1]))[-1]
        lines[number - 1] = with_digit_changed(lines[number - 1], figure, random.Random(0))
        assert differing_lines(compare(replay, other + lines + other)) == [len(other) + number]


def test_a_listing_between_the_pages_hides_none_of_them():
    replay = random_replay(0)
    lines = list(replay.lines)
    start = lines.index(" OPTIMAL SOLUTION")
    stop = next(at for at, line in enumerate(lines) if "OBJECTIVE" in line) + 1

    def bound_in():
        return lines[:start] + FORTRAN + lines[start:stop] + FORTRAN + lines[stop:]

    assert compare(replay, bound_in()).findings == []
    # The scanner has also misread the label, so that the line reads as an assignment.
    lines[start + 2] = re.sub(r"X(.{6}).{10}", r"K\1   987.654", lines[start + 2])
    assert differing_lines(compare(replay, bound_in())) == [start + len(FORTRAN) + 3]


def test_the_report_says_which_lines_were_a_listing():
    replay = random_replay(0)
    lines = [*FORTRAN, *replay.lines, *LOG]
    found = compare(replay, lines)
    report = text(found, replay.lines, lines)
    assert found.json_fields()["listing_lines"] == list(range(1, len(FORTRAN) + 1))
    assert f"a Fortran listing or job control: 1-{len(FORTRAN)}\n" in report
    assert f"outside the job: {len(lines) - len(LOG) + 1}-{len(lines)}\n" in report
