"""Runs the inputs here or on an executor, and yields their outcomes in order."""

import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from legacy_port.api.table import PROGRAMS
from legacy_port.batch.inputs import Input, find_inputs
from legacy_port.batch.outcomes import JSON, Job, Outcome, Work, outcomes_of, run_chunk, tasks_of
from legacy_port.errors import InputError
from legacy_port.formats.paths import FilePath
from legacy_port.programs.base.options import Keywords, Options
from legacy_port.solvers.arguments import choice, flag, instance, refusal

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

    from legacy_port.batch.store import Store

# A file this large may be a stack of decks, so it is read here and its problems are shared out.
_LARGE_BYTES = 2**15
_MOST_IN_CHUNK = 32
_MOST_CHUNKS_WAITING = 128
# Passes through the executor in its turn, to say that a file's outcomes are all in.
_END_OF_FILE = Outcome("", 0, "end of file")


def _is_shared_out(file: str) -> bool:
    is_model = file.lower().endswith((".toml", ".mps", ".qps", ".gz"))
    return not os.path.isfile(file) or (not is_model and os.path.getsize(file) > _LARGE_BYTES)


def _on_executor(works: Iterable[Work], job: Job, executor: "Executor") -> Iterator[Outcome]:
    """Chunks start at one item and grow, so that a few slow files are spread too."""
    waiting: deque[Future[list[Outcome]]] = deque()
    chunk: list[Work] = []
    sent = 0
    job = job._replace(options=replace(job.options, progress=None))
    try:
        for work in works:
            chunk.append(work)
            if len(chunk) >= min(1 + sent // 64, _MOST_IN_CHUNK):
                waiting.append(executor.submit(run_chunk, chunk, job))
                sent += len(chunk)
                chunk = []
            while waiting and (waiting[0].done() or len(waiting) > _MOST_CHUNKS_WAITING):
                yield from waiting.popleft().result()
        waiting.append(executor.submit(run_chunk, chunk, job))
        while waiting:
            yield from waiting.popleft().result()
    finally:
        if job.cancels_on_error:
            for future in waiting:
                future.cancel()


def _kept(outcomes: Iterable[Outcome], store: "Store") -> Iterator[Outcome]:
    """Results that cannot be written are one more error of their file, and stop no other."""
    of_this_file: list[Outcome] = []
    for outcome in outcomes:
        if outcome != _END_OF_FILE:
            if not outcome.is_resumed:
                of_this_file.append(outcome)
            yield outcome
        elif of_this_file:
            try:
                store.keep(of_this_file)
            except InputError as error:
                last = of_this_file[-1]
                yield Outcome(last.file, last.problem, "error", error=str(error))
            of_this_file = []


def run_inputs(
    inputs: Sequence[Input],
    job: Job,
    executor: "Executor | None",
    store: "Store | None",
    resume: bool,
) -> Iterator[Outcome]:
    def works() -> Iterator[Work]:
        for file, _ in inputs:
            if store and resume and (stored := store.resumed(file)):
                yield from stored
            elif executor and (len(inputs) == 1 or _is_shared_out(file)):
                yield from tasks_of(file, job)
            else:
                yield file
            if store:
                yield _END_OF_FILE

    outcomes = _on_executor(works(), job, executor) if executor else outcomes_of(works(), job)
    yield from _kept(outcomes, store) if store else outcomes


def _path_name(argument: str, path: object) -> str:
    if not isinstance(path, str | bytes | os.PathLike) or "\0" in os.fsdecode(path):
        raise refusal(argument, path, "the path of a file or a folder")
    return os.fsdecode(path)


def run_batch(
    paths: FilePath | Iterable[FilePath],
    *,
    executor: "Executor | None" = None,
    output_dir: FilePath | None = None,
    resume: bool = True,
    program: str | None = None,
    encoding: str | None = None,
    mode: str | None = None,
    **options: Unpack[Keywords],
) -> list[Outcome]:
    """Solve every problem in some files and folders. A bad one does not stop the rest.

    Parameters
    ----------
    paths : path, or list of paths
        Files, and folders to search in depth.
    executor : concurrent.futures.Executor, optional
        Threads, processes or a cluster to share the work among.
    output_dir : path, optional
        A folder in which to keep each input's JSON.
    resume : bool
        Whether to pass over an input whose results are already in `output_dir`.
    program, encoding : str, optional
        As for `read`.
    mode, options
        As for `solve`.

    Returns
    -------
    list of Outcome
        One for each problem, in the order of the inputs.

    Examples
    --------
    >>> from legacy_port import example, run_batch
    >>> [outcome.status for outcome in run_batch([example("two-crops.mps"), "absent.deck"])]
    ['optimal', 'error']
    """
    from pathlib import Path

    from legacy_port.batch.store import Store

    is_one = isinstance(paths, str | bytes | os.PathLike)
    several = paths if isinstance(paths, Iterable) and not is_one else [paths]
    names = [_path_name("paths", path) for path in several]
    folder = None if output_dir is None else Path(_path_name("output_dir", output_dir))
    if executor is not None and not hasattr(executor, "submit"):
        raise refusal("executor", executor, "a concurrent.futures executor")
    if program is not None:
        choice("program", program, PROGRAMS)
    if encoding is not None:
        instance("encoding", encoding, str)
    resume = flag("resume", resume)
    job = Job(Options(mode=mode, **options), (JSON,), program, encoding)
    inputs = find_inputs(names, folder)
    store = None if folder is None else Store(folder, inputs, job)
    return list(run_inputs(inputs, store.job if store else job, executor, store, resume))
