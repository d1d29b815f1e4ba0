"""No trouble with Numba or its cache stops a run. A toy kernel keeps the compiles short."""

import errno
import logging
import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import caching

from legacy_port.compiling import notices
from legacy_port.compiling.cache import CacheFolder
from legacy_port.compiling.entries import Entry, kernel
from tests.compiling.test_compiling import python
from tests.support.oracles import ROOT

# Two kernels, so that a notice could come twice. It prints their values, and how the first ran.
SCRIPT = """
import numpy as np
from legacy_port.compiling.arena import piece
from legacy_port.compiling.entries import Entry, kernel

@kernel
def second_of(values):
    return piece(values, 1, 1)[0]

def ratio(values):
    return values[0] / second_of(values)

def twice(x):
    return 2 * x

first = Entry(ratio, "a toy")
print(first.compiled()(np.array([1.0, 0.0])), Entry(twice).compiled()(4))
print("uncompiled" if first._compiled is first.uncompiled else "compiled")
"""
WITHOUT_PRIVATE_PARTS = """
from numba.core import cpu
for options in cpu.CPUTargetOptions.__mro__:
    if "_nrt" in vars(options):
        del options._nrt
"""
WITHOUT_LIBRARY_PARTS = """
from legacy_port.compiling import linking
linking._PRIVATE_PARTS += ("_gone",)
"""
WITHOUT_LINKING = "import sys; sys.modules['legacy_port.compiling.linking'] = None"


def tripled(x):
    return 3 * x


def size_of(thing):
    return len(thing)


@kernel
def fail(is_due):
    if is_due:
        raise ValueError("on purpose")


def count_and_fail(calls):
    calls[0] += 1
    fail(calls[0] > 0)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(notices, "_topics_raised", set())
    caplog.set_level(logging.INFO, "legacy_port")
    return tmp_path / "legacy-port"


def new_run(*values):
    """Call a new entry, as another process would, and count the versions that it had to compile."""
    entry = Entry(tripled, "a toy")
    assert [entry.compiled()(value) for value in values] == [3 * value for value in values]
    return entry._compiled.stats.cache_misses.total()


def with_a_changed_byte(content):
    at = content.index(b"tripled", len(content) // 8)
    return content[:at] + b"T" + content[at + 1 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda content: content[: len(content) // 2]),
        ("*.nbi", lambda content: b""),
        ("*.nbc", lambda content: content[: len(content) // 2]),
        ("*.nbc", lambda content: bytes(len(content))),
        ("*.nbc", with_a_changed_byte),
        ("checksums", lambda content: b"\xff"),
    ],
)
def test_a_damaged_cache_is_built_again(cache, caplog, pattern, damage):
    assert (new_run(2), new_run(2)) == (1, 0)
    (file,) = cache.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert (new_run(2), new_run(2)) == (1, 0)
    assert caplog.messages == ["compiling a toy (about 1 s, once)"] * 2


def test_files_that_match_their_checksums_and_cannot_be_loaded(cache):
    new_run(2)
    (file,) = cache.rglob("*.nbc")
    file.write_bytes(b"no pickle")
    CacheFolder(file.parent.parent).seal()
    assert (new_run(2), new_run(2)) == (1, 0)


def test_damage_that_cannot_be_removed_is_passed_by(cache, monkeypatch, caplog):
    new_run(2)
    (file,) = cache.rglob("*.nbc")
    file.write_bytes(with_a_changed_byte(file.read_bytes()))
    monkeypatch.setattr(CacheFolder, "clear", lambda folder: None)
    assert new_run(2) == 1 and "cannot be kept" in caplog.text


def test_looking_at_code_that_is_not_sealed_yet_does_not_remove_it(cache):
    new_run(2)
    (file,) = cache.rglob("*.nbc")
    folder = CacheFolder(file.parent.parent)
    (folder.path / "checksums").unlink()
    assert folder.versions() == 0 and file.exists()


def test_code_for_another_processor_does_not_count_as_built(monkeypatch):
    new_run(2)
    assert Entry(tripled).cache_folder.versions() == 1
    monkeypatch.setattr("legacy_port.compiling.cache._this_processor", lambda: "processor-other")
    assert Entry(tripled).cache_folder.versions() == 0


def test_a_second_holder_of_a_lock_waits_for_the_first(tmp_path):
    order = []

    def second():
        with CacheFolder(tmp_path / "kernel").locked():
            order.append("second")

    with ThreadPoolExecutor(1) as pool, CacheFolder(tmp_path / "kernel").locked():
        wait([pool.submit(second)], timeout=0.3)
        order.append("first")
    assert order == ["first", "second"]


def test_a_lock_that_is_never_freed_stops_nothing(monkeypatch):
    monkeypatch.setattr("legacy_port.compiling.cache._SECONDS_FOR_LOCK", 0.1)
    with Entry(tripled).cache_folder.locked():
        assert new_run(2) == 1


def test_a_second_signature_is_cached_and_guarded_too(cache):
    assert (new_run(2, 2.5), new_run(2, 2.5)) == (2, 0)
    entry = Entry(tripled)
    entry.compiled()(2)
    for file in cache.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:50])
    assert entry.compiled()(2.5) == 7.5
    assert new_run(2.5) == 0


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
@pytest.mark.parametrize(
    ("owner", "method"), [(caching.IndexDataCacheFile, "_save_data"), (Path, "write_bytes")]
)
def test_a_failed_write_is_said_once(monkeypatch, caplog, owner, method, code):
    def refuse(*arguments):
        raise OSError(code, "no room")

    with monkeypatch.context() as patch:
        patch.setattr(owner, method, refuse)
        assert new_run(2, 2.5) == 2
    assert caplog.text.count("cannot be kept") == 1 and "no room" in caplog.text
    assert (new_run(2), new_run(2)) == (1, 0)


@pytest.mark.parametrize("is_blocked", [False, True])
def test_the_folder_is_removed_during_the_run(cache, is_blocked):
    entry = Entry(tripled)
    assert entry.compiled()(2) == 6
    shutil.rmtree(cache)
    if is_blocked:
        cache.write_text("No folder can be made here, not even by root.")
    assert entry.compiled()(2.5) == 7.5


def test_a_numba_that_ignores_our_folder_does_not_cache_elsewhere(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(caching.UserProvidedCacheLocator, "get_cache_path", lambda _: str(tmp_path))
    assert (new_run(2), new_run(2)) == (1, 1)
    assert "does not take the folder" in caplog.text


def test_a_numba_without_the_cache_setting_still_compiles(monkeypatch):
    monkeypatch.delattr(numba.config, "CACHE_DIR")
    assert new_run(2) == 1


@pytest.mark.parametrize("first", [[], [np.zeros(3)]], ids=["at once", "for a second signature"])
def test_what_numba_cannot_compile_runs_uncompiled(caplog, first):
    entry = Entry(size_of)
    arguments = [*first, {1: 2, 3: 4, 5: 6}, {1: 2, 3: 4, 5: 6}]
    assert {entry.compiled()(argument) for argument in arguments} == {3}
    assert caplog.text.count("runs uncompiled") == 1


def test_a_kernel_that_fails_as_it_runs_is_not_run_again(caplog):
    calls = np.zeros(1)
    with pytest.raises(ValueError, match="on purpose"):
        Entry(count_and_fail).compiled()(calls)
    assert (calls[0], caplog.text) == (1, "")


@pytest.fixture
def read_only(cache, tmp_path, monkeypatch):
    """A built cache that nobody may write to. Root ignores permissions, so the calls refuse."""
    assert new_run(2) == 1

    def refusing(function):
        def call(path=None, *arguments, **keywords):
            if Path(keywords.get("dir", path)).is_relative_to(cache):
                raise PermissionError(errno.EACCES, "read-only")
            return function(*filter(None, [path]), *arguments, **keywords)

        return call

    monkeypatch.setattr(os, "access", lambda path, mode: not Path(path).is_relative_to(cache))
    monkeypatch.setattr(tempfile, "TemporaryFile", refusing(tempfile.TemporaryFile))
    before = {file: file.read_bytes() for file in cache.rglob("*") if file.is_file()}
    yield cache
    assert before == {file: file.read_bytes() for file in cache.rglob("*") if file.is_file()}


def test_a_read_only_cache_is_loaded_though_nothing_can_be_written(read_only, monkeypatch, caplog):
    monkeypatch.setattr("legacy_port.compiling.cache._roots", lambda: [read_only])
    caplog.clear()
    assert (new_run(2), caplog.text) == (0, "")


def test_what_a_read_only_cache_lacks_is_kept_in_the_users_own(read_only, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "legacy_port.compiling.cache._roots", lambda: [read_only, tmp_path / "home"]
    )
    assert (new_run(2), new_run(2, 2.5), new_run(2, 2.5)) == (0, 1, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("opening", "environment", "way", "notice"),
    [
        ("", {"NUMBA_DISABLE_JIT": "1"}, "uncompiled", "NUMBA_DISABLE_JIT"),
        ("import sys; sys.modules['numba'] = None", {}, "uncompiled", "cannot be imported"),
        (WITHOUT_PRIVATE_PARTS, {}, "compiled", ""),
        (WITHOUT_LIBRARY_PARTS, {}, "compiled", ""),
        (WITHOUT_LINKING, {}, "compiled", ""),
    ],
    ids=["switched off", "absent", "without a private option", "other libraries", "no linking"],
)
def test_another_numba(tmp_path, opening, environment, way, notice):
    (tmp_path / "toy.py").write_text(opening + SCRIPT)
    done = python(tmp_path / "toy.py", PYTHONPATH=str(ROOT), **environment)
    assert done.stdout.split() == ["inf", "8", way]
    assert notice in done.stderr and done.stderr.count("\n") == (1 if notice else 0)
