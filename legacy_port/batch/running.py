"""Runs the inputs here or on an executor, and yields their outcomes in order."""

import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from legacy_port.batch.finding import Input, find_inputs
from legacy_port.batch.outcomes import JSON, Job, Outcome, Task, outcomes_of, run_chunk, tasks_of
from legacy_port.batch.store import Store, settings_of
from legacy_port.programs.options import Keywords, Options
from legacy_port.programs.reading import FilePath

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

# A file this large may be a stack of decks, so it is read here and its problems are shared out.
_LARGE_BYTES = 2**15
_MOST_IN_CHUNK, _MOST_CHUNKS_WAITING = 32, 128
Work = str | Task | Outcome


def _is_shared_out(file: str) -> bool:
    is_model = file.lower().endswith((".toml", ".mps", ".qps", ".gz"))
    return not os.path.isfile(file) or (not is_model and os.path.getsize(file) > _LARGE_BYTES)


def _on_executor(works: Iterable[Work], job: Job, executor: "Executor") -> Iterator[Outcome]:
    """Chunks start at one item and grow, so that a few slow files are spread too."""
    waiting: deque[Future[list[Outcome]]] = deque()
    chunk, sent = list[Work](), 0
    job = job._replace(options=replace(job.options, progress=None))
    try:
        for work in works:
            chunk.append(work)
            if len(chunk) >= min(1 + sent // 64, _MOST_IN_CHUNK):
                waiting.append(executor.submit(run_chunk, chunk, job))
                chunk, sent = [], sent + len(chunk)
            while waiting and (waiting[0].done() or len(waiting) > _MOST_CHUNKS_WAITING):
                yield from waiting.popleft().result()
        waiting.append(executor.submit(run_chunk, chunk, job))
        while waiting:
            yield from waiting.popleft().result()
    finally:
        for future in waiting if job.cancels_on_error else ():
            future.cancel()


def run_inputs(
    inputs: Sequence[Input],
    job: Job,
    executor: "Executor | None",
    output_dir: Path | None,
    resume: bool,
) -> Iterator[Outcome]:
    store = None
    if output_dir is not None:
        job = job._replace(forms=tuple(dict.fromkeys((JSON, *job.forms))))
        job = job._replace(settings=settings_of(job))
        store = Store(output_dir, inputs, job)

    def works() -> Iterator[Work]:
        for file, _ in inputs:
            if store and resume and (stored := store.resumed(file)):
                yield from stored
            elif executor and (len(inputs) == 1 or _is_shared_out(file)):
                yield from tasks_of(file, job)
            else:
                yield file
            if store:
                yield Outcome(file, 0, "end of file")

    outcomes = (
        _on_executor(works(), job, executor)
        if executor
        else (o for work in works() for o in outcomes_of(work, job))
    )
    of_this_file: list[Outcome] = []
    for outcome in outcomes:
        if outcome.problem:
            of_this_file += [outcome] * bool(store and not outcome.is_resumed)
            yield outcome
        elif store and of_this_file:
            store.keep(of_this_file)
            of_this_file = []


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
    """Solve every problem in some files and folders, in order. The options are those of `solve`."""
    names = (
        [os.fspath(paths)]
        if isinstance(paths, str | os.PathLike)
        else [os.fspath(p) for p in paths]
    )
    folder = None if output_dir is None else Path(output_dir)
    job = Job(Options(mode=mode, **options), (JSON,), program, encoding)
    return list(run_inputs(find_inputs(names, folder), job, executor, folder, resume))
