"""Nobody waits for the compiler until it pays. The clock is patched, and no core is spare."""

import gc
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import numpy as np
import pytest

from legacy_port import LinearProgram
from legacy_port.compiling import clock, entries, policy
from legacy_port.compiling.cache import CacheFolder
from legacy_port.compiling.entries import POLICY_VARIABLE, Entry
from legacy_port.compiling.orders import BUILDERS, BuildOrder
from legacy_port.methods.bounded_simplex import advance, advance_s360
from legacy_port.solvers.lpsim import driver
from legacy_port.solvers.simplex import phases, solve, solve_lp


def halved(x):
    return x / 2


@pytest.fixture(autouse=True)
def builds(tmp_path, monkeypatch):
    """An empty cache, and a second for each uncompiled call. Lists the entries that were built."""
    built = []

    def build(entry, arguments):
        built.append(entry)
        return entry._plain

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv(POLICY_VARIABLE, raising=False)
    monkeypatch.setattr(entries, "thread_time", count().__next__)
    monkeypatch.setattr(policy, "_is_numba_started", lambda: True)
    monkeypatch.setattr(Entry, "_build_or_stand_in", build)
    monkeypatch.setattr(BUILDERS, "spare_cores", 0)
    monkeypatch.setattr(clock, "_seconds_compiling", 0.0)
    return built


def calls_uncompiled(calls, *estimate):
    """A new run, with a kernel that takes 10 s to compile."""
    entry = Entry(halved, compile_seconds=10)
    uncompiled = 0
    for _ in range(calls):
        version = entry.for_work(*estimate)
        uncompiled += version is entry.uncompiled
        assert version(3) == 1.5
    return uncompiled


def tally():
    return Entry(halved).cache_folder.path / "uncompiled-time"


@pytest.mark.parametrize("estimate", [0, 1, 9])
def test_measured_time_decides_however_wrong_the_estimate(estimate):
    assert calls_uncompiled(30, estimate) == 10


def test_only_long_work_in_hand_waits_for_a_builder_that_has_begun(monkeypatch):
    order = BuildOrder(b"", 10)
    order.is_begun = True
    monkeypatch.setattr(BUILDERS, "place", lambda *details: order)
    entry = Entry(halved, compile_seconds=10)
    for _ in range(30):
        assert entry.for_work(9) is entry.uncompiled and entry.uncompiled(3) == 1.5
    assert entry.for_work(10) is not entry.uncompiled


def test_work_that_pays_is_compiled_at_once():
    assert calls_uncompiled(3, 10) == 0


def test_earlier_runs_add_up():
    assert [calls_uncompiled(4, 1) for _ in range(4)] == [4, 4, 2, 0]


def test_a_short_run_neither_counts_nor_pays(monkeypatch):
    calls_uncompiled(10, 0)
    before = tally().read_bytes()
    monkeypatch.setattr(policy, "_is_numba_started", lambda: False)
    monkeypatch.setattr(entries, "thread_time", count(0, 0.01).__next__)
    assert calls_uncompiled(5, 0.01) == 5
    assert tally().read_bytes() == before


def test_a_cached_kernel_is_loaded_early(monkeypatch):
    monkeypatch.setattr(CacheFolder, "versions", lambda folder: 1)
    assert calls_uncompiled(5, 0) == 1


def test_a_kernel_that_another_process_has_built_meanwhile_is_loaded(monkeypatch):
    entry = Entry(halved, compile_seconds=10)
    for _ in range(2):
        assert entry.for_work(0) is entry.uncompiled and entry.uncompiled(3) == 1.5
    assert entry.for_work(0) is entry.uncompiled
    monkeypatch.setattr(CacheFolder, "versions", lambda folder: 1)
    entry.uncompiled(3)
    assert entry.for_work(0) is not entry.uncompiled


def test_a_time_limit_does_not_count_the_wait_for_a_kernel_that_looks_long(monkeypatch):
    monkeypatch.setattr(clock, "monotonic", lambda: 100.0)
    assert calls_uncompiled(1, 0) == 1 and clock.working_clock() == 100
    assert calls_uncompiled(3, 2) == 3 and clock.working_clock() == 97


def test_time_that_could_not_have_been_saved_is_not_counted(monkeypatch):
    Entry(halved).uncompiled(1)
    monkeypatch.setenv(POLICY_VARIABLE, "never")
    assert calls_uncompiled(30, 100) == 30
    assert not tally().exists()


def test_a_damaged_tally_stops_nothing():
    tally().write_bytes(bytes(range(256)))
    assert calls_uncompiled(30, 0) == 10
    tally().unlink()
    tally().mkdir()
    assert [calls_uncompiled(30, 0) for _ in range(2)] == [10, 10]


def test_without_a_writable_folder_each_run_counts_alone(monkeypatch):
    monkeypatch.setattr("legacy_port.compiling.cache._roots", lambda: [])
    assert [calls_uncompiled(30, 0) for _ in range(2)] == [10, 10]


def test_many_writers_lose_nothing(tmp_path):
    folder = CacheFolder(tmp_path)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(folder.add_uncompiled_seconds, [0.25] * 400))
    assert folder.uncompiled_seconds() == 100


def test_a_long_simplex_solve_switches_over_and_ends_on_the_same_bits(monkeypatch, builds):
    rng = np.random.default_rng(0)
    matrix = rng.random((60, 90)) * (rng.random((60, 90)) < 0.2)
    lp = LinearProgram(-rng.random(90), matrix, row_upper=1.0, upper=9.0)
    expected = solve_lp(lp)
    entry = Entry(phases.advance, compile_seconds=2)
    entry.cache_folder = None
    monkeypatch.setattr(solve, "ADVANCE", entry)
    found = solve_lp(lp)
    assert entry in builds and entry._account._spent == 2
    assert (found.nit, found.x.tobytes()) == (expected.nit, expected.x.tobytes())


@pytest.mark.parametrize("name", ["s360", "ieee"])
def test_a_long_replay_switches_over_and_ends_on_the_same_bits(monkeypatch, builds, name):
    # Klee and Minty's cube, whose 4 rows take 15 steps.
    matrix = [[1, 0, 0, 0], [4, 1, 0, 0], [8, 4, 1, 0], [16, 8, 4, 1]]
    cube = partial(driver.lpsim, [8, 4, 2, 1], matrix, [5, 25, 125, 625], arithmetic=name)
    with monkeypatch.context() as patch:
        patch.setenv(POLICY_VARIABLE, "never")
        expected = cube()
    entry = Entry(advance_s360 if name == "s360" else advance, compile_seconds=3)
    entry.cache_folder = None
    monkeypatch.setattr(driver, "ADVANCE_S360" if name == "s360" else "ADVANCE", entry)
    found = cube()
    assert entry in builds and entry._account._spent == 9 < found.nit == expected.nit
    for ours, theirs in zip(found.tableau, expected.tableau, strict=True):
        assert ours.tolist() == theirs.tolist()


def test_the_clock_stands_still_while_compiling(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(clock, "monotonic", lambda: now[0])
    monkeypatch.setattr(clock, "_seconds_compiling", 0.0)
    with pytest.raises(KeyboardInterrupt), clock.while_compiling():
        with clock.while_compiling():
            now[0] += 5
        assert clock.working_clock() == 100
        raise KeyboardInterrupt
    now[0] += 1
    assert clock.working_clock() == 101 and gc.isenabled()
