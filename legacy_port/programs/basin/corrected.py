"""Corrected mode: a first design on tangent planes, the search that bounds it, and the verdict."""

from dataclasses import replace
from math import inf, isfinite

import numpy as np

from legacy_port.conventions import CORRECTED
from legacy_port.programs.base.optimality import LEAST_COST, PROVED_GAP, relative_gap
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.remedy import FAILED_AUDIT, unfinished, with_advice
from legacy_port.programs.basin.audit import TOLERANCE, BasinAudit, audit_basin
from legacy_port.programs.basin.choice import FirstChoice
from legacy_port.programs.basin.formulation import Formulation
from legacy_port.programs.basin.labels import when
from legacy_port.programs.basin.linearisation import Passes, PassOutcome
from legacy_port.programs.basin.operation import Operation, shortage, with_all_firm_power
from legacy_port.programs.basin.problem import NET_BENEFIT, Basin
from legacy_port.programs.basin.relaxation import Relaxation
from legacy_port.programs.basin.result import BasinDesign, Pass
from legacy_port.programs.basin.search import Design, cost_made_true, search, works
from legacy_port.programs.basin.tangents import Watcher
from legacy_port.solvers.concave.scoreboard import Scoreboard
from legacy_port.solvers.concave.tree import DEFAULT_GAP
from legacy_port.solvers.limits import Budget
from legacy_port.solvers.reasons import Message, Reason, reworded

# The prices of a shortage that are tried, as multiples of the first.
_DEARNESS = (1.0, 1e3, 1e6)
_SHORTAGE_UNPROVED = Message(
    "stopped without a design that meets the demands, though that is not proved impossible; "
    "give the thermal prices, or lower the demands",
    Reason.SHORTAGE,
)
_NONE_WORKS = "infeasible: no design keeps every least head and flow with the true curves"
_PROVED = "optimal: the energy and levels are true, and no design is better by over 0.01%"


def sense_of(basin: Basin) -> float:
    """The objective is this times the net cost."""
    return -1.0 if basin.goal == NET_BENEFIT else 1.0


def why_infeasible(model: Formulation, outcome: PassOutcome) -> str:
    """Name where the certificate weighs most."""
    basin = model.basin
    weights = outcome.lp.certificate
    if weights is not None and (blame := np.abs(weights[model.balance])).max() > 1e-9:
        asked = [
            basin.series(node.min_flow_m3s) - basin.series(node.inflow_m3s).clip(max=0)
            for node in basin.nodes
        ]
        k, t = divmod(int((blame * (1e-6 + np.array(asked))).argmax()), basin.periods)
        return (
            "infeasible: there is too little water for what is required at "
            f"{basin.nodes[k].name} around {when(basin, t + 1)}"
        )
    names = ", ".join(basin.nodes[k].name for k in model.head)
    return f"infeasible: the least head cannot be kept at one of these plants: {names}"


def design_of(
    model: Formulation, outcome: PassOutcome, mode: str, tolerance: float, trace: list[Pass]
) -> BasinDesign:
    """The outcome in the basin's own terms, with its audit. Only an optimum passes that."""
    basin = model.basin
    sense = sense_of(basin)
    audit = BasinAudit(outcome.status != "limit" and outcome.lp.audit.passed, tolerance)
    operation = outcome.operation
    if outcome.cost is not None:
        operation = with_all_firm_power(basin, operation)
        audit = audit_basin(basin, operation, outcome.cost, tolerance)
        audit = audit._replace(passed=audit.passed and outcome.status == "optimal")
    return BasinDesign(
        problem=basin,
        mode=mode,
        status=outcome.status,
        message=outcome.message,
        fun=None if outcome.cost is None else sense * outcome.cost + 0.0,
        nit=len(trace),
        operation=operation,
        water_value=0.0 - outcome.duals[model.balance],
        audit=audit,
        lp_shape=(len(outcome.lp.duals), len(outcome.lp.x)),
        warnings=() if outcome.status == "optimal" else (outcome.message,),
        trace=tuple(step._replace(objective=sense * step.objective) for step in trace),
    )


def _shortage_is_certain(basin: Basin, options: Options, budget: Budget) -> bool:
    """Whether even the relaxation cannot meet the demands."""
    relaxation = Relaxation(basin)
    solved = Passes(relaxation.model, options, budget, []).probe(relaxation.root)
    return solved.status == "infeasible"


def _first_design(
    basin: Basin, options: Options, budget: Budget, trace: list[Pass], watcher: Watcher | None
) -> tuple[Design, float]:
    """A local optimum if one is found, and a bound on the cost of every design."""
    for dearness in _DEARNESS:
        model, outcome, bound = FirstChoice(basin, options, budget, trace, dearness, watcher).run()
        if outcome.status == "infeasible":
            outcome = outcome._replace(message=why_infeasible(model, outcome))
        lacking = "" if outcome.cost is None else shortage(basin, outcome.operation)
        if not lacking:
            break
        if not budget.time_is_up() and _shortage_is_certain(basin, options, budget):
            outcome = outcome._replace(
                status="infeasible", message=f"infeasible: {lacking}", cost=None
            )
            break
        reason = budget.message if budget.is_spent() else _SHORTAGE_UNPROVED
        message = reworded(reason, f"{reason}; {lacking}")
        outcome = outcome._replace(status="limit", message=message, cost=None)
        if budget.is_spent():
            break
    return Design(model, outcome), bound


def _is_within(gap: float, design: Design, bound: float) -> bool:
    share = relative_gap(design.outcome.cost, bound, LEAST_COST)
    return share is not None and share <= gap and works(design)


def _proved_infeasible(design: Design) -> PassOutcome:
    """Each box of the search had a certificate, whatever became of the first design's LPs."""
    model, outcome = design
    message = _NONE_WORKS
    if outcome.reason is Reason.SHORTAGE:
        message = f"infeasible: {shortage(model.basin, outcome.operation)}"
    lp = replace(outcome.lp, audit=outcome.lp.audit._replace(passed=True))
    return outcome._replace(status="infeasible", message=message, cost=None, lp=lp)


def _scorer(basin: Basin, board: Scoreboard, budget: Budget) -> Watcher:
    """Each LP on the way shows the design that a stop there would give."""

    def score(operation: Operation, bound: float) -> None:
        board.record(cost_made_true(basin, operation), bound)
        budget.report("LPs", budget.iterations)

    return score


def solve_corrected(basin: Basin, options: Options, is_a_check: bool = False) -> BasinDesign:
    """`is_a_check` says that the design only serves to judge the 1989 method."""
    trace: list[Pass] = []
    board = Scoreboard(options.progress, sense_of(basin))
    budget = Budget(options.maxiter, options.time_limit, 10**6, board)
    watcher = None if options.progress is None else _scorer(basin, board, budget)
    options = replace(options, progress=board)
    best, bound = _first_design(basin, options, budget, trace, watcher)
    board.forget_best()
    if best.outcome.cost is not None and works(best):
        board.record(best.outcome.cost, bound)
    gap = DEFAULT_GAP if options.gap is None else options.gap
    is_decided = best.outcome.status in ("infeasible", "unbounded") or _is_within(gap, best, bound)
    if not is_decided and not budget.is_spent():
        searched = search(best, options, budget, trace, board, is_a_check)
        best = searched.better or best
        bound = max(bound, searched.bound)
    return _judged(best, bound, trace)


def _judged(best: Design, bound: float, trace: list[Pass]) -> BasinDesign:
    model, outcome = best
    if _is_within(PROVED_GAP, best, bound):
        outcome = outcome._replace(status="optimal", message=_PROVED)
    elif outcome.status == "limit" and bound == inf:
        outcome = _proved_infeasible(best)
    elif outcome.status == "limit":
        outcome = outcome._replace(message=with_advice(outcome.message))
    design = design_of(model, outcome, CORRECTED, TOLERANCE, trace)
    if isfinite(bound) and outcome.status in ("optimal", "limit"):
        design = replace(design, bound=sense_of(model.basin) * bound + 0.0)
    if design.status == "optimal" and not design.audit.passed:
        return unfinished(design, FAILED_AUDIT)
    return design
