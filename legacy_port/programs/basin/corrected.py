"""Corrected mode: the best choice of works, each solved on tangent planes, and its verdict."""

from dataclasses import replace

import numpy as np

from legacy_port.conventions import CORRECTED
from legacy_port.programs.basin.audit import BasinAudit, audit_basin
from legacy_port.programs.basin.choice import Search, binding_plants, first_decisions
from legacy_port.programs.basin.formulation import Formulation
from legacy_port.programs.basin.labels import when
from legacy_port.programs.basin.linearisation import Outcome, Passes, first_approximation
from legacy_port.programs.basin.operation import shortage
from legacy_port.programs.basin.problem import NET_BENEFIT, Basin
from legacy_port.programs.basin.result import BasinDesign, Pass
from legacy_port.programs.options import Options
from legacy_port.programs.remedy import FAILED_AUDIT, unfinished, with_advice
from legacy_port.solvers.limits import Budget

TOLERANCE = 1e-6
# The prices of a shortage that are tried, as multiples of the first.
_DEARNESS = (1.0, 1e3, 1e6)
_SHORTAGE_UNPROVED = (
    "stopped without a design that meets the demands, though that is not proved impossible; "
    "give the thermal prices, or lower the demands"
)


def is_linear(basin: Basin) -> bool:
    """Whether every plant has a fixed head."""
    return not any(
        node.has_curve or node.excavation or node.plant.backwater_m
        for node in basin.nodes
        if node.plant
    )


def sense_of(basin: Basin) -> float:
    """The objective is this times the net cost."""
    return -1.0 if basin.goal == NET_BENEFIT else 1.0


def why_infeasible(model: Formulation, outcome: Outcome) -> str:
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
    model: Formulation, outcome: Outcome, mode: str, tolerance: float, trace: list[Pass]
) -> BasinDesign:
    """The outcome in the basin's own terms, with its audit. Only an optimum passes that."""
    basin = model.basin
    sense = sense_of(basin)
    audit = BasinAudit(outcome.status != "limit" and outcome.lp.audit.passed, tolerance)
    if outcome.cost is not None:
        audit = audit_basin(basin, outcome.operation, outcome.cost, tolerance)
        audit = audit._replace(passed=audit.passed and outcome.status == "optimal")
    return BasinDesign(
        problem=basin,
        mode=mode,
        status=outcome.status,
        message=outcome.message,
        fun=None if outcome.cost is None else sense * outcome.cost + 0.0,
        nit=len(trace),
        operation=outcome.operation,
        water_value=0.0 - outcome.duals[model.balance],
        audit=audit,
        lp_shape=(len(outcome.lp.duals), len(outcome.lp.x)),
        warnings=() if outcome.status == "optimal" else (outcome.message,),
        trace=tuple(step._replace(objective=sense * step.objective) for step in trace),
    )


def _shortage_is_certain(basin: Basin, options: Options, budget: Budget) -> bool:
    """Whether the demands cannot be met even at the greatest flows and heads."""
    model = Formulation(basin, first_decisions(basin))
    relaxation = first_approximation(model)
    for k, kind in binding_plants(basin):
        if model.decisions[k, kind] is None:
            # Unbuilt, it asks for no head. Its energy is then held by its greatest head alone.
            _, at_greatest_head = relaxation.planes[k]
            relaxation.planes[k] = [at_greatest_head]
            _, most = relaxation.head_range[k]
            relaxation.head_range[k] = -most, most
    lp = model.program(relaxation)
    for columns in model.shortage:
        lp.upper[columns] = 0.0
    return Passes(model, options, budget, []).probe(lp).status == "infeasible"


def solve_corrected(basin: Basin, options: Options) -> BasinDesign:
    trace: list[Pass] = []
    budget = Budget(options.maxiter, options.time_limit, 10**6, options.progress)
    for dearness in _DEARNESS:
        model, outcome, relaxed_cost = Search(basin, options, budget, trace, dearness).run()
        lacking = "" if outcome.cost is None else shortage(basin, outcome.operation)
        if not lacking:
            break
        if not budget.time_is_up() and _shortage_is_certain(basin, options, budget):
            outcome = outcome._replace(
                status="infeasible", message=f"infeasible: {lacking}", cost=None
            )
            break
        reason = budget.message if budget.is_spent() else _SHORTAGE_UNPROVED
        outcome = outcome._replace(status="limit", message=f"{reason}; {lacking}", cost=None)
        if budget.is_spent():
            break
    if outcome.status == "infeasible" and not lacking:
        outcome = outcome._replace(message=why_infeasible(model, outcome))
    if outcome.status == "limit":
        outcome = outcome._replace(message=with_advice(outcome.message))
    design = design_of(model, outcome, CORRECTED, TOLERANCE, trace)
    if design.status != "optimal":
        return design
    if not design.audit.passed:
        return unfinished(design, FAILED_AUDIT)
    if is_linear(basin):
        message = "optimal: no head varies, so the problem is linear and no design is better"
        return replace(design, message=message, bound=sense_of(basin) * relaxed_cost + 0.0)
    return design
