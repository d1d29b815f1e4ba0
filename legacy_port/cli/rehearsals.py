"""The small runs from which ``legacy-port compile`` learns what to build.

Each shipped example takes a few steps, and each deck does so in every mode and arithmetic.
A kernel that none of them calls needs a line in `_invented_problems`, and a test says so.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from legacy_port.api.read import read
from legacy_port.api.solve import solve
from legacy_port.api.table import program_for
from legacy_port.arithmetic.machines import ARITHMETICS
from legacy_port.compiling.ahead import Rehearsal
from legacy_port.errors import InputError
from legacy_port.ledger.shipped import examples
from legacy_port.programs.base.problem import AnyProblem
from legacy_port.programs.screening.problem import Candidate, Screening, Zone
from legacy_port.programs.siting.parts import Area, Site
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.storage_yield.problem import BY_PERIODS, StorageYield
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

_STEPS = 2
# Only a guard, for a program that does not count all of its steps.
_SECONDS = 30.0


def _invented_problems() -> Iterator[AnyProblem]:
    # An unbounded program, for the check of its ray.
    yield LinearProgram([-1.0], [[1.0]])
    # A program with enough rows to be presolved.
    yield LinearProgram([1.0], [[1.0]] * 200, row_lower=1)
    # A quadratic program that is large enough for the crash.
    yield QuadraticProgram(LinearProgram([-1.0] * 500, None), np.eye(500))
    # A step of the shipped yield model takes seconds uncompiled, so this one takes them for it.
    site = Candidate(name="dam", inflow=[9, 1, 9, 1], cost=2)
    yield Screening([site], [Zone(name="farms", target=8, served_by=[1])], periods_per_year=2)
    # Siting's optimal control.
    fork = Site(name="fork", inflow=[1, 9], cost=2)
    town = Area(name="town", demand=[4, 4], served_by=[1])
    yield Siting([fork], [town], mode="original", method="oct-1", cost_limit=10)
    # The standard operating policy.
    yield StorageYield(
        inflow=[1, 3, 8, 2],
        periods_per_year=1,
        annual_yield=3,
        reliability=0.75,
        reliability_measure=BY_PERIODS,
    )


def _print(problem: AnyProblem) -> None:
    """A replay's printout has a kernel of its own."""
    if printout := program_for(problem).printout(
        solve(problem, maxiter=_STEPS, time_limit=_SECONDS)
    ):
        printout.text(raw=True)


def rehearsals() -> Iterator[Rehearsal]:
    """Each can be sent to another process."""
    yield from (partial(solve, problem) for problem in _invented_problems())
    yield partial(solve, LinearProgram([1.0], [[1.0]]), ranging=True)
    for example in examples():
        # Some examples are only the data of others.
        with suppress(InputError):
            problem = read(example.path)
            steps = 0 if isinstance(problem, Screening) else _STEPS
            briefly = partial(solve, problem, maxiter=steps, time_limit=_SECONDS)
            if isinstance(problem, Siting):
                # Its proof and its optimal control are not counted in steps, and take seconds.
                briefly = partial(briefly, mode="corrected", gap=1.0)
            yield briefly
            if example.path.suffix == ".deck":
                yield partial(_print, problem)
                yield partial(briefly, mode="corrected")
                yield from (partial(briefly, arithmetic=name) for name in ARITHMETICS)
