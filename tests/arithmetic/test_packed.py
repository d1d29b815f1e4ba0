"""The packed and compiled forms of System/360 arithmetic against `Short` and `Long`."""

import operator
import random
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from legacy_port.arithmetic import Long, Short
from legacy_port.arithmetic.machines import S360, single
from legacy_port.arithmetic.packed import as_s360, floats, pack_number, packed_reals, unpack_array
from legacy_port.compiling.entries import Entry, kernel
from tests.arithmetic.test_s360 import ANY

ARITHMETIC = (operator.add, operator.sub, operator.mul, operator.truediv)
COMPARISONS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)


@kernel
def operate(operation, operands, flags):
    left, right, results, stored = as_s360(operands)
    a = left[0]
    b = right[0]
    flags[0], flags[1], flags[2] = a < b, a <= b, a > b
    flags[3], flags[4], flags[5] = a >= b, a == b, a != b
    flags[6] = bool(a)
    stored[0] = single(a)
    left[1] = -a
    left[2] = abs(a)
    if operation == 0:
        results[0] = a + b
    elif operation == 1:
        results[0] = a - b
    elif operation == 2:
        results[0] = a * b
    else:
        results[0] = a / b


OPERATE = Entry(operate)


def packed(*numbers):
    return np.array([pack_number(number) for number in numbers])


def outcome(action, *arguments):
    try:
        return action(*arguments)
    except (OverflowError, ZeroDivisionError) as error:
        return type(error)


def assert_same_bits(a, b):
    length = Short if type(a) is type(b) is Short else Long
    left, results, stored = packed(a, a, a), packed(length()), packed(Short())
    operands = (left, packed(b), results, stored)
    flags = np.zeros(7, bool)
    for number, operation in enumerate(ARITHMETIC):
        expected = outcome(operation, a, b)
        error = outcome(OPERATE.compiled(), number, operands, flags)
        if isinstance(expected, type):
            assert error is expected, (a, operation, b)
        else:
            assert error is None
            assert results.tobytes() == packed(expected).tobytes(), (a, operation, b)
    assert flags.tolist() == [*(compare(a, b) for compare in COMPARISONS), bool(a)]
    assert left.tobytes() == packed(a, -a, abs(a)).tobytes()
    assert stored.tobytes() == packed(a.to_short()).tobytes()


@pytest.mark.slow
@settings(max_examples=300)
@given(ANY, ANY)
def test_any_two_numbers_give_the_same_bits_compiled(a, b):
    assert_same_bits(a, b)


def awkward(rng, kind, exponent):
    """Runs of 0 and F make carries, borrows and cancellation."""
    alphabet = rng.choice(("0F", "01", "0123456789ABCDEF"))
    fraction = int("".join(rng.choices(alphabet, k=kind.digits)), 16)
    return kind.truncated(rng.choice((1, -1)) * fraction, max(-64, min(exponent, 63)) - kind.digits)


@pytest.mark.parametrize(("left", "right"), list(product((Short, Long), repeat=2)))
def test_close_and_extreme_exponents_give_the_same_bits_compiled(left, right, caplog):
    rng = random.Random(360)
    for _ in range(4000):
        exponent = rng.choice((-64, -62, -32, 0, 1, 32, 63))
        other = rng.choice((exponent, exponent, 0)) + rng.choice((0, 1, -1, rng.randint(-16, 16)))
        assert_same_bits(awkward(rng, left, exponent), awkward(rng, right, other))
    assert "uncompiled" not in caplog.text


@given(ANY)
def test_packing_loses_nothing(number):
    (unpacked,) = unpack_array(packed(number))
    assert (type(unpacked), unpacked) == (type(number), number)
    assert floats(packed(number)).tobytes() == np.float64(float(number)).tobytes()


MIDPOINTS = st.builds(
    lambda digits, exponent: (digits + 0.5) * 16.0**exponent,
    st.integers(16**5, 16**6 - 1) | st.just(16**6 - 1),
    st.integers(-72, 58),
)


@settings(max_examples=500)
@given(st.floats(allow_nan=False) | st.floats(-1e4, 1e4) | MIDPOINTS, st.sampled_from([1, -1]))
@example(0.0, -1)
@example(16.0**-65 * (1 - 1e-9), 1)
@example(7.237005e75, 1)
@example(7.2370055e75, -1)
def test_input_is_rounded_as_one_number_at_a_time(value, sign):
    values = [[1.5, sign * value]]
    expected = outcome(lambda: floats(S360.reals(values)).tobytes())
    assert outcome(lambda: packed_reals(values).tobytes()) == expected
