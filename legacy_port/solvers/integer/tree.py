"""The search of branch and cut on one program: cuts and dives at the root, and then the tree.

The kernels in `nodes` walk the tree. This directs them, and does what they come back for.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil, inf

import numpy as np

from legacy_port.arrays import Array
from legacy_port.solvers.integer.cuts.implied_bounds import Implications, with_rows_of_two
from legacy_port.solvers.integer.cuts.pool import CutPool
from legacy_port.solvers.integer.cuts.rows import BENDERS, Cuts
from legacy_port.solvers.integer.cuts.separation import order_cuts_ahead, separate
from legacy_port.solvers.integer.divisors import objective_step
from legacy_port.solvers.integer.incumbent import Incumbent
from legacy_port.solvers.integer.node_loop import NodeLoop
from legacy_port.solvers.integer.nodes import state
from legacy_port.solvers.integer.nodes.diving import ROUND_TO_NEAREST, RULES
from legacy_port.solvers.integer.nodes.state import LoopControls
from legacy_port.solvers.integer.problem import costs_span_more_than
from legacy_port.solvers.integer.relaxations import TOO_LARGE, RelaxationSolver, Stopped
from legacy_port.solvers.integer.tracer import Tracer
from legacy_port.solvers.integer.views import INTEGRAL
from legacy_port.solvers.simplex.problem import LinearProgram
from legacy_port.solvers.simplex.state import BASIC, NEVER

# Rounds of cuts end when the last few have added less than this share to their gain.
_TAILING_OFF = 0.005
# A cut's rounding error, times a price this far above the least cost, could hide that cost.
_WIDEST_COSTS_FOR_CUTS = 1e9
# The share of the nodes' effort that dives may take, with and without a point in hand.
_DIVING_SHARE, _DIVING_SHARE_WITHOUT_POINT = 0.05, 0.3
_SHARE_OF_A_STEP = 1e-5


@dataclass(frozen=True)
class SearchPlan:
    """How much a search may spend on each part."""

    cut_rounds: int = 50
    patience: int = 4
    first_trial_effort: int = 20_000
    dives: bool = True
    # Whether its nodes count toward the user's limit on iterations.
    counts_nodes: bool = True


@dataclass(frozen=True)
class Part:
    """A minimum to search. `integers_of` turns its points into values for the user's integers."""

    lp: LinearProgram
    integers_of: Callable[[Array], Array]
    implications: Implications


class BranchAndCut:
    """A subclass may judge integer points, and cut, in its own way."""

    pauses_at_each_node = False

    def __init__(
        self,
        part: Part,
        incumbent: Incumbent,
        simplex: RelaxationSolver,
        plan: SearchPlan,
        least: float = -inf,
    ) -> None:
        """No point is better than `least`, in the incumbent's terms."""
        self.part = part
        self.incumbent = incumbent
        self.simplex = simplex
        self.budget = simplex.budget
        self.plan = plan
        self.tracer: Tracer | None = None
        self.report: Callable[[], None] = lambda: None
        self.loop = NodeLoop(part.lp, simplex, least - part.lp.constant)
        self.pool = CutPool()
        self.is_finished = False
        # The best point so far, in this program's columns.
        self.guide: Array | None = None
        self.root_x: Array | None = None
        self._root_prices = np.zeros(part.lp.shape[1])
        self._root_value = -inf
        self._is_at_root = True
        self._step = objective_step(part.lp, self.loop.is_integer)
        self._implications = with_rows_of_two(part.implications, self.loop.engine.program)

    @property
    def lower_bound(self) -> float:
        bound = self.loop.lowest_bound
        return self.incumbent.value if bound >= self._cutoff else bound + self.part.lp.constant

    @property
    def _cutoff(self) -> float:
        """The incumbent's, in the terms of the node loop."""
        cutoff = self.incumbent.cutoff - self.part.lp.constant
        if self._step and abs(cutoff) < 1e9 * self._step:
            # The best objective below the cutoff is a multiple of the step.
            return min(cutoff, (ceil(cutoff / self._step) - 0.999) * self._step)
        return cutoff

    @property
    def _leeway(self) -> float:
        """How far a node's bound may overshoot. Rounding it up to a step must not magnify that."""
        return min(self.incumbent.leeway, _SHARE_OF_A_STEP * self._step or inf)

    def set_guide(self, x: Array) -> None:
        self.guide = x.round()
        np.asarray(self.loop.search.guide)[:] = self.guide

    @property
    def _nodes_left(self) -> int:
        return self.budget.iterations_left if self.plan.counts_nodes else NEVER

    def judge(self, x: Array) -> None:
        """Offer the best point that has the integer values of x."""
        if self.incumbent.judge(self.part.integers_of(x)):
            self.set_guide(x)
            if self.tracer:
                self.tracer.found_point(self.loop)

    def find_cuts(self, x: Array) -> Cuts:
        own_rows = self.part.lp.shape[0]
        # A cut of Benders' is part of the model, and so is a source of other cuts.
        is_source = np.append(np.ones(own_rows, bool), self.pool.in_lp.kind == BENDERS)
        has_factors = not self.loop.search.node.is_audited[0]
        found = separate(self.loop.engine, x, self._implications, is_source, own_rows, has_factors)
        return self.pool.best_of(found, x)

    def cut_at_node(self) -> None:
        """What is done at a fractional point below the root, if `pauses_at_each_node`."""

    def add_cuts(self, cuts: Cuts) -> None:
        if cuts.size:
            self.pool.add_to_lp(cuts)
            self.loop.set_cuts(self.pool.in_lp, self.loop.engine.workspace.basis)

    def _controls(self, last_node: int) -> LoopControls:
        incumbent, cutoff = self.incumbent, self._cutoff
        share = _DIVING_SHARE_WITHOUT_POINT if incumbent.x is None else _DIVING_SHARE
        return LoopControls(
            cutoff=cutoff,
            enough=min(cutoff, incumbent.enough - self.part.lp.constant),
            objective_step=self._step,
            leeway=self._leeway,
            node_limit=min(last_node, self.loop.nodes + self._nodes_left),
            effort_between_pauses=NEVER,
            has_guide=self.guide is not None,
            first_trial_effort=self.plan.first_trial_effort,
            diving_share=share if self.plan.dives else 0.0,
            pauses_at_root=self._is_at_root,
            pauses_at_each_node=self.pauses_at_each_node,
            is_traced=self.tracer is not None and self.tracer.has_room,
        )

    def run(self, last_node: int = NEVER) -> None:
        """Go on to that node, or to the end. At the root, go on only to its next LP's optimum."""
        loop = self.loop
        while not self.is_finished:
            self.simplex.stop_if_late()
            nodes_before = loop.nodes
            event = loop.advance(self._controls(last_node))
            if self.plan.counts_nodes:
                self.budget.iterations += loop.nodes - nodes_before
            if event == state.CANDIDATE:
                self.judge(np.array(loop.search.candidate))
            elif event == state.NEEDS_AUDITED_LP:
                loop.solve_audited(self._leeway)
            elif event == state.NODE_DONE and self.tracer:
                self.tracer.node_done(loop)
            elif event == state.TOO_LARGE_TO_SPLIT:
                raise Stopped("limit", TOO_LARGE)
            elif event == state.FRACTIONAL and not self._is_at_root:
                self.cut_at_node()
            is_within_gap = self.incumbent.enough <= self.lower_bound < self.incumbent.value
            self.is_finished = event == state.FINISHED or is_within_gap
            self.report()
            if event == state.AT_NODE_LIMIT and loop.nodes < last_node:
                self.simplex.stop_if_spent()
            if event == state.AT_NODE_LIMIT or (event == state.FRACTIONAL and self._is_at_root):
                return

    def _solve_root(self) -> bool:
        """False if the root has been closed, or split without a pause."""
        self.run(last_node=1)
        return not self.is_finished and self.loop.search.stage[0] == state.BRANCHING

    def _dive(self, last_rule: int) -> bool:
        dive = self.loop.search.dive
        if self.plan.dives:
            dive.started[0], dive.wanted[0] = 0, last_rule + 1
        while dive.started[0] < dive.wanted[0]:
            if not self._solve_root():
                return False
        return True

    def work_at_root(self) -> bool:
        """Round, cut and dive. True if the root is then still open, and has not been split."""
        if self._nodes_left <= 0:
            self.simplex.stop_if_spent()
        self.loop.order_ahead(self._controls(last_node=1))
        if self.plan.cut_rounds:
            order_cuts_ahead(self.loop.engine)
        # The dual simplex of the nodes needs an optimal basis to start from.
        self.loop.solve_audited(self._leeway, is_warm=False)
        is_open = self._solve_root() and self._dive(ROUND_TO_NEAREST)
        is_open = is_open and self._cut_root() and self._dive(RULES - 1)
        self._is_at_root = False
        if is_open:
            self.root_x = self.loop.x
            self._root_prices = self.loop.engine.workspace.prices[: len(self.root_x)].copy()
            self._root_value = self.loop.search.order.bound[0]
        return is_open

    def _cut_root(self) -> bool:
        if costs_span_more_than(self.part.lp, _WIDEST_COSTS_FOR_CUTS):
            return True
        values: list[float] = []
        for _ in range(self.plan.cut_rounds):
            x = self.loop.x
            values.append(self.loop.search.node.value[0])
            if self._has_tailed_off(values) or not (cuts := self.find_cuts(x)).size:
                break
            if self.tracer:
                self.tracer.cut_round(x, values[-1], cuts)
            self._change_cuts(cuts)
            if not self._solve_root():
                return False
        self._change_cuts(None)
        return self._solve_root()

    def _has_tailed_off(self, values: list[float]) -> bool:
        if len(values) <= self.plan.patience:
            return False
        gain = max(values[-1] - values[0], INTEGRAL * abs(values[-1]))
        return values[-1] - values[-1 - self.plan.patience] <= _TAILING_OFF * gain

    def _change_cuts(self, new: Cuts | None) -> None:
        """Drop the idle cuts and add the new. Without new ones, all with room to spare are idle."""
        basis = self.loop.engine.workspace.basis
        first_cut = len(basis) - self.pool.in_lp.size
        is_kept = self.pool.retire(basis[first_cut:] == BASIC, is_last_round=new is None)
        if not is_kept.all():
            # The cut that a judged point gave may be gone, so that point must be judged again.
            self.incumbent.forget_judged_points()
        if new is not None:
            self.pool.add_to_lp(new)
        self.loop.set_cuts(
            self.pool.in_lp, np.append(basis[:first_cut], basis[first_cut:][is_kept])
        )

    def fix_by_root_prices(self) -> None:
        """A better incumbent leaves less for the root's reduced costs to add."""
        allowance = self._cutoff - self._root_value
        if not 0 <= allowance < inf:
            return
        prices, loop = self._root_prices, self.loop
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            units = np.floor(allowance / np.abs(prices) + INTEGRAL)
        is_near = loop.is_integer & (units < 1e9)
        lower, upper = loop.root_lower, loop.root_upper
        rises = is_near & (prices > 0) & np.isfinite(lower)
        falls = is_near & (prices < 0) & np.isfinite(upper)
        upper[rises] = np.minimum(upper[rises], lower[rises] + units[rises])
        lower[falls] = np.maximum(lower[falls], upper[falls] - units[falls])

    def within(self, lower: Array, upper: Array) -> LinearProgram:
        """This program with its cuts as rows, and with these bounds on its integers."""
        lp = self.part.lp
        return replace(
            self.loop.relaxation(lower, upper),
            constant=lp.constant,
            integer_columns=lp.integer_columns,
        )
