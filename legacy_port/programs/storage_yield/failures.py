"""Which years a lone reservoir should fail in, so as to need the least storage.

For a given capacity, a backward sweep keeps the least need for each number of failures still
allowed. A lower need is never worse earlier on, so that is exact. Bisection does the rest.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from legacy_port.arithmetic.machines import Array
from legacy_port.compiling.arena import piece
from legacy_port.compiling.autodiff import constant, new_tape
from legacy_port.compiling.entries import Entry
from legacy_port.programs.storage_yield.trough import Lake, needed_before, sweep_back


class Lone(NamedTuple):
    """`pattern` is each period's share of the annual yield, and `loss` as in `operate`."""

    inflow: Array
    pattern: Array
    loss: Array
    exponent: float
    dead: float
    per_year: int
    failures: int
    failure_share: float

    @property
    def years(self) -> int:
        return -(-len(self.inflow) // self.per_year)


def _sweep(r: Lone, half_loss: Array, draws: Array, needed: Array, tape: Array) -> tuple[int, int]:
    return sweep_back(
        Lake(constant(piece(tape, 0, 4), r.dead), half_loss, r.exponent), draws, needed
    )


def _sweep_choices(
    r: Lone, half_loss: Array, annual: float, full: float, needs: Array, fails: Array, memory: Array
) -> None:
    tape = piece(memory, 0, 4)
    lake = Lake(constant(tape, r.dead), half_loss, r.exponent)
    for y in range(len(fails) - 1, -1, -1):
        for allowed in range(r.failures, -1, -1):
            least = inf
            for failing in range(1 + (allowed > 0)):
                need = constant(tape, needs[allowed - failing])
                supplied = annual * (r.failure_share if failing else 1.0)
                for t in range(
                    min((y + 1) * r.per_year, len(r.inflow)) - 1, y * r.per_year - 1, -1
                ):
                    if need.value <= full:
                        draw = constant(tape, supplied * r.pattern[t] - r.inflow[t])
                        need = needed_before(lake, t, need, draw)
                if need.value <= full and need.value < least:
                    least, fails[y, allowed] = need.value, failing
            needs[allowed] = least


_SWEEP, _SWEEP_CHOICES = Entry(_sweep, "", 2), Entry(_sweep_choices, "the sequent trough", 3)


def demands(r: Lone, annual: float, fails: Array) -> Array:
    asked: Array = (
        annual
        * r.pattern
        * np.where(fails, r.failure_share, 1.0).repeat(r.per_year)[: len(r.inflow)]
    )
    return asked


def trough(r: Lone, annual: float, fails: Array) -> tuple[Array, tuple[int, int]]:
    """The volume needed at the start of each period, and the critical period."""
    needed, draws = np.zeros(len(r.inflow) + 1, complex), demands(r, annual, fails) - r.inflow + 0j
    critical = _SWEEP.for_work(4e-5 * len(draws))(r, 0.5 * r.loss, draws, needed, new_tape(1))
    return needed.real, critical


def failure_years(r: Lone, annual: float, full: float) -> Array | None:
    """Years whose failure lets the capacity suffice, or None if there are none such."""
    needs, choices = np.full(r.failures + 1, r.dead), np.zeros((r.years, r.failures + 1), np.int64)
    sweep = _SWEEP_CHOICES.for_work(4e-5 * len(r.inflow) * (1 + 2 * r.failures))
    sweep(r, 0.5 * r.loss, float(annual), float(full), needs, choices, new_tape(1))
    if needs[-1] == inf:
        return None
    fails, allowed = np.zeros(r.years, np.bool_), int((needs < inf).argmax())
    for y in range(r.years):
        fails[y] = choices[y, allowed]
        allowed -= int(fails[y])
    return fails


def _edge(
    works: Callable[[float], Array | None], good: float, bad: float
) -> tuple[float, Array | None]:
    """Bisect from a value that works toward one that does not."""
    found, scale = works(good), abs(good - bad)
    while abs(good - bad) > max(1e-11 * abs(good), 1e-15 * scale) and found is not None:
        middle = 0.5 * (good + bad)
        good, bad, found = (
            (good, middle, found) if (fails := works(middle)) is None else (middle, bad, fails)
        )
    return good, found


def least_storage(r: Lone, annual: float) -> Array:
    """The failure years that need the least."""
    none = np.zeros(r.years, np.bool_)
    most = float(trough(r, annual, none)[0].max())
    found = (
        _edge(lambda full: failure_years(r, annual, full), most, r.dead)[1] if r.failures else None
    )
    return none if found is None else found


def greatest_yield(r: Lone, full: float) -> tuple[float, Array | None]:
    """With its failure years, which are None if even no yield empties the reservoir."""
    beyond = 2 * (full + r.inflow.clip(0).sum()) / max(r.pattern[: r.per_year].sum(), 1e-12)
    return _edge(lambda annual: failure_years(r, annual, full), 0.0, beyond)
