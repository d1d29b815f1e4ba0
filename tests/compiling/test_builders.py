"""Other processes build a kernel while its work goes on. A toy keeps the compiles short."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import count
from pathlib import Path

import numba
import numpy as np
import pytest

from legacy_port import LinearProgram, solve
from legacy_port.arithmetic.machines import IEEE, PACKED_S360
from legacy_port.cli.workers import workers
from legacy_port.compiling import entries, orders
from legacy_port.compiling.ahead import calls_in, merged
from legacy_port.compiling.builder import type_of
from legacy_port.compiling.entries import POLICY_VARIABLE, Entry
from legacy_port.compiling.orders import BUILDERS, Builders, BuildOrder, outline
from legacy_port.programs.master.network import NetworkTable
from legacy_port.programs.master.replay import build_program
from legacy_port.solvers.lpsim import driver
from legacy_port.solvers.simplex.memory import new_memory
from tests.support.decks import random_problem
from tests.support.oracles import ROOT

TOY = """
from legacy_port.compiling.entries import Entry

def third_of(values):
    return values[0] / 3

# So dear that no test waits for it, and so only a builder can make it.
THIRD = Entry(third_of, "a toy", compile_seconds=1000)
"""
# Like a notebook or a plain script, it has no guard against being imported again.
OPENING = """
import os, sys, time
import numpy as np
from legacy_port.compiling.orders import BUILDERS
from toy import THIRD

BUILDERS.spare_cores = 1
results = {THIRD.for_work(200)(np.ones(1)) for _ in range(2)}
while not BUILDERS._processes:
    time.sleep(0.01)
print(BUILDERS._processes[0].pid, flush=True)
"""
UNTIL_IT_SWITCHES = """
while (version := THIRD.for_work(0)) is THIRD.uncompiled and THIRD._order is not None:
    results.add(version(np.ones(1)))
    time.sleep(0.01)
results.add(version(np.ones(1)))
print(*results, THIRD._compiled and THIRD._compiled.stats.cache_misses.total())
"""
needs_proc = pytest.mark.skipif(not Path("/proc/self").exists(), reason="no /proc to look in")


def start(tmp_path, script):
    """Returns the process, and its builder's number."""
    (tmp_path / "toy.py").write_text(TOY)
    (tmp_path / "script.py").write_text(OPENING + script)
    settings = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT), POLICY_VARIABLE: "auto"}
    command = [sys.executable, tmp_path / "script.py"]
    process = subprocess.Popen(
        command, env=os.environ | settings, stdout=subprocess.PIPE, text=True
    )
    return process, int(process.stdout.readline())


def is_running(number):
    try:
        return Path(f"/proc/{number}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def ends_soon(number):
    return any(not is_running(number) or time.sleep(0.05) for _ in range(600))


@pytest.mark.slow
@needs_proc
def test_the_work_goes_on_and_switches_to_code_that_it_did_not_compile(tmp_path):
    process, builder = start(tmp_path, UNTIL_IT_SWITCHES)
    assert process.communicate()[0].split() == [str(1 / 3), "0"]
    assert not is_running(builder) and list(tmp_path.rglob("*.nbc"))


@pytest.mark.slow
def test_a_builder_leaves_the_time_that_earlier_runs_have_added_up(tmp_path):
    earlier = "THIRD.cache_folder.add_uncompiled_seconds(5)"
    later = "THIRD._order.is_over.wait()\nprint(THIRD.cache_folder.uncompiled_seconds())"
    process, _ = start(tmp_path, f"{earlier}\n{later}")
    assert process.communicate()[0].split() == ["5.0"]


@needs_proc
def test_a_run_that_ends_first_ends_its_builder(tmp_path):
    process, builder = start(tmp_path, "")
    process.communicate()
    assert process.returncode == 0 and not is_running(builder)


@needs_proc
def test_a_builder_does_not_outlive_a_killed_run_even_if_a_forked_child_does(tmp_path):
    fork = "if child := os.fork():\n    print(child, flush=True)\ntime.sleep(100)"
    process, builder = start(tmp_path, fork)
    with process:
        child = int(process.stdout.readline())
        process.kill()
        has_ended = ends_soon(builder)
        os.kill(child, signal.SIGKILL)
    assert has_ended


def test_the_work_goes_on_uncompiled_if_its_builder_is_killed(tmp_path):
    process, _ = start(tmp_path, "BUILDERS._processes[0].kill()" + UNTIL_IT_SWITCHES)
    assert process.communicate()[0].split() == [str(1 / 3), "None"]


def test_an_outline_gives_the_type_that_numba_finds():
    table = np.zeros((3, 4))
    fixed = np.frombuffer(b"abcd", np.uint8)
    values = table, table.T, table[:, 1], fixed, new_memory(), (1, 2), (True, np.float32(1), None)
    assert [type_of(outline(value)) for value in values] == list(map(numba.typeof, values))


@pytest.mark.parametrize(
    ("entry", "arithmetic"), [(driver.ADVANCE, IEEE), (driver.ADVANCE_S360, PACKED_S360)]
)
def test_the_1973_simplex_is_ordered_for_the_types_that_a_replay_has(entry, arithmetic):
    network = NetworkTable(random_problem(1)).network(arithmetic.reals)
    program = build_program(network, arithmetic)
    real = program, driver.tableau_for(program, arithmetic), driver.rules_in(arithmetic), 9
    assert type_of(outline(entry._sample())) == numba.typeof(real)


def with_orders(*seconds):
    builders = Builders()
    builders.spare_cores = 1
    builders._waiting[:] = [BuildOrder(b"", each) for each in seconds]
    return builders, *builders._waiting


def test_the_longest_order_goes_first_and_one_not_begun_can_be_taken_back():
    builders, _, long, longest = with_orders(1, 2, 3)
    builders.settle(longest)
    assert builders._next_order() is long


def test_a_solve_that_waits_lends_its_core_to_another_builder(monkeypatch):
    builders, short, long = with_orders(1, 2)
    monkeypatch.setattr(orders, "_IDLE_SECONDS", 0)
    assert [builders._next_order(), builders._next_order()] == [long, None]
    taken = []
    builders._threads = 1
    monkeypatch.setattr(
        builders, "_attend", lambda: (taken.append(builders._next_order()), long.is_over.set())
    )
    monkeypatch.setattr(long, "_given_up_at", time.monotonic() + 5)
    builders.settle(long)
    assert taken == [short] and builders._most_at_work == 1


def test_an_order_whose_builder_has_been_stopped_is_given_up(monkeypatch):
    monkeypatch.setattr(orders, "_PATIENCE_SECONDS", 0.2)
    builders, order = with_orders(1)
    assert builders._next_order() is order and order.is_pending
    builders.settle(order)
    assert not order.is_pending and not order.is_over.is_set()


def test_a_builder_that_cannot_start_leaves_no_order_waiting(monkeypatch):
    monkeypatch.setattr(orders, "_START", "pass")
    builders, *waiting = with_orders(1, 2)
    builders._attend()
    assert not any(order.is_pending for order in waiting) and not builders._processes


@pytest.mark.parametrize(("quota", "cores"), [("max 100000", 8), ("150000 100000", 2), ("", 8)])
def test_a_container_has_only_the_cores_of_its_quota(tmp_path, monkeypatch, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(orders, "_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(8), raising=False)
    assert orders.core_count() == cores


def test_nothing_is_ordered_without_a_spare_core_or_a_name_to_find_the_entry_by():
    builders = Builders()
    builders.spare_cores = 0
    assert builders.place(driver.ADVANCE, (), 1) is None
    builders.spare_cores = 1
    assert builders.place(Entry(abs), (), 1) is None


@pytest.mark.parametrize(
    ("estimates", "ordered_at"), [([0.1, 0.1, 2, 2], [2]), ([2], []), ([2, 0], [1])]
)
def test_only_long_work_that_goes_on_is_ordered(tmp_path, monkeypatch, estimates, ordered_at):
    placed = []
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv(POLICY_VARIABLE, raising=False)
    monkeypatch.setattr(entries, "thread_time", count(0, 0.01).__next__)
    monkeypatch.setattr(BUILDERS, "place", lambda entry, arguments, _: placed.extend(arguments))
    entry = Entry(is_running, compile_seconds=10)
    for number, seconds in enumerate(estimates):
        entry.for_work(seconds)(number)
    assert placed == ordered_at


def test_work_that_is_to_come_is_ordered_only_if_it_would_stop_for_the_compiler(
    tmp_path, monkeypatch
):
    placed = []
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv(POLICY_VARIABLE, raising=False)
    monkeypatch.setattr(BUILDERS, "place", lambda entry, arguments, _: placed.extend(arguments))
    entry = Entry(is_running, compile_seconds=10)
    for seconds in (9, 10, 11):
        entry.order_ahead(seconds, lambda seconds=seconds: (seconds,))
    assert placed == [10]


def test_a_search_orders_ahead_for_the_types_that_it_then_calls_with(monkeypatch):
    ordered = {}

    def note(entry, seconds, sample):
        ordered[entry] = {type_of(outline(sample())).types}

    monkeypatch.setattr(Entry, "order_ahead", note)
    # It has enough rows to be presolved, and a root that is fractional.
    rows = np.tile([[3, 5, 7], [7, 3, 5]], (100, 1))
    lp = LinearProgram([-1, -1.1, -1.2], rows, row_upper=20.5, integer_columns=[0, 1, 2])
    called = merged(
        calls_in(partial(solve, lp, relax_integers=is_relaxed)) for is_relaxed in (False, True)
    )
    assert len(ordered) == 3 and ordered == {entry: called[entry] for entry in ordered}


def spare_cores():
    return BUILDERS.spare_cores


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_jobs_that_take_every_core_start_no_builder(method, monkeypatch):
    context = multiprocessing.get_context(method)
    monkeypatch.setattr(multiprocessing, "get_context", lambda *name: context)
    with workers(0) as pool:
        assert pool.submit(spare_cores).result() == 0


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_of_the_users_own_starts_no_builder(method, monkeypatch):
    monkeypatch.setattr(BUILDERS, "spare_cores", 1)
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert pool.submit(spare_cores).result() == 0
