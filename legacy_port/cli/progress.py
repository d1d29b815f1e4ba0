"""Shows how a long run is getting on: a bar on a terminal, and otherwise a line now and then."""

import sys
from math import isfinite
from time import monotonic
from typing import TYPE_CHECKING

from legacy_port.cli.console import complain
from legacy_port.programs.base.optimality import gap_in_words
from legacy_port.solvers.limits import Progress

if TYPE_CHECKING:
    from tqdm import tqdm

QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_BETWEEN_BARS = 0.1


def in_words(progress: Progress) -> str:
    """Such as "nodes: 1,200, bound 1702.5, best 1757.19, gap 3.3%". The gap is the report's."""
    figures = {name: value for name, value in progress.figures.items() if isfinite(value)}
    best = figures.get("best", figures.get("upper"))
    bound = figures.get("bound", figures.get("lower"))
    gap = None if best is None or bound is None else gap_in_words(best, bound)
    if gap is not None:
        figures.pop("gap", None)
    parts = [f"{progress.counted}: {progress.done:,}"]
    parts += (f"{name.replace('_', ' ')} {value:.7g}" for name, value in figures.items())
    if gap is not None:
        parts.append(f"gap {gap}")
    elif best is None and {"best", "upper", "bound"} & set(progress.figures):
        parts.append("no answer yet")
    return ", ".join(parts)


class ProgressDisplay:
    """A solver's observer, to be entered around a run. A short one shows nothing."""

    def __init__(self, files: int = 1) -> None:
        self._files = files
        self._files_done = 0
        self._last_file: str | None = None
        self._problems = 0
        self._started = 0.0
        self._due = 0.0
        self._bar: tqdm | None = None

    def __enter__(self) -> None:
        self._started = monotonic()
        self._due = self._started + QUIET_SECONDS

    def __call__(self, progress: Progress) -> None:
        if monotonic() >= self._due:
            self._show(in_words(progress))

    def finish(self, file: str, has_messages: bool) -> None:
        """Count a problem. The bar makes way for any messages about it."""
        self._problems += 1
        if file != self._last_file:
            self._files_done += 1
            self._last_file = file
        if self._problems > 1 and monotonic() >= self._due:
            self._show(f"{self._problems:,} problems")
        if self._bar is not None and (has_messages or sys.stdout.isatty()):
            self._bar.clear()

    def _show(self, text: str) -> None:
        is_batch = self._files > 1
        if not sys.stderr.isatty():
            if is_batch:
                text = f"{self._files_done:,} of {self._files:,} files done, {text}"
            complain(f"{text}, after {monotonic() - self._started:.0f} s")
            self._due = monotonic() + _SECONDS_BETWEEN_LINES
            return
        if self._bar is None:
            from tqdm import tqdm

            form = None if is_batch else "[{elapsed}{postfix}]"
            self._bar = tqdm(
                total=self._files,
                initial=self._files_done,
                unit="file",
                leave=False,
                bar_format=form,
            )
        self._bar.n = self._files_done
        self._bar.set_postfix_str(text)
        self._due = monotonic() + _SECONDS_BETWEEN_BARS

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
