"""A named tuple that is passed by address reads the same as one passed field by field."""

from typing import NamedTuple

import numpy as np
import pytest

from legacy_port.compiling.arena import by_address, piece
from legacy_port.compiling.entries import Entry, kernel


class Span(NamedTuple):
    first: int
    stop: int


class Sums(NamedTuple):
    is_negated: bool
    span: Span
    values: np.ndarray
    totals: object


@kernel
def add_up(sums, span):
    for at in range(span.first, span.stop):
        # Where `totals` is a piece of `values`, each turn must see what the last one wrote.
        sums.totals[0] += -sums.values[at] if sums.is_negated else sums.values[at]


def twice_over(values, is_negated):
    sums = by_address(Sums(is_negated, Span(1, 4), values, piece(values, 2, 1)))
    add_up(sums, sums.span)
    add_up(sums, Span(0, 1))
    return values[2]


def with_a_wrong_field(number):
    return by_address(Span(number, 2)).last


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))


def test_fields_of_every_kind_are_read_and_their_memory_may_overlap():
    entry = Entry(twice_over)
    for version in (entry.uncompiled, entry.compiled()):
        assert version(np.array([1.0, 2, 4, 8]), False) == (4 + 2) * 2 + 8 + 1
        assert version(np.array([1.0, 2, 4, 8]), True) == -8 - 1


def test_a_field_that_does_not_exist_is_refused():
    from legacy_port.compiling.dispatchers import signature_of

    with pytest.raises(Exception, match="last"):
        Entry(with_a_wrong_field).build(signature_of([1]))
