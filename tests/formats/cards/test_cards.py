"""The card reader: every form of a deck gives the same problem, or a located error."""

import gzip
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from legacy_port import InputError, Pump, read, read_all, solve
from legacy_port.formats.cards.fields import read_real
from legacy_port.formats.text import decode_lines
from legacy_port.programs.master.deck import read_decks
from tests.support.decks import LINKED, cards, random_problem, stack, with_site
from tests.support.resaved import variable_records

CLEAN = read(LINKED)
TEXT = LINKED.read_text()
CARDS = TEXT.splitlines()
RECORDS = "".join(card.ljust(80) for card in CARDS)
LOCATED = re.compile(r"card \d+, columns \d+-\d+, field \w+")


def sequenced(deck, pattern="RES{:05}"):
    return [card[:72].ljust(72) + pattern.format(10 * n) for n, card in enumerate(deck, 1)]


def separated(separator):
    return "\n".join(c if c.startswith("RES") else separator.join(c.split()) for c in CARDS)


def with_card(number, card):
    return [*CARDS[: number - 1], card, *CARDS[number:]]


def one_deck(lines):
    (problem,) = read_decks(lines)
    return problem


FORMS = {
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "no last newline": TEXT.rstrip().encode(),
    **{
        name: TEXT.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "ebcdic records": RECORDS.encode("cp037"),
    "ebcdic records and ctrl-z": RECORDS.encode("cp037") + b"\x1a",
    "ebcdic lines": TEXT.replace("\n", "\x85").encode("cp037"),
    "ascii records": RECORDS.encode(),
    "ctrl-z": TEXT.encode() + b"\x1a",
    "ctrl-z on the last card": TEXT.rstrip().encode() + b"\x1a\r\n",
    "gzip": gzip.compress(TEXT.encode()),
    "blank cards": f"\n{TEXT}\n{' ' * 80}\n\n".encode(),
    "jcl": f"//RUN JOB (1)\n//GO.SYSIN DD *\n{TEXT}/*\n//\n".encode(),
    "jcl with source": f"//FORT.SYSIN DD *\n      END\n/*\n//GO.SYSIN DD *\n{TEXT}/*\n".encode(),
    "watfiv": f"$JOB\n{TEXT}$STOP\n/*\n".encode(),
    "watfiv with source": f"$JOB A\nC     MAIN\n      END\n$ENTRY\n{TEXT}$STOP\n".encode(),
    "sequence numbers": "\n".join(sequenced([*CARDS, ""])).encode(),
    "plain sequence numbers": "\n".join(sequenced(CARDS, "{:08}")).encode(),
    "remarks in unread columns": "\n".join(
        c if "RES" in c else f"{c:30}A, B" for c in CARDS
    ).encode(),
    "tabs": separated("\t").encode(),
    "commas": separated(", ").encode(),
    "no-break spaces": TEXT.replace("  ", " \u00a0").encode(),
    "left-justified reals": "\n".join(
        "".join(word.ljust(10) for word in c.split()) if "." in c else c for c in CARDS
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_archived_form_reads_as_the_clean_deck(form):
    problem = one_deck(decode_lines(FORMS[form]))
    assert (problem, problem.notes) == (CLEAN, ())


def test_titles_in_other_code_pages(tmp_path):
    path = tmp_path / "titled.deck"
    path.write_bytes(TEXT.replace("RESERVOIR ONE", "PRESA ÑANDÚ").encode("latin-1"))
    assert read(path).reservoirs[0].name == "PRESA ÑANDÚ"
    path.write_bytes(TEXT.replace("RESERVOIR ONE", "ДНЕПР").encode("cp1251"))
    assert read(path, encoding="cp1251").reservoirs[0].name == "ДНЕПР"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("      6000", 6.0),
        ("          ", 0.0),
        ("6.        ", 6.0),
        ("    1.5D+2", 150.0),
        ("  3.14-114", 3.14e-114),
        ("      15E2", 1.5),
        ("  0.16E 02", 16.0),
        ("  -    2.5", -2.5),
        ("     &6000", 6.0),
        ("& 0.16E&02", 16.0),
        ("    1.5&02", 150.0),
    ],
)
def test_spellings_of_a_real(text, value):
    assert read_real(text, 3) == (value, False)


def test_an_ampersand_is_a_plus_sign_in_numbers_and_stays_in_titles():
    problem = one_deck(["   &2   &3", "A & B", "    &6.000  &0.8E&01", *CARDS[3:]])
    assert (problem, problem.notes) == (with_site(CLEAN, 1, name="A & B"), ())


@pytest.mark.parametrize("text", [TEXT, RECORDS], ids=["lines", "records"])
def test_an_ellipsis_of_windows_is_not_a_line_end(text):
    title = "ONE\u2026 TWO\u2026 SIX"
    content = text.replace("RESERVOIR ONE", title).encode("cp1252")
    assert one_deck(decode_lines(content)).reservoirs[0].name == title


@pytest.mark.parametrize("per_block", [None, 7])
def test_variable_records_that_are_cut_or_have_lost_a_byte(per_block):
    content = variable_records(TEXT, per_block=per_block)
    for damaged in (content[:-3], content[:300] + content[301:]):
        with pytest.raises(InputError, match=r"byte \d+: found a variable-length record"):
            decode_lines(damaged)


def test_fields_may_touch():
    problem = one_deck(with_card(3, "123456.789-23456.789"))
    assert problem.reservoirs[0].demand == (123456.789, -23456.789)


def test_trailing_blanks_are_zeros_with_a_warning():
    problem = one_deck(with_card(3, "      600      8.000"))
    assert problem == CLEAN
    assert re.match(r"card 3, columns 1-10, field D .*zeros, giving 6$", problem.notes[0])
    ten_periods = random_problem(1, reservoirs=2, periods=10)
    shifted = one_deck(["   1     2", *cards(ten_periods)[1:]])
    assert shifted == ten_periods
    assert "field NT" in shifted.notes[0]


@pytest.mark.parametrize(
    ("number", "card", "expected"),
    [
        (3, "     6.0O0     8.000", r"1-10, field D \(demand, reservoir 1, period 1\).*6\.0O0"),
        (3, "     6.000       NaN", r"card 3, columns 11-20, field D .*NaN"),
        (3, "     6_0.0     8.000", r"card 3, columns 1-10"),
        (3, "     6.000   9.9E+99", r"card 3, columns 11-20.*7\.2E75"),
        (3, "     6.0001.5E2", r"card 3, columns 11-20.*blanks after its exponent"),
        (3, "      6.125     8.000", r"card 3, columns 11-20.*shifted"),
        (3, "6.0 8.0", r"card 3, columns 1-10.*blanks inside"),
        (3, "     6,000     8,000", r"card 3.*commas"),
        (3, "6\t8", r"card 3.*tabs.*no decimal point"),
        (3, "6.0\t8.0\t9.0", r"card 3.*3 values where 2"),
        (14, "      8.125", r"card 14, columns 1-10, field S0.*runs on"),
        (14, "/*", r"card 14.*control card"),
        (1, "   2    3", r"The cause may be card 1, columns 1-5, field NT"),
        (1, "     2    3", r"card 1, columns"),
        (1, "    0    3", r"card 1, columns 1-5, field NT.*found 0"),
        (1, "9999999999", r"card 1, columns 1-5, field NT.*expected 1 to"),
        (1, "40000 4000", r"card 1, columns 6-10, field NR.*expected 1 to 50"),
        (4, "    1    7", r"card \d+, columns"),
        (4, "   -1    0", r"card 4, columns 1-5, field NP"),
        (4, "    0    2", r"card 4, columns 6-10, field IO.*NP is 0"),
        (5, "    2    2    0", r"card 5, columns 11-15, field NSRF"),
        (5, "    1    9", r"card 5, columns 6-10, field NSRF.*reservoir 9 does not exist"),
        (5, "    1    1", r"card 5, columns 6-10.*itself"),
        (5, "    1    2", r"field NSRF.*loop in the river: 1 -> 2 -> 1"),
        (11, "     1.000     9.000", r"card 11, columns 11-20, field RFLL.*9.*maximum release, 8"),
        (13, "     1.000    -0.950", r"card 13, columns 11-20, field E"),
        (13, "     1.000    95.000", r"card 13, columns 11-20, field E.*fraction"),
        (3, "     6.000   1.0E+25", r"card 3, columns 11-20, field D.*no larger than"),
        (14, "   1.0E+25", r"card 14, columns 1-10, field S0.*no larger than"),
        (19, "   1.0E+25    -0.800", r"card 19, columns 1-10, field PROPUM.*no larger than"),
        (17, "    1    4", r"card 17, columns 6-10, field IO.*reservoir 4 does not exist"),
        (18, "    10.000    -1.000", r"card 18, columns 11-20, field MSIO"),
    ],
)
def test_a_bad_card_is_named(number, card, expected):
    with pytest.raises(InputError, match=expected):
        one_deck(with_card(number, card))


@pytest.mark.parametrize("number", range(1, len(CARDS)))
def test_a_truncated_deck_or_a_lost_or_doubled_card_is_refused(number):
    with pytest.raises(InputError, match=rf"card {number + 1}, columns.*truncated"):
        one_deck(CARDS[:number])
    for damaged in (CARDS[: number - 1] + CARDS[number:], CARDS[:number] + CARDS[number - 1 :]):
        with pytest.raises(InputError, match=LOCATED):
            list(read_decks(damaged + CARDS))


def test_a_blank_last_card_is_zero_with_a_warning():
    problem = one_deck([*CARDS[:-1], ""])
    assert problem == with_site(CLEAN, 3, initial_storage=0.0)
    assert "last card is blank" in problem.notes[0]


@pytest.mark.parametrize("pattern", ["RES{:05}", "{:08}", "{:8}"])
def test_a_sequence_number_where_8f10_reads(pattern):
    deck = sequenced(cards(random_problem(1, periods=8)), pattern)
    with pytest.raises(InputError, match=r"card 3, columns 71-80.*sequence number"):
        one_deck(deck)


def test_implied_decimals_in_the_eighth_field_are_not_a_sequence_number():
    deck = cards(random_problem(1, periods=8))
    for last_field in ("      6000", "0000006000"):
        deck[2] = deck[2][:70] + last_field
        problem = one_deck(deck)
        assert (problem.reservoirs[0].demand[7], problem.notes) == (6.0, ())


def test_series_and_lists_run_over_cards():
    problem = random_problem(5, reservoirs=13, periods=17)
    sites = [replace(site, releases_from=()) for site in problem.reservoirs]
    problem = with_site(replace(problem, reservoirs=sites), 13, releases_from=range(1, 13))
    assert one_deck(cards(problem)) == problem


def test_decks_before_a_bad_one_are_yielded(tmp_path):
    problems = [random_problem(seed) for seed in range(3)]
    path = tmp_path / "stack.deck"
    path.write_text(stack(problems) + TEXT[:200])
    decks = read_all(path)
    assert [next(decks) for _ in problems] == problems
    with pytest.raises(InputError, match=r"stack\.deck: card \d+"):
        next(decks)
    path.write_text(stack(problems))
    with pytest.raises(InputError, match="3 stacked problems"):
        read(path)


@settings(max_examples=400)
@given(
    st.integers(0, len(TEXT)),
    st.integers(0, 12),
    st.text(" \t\n,.-+019EDO$/*é", max_size=12).map(str.encode) | st.binary(max_size=4),
)
def test_a_garbled_deck_gives_a_result_or_a_located_error(at, removed, inserted):
    content = TEXT.encode()
    try:
        problems = list(read_decks(decode_lines(content[:at] + inserted + content[at + removed :])))
    except InputError as error:
        assert re.search(r"(card|line|byte) \d+|gzip", str(error))
    else:
        assert solve(problems[0], "corrected").audit.passed


@pytest.mark.parametrize(("name", "value"), [("RFLL", 987.0), ("PROPUM", 1e20)])
def test_a_refused_value_is_placed_when_each_series_takes_two_cards(name, value):
    marked = [0.0] * 9 + [0.125]
    problem = random_problem(0, reservoirs=2, periods=10)
    if name == "RFLL":
        problem = with_site(problem, 2, min_release=marked)
    else:
        problem = with_site(problem, 2, pumps=[Pump(1, [1.0] * 10, marked)])
    deck = [card.replace("     0.125", f"{value:10.3E}") for card in cards(problem)]
    (number,) = (number for number, card in enumerate(deck, 1) if "E+" in card)
    with pytest.raises(InputError, match=f"card {number}, columns 11-20, field {name} "):
        list(read_decks(deck))
