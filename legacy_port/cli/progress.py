"""Shows how a long solve is getting on: a bar on a terminal, and otherwise a line now and then."""

import sys
from math import isfinite
from typing import Any

from legacy_port.cli.console import complain
from legacy_port.solvers.compiling import working_clock
from legacy_port.solvers.limits import Progress

QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_BARS = 5.0, 0.1


class ProgressDisplay:
    """An observer, to be entered around each solve. A short one shows nothing."""

    def __init__(self) -> None:
        self._due = 0.0
        self._bar: Any = None

    def __enter__(self) -> None:
        self._due = working_clock() + QUIET_SECONDS

    def __call__(self, progress: Progress) -> None:
        if (now := working_clock()) < self._due:
            return
        known = {name: value for name, value in progress.figures.items() if isfinite(value)}
        figures = [f"{name} {value:.7g}" for name, value in known.items()]
        if not sys.stderr.isatty():
            complain(", ".join([f"{progress.done:,} {progress.counted}", *figures]))
            self._due = now + _SECONDS_BETWEEN_LINES
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(leave=False, bar_format="{n:,} {unit} [{elapsed}{postfix}]")
        self._bar.n, self._bar.unit = progress.done, progress.counted
        self._bar.set_postfix_str(", ".join(figures))
        self._due = now + _SECONDS_BETWEEN_BARS

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
