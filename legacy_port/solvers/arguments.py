"""Checks of single arguments. Each returns the plain Python value, or refuses it by name.

A caller that names the place itself gives an empty name, and gets the cause alone.
"""

from collections.abc import Callable, Collection
from math import inf, isfinite
from typing import TypeVar

import numpy as np

from legacy_port.conventions import LARGEST
from legacy_port.errors import InputError

Kind = TypeVar("Kind")


def refusal(name: str, value: object, expected: str) -> InputError:
    plain = value.item() if isinstance(value, np.generic) else value
    return _mismatch(name, repr(plain)[:40].removesuffix(".0"), expected)


def _mismatch(name: str, found: str, expected: str) -> InputError:
    return InputError(f"{name}: found {found}, expected {expected}".removeprefix(": "))


def as_float(value: object) -> float | None:
    """None unless the value is one real number. A whole number past the floats is infinite."""
    if isinstance(value, np.complexfloating) or getattr(value, "ndim", None):
        return None
    try:
        return float(value)  # type: ignore[arg-type]
    except OverflowError:
        return -inf if str(value).startswith("-") else inf
    except (TypeError, ValueError):
        return None


def _span(least: float, most: float) -> str:
    if most == inf:
        return "" if least == -inf else f" of {least:g} or more"
    return f" of at most {most:g}" if least == -inf else f" from {least:g} to {most:g}"


def real_number(
    name: str, value: object, least: float = -inf, most: float = inf, may_be_infinite: bool = False
) -> float:
    number = value if type(value) is float else as_float(value)
    if number is None:
        raise refusal(name, value, "a number")
    if least <= number <= most and (may_be_infinite or isfinite(number)):
        return number
    if not isfinite(number):
        raise refusal(name, value, "a finite number")
    is_open_above = number < least and most >= LARGEST
    raise refusal(name, value, f"{least:g} or more" if is_open_above else f"{least:g} to {most:g}")


def positive_number(name: str, value: object) -> float:
    number = real_number(name, value)
    if number <= 0:
        raise refusal(name, value, "a number above 0")
    return number


def whole_number(name: str, value: object, least: float = 0, most: float = inf) -> int:
    number = as_float(value)
    if number is None or not number.is_integer() or not least <= number <= most:
        raise refusal(name, value, f"a whole number{_span(least, most)}")
    return int(value) if isinstance(value, int | np.integer) else int(number)


def flag(name: str, value: object) -> bool:
    """Text is refused, since "no" would count as true."""
    if value is not None and (isinstance(value, str) or as_float(value) not in (0, 1)):
        raise refusal(name, value, "True or False")
    return bool(value)


def choice(name: str, value: object, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"unknown {name} {repr(value)[:40]}: expected {' or '.join(known)}")
    return value


def instance(name: str, value: object, kind: type[Kind]) -> Kind:
    if not isinstance(value, kind):
        raise _mismatch(name, f"a {type(value).__name__}", f"a {kind.__name__}")
    return value


def function(name: str, value: Callable[..., Kind]) -> Callable[..., Kind]:
    if not callable(value):
        raise refusal(name, value, "a function")
    return value
