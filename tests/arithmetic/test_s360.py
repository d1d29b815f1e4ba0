"""System/360 arithmetic against its rules, restated in exact fractions."""

import operator
from fractions import Fraction
from math import floor, trunc

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from legacy_port.arithmetic import Long, Short
from legacy_port.arithmetic.machines import IEEE

SIXTEEN = Fraction(16)


def exponent_of(value):
    exponent = 0
    while abs(value) >= SIXTEEN**exponent:
        exponent += 1
    while value and abs(value) < SIXTEEN ** (exponent - 1):
        exponent -= 1
    return exponent


def cut(value, exponent, digits):
    unit = SIXTEEN ** (exponent - digits)
    return trunc(value / unit) * unit


def numbers(kind, exponents):
    least, most = 16 ** (kind.digits - 1), 16**kind.digits - 1
    fractions = st.integers(least, most) | st.sampled_from([0, least, least + 1, most])
    return st.builds(
        lambda sign, fraction, exponent: kind.truncated(sign * fraction, exponent - kind.digits),
        st.sampled_from([1, -1]),
        fractions,
        exponents,
    )


def any_length(exponents):
    return numbers(Short, exponents) | numbers(Long, exponents)


NEAR = any_length(st.integers(-8, 9))
ANY = any_length(st.integers(-64, 63) | st.sampled_from([-64, 63]))


def assert_outcome(operation, a, b, untruncated):
    kind = Short if type(a) is type(b) is Short else Long
    exponent = exponent_of(untruncated)
    if exponent > 63:
        with pytest.raises(OverflowError):
            operation(a, b)
        return
    result = operation(a, b)
    assert type(result) is kind
    assert result.as_fraction() == (
        0 if exponent < -64 else cut(untruncated, exponent, kind.digits)
    )


@settings(max_examples=600)
@given(st.tuples(NEAR, NEAR) | st.tuples(ANY, ANY), st.sampled_from([1, -1]))
def test_addition_keeps_one_guard_digit(pair, sign):
    a, b = pair
    terms = [a.as_fraction(), sign * b.as_fraction()]
    exponent = max((exponent_of(term) for term in terms if term), default=0)
    total = sum(cut(term, exponent, max(a.digits, b.digits) + 1) for term in terms)
    assert_outcome(operator.add if sign == 1 else operator.sub, a, b, total)


@settings(max_examples=400)
@given(NEAR | ANY, NEAR | ANY, st.sampled_from([operator.mul, operator.truediv]))
def test_products_and_quotients_truncate(a, b, operation):
    assume(b or operation is operator.mul)
    assert_outcome(operation, a, b, operation(a.as_fraction(), b.as_fraction()))


@given(NEAR | ANY, NEAR | ANY)
def test_order_is_that_of_the_exact_values(a, b):
    for compare in (operator.lt, operator.le, operator.eq, operator.gt, operator.ge):
        assert compare(a, b) == compare(a.as_fraction(), b.as_fraction())


@given(numbers(Long, st.integers(-64, 63)))
def test_storing_a_double_in_a_real_truncates(value):
    exact = value.as_fraction()
    assert value.to_short().as_fraction() == cut(exact, exponent_of(exact), 6)
    assert Fraction(float(value.to_short())) == value.to_short().as_fraction()


@given(st.integers(-(10**10), 10**10), st.integers(-60, 60), st.sampled_from([Short, Long]))
@example(99999999, -8, Short)
def test_decimal_input_is_rounded(digits, power, kind):
    exact = digits * Fraction(10) ** power
    unit = SIXTEEN ** (exponent_of(exact) - kind.digits)
    rounded = floor(abs(exact) / unit + Fraction(1, 2)) * unit * (1 if digits > 0 else -1)
    assert kind.nearest(f"{digits}e{power}").as_fraction() == rounded


def test_the_guard_digit_shows():
    one = Short.nearest(1)
    assert (one - Short.truncated(1, -6)).as_fraction() == 1 - SIXTEEN**-6
    assert one - Short.truncated(15, -7) == one


def test_a_long_holds_more_than_a_double():
    assert Long.truncated(2**56 - 1, 0).as_fraction() == 2**56 - 1 != float(2**56 - 1)


def test_the_ends_of_the_range():
    assert not Short.nearest("1e-80")
    with pytest.raises(OverflowError):
        Short.nearest("7.3e75")
    with pytest.raises(ZeroDivisionError):
        Short.nearest(1) / Short()


def test_ieee_input_is_not_rounded_twice():
    # Rounded to a double first, this decimal lands exactly between two floats.
    assert IEEE.reals([7.038531e-26]).view("u4")[0] == 0x15AE43FD
