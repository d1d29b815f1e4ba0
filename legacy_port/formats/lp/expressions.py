"""The arithmetic of the blackboard form. It is done in exact fractions, and rounded once."""

import re
import unicodedata
from collections.abc import Container
from fractions import Fraction

from legacy_port.conventions import LARGEST_COEFFICIENT
from legacy_port.formats.lp.tokens import (
    LINE_END,
    NAME,
    NUMBER,
    SIGNS,
    Cursor,
    LpError,
    Token,
    is_infinity,
    unexpected,
)

# The coefficient of each product of variables: () is the constant, and ("x", "x") a square.
Polynomial = dict[tuple[str, ...], Fraction]

# The words that may follow a bound or a variable, and so are never a factor.
KIND_WORDS = re.compile(
    r"(?i)(?P<integer>int|integers?)|(?P<binary>bin|binary|binaries)"
    r"|(?P<free>free|urs|unrestricted)|(?P<nonnegative>nonnegative)"
)
# A letter, with or without a subscript.
_SYMBOL = re.compile(r"[^\W\d_][_{]*[0-9]*\}?")
_CLOSING = {"(": ")", "[": "]"}
_DEEPEST = 50
# Past this length a name is a word, and hardly two variables run together.
_LONGEST_PRODUCT = 12
_HIGHEST_POWER = 100
_MOST_DIGITS = 400
_MOST_BITS = 10_000
_MOST_PRODUCTS = 10**6


def is_constant(polynomial: Polynomial) -> bool:
    return not any(polynomial)


def constant_of(polynomial: Polynomial) -> Fraction:
    return polynomial.get((), Fraction(0))


def add_to(total: Polynomial, other: Polynomial, sign: int) -> None:
    for variables, value in other.items():
        total[variables] = total.get(variables, 0) + sign * value


def factors_of(name: str, variables: Container[str]) -> tuple[str, ...]:
    """The two variables that a name such as x1x2 is made of, or else the name alone."""
    cuts = range(1, len(name)) if len(name) <= _LONGEST_PRODUCT else ()
    pairs = [(name[:at], name[at:]) for at in cuts if name[:at] in variables]
    return next((pair for pair in pairs if pair[1] in variables), (name,))


def _product(left: Polynomial, right: Polynomial, place: Token) -> Polynomial:
    if len(left) * len(right) > _MOST_PRODUCTS:
        raise LpError(place, f"found a product of more than {_MOST_PRODUCTS:,} terms")
    result: Polynomial = {}
    for first, a in left.items():
        for second, b in right.items():
            if len(first + second) > 2:
                raise LpError(place, "found a term of degree 3 or more, expected at most a square")
            value = a * b
            if abs(value) > LARGEST_COEFFICIENT or value.denominator.bit_length() > _MOST_BITS:
                raise LpError(place, "found a result past 1e100, or one too small to hold")
            add_to(result, {tuple(sorted(first + second)): value}, 1)
    return result


class Expressions:
    """Reads sums of products. A line that ends with an operator goes on in the next."""

    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        # Every use of a variable, in order.
        self.variables: list[Token] = []
        # The numbers that multiply no variable.
        self.constants: list[Token] = []
        # Whether x1 x2 is a product, as only the objective's may be.
        self.symbols_multiply = False
        self._depth = 0

    def sum(self) -> Polynomial:
        total: Polynomial = {}
        while True:
            sign = self.cursor.sign()
            add_to(total, self._term(), sign)
            if self._depth:
                self.cursor.accept(LINE_END)
            if self.cursor.next.kind not in SIGNS:
                return total

    def _term(self) -> Polynomial:
        """Factors count from left to right, so 1/3x is a third of x."""
        cursor = self.cursor
        result = self._power()
        while True:
            place = cursor.next
            if cursor.accept("*", "/"):
                factor: Polynomial = {}
                sign = cursor.sign()
                add_to(factor, self._power(), sign)
                if place.kind == "/":
                    factor = _reciprocal(factor, place)
            elif self._is_factor_next():
                factor = self._power()
            else:
                return result
            result = _product(result, factor, place)

    def _is_factor_next(self) -> bool:
        """Whether a product is written without its sign, as in 3x or 2(x + y)."""
        cursor = self.cursor
        before, token = cursor.peek(-1), cursor.next
        if token.kind == before.kind == NAME:
            return self.symbols_multiply and all(map(_SYMBOL.fullmatch, (before.text, token.text)))
        if token.kind == NAME:
            return not KIND_WORDS.fullmatch(token.text)
        if token.kind not in _CLOSING:
            return False
        if not before.touches(token) and (word := self._word_in_brackets()):
            raise LpError(
                token,
                f"found ({word}), which may be a factor or a remark; "
                "put * before a factor, and # before a remark",
            )
        return True

    def _word_in_brackets(self) -> str:
        """The 2 of ``(2)``, or all of ``(man-hours)`` or ``(3-1)``, if such a one is next."""
        first, second, third, fourth = (self.cursor.peek(ahead) for ahead in range(1, 5))
        if second.kind in _CLOSING.values():
            return first.text
        is_numbering = (first.text + third.text).isdigit() and self.cursor.peek(5).kind == LINE_END
        is_hyphenated = second.kind == "-" and (is_numbering or first.kind == third.kind == NAME)
        if is_hyphenated and first.touches(second) and fourth.kind in _CLOSING.values():
            return f"{first.text}-{third.text}"
        return ""

    def _power(self) -> Polynomial:
        cursor = self.cursor
        base = self._factor()
        place = cursor.accept("^", "²")
        if place is None:
            return base
        exponent = 2
        if place.kind == "^":
            token = cursor.expect([NUMBER], "a whole power, such as 2")
            power = _number(token)
            if power.denominator != 1 or not 1 <= power <= _HIGHEST_POWER:
                raise unexpected(token, "a whole power, such as 2")
            exponent = int(power)
        result = base
        for _ in range(exponent - 1):
            result = _product(result, base, place)
        return result

    def _factor(self) -> Polynomial:
        cursor = self.cursor
        line_end = cursor.accept(LINE_END)
        token = cursor.next
        if token.kind == NUMBER:
            cursor.take()
            self._refuse_comma_in(token)
            if cursor.next.kind not in (NAME, "*", *_CLOSING):
                self.constants.append(token)
            return {(): _number(token)}
        if token.kind == NAME and not is_infinity(token) and token.text.lower() != "nan":
            self.variables.append(cursor.take())
            return {(token.text,): Fraction(1)}
        if token.kind not in _CLOSING:
            raise unexpected(line_end or token, "a finite number or a variable")
        self._depth += 1
        if self._depth > _DEEPEST:
            raise LpError(token, f"found brackets more than {_DEEPEST} deep")
        cursor.take()
        inside = self.sum()
        self._depth -= 1
        closing = _CLOSING[token.kind]
        cursor.expect([closing], f"the {closing} that closes the {token.kind} of {token.place}")
        return inside

    def _refuse_comma_in(self, number: Token) -> None:
        comma, digits = self.cursor.next, self.cursor.peek(1)
        is_between = number.touches(comma) and comma.touches(digits)
        if comma.kind == "," and digits.kind == NUMBER and is_between:
            raise LpError(
                number,
                f"found '{number.text},{digits.text}', expected a number with a decimal point and "
                "no comma; a comma between two rows needs a blank after it",
            )


def _number(token: Token) -> Fraction:
    if not token.text.isascii():
        return Fraction(unicodedata.numeric(token.text)).limit_denominator(10)
    _, _, exponent = token.text.lower().partition("e")
    is_too_long = len(token.text) > _MOST_DIGITS or abs(int(exponent or 0)) > _MOST_DIGITS
    if is_too_long or float(token.text) > LARGEST_COEFFICIENT:
        raise unexpected(token, f"a number of at most 1e100, and of at most {_MOST_DIGITS} digits")
    return Fraction(token.text)


def _reciprocal(divisor: Polynomial, place: Token) -> Polynomial:
    if not is_constant(divisor):
        raise LpError(place, "found a division by a variable, expected a number after /")
    if not constant_of(divisor):
        raise LpError(place, "found a division by zero")
    return {(): 1 / constant_of(divisor)}
