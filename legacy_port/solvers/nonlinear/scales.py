"""The sizes of a problem's variables and functions, measured on the functions themselves.

Every size changes with the user's units just as the thing measured does. A method that works in
these sizes therefore takes the same steps in any units.

A variable's *length* is the distance over which it makes a function curve noticeably, or has a
noticeable effect beside the others. It is never less than the variable's own magnitude. A
function's *size* is how much it changes when a variable moves by its length. A trace gives points
and values in the user's units, but step lengths, radii and penalty weights in these scales.
"""

from collections.abc import Callable
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.nonlinear.differences import ROUNDING, Line, axis, ladder
from legacy_port.solvers.nonlinear.functions import Functions

_MOST_DECADES = 30
# A variable is long enough once it moves some function by this share of the function's size.
_FELT = 0.01
# A change counts as a bend only if it is this many times the rounding of the values.
_VISIBLE = 1e6
_NO_BOUND = 1e19


class Scales(NamedTuple):
    """At `x`, each function changes by about its size when variables move by their lengths.

    `reach` is how near to x a point must be to count as the same. `errors` bounds the error of
    each derivative that comes from differences.
    """

    x: Array
    values: Array
    lengths: Array
    sizes: Array
    reach: Array
    errors: Array


def _least_length(is_enough: Callable[[float], bool], guess: float, span: Array) -> float | None:
    """The least length within a span that is enough, to a factor of two. None if there is none."""
    least, most = map(float, span)
    length = min(max(guess, least), most)
    was_enough = is_enough(length)
    for _ in range(_MOST_DECADES):
        other = max(0.1 * length, least) if was_enough else min(10 * length, most)
        if other == length:
            return length if was_enough else None
        if is_enough(other) != was_enough:
            short, long = sorted((length, other))
            for _ in range(2):
                middle = sqrt(short) * sqrt(long)
                short, long = (short, middle) if is_enough(middle) else (middle, long)
            return long
        length = other
    return None


def _change(line: Line, length: float) -> Array:
    """Toward the side with more room, or the other if the functions are not finite there."""
    sides = [min(length, line.ahead), -min(length, line.back)]
    for step in sorted(sides, key=abs, reverse=True):
        change: Array = line.at(step) - line.base
        if np.isfinite(change).all():
            break
    return change


def _unless_noise(line: Line, length: float | None) -> float | None:
    """Far from x, rounding alone can move a function. A true effect grows like a power."""
    if length is None or not 0 < 1e6 * abs(line.origin) < length:
        return length
    first, second, third = (np.abs(_change(line, 0.05 * 1.37**k * length)) for k in range(3))
    is_steady = (second > 1.2 * first) & (np.abs(first * third / second**2 - 1) < 0.05)
    return length if is_steady.any() else None


def _length_of_flat(line: Line, guess: float) -> float | None:
    """Where nothing seems to matter, the distance at which something first changes most."""
    found, most = None, 0.0
    for length in guess * 2.0 ** np.arange(-70, 70):
        steps = min(length, line.ahead), -min(length, line.back)
        changes = np.abs([line.at(step) - line.base for step in steps])
        change = changes[np.isfinite(changes)].max(initial=0.0)
        if found is not None and change <= 1e3 * most:
            break
        if change > 0:
            found, most = float(length), change
    return found


def _own_length(line: Line, span: Array, guess: float) -> float | None:
    """How far a variable goes before a function bends, or a constraint changes by its value."""

    def is_enough(length: float) -> bool:
        half, whole = _change(line, 0.5 * length), _change(line, length)
        if not np.isfinite(whole - half).all():
            return True
        bend = np.abs(whole - 2 * half)
        is_bent = (bend > 0.2 * np.abs(whole)) & (bend > _VISIBLE * ROUNDING * np.abs(line.base))
        # A constraint with no slope bends at once, which matters only when its change is felt.
        is_bent[1:] &= np.abs(whole[1:]) >= _FELT * np.abs(line.base[1:])
        is_crossed = (np.abs(whole) >= np.abs(line.base)) & (line.base != 0)
        return bool(is_bent.any() or is_crossed[1:].any())

    return _unless_noise(line, _least_length(is_enough, guess, span))


def _felt_length(line: Line, span: Array, guess: float, sizes: Array) -> float | None:
    """How far a variable goes before it matters beside the others."""

    def is_enough(length: float) -> bool:
        change = np.abs(_change(line, length))
        return not (change[sizes > 0] < _FELT * sizes[sizes > 0]).all()

    return _unless_noise(line, _least_length(is_enough, guess, span))


def _sizes(lines: list[Line], lengths: Array, base: Array) -> Array:
    sizes = np.append(0.0, np.abs(base[1:]))
    for line, length in zip(lines, lengths, strict=True):
        if length > 0:
            change = np.abs(_change(line, length))
            sizes = np.maximum(sizes, np.where(np.isfinite(change), change, 0.0))
    return sizes


def _lengths_one_by_one(lines: list[Line], least: Array, base: Array) -> Array:
    room = np.array([max(line.back, line.ahead) for line in lines])
    spans = np.column_stack([np.minimum(least, room), room])
    guesses = np.where(least > 0, spans[:, 0], np.where(room < _NO_BOUND, room, 1.0))
    lengths = spans[:, 0].copy()
    movable = np.flatnonzero(room > 0)
    for j in movable:
        lengths[j] = _own_length(lines[j], spans[j], guesses[j]) or lengths[j]
    sizes = _sizes(lines, lengths, base)
    for j in movable:
        spans[j, 0] = lengths[j]
        guess = lengths[j] or guesses[j]
        if sizes.any():
            lengths[j] = _felt_length(lines[j], spans[j], guess, sizes) or guess
        elif lengths[j] or _change(lines[j], guess).any():
            lengths[j] = guess
        else:
            lengths[j] = _length_of_flat(lines[j], guess) or guess
    return np.where(lengths > 0, lengths, 1.0)


def _lengths_together(functions: Functions, x: Array, least: Array) -> tuple[Array, float]:
    """For many variables: even out how the gradient answers random moves of them all.

    Return the lengths, and the objective's size.
    """
    rng = np.random.default_rng(0)
    gradient = functions.with_derivatives(x)[1][0]
    width = np.where(functions.lower < functions.upper, functions.upper - functions.lower, 1.0)
    lengths = np.minimum(np.abs(x).max() or 1.0, width)
    for _ in range(_MOST_DECADES):
        turns = np.zeros(len(x))
        for _ in range(3):
            moved = x + 1e-3 * lengths * rng.uniform(-1, 1, len(x))
            found = functions.with_derivatives(moved.clip(functions.lower, functions.upper))[1][0]
            turns = np.maximum(turns, 1e3 * np.abs(found - gradient))
        effects = lengths * np.where(turns > 0, turns, np.abs(gradient))
        if not effects.any():
            return lengths, 0.0
        size = float(np.median(effects[effects > 0]))
        factors = np.sqrt(size / np.where(effects > 0, effects, size))
        # Small differences are chance, and evening them out would only spoil the conditioning.
        evened = np.minimum(lengths * np.where(abs(np.log10(factors)) > 0.7, factors, 1), width)
        if (evened == lengths).all():
            break
        lengths = evened
    is_free = (functions.lower < x) & (x < functions.upper)
    newton_step = np.abs(gradient * lengths)[is_free].max(initial=0.0) / size
    stretch = max(float((least / lengths).max()), newton_step) or 1.0
    return np.minimum(stretch * lengths, width), size * stretch**2


def _choose_step(line: Line, length: float, sizes: Array) -> tuple[float, float, Array]:
    """The step for differences, the reach, and the errors of the slopes."""
    found = ladder(line, length)
    doubts = found.errors + found.roughness
    best = int((doubts / sizes).sum(axis=1).argmin())
    step = found.steps[best]
    is_rough = doubts[best] > 0.01 * (np.abs(found.slopes[best]) + np.abs(found.bends[best]))
    is_clear = doubts[best] > 1e3 * ROUNDING * np.abs(line.base) / (1e-6 * length)
    if (is_rough & is_clear & (doubts[best] * length > 1e-3 * sizes)).any():
        # At a kink a short step gives the slope of one side, where a long one would blur the two.
        return 1e-8 * length, 1e-6 * length, ROUNDING * np.abs(line.base) / (1e-8 * length)
    is_smooth = (doubts * length <= 1e-6 * sizes).all(axis=1)
    reach = min(found.steps[is_smooth].max(initial=step), 1e-6 * length)
    return step, reach, found.errors[best]


def measure(functions: Functions, x: Array, least_lengths: Array | float = 0.0) -> Scales:
    """Measure the problem at x, and choose the steps of its differences."""
    base = functions.values(x)
    least = np.maximum(np.abs(x), least_lengths)
    errors = np.zeros((len(base), len(x)))
    if functions.is_large and not functions.is_differenced.any():
        lengths, size = _lengths_together(functions, x, least)
        functions.steps = 1e-6 * lengths
        return Scales(x, base, lengths, np.array([size or 1.0]), 1e-6 * lengths, errors)
    bounds = functions.lower, functions.upper
    lines = [axis(functions.values, x, base, j, *bounds) for j in range(len(x))]
    lengths = _lengths_one_by_one(lines, least, base)
    sizes = _sizes(lines, lengths, base)
    sizes = np.where((sizes > 1e-300) & (sizes < inf), sizes, 1.0)
    reach = 1e-6 * lengths
    for j in np.flatnonzero(functions.lower < functions.upper):
        functions.steps[j], reach[j], errors[:, j] = _choose_step(lines[j], lengths[j], sizes)
    errors[~functions.is_differenced] = 0.0
    return Scales(x, base, lengths, sizes, reach, errors)
