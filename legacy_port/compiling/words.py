"""System/360 arithmetic on 64-bit integers: `arithmetic/s360.py` again, in a form that compiles.

Each number is a word, as `arithmetic/packed.py` describes. `digits` is the length of the result:
6 for a short, and 14 for a long. Nothing here needs more than 63 bits and a sign.
"""

import numpy as np

FRACTION_BITS = 56
_FRACTION = 2**FRACTION_BITS - 1
_FIRST_DIGIT = 16**13
_BIAS = 64
_LARGEST_BIASED = 127
_HALF_BITS = 28
_HALF = 2**_HALF_BITS - 1
# A float64 is a 53-bit integer, whose first bit is not stored, times 2**(its field - 1075).
_STORED_BITS = 52
_FLOAT_BIAS = 1075


def cut(is_negative: bool, fraction: int, biased: int, digits: int) -> int:
    """Normalise a fraction whose point comes before its 14th digit from the right, and truncate."""
    if fraction == 0:
        return 0
    while fraction > _FRACTION:
        fraction >>= 4
        biased += 1
    while fraction < _FIRST_DIGIT:
        fraction <<= 4
        biased -= 1
    if biased > _LARGEST_BIASED:
        raise OverflowError("exponent overflow: the result is past 7.2e75")
    if biased < 0:
        return 0
    unused_bits = FRACTION_BITS - 4 * digits
    word = biased << FRACTION_BITS | fraction >> unused_bits << unused_bits
    return -word if is_negative else word


def add(a: int, b: int, digits: int) -> int:
    if a == 0 or b == 0:
        return a + b
    large, small = (a, b) if abs(a) >= abs(b) else (b, a)
    biased = abs(large) >> FRACTION_BITS
    # The smaller operand is shifted right; of the digits that fall off, one guard digit stays.
    unused_bits = FRACTION_BITS - 4 * digits
    shift = min(4 * (biased - (abs(small) >> FRACTION_BITS)) + unused_bits, 63)
    aligned = (abs(small) & _FRACTION) << 4 >> shift << unused_bits
    total = (abs(large) & _FRACTION) << 4
    total += aligned if (a < 0) == (b < 0) else -aligned
    return cut(large < 0, total, biased - 1, digits)


def subtract(a: int, b: int, digits: int) -> int:
    return add(a, -b, digits)


def multiply(a: int, b: int, digits: int) -> int:
    """The product has 28 digits. Its first 15 are built from the halves of each fraction."""
    if a == 0 or b == 0:
        return 0
    a_high, a_low = abs(a) >> _HALF_BITS & _HALF, abs(a) & _HALF
    b_high, b_low = abs(b) >> _HALF_BITS & _HALF, abs(b) & _HALF
    middle = a_high * b_low + a_low * b_high + (a_low * b_low >> _HALF_BITS)
    leading = (a_high * b_high << 4) + (middle >> _HALF_BITS - 4)
    biased = (abs(a) >> FRACTION_BITS) + (abs(b) >> FRACTION_BITS) - _BIAS
    return cut((a < 0) != (b < 0), leading, biased - 1, digits)


def divide(a: int, b: int, digits: int) -> int:
    """Long division, seven bits at a time, which is all the room that a remainder leaves."""
    if b == 0:
        raise ZeroDivisionError("division by zero")
    divisor = abs(b) & _FRACTION
    quotient, remainder = divmod(abs(a) & _FRACTION, divisor)
    for _ in range(FRACTION_BITS // 7):
        bits, remainder = divmod(remainder << 7, divisor)
        quotient = quotient << 7 | bits
    biased = (abs(a) >> FRACTION_BITS) - (abs(b) >> FRACTION_BITS) + _BIAS
    return cut((a < 0) != (b < 0), quotient, biased, digits)


def word_of_short(value: float) -> int:
    """Move a float64's binary point to the next hexadecimal one."""
    if value == 0.0:
        return 0
    bits = int(np.float64(abs(value)).view(np.int64))
    significand = bits & (2**_STORED_BITS - 1) | 2**_STORED_BITS
    power = (bits >> _STORED_BITS) - _FLOAT_BIAS + FRACTION_BITS
    word: int = ((power >> 2) + _BIAS) << FRACTION_BITS | significand << (power & 3)
    return -word if value < 0.0 else word


def short_of_word(word: int) -> float:
    """The value of a word's first six digits."""
    fraction = (abs(word) & _FRACTION) >> 32
    power = 4 * ((abs(word) >> FRACTION_BITS) - _BIAS - 6)
    last_place = np.int64((power + _FLOAT_BIAS - _STORED_BITS) << _STORED_BITS).view(np.float64)
    return float((-fraction if word < 0 else fraction) * last_place)
