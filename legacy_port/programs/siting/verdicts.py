"""What corrected mode says of a design, or of why there is none."""

import numpy as np

from legacy_port.conventions import CORRECTED
from legacy_port.programs.base.remedy import with_advice
from legacy_port.programs.base.study import natural_flows
from legacy_port.programs.siting.audit import DesignAudit
from legacy_port.programs.siting.formulation import Formulation
from legacy_port.programs.siting.problem import Siting
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.programs.siting.successive import (
    TOLERANCE,
)
from legacy_port.programs.siting.system import (
    Operation,
    System,
    deficits_of,
)
from legacy_port.solvers.simplex.solve import LpResult

METHOD = "successive LP"
PROVED = "optimal: branching on the sizes shows that no design is cheaper"
GAP_NOT_REACHED = "the gap asked for was not reached, as branching has stopped closing it"
RELEASES_EARLY = (
    "no operation that keeps the water until it must spill was found, so the one shown may release "
    "it early"
)
NO_DESIGN = (
    "stopped without a design that meets every limit, though that is not proved impossible; "
    "give each site a max_capacity, or ease the limits"
)
NONE_WORKS = "infeasible: even with no demand, no design can keep every limit"
UNPROVED_AT_FIXED_SIZES = (
    "stopped without an operation that meets the demand, though the deficit is too small for the "
    'bound on evaporation to prove it unavoidable; try larger sizes, or set goal = "least-deficit"'
)
UNPROVED_DEFICIT = (
    "stopped without a design that meets the demand, though that is not proved impossible; "
    'give each site a max_capacity, or set goal = "least-deficit"'
)


def no_design(problem: Siting, system: System, message: str) -> SitingDesign:
    """That of a run which stopped before it had one."""
    periods, sites = system.inflow.shape
    operation = Operation(
        capacities=np.zeros(sites),
        yields=np.zeros((periods, len(system.link_site))),
        releases=np.zeros((periods, sites)),
        storage=np.zeros((periods + 1, sites)),
    )
    return SitingDesign(
        problem=problem,
        mode=CORRECTED,
        method=METHOD,
        status="limit",
        message=message,
        fun=None,
        nit=0,
        operation=operation,
        deficits=deficits_of(system, operation.yields),
        audit=DesignAudit(False, TOLERANCE),
    )


def falls_short(design: SitingDesign) -> bool:
    return not design.problem.may_fall_short and (design.audit.shortfall or 0.0) > TOLERANCE


def cut_short(reason: str) -> str:
    return f"the search for cheaper sizes {with_advice(reason)}"


def why_infeasible(problem: Siting, system: System, model: Formulation, found: LpResult) -> str:
    """Name where the certificate of infeasibility weighs most."""
    weights = np.abs(found.certificate if found.certificate is not None else 0 * found.duals)
    names = [site.name for site in problem.sites]
    for k, rows in model.channels.items():
        if weights[rows].max() > 1e-9:
            place = f"below {names[k]} in {problem.period_name(int(weights[rows].argmax()))}"
            return f"infeasible: the flow {place} cannot be kept within its limits"
    at_sites = weights[model.balance]
    # A release is worth what its own site's water is, less what the next site's is.
    of_release = at_sites - np.where(system.below >= 0, at_sites[:, system.below], 0.0)
    lacking = system.environmental_flow - natural_flows(system.inflow.T, problem.downstream).T
    blame = of_release.clip(0) * lacking.clip(0)
    if blame.max() > 0:
        t, k = divmod(int(blame.argmax()), len(names))
        return (
            f"infeasible: even with no demand, the environmental flow below {names[k]} cannot be "
            f'kept around {problem.period_name(t)}; environmental_rule = "natural-if-less" asks '
            "no more than the river brings"
        )
    t, k = divmod(int((at_sites * (1 - system.inflow.clip(max=0))).argmax()), len(names))
    period = problem.period_name(t)
    return f"infeasible: even with no demand, {names[k]} does not balance around {period}"


def describe_deficit(design: SitingDesign) -> str:
    t, j = divmod(int(design.deficits.argmax()), len(design.problem.areas))
    demand = design.problem.annual_demand
    name = design.problem.areas[j].name
    period = design.problem.period_name(t)
    return (
        f"only {demand - design.annual_deficit:.7g} a year of {demand:.7g} is supplied; "
        f"the worst deficit is {design.deficits[t, j]:.6g}, at {name} in {period}"
    )
