"""Keeps the best design and the bound on every progress line of a run."""

from math import inf, isfinite

from legacy_port.solvers.limits import Observer, Progress

NODES = "nodes"
_SIMPLEX = "simplex iterations"


class Scoreboard:
    """An observer that stands between all the solvers of a run and the user's `observer`.

    It takes costs as the search minimises them, and shows each as the report will give it: as
    ``sense * max(cost - offset, least)``. It reads the search's own reports, so a program need only
    `record` what it finds outside the search.
    """

    def __init__(self, observer: Observer | None, sense: float = 1.0, least: float = -inf) -> None:
        self._observer = observer
        self._sense = sense
        self._least = least
        self.offset = 0.0
        self._best = inf
        self._bound = -inf
        self._latest = Progress(_SIMPLEX, 0, {})

    def record(self, best: float = inf, bound: float = -inf) -> None:
        """The cost of a design that works, or a true bound. Only an improvement counts."""
        self._best = min(self._best, best)
        self._bound = max(self._bound, bound)

    def forget_best(self) -> None:
        """For when the designs so far were only steps, which the report will not give."""
        self._best = inf

    def __call__(self, progress: Progress) -> None:
        if progress.counted == NODES:
            self.record(**progress.figures)
        # A solver that works for another only shows that the run is alive.
        if _rank(progress) >= _rank(self._latest):
            self._latest = progress
        if self._observer is not None:
            self._observer(self._latest._replace(figures=self._figures()))

    def _figures(self) -> dict[str, float]:
        costs = {"bound": min(self._bound, self._best), "best": self._best}
        figures = {
            name: self._sense * max(cost - self.offset, self._least) + 0.0
            for name, cost in costs.items()
            if isfinite(cost)
        }
        # An infinite best is how a line comes to say that there is no answer yet.
        return figures | {"best": figures.get("best", self._sense * inf)}


def _rank(progress: Progress) -> int:
    """The search calls the local methods, and both call the simplex."""
    return {_SIMPLEX: 0, NODES: 2}.get(progress.counted, 1)
