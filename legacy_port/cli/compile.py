"""``legacy-port compile``"""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, as_completed

from legacy_port.cli.console import NOT_SOLVED, SOLVED, complain
from legacy_port.cli.workers import workers
from legacy_port.compiling.ahead import Calls, Receipt, Rehearsal, build_and_keep, calls_in, merged
from legacy_port.compiling.cache import folder_named
from legacy_port.compiling.entries import SomeEntry, numba_works


def main(arguments: Namespace) -> int:
    if not numba_works():
        return NOT_SOLVED
    folder = folder_named("built-ahead")
    if folder is None or not folder.can_be_written():
        complain("no cache folder is writable; set NUMBA_CACHE_DIR to one that is")
        return NOT_SOLVED
    receipt = Receipt(folder.path)
    count = receipt.kernels_built()
    if not count:
        from legacy_port.cli.rehearsals import rehearsals

        calls = build_all(rehearsals(), arguments.jobs)
        if calls is None:
            return NOT_SOLVED
        receipt.write(calls)
        count = len(calls)
    print(f"All {count} kernels are built, in {folder.path.parent}")
    return SOLVED


def build_all(rehearsals: Iterable[Rehearsal], jobs: int) -> Calls | None:
    """Build what the rehearsals call. None if some of it could not be built."""
    complain("finding the kernels")
    has_failed = False
    with workers(jobs) as pool:
        calls = merged(pool.map(calls_in, rehearsals))
        for entry, fault in _with_progress(_built(pool, calls), calls):
            if fault:
                complain(f"error: {entry.title or repr(entry)}: {fault}")
                has_failed = True
    return None if has_failed else calls


def _built(pool: Executor, calls: Calls) -> Iterator[tuple[SomeEntry, str]]:
    """The longest goes first, so that no core waits for it at the end."""
    entries = sorted(calls, key=lambda entry: -entry.compile_seconds * len(calls[entry]))
    jobs = {pool.submit(build_and_keep, entry, calls[entry]): entry for entry in entries}
    for job in as_completed(jobs):
        yield jobs[job], job.result()


def _with_progress(
    built: Iterator[tuple[SomeEntry, str]], calls: Calls
) -> Iterator[tuple[SomeEntry, str]]:
    """A bar of the work done on a terminal, and otherwise a line for each kernel."""
    from tqdm import tqdm

    has_bar = sys.stderr.isatty()
    work = sum(entry.compile_seconds for entry in calls)
    form = "compiling {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    with tqdm(total=work, bar_format=form, leave=False, disable=not has_bar) as bar:
        for done, (entry, fault) in enumerate(built, 1):
            text = f"{done} of {len(calls)} kernels done"
            bar.update(min(entry.compile_seconds, work - bar.n))
            bar.set_postfix_str(text)
            if not has_bar:
                complain(f"{text}: {entry.title}" if entry.title else text)
            elif fault:
                bar.clear()
            yield entry, fault
