"""Problems, results and errors come back whole from a copy, a pickle and another process."""

import copy
import pickle
import re
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cache
from multiprocessing import get_context

import numpy as np
import pytest

import legacy_port as lp
from legacy_port.api.table import program_for
from legacy_port.batch.outcomes import Outcome
from legacy_port.errors import ModelError
from legacy_port.reports.data_files import json_line
from legacy_port.solvers.descent import double_sweep, line_minimum, polak_ribiere
from legacy_port.solvers.integer import balas, benders, branch_and_cut
from legacy_port.solvers.lpsim import lpsim
from legacy_port.solvers.parametric import parametric_cost, parametric_rhs
from legacy_port.solvers.pslp import pslp
from legacy_port.solvers.quadratic import wolfe
from legacy_port.solvers.simplex import solve_lp
from legacy_port.solvers.sqp import feasible_sqp
from tests.support import records
from tests.support.resaved import SHIPPED
from tests.support.studies import INVENTED

MODELS = [name for name in SHIPPED if not name.endswith((".csv", ".dat"))]
# These are stopped at once. The invented studies stand for their programs' finished results.
SLOW = re.compile("ce646(?!-appendix)|fifteen-nodes|par-tapi|carrenleufu")
WAYS = (
    {"mode": "corrected"},
    {"mode": "corrected", "trace": True, "ranging": True},
    {"mode": "original", "trace": True},
    {"mode": "original", "arithmetic": "ieee"},
)


def copies(thing):
    return pickle.loads(pickle.dumps(thing)), copy.deepcopy(thing)


def shown(thing):
    """All that a user can be shown of it."""
    if isinstance(thing, Outcome):
        return tuple(thing)
    if isinstance(thing, lp.Walk):
        return str(thing), thing.to_html(), shown(thing.result)
    if isinstance(thing, Exception):
        return type(thing), str(thing)
    if not isinstance(thing, lp.Result):
        return repr(thing), thing._repr_html_()
    program = program_for(thing.problem)
    record = json_line(program.json_record(thing))
    printout = program.printout(thing)
    sections = printout and printout.sections()
    return record, program.text(thing, True), program.csv_table(thing), sections


def assert_survives(thing):
    for again in copies(thing):
        assert shown(again) == shown(thing)


def problem_of(name):
    return INVENTED[name]() if name in INVENTED else lp.read(SHIPPED[name])


@cache
def results_of(name):
    problem = problem_of(name)
    limit = {"time_limit": 0} if SLOW.match(name) else {}
    # The original modes of siting and screening take seconds, or must be compiled.
    ways = WAYS[:2] if name in INVENTED and name != "basin" else WAYS
    results = []
    for way in ways:
        # Not every program has an original mode.
        with suppress(lp.InputError):
            results.append(lp.solve(problem, **way, **limit))
    assert len(results) >= 2
    return results


@pytest.mark.slow
@pytest.mark.parametrize("name", [*MODELS, *INVENTED])
def test_every_problem_and_result(name):
    assert_survives(problem_of(name))
    for result in results_of(name):
        assert_survives(result)


@pytest.mark.slow
def test_another_process_shows_the_same_and_returns_a_replay():
    results = [result for name in [*MODELS, *INVENTED] for result in results_of(name)]
    decks = [problem_of("linked-reservoirs.deck"), problem_of("capacity-expansion.deck")]
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert list(pool.map(shown, results, chunksize=50)) == list(map(shown, results))
        for deck, result in zip(decks, pool.map(lp.solve, decks), strict=True):
            assert shown(result) == shown(lp.solve(deck))


def bowl(x):
    return float(np.sum((np.asarray(x) - 1) ** 2))


@pytest.mark.parametrize("trace", [False, True])
def test_the_solvers_own_results(trace):
    linear, whole = problem_of("classic.lp"), problem_of("choose-dams.lp")
    results = [
        solve_lp(linear, trace=trace),
        wolfe(problem_of("nearest-plan.lp"), trace=trace),
        *(search(whole, trace=trace) for search in (balas, benders, branch_and_cut)),
        polak_ribiere(bowl, x0=[0, 0], trace=trace),
        pslp(bowl, [0, 0]),
        feasible_sqp(bowl, [0, 0]),
        double_sweep(lambda t, x, u: x + u, lambda t, x, u: bowl(u), bowl, [0], [[0], [0]]),
        *(
            lpsim([3, 5], [[1, 2]], [8], arithmetic=machine, trace=trace)
            for machine in ("s360", "ieee")
        ),
    ]
    for result in results:
        assert_survives(result)
        assert all(len(again.trace) == len(result.trace) for again in copies(result))
    assert_survives(line_minimum(bowl))
    assert_survives(parametric_cost(linear, [1, 0], 0, 9))
    assert_survives(parametric_rhs(linear, [1, 0, 0], 0, 9))


@pytest.mark.parametrize(
    "name",
    ["classic.lp", "whole-pumps.lp", "nearest-plan.lp", "random-inflow.deck", "siting", "basin"],
)
def test_a_walk(name):
    assert_survives(lp.explain(problem_of(name)))


def test_a_search_on_a_local_function_keeps_its_walk():
    result = polak_ribiere(lambda x: bowl(x), x0=[0, 0], trace=True)
    assert_survives(lp.explain(result))
    assert lp.explain(copy.deepcopy(result)).to_html() == lp.explain(result).to_html()


def test_a_dated_record(tmp_path):
    text, _ = records.MONTHLY["months"](records.months_from(2001, 1, 24), records.invented(24))
    problem = records.model(tmp_path, text)
    for again in copies(problem):
        assert again.record.json() == problem.record.json()
        assert shown(lp.solve(again)) == shown(lp.solve(problem))
    assert_survives(lp.solve(problem))


def test_a_tradeoff():
    result = lp.solve(replace(problem_of("siting"), tradeoff=lp.Tradeoff(levels=2)))
    assert len(result.tradeoff) == 2
    assert_survives(result)


def test_outcomes_and_errors(tmp_path):
    for outcome in lp.run_batch([SHIPPED["linked-reservoirs.deck"], SHIPPED["infeasible.lp"]]):
        assert_survives(outcome)
    with pytest.raises(ModelError) as caught:
        lp.Site(name="Fork", inflow=[1, np.nan], cost=1)
    assert_survives(caught.value)
    bad = {
        "a.lp": b"max x; x <= ;",
        "b.mps": b"NAME\nROWS\n Q R\nENDATA\n",
        "c.toml": b"program = 3",
        "d.deck": b"%PDF-1.4\0\0",
    }
    for name, content in bad.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(lp.InputError) as caught:
            lp.read(tmp_path / name)
        assert_survives(caught.value)
